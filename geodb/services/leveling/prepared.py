"""A leveling network in the quantity that is adjusted, as adjusting and checking both need it."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.error_model import Matrix
from geodb.adjust.moving_snooper import MovingSnooper
from geodb.adjust.snooping import Snooper
from geodb.arrays import Columns, Floats
from geodb.geodesy.height_systems import potential_differences_m2s2
from geodb.messages import Message
from geodb.services.leveling.control import Control, convert_control
from geodb.services.leveling.control_carrying import carry_control
from geodb.services.leveling.control_weights import correlate
from geodb.services.leveling.dating_inputs import DATING_TABLES
from geodb.services.leveling.gravity import GravityDetails, take_gravity
from geodb.services.leveling.gravity_checks import check_gravity_along
from geodb.services.leveling.gravity_errors import GravityError, adopt_parents_gravity, gravity_errors
from geodb.services.leveling.inputs import tables_of
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.model_reduction import Reduction, reduce_to_epoch
from geodb.services.leveling.records import LevelingTables, Runs
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.processing import Inputs, Task


@dataclass(frozen=True, kw_only=True)
class Prepared:
    marks: Marks
    runs: Runs
    network: DifferenceNetwork
    units_per_m: Floats
    control: Control
    gravity_details: GravityDetails
    gravity_errors: list[GravityError]
    dating: dict[str, Columns]  # the tables of `load_dating`
    reduction: Reduction | None = None  # with vertical_motion=model
    free_motion: Matrix | None = None  # with `estimate`: how rates and steps, now taken out, could change the runs

    @property
    def is_free(self) -> bool:
        return self.marks.task.settings.constraint == "free"

    def snooper(self) -> Snooper:
        known = self.control.known
        used = slice(0 if self.is_free else None)
        known = KnownValues(known.marks[used], known.values[used], known.sigmas[used])
        if self.free_motion is None:
            return Snooper(self.network, known)
        return MovingSnooper(self.network, known, self.free_motion)


def prepare(task: Task[LevelingSettings], inputs: Inputs) -> Prepared:
    """What stands in the way is left in the marks' obstacles."""
    tables = tables_of(inputs)
    runs, marks = tables["runs"], Marks.of(task, tables["marks"])
    start, end = marks.numbers(runs["from_vertex_id"]), marks.numbers(runs["to_vertex_id"])
    sigmas_m = run_sigmas_m(runs, task.settings.sigma_mm_per_sqrt_km) * np.sqrt(task.settings.variance_scale)
    leveled = DifferenceNetwork(len(marks), start, end, runs["dh_m"], sigmas_m)
    if task.settings.heights == "leveled":
        details, errors, units_per_m = GravityDetails(), list[GravityError](), np.ones(len(start))
    else:
        details, errors = _give_gravity(marks, leveled, tables)
        units_per_m = potential_differences_m2s2(np.ones(len(start)), marks.gravity_mgal, start, end)
    network = replace(leveled, observed=runs["dh_m"] * units_per_m, sigmas=sigmas_m * units_per_m)
    control = carry_control(marks, convert_control(marks, tables["control"]), tables)
    reduction = reduce_to_epoch(marks, network, units_per_m, control, inputs.tables) if "grid_rates" in tables else None
    if reduction:
        network, control = reduction.network, reduction.control
    if task.algorithm.correlated_errors and task.settings.constraint != "free" and not marks.obstacles:
        control = correlate(marks, network, control, errors)
    return Prepared(
        marks=marks,
        runs=runs,
        network=network,
        units_per_m=units_per_m,
        control=control,
        gravity_details=details,
        gravity_errors=errors,
        dating={name: inputs.tables[name] for name in DATING_TABLES if name in inputs.tables},
        reduction=reduction,
    )


def _give_gravity(
    marks: Marks, leveled: DifferenceNetwork, tables: LevelingTables
) -> tuple[GravityDetails, list[GravityError]]:
    details = take_gravity(marks, leveled, tables)
    check_gravity_along(marks, leveled, tables["runs"]["distance_km"])
    _check_latitudes(marks)
    errors = [] if marks.obstacles else gravity_errors(marks, leveled, tables["runs"]["dh_m"])
    if errors and marks.task.algorithm.correlated_errors:
        adopt_parents_gravity(marks, errors, tables["control"])
    return details, errors


def run_sigmas_m(runs: Runs, sigma_mm_per_sqrt_km: float) -> Floats:
    """A run's own sigma; else that of its order, or the setting, times the root of its length."""
    per_root_km = np.nan_to_num(runs["sigma_mm_per_sqrt_km"], nan=sigma_mm_per_sqrt_km)
    by_length_mm = per_root_km * np.sqrt(runs["distance_km"])
    return np.asarray(np.where(np.isnan(runs["sigma_mm"]), by_length_mm, runs["sigma_mm"]) / 1000)


def _check_latitudes(marks: Marks) -> None:
    if (unlocated := np.isnan(marks.lat_deg)).any():
        notes = marks.obstacles if marks.task.settings.heights == "normal" else marks.warnings
        notes.append(Message("leveling.no-latitude", marks=marks.named(unlocated)))
