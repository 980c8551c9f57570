"""The adjustment of a gravity network (Vidal Vega 2020, section 5.3)."""

from dataclasses import replace
from typing import Any

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints, WeightedValues
from geodb.adjust.differences import KnownValues
from geodb.adjust.engine import Adjustment, LinearSystem, Model, adjust
from geodb.adjust.error_model import ErrorModel, Matrix, diagonal, into_rows
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Columns, Floats, Integers, joined_rows, select_rows
from geodb.errors import GeodbError
from geodb.services.gravity.closures import loop_closures
from geodb.services.gravity.equations import Equations
from geodb.services.gravity.inputs import load_inputs
from geodb.services.gravity.occupations import reduce_readings
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.inheritance import (
    Inherited,
    allowed_for,
    inherit,
    never_smaller,
    of_known,
    stated_control,
)
from geodb.services.solutions.sigmas.reckoning import Reckoning, sigmas_of
from geodb.store.bulk import NO_ID
from geodb.wording import counted, listed

OCCUPATION_COLUMNS = {
    **dict.fromkeys([*ORIGIN, "last_file_line", "vertex_id", "survey", "reading_count"], int),
    **dict.fromkeys(["unix_time_s", "reduced_mgal", "tide_mgal", "height_mgal", "pressure_mgal"], float),
    **{"scatter_mgal": float, "instrument_height_m": float, "meter": object, "flags": object},
}
NO_OCCUPATIONS: Columns = {
    name: np.zeros(0, dtype)
    for name, dtype in (OCCUPATION_COLUMNS | {"station": int, "rejected_count": int, "error_mgal": float}).items()
}
LEVEL_MGAL = 979000  # taken off the unknowns, whose last digits matter


def compute(task: Task[GravitySettings], inputs: Inputs) -> Outcome:
    tables, free = inputs.tables, task.settings.constraint == "free"
    stations = Points(task, tables["stations"]["vertex_id"])
    occupations = NO_OCCUPATIONS
    if len(tables["readings"]["meter"]):
        occupations = reduce_readings(stations, tables["stations"], tables["readings"], tables["setups"])
    ties = _calibrated(stations, tables["ties"], occupations)
    control, known = stations.reached_control(tables["control"], "gravity")
    equations = Equations(stations, occupations, ties, known[:0] if free else known)
    pieces = equations.links.pieces[: len(stations)]
    datums = np.full(pieces.max() + 1, "free", dtype=object)
    if not free:
        stations.require_control(pieces, known, "gravity")
        datums = stations.one_label_per_piece(pieces, known, control, "gravity_datum")
    stations.stop_at_obstacles()

    inherited = inherit(task, control, "gravity", 1, stations.warnings)
    given = _known_values(control, known, inherited)
    weighted = ~np.isnan(given.sigmas) & (not free)
    adjustment, described = _adjust(equations, given)
    gravity_mgal = adjustment.unknowns[: len(stations)] + LEVEL_MGAL
    roles = np.full(len(stations), None, dtype=object)
    if free:
        misfits_mgal = control["gravity_mgal"] - gravity_mgal[known]
        gravity_mgal += np.nan_to_num(equations.links.mean_by_piece(known, misfits_mgal), nan=-LEVEL_MGAL)[pieces]
        stations.warnings.append(
            "Free network: each piece was set to the mean of its control, or else to a mean of zero."
        )
    else:
        roles[known] = np.where(weighted, "weighted", "fixed").astype(object)
    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    sigmas = factor * np.sqrt(adjustment.variances)
    model, reckoning = (
        _error_model(stations, adjustment.system, factor, given, inherited),
        Reckoning(task, task.settings.control_from_as == "weighted"),
    )
    found = reckoning.covariances(model, "gravity", adjustment.variances[: len(stations), None, None])
    sigmas[: len(stations)] = np.sqrt(found.to_control[:, 0, 0].clip(0))
    held = select_rows(control, weighted)
    control_rows: dict[str, Any] = {name: held[name] for name in ORIGIN} | {"from_vertex_id": held["vertex_id"]}
    control_rows |= {"observed": held["gravity_mgal"], "kind": "control", "component": "gravity"}
    closures = loop_closures(equations)
    results = {
        "gravity_result": {
            "vertex_id": stations.ids,
            "gravity_mgal": gravity_mgal,
            "sigma_mgal": sigmas[: len(stations)],
            "network_sigma_mgal": sigmas_of(found.to_datum),
            **{"piece": pieces + 1, "gravity_datum": datums[pieces], "control": roles},
        },
        "residual_result": residual_columns(
            adjustment.observations, 1.0, joined_rows([described, control_rows]) | {"unit": "mGal"}
        ),
        "occupation_result": {"position": np.arange(1, len(occupations["meter"]) + 1)}
        | {name: occupations[name] for name in OCCUPATION_COLUMNS}
        | {"survey": occupations["survey"] + 1},
        "meter_result": _meter_results(equations, adjustment.unknowns, sigmas),
        "gravity_closure_result": closures,
    }
    notices = [each for each in stations.warnings if each.startswith("Readings disagree within an occupation")]
    details = _details(equations, closures) | {
        "fixed_count": 0 if free else int((~weighted).sum()),
        "weighted_count": int(weighted.sum()),
        **reckoning.details(notices),
        "gravity_datums": sorted(set(datums.tolist())),
        "largest_sigma_mgal": float(sigmas[: len(stations)].max()),
    }
    owners = np.append(stations.ids, np.full(len(sigmas) - len(stations), NO_ID))
    return Outcome(
        adjustment, factor, len(stations), results, details, stations.warnings + reckoning.warnings, owners, model
    )


