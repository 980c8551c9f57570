"""dBASE and FoxPro tables. A record's number stands for its line.

Numbers are taken as the text that they are stored as, so that a malformed one is refused and never becomes zero.
"""

import codecs
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from geodb.errors import FileError, UsageError
from geodb.formats.tables.containers.stored_values import UNREADABLE, displayed_number, text_cell
from geodb.formats.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_LINES
from geodb.formats.tables.text import as_western
from geodb.formats.tables.workbook import HEAD_ROWS, NumberedRow, StoredDate, StoredNumber
from geodb.messages import Message, some

DESCRIPTOR_BYTES = 32
DELETED = b"*"
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
JULIAN_DAY_OF_YEAR_1 = 1_721_426
# By the header's language driver. 0x57, the writer's own Windows code page, names none.
CODE_PAGES = {
    driver: encoding
    for encoding, drivers in {
        "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
        "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
        "cp1252": b"\x03\x58\x59",
        "mac-roman": b"\x04",
        "cp865": b"\x08\x17\x66",
        "cp932": b"\x13\x7b",
        "cp863": b"\x1c",
        "cp852": b"\x1f\x22\x23\x40\x64",
        "cp860": b"\x24",
        "cp866": b"\x26\x65",
        "cp936": b"\x4d\x7a",
        "cp949": b"\x4e\x79",
        "cp950": b"\x4f\x78",
        "cp874": b"\x50\x7c",
        "cp861": b"\x67",
        "cp737": b"\x6a",
        "cp857": b"\x6b",
        "cp1255": b"\x7d",
        "cp1256": b"\x7e",
        "cp1250": b"\xc8",
        "cp1251": b"\xc9",
        "cp1254": b"\xca",
        "cp1253": b"\xcb",
    }.items()
    for driver in drivers
}


@dataclass(frozen=True)
class _Column:
    name: bytes
    kind: str
    place: slice  # in a record
    null_bit: int | None  # of Visual FoxPro's hidden column _NullFlags


