"""`vertical_motion=model`: the runs and the control, brought to one epoch by rates that are known beforehand."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix, diagonal
from geodb.arrays import Columns, Floats, Integers
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.leveling.control import Control
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.model_motion import Motion, known_motions, motion_errors
from geodb.services.leveling.model_rates import ModelRates, model_rates
from geodb.services.leveling.model_weights import covariance_of_runs

NOTABLE_YEARS_BEYOND = 0.25


@dataclass(frozen=True, kw_only=True)
class Reduction:
    epoch: float
    rates: ModelRates
    motions: list[Motion]
    errors: list[Motion]
    network: DifferenceNetwork
    units_per_m: Floats  # of the runs
    run_epochs: Floats
    control: Control
    control_epochs: Floats
    first_epoch: Floats  # at which each mark was leveled
    last_epoch: Floats

    def on_runs(self, motion: Motion, epochs: Floats | None = None) -> Matrix:
        """What it adds to each run, to bring its marks to the solution's epoch or to these."""
        count = self.network.mark_count
        start, end = (
            motion.rise_m(at, self.run_epochs, self.epoch if epochs is None else epochs[at], count)
            for at in (self.network.start, self.network.end)
        )
        return Matrix(diagonal(self.units_per_m) @ (end - start))

    def on_control(self, motion: Motion) -> Matrix:
        rise_m = motion.rise_m(self.control.known.marks, self.control_epochs, self.epoch, self.network.mark_count)
        return Matrix(diagonal(self.control.units_per_m) @ rise_m)


def reduce_to_epoch(
    marks: Marks, network: DifferenceNetwork, units_per_m: Floats, control: Control, tables: dict[str, Columns]
) -> Reduction | None:
    """None where something stands in the way, which is then in the marks' obstacles."""
    runs, steps, obstacle_count = tables["runs"], tables.get("steps"), len(marks.obstacles)
    if (undated := np.isnat(runs["observed_at"])).any():
        marks.obstacles.append(
            Message(
                "rate-grid.undated-runs", count=int(undated.sum()), marks=marks.named(np.unique(network.start[undated]))
            )
        )
    rates = model_rates(marks, network, runs["distance_km"], control, tables)
    if len(marks.obstacles) > obstacle_count:
        return None
    years, given = decimal_year(runs["observed_at"]), marks.task.settings.height_epoch
    epoch = float(years.min() + years.max()) / 2 if given is None else given
    first_epoch, last_epoch = np.full((2, len(marks)), np.nan)
    for ends in (network.start, network.end):
        np.fmin.at(first_epoch, ends, years)
        np.fmax.at(last_epoch, ends, years)
    reduction = Reduction(
        epoch=epoch,
        rates=rates,
        motions=known_motions(marks, rates, steps),
        errors=[],
        network=network,
        units_per_m=units_per_m,
        run_epochs=years,
        control=control,
        control_epochs=np.nan_to_num(rates.control_epoch[control.known.marks], nan=epoch),
        first_epoch=first_epoch,
        last_epoch=last_epoch,
    )
    _check_dates(marks, reduction, steps)
    if len(marks.obstacles) > obstacle_count:
        return None
    observed = network.observed + sum(reduction.on_runs(each).sum(axis=1) for each in reduction.motions)
    values = control.known.values + sum(reduction.on_control(each).sum(axis=1) for each in reduction.motions)
    reduction = replace(
        reduction, errors=[each for each in motion_errors(marks, rates, steps) if _acts(each, reduction)]
    )
    return replace(
        reduction,
        network=replace(network, observed=observed, shared_covariance=_shared_covariance(marks, reduction)),
        control=replace(control, known=replace(control.known, values=values)),
    )


def _acts(error: Motion, reduction: Reduction) -> bool:
    in_rates = error.rate_m_yr(reduction.epoch, reduction.network.mark_count)
    return error.is_parents or any(
        each.nnz for each in (in_rates, reduction.on_runs(error), reduction.on_control(error))
    )


def _shared_covariance(marks: Marks, reduction: Reduction) -> Matrix | None:
    """Motion outside a mark's own dates shifts only that mark, and causes no misclosure. Control has its own date."""
    epochs = np.clip(reduction.epoch, reduction.first_epoch, reduction.last_epoch)
    if marks.task.settings.constraint != "free":
        epochs[reduction.control.known.marks] = reduction.control_epochs
    errors = [(each.field, reduction.on_runs(each, epochs)) for each in reduction.errors if each.field is not None]
    covariance, is_by_section = covariance_of_runs(reduction.network, errors)
    if is_by_section:
        marks.warnings.append(Message("rate-grid.weighted-by-section"))
    return covariance


def _check_dates(marks: Marks, reduction: Reduction, steps: Columns | None) -> None:
    rates, at_control = reduction.rates, reduction.control.known.marks
    earliest, latest = np.fmin(reduction.first_epoch, reduction.epoch), np.fmax(reduction.last_epoch, reduction.epoch)
    earliest, latest = np.fmin(earliest, rates.control_epoch), np.fmax(latest, rates.control_epoch)
    moves = rates.rate_m_yr != 0
    if steps is not None:
        stepped: Integers = marks.numbers(steps["vertex_id"])
        is_crossed = (earliest[stepped] < steps["epoch"]) & (steps["epoch"] <= latest[stepped])
        moves[stepped[is_crossed]] = True
        if (unknown := is_crossed & np.isnan(steps["step_m"])).any():
            marks.obstacles.append(Message("rate-grid.unknown-step", marks=marks.named(np.unique(stepped[unknown]))))
    if (undated := (moves & np.isnan(rates.control_epoch))[at_control]).any():
        marks.obstacles.append(Message("rate-grid.undated-control", marks=marks.named(at_control[undated])))
    years = np.fmax(rates.grid["first_epoch"] - earliest, latest - rates.grid["last_epoch"])
    if (beyond := rates.by_grid & (years > NOTABLE_YEARS_BEYOND)).any():
        marks.warn_users(Message("rate-grid.beyond-its-dates", marks=marks.named(beyond), years=years[beyond].max()))
