"""From a network to the task of adjusting it, and from a task to the processor of its kind."""

from collections.abc import Mapping
from contextlib import nullcontext
from pkgutil import resolve_name
from typing import Any

from geodb.adjust.engine import ConvergenceError
from geodb.adjust.factor import UndeterminedError, noisy_networks_by_columns
from geodb.adjust.weights import CovarianceError
from geodb.errors import GeodbError
from geodb.kinds import network_kind
from geodb.messages import Message
from geodb.services.register.network_settings import checked_settings, saved_settings
from geodb.services.register.networks import Network, find_network, kinds_held
from geodb.services.settings import settings_of
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.services.solutions.records import Recipe
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection


def current_task(connection: Connection, network: Network, overrides: Mapping[str, Any] | None = None) -> Task:
    """Reading everything as of one revision is its snapshot, and holds up no import."""
    revision = latest_revision(connection)
    values = saved_settings(connection, network, revision) | dict(overrides or {})
    kinds = kinds_held(connection, network, revision)
    checked = checked_settings(connection, network, values, kinds)
    if not kinds:
        raise GeodbError(Message("kind.no-observations", network=network.name))
    if len(kinds) > 1:
        raise GeodbError(Message("kind.mixed", network=network.name, kinds=[each.name for each in kinds]))
    [kind] = kinds
    return Task(
        connection=connection,
        network=network,
        kind=kind,
        revision=revision,
        settings=settings_of(kind, checked),
        algorithm_revision=kind.algorithm_revision,
    )


def task_of(connection: Connection, stored: Recipe) -> Task:
    """What a stored solution saw, and the algorithm that made it."""
    kind = network_kind(stored["kind"])
    return Task(
        connection=connection,
        network=find_network(connection, stored["network"]),
        kind=kind,
        revision=stored["revision"],
        settings=settings_of(kind, stored["settings"]),
        algorithm_revision=stored["algorithm_revision"],
    )


def load_inputs(task: Task) -> Inputs:
    return _processor(task).load(task)


def compute(task: Task, inputs: Inputs) -> Outcome:
    try:
        with nullcontext() if task.algorithm.noisy_supernodes else noisy_networks_by_columns():
            return _processor(task).compute(task, inputs)
    except CovarianceError:
        raise GeodbError(Message("adjustment.covariance-misfit", network=task.network.name)) from None
    except (UndeterminedError, ConvergenceError):
        raise GeodbError(Message("adjustment.weights-too-wide", network=task.network.name)) from None


def _processor(task: Task) -> Processor:
    processor: Processor = resolve_name(task.kind.processor)
    return processor
