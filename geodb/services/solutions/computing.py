"""The kinds of network, and how to reach the processor of each."""

import importlib

from geodb.adjust.engine import ConvergenceError
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.weights import CovarianceError
from geodb.errors import GeodbError
from geodb.services.register.networks import find_network
from geodb.services.settings import parse_settings
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.store.connection import Connection, Row, fetch_value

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


def task_of(connection: Connection, stored: Row) -> Task:
    """What a stored solution saw, and the algorithm that made it."""
    network, settings = find_network(connection, stored["network"]), parse_settings(stored["settings"])
    return Task(connection, network, stored["revision"], settings, stored["algorithm_revision"])
