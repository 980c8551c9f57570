"""Where each mark's rate comes from: the runs, the control, its neighbors, or nowhere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.adjust.error_model import Matrix
from geodb.adjust.neighbors import SHORTEST_KM, AlongLines, Distances, InSpace, evenly_ordered
from geodb.adjust.rate_field import SMALLEST_SIGMA_M_YR, Predictions, predict
from geodb.adjust.visits import Visits
from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.prepared import Prepared

FEWEST_RATES_FOR_A_FIELD = 8
USUAL_SECTION_KM = 1.0  # where no run has a length


@dataclass
class RateSources:
    prepared: Prepared
    visits: Visits
    is_given: Flags

    def __post_init__(self) -> None:
        self._by_runs = self.visits.determined(self.is_given)
        self._is_estimated = self._by_runs.has_rate & ~self.is_given
        self._in_space = np.zeros(len(self.is_given), dtype=bool)
        self._remoteness_km = np.full(len(self.is_given), np.inf)
        if self._is_estimated.sum() >= FEWEST_RATES_FOR_A_FIELD and not self._by_runs.has_rate.all():
            self._measure_remoteness()
        self.known, self._links = self.visits.tied_through(self._by_runs, self._remoteness_km)
        # The surveys that are still untied need a datum too, though nothing that hangs from it is a result.
        self.held, self._held_links = self.visits.tied_through(self.known, np.zeros(len(self.is_given)))
        self._is_lone = ~self.held.has_rate & np.isfinite(self._remoteness_km)
        self.has_rate: Flags = self.known.has_rate | self._is_lone

    @property
    def is_interpolated(self) -> Flags:
        return self.has_rate & ~self._by_runs.has_rate

    @property
    def estimated_count(self) -> int:
        return int(self._is_estimated.sum())

    @property
    def labels(self) -> Array:
        labels = np.full(len(self.is_given), None, dtype=object)
        labels[self.is_interpolated], labels[self._is_estimated] = "interpolated", "estimated"
        labels[self.is_given] = "control"
        return labels

    @cached_property
    def assumed(self) -> Integers:
        """The marks that need a pseudo-observation: one for each number that the runs lack."""
        return np.concatenate([self._links, self._held_links, np.flatnonzero(~self.held.has_rate)])

    def near_zero(self, marks: Integers, sigma_m_yr: float) -> Predictions:
        return Predictions(marks, Matrix((len(marks), len(self.is_given))), np.full(len(marks), sigma_m_yr))

    def predictions(self, rates_m_yr: Floats) -> Predictions:
        """`rates_m_yr` need be right only where the runs determine them."""
        known = evenly_ordered(np.flatnonzero(self._by_runs.has_rate))
        followers = np.setdiff1d(np.flatnonzero(self.known.has_rate & self.is_interpolated), self._links)
        # The middle of a gap goes first. Short steps into it would each miss the same curvature, as if by chance.
        lone = evenly_ordered(np.flatnonzero(self._is_lone))
        octaves = np.floor(2 * np.log2(self._remoteness_km[lone].clip(SHORTEST_KM)))
        later = np.concatenate([self._links, followers, lone[np.argsort(-octaves, kind="stable")]])
        wanted, parts = later[np.isin(later, self.assumed)], []
        if (these := self._in_space[wanted]).any():
            placed = (each[self._in_space[each]] for each in (known, later))
            parts.append(predict(self._space, rates_m_yr, next(placed), next(placed), wanted[these]))
        if not these.all():
            parts.append(predict(self._lines, rates_m_yr, known, later, wanted[~these]))
        largest_m_yr = np.abs(rates_m_yr[self.held.has_rate]).max(initial=SMALLEST_SIGMA_M_YR)
        parts.append(self.near_zero(np.setdiff1d(self.assumed, wanted), largest_m_yr))
        return Predictions(
            np.concatenate([each.marks for each in parts]),
            Matrix(sparse.vstack([each.weights for each in parts])),
            np.concatenate([each.sigmas_m_yr for each in parts]),
        )

    def _measure_remoteness(self) -> None:
        """From the estimated rates. The field was tried only over their own extent, and reaches no farther."""
        is_placed = ~np.isnan(self.prepared.marks.lat_deg)
        if (is_placed & self._is_estimated).sum() >= FEWEST_RATES_FOR_A_FIELD:
            self._in_space = is_placed
        ways: list[tuple[Distances, Flags, Flags]] = [
            (self._space, self._in_space, self._is_estimated & self._in_space),
            (self._lines, ~self._in_space, self._is_estimated),
        ]
        for distances, served, is_source in ways:
            if (served & ~self._by_runs.has_rate).any():
                sources = np.flatnonzero(is_source)
                to_source_km, from_one_km = distances.to_nearest_km(sources), distances.to_nearest_km(sources[:1])
                end = sources[np.argmax(np.nan_to_num(from_one_km[sources], posinf=0))]
                extent_km = np.nan_to_num(distances.to_nearest_km(np.array([end]))[sources], posinf=0).max()
                self._remoteness_km[served] = np.where(to_source_km <= extent_km, to_source_km, np.inf)[served]

    @cached_property
    def _space(self) -> InSpace:
        marks = self.prepared.marks
        return InSpace(geodetic_to_ecef(marks.lat_deg, marks.lon_deg, 0) / 1000)

    @cached_property
    def _lines(self) -> AlongLines:
        network, lengths_km = self.prepared.network, self.prepared.runs["distance_km"]
        usual_km = USUAL_SECTION_KM if np.isnan(lengths_km).all() else float(np.nanmedian(lengths_km))
        return AlongLines(network.mark_count, network.start, network.end, np.nan_to_num(lengths_km, nan=usual_km))
