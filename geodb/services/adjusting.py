"""Adjusting a network: the one way in which a solution is written."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from psycopg.types.json import Jsonb

from geodb.adjust.engine import ConvergenceError
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.weights import CovarianceError
from geodb.errors import GeodbError, UsageError
from geodb.services.networks import checked_settings, find_network, saved_settings
from geodb.services.processing import Inputs, Outcome, Processor, Task
from geodb.services.progress import Progress, unreported
from geodb.services.settings import parse_settings
from geodb.store.bulk import write_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, fetch_rows, fetch_value
from geodb.version import __version__
from geodb.wording import counted

# Each kind of network: the module with its PROCESSOR, loaded when needed, and the imports that make a network one.
KINDS = {
    "leveling": ("leveling.processor", {"leveling"}),
    "gravity": ("gravity.processor", {"gravimeter"}),
    "positions": ("positions", {"positions"}),
    "gnss": ("horizontal.gnss", {"baselines"}),
    "classical": ("horizontal.classical", {"classical", "gama"}),
    "transformation": ("horizontal.transformation", {"common-points"}),
    "gnss-heights": ("vertical.gnss_heights", {"gnss-heights"}),
    "datums": ("vertical.datums", {"datum-stations"}),
}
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


def compute(task: Task, processor: Processor, inputs: Inputs) -> Outcome:
    try:
        return processor.compute(task, inputs)
    except CovarianceError:
        raise GeodbError(
            f"Cannot adjust {task.network.name}: a corrected covariance no longer fits its cluster."
        ) from None
    except (UndeterminedError, ConvergenceError):
        raise GeodbError(
            f"Cannot adjust {task.network.name}: its weights differ too widely for a reliable result. "
            "Look for a sigma or a distance in the wrong unit."
        ) from None


def processor_of(kind: str) -> Processor:
    processor: Processor = importlib.import_module(f"geodb.services.{KINDS[kind][0]}").PROCESSOR
    return processor


def processor_for(task: Task) -> Processor:
    kinds = fetch_value(
        task.connection,
        "SELECT array_agg(DISTINCT kind) FROM geodb._imports_at(%(revision)s) WHERE network_id = %(network_id)s",
        task.parameters,
    )
    name, fitting = (
        task.network.name,
        [kind for kind, (_, imports) in KINDS.items() if imports & set(kinds or [])],
    )
    if len(fitting) > 1:
        raise GeodbError(
            f"{name} holds both {' and '.join(fitting)}. Retract one, and load it into a network of its own."
        )
    if fitting:
        return processor_of(fitting[0])
    raise GeodbError(f"{name} has no observations to adjust. Load some: geodb import leveling FILE --network {name}")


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
    details = outcome.details | {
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
        "warnings": Jsonb(_test_warnings(task, outcome) + outcome.warnings),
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


def _test_warnings(task: Task, outcome: Outcome) -> list[str]:
    test = outcome.adjustment.test
    if test is None:
        return ["There is no redundancy: nothing checks any observation, and the sigmas are a priori."]
    warnings = []
    if not test.passed:
        warnings.append(
            "The global test failed: there is a blunder, the control does not fit, or the a priori sigmas are "
            "too small."
        )
    if test.too_small:
        warnings.append("sigma0 is below the test's interval: the a priori sigmas are probably too large.")
    if task.settings.sigma_scale == "aposteriori" and test.dof < 10:
        warnings.append(f"The sigmas are scaled by a sigma0 from only {counted(test.dof, 'degree')} of freedom.")
    return warnings
