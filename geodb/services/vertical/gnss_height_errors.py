"""The errors of heights from GNSS: of each row, of the geoid, which neighbors share, and of the benchmarks.

IGAC's methods weigh every point as independent. Their heights are kept, but their sigmas and tests come from here.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, into_rows
from geodb.adjust.fields import Field, KeyedField, SpatialField, correlation_between
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers, select_rows
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import never_smaller, stated_control
from geodb.services.solutions.sigmas.lineage import covariance_of
from geodb.services.vertical.benchmarks import Benchmarks
from geodb.services.vertical.settings import GeoidSettings
from geodb.services.vertical.stations import Stations
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_pairs

MOST_TESTED_TOGETHER = 1500
GUESSED_LENGTHS_KM = (3, 12, 50, 200)


@dataclass(frozen=True)
class GeoidError:
    at: Integers  # the points that are its sites
    field: Field
    otherwise: Sequence[Field] = ()


def geoid_errors(points: Points[GeoidSettings], places: Stations, model_name: str | None) -> list[GeoidError]:
    """`places` has each point's position and geoid height. Where a correlation is unknown, each guess is tried.

    Two models may share their errors or not. Two equal geoid heights at one mark have the same error.
    """
    length_km, lat_deg = points.task.settings.geoid_correlation_km, places["lat_deg"]
    located, others = np.flatnonzero(~np.isnan(lat_deg)), np.flatnonzero(np.isnan(lat_deg))
    millimeters = np.round(1000 * np.nan_to_num(places["geoid_m"])).astype(np.int64)
    alone = KeyedField("geoid at a mark", points.ids.astype(np.int64) << 24 | millimeters % (1 << 24))
    if length_km == 0:
        return [GeoidError(np.arange(len(points)), alone)]
    places_km = geodetic_to_ecef(lat_deg[located], places["lon_deg"][located], 0) / 1000

    def around(name: str, km: float) -> SpatialField:
        return SpatialField(name, places_km, np.full(len(located), float(km)))

    own_name = f"geoid {model_name or hashlib.sha256(alone.keys.tobytes()).hexdigest()}"
    errors = [
        GeoidError(located, around(own_name, length_km), [around("any geoid", length_km)])
        if length_km
        else GeoidError(located, alone.select(located), [around("any geoid", km) for km in GUESSED_LENGTHS_KM]),
        GeoidError(others, alone.select(others), [KeyedField("geoid anywhere", np.zeros(len(others), dtype=int))]),
    ]
    return [each for each in errors if len(each.at)]


@dataclass(kw_only=True)
class HeightErrors:
    points: Points[GeoidSettings]
    rows: Stations
    sigmas_m: Floats  # of each row's GNSS
    geoid_sigma_m: float
    geoid_name: str | None
    benchmarks: Benchmarks  # those in use
    from_rows: Matrix  # takes the rows' h − N to the adjustment's observations

    def retested(self, adjustment: Adjustment, is_profile: bool) -> Adjustment:
        """With the tests that the true covariance gives. Outside a profile only the benchmarks' part matters."""
        known = self.points.numbers(self._benchmarks["vertex_id"])
        together = np.arange(len(self.points)) if is_profile else known
        if not len(known) or np.isin(self._at, together).sum() > MOST_TESTED_TOGETHER:
            return adjustment
        common = diagonal(~np.isin(np.arange(len(self.points)), together)) * self.geoid_sigma_m**2
        for each in self._geoid:
            sites = np.flatnonzero(np.isin(each.at, together))
            spread = into_rows(self.geoid_sigma_m, each.at[sites], len(self.points))
            common = common + spread @ Matrix(correlation_between(each.field, sites, sites)) @ spread.T
        to_points = into_rows(1, known, len(self.points))
        common = common + to_points @ self._benchmark_covariance() @ to_points.T
        of_rows = diagonal(self.sigmas_m**2) + self._of_point @ common @ self._of_point.T
        weights = Weights.from_covariance(Matrix(self.from_rows @ of_rows @ self.from_rows.T))
        system, residuals = adjustment.system, adjustment.observations.residual
        model = Model.of_linear(system.design, -residuals, weights, np.zeros(system.size))
        tested = adjust(model, Datum(known), self.points.task.significance)
        statistics = replace(tested.observations, residual=residuals, sigma=adjustment.observations.sigma)
        return replace(adjustment, test=tested.test, observations=statistics)

    def model(self, adjustment: Adjustment, factor: float) -> ErrorModel:
        system, count = adjustment.system, len(self.points)
        of_gnss = KeyedField("gnss height", self._line_keys())
        influences = [Influence.of(of_gnss, system, self.from_rows @ diagonal(factor * self.sigmas_m))]
        for each in self._geoid:
            on_rows = self._of_point @ into_rows(never_smaller(factor) * self.geoid_sigma_m, each.at, count)
            influence = Influence.of(each.field, system, self.from_rows @ on_rows)
            influences.append(replace(influence, otherwise=each.otherwise))
        borrowed, is_borrowed = self._borrowed, self._benchmarks["solution_id"] != NO_ID
        if len(borrowed):
            on_fixed = into_rows(1, self.points.numbers(self._benchmarks["vertex_id"][is_borrowed]), system.size)
            influences.append(Influence.of(borrowed, system, on_fixed=on_fixed))
        stated = select_rows(self._benchmarks, ~is_borrowed & (self._benchmarks["sigma_m"] > 0))
        if len(stated["vertex_id"]):
            on_fixed = into_rows(stated["sigma_m"], self.points.numbers(stated["vertex_id"]), system.size)
            influences.append(Influence.of(stated_control("height", stated["vertex_id"]), system, on_fixed=on_fixed))
        readout = Matrix(into_rows(1, np.arange(count), system.size).T)
        return ErrorModel(self.points.ids, system, 0, {"height": readout}, influences)

    @cached_property
    def _benchmarks(self) -> Benchmarks:
        return select_rows(self.benchmarks, np.unique(self.benchmarks["vertex_id"], return_index=True)[1])

    @cached_property
    def _borrowed(self) -> Borrowed:
        rows = select_rows(self._benchmarks, self._benchmarks["solution_id"] != NO_ID)
        systems = rows["height_system"].astype(str)
        quantities = np.where(np.isin(systems, ["orthometric", "normal"]), systems, "height")
        stored_ids = as_stored(self.points.task, rows["solution_id"], rows["vertex_id"])
        return Borrowed.of(rows["solution_id"], quantities, stored_ids)

    @cached_property
    def _at(self) -> Integers:
        return self.points.numbers(self.rows["vertex_id"])

    @cached_property
    def _of_point(self) -> Matrix:
        return Matrix(into_rows(1, self._at, len(self.points)).T)

    @cached_property
    def _geoid(self) -> list[GeoidError]:
        firsts = np.unique(self._at, return_index=True)[1]
        return geoid_errors(self.points, select_rows(self.rows, firsts), self.geoid_name)

    def _line_keys(self) -> Integers:
        """A line of one file is one measurement, in whichever network it is loaded."""
        query = "SELECT import_id, sha256 FROM geodb.file_import WHERE network_id = %(network_id)s"
        digests = fetch_pairs(self.points.task.connection, query, self.points.task.parameters)
        files = np.array([int(digests[each][:9], 16) for each in self.rows["import_id"].tolist()], dtype=np.int64)
        return np.asarray(files << 26 | self.rows["file_line"])

    def _benchmark_covariance(self) -> Matrix:
        is_borrowed, sigmas_m = self._benchmarks["solution_id"] != NO_ID, np.nan_to_num(self._benchmarks["sigma_m"])
        if not is_borrowed.any() or (covariance := covariance_of(self.points.task, self._borrowed)) is None:
            return diagonal(sigmas_m**2)
        spread = into_rows(1, np.flatnonzero(is_borrowed), len(sigmas_m))
        return Matrix(diagonal(sigmas_m**2 * ~is_borrowed) + spread @ Matrix(covariance) @ spread.T)
