"""From a path to bytes."""

import io
import os
import zipfile
from pathlib import Path

from geodb.errors import FileError
from geodb.formats.tables.limits import LARGEST_FILE_BYTES
from geodb.messages import Message

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
RASTERS_WITH_SIDE_FILES, RASTER_SIDE_FILES = (".bil", ".flt", ".asc"), (".hdr", ".prj")
CHUNK_BYTES = 1 << 24


def file_name(path: Path) -> str:
    return os.fsencode(path.name).decode(errors="replace")


def read_bytes(path: Path) -> bytes:
    """A shapefile comes as one ZIP of its files, always the same bytes, so that the register keeps them together.

    So does a DBF table whose text needs the code page in its .cpg, and a raster with a .hdr or a .prj.
    """
    data = _read_one(path)
    if path.suffix.lower() == ".shp":
        return _packed(path, SHAPEFILE_PARTS)
    if path.suffix.lower() == ".dbf" and not has_utf8_records(data) and _beside(path, ".cpg"):
        return _packed(path, (".dbf", ".cpg"))
    if (suffix := path.suffix.lower()) in RASTERS_WITH_SIDE_FILES:
        is_raster = suffix != ".asc" or data.lstrip()[:5].lower() == b"ncols"
        if is_raster and any(_beside(path, each) for each in RASTER_SIDE_FILES):
            return _packed(path, (suffix, *RASTER_SIDE_FILES))
    return data


def has_utf8_records(dbf: bytes) -> bool:
    """Windows-1252 with an accent is never valid UTF-8."""
    return "\ufffd" not in dbf[int.from_bytes(dbf[8:10], "little") :].decode(errors="replace")


def _beside(path: Path, suffix: str) -> Path | None:
    return next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.exists()), None)


def _packed(path: Path, suffixes: tuple[str, ...]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix in suffixes:
            if part := _beside(path, suffix):
                archive.writestr(zipfile.ZipInfo(f"layer{suffix}"), _read_one(part))
    return packed.getvalue()


def _read_one(path: Path) -> bytes:
    shown, content = os.fsencode(path).decode(errors="replace"), io.BytesIO()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            while size <= LARGEST_FILE_BYTES and content.write(file.read(CHUNK_BYTES)):  # a pipe states no size
                size = content.tell()
    except OSError as error:
        raise FileError.single(shown, Message("file.unreadable", cause=error.strerror)) from None
    if size > LARGEST_FILE_BYTES:
        raise FileError.single(shown, Message("file.too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))
    return content.getvalue()
