"""Adjusting a network: the one way in which a solution is written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from psycopg.types.json import Jsonb

from geodb.errors import UsageError
from geodb.progress import Progress, unreported
from geodb.services.register.networks import checked_settings, find_network, saved_settings
from geodb.services.settings import parse_settings
from geodb.services.solutions.computing import KINDS, compute, processor_for, processor_of
from geodb.services.solutions.control_status import control_warnings
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.services.solutions.verdicts import judge
from geodb.store.bulk import write_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, fetch_rows, fetch_value
from geodb.version import __version__

__all__ = [
    "KINDS",
    "Adjusted",
    "adjust_network",
    "compute",
    "processor_for",
    "processor_of",
    "summary_figures",
    "write_results",
]

NETWORK_LOCKS = 0x67656F6E  # 'geon'; the second key is the network


@dataclass(frozen=True)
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
        connection.execute("SELECT geodb._hold_off_upgrades()")
        connection.execute("SELECT pg_advisory_xact_lock(%s, %s)", [NETWORK_LOCKS, network.network_id])
        progress("reading", 10)
        # Reading everything as of this revision is our snapshot, and holds up no import.
        revision = latest_revision(connection)
        settings = checked_settings(connection, network, saved_settings(connection, network, revision) | overrides)
        task = Task(connection, network, revision, settings)
        processor = processor_for(task)
        if idle := sorted(overrides.keys() - processor.settings_used(settings).keys()):
            raise UsageError(f"This kind of network ({processor.kind}) has no use for the setting {', '.join(idle)}.")
        inputs = processor.load(task)
        digest = inputs.digest()
        if solution_id := _unchanged_solution(task, processor, digest, bool(overrides)):
            if not overrides:
                _confirm(task, solution_id)
            return Adjusted(solution_id, is_new=False)
        progress("adjusting", 30)
        outcome = compute(task, processor, inputs)
        progress("storing", 60)
        return Adjusted(_write_solution(task, processor, inputs, digest, outcome, bool(overrides)), is_new=True)


def _unchanged_solution(task: Task, processor: Processor, digest: str, trial: bool) -> int | None:
    """A trial is compared with the last version of the same settings; another run with the last that is no trial."""
    earlier = fetch_rows(
        task.connection,
        """SELECT solution_id, trial, kind, algorithm_revision, input_digest, settings FROM geodb.solution
           WHERE network_id = %(network_id)s AND NOT geodb._is_pruned(solution_id) ORDER BY version DESC""",
        task.parameters,
    )
    for row in earlier:
        same_settings = processor.settings_used(parse_settings(row["settings"])) == processor.settings_used(
            task.settings
        )
        if same_settings if trial else not row["trial"]:
            made_with = (row["kind"], row["algorithm_revision"], row["input_digest"])
            unchanged = same_settings and made_with == (processor.kind, processor.algorithm_revision, digest)
            return row["solution_id"] if unchanged else None
    return None


def _write_solution(
    task: Task, processor: Processor, inputs: Inputs, digest: str, outcome: Outcome, trial: bool
) -> int:
    findings, verdicts = judge(task, inputs, outcome)
    details = outcome.details | findings
    details |= {
        "notices": details.get("notices", []) + [each["description"] for each in details.get("suspect_marks", [])],
        "critical_w": task.significance.critical_w,
        "critical_shift": task.significance.critical_shift,
        "unchecked_count": int(np.isnan(outcome.adjustment.observations.w).sum()),
    }
    row = {
        **task.parameters,
        "kind": processor.kind,
        "trial": trial,
        "settings": Jsonb(processor.settings_used(task.settings)),
        "input_digest": digest,
        "algorithm_revision": processor.algorithm_revision,
        "software_version": __version__,
        **summary_figures(outcome),
        "details": Jsonb(details),
        "warnings": Jsonb(verdicts + outcome.warnings + control_warnings(task, outcome)),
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
    """Changes that cancel out must not leave the network stale for ever."""
    task.connection.execute(
        """INSERT INTO geodb.solution_confirmation SELECT %(id)s, %(revision)s
           WHERE EXISTS (SELECT FROM geodb._changes_since(%(id)s)) ON CONFLICT DO NOTHING""",
        {"id": solution_id, "revision": task.revision},
    )
