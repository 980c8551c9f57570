"""What follows from one solution in geopotential numbers: other heights, corrections, and SIRGAS's tables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import cast

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.loops import Paths, find_lines
from geodb.adjust.snooping import Sections
from geodb.arrays import Array, Floats, Integers, as_rows, positions_in, select_rows
from geodb.errors import GeodbError, UsageError
from geodb.geodesy.height_systems import Circuit, Terrain, potential_differences_m2s2
from geodb.messages import Message, some
from geodb.services.leveling import queries
from geodb.services.leveling.product_records import (
    ExchangeRow,
    NodalDifference,
    RouteMark,
    SolutionMarks,
    SolutionRuns,
    SystemComparison,
)
from geodb.services.leveling.routes import routes_of, way_back
from geodb.services.leveling.terrain import terms_from_elevations, terms_from_table
from geodb.services.solutions.stored import find_solution, summary
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection


@dataclass(frozen=True)
class HeightOptions:
    density_kg_m3: float = 2670
    reference_lat_deg: float = 45
    dem: Path | None = None
    terrain: Path | None = None
    radius_km: float = 42


class Products:
    def __init__(self, connection: Connection, reference: str, needs_gravity: bool = True) -> None:
        self.connection, self.solution = connection, summary(connection, find_solution(connection, reference))
        if self.solution["kind"] != "leveling" or (needs_gravity and self.solution["settings"]["heights"] == "leveled"):
            raise GeodbError(Message("leveling.not-in-geopotential-numbers", solution=reference))
        keys = {"revision": self.solution["revision"], "solution_id": self.solution["solution_id"]}
        marks = read_columns(connection, queries.SOLUTION_MARKS, queries.SOLUTION_MARK_TYPES, keys)
        runs = read_columns(connection, queries.SOLUTION_RUNS, queries.SOLUTION_RUN_TYPES, keys)
        self.marks, self.runs = cast(SolutionMarks, marks), cast(SolutionRuns, runs)
        start = positions_in(self.marks["vertex_id"], self.runs["from_vertex_id"])
        end = positions_in(self.marks["vertex_id"], self.runs["to_vertex_id"])
        self.leveled = DifferenceNetwork(len(self.marks["code"]), start, end, self.runs["observed"], self.runs["sigma"])
        self.sections = Sections(start, end, self.leveled.mark_count)
        self.dh_m = self.sections.mean(self.runs["observed"] * self.sections.sign_of_run, self.runs["sigma"])
        self.distance_km = self.sections.mean(self.runs["distance_km"])

    @cached_property
    def _potential_steps(self) -> Floats:
        return potential_differences_m2s2(self.dh_m, self.marks["gravity_mgal"], self.sections.start, self.sections.end)

    @property
    def warnings(self) -> list[Message]:
        """For what is made of the observed differences."""
        if not (count := self.solution["flagged_count"]):
            return []
        return [Message("leveling.flagged-included", count=count, network=self.solution["network"])]

    def heights_m(self, options: HeightOptions) -> dict[str, Floats]:
        """Each piece is one circuit, which starts at its first control mark."""
        marks, terms = self.marks, self._terrain_terms(options)
        found: dict[str, Floats] = {}
        for piece in np.unique(marks["piece"]):
            own = marks["piece"] == piece
            values = marks["geopotential_m2s2"][own], marks["gravity_mgal"][own], marks["lat_deg"][own]
            origin = int(np.argmax(marks["control"][own].astype(bool)))
            terrain = None if terms is None else Terrain(*terms[:, own])
            circuit = Circuit(*values, origin, options.density_kg_m3, options.reference_lat_deg, terrain)
            for system, heights_m in circuit.heights_m().items():
                found.setdefault(system, np.full(len(own), np.nan))[own] = heights_m
        return {system: heights_m for system, heights_m in found.items() if not np.isnan(heights_m).all()}

    def _terrain_terms(self, options: HeightOptions) -> Floats | None:
        if options.terrain and options.dem:
            raise UsageError(Message("leveling.two-terrains"))
        if options.terrain:
            return terms_from_table(self.connection, self.marks, options.terrain)
        if options.dem:
            return terms_from_elevations(self.marks, options.dem, options.radius_km, options.density_kg_m3)
        return None

    def comparison(self, options: HeightOptions) -> list[SystemComparison]:
        """Sánchez 2005, table 2."""
        leveled_m, listed_m = self._leveled_heights_m(), self.marks["listed_height_m"]
        rows = [
            {"system": system} | _spread("correction", heights_m - leveled_m) | _spread("catalog", heights_m - listed_m)
            for system, heights_m in self.heights_m(options).items()
        ]
        return cast(list[SystemComparison], rows)

    def _leveled_heights_m(self) -> Floats:
        """Plain leveling, set to the orthometric heights of the control, or else of each piece's first mark."""
        relative_m, pieces = self.leveled.relative_values(), self.leveled.pieces
        control = np.flatnonzero(self.marks["control"].astype(bool))
        anchors = control if len(control) else np.unique(pieces, return_index=True)[1]
        levels_m = self.leveled.mean_by_piece(anchors, (self.marks["orthometric_m"] - relative_m)[anchors])
        return relative_m + levels_m[pieces]

    def route(self, codes: list[str], options: HeightOptions) -> list[RouteMark]:
        """Sums from the first mark along the shortest way through the others, from the observed differences."""
        walk, path = self._way_through(codes)
        marks = select_rows(self.marks, np.array(walk))
        leveled_m = _running_sums(self.dh_m[path.links] * path.signs)
        potential_m2s2 = _running_sums(self._potential_steps[path.links] * path.signs)
        values = marks["geopotential_m2s2"][0] + potential_m2s2, marks["gravity_mgal"], marks["lat_deg"]
        heights = Circuit(*values, 0, options.density_kg_m3, options.reference_lat_deg).heights_m()
        columns = {
            "vertex": marks["code"],
            "distance_km": _running_sums(self.distance_km[path.links]),
            "leveled_m": leveled_m,
            "potential_difference_m2s2": potential_m2s2,
        }
        for name, system in [("dynamic", "dynamic"), ("orthometric", "helmert"), ("normal", "molodensky")]:
            columns[f"{name}_correction_m"] = heights[system] - heights[system][0] - leveled_m
        return cast(list[RouteMark], as_rows(columns))

    def _way_through(self, codes: list[str]) -> tuple[list[int], Paths]:
        """Its marks, and its sections."""
        stops = self._numbers(codes).tolist()
        routes, walk = routes_of(self.sections, self.runs["distance_km"], self.leveled.mark_count), stops[:1]
        for number, (first, last) in enumerate(pairwise(stops)):
            way = way_back(routes.from_marks(np.array([last]))[1].tolist(), first)
            if way[-1] != last:
                raise GeodbError(Message("leveling.no-route", start=codes[number], end=codes[number + 1]))
            walk += way[1:]
        return walk, routes.steps([walk])

    def _numbers(self, codes: list[str]) -> Integers:
        numbers = positions_in(self.marks["vertex_id"], vertices.find_ids(self.connection, codes))
        if absent := [code for code, number in zip(codes, numbers, strict=True) if number < 0]:
            raise GeodbError(Message("leveling.marks-not-in-solution", marks=some(absent)))
        return numbers

    def _lines(self, nodes: list[str]) -> Paths:
        is_stop = self.marks["control"].astype(bool)
        is_stop[self._numbers(nodes)] = True
        return find_lines(self.sections.start, self.sections.end, is_stop)

    def exchange_table(self) -> list[ExchangeRow]:
        """Sánchez 2005, section 4.2. A section's runs are averaged."""
        lines = self._lines([])
        marks = select_rows(self.marks, np.concatenate(lines.marks(self.sections.start, self.sections.end)))

        def by_step(values: Array) -> Array:
            return np.insert(values.astype(float), lines.starts[:-1], np.nan)

        columns = {
            "line": np.repeat(np.arange(1, len(lines) + 1), np.diff(lines.starts) + 1),
            "vertex": marks["code"],
            "lat": marks["lat_deg"],
            "lon": marks["lon_deg"],
            "dh_m": by_step(self.dh_m[lines.links] * lines.signs),
            "distance_km": by_step(self.distance_km[lines.links]),
            "sigma_mm": by_step(1000 * np.sqrt(self.sections.variances(self.runs["sigma"]))[lines.links]),
            "year": by_step(self.sections.mean(self.runs["year"]).round()[lines.links]),
            "gravity_mgal": marks["gravity_mgal"],
            "gravity_sigma_mgal": marks["gravity_sigma_mgal"],
            "gravity_source": marks["gravity_source"],
        }
        return cast(list[ExchangeRow], as_rows(columns))

    def nodal_differences(self, nodes: list[str]) -> list[NodalDifference]:
        """Equation 11 between junctions, control, dead ends and the marks in `nodes`."""
        lines, numbers = self._lines(nodes), self.marks["geopotential_m2s2"]
        ends = self.sections.start, self.sections.end
        first, last = lines.ends(*ends)
        gravity_m_s2 = potential_differences_m2s2(np.ones(len(self.dh_m)), self.marks["gravity_mgal"], *ends)
        columns = {
            "from": self.marks["code"][first],
            "to": self.marks["code"][last],
            "section_count": np.diff(lines.starts),
            "distance_km": lines.total(self.distance_km),
            "dh_m": lines.signed_total(self.dh_m),
            "potential_difference_m2s2": lines.signed_total(self._potential_steps),
            "sigma_m2s2": np.sqrt(lines.total(self.sections.variances(self.runs["sigma"]) * gravity_m_s2**2)),
            "adjusted_difference_m2s2": numbers[last] - numbers[first],
        }
        return cast(list[NodalDifference], as_rows(columns))


def _running_sums(steps: Floats) -> Floats:
    return np.append(0, np.cumsum(steps))


def _spread(name: str, values_m: Floats) -> dict[str, float | None]:
    known = values_m[~np.isnan(values_m)]
    return {
        f"{name}_{figure}_m": float(getattr(known, figure)()) if len(known) else None
        for figure in ("max", "min", "mean")
    }
