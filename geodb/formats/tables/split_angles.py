"""An angle that a table spreads over several columns: degrees, minutes, seconds and a hemisphere."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from geodb.errors import FileError, Problem
from geodb.formats.tables.fields import Match
from geodb.formats.tables.numbers import HEMISPHERES, SIGNS
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows
from geodb.formats.tables.workbook import StoredNumber, signed_as_shown
from geodb.messages import Message

ANGLE_KINDS = (*HEMISPHERES, "angle")
MINUTES = {"m", "min", "mins", "minutes", "minutos", "'", "′", "’", "´"}
SECONDS = {"s", "sec", "seg", "secs", "seconds", "segundos", '"', "″", "”", "''"}
HEMISPHERE = {"hem", "hemi", "hemisphere", "hemisferio", "ns", "n_s", "ew", "e_w", "eo", "e_o", "o_e", "w_e", "we"}
WHOLE = re.compile(r"[-+]?\d{1,3}([.,]0+)? ?[°º'′’´]?")
BELOW_SIXTY = re.compile(r"[0-5]?\d([.,]\d*)? ?['′’´\"″”]*")


def join_split_angles(file: str, source: TextRows, matches: Sequence[Match | None]) -> TextRows:
    """Read alone, the first column would pass for whole degrees."""
    starts, free = _starts_and_free(source.header, matches)
    if not starts or not source.rows:
        return source
    spans = {}
    for start in starts:
        found = matches[start]
        after = next((at for at in range(start + 1, len(free)) if not free[at]), len(free))
        if found and (count := _part_count(file, source, range(start, min(after, start + 4)), found.field.kind)):
            spans[start] = start + count + 1
    if not spans:
        return source
    header = list(source.header)
    cause = Message("table.short-row", expected=len(header))
    if short := [line for row, line in zip(source.rows, source.lines, strict=True) if len(row) < max(spans.values())]:
        raise FileError(file, [Problem(line, None, cause) for line in short])
    rows = [list(row) for row in source.rows]
    for start, end in reversed(spans.items()):
        for row in rows:
            row[start:end] = [_joined(row[start:end])]
        source.warnings.append(Message("table.angle-joined", column=header[start], count=end - start - 1))
        del header[start + 1 : end]
    return replace(source, header=header, rows=rows)


def _starts_and_free(header: Sequence[str], matches: Sequence[Match | None]) -> tuple[list[int], list[bool]]:
    """Where an angle may start, and which columns may continue one. After lat_m, lat_s has seconds and is not south."""
    free, before = [], None
    for label, found in zip(header, matches, strict=True):
        is_part = bool(found and found.field is before and is_later_part(label))
        free.append(not found or bool(found.fault) or is_part)
        before = found.field if found and not free[-1] else before
    angles = [at for at, found in enumerate(matches) if found and not free[at] and found.field.kind in ANGLE_KINDS]
    return [at for at in angles if at + 1 < len(free) and free[at + 1]], free


def is_later_part(label: str) -> bool:
    return _is_named(label, MINUTES | SECONDS | HEMISPHERE)


def _part_count(file: str, source: TextRows, columns: range, kind: str) -> int:
    """How many of the columns after the first continue it."""
    labels = source.header

    def most_are(at: int, pattern: re.Pattern[str]) -> bool:
        """A slip in one row must not hide the form."""
        filled = (cell for row in source.rows if at in columns and at < len(row) and (cell := row[at].strip()))
        fits = [bool(pattern.fullmatch(cell.translate(SIGNS))) for cell in islice(filled, 200)]
        return bool(fits) and 2 * sum(fits) >= len(fits)

    def is_part(at: int, names: set[str], pattern: re.Pattern[str]) -> bool:
        return at in columns and (_is_named(labels[at], names) if labels[at] else most_are(at, pattern))

    start, count = columns[0], 0
    name = source.header[start]
    if is_part(start + 1, MINUTES, BELOW_SIXTY) and (labels[start + 1] or most_are(start, WHOLE)):
        count = 1 + is_part(start + 2, SECONDS, BELOW_SIXTY)
        if count == 1 and not labels[start + 1]:
            cause = Message("table.minutes-or-decimals", column=name)
            raise FileError.single(file, cause, source.header_line)
    elif most_are(start + 1, BELOW_SIXTY) and most_are(start, WHOLE):
        source.warnings.append(Message("table.unnamed-minutes", column=name, other=labels[start + 1]))
    if kind in HEMISPHERES:
        letters, at = re.compile(f"(?i)[{''.join(HEMISPHERES[kind])}]"), start + count + 1
        if is_part(at, HEMISPHERE, letters):
            return count + 1
        if most_are(at, letters):  # S and N may be sí and no
            source.warnings.append(Message("table.unnamed-hemisphere", other=labels[at], column=name))
    return count


def _is_named(label: str, names: set[str]) -> bool:
    """Also with the angle's name before it or after it, as in lat_min."""
    words = re.sub(r"_?(lat|lon)(g|g?itude?)?_?|_\d$|\d$", "", simplified(label))
    return words in names or (not words and re.sub(r"[\w\s()\[\]]", "", label) in names)


def _joined(parts: Sequence[str]) -> str:
    given = [part.strip() for part in parts]
    if getattr(parts[0], "has_minus", False):
        given[0] = signed_as_shown(parts[0])
    if not any(given) or (not any(given[1:]) and not WHOLE.fullmatch(given[0])):
        return parts[0]
    text = " ".join(re.sub(r"[.,]0+$", "", part) or "(empty)" for part in given)  # a gap is never taken for zero
    return StoredNumber(text) if any(isinstance(part, StoredNumber) for part in parts[1:]) else text


def warn_of_stray_minutes(table: Table, matches: Sequence[Match | None]) -> None:
    """Minutes that do not follow their degrees cannot be told whose they are."""
    for found in matches:
        if found and found.field.kind in ANGLE_KINDS and not (table[found.field.name] % 1 > 0).any():
            for header in table.other_columns:
                if _is_named(header.rstrip("'"), MINUTES):
                    name = table.headers[found.field.name]
                    table.warnings.append(Message("table.stray-minutes", column=name, other=header))
                    break
