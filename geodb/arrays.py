"""Names for the NumPy arrays that pass between layers."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Array = NDArray[Any]

# Rows held column by column. NaN, NaT and None are missing values; text has dtype object.
Columns = dict[str, Array]
# The same, or a TypedDict of arrays where the columns are fixed.
AnyColumns = TypeVar("AnyColumns", bound=Mapping[str, object])


def as_columns(columns: Mapping[str, object]) -> Columns:
    """A TypedDict of arrays, for code that takes any columns. It is the same object."""
    return cast(Columns, columns)


def select_rows(columns: AnyColumns, rows: Flags | Integers) -> AnyColumns:
    return cast(AnyColumns, {name: values[rows] for name, values in as_columns(columns).items()})


def sorted_distinct(keys: Integers) -> Integers:
    """As `np.unique`, whose hash table takes forty times as long on half a million different keys."""
    ordered = np.sort(keys, axis=None)
    return np.asarray(np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]))


def positions_in(sorted_keys: Integers, keys: Integers) -> Integers:
    """Where each key stands in `sorted_keys`, or -1."""
    if not len(sorted_keys):
        return np.full(len(keys), -1)
    found = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[found] == keys, found, -1)


def joined_rows(parts: Sequence[Mapping[str, Any]]) -> Columns:
    """One part's rows after another's. A scalar fills its part, and so does a missing value where a column lacks."""
    counts = [max(len(each) for each in part.values() if isinstance(each, np.ndarray)) for part in parts]
    joined = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        sample = np.asarray(next(part[name] for part in parts if name in part))
        dtype, missing = (object, None) if sample.dtype.kind in "OU" else (None, np.nan)
        cells = [
            np.broadcast_to(np.asarray(part.get(name, missing), dtype), n)
            for part, n in zip(parts, counts, strict=True)
        ]
        joined[name] = np.concatenate(cells)
    return joined


def as_objects(values: Sequence[Any]) -> Array:
    """One cell for each value, also where the values are lists."""
    return np.fromiter(values, object, len(values))


def as_rows(columns: Mapping[str, Array]) -> list[dict[str, Any]]:
    """NaN becomes None."""
    cells = [
        np.where(np.isnan(each), np.array(None), each) if each.dtype.kind == "f" else each for each in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*(each.tolist() for each in cells), strict=True)]
