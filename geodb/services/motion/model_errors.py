"""How wrong a motion model's velocity is at a mark that has none of its own."""

from collections.abc import Iterator

import numpy as np

from geodb.adjust.fields import SpatialField
from geodb.arrays import Array, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.services.motion.zones import grid_vectors, zones_around
from geodb.store.connection import Connection, fetch_value

MODEL_SIGMA_M_YR = 0.002  # in each component, by a grid or on a stable plate
CORRELATION_KM = 300  # the crust strains smoothly, so marks much closer than this move alike


def velocity_sigmas_m_yr(connection: Connection, revision: int, model: str | None, xyz_m: Floats) -> Floats:
    """Larger where the ground deforms and no grid gives the velocity. Release 0.1.0's states have no such zones."""
    sigmas_m_yr = np.full(len(xyz_m), MODEL_SIGMA_M_YR)
    at = np.flatnonzero(np.isfinite(xyz_m).all(axis=1))
    if not len(at):
        return sigmas_m_yr
    state = fetch_value(connection, "SELECT max(revision) FROM geodb.motion_state WHERE revision <= %s", [revision])
    lat_deg, lon_deg, _ = ecef_to_geodetic(xyz_m[at])
    for zone in zones_around(connection, state, model, lat_deg, lon_deg):  # grids come after deforming zones
        if zone.kind == "deforming":
            sigmas_m_yr[at[zone.inside]] = np.maximum(sigmas_m_yr[at[zone.inside]], zone.figures[0])
        elif zone.kind == "velocity" and zone.is_of_model:
            doubted = zone.inside[sigmas_m_yr[at[zone.inside]] > MODEL_SIGMA_M_YR]
            if len(doubted):
                is_covered = ~np.isnan(grid_vectors(connection, zone, lat_deg[doubted], lon_deg[doubted])[:, 0])
                sigmas_m_yr[at[doubted[is_covered]]] = MODEL_SIGMA_M_YR
    return sigmas_m_yr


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
