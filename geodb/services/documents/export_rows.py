"""The rows that an export selects, and the place of each on the map."""

from dataclasses import dataclass, field, replace

import numpy as np

from geodb.arrays import Array, Columns, Floats
from geodb.errors import UsageError
from geodb.formats.register.layers import read_area
from geodb.messages import Message
from geodb.services.register.selection import VertexFilter, selected_codes, selected_ids
from geodb.services.solutions.records import SolutionSummary
from geodb.services.solutions.stored import results_of, whole_view
from geodb.store.bulk import column_types, read_columns
from geodb.store.connection import Connection

UNEXPORTED = ("id", "vertex_id", "position", "geom", "reason")
PLACE_TYPES = {"lat_deg": "float8", "lon_deg": "float8", "frame": "text"}


@dataclass(frozen=True)
class Selection:
    solution: str | None = None  # None for the catalog
    residuals: bool = False
    bbox: str | None = None
    marks: VertexFilter = field(default_factory=VertexFilter)
    crs: str | None = None


@dataclass(frozen=True, kw_only=True)
class PlacedRows:
    view: str
    columns: Columns
    places: Floats  # for each row, the longitude and latitude of its point or of its two ends


@dataclass(frozen=True, kw_only=True)
class _Placing:
    """The SQL that gives a place and a frame to the rows of a view, which it calls `r`."""

    added: str = ""
    added_types: dict[str, str] = field(default_factory=dict)
    joined: str = ""
    shape: str = "ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326)"
    coordinates: dict[str, str] = field(default_factory=lambda: {"x": "lon_deg", "y": "lat_deg"})


_BY_OWN_COLUMNS = _Placing()
_BY_OWN_GEOMETRY = _Placing(
    added=", ST_Y(geom) AS lat_deg, ST_X(geom) AS lon_deg, %(frame)s::text AS frame", added_types=PLACE_TYPES
)
_BY_THE_CATALOG = _Placing(
    added=", c.lat_deg, c.lon_deg, c.frame, c.epoch",
    added_types=PLACE_TYPES | {"epoch": "float8"},
    # By key, whatever the planner believes: a plain join may compute the whole catalog for each row.
    joined="LEFT JOIN LATERAL (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = r.vertex_id LIMIT 1) c ON true",
)
_AS_LINES = _Placing(
    added=", coalesce(%(frame)s::text, v.frame) AS frame",
    added_types={"frame": "text"},
    joined="LEFT JOIN geodb.vertex v ON v.code_key = geodb._key(r.from_vertex) AND v.local_network_id IS NULL",
    shape="geom",
    coordinates={f"{axis}{at}": f"ST_{axis}(ST_PointN(geom, {at}))" for at in (1, 2) for axis in "xy"},
)


def read_rows(connection: Connection, solution: SolutionSummary | None, selection: Selection) -> PlacedRows:
    """A row with no position of its own takes the catalog's, with that one's frame."""
    public_view = _view(solution, selection)
    view = whole_view(solution) if solution and not selection.residuals else public_view
    types, own_frame = _types(connection, view), _own_frame(solution)
    placing = _AS_LINES if selection.residuals else _placing_of_points(types, own_frame)
    own = "r.*"
    if placing is _BY_THE_CATALOG and "epoch" in types:  # beside a place, `epoch` is the position's
        names = {name: "height_epoch" if name == "epoch" else name for name in types}
        own = ", ".join(f"r.{name} AS {exported}" for name, exported in names.items())
        types = {names[name]: kind for name, kind in types.items()}
    coordinates = ", ".join(f"{value} AS {name}" for name, value in placing.coordinates.items())
    query = f"""SELECT *, {coordinates} FROM (SELECT {own}{placing.added} FROM geodb.{view} r {placing.joined}) placed
                WHERE {" AND ".join(_conditions(solution, selection, placing.shape))}"""
    read_as = types | placing.added_types | dict.fromkeys(placing.coordinates, "float8")
    columns = read_columns(connection, query, read_as, _limits(connection, selection) | {"frame": own_frame})
    places = np.column_stack([columns.pop(name) for name in placing.coordinates])
    return PlacedRows(
        view=public_view,
        columns={name: _with_gaps(values) for name, values in columns.items() if name not in UNEXPORTED},
        places=places.reshape(-1, len(placing.coordinates) // 2, 2),
    )


def _view(solution: SolutionSummary | None, selection: Selection) -> str:
    if solution is None:
        return "vertex_catalog"
    return "residual" if selection.residuals else results_of(solution).view


def _types(connection: Connection, view: str) -> dict[str, str]:
    return {
        name: kind if kind in ("float8", "int4", "int8", "bool") else "text"
        for name, kind in column_types(connection, view).items()
        if name != "geom"
    }


def _own_frame(solution: SolutionSummary | None) -> str | None:
    details = solution["details"] if solution else {}
    frame: str | None = details.get("frame") or details.get("source", {}).get("datum")
    return frame


def _placing_of_points(types: dict[str, str], own_frame: str | None) -> _Placing:
    if "lat_deg" in types:
        return _BY_OWN_COLUMNS
    return _BY_OWN_GEOMETRY if own_frame else _BY_THE_CATALOG


def _conditions(solution: SolutionSummary | None, selection: Selection, shape: str) -> list[str]:
    conditions = [f"solution_id = {solution['solution_id']}" if solution else "true"]
    if selection.bbox:
        conditions.append(f"ST_Intersects({shape}, ST_MakeEnvelope(%(west)s, %(south)s, %(east)s, %(north)s, 4326))")
    if _by_the_catalog(selection):
        of_either_end = "(from_vertex = ANY (%(codes)s::text[]) OR to_vertex = ANY (%(codes)s::text[]))"
        conditions.append(of_either_end if selection.residuals else "vertex_id IN (SELECT unnest(%(ids)s::integer[]))")
    if selection.marks.outline:
        area = "SELECT ST_Union(ST_MakeValid(ST_GeomFromWKB(part, 4326))) FROM unnest(%(parts)b::bytea[]) part"
        conditions.append(f"ST_Intersects({shape}, ({area}))")
    return conditions


def _limits(connection: Connection, selection: Selection) -> dict[str, object]:
    """The parameters of those conditions."""
    parameters: dict[str, object] = {}
    if selection.bbox:
        try:
            west, south, east, north = map(float, selection.bbox.split(","))
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise ValueError
        except ValueError:
            raise UsageError(Message("export.bad-box", box=selection.bbox)) from None
        parameters |= {"west": west, "south": south, "east": east, "north": north}
    if selection.marks.outline:
        parameters["parts"] = read_area(selection.marks.outline)
    if (chosen := _by_the_catalog(selection)) and selection.residuals:
        parameters["codes"] = selected_codes(connection, chosen)
    elif chosen:
        parameters["ids"] = selected_ids(connection, chosen)
    return parameters


def _by_the_catalog(selection: Selection) -> VertexFilter:
    """An outline is tested against each row's own place, which an unpublished solution has and the catalog lacks."""
    return replace(selection.marks, outline=None)


def _with_gaps(values: Array) -> Array:
    return np.where(values < 0, np.nan, values) if values.dtype.kind == "i" and (values < 0).any() else values
