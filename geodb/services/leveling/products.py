"""What follows from one solution in geopotential numbers: other heights, corrections, and SIRGAS's tables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.loops import Paths, find_lines
from geodb.adjust.snooping import Sections
from geodb.arrays import Array, Floats, as_rows, positions_in
from geodb.errors import GeodbError, UsageError
from geodb.formats.grids.elevations import TERRAIN_TERMS, Elevations, read_terrain_terms
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.height_systems import Circuit, Terrain, potential_differences_m2s2
from geodb.geodesy.terrain import terrain_corrections_mgal
from geodb.services.leveling.closures import routes_of, way_back
from geodb.services.solutions.stored import find_solution, summary
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row
from geodb.wording import counted, listed

MARK_NUMBERS = (
    "geopotential_m2s2 orthometric_m height_m gravity_mgal gravity_sigma_mgal lat_deg lon_deg listed_height_m"
)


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
            raise GeodbError(f"{reference} is not leveling adjusted in geopotential numbers, which this needs.")
        self.marks = read_columns(
            connection,
            """SELECT h.*, v.lat_deg, v.lon_deg, v.height_m AS listed_height_m, c.code FROM geodb.height_result h
               JOIN geodb._vertices_at(%(revision)s) v USING (vertex_id) JOIN geodb.vertex c USING (vertex_id)
               WHERE solution_id = %(solution_id)s""",
            {"vertex_id": "int4", "piece": "int4", "code": "text", "control": "text", "gravity_source": "text"}
            | dict.fromkeys(MARK_NUMBERS.split(), "float8"),
            {key: self.solution[key] for key in ("revision", "solution_id")},
        )
        self.runs = read_columns(
            connection,
            """SELECT r.*, o.distance_km, extract(year FROM o.observed_at) AS year FROM geodb.residual_result r
               JOIN geodb._leveling_observation_at(%s) o USING (observation_id) WHERE r.solution_id = %s""",
            dict.fromkeys(["position", "from_vertex_id", "to_vertex_id"], "int4")
            | dict.fromkeys(["observed", "sigma", "distance_km", "year"], "float8"),
            [self.solution["revision"], self.solution["solution_id"]],
        )
        start, end = (positions_in(self.marks["vertex_id"], self.runs[f"{side}_vertex_id"]) for side in ("from", "to"))
        self.leveled = DifferenceNetwork(len(self.marks["code"]), start, end, self.runs["observed"], self.runs["sigma"])
        self.sections = Sections(start, end, self.leveled.mark_count)
        self.dh_m = self.sections.mean(self.runs["observed"] * self.sections.sign_of_run, self.runs["sigma"])
        self.distance_km = self.sections.mean(self.runs["distance_km"])

    @cached_property
    def _potential_steps(self) -> Floats:
        return potential_differences_m2s2(self.dh_m, self.marks["gravity_mgal"], self.sections.start, self.sections.end)

    @property
    def warnings(self) -> list[str]:
        """For what is made of the observed differences."""
        flagged = self.solution["flagged_count"]
        return [
            (
                f"This includes {counted(flagged, 'flagged observation')}, as observed. See: geodb check "
                f"{self.solution['network']}"
            )
        ] * bool(flagged)

    def heights_m(self, options: HeightOptions) -> dict[str, Floats]:
        """Each piece is one circuit, which starts at its first control mark."""
        marks, terms = self.marks, self._terrain(options)
        found: dict[str, Floats] = {}
        for piece in np.unique(marks["piece"]):
            own = marks["piece"] == piece
            values = marks["geopotential_m2s2"][own], marks["gravity_mgal"][own], marks["lat_deg"][own]
            origin, terrain = (
                int(np.argmax(marks["control"][own].astype(bool))),
                None if terms is None else Terrain(*terms[:, own]),
            )
            circuit = Circuit(*values, origin, options.density_kg_m3, options.reference_lat_deg, terrain)
            for system, heights_m in circuit.heights_m().items():
                found.setdefault(system, np.full(len(own), np.nan))[own] = heights_m
        return {system: heights_m for system, heights_m in found.items() if not np.isnan(heights_m).all()}

    def _terrain(self, options: HeightOptions) -> Floats | None:
        marks = self.marks
        if options.terrain and options.dem:
            raise UsageError("Give --dem or --terrain, not both.")
        if options.terrain:
            table = read_terrain_terms(read_bytes(options.terrain), file_name(options.terrain), ReadOptions())
            at = positions_in(marks["vertex_id"], vertices.find_ids(self.connection, table["vertex"].tolist()))
            terms = np.full((3, len(marks["code"])), np.nan)
            terms[:, at[at >= 0]] = table.stacked(*TERRAIN_TERMS)[at >= 0].T
            lack = f"{table.file} has no terrain terms for"
        elif options.dem:
            if (unlocated := np.isnan(marks["lat_deg"])).any():
                raise GeodbError(f"Terrain terms need positions for {listed(marks['code'][unlocated].tolist())}.")
            radius_m = 1000 * options.radius_km
            model = Elevations(options.dem, marks["lat_deg"], marks["lon_deg"], radius_m)
            inner_m = min(model.cell_m / 2, radius_m / 2)
            settings, heights_m = (inner_m, radius_m, options.density_kg_m3), marks["orthometric_m"].tolist()
            terms = np.array(
                [terrain_corrections_mgal(model.around(at), each, *settings) for at, each in enumerate(heights_m)]
            ).T
            lack = f"{options.dem.name} has a void or an edge within {options.radius_km:g} km (--radius-km) of"
        else:
            return None
        if (lacking := np.isnan(terms[0])).any():
            raise GeodbError(f"{lack} {listed(marks['code'][lacking].tolist())}.")
        return terms

    def comparison(self, options: HeightOptions) -> list[Row]:
        """Each system less plain leveling (Sánchez 2005, table 2), and less the listed heights."""
        marks, leveled_m = self.marks, self.leveled.relative_values()
        anchors = np.flatnonzero(marks["control"].astype(bool))
        anchors = anchors if len(anchors) else np.unique(self.leveled.pieces, return_index=True)[1]
        leveled_m += self.leveled.mean_by_piece(anchors, (marks["orthometric_m"] - leveled_m)[anchors])[
            self.leveled.pieces
        ]
        return [
            {"system": system}
            | _spread("correction", heights_m - leveled_m)
            | _spread("catalog", heights_m - marks["listed_height_m"])
            for system, heights_m in self.heights_m(options).items()
        ]

    def route(self, codes: list[str], options: HeightOptions) -> list[Row]:
        """Sums from the first mark along the shortest way through the others, from the observed differences."""
        stops = positions_in(self.marks["vertex_id"], vertices.find_ids(self.connection, codes)).tolist()
        if absent := [code for code, stop in zip(codes, stops, strict=True) if stop < 0]:
            raise GeodbError(f"These marks are not in the solution: {listed(absent)}.")
        routes, walk = routes_of(self.sections, self.runs["distance_km"], self.leveled.mark_count), stops[:1]
        for number, (first, last) in enumerate(pairwise(stops)):
            way = way_back(routes.from_marks(np.array([last]))[1].tolist(), first)
            if way[-1] != last:
                raise GeodbError(f"No leveling joins {codes[number]} to {codes[number + 1]}.")
            walk += way[1:]
        path = routes.steps([walk])
        leveled_m, potential = (
            np.append(0, np.cumsum(each[path.links] * path.signs)) for each in (self.dh_m, self._potential_steps)
        )
        values = (
            self.marks["geopotential_m2s2"][walk[0]] + potential,
            self.marks["gravity_mgal"][walk],
            self.marks["lat_deg"][walk],
        )
        heights = Circuit(*values, 0, options.density_kg_m3, options.reference_lat_deg).heights_m()
        columns = {
            "vertex": self.marks["code"][walk],
            "distance_km": np.append(0, np.cumsum(self.distance_km[path.links])),
        }
        columns |= {"leveled_m": leveled_m, "potential_difference_m2s2": potential}
        for name, system in [("dynamic", "dynamic"), ("orthometric", "helmert"), ("normal", "molodensky")]:
            columns[f"{name}_correction_m"] = heights[system] - heights[system][0] - leveled_m
        return as_rows(columns)

    def _lines(self, nodes: list[str]) -> Paths:
        ids = vertices.find_ids(self.connection, nodes)
        if absent := [
            code for code, found in zip(nodes, np.isin(ids, self.marks["vertex_id"]), strict=True) if not found
        ]:
            raise GeodbError(f"These marks are not in the solution: {listed(absent)}.")
        stops = self.marks["control"].astype(bool) | np.isin(self.marks["vertex_id"], ids)
        return find_lines(self.sections.start, self.sections.end, stops)

    def exchange_table(self) -> list[Row]:
        """Sánchez 2005, section 4.2. A section's runs are averaged."""
        lines = self._lines([])
        marks = np.concatenate(lines.marks(self.sections.start, self.sections.end))

        def by_step(values: Array) -> Array:
            return np.insert(values.astype(float), lines.starts[:-1], np.nan)

        return as_rows(
            {
                "line": np.repeat(np.arange(1, len(lines) + 1), np.diff(lines.starts) + 1),
                "vertex": self.marks["code"][marks],
            }
            | {"lat": self.marks["lat_deg"][marks], "lon": self.marks["lon_deg"][marks]}
            | {
                "dh_m": by_step(self.dh_m[lines.links] * lines.signs),
                "distance_km": by_step(self.distance_km[lines.links]),
            }
            | {"sigma_mm": by_step(1000 * np.sqrt(self.sections.variances(self.runs["sigma"]))[lines.links])}
            | {"year": by_step(self.sections.mean(self.runs["year"]).round()[lines.links])}
            | {name: self.marks[name][marks] for name in ("gravity_mgal", "gravity_sigma_mgal", "gravity_source")}
        )

    def nodal_differences(self, nodes: list[str]) -> list[Row]:
        """Equation 11 between junctions, control, dead ends and the marks in `nodes`."""
        lines, numbers = self._lines(nodes), self.marks["geopotential_m2s2"]
        first, last = lines.ends(self.sections.start, self.sections.end)
        gravity = potential_differences_m2s2(
            np.ones(len(self.dh_m)), self.marks["gravity_mgal"], self.sections.start, self.sections.end
        )
        return as_rows(
            {"from": self.marks["code"][first], "to": self.marks["code"][last], "section_count": np.diff(lines.starts)}
            | {"distance_km": lines.total(self.distance_km), "dh_m": lines.signed_total(self.dh_m)}
            | {"potential_difference_m2s2": lines.signed_total(self._potential_steps)}
            | {"sigma_m2s2": np.sqrt(lines.total(self.sections.variances(self.runs["sigma"]) * gravity**2))}
            | {"adjusted_difference_m2s2": numbers[last] - numbers[first]}
        )


def _spread(name: str, values_m: Floats) -> Row:
    known = values_m[~np.isnan(values_m)]
    return {
        f"{name}_{figure}_m": float(getattr(known, figure)()) if len(known) else None
        for figure in ("max", "min", "mean")
    }
