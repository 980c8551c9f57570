"""The adjustment of directions, angles, azimuths and distances (the UNAM thesis, 2.4.2), and of Gama's networks."""

from typing import Any

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints, WeakCarriersError
from geodb.adjust.engine import Adjustment, ConvergenceError, LinearSystem, Model, adjust
from geodb.adjust.error_model import ErrorModel, Matrix, into_rows
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.survey import ANGULAR, Freedom
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers, select_rows
from geodb.errors import GeodbError
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.horizontal.classical_network import Traverse, assemble, load_inputs
from geodb.services.horizontal.precision import (
    achieved_class,
    block_pairs,
    judged_pairs,
    of_fixed_parents,
    relative_precision,
)
from geodb.services.horizontal.rejections import adjust_reweighted
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.ellipses import network_columns, precision_columns
from geodb.services.solutions.sigmas.inheritance import allowed_for, can_follow, never_smaller, of_known, stated_control
from geodb.services.solutions.sigmas.reckoning import Covariances, Reckoning
from geodb.store.bulk import NO_ID

TOLERANCE_M, TOLERANCE_RAD = 2e-7, 1e-8
MOST_BLAMED = 5
WILD_RESIDUAL_RAD = 0.05


def compute(task: Task[ClassicalSettings], inputs: Inputs) -> Outcome:
    traverse = assemble(task, inputs)
    points, survey, count = traverse.points, traverse.survey, len(traverse.points)
    sighted = ~survey.vertical & (survey.start >= 0)
    lines = np.unique(
        np.sort(
            [np.tile(survey.start[sighted], 2), np.concatenate([survey.end[sighted], survey.back[sighted]])], axis=0
        ),
        axis=1,
    )
    start, end = lines[:, lines[0] >= 0]
    start, end = judged_pairs(task, start, end, _rough_places_m(traverse))
    pairs = block_pairs(np.concatenate([np.arange(count), start]), np.concatenate([np.arange(count), end]), 2)
    initial = np.concatenate([traverse.initial_m.ravel(), survey.orientations(traverse.surface, traverse.initial_m)])
    datum = _datum(traverse, initial)
    described = _described(traverse)
    solved = adjust_reweighted(
        points,
        lambda weights: _solve(traverse, weights, initial, datum, pairs),
        _weights(traverse),
        described,
        traverse.per_unit,
    )
    adjustment, factor = solved.adjustment, sigma_factor(task.settings.sigma_scale, solved.adjustment.test)
    if (wild := survey.of_kind(*ANGULAR) & (np.abs(adjustment.observations.residual) > WILD_RESIDUAL_RAD)).any():
        points.warnings.append(
            f"Angles miss by degrees at {points.named(np.unique(survey.start[wild]))}. A point may be misnamed "
            f"or misplaced."
        )

    places_m, blocks = (
        adjustment.unknowns[: 3 * count].reshape(-1, 3),
        factor**2 * adjustment.covariances.reshape(-1, 2, 2),
    )
    length_m, _, azimuth, _ = traverse.surface.sight(places_m, start, end)
    vectors_m = length_m[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    by_weights = np.zeros((count, 3, 3))
    by_weights[:, :2, :2] = adjustment.covariances.reshape(-1, 2, 2)[:count]
    by_weights[:, 2, 2] = adjustment.variances[2 : 3 * count : 3]
    model, reckoning = (
        _error_model(traverse, inputs.tables["control"], adjustment.system, factor),
        Reckoning(task, task.settings.control_from_as == "weighted"),
    )
    inherited = of_fixed_parents(reckoning, model, (start, end))
    ratios = relative_precision(task, blocks[:count], blocks[count:], (start, end), vectors_m, np.eye(2), inherited)
    positions = _positions(traverse, places_m, reckoning.covariances(model, "position", by_weights))
    del described["section"]
    results = {
        "position_result": positions | {"relative_precision": ratios},
        "residual_result": residual_columns(adjustment.observations, traverse.per_unit, described),
    }
    if survey.of_kind("dh").any():
        high = survey.points_in(survey.vertical)
        results["height_result"] = {
            name: positions[own][high]
            for name, own in [
                ("vertex_id", "vertex_id"),
                ("height_m", "z_m"),
                ("sigma_m", "sigma_u_m"),
                ("control", "control"),
            ]
        }
        results["height_result"] |= {"piece": survey.pieces(survey.vertical)[high] + 1, "vertical_datum": "local"}
    kinds, counts = np.unique(described["kind"].astype(str), return_counts=True)
    ellipsoid = traverse.surface.ellipsoid
    details = (
        solved.details
        | achieved_class(task, ratios)
        | reckoning.details()
        | {
            "frame": traverse.frame,
            "epoch": traverse.epoch,
            "surface": f"the ellipsoid {ellipsoid.semimajor_axis_m:.10g}/{1 / ellipsoid.flattening:.9g}"
            if ellipsoid
            else "a plane",
            "observation_counts": dict(zip(kinds.tolist(), counts.tolist(), strict=True)),
            "piece_count": int(survey.pieces(survey.end >= 0).max()) + 1,
            **{f"{role}_count": int((positions["control"] == role).sum()) for role in ("fixed", "weighted")},
            "free_datum": datum.free is not None,
            "largest_sigma_m": float(np.nanmax([positions[f"sigma_{axis}_m"] for axis in "enu"])),
        }
    )
    owners = np.append(np.repeat(points.ids, 3), np.full(len(initial) - 3 * count, NO_ID))
    return Outcome(adjustment, factor, count, results, details, points.warnings + reckoning.warnings, owners, model)


def _rough_places_m(traverse: Traverse) -> Floats:
    if not traverse.surface.ellipsoid:
        return traverse.initial_m[:, :2]
    return geodetic_to_ecef(*traverse.surface.positions_deg(traverse.initial_m), 0)


def _error_model(traverse: Traverse, control: Columns, system: LinearSystem, factor: float) -> ErrorModel:
    points, borrowed, influences = traverse.points, traverse.inherited.values, []
    is_borrowed = traverse.rows["observation_id"] == NO_ID
    if len(borrowed):
        on_unknowns = into_rows(1, 3 * points.numbers(borrowed.vertex_ids) + borrowed.components, system.size)
        influences.append(of_known(borrowed, system, on_unknowns, is_borrowed))
    is_stated = np.isin(traverse.rows["observation_id"], control["observation_id"]) & ~is_borrowed
    is_stated &= can_follow(int(is_stated.sum()), system.size)
    stated = select_rows(control, np.isin(control["observation_id"], traverse.rows["observation_id"][is_stated]))
    if is_stated.any():
        at = (3 * points.numbers(stated["vertex_id"])[:, None] + np.arange(2)).ravel()
        on_unknowns = into_rows(np.repeat(never_smaller(factor) * stated["sigma_m"], 2), at, system.size)
        influences.append(of_known(stated_control("place", stated["vertex_id"], 2), system, on_unknowns, is_stated))
    position = Matrix(into_rows(1, np.arange(3 * len(points)), system.size).T)
    quantities, in_weights = (
        {"position": position, "height": position[2::3]},
        allowed_for(system, np.flatnonzero(is_borrowed | is_stated)),
    )
    return ErrorModel(points.ids, system, factor, quantities, influences, in_weights, averages=False)


def _weights(traverse: Traverse) -> Weights:
    per_unit = traverse.per_unit
    single = len(per_unit) - sum(len(members) for members, _ in traverse.clusters)
    blocks = [
        Weights.from_blocks((matrix * np.outer(per_unit[members], per_unit[members]))[None])
        for members, matrix in traverse.clusters
    ]
    weights = Weights.join([Weights.from_sigmas((traverse.rows["sigma"] * per_unit)[:single]), *blocks])
    is_control = traverse.survey.start < 0
    return weights.scaled(np.where(is_control, 1, np.sqrt(traverse.points.task.settings.variance_scale)))


def _datum(traverse: Traverse, initial: Floats) -> Datum:
    survey, points, count = traverse.survey, traverse.points, len(traverse.points)
    unused = ~np.column_stack([survey.points_in(~survey.vertical), survey.points_in(survey.vertical)])
    fixed = np.flatnonzero((traverse.fixed | unused)[:, [0, 0, 1]].ravel())
    freedom = Freedom(survey, traverse.surface, traverse.fixed)
    if not (moving := freedom.motions(initial).any(axis=1)).any():
        return Datum(fixed)
    carriers = np.zeros(len(initial), dtype=bool)
    carriers[: 3 * count] = traverse.carriers[:, [0, 0, 1]].ravel()
    if (adrift := moving & ~np.isin(freedom.pieces, freedom.pieces[carriers])).any():
        open_motions = np.abs(freedom.motions(initial)[adrift]).max(axis=0)
        lacks = [
            text
            for text, at in [
                ("a known point", 0),
                ("a second known point or an azimuth", 2),
                ("a second known point or a distance", 3),
            ]
            if open_motions[at]
        ]
        points.obstacles.append(
            f"{points.described(np.asarray(adrift[: 3 * count].reshape(-1, 3).any(axis=1)), 'no datum')}\nThey "
            f"need {', and '.join(lacks)}. --set constraint=free adjusts without control."
        )
        points.stop_at_obstacles()
    return Datum(fixed, free=InnerConstraints(freedom.motions, freedom.pieces, carriers))


def _solve(
    traverse: Traverse, weights: Weights, initial: Floats, datum: Datum, pairs: tuple[Integers, Integers]
) -> Adjustment:
    survey, points = traverse.survey, traverse.points
    tolerance = np.where(np.arange(len(initial)) < 3 * len(points), TOLERANCE_M, TOLERANCE_RAD)
    model = Model(lambda unknowns: survey.linearize(traverse.surface, unknowns), weights, initial, tolerance=tolerance)
    owners = np.repeat(np.arange(len(points)), 3)
    owners = np.append(
        owners, survey.start[survey.sets >= 0][np.unique(survey.sets[survey.sets >= 0], return_index=True)[1]]
    )
    try:
        return adjust(model, datum, points.task.significance, pairs)
    except WeakCarriersError:
        cause = "too few points carry its free datum. In Gama's terms, mark at least two as adj='XY'."
    except UndeterminedError as error:
        cause = (
            f"the observations do not determine {points.named(np.unique(owners[error.unknowns]))}, or what "
            f"hangs from there."
        )
    except ConvergenceError as error:
        restless = owners[np.argsort(-np.nan_to_num(np.abs(error.corrections), nan=np.inf))]
        misclosures = np.abs(model.linearize(initial)[1]) / weights.sigmas
        worst = np.argsort(-misclosures)[:MOST_BLAMED]
        cause = (
            f"it does not converge. These move most: "
            f"{points.named(np.array(list(dict.fromkeys(restless.tolist()))[:MOST_BLAMED]))}. The observations "
            f"that fit the approximate positions worst are at "
            f"{points.named(np.unique(np.maximum(survey.start, survey.end * (survey.start < 0))[worst]))}. Look "
            f"there for a wrong code, unit or coordinate."
        )
    raise GeodbError(f"Cannot adjust {points.task.network.name}: {cause}")


def _described(traverse: Traverse) -> Columns:
    rows, survey = traverse.rows, traverse.survey
    angular, placed = survey.of_kind(*ANGULAR), survey.start < 0
    kinds = np.select(
        [placed, survey.of_kind("dx", "dy", "dz"), survey.of_kind("dh")],
        ["control", "vector", "leveling"],
        rows["kind"],
    )
    return {name: rows[name] for name in (*ORIGIN, "section")} | {
        "from_vertex_id": np.where(placed, rows["to_vertex_id"], rows["from_vertex_id"]),
        "to_vertex_id": np.where(placed, rows["from_vertex_id"], rows["to_vertex_id"]),
        "observed": rows["observed"] * np.where(angular, 3600, 1),
        "kind": kinds.astype(object),
        "component": rows["kind"],
        "unit": np.where(angular, "arcsec", "m").astype(object),
    }


def _positions(traverse: Traverse, places_m: Floats, covariances: Covariances) -> dict[str, Any]:
    """A coordinate that nothing observes is left empty."""
    survey = traverse.survey
    level, high = (np.where(survey.points_in(rows), 1.0, np.nan) for rows in (~survey.vertical, survey.vertical))
    if traverse.surface.ellipsoid:
        place = dict(zip(["lat_deg", "lon_deg"], traverse.surface.positions_deg(places_m), strict=True))
    else:
        place = dict(zip(AXES, (places_m @ survey.axes.T).T * [level, level, high], strict=True))
    roles = np.where(survey.points_in(survey.start < 0), "weighted", np.array(None))
    roles[(traverse.fixed | np.isnan([level, high]).T).all(axis=1)] = "fixed"
    precision = precision_columns(covariances.to_control) | network_columns(covariances.to_datum)
    return {
        "vertex_id": traverse.points.ids,
        **place,
        **{name: values * (high if name.endswith("_u_m") else level) for name, values in precision.items()},
        "control": roles,
        "model": "none",
    }


PROCESSOR = Processor(load_inputs, compute)
