"""The error model of heights and rates that were adjusted together, and their sigmas."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np
from scipy import sparse

from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, into_rows
from geodb.adjust.fields import Field
from geodb.arrays import Flags, Floats, Integers
from geodb.services.leveling.moving import Moving
from geodb.services.leveling.sigmas import HeightSigmas, LevelingErrors
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.processing import PARENT
from geodb.services.solutions.sigmas.inheritance import (
    allowed_for,
    can_follow,
    is_stated_control,
    never_smaller,
    stated_control,
)
from geodb.services.solutions.sigmas.reckoning import Reckoning
from geodb.store.bulk import NO_ID


class RateSigmas(TypedDict):
    """Columns of `height_result`."""

    rate_sigma_m_yr: Floats
    rate_network_sigma_m_yr: Floats | None
    height_rate_covariance_m2_yr: Floats


@dataclass
class MovingErrors(LevelingErrors):
    """Beside the heights, each at its mark's epoch, the model has the quantity `rate`."""

    moving: Moving

    def model(self) -> ErrorModel:
        model, task, rates = super().model(), self.prepared.marks.task, self.moving.rates
        influences, sigmas = list(model.influences), rates["rate_sigma_m_yr"]
        is_borrowed = rates[PARENT] != NO_ID
        is_own = ~is_borrowed & ~np.isnan(sigmas) & can_follow(len(sigmas), model.system.size)
        if is_own.any():
            source, sizes = stated_control("rate", rates["vertex_id"][is_own]), sigmas[is_own]
            influences.append(self._of_rates(source, is_own, never_smaller(self.sigma_factor) * sizes))
        if is_borrowed.any():
            parent_ids = rates[PARENT][is_borrowed]
            borrowed = Borrowed.of(parent_ids, "rate", as_stored(task, parent_ids, rates["vertex_id"][is_borrowed]))
            of_rates, of_heights = self._of_rates(borrowed, is_borrowed, 1), model.borrowing
            influences = [each for each in influences if each is not of_heights]
            influences.append(_borrowed_together(of_heights, of_rates) if of_heights else of_rates)
        accounted = self._rows_of_rates[(is_own | is_borrowed) & ~np.isnan(sigmas)]
        return replace(
            model,
            quantities={**model.quantities, "rate": self._rates},
            influences=influences,
            in_weights=[*model.in_weights, *allowed_for(model.system, accounted)],
            averages=False,
        )

    def rate_columns(self, model: ErrorModel, reckoning: Reckoning, of_heights: HeightSigmas) -> RateSigmas:
        """Gravity is left out: it errs alike in every campaign, and so reaches no rate."""
        count, factor = len(self.values), self.adjustment.system.factor
        interleaved = np.arange(2 * count).reshape(2, -1).T.ravel()
        kept = model.keeping(lambda source: isinstance(source, Borrowed) or is_stated_control(source))
        own = diagonal(self._readouts["height"].scale) @ self._at_marks
        paired = Matrix(sparse.vstack([own, self._rates], format="csr")[interleaved])
        rates, own = self._estimated(self._rates), self._estimated(own)
        by_weights = np.empty((count, 2, 2))
        by_weights[:, 0, 0] = self._readouts["height"].scale ** 2 * self._variances
        by_weights[:, 1, 1] = self._rates @ self.adjustment.variances
        by_weights[:, 0, 1] = by_weights[:, 1, 0] = factor.row_products(own, rates)[0]
        # A copy shares the warnings, but keeps its largest sigma, which is of heights, to itself.
        found = replace(reckoning).covariances(replace(kept, quantities={"pair": paired}), "pair", by_weights)
        missing = np.where(self.moving.sources.has_rate, 0, np.nan)
        to_datum = found.to_control if found.to_datum is None else found.to_datum
        network_sigmas = np.sqrt(to_datum[:, 1, 1].clip(0)) + missing
        network_m = of_heights["network_sigma_m"]
        largest = (of_heights["sigma_m"] if network_m is None else network_m) * network_sigmas
        return RateSigmas(
            rate_sigma_m_yr=np.sqrt(found.to_control[:, 1, 1].clip(0)) + missing,
            rate_network_sigma_m_yr=None if found.to_datum is None else network_sigmas,
            height_rate_covariance_m2_yr=to_datum[:, 0, 1].clip(-largest, largest),
        )

    @cached_property
    def _at_marks(self) -> Matrix:
        return self.moving.network.values_at(self.moving.epochs)

    @cached_property
    def _variances(self) -> Floats:
        at_marks = self._estimated(self._at_marks)
        return self.adjustment.system.factor.row_products(at_marks, at_marks)[0]

    @cached_property
    def _is_carried_exactly(self) -> Flags:
        count, system = len(self.values), self.adjustment.system
        uncertain_motion = self._at_marks[:, system.estimated[system.estimated >= count]]
        return np.asarray(np.diff(uncertain_motion.indptr)[self.prepared.control.known.marks] == 0)

    @cached_property
    def _rates(self) -> Matrix:
        has_rate = self.moving.sources.has_rate
        return Matrix(diagonal(has_rate) @ self.moving.network.picking(len(has_rate) + np.arange(len(has_rate))))

    @cached_property
    def _rows_of_rates(self) -> Integers:
        """For each given rate that is weighted, its row among the observations."""
        first = len(self.prepared.network.start) + self._is_loose.sum()
        return np.asarray(first + np.cumsum(~np.isnan(self.moving.rates["rate_sigma_m_yr"])) - 1)

    def _estimated(self, readout: Matrix) -> Matrix:
        return Matrix(readout[:, self.adjustment.system.estimated])

    def _of_rates(self, source: Field | Borrowed, which: Flags, sizes: Floats | float) -> Influence:
        system, is_loose = self.adjustment.system, ~np.isnan(self.moving.rates["rate_sigma_m_yr"][which])
        on_unknowns = into_rows(sizes, self.moving.network.motion.marks[np.flatnonzero(which)], system.size)
        on_rows = into_rows(is_loose * sizes, self._rows_of_rates[which], system.design.shape[0])
        return Influence.of(source, system, on_rows, on_unknowns)


def _borrowed_together(heights: Influence, rates: Influence) -> Influence:
    """A parent's heights and rates err together, and a model has one borrowing."""
    assert isinstance(heights.source, Borrowed)
    assert isinstance(rates.source, Borrowed)
    return Influence(
        Borrowed.joined([heights.source, rates.source]),
        Matrix(sparse.hstack([heights.pull, rates.pull])),
        Matrix(sparse.hstack([heights.held, rates.held])),
        {
            name: Matrix(sparse.hstack([each, Matrix((each.shape[0], len(rates.source)))]))
            for name, each in heights.direct.items()
        },
    )
