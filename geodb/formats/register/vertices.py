"""Vertices, from a table or a layer of points."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError, Problem
from geodb.formats.register.layers import is_layer, points_of, read_layer
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import Field, ReadOptions, match_header
from geodb.formats.tables.numbers import parse_angle
from geodb.formats.tables.table import Table, read_table
from geodb.formats.tables.text_rows import Grid
from geodb.formats.tables.workbook import StoredNumber
from geodb.wording import listed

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
    Field("status", "text", "status estatus condicion"),  # not "estado", which is a state of Mexico too
]
# A GIS calls any geocentric frame WGS 84, so that says nothing.
FRAMES_OF_CRS = {"Mexico ITRF2008": ("ITRF2008", 2010.0), "Mexico ITRF92": ("ITRF92", 1988.0)}
UNSPECIFIC_CRS = "WGS 84"
UNNAMED_CRS = re.compile(r"(?i)unknown|undefined|unnamed")
LISTED_PLACE_TOLERANCE_DEG = 1e-4


@dataclass(frozen=True)
class LayerDatum:
    frame: str | None = None
    usual_epoch: float | None = None  # of that frame
    stated_epoch: float | None = None
    is_unnamed: bool = False  # and not on a geocentric ellipsoid


def read_vertices(data: bytes, file: str, options: ReadOptions, statuses: Mapping[str, str]) -> Table:
    grid, datum = _layer_rows(data, file, options) if is_layer(data, file) else (None, LayerDatum())
    table = read_table(data, file, FIELDS, options, keep_others=True, grid=grid)
    _fill(table, "frame", options.frame or datum.frame)
    _fill(table, "epoch", options.epoch or datum.stated_epoch)
    _fill(table, "epoch", datum.usual_epoch, table["frame"] == datum.frame)
    if datum.is_unnamed and not table.given("frame").all():
        raise FileError.single(file, "the layer's CRS names no datum. Name it with --frame, as in --frame NAD27")
    if grid and not datum.is_unnamed:
        _refuse_other_datum(table, datum.frame)
    table.require_any_column("lat", described="lat")
    table.require_any_column("lon", described="lon")
    table.refuse_repeats("code")
    column_rules.check_framed_position(table)
    column_rules.check_height(table)
    table.choose("status", statuses)
    table.refuse(table.given("h_m") & ~table.given("lat", "lon"), "h_m", "an ellipsoidal height needs lat and lon")
    table.warn(~table.given("lat", "lon"), "no position is given.")
    return table.finish()


def _fill(table: Table, name: str, value: object, among: Array | bool = True) -> None:
    if value:
        silent = ~table.given(name) & among
        table[name][silent], table.filled[name][silent] = value, True


def _layer_rows(data: bytes, file: str, options: ReadOptions) -> tuple[Grid, LayerDatum]:
    """A feature's number stands for its line. Points are only unprojected: the CRS gives their frame."""
    from pyproj import CRS, Transformer

    layer = read_layer(data, file, options.sheet, options.encoding)
    crs, points = CRS(layer.crs), points_of(layer.shapes)
    if not (crs.is_geographic or crs.is_projected) or not crs.geodetic_crs or not len(points):
        raise FileError.single(file, "expected features in a geographic or projected coordinate system")
    places = np.column_stack(Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*points.T[:2]))
    if len(odd := np.flatnonzero(np.isinf(places).any(axis=1) & ~np.isnan(points[:, 0]))):
        raise FileError(
            file, [Problem(at + 1, None, f"the feature is not one point of {crs.name}") for at in odd.tolist()]
        )
    places[np.isnan(points[:, 0])] = np.nan
    own, columns, notes = {"lon": places[:, 0], "lat": places[:, 1]}, {}, []
    for name, values in layer.columns.items():
        found = match_header(name, [fields.LATITUDE, fields.LONGITUDE])
        columns[f"listed_{name}" if found else name] = values
        if found and (apart := _features_apart(values, own[found.field.name], found.field.kind)):
            notes.append(f"The attribute {name} differs from the point in feature {listed(apart)}. The point was used.")
    if np.nan_to_num(points[:, 2]).any():
        own["point_z"] = points[:, 2]
        if "point_z" not in map(str.lower, options.columns):
            notes.append("The points' Z was kept as an attribute. Pass --column point_z=height_m or point_z=h_m.")
    area = crs.area_of_use
    if (
        area
        and area.west < area.east
        and ((places < [area.west - 3, area.south - 3]) | (places > [area.east + 3, area.north + 3])).any()
    ):
        notes.append(f"Some points lie far outside the area of {crs.name}. Is that really the layer's CRS?")
    columns |= own
    rows = [list(map(_as_cell, row)) for row in zip(*(each.tolist() for each in columns.values()), strict=True)]
    return Grid(list(columns), 1, rows, list(range(1, len(rows) + 1)), None, notes), _datum(
        crs.geodetic_crs, layer.epoch
    )


def _datum(crs: Any, stated_epoch: float | None) -> LayerDatum:
    if UNNAMED_CRS.search(crs.name):
        return LayerDatum(None, None, stated_epoch, abs(crs.ellipsoid.semi_minor_metre - 6356752.3141) > 0.01)
    frame, epoch = FRAMES_OF_CRS.get(crs.name, (None if crs.name.startswith(UNSPECIFIC_CRS) else crs.name, None))
    return LayerDatum(frame, epoch, stated_epoch)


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
        torn, "frame", lambda row: f"the row says {table['frame'][row]}, but the layer is in {frame or UNSPECIFIC_CRS}"
    )
