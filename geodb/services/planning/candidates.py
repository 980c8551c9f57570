"""Observations that could plausibly be added to a plan: of its own kinds, between near neighbors, and as precise."""

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.arrays import Columns, Flags, Floats, Integers, joined_rows, select_rows
from geodb.services.planning.layout import OF_HEIGHT_ALONE, STEEP, Layout, PlannedMarks, complete

NEIGHBORS = 4
REACH = 2  # a new line is at most this many times the plan's longest of its kind
# These differ from the far end. A new station would bring unknowns of its own, which no update can weigh.
ONE_WAY = ("direction", "angle", "zenith_angle", "vertical_angle", "astronomic_azimuth")
NEVER_ADDED = ("x", "y", "z", "dx", "dy", "dz")


def candidates_of(layout: Layout, loose: Flags | None = None) -> Columns | None:
    """As rows of a plan. To settle `loose` marks, a line may be of any length, and sights of further kinds."""
    parts = []
    for kind in dict.fromkeys(layout.rows["kind"].tolist()):
        if kind not in NEVER_ADDED:
            parts.append(_like_those(layout, kind, loose))
    if loose is not None:
        parts += _of_further_kinds(layout, loose)
    return joined_rows(parts) if parts else None


def _like_those(layout: Layout, kind: str, loose: Flags | None) -> Columns:
    """Each line is copied from the planned one that is nearest in length."""
    marks, own = layout.marks, select_rows(layout.rows, layout.of_kind(kind))
    own["cluster"], own["cluster_row"], own["file_line"] = np.full((3, len(own["kind"])), np.nan)
    own["file"] = np.full(len(own["kind"]), None)
    planned_m = marks.apart_m(own["start"], own["end"])
    repeats = select_rows(own, _first_of_each_line(own["start"], own["end"], kind in ONE_WAY))
    if not (planned_m > 0).any():
        return repeats
    is_run = kind in OF_HEIGHT_ALONE or kind == "baseline"
    usable = layout.of_kind(kind) if is_run else ~layout.of_kind(*OF_HEIGHT_ALONE, "baseline")
    start, end = _near_lines(marks, layout.marks_in(usable), loose)
    if kind in ONE_WAY:
        start, end = np.append(start, end), np.append(end, start)
    lengths_m = marks.apart_m(start, end)
    is_new = ~np.isin(_line_keys(start, end, kind in ONE_WAY), _line_keys(own["start"], own["end"], kind in ONE_WAY))
    wanted = is_new & ((lengths_m <= REACH * np.nanmax(planned_m)) | (loose is not None))
    start, end, lengths_m = start[wanted], end[wanted], lengths_m[wanted]

    measurable = np.flatnonzero(planned_m > 0)
    like = measurable[scipy.spatial.KDTree(planned_m[measurable, None]).query(lengths_m[:, None])[1]]
    new = select_rows(own, like) | {"start": start, "end": end}
    if kind in OF_HEIGHT_ALONE:
        new |= _at_their_lengths(own, planned_m, like, lengths_m)
    if kind in ONE_WAY:
        new = _from_own_stations(new, own, len(marks))
    return joined_rows([repeats, new])


def _at_their_lengths(runs: Columns, planned_m: Floats, like: Integers, lengths_m: Floats) -> Columns:
    """A new run winds as much as the plan's usually do, and its sigma grows with the root of its length."""
    detours = (runs["distance_km"] * 1000 / np.where(planned_m > 0, planned_m, np.nan))[~np.isnan(runs["distance_km"])]
    detour = max(1.0, float(np.nanmedian(detours))) if np.isfinite(detours).any() else 1.0
    distance_km = detour * lengths_m / 1000
    like_km = np.where(np.isnan(runs["distance_km"]), detour * planned_m / 1000, runs["distance_km"])[like]
    return {"distance_km": distance_km, "sigma": runs["sigma"][like] * np.sqrt(distance_km / like_km)}


def _from_own_stations(new: Columns, own: Columns, mark_count: int) -> Columns:
    """A direction joins a set of its station, and an angle starts from a backsight of it."""
    at_station = np.full(mark_count, -1)
    at_station[own["start"]] = np.arange(len(own["start"]))
    like = at_station[new["start"]]
    joined = new | {name: own[name][like] for name in ("direction_set", "back", "back_height_m")}
    return select_rows(joined, (like >= 0) & (joined["back"] != joined["end"]))


def _of_further_kinds(layout: Layout, loose: Flags) -> list[Columns]:
    """With the sigmas of the settings."""
    sighted = layout.marks_in(~layout.of_kind(*OF_HEIGHT_ALONE, "baseline"))
    kinds = [] if layout.of_kind("slope_distance").any() else ["distance"]
    kinds += ["azimuth", *(["zenith_angle"] if layout.of_kind(*STEEP).any() else [])]
    start, end = _near_lines(layout.marks, sighted, loose)
    ends = {"start": start, "end": end, "back": np.full(len(start), -1)}
    return [
        complete(ends | {"kind": np.full(len(start), kind, dtype=object)})
        for kind in kinds
        if not layout.of_kind(kind).any()
    ]


def _near_lines(marks: PlannedMarks, among: Flags, loose: Flags | None) -> tuple[Integers, Integers]:
    """To each mark's nearest, along the sides of Delaunay's triangles, and from loose marks to the nearest others."""
    at = np.flatnonzero(among & marks.is_placed)
    if len(at) < 2:
        return at[:0], at[:0]
    places_m = np.nan_to_num(marks.level_places_m)
    lines = [_to_nearest(places_m, at, at, NEIGHBORS + 1)]
    if len(at) > NEIGHBORS + 1:
        centered_m = places_m[at] - places_m[at].mean(axis=0)
        flat_m = centered_m @ np.linalg.svd(centered_m, full_matrices=False)[2][:2].T
        corners = at[scipy.spatial.Delaunay(flat_m, qhull_options="QJ").simplices]
        lines.append(np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()]))
    if loose is not None and loose[at].any() and not loose[at].all():
        lines.append(_to_nearest(places_m, at[loose[at]], at[~loose[at]], NEIGHBORS))
    start, end = np.unique(np.sort(np.hstack(lines), axis=0), axis=1)
    apart = marks.apart_m(start, end) > 0
    return start[apart], end[apart]


def _to_nearest(places_m: Floats, start: Integers, targets: Integers, count: int) -> Integers:
    ranks = list(range(1, min(count, len(targets)) + 1))
    nearest = scipy.spatial.KDTree(places_m[targets]).query(places_m[start], ranks)[1]
    return np.array([np.repeat(start, len(ranks)), targets[nearest].ravel()])


def _line_keys(start: Integers, end: Integers, is_one_way: bool) -> Integers:
    first, second = (start, end) if is_one_way else (np.minimum(start, end), np.maximum(start, end))
    return first.astype(np.int64) << 32 | second


def _first_of_each_line(start: Integers, end: Integers, is_one_way: bool) -> Integers:
    return np.unique(_line_keys(start, end, is_one_way), return_index=True)[1]


def is_repeat(layout: Layout, added: Columns) -> Flags:
    """Whether the plan already has an observation of that kind on that line."""
    found = np.zeros(len(added["kind"]), dtype=bool)
    for kind in set(added["kind"].tolist()):
        own, rows = added["kind"] == kind, select_rows(layout.rows, layout.of_kind(kind))
        new, planned = (_line_keys(each["start"], each["end"], kind in ONE_WAY) for each in (added, rows))
        found[own] = np.isin(new, planned)[own]
    return found
