"""From a plan's tables, and the register, to its layout."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_objects, joined_rows
from geodb.errors import GeodbError, UsageError
from geodb.formats.plans.files import PlanTables
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.geodesy.coordinates import AXES, SIGMAS
from geodb.messages import Message, some
from geodb.services.planning.layout import UP, Layout, PlannedMarks, complete
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import Connection, fetch_value

ENDS = {"start": "from", "end": "to", "back": "back"}
REGISTERED = """
    SELECT t.at, v.vertex_id, coalesce(v.lat_deg, s.lat_deg) AS lat_deg, coalesce(v.lon_deg, s.lon_deg) AS lon_deg,
           coalesce(v.h_m, s.h_m) AS h_m, coalesce(v.height_m, v.listed_height_m) AS height_m
    FROM unnest(%s::text[]) WITH ORDINALITY t (code, at)
    LEFT JOIN (SELECT DISTINCT ON (code) * FROM geodb.station) s ON s.code = upper(t.code)
    CROSS JOIN geodb._vertex_id(t.code) mark
    LEFT JOIN LATERAL (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = mark LIMIT 1) v ON true"""
REGISTERED_TYPES = {"at": "int4", "vertex_id": "int4"} | dict.fromkeys(
    ["lat_deg", "lon_deg", "h_m", "height_m"], "float8"
)
NAMED_AS_CONTROL = re.compile(r"(^|_)(control|apoyo|fixed|fijos|known|datum)(_|$)")
NAMED_AS_PLACES = re.compile(r"(^|_)(points|puntos|pontos|vertices|marks|stations|places|approx\w*|new|nuevos)(_|$)")


def gather(connection: Connection, tables: PlanTables, hold: Sequence[str], warnings: list[Message]) -> Layout:
    """`hold` are the codes of more marks to fix."""
    if tables.gama:
        if len(tables.gama) > 1 or tables.observations or tables.points:
            raise UsageError(Message("plan.gama-not-alone"))
        return _of_gama(connection, tables.gama[0], hold)
    if not tables.observations:
        raise GeodbError(Message("plan.no-observations"))
    rows = _joined_observations(tables.observations)
    observed = [code for name in ENDS.values() for code in rows[name].tolist() if code]
    listed = [code for table in tables.points for code in table["code"].tolist()]
    directory = _Directory(connection, observed, [*listed, *hold])
    marks = _placed_marks(directory, tables.points, bool(np.any(rows["kind"] == "baseline")))
    ends = {ours: directory.numbers(rows[theirs]) for ours, theirs in ENDS.items()}
    layout = Layout(marks=marks, rows=complete(rows | ends), settings={})
    for table in tables.points:
        at = directory.numbers(table["code"])
        _hold(layout, table, at, _control_rows(table, at, tables.points, directory, warnings))
    if unused := [code for code, at in zip(listed, directory.numbers(listed), strict=True) if at < 0]:
        warnings.append(Message("plan.points-unobserved", marks=some(list(dict.fromkeys(unused)))))
    _fix(layout, hold, directory.numbers(hold))
    if (same := ends["start"] == ends["end"]).any():
        raise GeodbError(Message("plan.same-mark", marks=marks.named(np.unique(ends["end"][same]))))
    return layout


class _Directory:
    """The observed marks, by any of their codes, with what the register knows of them."""

    def __init__(self, connection: Connection, observed: list[str], others: list[str]) -> None:
        spellings = {code.lower(): code for code in reversed([*observed, *others])}
        keys = list(dict.fromkeys(code.lower() for code in [*observed, *others]))
        found = read_columns(connection, REGISTERED, REGISTERED_TYPES, [[spellings[key] for key in keys]])
        is_new = found["vertex_id"] == NO_ID
        ids = np.where(is_new, _last_vertex_id(connection) + np.cumsum(is_new), found["vertex_id"])
        self.ids, first = np.unique(ids[: len({code.lower() for code in observed})], return_index=True)
        self.codes = as_objects([spellings[keys[at]] for at in first])
        self.places = np.column_stack([found[name][first] for name in ("lat_deg", "lon_deg", "h_m")])
        self.height_m = found["height_m"][first]
        numbers = {vertex_id: number for number, vertex_id in enumerate(self.ids.tolist())}
        self._numbers = {key: numbers.get(vertex_id, -1) for key, vertex_id in zip(keys, ids.tolist(), strict=True)}

    def numbers(self, codes: Sequence[str] | Array) -> Integers:
        return np.array([self._numbers[code.lower()] if code else -1 for code in codes], dtype=int)


def _last_vertex_id(connection: Connection) -> int:
    return int(fetch_value(connection, "SELECT coalesce(max(vertex_id), 0) FROM geodb.vertex"))


def _joined_observations(tables: list[Table]) -> Columns:
    """A set of directions is numbered by its first line, so each table's count on from the last one's."""
    parts, first_set = [], 0
    for table in tables:
        sets = table.columns.get("direction_set", np.full(len(table), np.nan)) + first_set
        own = {"direction_set": sets, "file": table.file, "file_line": table.lines}
        parts.append({"back": np.full(len(table), None)} | table.columns | own)
        first_set += int(table.lines.max()) + 1
    return joined_rows(parts)


def _unheld(ids: Integers, codes: Array, is_plane: bool, places: Floats, height_m: Floats) -> PlannedMarks:
    return PlannedMarks(
        ids=ids,
        codes=codes,
        is_plane=is_plane,
        places=places,
        height_m=height_m,
        held=np.zeros((len(ids), 4), dtype=bool),
        sigmas_m=np.full((len(ids), 4), np.nan),
        is_known_control=np.zeros(len(ids), dtype=bool),
        datum_axes=np.full(len(ids), None),
    )


def _placed_marks(directory: _Directory, tables: list[Table], has_baselines: bool) -> PlannedMarks:
    """The files' places, and the register's where they give none."""
    given = {name: np.full(len(directory.ids), np.nan) for name in ("lat", "lon", "h_m", "height_m", *AXES)}
    for table in tables:
        at = directory.numbers(table["code"])
        for name, values in given.items():
            rows = (at >= 0) & ~np.isnan(table[name])
            values[at[rows]] = table[name][rows]
    height_m = _first_known(given["height_m"], given["z_m"], directory.height_m)
    in_plane, on_earth = ~np.isnan(given["x_m"]), ~np.isnan(given["lat"])
    if (in_plane & ~on_earth).any() and (on_earth & ~in_plane).any():
        plane, earth = (some(directory.codes[each].tolist()) for each in (in_plane & ~on_earth, on_earth & ~in_plane))
        raise GeodbError(Message("plan.two-systems", plane=plane, earth=earth))
    places = _first_known(np.column_stack([given[name] for name in ("lat", "lon", "h_m")]), directory.places)
    is_plane = bool((in_plane & ~on_earth).any() or (np.isnan(places[:, 0]).all() and not has_baselines))
    if is_plane:
        places = np.column_stack([given["x_m"], given["y_m"], _first_known(given["z_m"], given["h_m"], height_m)])
    return _unheld(directory.ids, directory.codes, is_plane, places, height_m)


def _first_known(*choices: Floats) -> Floats:
    found = choices[0]
    for other in choices[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


def _control_rows(
    table: Table, at: Integers, tables: list[Table], directory: _Directory, warnings: list[Message]
) -> Flags:
    """By the table's own column, else by its name, else by whether the plan could do without its places."""
    has_sigma, everyone = table.given("sigma_m", *SIGMAS), np.ones(len(table), dtype=bool)
    if "role" in table.headers:
        return np.asarray(table["role"].astype(bool) | (has_sigma & ~table.given("role")))
    stated = has_sigma | table.given("held_components")
    title = simplified(table.file.rpartition("[")[2] if table.file.endswith("]") else table.file)
    if NAMED_AS_CONTROL.search(title) and not NAMED_AS_PLACES.search(NAMED_AS_CONTROL.sub("_", title)):
        return everyone
    if len(set(at[at >= 0].tolist())) == len(directory.ids):
        return stated
    if NAMED_AS_CONTROL.search(title):
        return everyone
    if NAMED_AS_PLACES.search(title):
        return stated
    is_placed_elsewhere = ~np.isnan(directory.places[:, 0])
    for other in tables:
        if len(other) > len(table):
            is_placed_elsewhere |= np.isin(np.arange(len(directory.ids)), directory.numbers(other["code"]))
    gives_places = table.given("lat", "x_m") & (at >= 0)
    is_needed = ~is_placed_elsewhere[at[gives_places]]
    completes_places = is_needed.any() and is_placed_elsewhere.sum() + is_needed.sum() == len(directory.ids)
    if completes_places and not stated.any() and is_needed.sum() >= is_placed_elsewhere.sum() / 2:
        return stated
    warnings.append(Message("plan.control-assumed", file=table.file))
    return everyone


