"""Sigmas and error ellipses from covariances in east, north and up."""

import numpy as np

from geodb.arrays import Columns, Floats


def precision_columns(covariances_enu: Floats) -> Columns:
    """Sigmas, and the standard ellipse."""
    east, north, between = covariances_enu[:, 0, 0], covariances_enu[:, 1, 1], covariances_enu[:, 0, 1]
    mean, spread = (east + north) / 2, np.hypot((north - east) / 2, between)
    is_round = spread <= 1e-6 * mean + 1e-14  # its azimuth would be rounding noise
    return {
        **{
            f"sigma_{name}_m": np.sqrt(covariances_enu[:, at, at].clip(0))
            for at, name in enumerate("enu"[: covariances_enu.shape[1]])
        },
        "semimajor_m": np.sqrt((mean + spread).clip(0)),
        "semiminor_m": np.sqrt((mean - spread).clip(0)),
        "azimuth_deg": np.where(is_round, 0, np.degrees(np.arctan2(2 * between, north - east) / 2).round(2) % 180),
    }


def network_columns(covariances_enu: Floats | None) -> Columns:
    """The same, relative to the datum. None where that is no different."""
    columns = {} if covariances_enu is None else precision_columns(covariances_enu)
    return {f"network_{name}": values for name, values in columns.items()}
