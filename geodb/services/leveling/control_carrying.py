"""Control that moves, brought from its own epoch to the date at which a static network leveled its mark."""

from dataclasses import replace
from typing import cast

import numpy as np

from geodb.adjust.error_model import Matrix, into_rows, placed
from geodb.arrays import Flags, Floats, Integers, as_columns, positions_in, select_rows
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.leveling.carried_rates import parents_motion
from geodb.services.leveling.control import CarryingError, Control
from geodb.services.leveling.extrapolation import warn_of_old_parent_rates
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import KnownHeights, LevelingTables
from geodb.services.leveling.steps import Steps
from geodb.services.solutions.sigmas.inheritance import inherit, stated_control

NOTABLE_MOTION_M = 0.003


def carry_control(marks: Marks, control: Control, tables: LevelingTables) -> Control:
    """With `vertical_motion` it stays at its own epoch, since the model of motion relates the dates."""
    if marks.task.algorithm.moving_control and marks.task.settings.vertical_motion != "model":
        _warn_of_rates_left_behind(marks, control, tables)
    if "rate_m_yr" not in control.rows:
        return control
    first, mean, last = _leveled_epochs(marks, tables)
    warn_of_old_parent_rates(marks, control, first, last)
    if marks.task.settings.vertical_motion != "none":
        return control
    at = control.known.marks
    _warn_of_ignored_motion(marks, control, tables, first, last)
    return _carried_to(marks, control, mean[at], tables.get("steps"))


def _carried_to(marks: Marks, control: Control, epochs: Floats, steps: Steps | None) -> Control:
    """Each row to its own of these epochs. It stays where that is NaN."""
    rows = control.rows
    years = np.nan_to_num(epochs - rows["epoch"])
    shifts_m = np.nan_to_num(rows["rate_m_yr"]) * years
    own_rates = np.flatnonzero(~rows["is_rate_borrowed"] & (np.nan_to_num(rows["rate_sigma_m_yr"]) * years != 0))
    on_control = into_rows((rows["rate_sigma_m_yr"] * years)[own_rates], own_rates, len(years))
    errors = [CarryingError(stated_control("rate", rows["vertex_id"][own_rates]), on_control)]
    if steps is not None:
        crossings = _crossings(marks, control, epochs, steps)
        shifts_m = shifts_m + crossings @ np.nan_to_num(steps["step_m"])
        sigmas_m = into_rows(np.nan_to_num(steps["sigma_m"]), np.arange(len(steps["epoch"])), len(steps["epoch"]))
        errors.append(CarryingError(stated_control("step", steps["observation_id"]), Matrix(crossings @ sigmas_m)))
    _say_what_was_carried(marks, control, shifts_m, epochs)
    shifts = shifts_m * control.units_per_m
    moved = {"height_m": rows["height_m"] + shifts_m, "geopotential_m2s2": rows["geopotential_m2s2"] + shifts}
    is_carried = ~np.isnan(epochs) & (~np.isnan(rows["rate_m_yr"]) | (shifts_m != 0))
    moved["epoch"] = np.where(is_carried, epochs, rows["epoch"])
    return replace(
        _with_borrowed_rates(marks, control, years),
        rows=cast(KnownHeights, as_columns(rows) | moved),
        known=replace(control.known, values=control.known.values + shifts),
        carrying_errors=[each for each in errors if each.on_control_m.count_nonzero()],
    )


def _leveled_epochs(marks: Marks, tables: LevelingTables) -> tuple[Floats, Floats, Floats]:
    """Of each mark's dated runs: the first, the mean and the last. NaN where it has none."""
    runs = tables["runs"]
    ends = marks.numbers(np.concatenate([runs["from_vertex_id"], runs["to_vertex_id"]]))
    years = np.tile(decimal_year(runs["observed_at"]), 2)
    ends, years = ends[~np.isnan(years)], years[~np.isnan(years)]
    first, last = np.full((2, len(marks)), np.nan)
    np.fmin.at(first, ends, years)
    np.fmax.at(last, ends, years)
    counts = np.bincount(ends, minlength=len(marks))
    return first, np.bincount(ends, years, len(marks)) / np.where(counts > 0, counts, np.nan), last


