"""What GNSS and classical networks have in common: control, correlated clusters and precision."""

from typing import Any

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.adjust.error_model import ErrorModel
from geodb.arrays import Array, Columns, Floats, Integers, as_objects
from geodb.services.horizontal.settings import HorizontalSettings
from geodb.services.solutions.processing import IN_NETWORK, IN_USE, ORIGIN, PARENT, Task, official_solution_id
from geodb.services.solutions.sigmas.ellipses import precision_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import fetch_rows, fetch_value

NEIGHBORS = 4
CONTROL_TYPES = (
    ORIGIN
    | {"vertex_id": "int4", "frame": "text"}
    | dict.fromkeys(["x_m", "y_m", "z_m", "lat_deg", "lon_deg", "h_m", "epoch", "sigma_m"], "float8")
    | {PARENT: "int4"}
)


def load_control(task: Task[HorizontalSettings], ids: Integers) -> tuple[Columns, list[int]]:
    """The network's own, then that of the official solutions which it names."""
    query = f"""SELECT *, NULL AS {PARENT} FROM geodb._control_observation_at(%(revision)s) o
                WHERE {IN_USE} AND num_nonnulls(x_m, lat_deg) > 0"""
    control = task.read(query, CONTROL_TYPES)
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    for solution_id in built_on:
        official = read_columns(
            task.connection,
            f"""SELECT p.*, NULL AS observation_id, NULL AS import_id, NULL AS file_line, solution_id AS {PARENT},
                      CASE WHEN %s THEN nullif(greatest(sigma_e_m, sigma_n_m), 0) END AS sigma_m
               FROM geodb.adjusted_position p WHERE solution_id = %s""",
            {"vertex_id": "int4"} | CONTROL_TYPES,
            [task.settings.control_from_as == "weighted", solution_id],
        )
        wanted = np.isin(official["vertex_id"], ids) & ~np.isin(official["vertex_id"], control["vertex_id"])
        control = {name: np.concatenate([values, official[name][wanted]]) for name, values in control.items()}
    return control, built_on


def load_clusters(task: Task) -> Columns:
    rows = fetch_rows(
        task.connection,
        f"""SELECT o.import_id::bigint << 32 | o.cluster AS key, o.covariance FROM geodb.cluster_record o
            JOIN geodb._imports_at(%(revision)s) USING (import_id) WHERE {IN_NETWORK} ORDER BY 1""",
        task.parameters,
    )
    return {
        "key": np.array([row["key"] for row in rows], dtype=np.int64),
        "covariance": as_objects([row["covariance"] for row in rows]),
    }


def clusters_of(rows: Columns, stored: Columns, width: int) -> list[tuple[Integers, Floats]]:
    """The members in use of each cluster, and their part of its covariance. A member is `width` rows of that."""
    keys = np.where(rows["cluster"] == NO_ID, NO_ID, rows["import_id"].astype(np.int64) << 32 | rows["cluster"])
    order = np.argsort(keys, kind="stable")
    found: list[tuple[Integers, Floats]] = []
    for key, covariance in zip(stored["key"], stored["covariance"], strict=True):
        members = order[np.searchsorted(keys, key, sorter=order) : np.searchsorted(keys, key, "right", order)]
        at = (rows["cluster_row"][members, None] + np.arange(width)).ravel()
        found += [(members, np.array(covariance)[np.ix_(at, at)])] if len(members) else []
    return found


def block_pairs(first: Integers, second: Integers, size: int) -> tuple[Integers, Integers]:
    """The unknowns whose covariances make the size × size block between each two points. A point has three unknowns."""
    rows, columns = np.divmod(np.arange(size**2), size)
    return (3 * first[:, None] + rows).ravel(), (3 * second[:, None] + columns).ravel()


def judged_pairs(task: Task, start: Integers, end: Integers, places_m: Floats) -> tuple[Integers, Integers]:
    """The lines, and each point with its nearest neighbors: those are used together, connected or not."""
    if not task.algorithm.class_across_lines or not len(start):
        return start, end
    points = np.unique([start, end])
    nearest = scipy.spatial.KDTree(places_m[points]).query(places_m[points], min(NEIGHBORS + 1, len(points)))[1]
    first, second = np.append(start, np.repeat(points, nearest.shape[1])), np.append(end, points[nearest])
    keys = np.minimum(first, second).astype(np.int64) * len(places_m) + np.maximum(first, second)
    first, second = np.divmod(np.unique(keys[first != second]), len(places_m))
    return first, second


def of_fixed_parents(reckoning: Reckoning, model: ErrorModel, pairs: tuple[Integers, Integers]) -> Floats:
    """What they add to each pair's relative covariance, east and north."""
    if not model.borrowing:
        return np.zeros((len(pairs[0]), 2, 2))
    first, second = (model.quantities["position"][(3 * each[:, None] + np.arange(2)).ravel()] for each in pairs)
    return reckoning.of_fixed_parents(model, second - first, 2)


def relative_precision(
    task: Task,
    own: Floats,
    between: Floats,
    pairs: tuple[Integers, Integers],
    vectors_m: Floats,
    level: Floats,
    inherited: Floats,
) -> Array:
    """For each point, the least of length over relative error among its pairs: the a of 1:a.

    The error is the major semi-axis of the relative ellipse. `level` are the east and north axes at each pair.
    """
    (start, end), lengths_m = pairs, np.linalg.norm(vectors_m, axis=1)
    relative = own[start] + own[end] - between - between.mT
    if task.algorithm.class_across_lines:
        variances = precision_columns(level @ relative @ level.mT + inherited)["semimajor_m"] ** 2
    else:
        along = vectors_m / np.maximum(lengths_m, 1e-9)[:, None]
        variances = np.einsum("ni,nij,nj->n", along, relative, along)
    ratios = np.where(variances > 1e-14, lengths_m / np.sqrt(variances.clip(1e-14)), np.nan)
    worst = np.full(len(own), np.nan)
    for ends in (start, end):
        np.fmin.at(worst, ends, ratios)
    return worst


def achieved_class(task: Task, ratios: Floats) -> dict[str, Any]:
    if np.isnan(ratios).all():
        return {"relative_precision": None, "achieved_class": None}
    worst = float(np.nanmin(ratios))
    return {
        "relative_precision": worst,
        "achieved_class": fetch_value(task.connection, "SELECT geodb._horizontal_class(%s)", [worst]),
    }
