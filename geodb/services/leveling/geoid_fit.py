"""The level, and over a wide area the tilt, that most marks' h − H − N agree on."""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from geodb.arrays import Flags, Floats
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef

LARGEST_DATUM_OFFSET_M = 3  # of any datum at sea level from a geoid
MODEL_SIGMAS, SCATTER_SIGMAS = 3, 4
FEWEST_FOR_A_SCATTER, FEWEST_FOR_A_TILT, NARROWEST_FOR_A_TILT_KM = 8, 20, 150
NEIGHBORS = 6


@dataclass(frozen=True, kw_only=True)
class GeoidFit:
    expected_m: Floats
    scatter_m: float
    limit_m: float
    is_bad: Flags  # farther than that from what is expected
    in_block: Flags  # bad, and by about as much as its neighbors


def fit_misfits(misfits_m: Floats, lat_deg: Floats, lon_deg: Floats, sigma_m: float) -> GeoidFit:
    offsets_km = _offsets_km(lat_deg, lon_deg)
    expected_m, scatter_m, limit_m = _robust_fit(misfits_m, offsets_km, sigma_m)
    excess_m = misfits_m - expected_m
    is_bad = np.abs(excess_m) > limit_m
    in_block = _in_blocks(excess_m, is_bad, offsets_km, limit_m)
    return GeoidFit(expected_m=expected_m, scatter_m=scatter_m, limit_m=limit_m, is_bad=is_bad, in_block=in_block)


def _offsets_km(lat_deg: Floats, lon_deg: Floats) -> Floats:
    xyz_m = np.nan_to_num(geodetic_to_ecef(lat_deg, lon_deg, 0), nan=4e6)
    center_m = np.median(xyz_m, axis=0)
    offsets_km = ecef_to_enu(xyz_m - center_m, *ecef_to_geodetic(center_m)[:2])[:, :2] / 1000
    return offsets_km * ~np.isnan(lat_deg).any()


def _robust_fit(misfits_m: Floats, offsets_km: Floats, sigma_m: float) -> tuple[Floats, float, float]:
    """It starts from the marks that a datum at sea level could give, so the bad ones may even be the majority."""
    good = np.abs(misfits_m) <= LARGEST_DATUM_OFFSET_M
    good |= good.sum() < min(max(2, 0.1 * len(good)), len(good) - 1) or not good.any()
    terms = np.column_stack([np.ones(len(good)), offsets_km])
    if _shows_tilt(offsets_km[good]):
        expected_m = terms @ _least_median_plane(terms, misfits_m, good)
    else:
        expected_m = np.full(len(good), _median_of_shortest_half(misfits_m[good]))
    for _ in range(8):
        scatter_m = 1.4826 * float(np.median(np.abs(misfits_m - expected_m)[good]))
        limit_m = max(MODEL_SIGMAS * sigma_m, SCATTER_SIGMAS * scatter_m * (good.sum() >= FEWEST_FOR_A_SCATTER))
        if not (good := np.abs(misfits_m - expected_m) <= limit_m).any():
            break
        if _shows_tilt(offsets_km[good]):
            damping = np.diag([0, 1, 1]) * 100.0**2  # keeps a tilt across a single line near zero
            expected_m = terms @ np.linalg.solve(terms[good].T @ terms[good] + damping, terms[good].T @ misfits_m[good])
        else:
            expected_m = np.full(len(good), np.median(misfits_m[good]))
    return expected_m, scatter_m, float(limit_m)


def _shows_tilt(offsets_km: Floats) -> bool:
    return len(offsets_km) >= FEWEST_FOR_A_TILT and bool(offsets_km.std(axis=0).max() > NARROWEST_FOR_A_TILT_KM)


def _median_of_shortest_half(values: Floats) -> float:
    ordered, half = np.sort(values), len(values) // 2
    first = int(np.argmin(ordered[half:] - ordered[: len(ordered) - half]))
    return float(np.median(ordered[first : first + half + 1]))


def _least_median_plane(terms: Floats, misfits_m: Floats, good: Flags) -> Floats:
    """Of 200 planes through three good marks each."""
    random = np.random.default_rng(0)
    sample = random.permutation(np.flatnonzero(good))[:2000]
    triples = random.choice(sample, (200, 3))
    planes = (np.linalg.pinv(terms[triples]) @ misfits_m[triples, None])[:, :, 0]
    return np.asarray(planes[np.argmin(np.median(np.abs(planes @ terms[sample].T - misfits_m[sample]), axis=1))])


def _in_blocks(excess_m: Floats, bad: Flags, offsets_km: Floats, limit_m: float) -> Flags:
    found = np.zeros(len(bad), dtype=bool)
    if bad.sum() > 2 and offsets_km.any():
        near = spatial.KDTree(offsets_km).query(offsets_km[bad], min(NEIGHBORS + 1, len(bad)))[1]
        found[bad] = (bad[near] & (np.abs(excess_m[near] - excess_m[bad, None]) < limit_m)).sum(axis=1) > 2
    return found