def _crossings(marks: Marks, control: Control, epochs: Floats, steps: Steps) -> Matrix:
    """For each row of control and each step: 1 where carrying passes it forward in time, and −1 where backward."""
    by_mark = np.argsort(control.rows["vertex_id"])
    found = positions_in(control.rows["vertex_id"][by_mark], steps["vertex_id"])
    which = np.flatnonzero(found >= 0)
    rows, step_epochs = by_mark[found[which]], steps["epoch"][which]
    held, wanted = control.rows["epoch"][rows], epochs[rows]
    is_undated = np.isnan(held) | np.isnan(wanted)
    signs = np.where(is_undated, 0.0, (wanted >= step_epochs).astype(float) - (held >= step_epochs))
    if is_undated.any():
        marks.warn_users(
            Message("carrying.step-of-undated-control", marks=marks.named(_marks_of(control, rows[is_undated])))
        )
    if (is_unsized := (signs != 0) & np.isnan(steps["step_m"][which])).any():
        named, observation_id = (
            marks.named(_marks_of(control, rows[is_unsized])),
            steps["observation_id"][which[is_unsized][0]],
        )
        marks.obstacles.append(Message("carrying.step-without-size", marks=named, observation_id=observation_id))
    return placed(signs, rows, which, (len(epochs), len(steps["epoch"])))


def _marks_of(control: Control, rows: Integers | Flags) -> Integers:
    return np.unique(control.known.marks[rows])


def _with_borrowed_rates(marks: Marks, control: Control, years: Floats) -> Control:
    """A parent's rate is one more borrowed value of its row, and is correlated with all the heights."""
    heights = control.inherited
    with_rate = heights.rows[(control.rows["is_rate_borrowed"] & (years != 0))[heights.rows]]
    if not len(with_rate):
        return control
    rows = np.concatenate([heights.rows, with_rate])
    quantities = np.concatenate([heights.values.quantities, np.full(len(with_rate), "rate")])
    warnings: list[Message] = []
    both = inherit(marks.task, select_rows(as_columns(control.rows), rows), quantities, 1, warnings)
    marks.warnings += [each for each in warnings if each not in marks.warnings]
    return replace(control, inherited=replace(both, rows=rows), carried_years=years)


def _say_what_was_carried(marks: Marks, control: Control, shifts_m: Floats, epochs: Floats) -> None:
    if (shifts_m != 0).any():
        most = np.abs(shifts_m).argmax()
        marks.warnings.append(
            Message(
                "carrying.carried",
                marks=marks.named(_marks_of(control, shifts_m != 0)),
                mark=marks.named(control.known.marks[[most]]),
                shift_m=shifts_m[most],
                from_epoch=control.rows["epoch"][most],
                to_epoch=epochs[most],
            )
        )
    rates_m_yr = np.abs(np.nan_to_num(control.rows["rate_m_yr"]))
    if (undated := (rates_m_yr > 0) & np.isnan(epochs)).any():
        named, most_mm_yr = marks.named(_marks_of(control, undated)), 1000 * rates_m_yr[undated].max()
        marks.warn_users(Message("carrying.undated-runs", marks=named, rate_mm_yr=most_mm_yr))


def _warn_of_rates_left_behind(marks: Marks, control: Control, tables: LevelingTables) -> None:
    """A static parent carried its control by a rate, but stores none, so here that mark is taken to hold still."""
    rows, at = control.rows, control.known.marks
    epochs, rates_m_yr = parents_motion(marks.task, rows["parent_id"], rows["vertex_id"])
    is_left = np.nan_to_num(rates_m_yr) != 0
    if "rate_m_yr" in rows:
        is_left &= np.isnan(rows["rate_m_yr"])
    if not is_left.any():
        return
    if marks.task.settings.vertical_motion == "none":
        first, _, last = _leveled_epochs(marks, tables)
        years = np.maximum(np.abs(first[at] - epochs), np.abs(last[at] - epochs))
        is_left &= ~(np.abs(rates_m_yr) * years <= NOTABLE_MOTION_M)  # so it stays where a date is missing
    if is_left.any():
        named, most_mm_yr = marks.named(_marks_of(control, is_left)), 1000 * np.abs(rates_m_yr[is_left]).max()
        marks.warn_users(Message("carrying.rate-left-behind", marks=named, rate_mm_yr=most_mm_yr))


def _warn_of_ignored_motion(
    marks: Marks, control: Control, tables: LevelingTables, first: Floats, last: Floats
) -> None:
    """What is known to have happened between a mark's own runs, which a static adjustment cannot allow for."""
    if (rates := tables.get("known_rates")) is not None:
        at = marks.numbers(rates["vertex_id"])
        moved_m = np.abs(rates["rate_m_yr"]) * (last - first)[at]
        if (notable := moved_m > NOTABLE_MOTION_M).any():
            named = marks.named(at[notable])
            marks.warn_users(Message("carrying.moved-between-runs", marks=named, moved_m=moved_m[notable].max()))
        if (unused := ~np.isin(at, control.known.marks)).any():
            marks.warnings.append(Message("carrying.rate-unused", marks=marks.named(at[unused])))
    if (steps := tables.get("steps")) is not None:
        at = marks.numbers(steps["vertex_id"])
        if (between := (first[at] < steps["epoch"]) & (steps["epoch"] <= last[at])).any():
            marks.warn_users(Message("carrying.step-between-runs", marks=marks.named(np.unique(at[between]))))
