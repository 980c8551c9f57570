"""When the heights of a static adjustment held, and which of them rest on a junction that may have moved."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.engine import LinearSystem
from geodb.adjust.still_marks import NONE, Ties, unchecked_junctions
from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.check_result import Finding, finding
from geodb.store import vertices
from geodb.store.bulk import NO_ID

LARGEST_UNDATED_SHARE = 0.05  # of a height that still has an epoch
SAME_EPOCH_YEARS = 0.01
MOST_JUNCTIONS_NAMED = 5


@dataclass(frozen=True)
class Dating:
    """A network's dates."""

    prepared: Prepared
    run_epochs: Floats
    control: Columns  # the rows of `control_dating` that the runs reach
    control_marks: Integers
    is_stable: Flags  # of each mark

    @classmethod
    def of(cls, prepared: Prepared) -> "Dating":
        marks, control = prepared.marks, prepared.dating["control_dating"]
        control = select_rows(control, marks.numbers(control["vertex_id"]) >= 0)
        at = marks.numbers(control["vertex_id"])
        if "epoch" in (carried := prepared.control.rows):
            epochs = np.full(len(marks), np.nan)
            epochs[prepared.control.known.marks] = carried["epoch"]
            control = control | {"epoch": epochs[at]}
        is_stable = np.isin(marks.ids, prepared.dating["stable_marks"]["vertex_id"])
        is_stable[at[control["is_declared"] & (np.nan_to_num(control["rate_m_yr"]) == 0)]] = True
        return cls(prepared, decimal_year(prepared.runs["observed_at"]), control, at, is_stable)

    def junctions(self) -> tuple[Integers, Floats]:
        """For each mark, the key of the unchecked junction that it rests on, and that junction's years."""
        network, marks = self.prepared.network, self.prepared.marks
        used = np.full(len(self.control_marks), not self.prepared.is_free)
        control = select_rows(self.control, used)
        inherited_ids = control["unchecked_junction_id"]
        is_vouched_for = (inherited_ids == NO_ID) | np.isin(inherited_ids, marks.ids[self.is_stable])
        ties = Ties(
            marks=self.control_marks[used],
            epochs=np.where(np.isnan(control["rate_m_yr"]), control["epoch"], np.nan),  # with a rate it is carried
            doubts=np.where(is_vouched_for, NONE, inherited_ids),
            doubt_years=control["unchecked_years"],
        )
        found = unchecked_junctions(
            network.start, network.end, self.run_epochs, ties, self.is_stable, marks.task.settings.stable_years
        )
        elsewhere = np.where(found.doubt == NONE, NO_ID, found.doubt)
        return np.where(found.mark == NONE, elsewhere, marks.ids[found.mark]), found.years


def leveled_spans(mark_count: int, start: Integers, end: Integers, epochs: Floats) -> tuple[Floats, Floats]:
    """When each mark was first and last leveled. NaN where none of its runs has a date."""
    first, last = np.full((2, mark_count), np.nan)
    for marks in (start, end):
        np.fmin.at(first, marks, epochs)
        np.fmax.at(last, marks, epochs)
    return first, last


def static_epochs(prepared: Prepared, system: LinearSystem) -> Columns:
    """Columns of `height_result`. Warnings are left with the marks."""
    marks, network = prepared.marks, prepared.network
    if not marks.task.algorithm.dated_heights or marks.task.settings.vertical_motion != "none":
        return {}
    dating = Dating.of(prepared)
    first, last = leveled_spans(len(marks), network.start, network.end, dating.run_epochs)
    epochs = _height_epochs(dating, system, last - first)
    junction_ids, years = dating.junctions()
    marks.warnings.extend([*_doubts_of_dates(dating, epochs), *_junction_warnings(dating, junction_ids, years)])
    return {
        "epoch": epochs,
        "first_epoch": first,
        "last_epoch": last,
        "unchecked_junction_id": junction_ids,
        "unchecked_years": years,
    }


def epoch_details(heights: Columns) -> dict[str, Any]:
    """The first and last epoch of the heights, of the control only where nothing else has one."""
    epochs = heights.get("epoch", np.zeros(0))
    if not (is_dated := ~np.isnan(epochs)).any():
        return {}
    is_own = is_dated & ~heights["control"].astype(bool)
    shown = epochs[is_own if is_own.any() else is_dated]
    return {"height_epochs": [float(shown.min()), float(shown.max())]}


def junction_findings(prepared: Prepared) -> Iterator[Finding]:
    if prepared.marks.task.settings.vertical_motion == "none":
        dating = Dating.of(prepared)
        for junction_id, description in _described(dating, *dating.junctions(), most=None):
            yield finding("junction", description, np.array([junction_id]))


