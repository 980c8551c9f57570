"""Outlines of areas that sink, in GeoJSON."""

import json
from typing import Any

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.grids.motion import is_polygon_in_degrees, read_features
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.messages import Message

NAME_PROPERTIES = ("name", "nombre", "nome")
RATE_PROPERTIES = {"rate_m_yr": 1.0, "rate_mm_yr": 0.001}
FASTEST_M_YR = 1.0


def read_subsiding_areas(data: bytes, file: str, options: ReadOptions) -> Table:
    """A feature's number stands for its line."""
    features = read_features(data, file, options)
    if not any(RATE_PROPERTIES.keys() & properties.keys() for properties, _ in features):
        raise FileError.single(file, Message("grid-file.not-a-subsidence-file"))
    names = [next((str(each[key]).strip() for key in NAME_PROPERTIES if each.get(key)), "") for each, _ in features]
    rates_m_yr = np.array([_rate_m_yr(properties) for properties, _ in features])
    faults = []
    for number, (name, rate_m_yr, (_, shape)) in enumerate(zip(names, rates_m_yr, features, strict=True), 1):
        if not name:
            faults.append(Message("grid-file.unnamed-area", feature=number))
        if not -FASTEST_M_YR <= rate_m_yr < 0:
            faults.append(Message("grid-file.no-sinking-rate", feature=number, most_m_yr=FASTEST_M_YR))
        if not is_polygon_in_degrees(shape):
            faults.append(Message("grid-file.not-a-polygon", feature=number))
    if faults:
        raise FileError(file, [Problem(None, None, each) for each in faults])
    shapes = np.array([json.dumps(shape) for _, shape in features], dtype=object)
    columns = {"name": np.array(names, dtype=object), "rate_m_yr": rates_m_yr, "geojson": shapes}
    return Table.of_columns(file, np.arange(1, len(names) + 1), columns)


def _rate_m_yr(properties: dict[str, Any]) -> float:
    """NaN unless there is exactly one, and it is a number."""
    stated = [(properties[key], unit) for key, unit in RATE_PROPERTIES.items() if properties.get(key) is not None]
    try:
        [(rate, unit)] = stated
        return float(rate) * unit
    except (TypeError, ValueError, OverflowError):
        return np.nan
