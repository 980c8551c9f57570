"""Names for the NumPy arrays that pass between layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Array = NDArray[Any]

# Rows held column by column. NaN, NaT and None are missing values; text has dtype object.
Columns = dict[str, Array]


def select_rows(columns: Columns, rows: Flags | Integers) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def positions_in(sorted_keys: Integers, keys: Integers) -> Integers:
    """Where each key stands in `sorted_keys`, or -1."""
    if not len(sorted_keys):
        return np.full(len(keys), -1)
    found = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[found] == keys, found, -1)
