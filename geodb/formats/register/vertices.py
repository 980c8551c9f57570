"""Vertices, from a table or a layer of points."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Floats
from geodb.errors import FileError, Problem
from geodb.formats.options import ReadOptions
from geodb.formats.register import descriptions
from geodb.formats.register.layers import Layer, is_layer, points_of, read_layer
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.condition_words import STATUS_WORDS
from geodb.formats.tables.coordinate_systems import UNSPECIFIC_CRS, Datum, crs_of_option, datum_of, outside_area
from geodb.formats.tables.fields import Field, match_header
from geodb.formats.tables.numbers import NO_VALUE, parse_angle
from geodb.formats.tables.projected import REFUSED_BEYOND_DEG
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows
from geodb.formats.tables.unread_columns import NUMBER
from geodb.formats.tables.workbook import StoredNumber
from geodb.messages import Message, some

FIELDS = [
    Field("code", "code", fields.VERTEX_LABELS, required=True),
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.ELLIPSOIDAL_HEIGHT,
    fields.FRAME,
    fields.EPOCH,
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    Field("name", "text", "name nombre nome denominacion"),
    Field("status", "text", "status estatus condicion"),  # not "estado", which is also a country's state
    *descriptions.FIELDS,
]
FIELDS_OF_UPDATES = [
    Field("status", "text", descriptions.CONDITION_LABELS) if each.name == "status" else each for each in FIELDS
]
LISTED_PLACE_TOLERANCE_DEG = 1e-4
ABSENT_HEIGHT_M = -9999


def read_vertices(data: bytes, file: str, options: ReadOptions, statuses: Mapping[str, str]) -> Table:
    source, datum = layer_rows(data, file, options) if is_layer(data, file) else (None, Datum())
    table = read_table(data, file, FIELDS, options, keep_others=True, source=source)
    if _holds_conditions_alone(table):
        table = read_table(data, file, FIELDS_OF_UPDATES, options, keep_others=True, source=source)
    table.fill("frame", options.frame or datum.frame)
    table.fill("epoch", options.epoch or datum.stated_epoch)
    table.fill("epoch", datum.usual_epoch, table["frame"] == datum.frame)
    if datum.is_unnamed and not table.given("frame").all():
        raise FileError.single(file, Message("layer.no-datum"))
    if source and not datum.is_unnamed:
        _refuse_other_datum(table, datum.frame)
    if not _only_describes(table):
        table.require_column("lat")
        table.require_column("lon")
        table.warn(~table.given("lat", "lon"), Message("register-file.no-position"))
    table.refuse_repeats("code")
    _blank_absent_heights(table)
    column_rules.check_framed_position(table)
    column_rules.check_height(table)
    descriptions.choose_status(table, statuses)
    descriptions.read_descriptions(table)
    if "lat" in table.headers:
        descriptions.spare_unreadable(table)
        descriptions.keep_as_attributes(table)
    table.refuse(table.given("h_m") & ~table.given("lat", "lon"), "h_m", Message("register-file.height-without-place"))
    return table.finish()


def _holds_conditions_alone(table: Table) -> bool:
    """Beside codes alone, a column such as Estado is told from a country's states by its cells."""
    return not table.headers.keys() & {"lat", "lon", "status"} and any(
        simplified(header) in descriptions.CONDITION_LABELS.split()
        and any(simplified(cell) in STATUS_WORDS for cell in set(cells))
        for header, cells in table.other_columns.items()
    )


def _only_describes(table: Table) -> bool:
    """Such a file updates marks, and needs no places. One with heights or unread numbers may be of another kind."""
    has_numbers = any(all(NUMBER.fullmatch(cell) for cell in cells if cell) for cells in table.other_columns.values())
    described = table.headers.keys() - {"code"}
    return (
        bool(described)
        and described <= {"name", "status", *descriptions.NAMES}
        and not has_numbers
        and not table.lack_of_crs
    )


def _blank_absent_heights(table: Table) -> None:
    """A catalog writes S/D, #N/A or -9999 where a mark has no height, which is only a listed value."""
    for name in ("height_m", "h_m"):
        if name in table.headers and (table.problems or (table[name] == ABSENT_HEIGHT_M).any()):
            rows = np.array([bool(NO_VALUE.fullmatch(cell)) for cell in table.cells[table.headers[name]]])
            rows |= table[name] == ABSENT_HEIGHT_M
            table.blank(rows & table.given(name), name, Message("table.no-value"))


