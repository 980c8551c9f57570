"""The adjustment of a gravity network (Vidal Vega 2020, section 5.3)."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints, WeightedValues
from geodb.adjust.differences import KnownValues
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Array, Flags, Floats, Integers, as_columns, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.gravity import results
from geodb.services.gravity.closures import loop_closures
from geodb.services.gravity.equations import Equations, System
from geodb.services.gravity.inputs import load_inputs, tables_of
from geodb.services.gravity.occupations import reduce_readings
from geodb.services.gravity.records import GravityTables, KnownGravity, Occupations, Ties
from geodb.services.gravity.settings import GravitySettings
from geodb.services.gravity.sigmas import error_model, with_parents_covariance
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.services.solutions.sigmas.reckoning import Covariances, Reckoning, sigmas_of
from geodb.store.bulk import NO_ID

LEVEL_MGAL = 979000  # taken off the unknowns, whose last digits matter


@dataclass(frozen=True, kw_only=True)
class _Control:
    rows: KnownGravity
    given: KnownValues  # less LEVEL_MGAL
    inherited: Inherited
    weighted: Flags
    datums: Array  # of each station


def compute(task: Task[GravitySettings], inputs: Inputs) -> Outcome:
    tables = tables_of(inputs)
    stations = Points(task, tables["stations"]["vertex_id"])
    equations, control = _prepare(stations, tables)
    system = equations.build()
    adjustment = _adjust(equations, system, control.given)

    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    model = error_model(stations, adjustment.system, factor, control.given, control.inherited)
    reckoning = Reckoning(task, task.settings.control_from_as == "weighted")
    covariances = reckoning.covariances(model, "gravity", adjustment.variances[: len(stations), None, None])

    at_stations, closures = _at_stations(equations, control, adjustment, covariances), loop_closures(equations)
    of_meters = results.meter_result(
        equations, system.parameters, adjustment.unknowns, factor * np.sqrt(adjustment.variances)
    )
    details = results.details_of(equations, closures, at_stations, control.weighted)
    stations.warnings += results.field_work_warnings(equations.occupations, details["open_loop_count"])
    weighted = select_rows(control.rows, control.weighted)
    return Outcome(
        adjustment=adjustment,
        sigma_factor=factor,
        vertex_count=len(stations),
        results={
            "gravity_result": as_columns(at_stations),
            "residual_result": results.residual_result(adjustment, system.described, weighted),
            "occupation_result": as_columns(results.occupation_result(equations.occupations)),
            "meter_result": as_columns(of_meters),
            "gravity_closure_result": as_columns(closures),
        },
        details={**details, **reckoning.details(stations.notices)},
        warnings=stations.warnings + reckoning.warnings,
        unknown_vertex_ids=np.append(stations.ids, np.full(len(adjustment.unknowns) - len(stations), NO_ID)),
        errors=model,
    )


def _prepare(stations: Points[GravitySettings], tables: GravityTables) -> tuple[Equations, _Control]:
    """Stops with all that stands in the way."""
    free = stations.task.settings.constraint == "free"
    occupations = reduce_readings(stations, tables["stations"], tables["readings"], tables["setups"])
    ties = _calibrated(stations, tables["ties"], occupations)
    reached, known = stations.reached_control(as_columns(tables["control"]), "gravity")
    rows = cast(KnownGravity, reached)
    equations = Equations(stations, occupations, ties, known[:0] if free else known)
    datums = _datums(stations, equations.station_pieces, known, rows)
    stations.stop_at_obstacles()

    inherited = inherit(stations.task, reached, "gravity", 1, stations.warnings)
    stated = KnownValues(known, rows["gravity_mgal"] - LEVEL_MGAL, rows["sigma_mgal"])
    given = with_parents_covariance(stated, inherited)
    weighted = ~np.isnan(given.sigmas) & (not free)
    return equations, _Control(rows=rows, given=given, inherited=inherited, weighted=weighted, datums=datums)


def _calibrated(stations: Points[GravitySettings], ties: Ties, occupations: Occupations) -> Ties:
    factors = stations.task.settings.meter_factors
    meters = np.array([meter and (meter.lstrip("0") or "0") for meter in ties["meter"]], dtype=object)
    if unknown := sorted(factors.keys() - {*meters.tolist(), *occupations["meter"].tolist()}):
        stations.obstacles.append(Message("gravity.unknown-meters", meters=some(unknown)))
    return {**ties, "meter": meters, "dg_mgal": ties["dg_mgal"] * [factors.get(meter, 1.0) for meter in meters]}


def _datums(stations: Points[GravitySettings], pieces: Integers, known: Integers, control: KnownGravity) -> Array:
    """Of each station. A piece needs control, and all of it in one datum."""
    if stations.task.settings.constraint == "free":
        return np.full(len(stations), "free", dtype=object)
    stations.require_control(pieces, known, "gravity")
    return stations.one_label_per_piece(pieces, known, as_columns(control), "gravity_datum")[pieces]


def _adjust(equations: Equations, system: System, given: KnownValues) -> Adjustment:
    task, initial = equations.stations.task, np.zeros(system.design.shape[1])
    if task.settings.constraint == "free":
        datum = _free_datum(equations, system)
    else:
        initial[given.marks] = given.values
        datum = _control_datum(equations, given)
    try:
        return adjust(
            Model.of_linear(system.design, system.observed, system.weights, initial), datum, task.significance
        )
    except UndeterminedError:
        raise GeodbError(Message("gravity.undetermined", network=task.network.name)) from None


def _free_datum(equations: Equations, system: System) -> Datum:
    links, idle, number = equations.links, equations.idle_offsets, np.arange(system.design.shape[1])
    moving = ((number < links.mark_count) & ~np.isin(number, idle))[:, None].astype(float)
    own_links = np.array([each.link for each in system.parameters], dtype=int)
    pieces = np.concatenate([links.pieces, links.pieces[links.end[own_links]]])
    return Datum(idle, free=InnerConstraints(lambda _: moving, pieces, number < len(equations.stations)))


def _control_datum(equations: Equations, given: KnownValues) -> Datum:
    loose = ~np.isnan(given.sigmas)
    weighted = WeightedValues(given.marks[loose], given.values[loose], given.weights)
    return Datum(np.concatenate([given.marks[~loose], equations.idle_offsets]), weighted if loose.any() else None)


def _at_stations(
    equations: Equations, control: _Control, adjustment: Adjustment, covariances: Covariances
) -> results.GravityResult:
    stations = equations.stations
    gravity_mgal = adjustment.unknowns[: len(stations)] + LEVEL_MGAL
    roles = np.full(len(stations), None, dtype=object)
    if stations.task.settings.constraint == "free":
        gravity_mgal += _free_levels_mgal(equations, control, gravity_mgal)[equations.station_pieces]
        stations.warnings.append(Message("gravity.free-level"))
    else:
        roles[control.given.marks] = np.where(control.weighted, "weighted", "fixed").astype(object)
    return results.GravityResult(
        vertex_id=stations.ids,
        gravity_mgal=gravity_mgal,
        sigma_mgal=np.sqrt(covariances.to_control[:, 0, 0].clip(0)),
        network_sigma_mgal=sigmas_of(covariances.to_datum),
        piece=equations.station_pieces + 1,
        gravity_datum=control.datums,
        control=roles,
    )


def _free_levels_mgal(equations: Equations, control: _Control, gravity_mgal: Floats) -> Floats:
    """What sets each piece to the mean of its control, or else to a mean of zero."""
    known = control.given.marks
    misfits_mgal = control.rows["gravity_mgal"] - gravity_mgal[known]
    return np.nan_to_num(equations.links.mean_by_piece(known, misfits_mgal), nan=-LEVEL_MGAL)


PROCESSOR = Processor(load_inputs, compute)
