"""A leveling network in the quantity that is adjusted, as adjusting and checking both need it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.snooping import Snooper
from geodb.arrays import Columns, Floats
from geodb.geodesy.height_systems import potential_differences_m2s2
from geodb.services.leveling import gravity
from geodb.services.leveling.control import Control, convert_control
from geodb.services.leveling.control_weights import correlate
from geodb.services.leveling.gravity_errors import GravityError, adopt_parents_gravity, gravity_errors
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.processing import Inputs, Task


@dataclass(frozen=True)
class Prepared:
    marks: Marks
    runs: Columns
    network: DifferenceNetwork
    units_per_m: Floats
    control: Control
    gravity_details: dict[str, Any]
    gravity_errors: list[GravityError]

    def snooper(self) -> Snooper:
        known = self.control.known
        used = slice(0 if self.marks.task.settings.constraint == "free" else None)
        return Snooper(self.network, KnownValues(known.marks[used], known.values[used], known.sigmas[used]))


def prepare(task: Task[LevelingSettings], inputs: Inputs) -> Prepared:
    """What stands in the way is left in the marks' obstacles."""
    runs, marks = inputs.tables["runs"], Marks.of(task, inputs.tables["marks"])
    start, end = marks.numbers(runs["from_vertex_id"]), marks.numbers(runs["to_vertex_id"])
    sigmas_m = run_sigmas_m(runs, task.settings.sigma_mm_per_sqrt_km) * np.sqrt(task.settings.variance_scale)
    network = DifferenceNetwork(len(marks), start, end, runs["dh_m"], sigmas_m)
    units_per_m, details, errors = np.ones(len(start)), {}, []
    if task.settings.heights != "leveled":
        details = gravity.take_gravity(marks, network, inputs.tables)
        gravity.check_gravity_along(marks, network, runs["distance_km"])
        _check_latitudes(marks)
        errors = [] if marks.obstacles else gravity_errors(marks, network, runs["dh_m"])
        if errors and task.algorithm.correlated_errors:
            adopt_parents_gravity(marks, errors, inputs.tables["control"])
        units_per_m = potential_differences_m2s2(units_per_m, marks.gravity_mgal, start, end)
        network = replace(network, observed=runs["dh_m"] * units_per_m, sigmas=sigmas_m * units_per_m)
    control = convert_control(marks, inputs.tables["control"])
    if task.algorithm.correlated_errors and task.settings.constraint != "free" and not marks.obstacles:
        control = correlate(marks, network, control, errors)
    return Prepared(marks, runs, network, units_per_m, control, details, errors)


def run_sigmas_m(runs: Columns, sigma_mm_per_sqrt_km: float) -> Floats:
    """A run's own sigma; else that of its order, or the setting, times the root of its length."""
    per_root_km = np.nan_to_num(runs["sigma_mm_per_sqrt_km"], nan=sigma_mm_per_sqrt_km)
    by_length_mm = per_root_km * np.sqrt(runs["distance_km"])
    return np.asarray(np.where(np.isnan(runs["sigma_mm"]), by_length_mm, runs["sigma_mm"]) / 1000)


def _check_latitudes(marks: Marks) -> None:
    if (unlocated := np.isnan(marks.lat_deg)).any():
        found = marks.described(unlocated, "no latitude, and so no normal height")
        notes = marks.obstacles if marks.task.settings.heights == "normal" else marks.warnings
        notes.append(f"{found} Load positions with geodb import vertices FILE.")