def layer_rows(data: bytes, file: str, options: ReadOptions) -> tuple[TextRows, Datum]:
    """A feature's number stands for its line. Points are only unprojected: the CRS gives their frame."""
    layer = read_layer(data, file, options.sheet, options.encoding)
    points = points_of(layer.shapes)
    crs, is_own_crs = _layer_crs(file, layer, points, options.crs)
    places_deg = _unprojected(file, crs, points)
    if not is_own_crs and (astray := outside_area(crs, places_deg[:, 1], places_deg[:, 0], REFUSED_BEYOND_DEG)).any():
        cause = Message("table.outside-crs", crs=crs.name, hint=None)
        raise FileError(file, [Problem(at + 1, None, cause) for at in np.flatnonzero(astray).tolist()])
    own = {"lon": places_deg[:, 0], "lat": places_deg[:, 1]}
    attributes, warnings = _attributes(layer, own)
    if np.nan_to_num(points[:, 2]).any():
        own["point_z"] = points[:, 2]
        if "point_z" not in map(str.lower, options.columns):
            warnings.append(Message("layer.z-kept"))
    if _stray_from_area(crs, places_deg):
        warnings.append(Message("layer.outside-area", crs=crs.name))
    columns = attributes | own
    rows = [list(map(_as_cell, row)) for row in zip(*(each.tolist() for each in columns.values()), strict=True)]
    lines = list(range(1, len(rows) + 1))
    source = TextRows(header=list(columns), header_line=1, rows=rows, lines=lines, delimiter=None, warnings=warnings)
    return source, datum_of(crs.geodetic_crs, layer.epoch)


def _layer_crs(file: str, layer: Layer, points: Floats, option: str | None) -> tuple[Any, bool]:
    """And whether the layer states it. The option supplies a system, and never overrides one."""
    from pyproj import CRS

    own, given = CRS(layer.crs) if layer.crs else None, crs_of_option(option) if option else None
    is_silent = not own or layer.is_crs_implied or own.name.lower().startswith("undefined")
    if given and is_silent:
        return given, False
    if not own:
        raise FileError.single(file, Message("layer.no-crs", takes_option=True))
    if is_silent and (np.nan_to_num(np.abs(points[:, :2]), posinf=0) > 1000).all(axis=1).any():
        raise FileError.single(file, Message("layer.not-degrees"))
    if given and not given.to_2d().equals(own.to_2d(), ignore_axis_order=True):
        raise FileError.single(file, Message("layer.other-crs", own=own.name, given=given.name))
    return own, True


def _unprojected(file: str, crs: Any, points: Floats) -> Floats:
    """Longitude and latitude in degrees, or NaN where a feature has no geometry."""
    from pyproj import Transformer

    if not (crs.is_geographic or crs.is_projected) or not crs.geodetic_crs or not len(points):
        raise FileError.single(file, Message("layer.unusable-crs"))
    places_deg = np.column_stack(Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*points.T[:2]))
    if len(odd := np.flatnonzero(np.isinf(places_deg).any(axis=1) & ~np.isnan(points[:, 0]))):
        cause = Message("layer.not-a-point", crs=crs.name)
        raise FileError(file, [Problem(at + 1, None, cause) for at in odd.tolist()])
    places_deg[np.isnan(points[:, 0])] = np.nan
    return places_deg


def _attributes(layer: Layer, place_deg: Columns) -> tuple[Columns, list[Message]]:
    """An attribute for latitude or longitude gives way to the point, with a warning where they differ."""
    columns, warnings = {}, list(layer.warnings)
    for name, values in layer.columns.items():
        found = match_header(name, [fields.LATITUDE, fields.LONGITUDE])
        found = found if found and found.rank else None  # a weak match gives way by itself
        columns[f"listed_{name}" if found else name] = values
        if found and (apart := _features_apart(values, place_deg[found.field.name], found.field.kind)):
            warnings.append(Message("layer.attribute-differs", attribute=name, features=some(apart)))
    return columns, warnings


def _stray_from_area(crs: Any, places_deg: Floats) -> bool:
    area = crs.area_of_use
    if not area or area.west >= area.east:
        return False
    low_deg, high_deg = [area.west - 3, area.south - 3], [area.east + 3, area.north + 3]
    return bool(((places_deg < low_deg) | (places_deg > high_deg)).any())


def _features_apart(listed_angles: Array, angles_deg: Floats, axis: str) -> list[int]:
    def read(value: object) -> float:
        try:
            return parse_angle(_as_cell(value)[:100], axis)
        except ValueError:
            return np.nan

    listed_deg = listed_angles if listed_angles.dtype == float else np.array(list(map(read, listed_angles.tolist())))
    return list((np.flatnonzero(np.abs(listed_deg - angles_deg) > LISTED_PLACE_TOLERANCE_DEG) + 1).tolist())


def _as_cell(value: object) -> str:
    if isinstance(value, int | float):
        return "" if value != value else StoredNumber(int(value) if float(value).is_integer() else value)
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _refuse_other_datum(table: Table, frame: str | None) -> None:
    """A GIS shifts the points between datums and leaves their attributes."""
    from geodb.geodesy.projections import old_datum

    torn = np.array([bool(each) and old_datum(each) != old_datum(frame) for each in table["frame"]])
    table.refuse(
        torn,
        "frame",
        lambda row: Message("layer.other-datum", row_frame=table["frame"][row], layer_frame=frame or UNSPECIFIC_CRS),
    )
