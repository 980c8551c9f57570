"""Groups of correlated observations, as DNA and Gama both give them."""

import numpy as np

from geodb.arrays import Columns, Floats, as_objects
from geodb.errors import Problem
from geodb.formats.tables.table import Table
from geodb.messages import Message


def cluster_columns(table: Table, clusters: list[tuple[int, Floats]]) -> Columns:
    for line, covariance in clusters:
        if not np.isfinite(covariance).all() or np.linalg.eigvalsh(covariance)[0] <= 0:
            table.problems.append(Problem(line, None, Message("table.covariance-not-positive")))
    return {
        "cluster": np.array([line for line, _ in clusters]),
        "covariance": as_objects([each for _, each in clusters]),
    }