def _height_epochs(dating: Dating, system: LinearSystem, spans_yr: Floats) -> Floats:
    """The mean of the dates of a mark's runs, each weighted by its share in the mark's height."""
    prepared, network = dating.prepared, dating.prepared.network
    own, other = np.append(network.start, network.end), np.append(network.end, network.start)
    epochs = np.tile(dating.run_epochs, 2)
    is_dated, count = ~np.isnan(epochs), len(spans_yr)
    if not is_dated.any() and np.isnan(dating.control["epoch"]).all():
        return np.full(count, np.nan)
    shares = np.tile(system.weights.sigmas[: len(network.start)] ** -2.0, 2)
    is_control = np.zeros(count, dtype=bool)
    if not prepared.is_free:  # with no datum, no run is nearer to it than another
        is_control[dating.control_marks] = True
        is_partly_dated = ~np.isnan(spans_yr) & (np.bincount(own[~is_dated], minlength=count) > 0)
        matters = ((spans_yr > SAME_EPOCH_YEARS) | is_partly_dated | is_control)[own]
        shares[matters] *= _drop_in_cofactor(system, own[matters], other[matters])
    total, dated = np.bincount(own, shares, count), np.bincount(own, shares * is_dated, count)
    has_epoch = (dated > 0) & (dated >= (1 - LARGEST_UNDATED_SHARE) * total)
    means = np.bincount(own, shares * np.nan_to_num(epochs), count) / np.where(has_epoch, dated, np.nan)
    if not prepared.is_free:
        keeps_own = total[dating.control_marks] <= 0.5  # the rest of its height is its given value's share
        means[dating.control_marks[keeps_own]] = dating.control["epoch"][keeps_own]
    return np.asarray(means)


def _drop_in_cofactor(system: LinearSystem, own: Integers, other: Integers) -> Floats:
    """Q_ii − Q_ij. Times a run's weight it is the run's share in the height of i, and those shares sum to 1."""
    position = np.full(system.size, NONE)
    position[system.estimated] = np.arange(len(system.estimated))
    own, other, drops = position[own], position[other], np.zeros(len(own))
    is_free = own != NONE
    both = is_free & (other != NONE)
    drops[is_free] = system.factor.inverse_at(own[is_free], own[is_free])
    drops[both] -= system.factor.inverse_at(own[both], other[both])
    return np.maximum(drops, 0)


def _doubts_of_dates(dating: Dating, epochs: Floats) -> Iterator[Message]:
    marks, is_undated = dating.prepared.marks, np.isnan(dating.run_epochs)
    if marks.task.settings.height_epoch is not None:
        yield Message("height-epochs.epoch-needs-motion")
    lacks_epoch = np.isnan(epochs)
    lacks_epoch[dating.control_marks] &= dating.prepared.is_free
    if lacks_epoch.any() and not is_undated.all():
        yield Message("height-epochs.partly-dated", count=int(is_undated.sum()), marks=marks.named(lacks_epoch))


def _junction_warnings(dating: Dating, junction_ids: Integers, years: Floats) -> Iterator[Message]:
    yield from (description for _, description in _described(dating, junction_ids, years, MOST_JUNCTIONS_NAMED))
    count = len(np.unique(junction_ids[junction_ids != NO_ID]))
    if count > MOST_JUNCTIONS_NAMED:
        yield Message("height-epochs.more-junctions", count=count - MOST_JUNCTIONS_NAMED)
    if count:
        yield Message("height-epochs.junction-advice")


def _described(
    dating: Dating, junction_ids: Integers, years: Floats, most: int | None
) -> Iterator[tuple[int, Message]]:
    """Each junction, those with the most marks behind them first."""
    marks, resting = dating.prepared.marks, np.flatnonzero(junction_ids != NO_ID)
    resting = resting[np.argsort(junction_ids[resting], kind="stable")]
    ids, firsts, counts = np.unique(junction_ids[resting], return_index=True, return_counts=True)
    shown = np.argsort(-counts, kind="stable")[:most]
    inherited_ids = set(dating.control["unchecked_junction_id"].tolist())
    for at, code in zip(shown.tolist(), vertices.codes_of(marks.task.connection, ids[shown]), strict=True):
        behind, key = resting[firsts[at] : firsts[at] + counts[at]], int(ids[at])
        yield (
            key,
            Message(
                "height-epochs.unchecked-junction",
                junction=code,
                in_parent=key in inherited_ids,
                years=float(years[behind].max()),
                marks=marks.named(behind),
            ),
        )
