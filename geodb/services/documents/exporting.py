"""A solution's results, its residuals or the catalog, as a file for a spreadsheet or a GIS."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from geodb.arrays import Array, Columns, Floats
from geodb.errors import GeodbError, UsageError
from geodb.formats.register.layers import read_area
from geodb.formats.tables.writing import Features, write_features
from geodb.geodesy.projections import is_geocentric, old_datum
from geodb.output import written_whole
from geodb.services.solutions.stored import find_solution, notices, results_of, summary
from geodb.store.bulk import column_types, read_columns
from geodb.store.connection import Connection, Row

UNEXPORTED = ("id", "vertex_id", "position", "geom", "reason")
GEOGRAPHIC = "EPSG:4326"


@dataclass(frozen=True)
class Selection:
    solution: str | None = None  # None for the catalog
    residuals: bool = False
    bbox: str | None = None
    area: Path | None = None
    crs: str | None = None


def export_table(connection: Connection, selection: Selection, path: Path) -> tuple[str, int, list[str]]:
    """What was written, its number of rows, and warnings."""
    if selection.residuals and not selection.solution:
        raise UsageError("--residuals needs a network.")
    view, title, warnings, solution = "vertex_catalog", "the catalog", [], None
    if selection.solution:
        solution = summary(connection, find_solution(connection, selection.solution))
        view = "residual" if selection.residuals else results_of(solution).view
        title = (
            f"{solution['network']}@{solution['version']} ({'official' if solution['official'] else 'not official'})"
        )
        faults = ["is a trial"] * solution["trial"] + ["failed its global test"] * (
            solution["global_test_passed"] is False
        )
        warnings += [f"{solution['network']}@{solution['version']} {' and '.join(faults)}."] * bool(faults)
    columns, places = _read(connection, view, solution, selection)
    if not len(places):
        raise GeodbError("There is nothing to export. A box is WEST,SOUTH,EAST,NORTH in degrees, with west negative.")
    columns = {name: _with_gaps(values) for name, values in columns.items() if name not in UNEXPORTED}
    if solution:
        warnings += (against := notices(connection, solution["solution_id"]))
        columns["notice"] = np.full(len(places), " ".join(against) or None, dtype=object)
    elif (noted := columns["notice"].astype(bool)).any():
        warnings.append(f"{noted.sum():,} of {len(places):,} rows carry a notice: see that column.")
    if (unplaced := np.isnan(places[:, 0, 0])).any():
        warnings.append(f"{unplaced.sum():,} of {len(places):,} rows have no place on the map.")
    frames = columns["frame"]
    crs = _crs(selection.crs, places)
    if path.suffix.lower() in (".geojson", ".json") and not crs.to_epsg():
        raise UsageError("GeoJSON can only name a CRS that has an EPSG code. Use a GeoPackage.")
    if selection.crs:
        unit = crs.axis_info[0].unit_name.replace(" ", "_").replace("metre", "m")
        names = ("crs_lon_deg", "crs_lat_deg") if crs.is_geographic else (f"easting_{unit}", f"northing_{unit}")
        projected = _projected(places, frames, crs, warnings)
        for at, prefix in enumerate(["from_", "to_"] if selection.residuals else [""]):
            columns |= {prefix + name: values.copy() for name, values in zip(names, projected[:, at].T, strict=True)}
        columns["crs"] = np.full(len(places), crs.to_string(), dtype=object)
    crs = CRS(GEOGRAPHIC) if path.suffix.lower() == ".kml" else crs
    if path.suffix.lower() not in (".csv", ".xlsx"):
        places = _projected(places, frames, crs, warnings)
    label = next(name for name in ("code", "vertex", "from_vertex") if name in columns)
    with written_whole(path) as draft:
        write_features(Features(view, columns, label, places, crs.to_wkt()), draft)
    return title, len(places), list(dict.fromkeys(warnings))


def _read(connection: Connection, view: str, solution: Row | None, selection: Selection) -> tuple[Columns, Floats]:
    """A row with no position of its own takes the catalog's, with that one's frame."""
    types = {
        name: kind if kind in ("float8", "int4", "int8", "bool") else "text"
        for name, kind in column_types(connection, view).items()
        if name != "geom"
    }
    own_frame = solution and (solution["details"].get("frame") or solution["details"].get("source", {}).get("datum"))
    added, joined, shape = "", "", "ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326)"
    if selection.residuals:
        added, shape, types = ", coalesce(%(frame)s::text, v.frame) AS frame", "geom", types | {"frame": "text"}
        joined = "LEFT JOIN geodb.vertex v ON v.code_key = geodb._key(r.from_vertex) AND v.local_network_id IS NULL"
    elif own_frame and "lat_deg" not in types:
        added = ", ST_Y(geom) AS lat_deg, ST_X(geom) AS lon_deg, %(frame)s::text AS frame"
        types |= {"lat_deg": "float8", "lon_deg": "float8", "frame": "text"}
    elif "lat_deg" not in types:
        added = ", c.lat_deg, c.lon_deg, c.frame, c.epoch"
        # By key, whatever the planner believes: a plain join may compute the whole catalog for each row.
        joined = (
            "LEFT JOIN LATERAL (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = r.vertex_id LIMIT 1) c ON true"
        )
        types |= {"lat_deg": "float8", "lon_deg": "float8", "frame": "text", "epoch": "float8"}
    ends = {f"{axis}{at}": f"ST_{axis}(ST_PointN(geom, {at}))" for at in (1, 2) for axis in "xy"}
    place = ends if selection.residuals else {"x": "lon_deg", "y": "lat_deg"}
    conditions = [f"solution_id = {solution['solution_id']}" if solution else "true"]
    if selection.bbox:
        conditions.append(f"ST_Intersects({shape}, ST_MakeEnvelope(%(west)s, %(south)s, %(east)s, %(north)s, 4326))")
    if selection.area:
        area = "SELECT ST_Union(ST_MakeValid(ST_GeomFromWKB(part, 4326))) FROM unnest(%(parts)b::bytea[]) part"
        conditions.append(f"ST_Intersects({shape}, ({area}))")
    query = f"""SELECT *, {", ".join(f"{value} AS {name}" for name, value in place.items())}
                FROM (SELECT r.*{added} FROM geodb.{view} r {joined}) placed WHERE {" AND ".join(conditions)}"""
    columns = read_columns(
        connection, query, types | dict.fromkeys(place, "float8"), _area(selection) | {"frame": own_frame}
    )
    return columns, np.column_stack([columns.pop(name) for name in place]).reshape(-1, len(place) // 2, 2)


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
    if name and np.isnan(places).all():
        raise GeodbError("No row has a latitude and a longitude, so there is nothing to project.")
    if name and name.lower() == "utm":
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
    found = np.full(places.shape, np.nan)
    for frame in dict.fromkeys(frames.tolist()):
        source = old_datum(frame) or CRS(crs.geodetic_crs if is_geocentric(crs) else GEOGRAPHIC)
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
