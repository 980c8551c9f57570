"""Errors of unit variance that several values share: by their key, or by lying near each other.

Each can be written as columns U of independent errors, with U Uᵀ their correlation. Two solutions that name the same
field see the same error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # whose linalg and spatial then load only when used

from geodb.arrays import Flags, Floats, Integers, positions_in

MOST_EXACT_SITES = 2500
MOST_CELLS = 40_000_000  # of a dense matrix, and so also solves times unknowns
CELLS_PER_BATCH = 2_000_000
ROUGH_WAVES, SMOOTH_WAVES = 256, 96
RANDOM_COLUMNS = 512
NEGLIGIBLE_SHARE = 1e-12


def batches(count: int, height: int) -> Iterator[slice]:
    """Of columns, so that a batch of that height stays small."""
    width = max(CELLS_PER_BATCH // max(height, 1), 4)
    return (slice(start, min(start + width, count)) for start in range(0, count, width))


def pivoted_root(covariance: Floats) -> tuple[Floats, Integers]:
    """U with U Uᵀ = covariance, with as few columns as its rank; and the rows at which U is triangular."""
    sigmas = np.sqrt(covariance.diagonal().clip(0))
    if not sigmas.any():
        return np.zeros((len(sigmas), 0)), np.zeros(0, dtype=int)
    scale = np.where(sigmas > 0, sigmas, 1)
    lower, order, rank, _ = scipy.linalg.lapack.dpstrf(covariance / np.outer(scale, scale), NEGLIGIBLE_SHARE, lower=1)
    root = np.empty((len(sigmas), rank))
    root[order - 1] = np.tril(lower)[:, :rank]
    return root * scale[:, None], order[:rank] - 1


@dataclass(frozen=True)
class KeyedField:
    """Sites with the same key have the same error, and all others are independent."""

    name: str
    keys: Integers

    def __len__(self) -> int:
        return len(self.keys)

    def select(self, sites: Integers) -> "KeyedField":
        return replace(self, keys=self.keys[sites])

    def correlation(self, other: "KeyedField") -> Floats:
        return np.asarray(self.keys[:, None] == other.keys, dtype=float)

    def is_exact(self, acting: Flags, unknown_count: int) -> bool:
        count = len(np.unique(self.keys[acting]))
        return count <= RANDOM_COLUMNS or count * unknown_count <= MOST_CELLS

    def columns(self, acting: Flags, unknown_count: int) -> Iterator[Floats]:
        """All of the error at the `acting` sites, and at the others what it shares with those."""
        keys = np.unique(self.keys[acting])
        which, height = positions_in(keys, self.keys), max(len(self), unknown_count)
        if self.is_exact(acting, unknown_count):
            for batch in batches(len(keys), height):
                yield np.asarray(which[:, None] == np.arange(batch.start, batch.stop), dtype=float)
            return
        # The legacy generator's stream never changes, so a stored solution still verifies.
        generator = np.random.RandomState(len(keys))
        for batch in batches(RANDOM_COLUMNS, height):
            signs = generator.random_sample((batch.stop - batch.start, len(keys))).T.round() * 2 - 1
            yield signs[which] * (which >= 0)[:, None] / np.sqrt(RANDOM_COLUMNS)


@dataclass(frozen=True)
class SpatialField:
    """The correlation falls as exp(−s / length), or if `smooth` as Matérn's function of order 3/2.

    Lengths may differ from site to site, by Paciorek's construction, which keeps it a covariance.
    """

    name: str
    places_km: Floats
    lengths_km: Floats
    smooth: bool = False

    def __len__(self) -> int:
        return len(self.lengths_km)

    def select(self, sites: Integers) -> "SpatialField":
        return replace(self, places_km=self.places_km[sites], lengths_km=self.lengths_km[sites])

    def correlation(self, other: "SpatialField") -> Floats:
        mean_squares = (self.lengths_km[:, None] ** 2 + other.lengths_km**2) / 2
        apart = scipy.spatial.distance.cdist(self.places_km, other.places_km) / np.sqrt(mean_squares)
        decay = (1 + np.sqrt(3) * apart) * np.exp(-np.sqrt(3) * apart) if self.smooth else np.exp(-apart)
        return np.asarray(np.outer(self.lengths_km, other.lengths_km) / mean_squares * decay)

    def is_exact(self, acting: Flags, unknown_count: int) -> bool:
        count = len(self._distinct(acting))
        return count <= MOST_EXACT_SITES and count * max(len(self), unknown_count) <= MOST_CELLS

    def columns(self, acting: Flags, unknown_count: int) -> Iterator[Floats]:
        """All of the error at the `acting` sites, and at the others what it shares with those."""
        height = max(len(self), unknown_count)
        if not self.is_exact(acting, unknown_count):
            yield from self._waves(height)
        elif acting.any():
            distinct = self.select(self._distinct(acting))
            root, pivots = pivoted_root(distinct.correlation(distinct))
            shared = distinct.select(pivots).correlation(self)
            root = scipy.linalg.solve_triangular(root[pivots], shared, lower=True, check_finite=False).T
            yield from (root[:, batch] for batch in batches(len(pivots), height))

    def _distinct(self, acting: Flags) -> Integers:
        sites = np.flatnonzero(acting)
        if len(sites) > 20 * MOST_EXACT_SITES:
            return sites
        rows = np.column_stack([self.places_km[sites], self.lengths_km[sites]])
        return sites[np.unique(rows, axis=0, return_index=True)[1]]

    def _waves(self, height: int) -> Iterator[Floats]:
        """A quadrature of the field's spectrum by plane waves. Each site's variance is exact, and sums are near."""
        count, order, finest = (SMOOTH_WAVES, 1.5, 60) if self.smooth else (ROUGH_WAVES, 0.5, 300)
        shortest_km, longest_km = np.quantile(self.lengths_km, [0.01, 1])
        per_km = np.geomspace(0.2 / longest_km, finest / shortest_km, count)
        up, turn = 2 * (np.arange(count) * 0.7548776662 % 1) - 1, 2 * np.pi * (np.arange(count) * 0.5698402910 % 1)
        level = np.sqrt(1 - up**2)
        vectors = per_km * np.array([level * np.cos(turn), level * np.sin(turn), up])
        octaves, which = np.unique(np.log2(self.lengths_km).round(2), return_inverse=True)
        scaled = np.outer(2**octaves, per_km) / np.sqrt(2 * order)
        power = scaled**3 / (1 + scaled**2) ** (order + 1.5)
        amplitudes = np.sqrt(power / power.sum(axis=1, keepdims=True)).T
        for batch in batches(count, 2 * height):
            yield _plane_waves(self.places_km, vectors[:, batch], amplitudes[batch].take(which, axis=1)).T


def _plane_waves(places_km: Floats, vectors_per_km: Floats, amplitudes: Floats) -> Floats:
    """Rows of cosines, then of sines. Within one turn, single precision keeps seven digits and is ten times faster."""
    waves = np.empty((2, *amplitudes.shape))
    for wave, turns in enumerate(vectors_per_km.T / (2 * np.pi) @ places_km.T):
        phases = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        waves[0, wave], waves[1, wave] = amplitudes[wave] * np.cos(phases), amplitudes[wave] * np.sin(phases)
    return waves.reshape(-1, len(places_km))


Field = KeyedField | SpatialField


def joined_fields(parts: Sequence[Field]) -> Field:
    """One part's sites after another's."""
    first = parts[0]
    arrays = ["keys"] if isinstance(first, KeyedField) else ["places_km", "lengths_km"]
    return replace(first, **{name: np.concatenate([getattr(each, name) for each in parts]) for name in arrays})  # type: ignore[arg-type]


def correlation_between(field: Field, rows: Integers, columns: Integers) -> Floats:
    return field.select(rows).correlation(field.select(columns))  # type: ignore[arg-type]
