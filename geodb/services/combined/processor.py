"""The adjustment of baselines, terrestrial observations and leveling together."""

import numpy as np

from geodb.adjust import spatial
from geodb.adjust.error_model import ErrorModel
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Floats
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.combined import results
from geodb.services.combined.control import HEIGHT
from geodb.services.combined.epochs import at_official_epoch
from geodb.services.combined.errors import error_model
from geodb.services.combined.idle import idle_setting_warnings
from geodb.services.combined.inputs import CombinedInputs, load_inputs
from geodb.services.combined.network import CombinedNetwork, assemble
from geodb.services.combined.results import Solved
from geodb.services.combined.settings import CombinedSettings
from geodb.services.combined.solving import datum_of, solver_of
from geodb.services.horizontal.gnss_station_errors import is_of_datum, shifted_stations
from geodb.services.horizontal.precision import (
    Pairs,
    judged_pairs,
    of_fixed_parents,
    relative_precision,
    wanted_covariances,
)
from geodb.services.horizontal.rejections import adjust_reweighted
from geodb.services.solutions.local_datums import warn_of_unrelated
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.reckoning import Covariances, Reckoning


def compute(task: Task[CombinedSettings], inputs: Inputs) -> Outcome:
    """A refusal says why the network is combined, in case a file went into it by mistake."""
    given = CombinedInputs.of(inputs)
    try:
        return _outcome(task, given)
    except GeodbError as error:
        counts = {"baselines": given.gnss.baselines.dx_m, "sights": given.sights.kind, "runs": given.runs.dh_m}
        held = [Message("combined.held", what=name) for name, rows in counts.items() if len(rows)]
        if len(held) < 2 or error.message.code != "adjustment.obstacles":
            raise
        why = Message("combined.because", network=task.network.name, held=held)
        raise GeodbError(Message("general.several", messages=[error.message, why])) from None


def _outcome(task: Task[CombinedSettings], given: CombinedInputs) -> Outcome:
    network = assemble(task, given)
    solved, points, campaign = _solve(network), network.points, network.campaign
    adjustment, has_position = solved.reweighted.adjustment, results.has_position(network)
    final = at_official_epoch(campaign, given.gnss.official.epoch, solved.sites.xyz_m, has_position)

    carried_yr = final.carried_yr * (campaign.shows_model_error | (task.settings.constraint != "free"))
    errors = error_model(network, adjustment.system, solved.factor, carried_yr, final.model)
    reckoning = Reckoning(task, task.settings.control_from_as == "weighted")
    ratios = _relative_precision(network, solved, of_fixed_parents(reckoning, errors, solved.pairs))
    of_positions = _covariances(network, reckoning, errors, "position", solved.cofactors[: len(points)])
    by_weights = adjustment.variances[network.unknowns.height_columns, None, None]
    heights = results.heights(network, solved, _covariances(network, reckoning, errors, "height", by_weights))
    positions = results.positions(network, final, of_positions, ratios)
    borrowed = network.holds.select(network.inheritance.rows).on(HEIGHT)
    warn_of_unrelated(points, borrowed.parent_id, borrowed.vertical_datum)
    described = {name: values for name, values in network.described.items() if name != "section"}
    details = results.details(network, solved, final, positions, heights)
    return Outcome(
        adjustment=adjustment,
        sigma_factor=solved.factor,
        vertex_count=len(points),
        results={
            "position_result": positions,
            "campaign_result": results.as_measured(network, solved),
            "height_result": heights,
            "residual_result": residual_columns(adjustment.observations, network.per_unit, described),
        },
        details={**solved.reweighted.details, **reckoning.details(points.notices), **details},
        warnings=[
            *points.warnings,
            *idle_setting_warnings(network, given),
            *results.doubts(network, solved),
            *shifted_stations(campaign, solved.sites.xyz_m),
            *reckoning.warnings,
        ],
        unknown_vertex_ids=network.unknown_vertex_ids,
        errors=errors,
    )


def _solve(network: CombinedNetwork) -> Solved:
    points, task, datum = network.points, network.points.task, datum_of(network)
    pairs = judged_pairs(task, *_lines(network), network.sites.xyz_m)
    solve = solver_of(network, datum, wanted_covariances(len(points), pairs, 3))
    places_m, ids = network.sites.xyz_m, network.unknown_vertex_ids
    reweighted = adjust_reweighted(points, solve, network.weights, network.described, network.per_unit, places_m, ids)
    if components := network.campaign.weighting.components:
        reweighted.details["variance_components"] = components
    adjustment = reweighted.adjustment
    return Solved(
        reweighted=reweighted,
        factor=sigma_factor(task.settings.sigma_scale, adjustment.test),
        sites=network.survey.adjusted(network.sites, network.unknowns.to_model @ adjustment.unknowns),
        pairs=pairs,
        cofactors=adjustment.covariances.reshape(-1, 3, 3),
        has_free_datum=datum.free is not None,
    )


def _lines(network: CombinedNetwork) -> Pairs:
    """Those of baselines and sights. An angle sights two."""
    survey = network.survey
    rows = survey.of_kind(*spatial.IN_PLAN) & (survey.start >= 0)
    stations, targets = np.tile(survey.start[rows], 2), np.append(survey.end[rows], survey.back[rows])
    return stations[targets >= 0], targets[targets >= 0]


def _covariances(
    network: CombinedNetwork, reckoning: Reckoning, errors: ErrorModel, quantity: str, by_weights: Floats
) -> Covariances:
    """Fixed stations are the control, so their own errors are only in the sigmas relative to the datum."""
    of_control = errors.keeping(lambda source: not is_of_datum(network.campaign, source))
    found = reckoning.covariances(of_control, quantity, by_weights)
    if len(of_control.influences) < len(errors.influences):
        whole = reckoning.covariances(errors, quantity, by_weights)
        found.to_datum = whole.to_control if whole.to_datum is None else whole.to_datum
    return found


def _relative_precision(network: CombinedNetwork, solved: Solved, inherited: Floats) -> Floats:
    (first, second), xyz_m, axes = solved.pairs, solved.sites.xyz_m, solved.sites.axes
    own, between = np.split(solved.factor**2 * solved.cofactors, [len(xyz_m)])
    own, between = axes.mT @ own @ axes, axes[first].mT @ between @ axes[second]
    vectors_m = xyz_m[second] - xyz_m[first]
    return relative_precision(network.points.task, own, between, solved.pairs, vectors_m, axes[first, :2], inherited)


PROCESSOR = Processor(load_inputs, compute)
