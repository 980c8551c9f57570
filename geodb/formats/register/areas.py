"""Layers of states and municipalities, such as INEGI's Marco Geoestadístico and DANE's MGN."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, as_objects
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.register.layers import Layer, read_layer
from geodb.formats.register.polygons import as_wkb, is_polygonal, polygons_of, transformed
from geodb.formats.tables.archives import ZIP, members, opened_zip, read_member
from geodb.formats.tables.coordinate_systems import crs_of_option, outside_area
from geodb.formats.tables.files import SHAPEFILE_PARTS
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message, some

# The attributes that each field may come from, the best first.
ATTRIBUTES = {
    "state": ("state", "nom_ent", "dpto_cnmbr", "nombre_dpt", "estado", "entidad", "departamento", "name_1"),
    "state_code": ("state_code", "cve_ent", "dpto_ccdgo", "cod_dpto", "dpto"),
    "municipality": ("municipality", "nom_mun", "mpio_cnmbr", "nombre_mpi", "municipio", "name_2"),
    "municipality_code": ("municipality_code", "mpio_cdpmp", "mpio_ccnct", "cve_mun", "mpio_ccdgo", "cod_mpio", "mpio"),
    "name": ("name", "nomgeo", "nombre"),
    "code": ("code", "cvegeo", "codigo", "clave"),
}
OF_SMALLER_UNITS = ("cve_loc", "cve_ageb", "cve_mza", "clas_ccdgo", "setr_ccdgo", "setu_ccdgo", "zu_ccdgo")
OFFICIAL_LAYER = re.compile(r"(?i)\d\d_?(ent|mun)|mgn_\w*(dpto|mpio)\w*")  # among the many of a national download
STATE_DIGITS, MUNICIPALITY_DIGITS = 2, 3
FAR_OUTSIDE_DEG = 10


def read_areas(data: bytes, file: str, options: ReadOptions) -> Table:
    """A row for each feature, with its `shape` as WKB in degrees. Its number stands for the line."""
    layers = [read_layer(part, file, name, options.encoding, flat=True) for part, name in _parts(data, file, options)]
    each_columns = [_columns(layer, file, options) for layer in layers]
    columns = {name: np.concatenate([each[name] for each in each_columns]) for name in each_columns[0]}
    table = Table.of_columns(file, np.arange(1, len(columns["name"]) + 1), columns)
    table.warnings += [warning for layer in layers for warning in layer.warnings]
    table.refuse(~table.given("shape"), None, Message("area.no-polygon"))
    table.refuse(~table.given("name"), None, Message("area.no-name"))
    _refuse_one_code_with_two_names(table)
    return table.finish()


def _parts(data: bytes, file: str, options: ReadOptions) -> list[tuple[bytes, str | None]]:
    """The bytes and the name of each layer to read. An archive of several shapefiles is taken apart."""
    if not data.startswith(ZIP):
        return [(data, options.sheet)]
    with opened_zip(data, file) as archive:
        paths = {PurePosixPath(each.filename): each for each in members(archive)}
        shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
        if len(shapefiles) < 2:
            return [(data, None if shapefiles else options.sheet)]
        wanted = re.compile(re.escape(options.sheet), re.IGNORECASE) if options.sheet else OFFICIAL_LAYER
        if not (chosen := [path for path in shapefiles if wanted.fullmatch(path.stem)]):
            raise FileError.single(file, Message("layer.which-layer", layers=[path.stem for path in shapefiles]))
        parts: list[tuple[bytes, str | None]] = []
        for shapefile in sorted(chosen):
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as own:
                for path, member in paths.items():
                    if path.suffix.lower() in SHAPEFILE_PARTS and path.with_suffix("") == shapefile.with_suffix(""):
                        own.writestr(path.name, read_member(archive, member, file))
            parts.append((packed.getvalue(), None))
    return parts


def _columns(layer: Layer, file: str, options: ReadOptions) -> Columns:
    if layer.shapes is None or not any(map(is_polygonal, layer.shapes)):
        raise FileError.single(file, Message("area.not-a-layer-of-polygons"))
    fields, blank = _fields(layer, file, options.columns), np.full(len(layer.shapes), None)
    state_codes = _padded(fields.get("state_code", blank), STATE_DIGITS)
    if _level(fields, layer, file) == "state":
        own = {
            "level": np.full(len(blank), "state", dtype=object),
            "code": state_codes if "state_code" in fields else fields.get("code", blank),
            "name": fields.get("state", fields.get("name", blank)),
            "state_code": blank,
            "state_name": blank,
        }
    else:
        codes = _padded(fields.get("municipality_code", fields.get("code", blank)), MUNICIPALITY_DIGITS)
        own = {
            "level": np.full(len(blank), "municipality", dtype=object),
            "code": as_objects(list(map(_whole_code, state_codes, codes))),
            "name": fields.get("municipality", fields.get("name", blank)),
            "state_code": state_codes,
            "state_name": fields.get("state", blank),
        }
    return own | {"shape": _shapes_in_degrees(layer, file, options.crs)}


def _fields(layer: Layer, file: str, renamed: Mapping[str, str]) -> Columns:
    given = {simplified(name): values for name, values in layer.columns.items()}
    if smaller := [name.upper() for name in OF_SMALLER_UNITS if name in given]:
        raise FileError.single(file, Message("area.smaller-units", attribute=smaller[0]))
    chosen = {}
    for theirs, ours in renamed.items():
        if simplified(theirs) not in given or ours not in ATTRIBUTES:
            refusal = Message("area.bad-renaming", found=some(list(layer.columns)), fields=list(ATTRIBUTES))
            raise FileError.single(file, refusal)
        chosen[ours] = given.pop(simplified(theirs))
    usual = {field: given[name] for field, names in ATTRIBUTES.items() for name in reversed(names) if name in given}
    return {field: as_objects(list(map(_text, values.tolist()))) for field, values in (usual | chosen).items()}


def _text(value: object) -> str | None:
    if isinstance(value, float):  # whole numbers come as such where some feature has none
        return None if np.isnan(value) else f"{value:.15g}"
    return None if value is None else " ".join(str(value).replace("\0", "").split()) or None


def _level(fields: Columns, layer: Layer, file: str) -> str:
    if fields.keys() & {"state", "municipality", "name"}:
        if fields.keys() & {"municipality", "municipality_code"}:
            return "municipality"
        if {"name", "state"} <= fields.keys():
            return "state" if np.array_equal(fields["name"], fields["state"]) else "municipality"
        if "state" in fields:
            return "state"
        if "state_code" in fields:
            is_own_code = np.array_equal(fields.get("code", fields["state_code"]), fields["state_code"])
            return "state" if is_own_code else "municipality"
    raise FileError.single(file, Message("area.which-level", found=some(list(layer.columns))))


def _padded(codes: Array, digits: int) -> Array:
    """A numeric attribute loses a code's zeros."""
    return as_objects([code.zfill(digits) if code and code.isdecimal() else code for code in codes.tolist()])


