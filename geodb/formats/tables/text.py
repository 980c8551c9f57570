"""From the bytes of a text file to its characters, whatever saved it."""

import codecs
import re
import unicodedata

from geodb.errors import FileError, UsageError
from geodb.formats.tables.archives import GZIP, ZIP, unpacked
from geodb.formats.tables.limits import LONGEST_LINE, MOST_LINES
from geodb.messages import Message

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
UTF8_CHARACTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Western text has a few accents among plain letters. Other code pages read as runs of them, or as rare signs.
NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[¤¦¨¯¶¸¢£¥ƒ†‡ˆ‰‹›‚„˜ŸÐðÞþ]")
OLE = b"\xd0\xcf\x11\xe0"  # Office's files up to 2003
DBF_HEADER = re.compile(
    rb"[\x03-\x05\x30-\x32\x43\x63\x83\x8b\x8e\xcb\xf5\xfb].[\0-\x0c][\0-\x1f].{28}[^\0].{9}\0[A-Z]", re.S
)
PROLOG = re.compile(r"<\?[^>]*>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?>", re.S | re.I)
FIRST_TAG = re.compile(r"\s*<(?:[\w.-]+:)?([A-Za-z][\w-]*)[\s/>]")
MARKUP_ROOTS = {"kml": "kml", "gpx": "gpx", "workbook": "excel-xml", "document": "ods"}
HTML_ROOTS = "html head body table meta style title div p h1 h2 h3 h4 center font b br span link script form img"
WORD = re.compile(r"[^\W_]+")


def decode(data: bytes, file: str, encoding: str | None = None, in_lines: bool = True) -> tuple[str, list[Message]]:
    """The text, with composed accents and \\n for every line end, and what had to be assumed.

    XML and JSON are not `in_lines`: a whole file may be one.
    """
    _check_lines(data, file, LONGEST_LINE if in_lines else len(data))
    decoded, warnings = _characters(data, file, encoding)
    # DOS ends a file with Ctrl-Z, and loggers pad it.
    text = _with_newlines(decoded.removeprefix("\ufeff")).rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError.single(file, Message("file.nul-character"), line)
    return (text if text.isascii() else unicodedata.normalize("NFC", text)), warnings


def _characters(data: bytes, file: str, encoding: str | None) -> tuple[str, list[Message]]:
    chosen = encoding or _marked_encoding(data)
    try:
        return data.decode(chosen or "utf-8"), []
    except LookupError:
        raise UsageError(Message("file.unknown-encoding", encoding=encoding)) from None
    except UnicodeError as error:
        western = None if chosen else as_western(data)
        if western is None:
            before = data[: getattr(error, "start", 0)].decode("latin-1")
            line = _with_newlines(before).count("\n") + 1
            raise FileError.single(file, Message("file.wrong-encoding", encoding=chosen), line) from None
        return western, [Message("file.read-as-windows-1252")]


def is_dbf(data: bytes) -> bool:
    return bool(DBF_HEADER.match(data))


def markup_root(data: bytes) -> str | None:
    """kml, gpx, html, excel-xml or ods, for the markup that can hold a table."""
    head = data[:8000].decode(_marked_encoding(data) or "utf-8", "replace").removeprefix("\ufeff")
    if not head.lstrip().startswith("<") or not (found := FIRST_TAG.match(PROLOG.sub("", head))):
        return None
    root = found[1].lower()
    if root in ("document", "folder") and "opendocument" not in head:  # KML that lacks its root
        return "kml" if "Placemark" in head else None
    return "html" if root in HTML_ROOTS.split() else MARKUP_ROOTS.get(root)


def plain_text_bytes(data: bytes, file: str) -> bytes:
    """Unpacked if need be, and empty for a workbook or another container that only the table reader opens."""
    data = unpacked(data, file)
    return b"" if data.startswith((ZIP, GZIP, OLE)) or is_dbf(data) or markup_root(data) else data


def instrument_text(data: bytes, file: str, encoding: str | None) -> str:
    """Only an instrument's remarks are not ASCII, so their code page hardly matters. A workbook has no text."""
    data = plain_text_bytes(data, file)
    try:
        return decode(data, file, encoding)[0]
    except FileError:
        if encoding or _marked_encoding(data):
            raise
        return decode(data, file, "latin-1")[0]


def _check_lines(data: bytes, file: str, longest: int) -> None:
    """On the bytes, before any copy is made."""
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise FileError.single(file, Message("file.too-many-lines", most=MOST_LINES))
    start = 0
    while len(data) - start > longest:
        end = max(data.rfind(mark, start, start + longest + 1) for mark in (b"\n", b"\r"))
        if end < 0:
            line = max(data.count(mark, 0, start) for mark in (b"\n", b"\r")) + 1
            raise FileError.single(file, Message("file.line-too-long", longest_bytes=longest), line)
        start = end + 1


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in [(1, "utf-16-le"), (0, "utf-16-be")]:
        if data[start:200:2].count(0) > 0.4 * len(data[:200]):
            return encoding
    return None


def as_western(data: bytes) -> str | None:
    try:
        text = data.decode("cp1252")
    except UnicodeError:
        return None
    return None if UTF8_CHARACTER.search(data) or NOT_WESTERN.search(text) else text


def _with_newlines(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def simplified(text: str) -> str:
    """Lower-case words and numbers with no accents, joined by underscores: how labels are compared."""
    plain = text.casefold()
    if not plain.isascii():
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(letter))
    return "_".join(WORD.findall(plain))
