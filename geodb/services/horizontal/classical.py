"""The adjustment of directions, angles, azimuths and distances (the UNAM thesis, 2.4.2), and of Gama's networks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment, LinearSystem
from geodb.adjust.error_model import ErrorModel, Matrix, into_rows
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.survey import ANGULAR, Survey
from geodb.arrays import Array, Columns, Floats
from geodb.geodesy.coordinates import AXES, SIGMAS, geodetic_to_ecef
from geodb.geodesy.ellipsoids import Ellipsoid
from geodb.messages import Message
from geodb.services.horizontal.classical_advice import advice_on_weights
from geodb.services.horizontal.classical_inputs import ClassicalInputs, load_inputs
from geodb.services.horizontal.classical_network import ClassicalNetwork
from geodb.services.horizontal.classical_screening import screened
from geodb.services.horizontal.classical_solving import datum_of, initial_unknowns, solver_of, weights_of
from geodb.services.horizontal.precision import (
    AchievedClass,
    Pairs,
    achieved_class,
    judged_pairs,
    of_fixed_parents,
    relative_precision,
    wanted_covariances,
)
from geodb.services.horizontal.rejections import Reweighted, adjust_reweighted
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.ellipses import network_columns, precision_columns
from geodb.services.solutions.sigmas.inheritance import (
    allowed_for,
    can_follow,
    never_smaller,
    of_known,
    stated_components,
)
from geodb.services.solutions.sigmas.reckoning import Covariances, Reckoning
from geodb.store.bulk import NO_ID

WILD_RESIDUAL_RAD = 0.05


class ClassicalDetails(AchievedClass):
    """What a solution stores, beside what reweighting and reckoning add."""

    frame: str
    epoch: float | None
    surface: str
    observation_counts: dict[str, int]
    piece_count: int
    fixed_count: int
    weighted_count: int
    free_datum: bool
    largest_sigma_m: float


@dataclass(frozen=True, kw_only=True)
class _Solved:
    reweighted: Reweighted
    residuals: Columns
    factor: float
    places_m: Floats  # east, north, up
    pairs: Pairs  # whose relative precision is judged
    cofactors: Floats  # east and north, 2 × 2 for each point, then for each pair
    has_free_datum: bool

    @property
    def cofactors_enu(self) -> Floats:
        count = len(self.places_m)
        blocks = np.zeros((count, 3, 3))
        blocks[:, :2, :2] = self.cofactors[:count]
        blocks[:, 2, 2] = self.reweighted.adjustment.variances[2 : 3 * count : 3]
        return blocks


def compute(task: Task[ClassicalSettings], inputs: Inputs) -> Outcome:
    network = screened(task, ClassicalInputs.of(inputs))
    solved = _solve(network)
    points, adjustment = network.points, solved.reweighted.adjustment
    _warn_of_wild_angles(network, adjustment)
    points.warnings += advice_on_weights(network, ClassicalInputs.of(inputs).observations, adjustment)

    errors = _error_model(network, adjustment.system, solved.factor)
    reckoning = Reckoning(task, task.settings.control_from_as == "weighted")
    ratios = _relative_precision(network, solved, of_fixed_parents(reckoning, errors, solved.pairs))
    positions = _positions(network, solved.places_m, reckoning.covariances(errors, "position", solved.cofactors_enu))
    results = {"position_result": positions | {"relative_precision": ratios}, "residual_result": solved.residuals}
    if network.survey.of_kind("dh").any():
        results["height_result"] = _heights(network.survey, positions)
    orientation_count = len(adjustment.unknowns) - 3 * len(points)
    return Outcome(
        adjustment=adjustment,
        sigma_factor=solved.factor,
        vertex_count=len(points),
        results=results,
        details={**solved.reweighted.details, **reckoning.details(), **_details(network, solved, positions, ratios)},
        warnings=[*points.warnings, *reckoning.warnings],
        unknown_vertex_ids=np.append(np.repeat(points.ids, 3), np.full(orientation_count, NO_ID)),
        errors=errors,
    )


def _solve(network: ClassicalNetwork) -> _Solved:
    points, task = network.points, network.points.task
    pairs = judged_pairs(task, *_sighted_lines(network.survey), _rough_places_m(network))
    initial = initial_unknowns(network)
    datum = datum_of(network, initial)
    solve = solver_of(network, initial, datum, wanted_covariances(len(points), pairs, 2))
    described = _described(network)
    with_sections = described | {"section": network.rows.section}
    reweighted = adjust_reweighted(points, solve, weights_of(network), with_sections, network.per_unit)
    adjustment = reweighted.adjustment
    return _Solved(
        reweighted=reweighted,
        residuals=residual_columns(adjustment.observations, network.per_unit, described),
        factor=sigma_factor(task.settings.sigma_scale, adjustment.test),
        places_m=adjustment.unknowns[: 3 * len(points)].reshape(-1, 3),
        pairs=pairs,
        cofactors=adjustment.covariances.reshape(-1, 2, 2),
        has_free_datum=datum.free is not None,
    )


def _sighted_lines(survey: Survey) -> Pairs:
    """Each line once, whichever way it was sighted. An angle sights two."""
    sighted = ~survey.vertical & (survey.start >= 0)
    stations, targets = np.tile(survey.start[sighted], 2), np.concatenate([survey.end[sighted], survey.back[sighted]])
    lines = np.unique(np.sort([stations, targets], axis=0), axis=1)
    start, end = lines[:, lines[0] >= 0]
    return start, end


def _rough_places_m(network: ClassicalNetwork) -> Floats:
    if not network.surface.ellipsoid:
        return network.initial_m[:, :2]
    return geodetic_to_ecef(*network.surface.positions_deg(network.initial_m), 0)


def _warn_of_wild_angles(network: ClassicalNetwork, adjustment: Adjustment) -> None:
    points, survey = network.points, network.survey
    if (wild := survey.of_kind(*ANGULAR) & (np.abs(adjustment.observations.residual) > WILD_RESIDUAL_RAD)).any():
        points.warnings.append(Message("classical.wild-angles", marks=points.named(np.unique(survey.start[wild]))))


def _relative_precision(network: ClassicalNetwork, solved: _Solved, inherited: Floats) -> Floats:
    length_m, _, azimuth, _ = network.surface.sight(solved.places_m, *solved.pairs)
    vectors_m = length_m[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    own, between = np.split(solved.factor**2 * solved.cofactors, [len(network.points)])
    return relative_precision(network.points.task, own, between, solved.pairs, vectors_m, np.eye(2), inherited)


def _error_model(network: ClassicalNetwork, system: LinearSystem, factor: float) -> ErrorModel:
    points, borrowed, influences = network.points, network.inherited.values, []
    is_borrowed = network.rows.observation_id == NO_ID
    if len(borrowed):
        at = np.repeat(points.numbers(network.inherited.mark_ids), len(borrowed) // len(network.inherited.rows))
        on_unknowns = into_rows(1, 3 * at + borrowed.components, system.size)
        influences.append(of_known(borrowed, system, on_unknowns, is_borrowed))
    is_stated = np.isin(network.rows.observation_id, network.control_ids) & ~is_borrowed
    is_stated &= can_follow(int(is_stated.sum()), system.size)
    if is_stated.any():
        stated, components = (
            network.rows.select(is_stated),
            np.abs(network.survey.linear_parts[is_stated]).argmax(axis=1),
        )
        at = 3 * points.numbers(stated.to_vertex_id) + components
        on_unknowns = into_rows(never_smaller(factor) * stated.sigma, at, system.size)
        source = stated_components("place", stated.to_vertex_id, components)
        influences.append(of_known(source, system, on_unknowns, is_stated))
    position = Matrix(into_rows(1, np.arange(3 * len(points)), system.size).T)
    quantities = {"position": position, "height": position[2::3]}
    in_weights = allowed_for(system, np.flatnonzero(is_borrowed | is_stated))
    return ErrorModel(points.ids, system, factor, quantities, influences, in_weights, averages=False)


def _kinds(network: ClassicalNetwork) -> Array:
    """As residuals and counts name them."""
    survey = network.survey
    groups = [survey.start < 0, survey.of_kind("dx", "dy", "dz"), survey.of_kind("dh")]
    return np.select(groups, ["control", "vector", "leveling"], network.rows.kind).astype(object)


def _described(network: ClassicalNetwork) -> Columns:
    """Which observation each equation is. A coordinate is told by its `from` alone."""
    rows, angular, placed = network.rows, network.survey.of_kind(*ANGULAR), network.survey.start < 0
    return rows.origin() | {
        "from_vertex_id": np.where(placed, rows.to_vertex_id, rows.from_vertex_id),
        "to_vertex_id": np.where(placed, rows.from_vertex_id, rows.to_vertex_id),
        "observed": rows.observed * np.where(angular, 3600, 1),
        "kind": _kinds(network),
        "component": rows.kind,
        "unit": np.where(angular, "arcsec", "m").astype(object),
    }


def _positions(network: ClassicalNetwork, places_m: Floats, covariances: Covariances) -> dict[str, Any]:
    """A coordinate that nothing observes is left empty."""
    survey = network.survey
    level, high = np.where(survey.used, 1.0, np.nan).T
    if network.surface.ellipsoid:
        place = dict(zip(["lat_deg", "lon_deg"], network.surface.positions_deg(places_m), strict=True))
    else:
        place = dict(zip(AXES, (places_m @ survey.axes.T).T * [level, level, high], strict=True))
    roles = np.where(survey.points_in(survey.start < 0), "weighted", np.array(None))
    roles[(network.fixed | np.isnan([level, high]).T).all(axis=1)] = "fixed"
    precision = precision_columns(covariances.to_control) | network_columns(covariances.to_datum)
    return {
        "vertex_id": network.points.ids,
        **place,
        **{name: values * (high if name.endswith("_u_m") else level) for name, values in precision.items()},
        "control": roles,
        "model": "none",
    }


def _heights(survey: Survey, positions: dict[str, Any]) -> dict[str, Any]:
    high = survey.used[:, 1]
    return {
        "vertex_id": positions["vertex_id"][high],
        "height_m": positions["z_m"][high],
        "sigma_m": positions["sigma_u_m"][high],
        "control": positions["control"][high],
        "piece": survey.pieces(survey.with_height)[high] + 1,
        "vertical_datum": "local",
    }


def _details(network: ClassicalNetwork, solved: _Solved, positions: dict[str, Any], ratios: Floats) -> ClassicalDetails:
    kinds, counts = np.unique(_kinds(network).astype(str), return_counts=True)
    return {
        **achieved_class(network.points.task, ratios),
        "frame": network.reference.frame,
        "epoch": network.reference.epoch,
        "surface": _surface_name(network.surface.ellipsoid),
        "observation_counts": dict(zip(kinds.tolist(), counts.tolist(), strict=True)),
        "piece_count": int(network.survey.pieces(network.survey.end >= 0).max()) + 1,
        "fixed_count": int((positions["control"] == "fixed").sum()),
        "weighted_count": int((positions["control"] == "weighted").sum()),
        "free_datum": solved.has_free_datum,
        "largest_sigma_m": float(np.nanmax([positions[name] for name in SIGMAS])),
    }


def _surface_name(ellipsoid: Ellipsoid | None) -> str:
    if ellipsoid is None:
        return "a plane"
    return f"the ellipsoid {ellipsoid.semimajor_axis_m:.10g}/{1 / ellipsoid.flattening:.9g}"


PROCESSOR = Processor(load_inputs, compute)
