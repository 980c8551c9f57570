"""The files of a campaign's folder, and which of them hold nothing to load."""

# ruff: noqa: PTH100, PTH110, PTH112, PTH113
# Unlike those of Path, the tests of os.path never raise. The reading then says what is wrong with a path.

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from geodb.errors import FileError
from geodb.formats.signatures import HEAD_BYTES, head_text, is_binary, signature_of
from geodb.messages import Message

HIDDEN = re.compile(r"(?i)\.[^.].*|__MACOSX|thumbs\.db|desktop\.ini")
BACKUP = re.compile(r"(?i).*\.(bak|old|orig|xlk)")
LOCK = re.compile(r"(?i)~\$.*|.*(~|\.(lock|lck|ldb|laccdb|dwl2?|swp)|\.gpkg-(shm|wal|journal))")
NOTES = re.compile(r"(?i)(read_?me|l[eé]e?a?me|leia-?me|licen[cs]e|licencia|copying)(\.txt)?|.*\.(md|rst|tex)")
PROJECT = re.compile(r"(?i).*\.(qg[sz]|qml|qlr|sld|mxd|aprx|lyrx?|py|sh|bat|ps1|r|ipynb|ini|conf|cfg|toml|ya?ml|lnk)")
SHAPEFILE_COMPANION = re.compile(r"(?i)(.*)\.(shx|dbf|prj|cpg|sbn|sbx|qix|qpj|qmd|fix|shp\.xml)")
RASTER_COMPANION = re.compile(r"(?i).*\.(aux\.xml|ovr|tfw|jgw|pgw|prj)")
TABLE_SUFFIXES = {".csv", ".tsv", ".prn", ".xls", ".xlsx", ".ods", ".dat", ".gsi", ".pos", ".xml", ".json"}
WORD = re.compile(r"[^\s,;|=<>]+")
SEPARATOR = re.compile(r"[;|\t]|,(?! )")
FIGURE = re.compile(r"[-+−(]?\d[\d.,:/°'\"+-]*[NSEWO)]?")


def files_under(paths: Sequence[Path]) -> list[Path]:
    """Each once, in the order of the names. A hidden or linked folder stands for all that is in it."""
    found: dict[str, Path] = {}
    for path in paths:
        for each in _walk(path) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.abspath(each), each)
    return list(found.values())


def _walk(folder: Path) -> Iterator[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise FileError.single(str(folder), Message("file.unreadable", cause=error.strerror)) from None
    for entry in entries:
        if os.path.isdir(entry) and not entry.is_symlink() and not HIDDEN.fullmatch(entry.name):
            yield from _walk(entry)
        else:
            yield entry


def matches(path: Path, pattern: str) -> bool:
    """A pattern is the whole path or its end, or a folder on it. It may have * and ?."""
    wanted = Path(pattern).as_posix().replace("[", "[[]")
    return any(fnmatchcase(each.as_posix(), form) for each in (path, *path.parents) for form in (wanted, f"*/{wanted}"))


def skipped_by_name(path: Path, was_named: bool) -> Message | None:
    """Why the file is none to load, if its name or place says so."""
    name, part = path.name, SHAPEFILE_COMPANION.fullmatch(path.name)
    if LOCK.fullmatch(name) or (BACKUP.fullmatch(name) and not was_named):
        why = "lock"
    elif HIDDEN.fullmatch(name) and not was_named:
        why = "hidden"
    elif os.path.exists(path) and not os.path.isfile(path) and not was_named:
        why = "link" if os.path.isdir(path) else "special"
    elif part and any(path.with_name(part[1] + suffix).exists() for suffix in (".shp", ".SHP")):
        why = "shapefile"
    elif NOTES.fullmatch(name) or PROJECT.fullmatch(name) or RASTER_COMPANION.fullmatch(name):
        if _is_an_instruments(path):
            return None
        why = "notes" if NOTES.fullmatch(name) else "project"
    else:
        return None
    return Message("auto.skipped-for", why=why)


def _is_an_instruments(path: Path) -> bool:
    """Whatever its name. Notes that only quote a few lines of such a file are not."""
    if not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError:
        return False
    signature, lines = signature_of(head), _lines(head)
    return bool(signature and signature.kinds) and sum(map(_is_figures, lines)) > 0.5 * len(lines)


def looks_like_data(path: Path, data: bytes) -> bool:
    """Of a file that no reader knows. Prose has few lines that are largely figures."""
    if path.suffix.lower() in TABLE_SUFFIXES or is_binary(data):
        return True
    lines = _lines(data)
    rows = sum(_is_figures(line) or _is_delimited(line) for line in lines)
    return rows > 0.3 * len(lines) or rows >= 10


def _lines(data: bytes) -> list[str]:
    return [line for line in head_text(data).replace("\0", "").splitlines() if WORD.search(line)]


def _is_figures(line: str) -> bool:
    words = WORD.findall(line)
    return 3 * sum(bool(FIGURE.fullmatch(word)) for word in words) >= len(words)


def _is_delimited(line: str) -> bool:
    """A record with a measure in it, though mostly of words, or of figures behind tags as in SD100.123."""
    return len(SEPARATOR.findall(line.strip())) > 1 and bool(re.search(r"\d[.,]\d", line))
