"""A solution's results, its residuals or the catalog, as a file for a spreadsheet or a GIS."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from geodb.arrays import Array, Floats
from geodb.errors import GeodbError, UsageError
from geodb.formats.exports import Features, write_features
from geodb.formats.layers import read_area
from geodb.geodesy.ellipsoids import GRS80
from geodb.output import written_whole
from geodb.services.solutions import RESULTS, find_solution, summary
from geodb.store.bulk import column_types, read_columns
from geodb.store.connection import Connection

UNEXPORTED = ("id", "vertex_id", "position", "geom", "reason")
OLD_DATUMS = {"NAD27": "EPSG:4267", "PSAD56": "EPSG:4248", "SAD69": "EPSG:4618"}
GEOGRAPHIC = "EPSG:4326"


@dataclass(frozen=True)
class Selection:
    solution: str | None = None  # None for the catalog
    residuals: bool = False
    bbox: str | None = None
    area: Path | None = None
    crs: str | None = None


def export_table(connection: Connection, selection: Selection, path: Path) -> tuple[int, list[str]]:
    """The number of rows, and warnings."""
    if selection.residuals and not selection.solution:
        raise UsageError("--residuals needs a network.")
    view, conditions, parameters = "vertex_catalog", ["true"], _area(selection)
    if selection.solution:
        solution = summary(connection, find_solution(connection, selection.solution))
        view = "residual" if selection.residuals else RESULTS[solution["kind"]][1]
        conditions.append(f"solution_id = {solution['solution_id']}")
    conditions += ["ST_Intersects(geom, ST_MakeEnvelope(%(west)s, %(south)s, %(east)s, %(north)s, 4326))"] * bool(
        selection.bbox
    )
    conditions += [
        (
            "ST_Intersects(geom, (SELECT ST_Union(ST_MakeValid(ST_GeomFromWKB(part, 4326))) FROM "
            "unnest(%(parts)b::bytea[]) part))"
        )
    ] * bool(selection.area)
    types = {
        name: kind if kind in ("float8", "int4", "int8", "bool") else "text"
        for name, kind in column_types(connection, view).items()
        if name != "geom"
    }
    ends = ["ST_StartPoint(geom)", "ST_EndPoint(geom)"] if selection.residuals else ["geom"]
    # The catalog's map point is the listed one, but what goes out is the official position.
    place = (
        {"x0": "lon_deg", "y0": "lat_deg"}
        if "lat_deg" in types
        else {f"{axis}{at}": f"ST_{axis}({end})" for at, end in enumerate(ends) for axis in "xy"}
    )
    query = (
        f"SELECT *, {', '.join(f'{value} AS {name}' for name, value in place.items())} FROM geodb.{view} "
        f"WHERE {' AND '.join(conditions)}"
    )
    columns = read_columns(connection, query, types | dict.fromkeys(place, "float8"), parameters)
    places = np.column_stack([columns.pop(name) for name in place]).reshape(-1, len(ends), 2)
    if not len(places):
        raise GeodbError("There is nothing to export. A box is WEST,SOUTH,EAST,NORTH in degrees, with west negative.")
    columns = {name: _with_gaps(values) for name, values in columns.items() if name not in UNEXPORTED}
    if not selection.residuals:
        columns |= {"lat_deg": places[:, 0, 1].copy(), "lon_deg": places[:, 0, 0].copy()}
    warnings = [f"{np.isnan(places[:, 0, 0]).sum():,} of {len(places):,} rows have no place on the map."] * bool(
        np.isnan(places).any()
    )
    frames = columns.get("frame", np.full(len(places), None))
    crs = _crs(selection.crs, places)
    if selection.crs and not selection.residuals:
        unit = (
            "deg"
            if crs.is_geographic
            else "m"
            if crs.axis_info[0].unit_conversion_factor == 1
            else crs.axis_info[0].unit_name.replace(" ", "_")
        )
        east, north = _projected(places, frames, crs, warnings)[:, 0].T
        columns |= {
            f"easting_{unit}": east,
            f"northing_{unit}": north,
            "crs": np.full(len(east), crs.to_string(), dtype=object),
        }
    crs = CRS(GEOGRAPHIC) if path.suffix.lower() == ".kml" else crs
    if path.suffix.lower() not in (".csv", ".xlsx"):
        places = _projected(places, frames, crs, warnings)
    label = next(name for name in ("code", "vertex", "from_vertex") if name in columns)
    with written_whole(path) as draft:
        write_features(Features(view, columns, label, places, crs.to_wkt()), draft)
    return len(places), list(dict.fromkeys(warnings))


def _with_gaps(values: Array) -> Array:
    return np.where(values < 0, np.nan, values) if values.dtype.kind == "i" and (values < 0).any() else values


def _area(selection: Selection) -> dict[str, object]:
    parameters: dict[str, object] = {}
    if selection.bbox:
        try:
            west, south, east, north = map(float, selection.bbox.split(","))
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise ValueError
        except ValueError:
            raise UsageError(f"Write --bbox=WEST,SOUTH,EAST,NORTH in degrees, not {selection.bbox}.") from None
        parameters |= {"west": west, "south": south, "east": east, "north": north}
    if selection.area:
        parameters["parts"] = read_area(selection.area)
    return parameters


def _crs(name: str | None, places: Floats) -> CRS:
    if name and name.lower() == "utm" and not np.isnan(places).all():
        lon_deg, lat_deg = np.nanmedian(places[:, 0], axis=0)
        return CRS(32601 + math.floor((lon_deg + 180) / 6) % 60 + 100 * int(lat_deg < 0))
    try:
        crs = CRS(name or GEOGRAPHIC).to_2d()
    except CRSError:
        raise UsageError(f"There is no CRS {name}. Write one such as EPSG:6372, or utm.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise UsageError(f"{crs.name} is neither geographic nor projected.")
    return crs


def _projected(places: Floats, frames: Array, crs: CRS, warnings: list[str]) -> Floats:
    """Geocentric frames are only projected: points stay in the frame and at the epoch that their row states."""
    is_modern = crs.ellipsoid is not None and abs(crs.ellipsoid.semi_major_metre - GRS80.semimajor_axis_m) < 0.001
    found = np.full(places.shape, np.nan)
    for frame in dict.fromkeys(frames.tolist()):
        source = CRS(OLD_DATUMS.get(frame) or (crs.geodetic_crs if is_modern else GEOGRAPHIC))
        if source != crs.geodetic_crs:
            warnings.append(
                f"PROJ's general shift from {frame or 'the frame'} to {crs.name} was used, which may be meters "
                f"off. See: geodb transform"
            )
        own = places[frames == frame]
        found[frames == frame] = np.stack(
            Transformer.from_crs(source, crs, always_xy=True).transform(own[..., 0], own[..., 1]), axis=-1
        )
    if (
        (area := crs.area_of_use)
        and area.west < area.east
        and ((places < [area.west - 1, area.south - 1]) | (places > [area.east + 1, area.north + 1])).any()
    ):
        warnings.append(f"Some points lie outside the area of {crs.name}.")
    return np.where(np.isfinite(found), found, np.nan)
