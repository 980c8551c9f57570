"""The UNAM thesis's two steps (2.4.1.4 and 2.4.2.2) in dense matrices, on PROJ and GeographicLib. No code of ours."""

from itertools import combinations

import numpy as np
from geographiclib.geodesic import Geodesic
from pyproj import Transformer
from scipy.linalg import block_diag

from tests.tables import as_csv

SIDES = ("source", "target")
GEODESICS = {"source": Geodesic(6378206.4, 1 - 6356583.8 / 6378206.4), "target": Geodesic(6378137, 1 / 298.257222101)}
CARTESIAN = {
    side: Transformer.from_pipeline(f"+proj=cart +ellps={name}")
    for side, name in zip(SIDES, ["clrk66", "GRS80"], strict=True)
}
SHIFT = Transformer.from_pipeline(
    "+proj=helmert +convention=position_vector +x=-12 +y=130 +z=190 +s=2.5 +rx=0.4 +ry=-0.7 +rz=1.1"
)
COMMON, HELD, NEW = 10, 5, 3  # the network has the first few common points, and some marks of its own
CODES = [f"D{at}" for at in range(COMMON)] + [f"N{at}" for at in range(NEW)]
IN_NETWORK = [*range(HELD), *range(COMMON, COMMON + NEW)]
LINES = list(combinations(range(HELD + NEW), 2))
DISTANCE_SIGMA_M, AZIMUTH_SIGMA_ARCSEC = 0.1, 1.0


def geodetic(side, xyz_m):
    """Longitude, latitude and height."""
    return np.column_stack(CARTESIAN[side].transform(*xyz_m.T, direction="INVERSE"))


def axes_at(side, xyz_m):
    """East, north and up at each point."""
    lon, lat = np.radians(geodetic(side, xyz_m)[:, :2]).T
    east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.stack([east, np.cross(up, east), up], axis=1)


def true_positions():
    random = np.random.default_rng(1)
    places = random.uniform([-99.4, 19.1, 0], [-98.8, 19.7, 50], (COMMON + NEW, 3))
    places[HELD:COMMON, :2] += random.uniform(-3, 3, (COMMON - HELD, 2))
    source_m = np.column_stack(CARTESIAN["source"].transform(*places.T))
    return {"source": source_m, "target": np.column_stack(SHIFT.transform(*source_m.T))}


TRUTH_M = true_positions()
SIGMAS_M = {
    "source": np.linspace(0.7, 1.3, COMMON)[:, None] * [1, 1, 2],
    "target": np.linspace(0.2, 0.1, COMMON)[:, None] * [1, 1, 1.5],
}


def observed_points(random, noise=1.0):
    errors_m = {side: noise * SIGMAS_M[side] * random.normal(size=(COMMON, 3)) for side in SIDES}
    return {
        side: TRUTH_M[side][:COMMON] + np.einsum("nij,ni->nj", axes_at(side, TRUTH_M[side][:COMMON]), errors_m[side])
        for side in SIDES
    }


def points_csv(observed_m, codes=CODES):
    rows = [{"vertex": code} for code in codes[:COMMON]]
    for side in SIDES:
        for row, (x, y, z), (level, _, up) in zip(rows, observed_m[side], SIGMAS_M[side], strict=True):
            values = {"x_m": x, "y_m": y, "z_m": z, "sigma_m": level, "sigma_h_m": up}
            row |= {f"{side}_{name}": value for name, value in values.items()}
    return as_csv(rows)


def combined(observed_m, width=2):
    """A X + B V + W = 0. For each side the adjusted points and their a priori covariance on local axes; sigma0."""
    source_m, axes = observed_m["source"], {side: block_diag(*axes_at(side, observed_m[side])) for side in SIDES}
    turned = [axes[side].T @ np.diag(SIGMAS_M[side].ravel() ** 2) @ axes[side] for side in SIDES]
    cofactors, b = block_diag(*turned), np.hstack([np.eye(3 * COMMON), -np.eye(3 * COMMON)])
    centered = (source_m - source_m.mean(axis=0)) / 1e5
    a = np.vstack([[[1, 0, 0, x, 0, z, -y], [0, 1, 0, y, -z, 0, x], [0, 0, 1, z, y, -x, 0]] for x, y, z in centered])
    w, m_inverse = (source_m - observed_m["target"]).ravel(), np.linalg.inv(b @ cofactors @ b.T)
    n_inverse = np.linalg.inv(a.T @ m_inverse @ a)
    v = -cofactors @ b.T @ m_inverse @ (w - a @ n_inverse @ a.T @ m_inverse @ w)
    gain = cofactors @ b.T @ m_inverse
    covariance = cofactors + gain @ a @ n_inverse @ a.T @ gain.T - gain @ b @ cofactors
    adjusted = {}
    for side, rows in zip(SIDES, np.split(np.arange(len(v)), 2), strict=True):
        level = axes[side][np.arange(3 * COMMON) % 3 < width]
        adjusted[side] = observed_m[side] + v[rows].reshape(-1, 3), level @ covariance[np.ix_(rows, rows)] @ level.T
    return adjusted, np.sqrt(v @ np.linalg.solve(cofactors, v) / (3 * COMMON - 7))


