"""How far control may give way, given its parents' covariance and the gravity errors that its marks share.

A misfit that gravity explains goes back into gravity, by collocation, at every mark that shares in that error. A fixed
height therefore comes back as it was given, and so do the leveled differences to its neighbors.
"""

from dataclasses import replace

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import Matrix, diagonal, into_rows, pull_of
from geodb.adjust.fields import MOST_EXACT_SITES
from geodb.arrays import Flags, Floats
from geodb.messages import Message
from geodb.services.leveling.control import SMALLEST_CARRIED_ERROR_M, Control
from geodb.services.leveling.gravity_errors import GravityError
from geodb.services.leveling.marks import Marks
from geodb.services.solutions.sigmas.inheritance import RIDGE, can_follow


def correlate(marks: Marks, network: DifferenceNetwork, control: Control, errors: list[GravityError]) -> Control:
    count, stated = len(control.weighted), _stated_covariance(control)
    control = replace(control, weighted=stated.diagonal() > 0)
    if not errors or not count:
        return _with_covariance(control, stated)
    if not can_follow(count, len(marks)):
        return _mark_by_mark(marks, control, stated)
    return _by_collocation(marks, network, control, errors, stated)


def _stated_covariance(control: Control) -> Matrix:
    """By its own sigmas, where it is borrowed by its parents' covariance, and by what carried it."""
    count, inherited = len(control.weighted), control.inherited
    stated = diagonal(np.nan_to_num(control.stated_sigmas) ** 2)
    if inherited.covariance is not None:
        is_own = ~np.isin(np.arange(count), inherited.rows)
        to_control = into_rows(control.units_per_borrowed_m, inherited.rows, count)
        stated = Matrix(diagonal(is_own) @ stated + to_control @ inherited.covariance @ to_control.T)
    for error in control.carrying_errors:
        on_control = diagonal(control.units_per_m) @ error.on_control_m
        stated = Matrix(stated + on_control @ on_control.T)
    return stated


def _by_collocation(
    marks: Marks, network: DifferenceNetwork, control: Control, errors: list[GravityError], stated: Matrix
) -> Control:
    runs_alone = _runs_alone(marks, network, control, errors)
    misfits = [_misfit(control, each, runs_alone) for each in errors]
    shared = [each.covariance_with(misfit) for each, misfit in zip(errors, misfits, strict=True)]
    from_gravity = sum(misfit @ each for misfit, each in zip(misfits, shared, strict=True))
    gives_way: Flags = np.diagonal(from_gravity) >= (SMALLEST_CARRIED_ERROR_M * control.units_per_m) ** 2
    notable = from_gravity * np.outer(gives_way, gives_way)
    loosened = _with_covariance(control, Matrix(stated + Matrix(notable) + diagonal(RIDGE * notable.diagonal())))
    if not gives_way.any():
        return replace(loosened, gravity_gain=None)
    weights = _weights_of(loosened.known, gives_way)
    gains = [(error, covariance @ weights) for error, covariance in zip(errors, shared, strict=True)]
    return replace(
        loosened,
        gravity_gain=Matrix(sum(error.in_mgal @ gain for error, gain in gains)),
        run_gain=None if runs_alone is None else _run_gain(runs_alone, loosened.known, gains),
    )


def _weights_of(known: KnownValues, gives_way: Flags) -> Matrix:
    """Among all the control, with rows only for that which gives way."""
    from_loose = into_rows(1, np.flatnonzero(~np.isnan(known.sigmas)), len(known.marks))
    return Matrix(diagonal(gives_way) @ from_loose @ known.weights.matrix @ from_loose.T)


def _run_gain(runs_alone: LinearSystem, known: KnownValues, gains: list[tuple[GravityError, Floats]]) -> Matrix:
    on_runs = sum(error.on_runs @ gain for error, gain in gains)
    on_marks = runs_alone.solve(runs_alone.design.T @ (runs_alone.weights.matrix @ on_runs))
    on_marks[known.marks[np.isnan(known.sigmas)]] = 0
    return Matrix(on_marks)


def _with_covariance(control: Control, covariance: Matrix) -> Control:
    variances = covariance.diagonal()
    sigmas = np.sqrt(np.where(variances > 0, variances, np.nan))
    is_correlated = covariance.count_nonzero() > np.count_nonzero(variances)
    return replace(
        control, known=replace(control.known, sigmas=sigmas, covariance=covariance if is_correlated else None)
    )


def _mark_by_mark(marks: Marks, control: Control, stated: Matrix) -> Control:
    """For a network too large for more. Each mark's share of its residual goes to its own gravity."""
    from_gravity = control.gravity_share * np.nan_to_num(control.known.sigmas) ** 2
    if (rough := (from_gravity > 0) & ~np.isnan(marks.gravity_length_km[control.known.marks])).sum() > 1:
        named = marks.named(control.known.marks[rough])
        marks.warnings.append(Message("leveling.control-gravity-uncorrelated", marks=named))
    return _with_covariance(control, Matrix(stated + diagonal(from_gravity)))


def _runs_alone(
    marks: Marks, network: DifferenceNetwork, control: Control, errors: list[GravityError]
) -> LinearSystem | None:
    """The runs, hung from one mark of each piece. None where their gravity errors are not followed to the control.

    Borrowed control came over the same ground with the same gravity, so it must not be allowed that error again.
    """
    pieces = network.pieces[control.known.marks]
    is_wanted = len(np.unique(pieces)) < len(pieces) and any(each.on_runs.nnz for each in errors)
    if not is_wanted or len(control.inherited.rows) or len(marks) > MOST_EXACT_SITES:
        return None
    anchors = np.unique(network.pieces, return_index=True)[1]
    anchors[pieces[::-1]] = control.known.marks[::-1]
    held = KnownValues(anchors, np.zeros(len(anchors)), np.full(len(anchors), np.nan))
    return replace(network, observed=np.zeros(len(network.start))).adjust_to(held, marks.task.significance).system


def _misfit(control: Control, error: GravityError, runs_alone: LinearSystem | None) -> Matrix:
    """What the field does to each control value, less what it does to the leveling that reaches it."""
    misfit = Matrix(diagonal(control.per_mgal) @ error.in_mgal[control.known.marks])
    if runs_alone is None:
        return misfit
    at_control: Floats = into_rows(1, control.known.marks, runs_alone.size).toarray()
    return Matrix(misfit - Matrix((pull_of(runs_alone, error.on_runs).T @ runs_alone.solve(at_control)).T))
