"""The relative precision of a GNSS or classical network, and the class that it earns."""

from typing import TypedDict

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.adjust.error_model import ErrorModel
from geodb.arrays import Array, Floats, Integers, sorted_distinct
from geodb.services.solutions.processing import Task
from geodb.services.solutions.sigmas.ellipses import precision_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning
from geodb.store.connection import fetch_value

NEIGHBORS = 4

Pairs = tuple[Integers, Integers]


class AchievedClass(TypedDict):
    relative_precision: float | None  # the a of 1:a, at the worst point
    achieved_class: str | None


def wanted_covariances(point_count: int, pairs: Pairs, size: int) -> Pairs:
    """The unknowns that make a size × size block for each point, then for each pair. A point has three unknowns."""
    first, second = (np.concatenate([np.arange(point_count), each]) for each in pairs)
    rows, columns = np.divmod(np.arange(size**2), size)
    return (3 * first[:, None] + rows).ravel(), (3 * second[:, None] + columns).ravel()


def judged_pairs(task: Task, start: Integers, end: Integers, places_m: Floats) -> Pairs:
    """The lines, and each point with its nearest neighbors: those are used together, connected or not."""
    if not task.algorithm.class_across_lines or len(points := sorted_distinct(np.append(start, end))) < 2:
        return start, end
    nearest = scipy.spatial.KDTree(places_m[points]).query(places_m[points], min(NEIGHBORS + 1, len(points)))[1]
    first, second = np.append(start, np.repeat(points, nearest.shape[1])), np.append(end, points[nearest])
    keys = np.minimum(first, second).astype(np.int64) * len(places_m) + np.maximum(first, second)
    first, second = np.divmod(sorted_distinct(keys[first != second]), len(places_m))
    return first, second


def of_fixed_parents(reckoning: Reckoning, model: ErrorModel, pairs: Pairs) -> Floats:
    """What they add to each pair's relative covariance, east and north."""
    if not model.borrowing:
        return np.zeros((len(pairs[0]), 2, 2))
    first, second = (model.quantities["position"][(3 * each[:, None] + np.arange(2)).ravel()] for each in pairs)
    return reckoning.of_fixed_parents(model, second - first, 2)


def relative_precision(
    task: Task,
    own: Floats,
    between: Floats,
    pairs: Pairs,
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


def achieved_class(task: Task, ratios: Floats) -> AchievedClass:
    if np.isnan(ratios).all():
        return {"relative_precision": None, "achieved_class": None}
    worst = float(np.nanmin(ratios))
    return {
        "relative_precision": worst,
        "achieved_class": fetch_value(task.connection, "SELECT geodb._horizontal_class(%s)", [worst]),
    }
