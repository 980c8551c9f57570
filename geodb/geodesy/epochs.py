"""Decimal years: the twin of `geodb.decimal_year`."""

from typing import Any

import numpy as np

from geodb.arrays import Floats

FIRST_EPOCH, LAST_EPOCH = 1950, 2100


def decimal_year(utc: Any) -> Floats:
    """From anything that NumPy takes for a time. NaT gives NaN."""
    moment = np.asarray(utc, dtype="datetime64[s]")
    year = moment.astype("datetime64[Y]")
    start, end = year.astype("datetime64[s]"), (year + np.timedelta64(1, "Y")).astype("datetime64[s]")
    return np.asarray(1970 + year.astype(float) + (moment - start) / (end - start))
