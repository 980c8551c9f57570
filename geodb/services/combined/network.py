"""A combined network at the epoch of its measurement, ready to adjust."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from geodb.adjust.error_model import Matrix, block_diagonal, diagonal, into_rows
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_geometry import Sites
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Flags, Floats, Integers, joined_rows
from geodb.messages import Message
from geodb.services.combined.control import (
    COMPONENTS,
    HEIGHT,
    Holds,
    Inheritance,
    anchors_of,
    fixed_stations,
    with_parents,
)
from geodb.services.combined.epochs import at_epoch, campaign_of
from geodb.services.combined.geoid import height_system_of
from geodb.services.combined.heights import vertical_of
from geodb.services.combined.inputs import CombinedInputs, load_inputs
from geodb.services.combined.leveled import Corrections, corrections_of
from geodb.services.combined.levels import with_true_levels
from geodb.services.combined.observations import (
    Observed,
    covariance_of_rows,
    covariance_of_sights,
    observed_of,
    sights_in_use,
)
from geodb.services.combined.places import Placed, place
from geodb.services.combined.priors import Prior, priors_of
from geodb.services.combined.settings import CombinedSettings
from geodb.services.combined.unknowns import Unknowns
from geodb.services.horizontal.campaign import Campaign
from geodb.services.horizontal.gnss_errors import components
from geodb.services.leveling.prepared import run_sigmas_m
from geodb.services.leveling.records import Runs
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.store.bulk import NO_ID

LARGEST_CONFLICT_M = 0.001


@dataclass(frozen=True, kw_only=True)
class CombinedNetwork:
    """Its equations are those of `observed`, then the weighted holds, then each prior's."""

    points: Points[CombinedSettings]
    observed: Observed
    placed: Placed
    unknowns: Unknowns
    campaign: Campaign
    is_control_row: Flags  # of the campaign: the holds stand for these
    holds: Holds
    inheritance: Inheritance
    priors: list[Prior]
    corrections: Corrections
    terrestrial_covariance: Matrix  # of the sights and the runs
    height_system: str
    measurement_epoch: float | None

    @property
    def sites(self) -> Sites:
        return self.placed.sites

    @cached_property
    def survey(self) -> SpatialSurvey:
        return replace(self.observed.survey, observed=self.observed.survey.observed + self.corrections.added_m)

    @property
    def places_m(self) -> Floats:
        """Geocentric, and NaN where a mark has no position."""
        return np.where(self.placed.is_located[:, None], self.sites.xyz_m, np.nan)

    @cached_property
    def held_values_m(self) -> Floats:
        """What each hold makes its unknown."""
        holds, sites = self.holds, self.sites
        of_sites_m = sites.h_m[holds.point] - np.where(holds.axis == HEIGHT, sites.geoid_m[holds.point], 0)
        return np.where(np.isnan(holds.height_m), 0, holds.height_m - of_sites_m)

    @cached_property
    def initial(self) -> Floats:
        initial, is_fixed = np.zeros(self.unknowns.size), self.holds.is_fixed
        initial[: self.survey.size] = self.survey.initial(self.sites)
        initial[self.unknowns.columns_of(self.holds)[is_fixed]] = self.held_values_m[is_fixed]
        return initial

    @property
    def unknown_vertex_ids(self) -> Integers:
        ids = np.full(self.unknowns.size, NO_ID)
        ids[: 3 * len(self.points)], ids[self.unknowns.height_columns] = np.repeat(self.points.ids, 3), self.points.ids
        return ids

    @cached_property
    def holds_to_equations(self) -> Matrix:
        """Takes each weighted hold to its row, among the equations that are no priors."""
        first, loose = len(self.survey.kinds), np.flatnonzero(~self.holds.is_fixed)
        chosen = into_rows(1, loose, len(self.holds.axis)).T
        return Matrix(into_rows(1, first + np.arange(len(loose)), first + len(loose)) @ chosen)

    @cached_property
    def campaign_to_holds(self) -> Matrix:
        """Takes the X, Y, Z of the campaign's rows of control to the components that they hold."""
        rows, holds = np.flatnonzero(self.is_control_row), self.holds
        at, size = self.campaign.rows.end[rows], 3 * len(self.points)
        chosen = into_rows(1, components(rows), 3 * len(self.is_control_row)).T
        local = block_diagonal(self.sites.axes) @ into_rows(1, components(at), size) @ chosen
        return Matrix(into_rows(holds.axis != HEIGHT, 3 * holds.point + holds.axis % HEIGHT, size).T @ local)

    @cached_property
    def campaign_to_equations(self) -> Matrix:
        kept = components(np.flatnonzero(~self.is_control_row))
        chosen = into_rows(1, kept, 3 * len(self.is_control_row)).T
        direct = into_rows(1, np.arange(len(kept)), self.holds_to_equations.shape[0]) @ chosen
        return Matrix(direct + self.holds_to_equations @ self.campaign_to_holds)

    @cached_property
    def control_covariance(self) -> Matrix:
        """Of the equations: what the weighted holds state or inherit."""
        own = diagonal(np.nan_to_num(self.holds.sigma_m) ** 2) + self.inheritance.covariance
        return Matrix(self.holds_to_equations @ own @ self.holds_to_equations.T)

    @cached_property
    def weights(self) -> Weights:
        weighting, spread = self.campaign.weighting, self.campaign_to_equations
        total = spread @ covariance_of_rows(weighting.covariances, weighting.clusters) @ spread.T
        count = self.terrestrial_covariance.shape[0]
        later = into_rows(1, len(self.survey.kinds) - count + np.arange(count), total.shape[0])
        total = total + later @ self.terrestrial_covariance @ later.T + self.control_covariance
        return Weights.join([Weights.from_covariance(Matrix(total)), *(each.weights for each in self.priors)])

    @cached_property
    def described(self) -> Columns:
        """Which observation each equation is. A held position is observed as its shift from the control."""
        loose = self.holds.select(~self.holds.is_fixed)
        of_holds = loose.origin() | {
            "from_vertex_id": self.points.ids[loose.point],
            "to_vertex_id": np.full(len(loose.axis), NO_ID),
            "observed": np.nan_to_num(loose.height_m),
            "component": COMPONENTS[loose.axis],
        }
        named = {"kind": "control", "section": "control", "unit": "m"}
        return joined_rows([self.observed.described, {**of_holds, **named}, *(each.described for each in self.priors)])

    @cached_property
    def per_unit(self) -> Floats:
        """From the units of `described` to radians and meters."""
        of_priors = [np.full(len(each.columns), each.per_unit) for each in self.priors]
        return np.concatenate([self.observed.per_unit, np.ones((~self.holds.is_fixed).sum()), *of_priors])

    @cached_property
    def _direct(self) -> tuple[Matrix, Floats]:
        """The design and the values of the equations that observe unknowns directly."""
        loose = ~self.holds.is_fixed
        of_holds = self.unknowns.reading(self.unknowns.columns_of(self.holds)[loose])
        design = Matrix(sparse.vstack([of_holds, *(each.design for each in self.priors)], format="csr"))
        return design, np.append(self.held_values_m[loose], np.zeros(design.shape[0] - loose.sum()))

    def linearize(self, values: Floats) -> tuple[Matrix, Floats]:
        to_model, (direct, given) = self.unknowns.to_model, self._direct
        design, misclosure = self.survey.linearize(self.sites, to_model @ values)
        whole = Matrix(sparse.vstack([design @ to_model, direct], format="csr"))
        return whole.sorted_indices(), np.append(misclosure, given - direct @ values)