def _calibrated(stations: Points[GravitySettings], ties: Columns, occupations: Columns) -> Columns:
    factors = stations.task.settings.meter_factors
    meters = np.array([meter and (meter.lstrip("0") or "0") for meter in ties["meter"]], dtype=object)
    if unknown := sorted(factors.keys() - {*meters.tolist(), *occupations["meter"].tolist()}):
        stations.obstacles.append(f"The setting calibration names meters that the network lacks: {listed(unknown)}.")
    return ties | {"meter": meters, "dg_mgal": ties["dg_mgal"] * [factors.get(meter, 1.0) for meter in meters]}


def _known_values(control: Columns, known: Integers, inherited: Inherited) -> KnownValues:
    given = KnownValues(known, control["gravity_mgal"] - LEVEL_MGAL, control["sigma_mgal"])
    if inherited.covariance is None:
        return given
    spread, stated = into_rows(1, inherited.rows, len(known)), inherited.in_place_of(given.sigmas, 0)
    covariance = Matrix(diagonal(np.nan_to_num(stated) ** 2) + spread @ inherited.covariance @ spread.T)
    return replace(given, sigmas=np.sqrt(covariance.diagonal()) + 0 * stated, covariance=covariance)


def _error_model(
    stations: Points[GravitySettings], system: LinearSystem, factor: float, given: KnownValues, inherited: Inherited
) -> ErrorModel:
    readout = Matrix(into_rows(1, np.arange(len(stations)), system.size).T)
    is_loose = ~np.isnan(given.sigmas) & (stations.task.settings.constraint != "free")
    rows = np.arange(len(system.weights.sigmas))
    is_control, influences = rows >= len(rows) - is_loose.sum(), []
    if len(inherited.rows):
        on_unknowns = into_rows(1, given.marks[inherited.rows], system.size)
        influences.append(of_known(inherited.values, system, on_unknowns, is_control))
    if len(own := np.setdiff1d(np.flatnonzero(is_loose), inherited.rows)):
        on_unknowns = into_rows(never_smaller(factor) * given.sigmas[own], given.marks[own], system.size)
        stated = stated_control("gravity", stations.ids[given.marks[own]])
        influences.append(of_known(stated, system, on_unknowns, is_control))
    in_weights = allowed_for(system, rows[is_control])
    return ErrorModel(stations.ids, system, factor, {"gravity": readout}, influences, in_weights)


