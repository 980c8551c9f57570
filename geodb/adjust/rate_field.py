"""Rates for marks that have none, each from its nearest earlier marks (Vecchia), with errors that were tried out."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from geodb.adjust.error_model import Matrix, placed
from geodb.adjust.neighbors import Distances, Neighbors
from geodb.arrays import Floats, Integers

POWERS, NUGGETS = (1.0, 1.5, 1.9), (0.001, 0.1, 1.0, 10.0)
MOST_TRIALS_TO_CHOOSE = 1000
NEAREST_TRIALS, FEWEST_LIKE_TRIALS = 12, 24
SMALLEST_SIGMA_M_YR = 1e-5
SMALLEST_WEIGHT = 0.03
ROWS_PER_BATCH = 20_000


@dataclass(frozen=True)
class Predictions:
    """The rate of each of `marks` is `weights` times all marks' rates, with an independent error."""

    marks: Integers
    weights: Matrix
    sigmas_m_yr: Floats


@dataclass(frozen=True)
class Variogram:
    """nugget + (distance / unit)^power, between two different marks. Its scale is found place by place."""

    power: float
    nugget: float
    unit_km: float

    def kriged(self, neighbors: Neighbors) -> tuple[Floats, Floats]:
        """The weights and variances of ordinary kriging."""
        starts = range(0, len(neighbors.marks), ROWS_PER_BATCH)
        weights, variances = zip(*(self._kriged(neighbors[at : at + ROWS_PER_BATCH]) for at in starts), strict=True)
        return np.concatenate(weights), np.concatenate(variances)

    def _kriged(self, neighbors: Neighbors) -> tuple[Floats, Floats]:
        exists = neighbors.marks >= 0
        to_mark, others = self._at(np.where(exists, neighbors.distances_km, 0)), 1 - np.eye(exists.shape[1])
        # The covariance of the differences between each neighbor and the mark.
        covariance = to_mark[:, :, None] + to_mark[:, None] - self._at(neighbors.between_km) * others
        covariance = np.where(exists[:, :, None] & exists[:, None], covariance, 1 - others)
        shares = np.linalg.solve(covariance, exists[:, :, None].astype(float))[:, :, 0]
        variances = 1 / shares.sum(axis=1)
        return shares * variances[:, None], variances

    def _at(self, distances_km: Floats) -> Floats:
        return np.asarray(self.nugget + (distances_km / self.unit_km) ** self.power)


@dataclass(frozen=True)
class _Sites:
    """Marks with their earlier neighbors."""

    marks: Integers
    neighbors: Neighbors
    places_km: Floats

    def __getitem__(self, rows: Integers) -> "_Sites":
        return _Sites(self.marks[rows], self.neighbors[rows], self.places_km[rows])

    @property
    def octaves(self) -> Integers:
        """Of the distance over which each is predicted."""
        return np.asarray(np.floor(np.log2(self.neighbors.distances_km[:, 0])), dtype=int)


def predict(distances: Distances, rates: Floats, known: Integers, later: Integers, wanted: Integers) -> Predictions:
    """`known` have `rates`. The `wanted` marks are among the `later`, and come back in that order.

    Each known rate is a trial: it is predicted as if those after it were missing. So the first trials span whole lines.
    """
    order = np.concatenate([known, later])
    sites = _Sites(order, distances.earlier(order), distances.places_km[order])
    trials = sites[np.flatnonzero(sites.neighbors.marks[: len(known), 0] >= 0)]
    targets = sites[np.flatnonzero(np.isin(order, wanted))]
    variogram = _best_variogram(trials, rates)
    like = _like_trials(trials, targets, NEAREST_TRIALS)
    used, at = np.unique(like, return_inverse=True)
    scales = _standardized_squares(variogram, trials[used], rates)[0][at.reshape(like.shape)].mean(axis=1)
    widening = special.stdtrit(like.shape[1], 0.975) / special.ndtri(0.975)  # the scale is itself an estimate
    # Neighbors that the nearer ones screen off would only fill the factor of the adjustment.
    matters = np.abs(variogram.kriged(targets.neighbors)[0]) >= SMALLEST_WEIGHT
    weights, variances = variogram.kriged(
        replace(targets.neighbors, marks=np.where(matters, targets.neighbors.marks, -1))
    )
    rows, columns = np.nonzero(matters)
    matrix = placed(weights[rows, columns], rows, targets.neighbors.marks[rows, columns], (len(weights), len(rates)))
    return Predictions(targets.marks, matrix, (widening * np.sqrt(scales * variances)).clip(SMALLEST_SIGMA_M_YR))


def _best_variogram(trials: _Sites, rates: Floats) -> Variogram:
    """By the likelihood of a sample of the trials, each with the scale that those around it show."""
    count, unit_km = len(trials.marks), float(np.median(trials.neighbors.distances_km[:, 0]))
    if count > MOST_TRIALS_TO_CHOOSE:
        trials = trials[np.unique(np.geomspace(1, count, MOST_TRIALS_TO_CHOOSE).astype(int) - 1)]
    like = _like_trials(trials, trials, NEAREST_TRIALS)

    def misfit(variogram: Variogram) -> float:
        squares, variances = _standardized_squares(variogram, trials, rates)
        return float(np.log(squares[like].mean(axis=1) * variances + SMALLEST_SIGMA_M_YR**2).sum())

    return min((Variogram(power, nugget, unit_km) for power, nugget in product(POWERS, NUGGETS)), key=misfit)


def _standardized_squares(variogram: Variogram, trials: _Sites, rates: Floats) -> tuple[Floats, Floats]:
    """Each trial's squared error over its kriging variance, and that variance."""
    weights, variances = variogram.kriged(trials.neighbors)
    errors = rates[trials.marks] - np.einsum("kn,kn->k", weights, rates[trials.neighbors.marks])
    return errors**2 / variances, variances


def _like_trials(trials: _Sites, targets: _Sites, count: int) -> Integers:
    """For each target, the nearest trials among those over about its own distance."""
    count, of_trials, of_targets = min(count, len(trials.marks)), trials.octaves, targets.octaves
    like = np.empty((len(of_targets), count), dtype=int)
    for octave in np.unique(of_targets).tolist():
        unlikeness = np.abs(of_trials - octave)
        pool = np.flatnonzero(unlikeness <= np.sort(unlikeness)[:FEWEST_LIKE_TRIALS][-1])
        nearest = KDTree(trials.places_km[pool]).query(targets.places_km[of_targets == octave], count)[1]
        like[of_targets == octave] = pool[nearest.reshape(-1, count)]
    return like