def dbf_rows(
    data: bytes, file: str, encoding: str | None, code_page_file: bytes | None, head_only: bool
) -> tuple[list[NumberedRow], list[Message]]:
    """The first row is the header, in line 0."""
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", data, 4)
    columns = _columns(data[:header_bytes], record_bytes, file)
    if count > MOST_LINES or len(columns) > MOST_COLUMNS or count * len(columns) > MOST_CELLS:
        raise FileError.single(file, Message("table.too-wide", most_columns=MOST_COLUMNS, most_cells=MOST_CELLS))
    body = data[header_bytes:]
    surplus = body[count * record_bytes :]
    if len(body) < count * record_bytes or (len(surplus) >= record_bytes and surplus[:1] in (b" ", DELETED)):
        raise FileError.single(file, Message("file.dbf-count", stated=count, found=len(body) // record_bytes))
    records = [body[at : at + record_bytes] for at in range(0, count * record_bytes, record_bytes)]
    null_flags = next((each.place for each in columns if each.kind == "0"), slice(0))
    read = [each for each in columns if each.kind == "C" or _parser(each)]
    texts = [each.name for each in read] + [row[each.place] for each in read if each.kind == "C" for row in records]
    encoding, notes = _encoding(b"\n".join(texts), file, encoding, code_page_file, data[29])

    rows, deleted = [(0, [_text(each.name, encoding, file, None) for each in read])], []
    parsers = [(each, _parser(each)) for each in read]
    for number, record in enumerate(records[: HEAD_ROWS if head_only else None], 1):
        if record.startswith(DELETED):
            deleted.append(number)
            continue
        nulls, cells = int.from_bytes(record[null_flags], "little"), []
        for column, parse in parsers:
            if column.null_bit is not None and nulls >> column.null_bit & 1:
                cells.append("")
            else:
                cells.append(
                    parse(record[column.place]) if parse else _text(record[column.place], encoding, file, number)
                )
        rows.append((number, cells))
    if deleted:
        notes.append(Message("file.dbf-deleted", records=some(deleted)))
    if unread := [each.name.decode(encoding, "replace") for each in columns if each not in read and each.kind != "0"]:
        notes.append(Message("file.dbf-unread-columns", columns=some(unread)))
    return rows, notes


def _columns(header: bytes, record_bytes: int, file: str) -> list[_Column]:
    columns, start, bit = [], 1, 0
    is_visual_foxpro = header.startswith((b"\x30", b"\x31", b"\x32"))
    for at in range(DESCRIPTOR_BYTES, len(header) - DESCRIPTOR_BYTES + 1, DESCRIPTOR_BYTES):
        if header[at] == ord("\r"):
            break
        name, kind, size, flags = (
            header[at : at + 11].split(b"\0")[0],
            chr(header[at + 11]),
            *header[at + 16 : at + 19 : 2],
        )
        bit += kind in "VQ"  # whether it is full
        is_nullable = is_visual_foxpro and bool(flags & 2)
        columns.append(_Column(name, kind, slice(start, start + size), bit if is_nullable else None))
        start, bit = start + size, bit + is_nullable
    if start != record_bytes or not columns:
        raise FileError.single(file, Message("file.dbf-layout"))
    return columns


def _encoding(
    texts: bytes, file: str, given: str | None, code_page_file: bytes | None, driver: int
) -> tuple[str, list[Message]]:
    if given:
        if not _is_encoding(given):
            raise UsageError(Message("file.unknown-encoding", encoding=given))
        return given, []
    if texts.isascii() or not texts.decode("utf-8", "replace").count("\ufffd"):  # no code page looks like it by chance
        return "utf-8", []
    if stated := _named_code_page(code_page_file or b"") or CODE_PAGES.get(driver):
        return stated, []
    if as_western(texts) is None:
        raise FileError.single(file, Message("file.dbf-no-code-page"))
    return "cp1252", [Message("file.read-as-windows-1252")]


def _named_code_page(code_page_file: bytes) -> str | None:
    """A .cpg holds a name such as UTF-8, 1252, ANSI 1252 or 88591."""
    name = re.sub(r"^(ANSI|OEM) *", "", code_page_file[:50].decode("ascii", "ignore").strip().upper())
    name = re.sub(r"^8859-?", "iso-8859-", name)
    name = f"cp{name}" if name.isdecimal() else name
    return name if _is_encoding(name) else None


def _is_encoding(name: str) -> bool:
    try:
        return bool(codecs.lookup(name)) and b"a".decode(name) == "a"
    except (LookupError, ValueError):
        return False


def _text(stored: bytes, encoding: str, file: str, number: int | None) -> str:
    try:
        return text_cell(stored.split(b"\0")[0].decode(encoding).strip())
    except UnicodeError:
        raise FileError.single(file, Message("file.wrong-encoding", encoding=encoding), number) from None


def _parser(column: _Column) -> Callable[[bytes], str] | None:
    """None for text, and for memos and other kinds that are not read."""
    if column.kind in ("N", "F", "D", "L"):
        return {"N": _number, "F": _number, "D": _date, "L": _logical}[column.kind]
    binary: dict[tuple[str, int], Callable[[bytes], str]] = {
        ("I", 4): lambda stored: StoredNumber(int.from_bytes(stored, "little", signed=True)),
        ("B", 8): lambda stored: displayed_number(struct.unpack("<d", stored)[0], ""),
        ("Y", 8): lambda stored: displayed_number(int.from_bytes(stored, "little", signed=True) / 10_000, ""),
        ("T", 8): _moment,
    }
    return binary.get((column.kind, column.place.stop - column.place.start))


def _number(stored: bytes) -> str:
    """Asterisks are how a GIS writes no value. A whole number is a code without its column's decimals."""
    text = stored.decode("latin-1").strip(" \0").replace(",", ".")
    if not NUMBER.fullmatch(text):
        return "" if not text.strip("*.") else text
    return displayed_number(float(text), "")


def _date(stored: bytes) -> str:
    text = stored.decode("latin-1").strip(" \0")
    if not text.strip("0"):
        return ""
    return StoredDate(f"{text[:4]}-{text[4:6]}-{text[6:]}") if len(text) == 8 else text


def _logical(stored: bytes) -> str:
    return "True" if stored in (b"T", b"t", b"Y", b"y") else "False" if stored in (b"F", b"f", b"N", b"n") else ""


def _moment(stored: bytes) -> str:
    if not stored.strip(b" \0"):
        return ""
    julian_day, milliseconds = struct.unpack("<II", stored)
    try:
        moment = datetime.min + timedelta(days=julian_day - JULIAN_DAY_OF_YEAR_1, seconds=round(milliseconds / 1000))
    except OverflowError:
        return UNREADABLE
    return StoredDate(moment.isoformat())
