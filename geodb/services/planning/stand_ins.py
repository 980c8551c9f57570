"""A plan as the rows that its import would store. An observation's key is its row in the plan plus 1."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_objects, joined_rows, select_rows
from geodb.geodesy.coordinates import AXES, COVARIANCE_TERMS, DIFFERENCES, SIGMAS
from geodb.geodesy.epochs import decimal_year
from geodb.services.planning.layout import HEIGHT, NORTH, OF_HEIGHT_ALONE, SET_UP, STEEP, UP, Layout
from geodb.services.planning.task import NO_IMPORT

AS_GOOD_AS_FIXED_M = 1e-6


@dataclass(frozen=True, kw_only=True)
class Labels:
    """All is measured at one moment, and the control is of that moment."""

    moment: datetime
    frame: str
    vertical_datum: str
    height_system: str

    @property
    def epoch(self) -> float:
        return round(float(decimal_year(np.array([self.moment], dtype="datetime64[s]"))[0]), 4)


def stored_tables(layout: Layout, labels: Labels) -> dict[str, Columns]:
    marks, rows = layout.marks, layout.rows
    ends = {
        f"{theirs}_vertex_id": _keys(np.where(rows[ours] < 0, np.nan, marks.ids[rows[ours]]))
        for ours, theirs in [("start", "from"), ("end", "to"), ("back", "back")]
    }
    shared = _origin(len(layout), 0) | ends | {"observed_at": np.full(len(layout), labels.moment.isoformat())}
    runs = {"dh_m": rows["observed"], "sigma_mm": rows["sigma"] * 1000, "order_code": rows["order"]}
    vectors = {name: rows[name] for name in (*DIFFERENCES, *COVARIANCE_TERMS, "variance_scale")}
    sights = {name: rows[name] for name in ("kind", "observed", "sigma", *SET_UP)}
    sights |= {name: _keys(rows[name]) for name in ("direction_set", "cluster", "cluster_row")}
    in_plane = layout.kind == "classical" and marks.is_plane
    survey = select_rows(shared | sights, ~layout.of_kind("leveling", "baseline"))
    lat_deg, lon_deg = (marks.places[:, :2] * (np.nan if marks.is_plane else 1)).T
    return {
        "vertex": {"vertex_id": marks.ids, "lat_deg": lat_deg, "lon_deg": lon_deg, "height_m": marks.up_m},
        "leveling_observation": select_rows(
            shared | runs | {"distance_km": rows["distance_km"]}, layout.of_kind("leveling")
        ),
        "baseline_observation": select_rows(shared | vectors, layout.of_kind("baseline")),
        "survey_observation": _with_weighted_coordinates(survey, layout) if in_plane else survey,
        "local_point_observation": _local_points(layout) if in_plane else {},
        "control_observation": {} if in_plane else _control(layout, labels),
    }


def _keys(values: Floats) -> Array:
    return as_objects([None if value != value else int(value) for value in values.tolist()])


def _origin(count: int, after: int) -> Columns:
    keys, zeros = after + 1 + np.arange(count), np.zeros(count, dtype=int)
    return {
        "observation_id": keys,
        "file_line": keys,
        "import_id": zeros + NO_IMPORT,
        "amendment": zeros,
        "excluded": zeros.astype(bool),
    }


def _held_in_plane(layout: Layout) -> tuple[Flags, Floats]:
    """For x, y and z, where the observations reach them."""
    marks = layout.marks
    level = layout.marks_in(~layout.of_kind(*OF_HEIGHT_ALONE)) & marks.is_placed
    high = layout.marks_in(layout.of_kind(*OF_HEIGHT_ALONE, *STEEP))
    held = np.column_stack([marks.held[:, :2], marks.held[:, UP:].any(axis=1)]) & np.column_stack([level, level, high])
    sigmas_m = np.column_stack([marks.sigmas_m[:, :2], np.fmin(*marks.sigmas_m[:, UP:].T)])
    fixed = held[:, :2] & np.isnan(sigmas_m[:, :2])
    sigmas_m[:, :2][fixed & ~fixed[:, ::-1]] = AS_GOOD_AS_FIXED_M  # a point's x and y are fixed only together
    return held, sigmas_m


def _local_points(layout: Layout) -> Columns:
    marks, (held, sigmas_m) = layout.marks, _held_in_plane(layout)
    fixed = held & np.isnan(sigmas_m)
    return _origin(len(marks), len(layout) + 3 * len(marks)) | {
        "vertex_id": marks.ids,
        **dict(zip(AXES, [*marks.places[:, :2].T, _given_up_m(layout)], strict=True)),
        "fixed_axes": as_objects(["xy" * (x and y) + "z" * z or None for x, y, z in fixed.tolist()]),
        "datum_axes": marks.datum_axes,
    }


def _given_up_m(layout: Layout) -> Floats:
    """While the measured values are still to place the marks, only the heights that are known."""
    marks = layout.marks
    return np.where(marks.is_placed.all() | marks.held[:, UP:].any(axis=1), marks.up_m, marks.places[:, 2])


def _with_weighted_coordinates(survey: Columns, layout: Layout) -> Columns:
    marks, (held, sigmas_m) = layout.marks, _held_in_plane(layout)
    at, axes = np.nonzero(held & ~np.isnan(sigmas_m))
    if not len(at):
        return survey
    coordinates = {
        "to_vertex_id": marks.ids[at].astype(object),
        "kind": np.array(list("xyz"), dtype=object)[axes],
        "observed": np.column_stack([marks.places[:, :2], marks.up_m])[at, axes],
        "sigma": sigmas_m[at, axes],
    }
    return joined_rows([survey, _origin(len(at), len(layout)) | coordinates])


def _control(layout: Layout, labels: Labels) -> Columns:
    """A row for each position and each height. A network of one kind of observation takes either height as its own."""
    marks, kind = layout.marks, layout.kind
    held, sigmas_m, parts = marks.held.copy(), marks.sigmas_m, list[dict[str, Any]]()
    if kind == "leveling":
        held[:, HEIGHT] |= held[:, UP]
    elif kind == "gnss":
        held[:, UP] |= held[:, NORTH]
    if kind != "leveling":
        at = np.flatnonzero(held[:, : UP if kind == "classical" else HEIGHT].any(axis=1) & marks.is_placed)
        parts.append(_positions(layout, at, held[at, :HEIGHT]) | {"frame": labels.frame, "epoch": labels.epoch})
    if kind in ("leveling", "combined"):
        at = np.flatnonzero(held[:, HEIGHT])
        heights = {"height_m": marks.up_m[at], "sigma_m": np.fmin(*sigmas_m[at, UP:].T), "vertex_id": marks.ids[at]}
        parts.append(heights | {"vertical_datum": labels.vertical_datum, "height_system": labels.height_system})
    rows = joined_rows(parts)
    return rows | _origin(len(rows["vertex_id"]), len(layout))


def _positions(layout: Layout, at: Integers, held: Flags) -> Columns:
    marks = layout.marks
    sigmas_m = np.column_stack([marks.sigmas_m[at, :UP], np.fmin(*marks.sigmas_m[at, UP:].T)])
    is_plain = held.all(axis=1) | (held[:, :UP].all(axis=1) & (layout.kind == "classical"))
    is_even = (sigmas_m == sigmas_m[:, :1]).all(axis=1, where=held | [True, False, False])
    letters = ["".join(letter for letter, is_held in zip("enu", row, strict=True) if is_held) for row in held.tolist()]
    return {
        "vertex_id": marks.ids[at],
        "lat_deg": marks.places[at, 0],
        "lon_deg": marks.places[at, 1],
        "h_m": marks.up_m[at],
        "held_components": np.where(is_plain, np.array(None), as_objects(letters)),
        "sigma_m": np.where(is_even, sigmas_m[:, 0], np.nan),
        **{name: np.where(is_even, np.nan, sigmas_m[:, axis]) for axis, name in enumerate(SIGMAS)},
    }
