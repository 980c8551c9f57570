"""How wrong a motion model's velocity is at a mark that has none of its own."""

from collections.abc import Iterator

import numpy as np

from geodb.adjust.fields import SpatialField
from geodb.arrays import Array, Floats, Integers

MODEL_SIGMA_M_YR = 0.002  # in each component
CORRELATION_KM = 300  # the crust strains smoothly, so marks much closer than this move alike


def motion_field(name: str, xyz_m: Floats) -> SpatialField:
    return SpatialField(f"velocity of {name}", xyz_m / 1000, np.full(len(xyz_m), float(CORRELATION_KM)), smooth=True)


def motion_fields(models: Array, xyz_m: Floats) -> Iterator[tuple[int, Integers, SpatialField]]:
    """For each geocentric axis and each model: the marks that it carries, and its error. Two models err apart."""
    described, which = np.unique(models.astype(str), return_inverse=True)
    names = np.array([each.split(" (")[0].split(" + ")[0] for each in described.tolist()])[which]
    for name in np.setdiff1d(names, ["station"]).tolist():
        at = np.flatnonzero(names == name)
        for axis, letter in enumerate("xyz"):
            yield axis, at, motion_field(f"{name} in {letter}", xyz_m[at])
