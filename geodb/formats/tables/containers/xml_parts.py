"""The XML in a workbook's archive, measured before any of it is parsed."""

import re
import zipfile
from collections.abc import Iterable, Iterator

from geodb.errors import FileError
from geodb.formats.tables.limits import LARGEST_FILE_BYTES, LONGEST_LINE
from geodb.messages import Message

ROOT = re.compile(rb"<(?![?!])([\w.-]+:)?([\w.-]+)")


def check_unpacked_size(archive: zipfile.ZipFile, file: str) -> None:
    if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE_BYTES:
        raise FileError.single(file, Message("workbook.too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))


def whole_tags(pieces: Iterable[bytes], file: str) -> Iterator[bytes]:
    """Pieces that no tag straddles, so that tags can be counted. UTF-16 loses its zero bytes."""
    rest = b""
    for piece in pieces:
        piece = rest + piece.replace(b"\0", b"")
        if b"<!ENTITY" in piece:
            raise FileError.single(file, Message("workbook.xml-entities"))
        end = max(piece.rfind(b"<"), 0)
        if len(rest := piece[end:]) > LONGEST_LINE:
            raise FileError.single(file, Message("workbook.cell-too-long", longest_bytes=LONGEST_LINE))
        if end:
            yield piece[:end]
    yield rest


def count_tags(piece: bytes, name: bytes) -> int:
    return sum(piece.count(b"<" + name + after) for after in (b" ", b">", b"/"))