def _hold(layout: Layout, table: Table, at: Integers, is_control: Flags) -> None:
    """A role holds all that it names. With none, a row holds what it gives."""
    has_place, has_height = (~np.isnan(table.stacked(*names)).all(axis=1) for names in [("lat", "x_m"), ("height_m",)])
    has_up = ~np.isnan(table.stacked("h_m", "z_m")).all(axis=1)
    gives = np.column_stack([has_place, has_place, has_up, has_height])
    gives[:, UP] |= has_place & ~has_height & layout.of_kind("baseline").all()  # a rough place may lack its height
    gives[~gives.any(axis=1)] = True  # a bare list of codes
    named = np.array([[letter in (role or "enu") for letter in "enuu"] for role in table["role"]])
    held = named & (gives | table.given("role")[:, None]) & (is_control & (at >= 0))[:, None]
    marks, given_heights = layout.marks, np.column_stack([has_up, has_height])
    held[:, UP:] &= np.where(given_heights.any(axis=1, keepdims=True), given_heights, layout.usual_holds[at, UP:])
    sigmas_m = _first_known(table.stacked(*SIGMAS, SIGMAS[UP]), table["sigma_m"][:, None])
    rows, components = np.nonzero(held)
    marks.held[at[rows], components] = True
    marks.sigmas_m[at[rows], components] = np.where(sigmas_m > 0, sigmas_m, np.nan)[rows, components]


