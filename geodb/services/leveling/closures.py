"""Loops, and lines between known marks, against the tolerances of their order (Vidal Vega 2020, table 9)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.loops import Paths, Step, find_loops
from geodb.adjust.snooping import Sections
from geodb.arrays import Columns, Floats, Integers, as_objects, joined_rows
from geodb.services.leveling.prepared import Prepared

SIGMAS_TOLERATED = 3  # for a run with a sigma and no distance


@dataclass(frozen=True)
class Routes:
    """Shortest ways over the sections of a network."""

    sections: Sections
    lengths_km: Floats
    mark_count: int

    def from_marks(self, sources: Integers) -> tuple[Floats, Integers, Integers]:
        """For each mark: the way's length, the mark before it, and the source that is nearest."""
        graph = sparse.csr_array((self.lengths_km, (self.sections.start, self.sections.end)), (self.mark_count,) * 2)
        lengths, before, nearest = csgraph.dijkstra(graph, False, sources, return_predecessors=True, min_only=True)
        return lengths, before, nearest

    def steps(self, walks: list[list[int]]) -> Paths:
        pairs = zip(self.sections.start.tolist(), self.sections.end.tolist(), strict=True)
        numbers = {pair: number for number, pair in enumerate(pairs)}

        def step(pair: tuple[int, int]) -> Step:
            return (numbers[pair], 1) if pair in numbers else (numbers[pair[::-1]], -1)

        return Paths.of([list(map(step, pairwise(walk))) for walk in walks])

    def between_neighbors(self, known: Integers) -> Paths:
        """The shortest way between each two known marks whose surroundings touch."""
        if len(known) < 2:
            return Paths.of([])
        lengths, before, nearest = self.from_marks(known)
        start, end = self.sections.start, self.sections.end
        border = np.flatnonzero(nearest[start] != nearest[end])
        border = border[np.argsort((lengths[start] + lengths[end] + self.lengths_km)[border], kind="stable")]
        pairs = np.sort([nearest[start[border]], nearest[end[border]]], axis=0)
        shortest = border[np.unique(pairs, axis=1, return_index=True)[1]] if len(border) else border
        back = before.tolist()
        return self.steps([way_back(back, int(start[at]))[::-1] + way_back(back, int(end[at])) for at in shortest])


def way_back(before: list[int], mark: int) -> list[int]:
    way = [mark]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    return way


def routes_of(sections: Sections, distance_km: Floats, mark_count: int) -> Routes:
    return Routes(sections, np.nan_to_num(sections.mean(distance_km), nan=1), mark_count)


def find_closures(prepared: Prepared, tolerances: Floats, own_loops: Columns) -> Columns:
    """`tolerances` are each run's, in mm per √km. `own_loops` are closures to add."""
    network, runs, known = prepared.network, prepared.runs, prepared.control.known
    sections = Sections(network.start, network.end, network.mark_count)
    routes = routes_of(sections, runs["distance_km"], network.mark_count)
    by_sigma_mm = SIGMAS_TOLERATED * 1000 * network.sigmas / prepared.units_per_m
    squares_mm2 = sections.mean(
        np.where(np.isnan(runs["distance_km"]), by_sigma_mm**2, tolerances**2 * runs["distance_km"])
    )
    raw_m, adjusted_in = (
        sections.mean(each * sections.sign_of_run, network.sigmas) for each in (runs["dh_m"], network.observed)
    )
    has_gravity, units_per_m = prepared.marks.task.settings.heights != "leveled", sections.mean(prepared.units_per_m)
    values, heights_m = np.full((2, network.mark_count), np.nan)
    values[known.marks], heights_m[known.marks] = known.values, prepared.control.rows["height_m"]

    parts = []
    for kind, paths in [
        ("loop", find_loops(sections.start, sections.end, routes.lengths_km)),
        ("line", routes.between_neighbors(known.marks)),
    ]:
        first, last = paths.ends(sections.start, sections.end)
        due, due_m = (0, 0) if kind == "loop" else (values[last] - values[first], heights_m[last] - heights_m[first])
        mean_units = paths.total(units_per_m) / np.diff(paths.starts)
        marks = as_objects([prepared.marks.ids[walk].tolist() for walk in paths.marks(sections.start, sections.end)])
        parts.append(
            {"kind": kind, "vertex_ids": marks, "distance_km": paths.total(sections.mean(runs["distance_km"]))}
            | {"raw_misclosure_mm": 1000 * (paths.signed_total(raw_m) - due_m), "with_gravity": has_gravity}
            | {"misclosure_mm": 1000 * (paths.signed_total(adjusted_in) - due) / mean_units}
            | {"tolerance_mm": np.sqrt(paths.total(squares_mm2))}
        )
    return joined_rows([*parts, own_loops])