def _adjust(equations: Equations, given: KnownValues) -> tuple[Adjustment, Columns]:
    task, links, count = equations.stations.task, equations.links, len(equations.stations)
    design, observed, weights, described = equations.build()
    initial, number = np.zeros(design.shape[1]), np.arange(design.shape[1])
    idle = number[count : links.mark_count if equations.differenced else count]
    if task.settings.constraint == "free":
        moving = ((number < links.mark_count) & ~np.isin(number, idle))[:, None].astype(float)
        own_links = np.array([each["link"] for each in equations.parameters], dtype=int)
        pieces = np.concatenate([links.pieces, links.pieces[links.end[own_links]]])
        datum = Datum(idle, free=InnerConstraints(lambda _: moving, pieces, number < count))
    else:
        initial[given.marks], loose = given.values, ~np.isnan(given.sigmas)
        weighted = WeightedValues(given.marks[loose], given.values[loose], given.weights)
        datum = Datum(np.concatenate([given.marks[~loose], idle]), weighted if loose.any() else None)
    try:
        return adjust(Model.of_linear(design, observed, weights, initial), datum, task.significance), described
    except UndeterminedError:
        raise GeodbError(
            f"Cannot adjust {task.network.name}: the survey cannot tell gravity from the meters' drift, tares and "
            "scales. Lower drift_degree, drop a tare, or set meter_scale=fixed."
        ) from None


def _meter_results(equations: Equations, unknowns: Floats, sigmas: Floats) -> dict[str, Any]:
    """A tare is the step between two offsets. Its sigma is a bound, since their covariance is not asked for."""
    first, occupations = equations.links.mark_count, equations.occupations
    rows = [
        each | {"estimate": unknowns[at], "estimate_sigma": sigmas[at]}
        for at, each in enumerate(equations.parameters, first)
    ]
    tared = np.flatnonzero((np.diff(equations.stretch) > 0) & (np.diff(occupations["survey"]) == 0)) + 1
    for row in [] if equations.differenced else tared:
        after = equations.links.start[row]
        rows.append(
            {"meter": occupations["meter"][row], "survey": occupations["survey"][row] + 1, "parameter": "tare"}
            | {"unix_time_s": occupations["unix_time_s"][row], "unit": "mGal"}
            | {"estimate": unknowns[after - 1] - unknowns[after], "estimate_sigma": sigmas[after - 1] + sigmas[after]}
        )
    kinds = dict.fromkeys(["survey", "unix_time_s", "estimate", "estimate_sigma"], float)
    columns = kinds | dict.fromkeys(["meter", "parameter", "unit"], object)
    return {"position": np.arange(1, len(rows) + 1)} | {
        name: np.array([row[name] for row in rows], dtype) for name, dtype in columns.items()
    }


def _details(equations: Equations, closures: Columns) -> dict[str, Any]:
    occupations, warnings = equations.occupations, equations.stations.warnings
    if open_count := int((np.abs(closures["misclosure_mgal"]) > closures["tolerance_mgal"]).sum()):
        warnings.append(f"{counted(open_count, 'loop misses its', 'loops miss their')} tolerance: see gravity_closure.")
    if flagged := int(occupations["flags"].astype(bool).sum()):
        warnings.append(
            f"{counted(flagged, 'occupation has', 'occupations have')} tilted or outlying readings, and "
            f"{occupations['rejected_count'].sum():,} of those were left out: see gravity_occupation."
        )
    return {
        "reading_count": int(occupations["reading_count"].sum()),
        "occupation_count": len(occupations["meter"]),
        "tie_count": len(equations.ties["meter"]),
        "survey_count": len(set(occupations["survey"].tolist())),
        "meters": sorted({*occupations["meter"].tolist(), *equations.ties["meter"].tolist()} - {None}),
        "piece_count": equations.links.piece_count,
        "loop_count": len(closures["position"]),
        "open_loop_count": open_count,
    }


PROCESSOR = Processor(load_inputs, compute)