def load_network(task: Task[CombinedSettings]) -> CombinedNetwork:
    return assemble(task, CombinedInputs.of(load_inputs(task)))


def assemble(task: Task[CombinedSettings], inputs: CombinedInputs) -> CombinedNetwork:
    points, system = Points(task, inputs.gnss.places.vertex_id), height_system_of(inputs)
    sights = sights_in_use(points, inputs.sights)
    anchors = anchors_of(points, inputs, system)
    dated = at_epoch(points, inputs, anchors)
    as_stored = observed_of(points, dated.measured.select(dated.measured.is_vector), sights, inputs.runs)
    _check_shared_marks(points, as_stored, dated.measured.end)
    placed = place(points, inputs, anchors, dated.known, as_stored.survey)

    # The baselines and the control, in one frame and at one epoch.
    campaign = campaign_of(points, inputs, dated, placed.sites.xyz_m)
    is_control_row = np.zeros(len(campaign.rows.end), dtype=bool)
    holds = anchors.holds.followed_by(fixed_stations(dated.known.point[dated.known.is_fixed]))
    if task.settings.constraint == "free":
        holds = holds.select(np.zeros(0, dtype=int))
    else:
        is_control_row[len(dated.measured.end) + np.arange(len(anchors.positions.point))] = True
    observed = observed_of(points, campaign.rows.select(~is_control_row), sights, inputs.runs)
    holds, inheritance = with_parents(points, with_true_levels(points, inputs, observed.survey, holds, placed))

    vertical = vertical_of(points, observed.survey, holds, placed.geoid, placed.is_located, placed.is_high)
    unknowns = Unknowns(observed.survey, vertical)
    of_runs_m2 = run_sigmas_m(cast(Runs, inputs.runs.columns()), task.settings.sigma_mm_per_sqrt_km) ** 2
    of_sights = covariance_of_sights(points, sights, inputs.gnss.clusters, placed.sites)
    network = CombinedNetwork(
        points=points,
        observed=observed,
        placed=placed,
        unknowns=unknowns,
        campaign=campaign,
        is_control_row=is_control_row,
        holds=holds,
        inheritance=inheritance,
        priors=priors_of(points, unknowns, placed.sites, placed.geoid),
        corrections=corrections_of(points, inputs, observed.survey, placed.sites, anchors.holds.on(HEIGHT), system),
        terrestrial_covariance=Matrix(
            sparse.block_diag([of_sights, diagonal(of_runs_m2 * task.settings.variance_scale)])
        ),
        height_system=system,
        measurement_epoch=dated.measurement_epoch,
    )
    _check_both_heights(network)
    points.stop_at_obstacles()
    return network


def _check_shared_marks(points: Points, observed: Observed, occupied: Integers) -> None:
    """Files that have nothing in common are most likely in one network by mistake."""
    survey = observed.survey
    is_leveling = survey.of_kind("dh")
    is_sight = np.isin(np.arange(len(is_leveling)), observed.sight_rows) & ~is_leveling
    by_gnss = np.isin(np.arange(len(points)), occupied) | survey.points_in(~is_leveling & ~is_sight)
    reached = np.array([by_gnss, survey.points_in(is_sight), survey.points_in(is_leveling)])
    if reached.any(axis=1).sum() > 1 and reached.sum(axis=0).max() == 1:
        points.warnings.append(Message("combined.nothing-shared", network=points.task.network.name))


def _check_both_heights(network: CombinedNetwork) -> None:
    """With an exact geoid the two heights of a point are one unknown."""
    columns = network.unknowns.columns_of(network.holds)
    is_at_odds = network.holds.is_fixed & (
        np.abs(network.initial[columns] - network.held_values_m) > LARGEST_CONFLICT_M
    )
    if is_at_odds.any():
        marks = network.points.named(np.unique(network.holds.point[is_at_odds]))
        network.points.obstacles.append(Message("combined.heights-at-odds", marks=marks))
