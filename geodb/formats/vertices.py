"""Vertices, from a table or a layer of points."""

import unicodedata
from collections.abc import Mapping

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats import checks, fields
from geodb.formats.fields import Field, ReadOptions, match_header
from geodb.formats.grid import Grid
from geodb.formats.layers import is_layer, points_of, read_layer
from geodb.formats.table import Table, read_table
from geodb.formats.workbook import StoredNumber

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


def read_vertices(data: bytes, file: str, options: ReadOptions, statuses: Mapping[str, str]) -> Table:
    grid, frame, epoch = _layer_rows(data, file, options) if is_layer(data, file) else (None, None, None)
    table = read_table(data, file, FIELDS, options, keep_others=True, grid=grid)
    for name, value in [
        ("frame", options.frame or frame),
        ("epoch", options.epoch or (None if options.frame else epoch)),
    ]:
        if value:
            silent = ~table.given(name) & (True if name == "frame" or options.epoch else table["frame"] == frame)
            table[name][silent], table.filled[name][silent] = value, True
    if grid:
        _refuse_other_datum(table, frame)
    table.require_any_column("lat", described="lat")
    table.require_any_column("lon", described="lon")
    table.refuse_repeats("code")
    checks.check_framed_position(table)
    checks.check_height(table)
    table.choose("status", statuses)
    table.refuse(table.given("h_m") & ~table.given("lat", "lon"), "h_m", "an ellipsoidal height needs lat and lon")
    table.warn(~table.given("lat", "lon"), "no position is given.")
    return table.finish()


def _layer_rows(data: bytes, file: str, options: ReadOptions) -> tuple[Grid, str | None, float | None]:
    """A feature's number stands for its line. Points are only unprojected: the CRS gives their frame."""
    from pyproj import CRS, Transformer

    text, shapes, columns = read_layer(data, file, options.sheet, options.encoding)
    crs, points = CRS(text), points_of(shapes)
    if not (crs.is_geographic or crs.is_projected) or not crs.geodetic_crs or not len(shapes):
        raise FileError.single(file, "expected features in a geographic or projected coordinate system")
    places = np.column_stack(Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*points.T))
    if len(odd := np.flatnonzero(np.isinf(places).any(axis=1) & ~np.isnan(points[:, 0]))):
        raise FileError(
            file, [Problem(at + 1, None, f"the feature is not one point of {crs.name}") for at in odd.tolist()]
        )
    places[np.isnan(points)] = np.nan
    fields_too = [name for name in columns if match_header(name, [fields.LATITUDE, fields.LONGITUDE])]
    columns = {f"listed_{name}" if name in fields_too else name: each for name, each in columns.items()}
    columns |= {"lon": places[:, 0], "lat": places[:, 1]}
    rows = [list(map(_as_cell, row)) for row in zip(*(each.tolist() for each in columns.values()), strict=True)]
    datum, area = crs.geodetic_crs.name, crs.area_of_use
    astray = (
        area
        and area.west < area.east
        and ((places < [area.west - 3, area.south - 3]) | (places > [area.east + 3, area.north + 3])).any()
    )
    notes = [f"Some points lie far outside the area of {crs.name}. Is that really the layer's CRS?"] * bool(astray)
    frame, epoch = FRAMES_OF_CRS.get(datum, (None if datum.startswith(UNSPECIFIC_CRS) else datum, None))
    return Grid(list(columns), 1, rows, list(range(1, len(rows) + 1)), None, notes), frame, epoch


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
