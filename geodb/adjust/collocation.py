"""Least-squares collocation of anomalies in local neighborhoods (Sánchez 2005, equations 7 to 10).

Each neighborhood has its own unknown mean, and its own data rescale its errors.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy  # whose optimize and spatial then load only when used
from scipy import sparse
from scipy.sparse import csgraph

from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.threads import computed_ahead

NEIGHBORS = 30
COINCIDENT_KM = 0.02
FEWEST_POINTS_FOR_A_FIT = 15
MOST_POINTS_SAMPLED = 1500
DISTANCE_CLASSES = 40
SHORTEST_TREND_KM = 10
NUGGET_SHARES = (0, 0.1, 0.3, 1, 3)  # of what the signal varies between neighbors
PRIOR_DEGREES_OF_FREEDOM = 3
LEAST_ERROR_MGAL_PER_KM = 0.3  # dense, smooth data say nothing of what lies beside them
LONGEST_CORRELATION_KM = 200
POINTS_PER_BATCH = 500


@dataclass(frozen=True)
class Covariance:
    """C(s) = variance · exp(−s / length): equation 9."""

    variance_mgal2: float
    length_km: float
    fitted: bool = True

    def __call__(self, distance_km: Floats) -> Floats:
        return np.asarray(self.variance_mgal2 * np.exp(distance_km * (-1 / self.length_km)))


ROUGH_TERRAIN = Covariance(400, 50, fitted=False)


@dataclass(frozen=True)
class CrossValidation:
    """Points predicted from the others, one at a time."""

    count: int
    rms_mgal: float
    within_two_sigmas: float
    worst: list[tuple[int, float]]  # the point's number and its error in mGal, beyond what chance explains


def _places_km(lat_deg: Floats, lon_deg: Floats) -> Floats:
    return geodetic_to_ecef(lat_deg, lon_deg, 0) / 1000


class Collocation:
    def __init__(self, lat_deg: Floats, lon_deg: Floats, anomaly_mgal: Floats, sigma_mgal: Floats) -> None:
        places = _places_km(lat_deg, lon_deg)
        group = _coincident_groups(places)
        self._firsts = np.unique(group, return_index=True)[1]
        weights = np.bincount(group, sigma_mgal**-2.0)
        values = np.bincount(group, anomaly_mgal * sigma_mgal**-2.0) / weights
        self._noise = 1 / weights + np.bincount(group, (anomaly_mgal - values[group]) ** 2) / np.bincount(group)
        self._places = places[self._firsts]
        self._tree = scipy.spatial.KDTree(self._places)
        self._trend = _Trend(self._places, values)
        self._values = values - self._trend(self._places)
        self._sample = np.unique(np.linspace(0, len(values) - 1, MOST_POINTS_SAMPLED).astype(int))
        self.covariance = fit_covariance(self._places[self._sample], self._values[self._sample])
        self._nugget, self._usual_scale = 0.0, 1.0
        if self.covariance.fitted:
            self._calibrate()

    def __len__(self) -> int:
        return len(self._values)

    def predict(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats, Floats]:
        """The anomaly, its sigma, and the distance in km to the nearest data."""
        return self.predict_with_correlation(lat_deg, lon_deg)[:3]

    def predict_with_correlation(
        self, lat_deg: Floats, lon_deg: Floats
    ) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Also the part of each sigma that no neighbor shares, and the length over which the rest is correlated.

        Over short distances the error changes as the anomaly itself does, so variance over length is that of the model.
        """
        places = _places_km(lat_deg, lon_deg)
        values, sigmas, nearest_km, scales = self._predict(places, skip=0)
        nuggets = scales * self._nugget
        slopes = np.maximum(scales, 1e-9) * self.covariance.variance_mgal2 / self.covariance.length_km
        lengths_km = ((sigmas**2 - nuggets) / slopes).clip(COINCIDENT_KM, LONGEST_CORRELATION_KM)
        return values + self._trend(places), sigmas, nearest_km, np.sqrt(nuggets), lengths_km

    def cross_validation(self) -> CrossValidation | None:
        if len(self) < 3:
            return None
        errors, sigmas = self._left_out_errors()
        odd = np.flatnonzero((np.abs(errors) > 6 * sigmas) & (np.abs(errors) > 10))
        worst = odd[np.argsort(-np.abs(errors[odd]))]
        return CrossValidation(
            len(errors),
            float(np.sqrt(np.mean(errors**2))),
            float(np.mean(np.abs(errors) <= 2 * sigmas)),
            list(zip(self._firsts[self._sample[worst]].tolist(), errors[worst].tolist(), strict=True)),
        )

    def _left_out_errors(self) -> tuple[Floats, Floats]:
        values, sigmas, *_ = self._predict(self._places[self._sample], skip=1)
        return self._values[self._sample] - values, np.sqrt(sigmas**2 + self._noise[self._sample])

    def _calibrate(self) -> None:
        """Old gravity and its heights are noisier than stated. Take the noise that predicts best."""
        spacing_km = np.median(self._tree.query(self._places[self._sample], [2])[0])
        step = float(self.covariance.variance_mgal2 - self.covariance(spacing_km))
        misses = []
        for share in NUGGET_SHARES:
            self._nugget = share * step
            misses.append(np.mean(self._left_out_errors()[0] ** 2))
        self._nugget = step * NUGGET_SHARES[int(np.argmax(np.array(misses) <= 1.02 * min(misses)))]
        self._usual_scale = float(np.mean(self._solve(self._places[self._sample], skip=1)[2]))

    def _predict(self, places: Floats, skip: int) -> tuple[Floats, Floats, Floats, Floats]:
        values, variances, scales, nearest_km = self._solve(places, skip)
        dof = min(NEIGHBORS, len(self) - skip) - 1
        scales = (dof * scales + PRIOR_DEGREES_OF_FREEDOM * self._usual_scale) / (dof + PRIOR_DEGREES_OF_FREEDOM)
        if not self.covariance.fitted:
            scales = np.maximum(scales, 1)
        sigmas = np.sqrt(scales * (np.maximum(variances, 0) + self._nugget))
        return values, np.maximum(sigmas, LEAST_ERROR_MGAL_PER_KM * nearest_km), nearest_km, scales

    def _solve(self, places: Floats, skip: int) -> tuple[Floats, ...]:
        batches = [places[start : start + POINTS_PER_BATCH] for start in range(0, len(places), POINTS_PER_BATCH)]
        solved = (computed_ahead if len(batches) > 1 else map)(partial(self._solve_batch, skip=skip), batches)
        return tuple(map(np.concatenate, zip(*solved, strict=True)))

    def _solve_batch(self, places: Floats, skip: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The prediction, its variance by the model, the variance factor that the neighbors show, and the nearest."""
        count = min(NEIGHBORS, len(self) - skip)
        found = self._tree.query(places, np.arange(count) + skip + 1)
        distances_km, neighbors = (np.ascontiguousarray(each.T) for each in found)
        sides = np.array([self.covariance(distances_km), np.ones_like(distances_km), self._values[neighbors]])
        whitened = self._whitened(neighbors, sides)
        (cc, c1, cz), (_, ones, z1), (_, _, zz) = np.einsum("inp,jnp->ijp", whitened, whitened)
        mean = z1 / ones
        variances = self.covariance.variance_mgal2 - cc + (1 - c1) ** 2 / ones  # equation 10, and the mean's share
        return mean + cz - mean * c1, variances, np.maximum(zz - mean * z1, 0) / max(count - 1, 1), distances_km[0]

    def _whitened(self, neighbors: Integers, sides: Floats) -> Floats:
        """L⁻¹ times each side, where L Lᵀ is the covariance of a place's neighbors. The last axis is the places.

        Cholesky's steps run for all places at once, on the lower triangle alone. That takes half the time of LAPACK
        on so many small matrices. The sides stand below the triangle, where the same steps solve for them.
        """
        count, around_km = len(neighbors), np.moveaxis(self._places[neighbors], -1, 0).copy()
        diagonal = self.covariance.variance_mgal2 + self._noise[neighbors] + self._nugget
        columns = np.empty((count, count + len(sides), neighbors.shape[1]))
        for step, column in enumerate(columns):
            apart_km = around_km[:, step + 1 :] - around_km[:, step, None]
            column[step] = diagonal[step]
            column[step + 1 : count] = self.covariance(np.sqrt(np.einsum("xnp,xnp->np", apart_km, apart_km)))
            column[count:] = sides[:, step]
            column[step:] -= np.einsum("knp,kp->np", columns[:step, step:], columns[:step, step])
            column[step:] /= np.sqrt(column[step])
        return columns[:, count:].swapaxes(0, 1)


def fit_covariance(places_km: Floats, values: Floats) -> Covariance:
    """Mean products in distance classes up to their first zero, each weighted by its count (equation 8)."""
    if len(values) < FEWEST_POINTS_FOR_A_FIT:
        return ROUGH_TERRAIN
    values = values - values.mean()
    distances_km = scipy.spatial.distance.pdist(places_km)
    products = np.concatenate([value * values[at + 1 :] for at, value in enumerate(values)])
    variance = max(float(np.mean(values**2)), 0.01)
    width_km = np.median(distances_km) / min(DISTANCE_CLASSES, len(values) // 4)
    widths = (distances_km / width_km).astype(int)
    classes = np.cumsum(np.bincount(widths) > 0)[widths] - 1  # with none empty
    counts = np.concatenate([[len(values)], np.bincount(classes)])
    class_km = np.concatenate([[0], np.bincount(classes, distances_km)]) / counts
    means = np.concatenate([[variance * len(values)], np.bincount(classes, products)]) / counts
    used = slice(int(np.argmax(np.append(means, 0) <= 0)) + 1)
    fit = scipy.optimize.least_squares(
        lambda logs: (
            (np.exp(logs[0] - class_km[used] / np.exp(logs[1])) - means[used] / variance) * np.sqrt(counts[used])
        ),
        [0, np.log(3 * width_km)],
        bounds=([-1, np.log(width_km)], [1, np.log(1000 * width_km)]),
        xtol=1e-12,
    )
    # Rounded, so that another machine's last digits cannot change a stored solution.
    return Covariance(float(f"{variance * np.exp(fit.x[0]):.3g}"), float(f"{np.exp(fit.x[1]):.3g}"))


def _coincident_groups(places_km: Floats) -> Integers:
    distinct, which = np.unique(places_km, axis=0, return_inverse=True)
    pairs = scipy.spatial.KDTree(distinct).query_pairs(COINCIDENT_KM, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(distinct),) * 2)
    return np.asarray(csgraph.connected_components(links, directed=False)[1][which.ravel()])


class _Trend:
    """A plane along the axes on which the data spread. It levels off where they end."""

    def __init__(self, places_km: Floats, values: Floats) -> None:
        self._center = places_km.mean(axis=0)
        centered = places_km - self._center
        axes = np.linalg.eigh(centered.T @ centered)[1][:, 1:]
        wide = (np.std(centered @ axes, axis=0) > SHORTEST_TREND_KM / 3) & (len(values) >= FEWEST_POINTS_FOR_A_FIT)
        self._axes = axes[:, wide]
        along = centered @ self._axes
        self._ends, self._mean = (along.min(axis=0), along.max(axis=0)), values.mean()
        self._slopes = (values - self._mean) @ along / np.sum(along**2, axis=0)

    def __call__(self, places_km: Floats) -> Floats:
        return np.asarray(self._mean + np.clip((places_km - self._center) @ self._axes, *self._ends) @ self._slopes)