def _whole_code(state_code: str | None, code: str | None) -> str | None:
    """A municipality's own digits repeat from state to state."""
    if not (state_code and code):
        return code
    if len(code) <= MUNICIPALITY_DIGITS:
        return state_code + code
    return code.zfill(len(state_code) + MUNICIPALITY_DIGITS) if code.isdecimal() else code


def _shapes_in_degrees(layer: Layer, file: str, crs_option: str | None) -> Array:
    from pyproj import Transformer

    crs = _crs(layer, file, crs_option)
    to_degrees, shapes = Transformer.from_crs(crs, "EPSG:4326", always_xy=True), np.full(len(layer.shapes), None)
    for row, shape in enumerate(layer.shapes):
        if not (polygons := polygons_of(shape) if is_polygonal(shape) else []):
            continue
        in_degrees = transformed(polygons, to_degrees)
        lon_deg, lat_deg = np.vstack([ring for rings in in_degrees for ring in rings]).T
        is_on_earth = ((abs(lon_deg) <= 180.001) & (abs(lat_deg) <= 90.001)).all()
        if not is_on_earth and layer.is_crs_implied and not crs_option:
            raise FileError.single(file, Message("area.not-degrees"), row + 1)
        is_degrees_as_meters = crs.is_projected and abs(polygons[0][0]).max() <= 180
        if not is_on_earth or is_degrees_as_meters or outside_area(crs, lat_deg, lon_deg, FAR_OUTSIDE_DEG).all():
            raise FileError.single(file, Message("area.outside-crs", crs=crs.name), row + 1)
        shapes[row] = as_wkb(in_degrees)
    return shapes


def _crs(layer: Layer, file: str, crs_option: str | None) -> Any:
    from pyproj import CRS

    own, given = CRS(layer.crs) if layer.crs else None, crs_of_option(crs_option) if crs_option else None
    if own and given and not layer.is_crs_implied and not own.equals(given, ignore_axis_order=True):
        raise FileError.single(file, Message("layer.other-crs", own=own.name, given=given.name))
    if not (crs := given or own):
        raise FileError.single(file, Message("layer.no-crs", takes_option=True))
    if not (crs.is_geographic or crs.is_projected):
        raise FileError.single(file, Message("layer.unusable-crs"))
    return crs


def _refuse_one_code_with_two_names(table: Table) -> None:
    first_rows: dict[object, int] = {}
    keys = zip(table["level"], table["code"], strict=True)
    first = np.array([first_rows.setdefault(key, row) for row, key in enumerate(keys)])
    names, states = table["name"], table["state_name"]
    table.refuse(
        table.given("code") & table.given("name") & ((names != names[first]) | (states != states[first])),
        None,
        lambda row: Message("area.code-of-two", code=table["code"][row], name=names[first[row]], other=names[row]),
    )
