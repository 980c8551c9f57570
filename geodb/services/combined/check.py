"""Checking a combined network: its suspects, and the closures of its baselines and of its leveling."""

from dataclasses import replace

from geodb.arrays import Columns, joined_rows
from geodb.errors import GeodbError
from geodb.kinds import network_kind
from geodb.messages import Message
from geodb.services.combined.network import load_network
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal import horizontal_check
from geodb.services.leveling import leveling_check
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.register.network_settings import saved_settings
from geodb.services.solutions.check_result import Check
from geodb.services.solutions.processing import IN_USE, Task
from geodb.store.connection import fetch_value

SHARED_WITH_LEVELING = ("sigma_mm_per_sqrt_km", "missing_gravity", "gravity_radius_km", "terrain_radius_km")


def check(task: Task[CombinedSettings]) -> Check:
    """Where the baselines' weights are wrong, their loops are judged by those that would be right."""
    result = horizontal_check.with_suspects_even_if_free(task)
    mended = weights["settings"] if (weights := result.summary["weights"]) else {}
    parts = [_loops_of_baselines(task.with_settings(**mended), result.warnings)]
    if _holds(task, "leveling"):
        try:
            leveling = leveling_check.check_closures(_as_leveling(task))
        except GeodbError as error:
            result.warnings.append(Message("check.no-closures-of-runs", cause=error.message))
        else:
            result.summary |= leveling.summary
            result.warnings += [each for each in leveling.warnings if each.code == "leveling.raw-closures"]
            parts.append(leveling.closures)
    return replace(result, closures=_joined(parts))


def closures(task: Task[CombinedSettings]) -> Columns:
    of_runs = leveling_check.closures(_as_leveling(task)) if _holds(task, "leveling") else {}
    return _joined([of_runs, _loops_of_baselines(task, [])])


def _loops_of_baselines(task: Task[CombinedSettings], warnings: list[Message]) -> Columns:
    if not _holds(task, "baseline"):
        return {}
    try:
        return horizontal_check.closures_of(load_network(task.with_settings(constraint="free")).campaign)
    except GeodbError as error:
        warnings.append(Message("check.no-loops-of-baselines", cause=error.message))
        return {}


def _as_leveling(task: Task[CombinedSettings]) -> Task[LevelingSettings]:
    """Its runs alone. The parents are left out, since they may give positions."""
    saved = saved_settings(task.connection, task.network, task.revision)
    values = {name: saved[name] for name in LevelingSettings.ONLY_FOR_CHECKS if name in saved}
    values |= {name: getattr(task.settings, name) for name in SHARED_WITH_LEVELING}
    return Task(
        connection=task.connection,
        network=task.network,
        kind=network_kind("leveling"),
        revision=task.revision,
        settings=LevelingSettings(**values),
        algorithm_revision=task.algorithm_revision,
    )


def _holds(task: Task, table: str) -> bool:
    query = f"""SELECT EXISTS (SELECT FROM geodb._{table}_observation_at(%(revision)s) o
                               WHERE {IN_USE} AND from_vertex_id IS NOT NULL)"""
    return bool(fetch_value(task.connection, query, task.parameters))


def _joined(parts: list[Columns]) -> Columns:
    return joined_rows(present) if (present := [each for each in parts if each]) else {}
