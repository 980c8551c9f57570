"""The errors of heights from GNSS: of each row, of the geoid, which neighbors share, and of the benchmarks.

IGAC's methods weigh every point as independent. Their heights are kept, but their sigmas and tests come from here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, into_rows
from geodb.adjust.fields import Field, KeyedField, SpatialField, correlation_between
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers, select_rows
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.inheritance import stated_control
from geodb.services.lineage import covariance_of
from geodb.services.points import Points
from geodb.store.bulk import NO_ID

MOST_TESTED_TOGETHER = 1500
USUAL_CORRELATION_KM = 50.0


@dataclass(frozen=True)
class GeoidError:
    at: Integers  # the points that are its sites
    field: Field
    otherwise: Field | None = None


def geoid_errors(points: Points, lat_deg: Floats, lon_deg: Floats) -> list[GeoidError]:
    """With no stated correlation, or no position, each point has its own error, or else shares it as far as may be."""
    length_km = points.task.settings.geoid_correlation_km
    located, others = np.flatnonzero(~np.isnan(lat_deg)), np.flatnonzero(np.isnan(lat_deg))
    alone = KeyedField("geoid at a mark", points.ids)
    if length_km == 0:
        return [GeoidError(np.arange(len(points)), alone)]
    places_km = geodetic_to_ecef(lat_deg[located], lon_deg[located], 0) / 1000
    around = SpatialField("geoid", places_km, np.full(len(located), length_km or USUAL_CORRELATION_KM))
    errors = [
        GeoidError(located, around) if length_km else GeoidError(located, alone.select(located), around),
        GeoidError(others, alone.select(others), KeyedField("geoid anywhere", np.zeros(len(others), dtype=int))),
    ]
    return [each for each in errors if len(each.at)]


@dataclass
class HeightErrors:
    points: Points
    rows: Columns
    sigmas_m: Floats  # of each row's GNSS
    geoid_sigma_m: float
    benchmarks: Columns  # those in use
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
        of_gnss = KeyedField("gnss height", self.rows["observation_id"])
        influences = [Influence.of(of_gnss, system, self.from_rows @ diagonal(factor * self.sigmas_m))]
        for each in self._geoid:
            on_rows = self._of_point @ into_rows(factor * self.geoid_sigma_m, each.at, count)
            influence = Influence.of(each.field, system, self.from_rows @ on_rows)
            influences.append(replace(influence, otherwise=each.otherwise))
        borrowed, is_borrowed = self._borrowed, self._benchmarks["solution_id"] != NO_ID
        if len(borrowed):
            on_fixed = into_rows(1, self.points.numbers(borrowed.vertex_ids), system.size)
            influences.append(Influence.of(borrowed, system, on_fixed=on_fixed))
        stated = select_rows(self._benchmarks, ~is_borrowed & (self._benchmarks["sigma_m"] > 0))
        if len(stated["vertex_id"]):
            on_fixed = into_rows(stated["sigma_m"], self.points.numbers(stated["vertex_id"]), system.size)
            influences.append(Influence.of(stated_control("height", stated["vertex_id"]), system, on_fixed=on_fixed))
        readout = Matrix(into_rows(1, np.arange(count), system.size).T)
        return ErrorModel(self.points.ids, system, 0, {"height": readout}, influences)

    @cached_property
    def _benchmarks(self) -> Columns:
        return select_rows(self.benchmarks, np.unique(self.benchmarks["vertex_id"], return_index=True)[1])

    @cached_property
    def _borrowed(self) -> Borrowed:
        rows = select_rows(self._benchmarks, self._benchmarks["solution_id"] != NO_ID)
        systems = rows["height_system"].astype(str)
        quantities = np.where(np.isin(systems, ["orthometric", "normal"]), systems, "height")
        return Borrowed.of(rows["solution_id"], quantities, rows["vertex_id"])

    @cached_property
    def _at(self) -> Integers:
        return self.points.numbers(self.rows["vertex_id"])

    @cached_property
    def _of_point(self) -> Matrix:
        return Matrix(into_rows(1, self._at, len(self.points)).T)

    @cached_property
    def _geoid(self) -> list[GeoidError]:
        firsts = np.unique(self._at, return_index=True)[1]
        return geoid_errors(self.points, self.rows["lat_deg"][firsts], self.rows["lon_deg"][firsts])

    def _benchmark_covariance(self) -> Matrix:
        is_borrowed, sigmas_m = self._benchmarks["solution_id"] != NO_ID, np.nan_to_num(self._benchmarks["sigma_m"])
        if not is_borrowed.any() or (covariance := covariance_of(self.points.task, self._borrowed)) is None:
            return diagonal(sigmas_m**2)
        spread = into_rows(1, np.flatnonzero(is_borrowed), len(sigmas_m))
        return Matrix(diagonal(sigmas_m**2 * ~is_borrowed) + spread @ Matrix(covariance) @ spread.T)
