"""ZIP and gzip, unpacked within the limits whatever sizes they state."""

import gzip
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from geodb.errors import FileError
from geodb.formats.tables.limits import LARGEST_FILE_BYTES, MOST_ARCHIVE_MEMBERS
from geodb.messages import Message, some

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b\x08"
CHUNK_BYTES = 1 << 22
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, struct.error)
# What an archive holds beside its table without being one.
COMPANIONS = (".cpg", ".prj", ".qmd", ".csvt", ".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif")
OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "content.xml"}


@contextmanager
def opened_zip(data: bytes, file: str) -> Iterator[zipfile.ZipFile]:
    if data.count(b"PK\x01\x02") > MOST_ARCHIVE_MEMBERS:
        raise FileError.single(file, Message("file.too-many-members", most=MOST_ARCHIVE_MEMBERS))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except DAMAGE:
        raise FileError.single(file, Message("file.damaged-zip")) from None
    with archive:
        yield archive


def member_names(data: bytes, file: str) -> list[str]:
    with opened_zip(data, file) as archive:
        return [each.filename for each in members(archive)]


def members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and without what macOS adds."""
    return [
        each
        for each in archive.infolist()
        if each.filename[-1:] not in ("", "/")
        and "__MACOSX" not in each.filename
        and not each.filename.endswith(".DS_Store")
    ]


def chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: str) -> Iterator[bytes]:
    if member.flag_bits & 1:
        raise FileError.single(file, Message("file.encrypted"))
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Python cannot bound the others
        raise FileError.single(file, Message("file.other-compression"))
    _check_size(member.file_size, file)
    try:
        with archive.open(member) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except DAMAGE:
        raise FileError.single(file, Message("file.damaged-archive")) from None


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: str) -> bytes:
    content = io.BytesIO()
    content.writelines(chunks(archive, member, file))
    return content.getvalue()


def unpacked(data: bytes, file: str) -> bytes:
    """The one file in a ZIP, KMZ or gzip. Anything else, a workbook too, stays as it is."""
    if data.startswith(GZIP):
        return _gunzipped(data, file)
    if not data.startswith(ZIP):
        return data
    with opened_zip(data, file) as archive:
        if OFFICE_PARTS & set(archive.namelist()):
            return data
        found = [each for each in members(archive) if not _is_companion(each.filename)] or members(archive)
        if file.lower().endswith(".kmz"):  # the rest are its icons and models
            found = [each for each in found if each.filename.lower().endswith(".kml")] or found
        if any(each.filename.lower().endswith((".shp", ".shx")) for each in found):
            raise FileError.single(file, Message("file.shapefile-is-no-table"))
        if len(found) != 1:
            raise FileError.single(file, Message("file.not-one-member", names=some([each.filename for each in found])))
        return read_member(archive, found[0], file)


def companion(data: bytes, file: str, suffix: str) -> bytes | None:
    """The file with this suffix that was zipped with the table."""
    if not data.startswith(ZIP):
        return None
    with opened_zip(data, file) as archive:
        found = [each for each in members(archive) if each.filename.lower().endswith(suffix)]
        return read_member(archive, found[0], file) if found else None


def _is_companion(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in COMPANIONS or path.stem in ("readme", "leeme", "leiame", "license")


def _gunzipped(data: bytes, file: str) -> bytes:
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while content.write(stream.read(CHUNK_BYTES)):
                _check_size(content.tell(), file)
    except DAMAGE:
        raise FileError.single(file, Message("file.damaged-archive")) from None
    return content.getvalue()


def _check_size(size_bytes: int, file: str) -> None:
    if size_bytes > LARGEST_FILE_BYTES:
        raise FileError.single(file, Message("file.unpacks-too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))