def _fix(layout: Layout, codes: Sequence[str], at: Integers) -> None:
    if absent := [code for code, number in zip(codes, at, strict=True) if number < 0]:
        raise GeodbError(Message("plan.held-unobserved", marks=some(absent)))
    layout.marks.held[at], layout.marks.sigmas_m[at] = layout.usual_holds[at], np.nan


def _of_gama(connection: Connection, table: Table, hold: Sequence[str]) -> Layout:
    """Its points are its own, and are told apart by case."""
    observed = {code for name in ENDS.values() for code in table[name].tolist()}
    points = table.parts["points"]
    used = np.array([code in observed for code in points["code"]])
    codes, places = points["code"][used], np.column_stack([points[axis][used] for axis in AXES])
    numbers = {code: number for number, code in enumerate(codes.tolist())}
    ids = _last_vertex_id(connection) + 1 + np.arange(len(codes))
    marks = replace(_unheld(ids, codes, True, places, places[:, 2]), datum_axes=points["datum_axes"][used])
    marks.held[:] = [[axis in (axes or "") for axis in "xyzz"] for axes in points["fixed_axes"][used]]
    ends = {ours: np.array([numbers.get(code, -1) for code in table[theirs]]) for ours, theirs in ENDS.items()}
    origin = {"file": np.full(len(table), table.file, dtype=object), "file_line": table.lines}
    settings = {name: values[0].item() for name, values in table.parts["settings"].items()}
    rows = complete(table.columns | origin | ends)
    layout = Layout(marks=marks, rows=rows, settings=settings, clusters=table.parts["clusters"])
    _fix(layout, hold, np.array([numbers.get(code, -1) for code in hold], dtype=int))
    return layout
