"""The errors of a solution that a grid of rates brought to one epoch, and the rates that it stores."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix
from geodb.arrays import Flags, positions_in
from geodb.services.leveling.model_motion import Motion
from geodb.services.leveling.model_reduction import Reduction
from geodb.services.leveling.sigmas import LevelingErrors
from geodb.services.solutions.processing import Outcome
from geodb.services.solutions.sigmas.inheritance import allowed_for
from geodb.services.solutions.sigmas.reckoning import Reckoning, sigmas_of

A_YEAR_LATER = "height a year later"


class ReducedErrors(LevelingErrors):
    @property
    def reduction(self) -> Reduction:
        assert self.prepared.reduction
        return self.prepared.reduction

    def model(self) -> ErrorModel:
        model = super().model()
        influences = list(model.influences)
        for error in self.reduction.errors:
            if not error.is_parents:
                influences.append(self._of_motion(error))
            elif borrowing := model.borrowing:
                influences = [self._with_rates(each, error) if each is borrowing else each for each in influences]
        quantities = {**model.quantities, "rate": Matrix(model.quantities["height"].shape)}
        return replace(
            model, quantities=quantities, influences=influences, in_weights=[*model.in_weights, *self._allowed]
        )

    def with_rates(self, outcome: Outcome, model: ErrorModel, reckoning: Reckoning) -> Outcome:
        rates = self.reduction.rates
        heights = {**outcome.results["height_result"], **self._rate_columns(model, reckoning)}
        details = {
            "height_epochs": [self.reduction.epoch] * 2,
            "rate_grid_import_ids": np.unique(rates.grid["import_id"][rates.by_grid]).tolist(),
        }
        return replace(
            outcome, results={**outcome.results, "height_result": heights}, details={**outcome.details, **details}
        )

    def _rate_columns(self, model: ErrorModel, reckoning: Reckoning) -> dict[str, Any]:
        """Of `height_result`. The variance of height plus rate gives their covariance."""
        reduction, by_weights = self.reduction, self._by_weights("height")
        model = replace(
            model,
            quantities={**model.quantities, A_YEAR_LATER: model.quantities["height"]},
            influences=[_also_a_year_later(each, len(self.values)) for each in model.influences],
            read_together=("height", "rate", A_YEAR_LATER),
        )
        apart = Reckoning(reckoning.task, reckoning.are_parents_weighted)
        found = [apart.covariances(model, name, by_weights * (name != "rate")) for name in model.read_together]
        height, rate, later = ((each.to_control if each.to_datum is None else each.to_datum)[:, 0, 0] for each in found)
        largest = np.sqrt((height * rate).clip(0))
        return {
            "epoch": reduction.epoch,
            "rate_m_yr": reduction.rates.rate_m_yr,
            "rate_sigma_m_yr": sigmas_of(found[1].to_control),
            "rate_network_sigma_m_yr": sigmas_of(found[1].to_datum),
            "height_rate_covariance_m2_yr": ((later - height - rate) / 2).clip(-largest, largest),
            "rate_source": reduction.rates.source,
            "first_epoch": reduction.first_epoch,
            "last_epoch": reduction.last_epoch,
        }

    @cached_property
    def _is_in_own_system(self) -> Flags:
        """Control that an uncertain rate has carried is no longer the height that was given."""
        reduction = self.reduction
        carried_by = sum(abs(reduction.on_control(each)).sum(axis=1) for each in reduction.errors)
        return np.asarray(super()._is_in_own_system & (carried_by == 0))

    @property
    def _allowed(self) -> list[Matrix]:
        """The weights allow for the errors of motion, which the influences account for."""
        if (covariance := self.prepared.network.shared_covariance) is None:
            return []
        runs = np.flatnonzero(covariance.diagonal())
        return allowed_for(self.adjustment.system, runs, covariance[runs][:, runs])

    def _of_motion(self, error: Motion) -> Influence:
        assert error.field is not None
        reduction = self.reduction
        found = self._influence(error.field, reduction.on_control(error), reduction.on_runs(error))
        return replace(found, direct={**found.direct, "rate": error.rate_m_yr(reduction.epoch, len(self.values))})

    def _with_rates(self, heights: Influence, error: Motion) -> Influence:
        """The parents' rates join their heights, with which they are correlated."""
        inherited, of_rates = (
            self.prepared.control.inherited,
            self._of_motion(replace(error, size=np.ones(len(error.size)))),
        )
        values = inherited.values.select(positions_in(inherited.mark_ids, self.prepared.marks.ids[error.marks]))
        assert isinstance(heights.source, Borrowed)
        source = Borrowed.joined([heights.source, Borrowed.of(values.solution_ids, "rate", values.vertex_ids)])
        direct = {"rate": Matrix((len(self.values), len(heights.source))), **heights.direct}
        return Influence(
            source,
            _beside(heights.pull, of_rates.pull),
            _beside(heights.held, of_rates.held),
            {name: _beside(each, of_rates.direct[name]) for name, each in direct.items()},
        )


def _beside(first: Matrix, second: Matrix) -> Matrix:
    return Matrix(sparse.hstack([first, second]))


def _also_a_year_later(influence: Influence, mark_count: int) -> Influence:
    nothing = Matrix((mark_count, len(influence.source)))
    later = Matrix(influence.direct.get("height", nothing) + influence.direct.get("rate", nothing))
    return replace(influence, direct={**influence.direct, A_YEAR_LATER: later})
