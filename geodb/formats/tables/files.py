"""From a path to bytes."""

import io
import os
import zipfile
from pathlib import Path

from geodb.errors import FileError
from geodb.formats.tables.limits import LARGEST_FILE_BYTES
from geodb.messages import Message

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
CHUNK_BYTES = 1 << 24


def file_name(path: Path) -> str:
    return os.fsencode(path.name).decode(errors="replace")


def read_bytes(path: Path) -> bytes:
    """A shapefile comes as one ZIP of its files, always the same bytes, so that the register keeps them together."""
    data = _read_one(path)
    if path.suffix.lower() != ".shp":
        return data
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix in SHAPEFILE_PARTS:
            for part in [each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.exists()][:1]:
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
