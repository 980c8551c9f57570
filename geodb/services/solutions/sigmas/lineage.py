"""The errors that a solution inherits. Each ancestor is computed again for its factor, so no covariance is stored."""

from collections.abc import Collection
from dataclasses import replace
from typing import cast

import numpy as np

from geodb.adjust.error_model import Borrowed, ErrorModel
from geodb.adjust.tracing import TooManyValuesError, Traced, trace
from geodb.arrays import Floats, positions_in
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.solutions.computing import compute, load_inputs, task_of
from geodb.services.solutions.processing import Task
from geodb.services.solutions.records import Recipe
from geodb.services.solutions.sigmas import queries
from geodb.services.solutions.sigmas.kept_models import KeptModels
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_rows, fetch_value

# Where each quantity's sigmas are stored, for when its correlations cannot be had.
STORED_SIGMAS = {
    "position": ("position_result", ["sigma_e_m", "sigma_n_m", "sigma_u_m"]),
    "gravity": ("gravity_result", ["sigma_mgal"]),
    "rate": ("height_result", ["rate_sigma_m_yr"]),
}
STORED_HEIGHT_SIGMAS = ("height_result", ["sigma_m"])
UNSTORED_QUANTITIES = ("source position", "target position")  # of a transformation's common points
VALUES_TRACED_TOGETHER = 500


def model_of(connection: Connection, solution_id: int) -> ErrorModel:
    kept = KeptModels.of(connection)
    if (model := kept.get(solution_id)) is None:
        # Weighted control needs its own parents' models. Oldest first, so that a long chain does not recurse.
        asked = {"solution_id": solution_id, "kept_ids": kept.solution_ids}
        for stored in fetch_rows(connection, queries.LINE_TO_COMPUTE, asked):
            model = _computed_model(connection, cast(Recipe, stored))
            kept.add(stored["solution_id"], stored["transaction_key"], model)
    assert model is not None  # it is the last of its own line
    return model


def _computed_model(connection: Connection, stored: Recipe) -> ErrorModel:
    task = replace(task_of(connection, stored), for_errors_only=True)
    if (model := compute(task, load_inputs(task)).errors) is None:
        raise GeodbError(Message("sigma.no-error-model", kind=task.kind.name, has_marks=bool(task.kind.quantities)))
    return replace(model, origins=origins_of(task))


def origins_of(task: Task) -> frozenset[str]:
    """Versions of one network share observations, and so do networks that hold the same file."""
    files = fetch_value(task.connection, queries.HASHES_OF_FILES, task.parameters)
    return frozenset([task.network.name, *(files or [])])


def traced_every_way(connection: Connection, values: Borrowed, independent: Collection[int] = ()) -> list[Traced]:
    """Once for each way in which their errors may be correlated. Empty if the values are too many."""

    def in_way(way: int) -> Traced:
        answers = KeptModels.of(connection).answers_by_way[way]
        return trace(values, lambda solution_id: model_of(connection, solution_id).in_way(way), independent, answers)

    try:
        ways = [in_way(0)]
        ways += map(in_way, range(1, ways[0].way_count))
    except TooManyValuesError:
        return []
    return ways


def covariance_of(task: Task, values: Borrowed) -> Floats | None:
    """For the weights of borrowed control. None if they are too many."""
    make_room(task, values)
    ways = traced_every_way(task.connection, values)
    return ways[0].absorb_all().covariance if ways else None


def stored_sigmas(connection: Connection, values: Borrowed) -> Floats:
    """The network sigmas that these values were published with."""
    sigmas = np.zeros(len(values))
    for solution_id, quantity in set(zip(values.solution_ids.tolist(), values.quantities.tolist(), strict=True)):
        its = (values.solution_ids == solution_id) & (values.quantities == quantity)
        if quantity in UNSTORED_QUANTITIES:
            sigmas[its] = _traced_sigmas(connection, values.select(its))
            continue
        table, names = STORED_SIGMAS.get(quantity, STORED_HEIGHT_SIGMAS)
        to_datum = {name: name.replace("sigma", "network_sigma") for name in names}
        selected = ", ".join(f"coalesce({to_datum[name]}, {name}, 0) AS {name}" for name in names)
        stored = read_columns(
            connection,
            f"SELECT vertex_id, {selected} FROM geodb.{table} WHERE solution_id = %s",
            {"vertex_id": "int4"} | dict.fromkeys(names, "float8"),
            [solution_id],
        )
        at = positions_in(stored["vertex_id"], values.vertex_ids[its])
        sigmas[its] = np.column_stack([stored[name] for name in names])[at, values.components[its]]
    return sigmas


def _traced_sigmas(connection: Connection, values: Borrowed) -> Floats:
    parts = np.array_split(np.arange(len(values)), -(-len(values) // VALUES_TRACED_TOGETHER))
    traced = (trace(values.select(rows), lambda solution_id: model_of(connection, solution_id)) for rows in parts)
    variances: Floats = np.concatenate([each.absorb_all().covariance.diagonal().copy() for each in traced])
    return np.sqrt(variances)


def make_room(task: Task, values: Borrowed) -> None:
    if not task.for_errors_only:
        KeptModels.of(task.connection).make_room(task.connection, np.unique(values.solution_ids).tolist())
