"""Adjusting a network: the one way in which a solution is written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from psycopg.types.json import Jsonb

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message, worded
from geodb.progress import Progress, unreported
from geodb.services.register.networks import find_network
from geodb.services.settings import settings_of
from geodb.services.solutions import queries
from geodb.services.solutions.computing import compute, current_task, load_inputs
from geodb.services.solutions.control_status import control_warnings
from geodb.services.solutions.idle_changes import differs_idly
from geodb.services.solutions.processing import Inputs, Outcome, Task
from geodb.services.solutions.verdicts import judge
from geodb.store.bulk import write_columns
from geodb.store.connection import Connection, fetch_rows, fetch_value
from geodb.version import __version__


@dataclass(frozen=True, kw_only=True)
class Adjusted:
    solution_id: int
    is_new: bool


def adjust_network(
    connection: Connection, name: str, overrides: Mapping[str, Any] | None = None, progress: Progress = unreported
) -> Adjusted:
    """`overrides` hold for this run only, and make its version a trial."""
    overrides = dict(overrides or {})
    network = find_network(connection, name)
    with connection.transaction():
        connection.execute("SELECT geodb._hold_network(%s)", [network.network_id])
        connection.execute(queries.REFRESH_MOTION)
        progress("reading", 10)
        task = current_task(connection, network, overrides)
        used = type(task.settings).model_fields.keys() - task.settings.ONLY_FOR_CHECKS
        if idle := sorted(overrides.keys() - used):
            raise UsageError(Message("setting.of-no-use", kind=task.kind.name, names=idle))
        inputs = load_inputs(task)
        digest = inputs.digest()
        computed = cache(lambda: compute(task, inputs))  # the comparison may need it first
        if solution_id := _unchanged_solution(task, inputs, digest, bool(overrides), computed):
            if not overrides:
                _confirm(task, solution_id)
            return Adjusted(solution_id=solution_id, is_new=False)
        progress("adjusting", 30)
        outcome = computed()
        _require_parents_errors(task, outcome)
        progress("storing", 60)
        solution_id = _write_solution(task, inputs, digest, outcome, bool(overrides))
        return Adjusted(solution_id=solution_id, is_new=True)


def _unchanged_solution(
    task: Task, inputs: Inputs, digest: str, trial: bool, computed: Callable[[], Outcome]
) -> int | None:
    """A trial is compared with the last version of the same settings; another run with the last that is no trial."""
    for row in fetch_rows(task.connection, queries.VERSIONS_WITH_RESULTS, task.parameters):
        same_settings = settings_of(task.kind, row["settings"]).recorded() == task.settings.recorded()
        if same_settings if trial else not row["trial"]:
            same_method = (row["kind"], row["algorithm_revision"]) == (task.kind.name, task.algorithm_revision)
            unchanged = (
                same_settings
                and same_method
                and (row["input_digest"] == digest or differs_idly(task, inputs, row, computed))
            )
            return row["solution_id"] if unchanged else None
    return None


def _require_parents_errors(task: Task, outcome: Outcome) -> None:
    """A processor that forgot them would publish a plausible sigma that is far too small."""
    is_reckoned = task.algorithm.correlated_errors and "largest_network_sigma" in outcome.details
    if task.settings.recorded().get("control_from") and not is_reckoned:
        raise GeodbError(Message("sigma.parents-left-out", network=task.network.name, kind=task.kind.name))


def _write_solution(task: Task, inputs: Inputs, digest: str, outcome: Outcome, trial: bool) -> int:
    findings, verdicts = judge(task, inputs, outcome)
    warnings = [*verdicts, *outcome.warnings, *control_warnings(task, outcome)]
    row = {
        **task.parameters,
        "kind": task.kind.name,
        "trial": trial,
        "settings": Jsonb(task.settings.recorded()),
        "input_digest": digest,
        "algorithm_revision": task.algorithm_revision,
        "software_version": __version__,
        **summary_figures(outcome),
        "details": Jsonb(worded(_details(task, outcome, findings))),
        "warnings": Jsonb(worded(warnings)),
        "coded_warnings": Jsonb([each.as_json() for each in warnings]),
    }
    placeholders = ", ".join(f"%({name})s" for name in row)
    solution_id: int = fetch_value(
        task.connection,
        f"INSERT INTO geodb.solution ({', '.join(row)}) VALUES ({placeholders}) RETURNING solution_id",
        row,
    )
    task.connection.execute(
        "INSERT INTO geodb.solution_dependency SELECT %s, unnest(%s::integer[])",
        [solution_id, inputs.built_on],
    )
    write_results(task.connection, solution_id, outcome)
    return solution_id


def _details(task: Task, outcome: Outcome, findings: Mapping[str, Any]) -> dict[str, Any]:
    """The kind's own and the diagnosis, with what every solution records."""
    details = {**outcome.details, **findings}
    suspect_marks = [each["description"] for each in details.get("suspect_marks", [])]
    return details | {
        "notices": details.get("notices", []) + suspect_marks,
        "critical_w": task.significance.critical_w,
        "critical_shift": task.significance.critical_shift,
        "unchecked_count": int(np.isnan(outcome.adjustment.observations.w).sum()),
    }


def write_results(connection: Connection, solution_id: int, outcome: Outcome) -> None:
    for table, columns in outcome.results.items():
        write_columns(connection, table, {"solution_id": solution_id, **columns})


def summary_figures(outcome: Outcome) -> dict[str, float | None]:
    adjustment, tested = outcome.adjustment, ("sigma0", "chi_square", "chi_square_low", "chi_square_high")
    return {
        "vertex_count": outcome.vertex_count,
        "observation_count": len(adjustment.observations.residual),
        "flagged_count": int(adjustment.observations.flagged.sum()),
        "dof": adjustment.dof,
        **{name: getattr(adjustment.test, name, None) for name in tested},
        "sigma_factor": outcome.sigma_factor,
    }


def _confirm(task: Task, solution_id: int) -> None:
    """It ends any alarm or notice that proved false, and spares the view from weighing the same changes again."""
    task.connection.execute(queries.CONFIRM, {"solution_id": solution_id, "revision": task.revision})