class Network:
    """Every distance, and every azimuth in arcseconds. The unknowns are east and north from the truth."""

    sigmas = np.tile([DISTANCE_SIGMA_M, AZIMUTH_SIGMA_ARCSEC], len(LINES))

    def __init__(self, side):
        self.side, self.geodesic = side, GEODESICS[side]
        self.truth_deg = geodetic(side, TRUTH_M[side][IN_NETWORK])[:, 1::-1]
        self.exact = self._sighted(np.zeros(self.truth_deg.size))
        self.design = np.column_stack(
            [(self._sighted(step) - self._sighted(-step)) / 2 for step in np.eye(self.truth_deg.size)]
        )

    def _sighted(self, offsets_m):
        places = [
            self.geodesic.Direct(*place, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
            for place, (east, north) in zip(self.truth_deg, offsets_m.reshape(-1, 2), strict=True)
        ]
        ends = [[places[at][name] for at in line for name in ("lat2", "lon2")] for line in LINES]
        lines = [self.geodesic.Inverse(*each) for each in ends]
        return np.ravel([(line["s12"], 3600 * (line["azi1"] % 360)) for line in lines])

    def offsets_m(self, places_deg):
        """Of the first marks, from their latitudes and longitudes."""
        lines = [self.geodesic.Inverse(*one, *other) for one, other in zip(self.truth_deg, places_deg, strict=False)]
        azimuths, lengths_m = np.radians([each["azi1"] for each in lines]), [each["s12"] for each in lines]
        return np.column_stack([lengths_m * np.sin(azimuths), lengths_m * np.cos(azimuths)]).ravel()

    def csv(self, errors):
        rows = []
        for line, (distance_m, arcsec) in zip(LINES, (self.exact + errors).reshape(-1, 2), strict=True):
            start, end = (CODES[IN_NETWORK[at]] for at in line)
            rows.append(f"{start},{end},{distance_m},{1000 * DISTANCE_SIGMA_M},,")
            rows.append(f"{start},{end},,,{arcsec / 3600},{AZIMUTH_SIGMA_ARCSEC}")
        return "\n".join(["from,to,distance_m,sigma_mm,azimuth_deg,sigma_arcsec", *rows])

    def control(self, adjusted):
        """The offsets of the held points, and their covariance."""
        xyz_m, covariance = adjusted[self.side]
        return self.offsets_m(geodetic(self.side, xyz_m[:HELD])[:, 1::-1]), covariance[: 2 * HELD, : 2 * HELD]

    def weighted(self, errors, control_m, covariance):
        """X = (AᵀPA + Px)⁻¹ …, its covariance, and the sum of weighted squares."""
        design = np.vstack([self.design, np.eye(self.design.shape[1])[: 2 * HELD]])
        weights, observed = (
            block_diag(np.diag(self.sigmas**-2), np.linalg.inv(covariance)),
            np.append(errors, control_m),
        )
        cofactors = np.linalg.inv(design.T @ weights @ design)
        offsets_m = cofactors @ design.T @ weights @ observed
        residuals = design @ offsets_m - observed
        return offsets_m, cofactors, residuals @ weights @ residuals

    def fixed(self, errors, control_m, covariance):
        """The offsets, the new marks' covariance relative to the control, and all marks' relative to the datum."""
        on_control, on_new = np.hsplit(self.design / self.sigmas[:, None], [2 * HELD])
        cofactors = np.linalg.inv(on_new.T @ on_new)
        new_m = cofactors @ on_new.T @ (errors / self.sigmas - on_control @ control_m)
        carried = np.vstack([np.eye(2 * HELD), -cofactors @ on_new.T @ on_control])
        own = block_diag(0 * covariance, cofactors)
        return np.append(control_m, new_m), own, own + carried @ covariance @ carried.T
