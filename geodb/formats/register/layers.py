"""Layers of a GIS: GeoPackage, GeoJSON and shapefiles."""

import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.register.polygons import as_wkb, is_polygonal, polygons_of, transformed
from geodb.formats.tables.archives import GZIP, ZIP, member_names, opened_zip, read_member, unpacked
from geodb.formats.tables.files import SHAPEFILE_PARTS, file_name, has_utf8_records, read_bytes
from geodb.formats.tables.limits import LARGEST_FILE_BYTES
from geodb.formats.tables.text import decode
from geodb.messages import Message

POINT_AXES = {(21, 1): 2, (30, 4): 2, (29, 1): 3, (38, 4): 3}  # by the WKB's length and type: a point, or a set of one
DAMAGE = (zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, AttributeError, RuntimeError, EOFError)
LAYER_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".shx")
LATIN_1 = re.compile(rb"(?i)\s*(iso)?[ _-]?8859[ _-]?1\s*")  # as a .cpg may spell it; GDAL knows only some forms
GEOJSON_WITHOUT_CRS = b'{"type": "FeatureCollection", "name": "features", "features"'  # as _only_features writes it
EPOCHS = "SELECT table_name, epoch FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"


@dataclass(frozen=True)
class Layer:
    crs: Any  # None if it states none
    is_crs_implied: bool  # by GeoJSON, whose writers often leave another one unsaid
    epoch: float | None  # of its coordinates
    shapes: Array  # as WKB
    columns: dict[str, Array]
    warnings: list[Message]


def is_layer(data: bytes, file: str) -> bool:
    """An archive goes by what it holds."""
    names = member_names(data, file) if data.startswith(ZIP) else [file.lower().removesuffix(".gz")]
    if "[Content_Types].xml" in names or "content.xml" in names:
        return False
    return any(name.lower().endswith(LAYER_SUFFIXES) for name in names) or data.startswith(b"SQLite format 3")


def read_layer(data: bytes, file: str, layer: str | None, encoding: str | None, flat: bool = False) -> Layer:
    import pyogrio
    from pyogrio import errors, raw

    data = _safe_for_gdal(data, file, encoding)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = [name for name, kind in pyogrio.list_layers(data) if kind]
            if layer not in names if layer else len(names) != 1:
                raise FileError.single(file, Message("layer.which-layer", layers=names))
            own_encoding = _as_gdal_spells(encoding) if encoding and data.startswith(b"PK") else None
            as_written = {"DATE_AS_STRING": "YES"} if data.startswith(b"{") else {}  # 10-12-01 may be a code
            layer = layer or names[0]
            meta, _, shapes, values = raw.read(
                data, layer=layer, force_2d=flat, datetime_as_string=True, encoding=own_encoding, **as_written
            )
            epoch = None
            if data.startswith(b"SQLite"):
                with suppress(errors.DataLayerError, errors.DataSourceError):  # most have no such column
                    epoch = dict(zip(*raw.read(data, sql=EPOCHS)[3], strict=True)).get(layer)
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError, ValueError):
        raise FileError.single(file, Message("layer.damaged")) from None
    is_implied = data.startswith(GEOJSON_WITHOUT_CRS)
    epoch = float(epoch) if isinstance(epoch, float) and epoch > 0 else None
    unused = [Message("file.encoding-not-used")] if encoding and data.startswith(b"SQLite") else []
    return Layer(meta["crs"], is_implied, epoch, shapes, dict(zip(meta["fields"], values, strict=True)), unused)


def _as_gdal_spells(encoding: str) -> str:
    return "ISO-8859-1" if re.fullmatch(r"(?i)latin[ _-]?1", encoding) else encoding


def _safe_for_gdal(data: bytes, file: str, encoding: str | None) -> bytes:
    """GDAL reads many formats, some of which point to other files or servers. It gets only these three."""
    is_zip = data.startswith(ZIP)
    if data.startswith(GZIP) or (
        is_zip and not any(each.lower().endswith(SHAPEFILE_PARTS[:3]) for each in member_names(data, file))
    ):
        data = unpacked(data, file)
    if data.startswith(b"SQLite format 3") and data[68:70] == b"GP":
        return data
    try:
        return _only_shapefile(data, file) if data.startswith(b"PK") else _only_features(data, file, encoding)
    except json.JSONDecodeError as error:
        raise FileError.single(file, Message("layer.invalid-json", error=error.msg), error.lineno) from None
    except DAMAGE:
        raise FileError.single(file, Message("layer.unknown-format")) from None


def _only_shapefile(data: bytes, file: str) -> bytes:
    packed = io.BytesIO()
    with opened_zip(data, file) as given, zipfile.ZipFile(packed, "w") as archive:
        parts = [
            each
            for each in given.infolist()
            if each.filename.lower().endswith(SHAPEFILE_PARTS) and "__MACOSX" not in each.filename
        ]
        suffixes = [each.filename.lower()[-4:] for each in parts]
        is_one = all(suffixes.count(each) == 1 for each in SHAPEFILE_PARTS[:3])
        if not is_one or sum(each.file_size for each in parts) > LARGEST_FILE_BYTES:
            raise FileError.single(file, Message("layer.not-one-shapefile", largest_mb=LARGEST_FILE_BYTES // 10**6))
        for part, suffix in zip(parts, suffixes, strict=True):
            content = read_member(given, part, file)
            is_latin_1 = suffix == ".cpg" and LATIN_1.fullmatch(content)
            archive.writestr(f"layer{suffix}", b"ISO-8859-1" if is_latin_1 else content)
        if ".cpg" not in suffixes and has_utf8_records(read_member(given, parts[suffixes.index(".dbf")], file)):
            archive.writestr("layer.cpg", "UTF-8")
    return packed.getvalue()


def _only_features(data: bytes, file: str, encoding: str | None) -> bytes:
    collection = json.loads(decode(data, file, encoding, in_lines=False)[0])
    crs = {"crs": collection["crs"]} if collection.get("crs") else {}
    if crs and crs["crs"]["type"] != "name":
        raise ValueError
    features = [
        {"type": "Feature", "geometry": each["geometry"], "properties": each.get("properties")}
        for each in collection.get("features", [collection])
    ]
    return json.dumps({"type": "FeatureCollection", "name": "features", **crs, "features": features}).encode()


def points_of(shapes: Array) -> Floats:
    """X, Y and Z. NaN where a feature has no geometry or no Z, and infinity where that is not one point."""

    def point(shape: bytes | None) -> tuple[float, ...]:
        if shape is None:
            return np.nan, np.nan, np.nan
        if not (count := POINT_AXES.get((len(shape), shape[1]))):
            return np.inf, np.inf, np.nan
        return (*struct.unpack(f"<{count}d", shape[-8 * count :]), np.nan)[:3]

    return np.reshape([point(shape) for shape in shapes], (-1, 3))


def read_area(path: Path) -> list[bytes]:
    """Its polygons as WKB in degrees."""
    from pyproj import Transformer

    layer = read_layer(read_bytes(path), file_name(path), None, None, flat=True)
    if not layer.crs:
        raise FileError.single(file_name(path), Message("layer.no-crs", takes_option=False))
    to_degrees = Transformer.from_crs(layer.crs, "EPSG:4326", always_xy=True)
    found = [as_wkb(transformed(polygons_of(shape), to_degrees)) for shape in filter(is_polygonal, layer.shapes)]
    if not found:
        raise FileError.single(path.name, Message("layer.no-polygon"))
    return found
