"""The faults that a network may hold, each as the errors that it would leave in the observations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.adjust.loops import find_lines
from geodb.arrays import Flags, Floats, Integers

CAMPAIGN_GAP_DAYS = 180  # as in geodb._campaigns_at
SURVEY_GAP_DAYS = 5  # longer than a weekend
DATE_GAP_DAYS = 0.5
SESSION_GAPS_DAYS = (0.5 / 24, 3 / 24, DATE_GAP_DAYS)  # nothing tells when a tripod was taken down, so each is tried
FEWEST_CUTS, MOST_CUT_ENTRIES = 4, 4_000_000  # of each mark, and in all
UNDATED = -1e9  # days: undated observations are a campaign of their own, before all others
MOST_COMPONENTS = 3


class Cause(IntEnum):
    OBSERVATION = 0
    SECTION = 1
    LINE = 2
    CONTROL = 3
    MOVED_MARK = 4  # between campaigns
    SET_UP = 5  # one station's centering or antenna height, in one session
    RECENT_MOVE = 6  # between two dates of one campaign
    # Those of shared_faults.py.
    INSTRUMENT_HEIGHT = 7
    TARGET_HEIGHT = 8
    TRIPOD_HEIGHT = 9  # of the instrument and the target at one mark alike
    SIGHT_HEIGHT = 10  # at either end of one sight
    ANTENNA_HEIGHT = 11
    REFRACTION = 12
    DISTANCE_SCALE = 13
    GEOID = 14  # at one mark
    GEOID_TILT = 15
    GEOID_OFFSET = 16
    DEFLECTION = 17

    @property
    def kind(self) -> str:
        """The public name. To the observations a wrong set-up is a mark that moved and came back.

        Like control, the geoid is a given value. Like a line's, an error of the air is spread over many observations.
        """
        if self in OF_MODELS:
            return "control" if self >= Cause.GEOID else "line"
        return min(self, Cause.MOVED_MARK).name.lower()


OF_HEIGHTS = tuple(each for each in Cause if Cause.INSTRUMENT_HEIGHT <= each <= Cause.ANTENNA_HEIGHT)
OF_MODELS = tuple(each for each in Cause if each >= Cause.REFRACTION)
SHARED = OF_HEIGHTS + OF_MODELS


@dataclass(frozen=True)
class Layout:
    """What the rows and columns of a design matrix stand for. Marks are numbered from 0, and −1 is none."""

    owner: Integers  # the rows of one observation, such as a baseline's three, share a number
    start: Integers
    end: Integers
    is_control: Flags  # a direct observation of the mark at `start`
    quantity: Integers  # rows of one quantity between the same marks repeat each other; −1 repeats nothing
    reverses: Flags  # the sign changes with the direction
    days: Floats  # NaN where undated
    sequence: Integers  # readings of one meter between rests share a number, and are in order; or −1
    mark_of_unknown: Integers
    of_differences: bool  # every row is one unknown, or one minus another, but for motion, which comes last
    on_tripods: tuple[Flags, Flags]  # a set-up at the start enters the row, and one at the end
    original: Integers  # the row that this one is a copy of, or its own number
    # Of a row that is a model's value at a mark, such as a geoid height, its cause; else −1. It counts as control.
    assumed: Integers | None = None

    @cached_property
    def copy_count(self) -> Integers:
        return np.bincount(self.original)[self.original]

    def visit_counts(self, gap_days: float) -> Integers:
        """For each row, how many times its marks were observed together, with more than this gap in between."""
        pair = numbered(np.minimum(self.start, self.end), np.maximum(self.start, self.end) + 1)
        last = np.zeros(len(pair), dtype=int)
        np.maximum.at(last, pair, campaigns_within(pair, self.days, gap_days))
        return last[pair] + 1

    def epoch_count(self, gap_days: float) -> int:
        """Of all marks together."""
        return int(np.sum((self._gaps_days > gap_days) | np.isinf(self._gaps_days)))

    @cached_property
    def _gaps_days(self) -> Floats:
        """Before each visit to a mark. Infinite for the first."""
        marks, days = np.concatenate([self.start, self.end]), np.tile(np.nan_to_num(self.days, nan=UNDATED), 2)
        own = np.flatnonzero((marks >= 0) & ~np.tile(self.is_control, 2))
        own = own[np.lexsort((days[own], marks[own]))]
        return np.where(np.diff(marks[own], prepend=-1) > 0, np.inf, np.diff(days[own], prepend=0))

    @cached_property
    def component(self) -> Integers:
        return rank_within(self.owner) % MOST_COMPONENTS

    @cached_property
    def observation(self) -> Integers:
        """Numbered from 0."""
        return numbered(self.owner, rank_within(self.owner) // MOST_COMPONENTS)

    @cached_property
    def axis_of_unknown(self) -> Integers:
        """A mark's fourth unknown is its height above the geoid, which moves with its third."""
        return np.minimum(rank_within(self.mark_of_unknown), MOST_COMPONENTS - 1)

    @cached_property
    def is_assumed(self) -> Flags:
        return np.zeros(len(self.owner), dtype=bool) if self.assumed is None else self.assumed >= 0


@dataclass(frozen=True)
class Hypotheses:
    """Hypothesis k has the rows k·width to (k + 1)·width of `shapes`: the errors that a unit fault would make.

    Single observations come first, in the order of their numbers.
    """

    shapes: sparse.csr_array
    width: int
    cause: Integers
    mark: Integers  # of control or a set-up, or the one that moved

    def __len__(self) -> int:
        return len(self.cause)

    def shape_numbers(self, which: Integers) -> Integers:
        return (self.width * which[:, None] + np.arange(self.width)).ravel()

    def rows_of(self, which: int) -> Integers:
        rows = self.shapes.indices[
            self.shapes.indptr[which * self.width] : self.shapes.indptr[(which + 1) * self.width]
        ]
        return np.unique(rows) if len(rows) > 1 else rows.copy()

    def errors_of(self, which: int, size: Floats) -> tuple[Integers, Floats]:
        """The rows that a fault of this size makes wrong, and by how much."""
        bounds = self.shapes.indptr[which * self.width : (which + 1) * self.width + 1]
        own = slice(bounds[0], bounds[-1])
        rows, at = np.unique(self.shapes.indices[own], return_inverse=True)
        return rows, np.asarray(np.bincount(at, self.shapes.data[own] * np.repeat(size, np.diff(bounds))), dtype=float)

    def only(self, which: Integers) -> "Hypotheses":
        return Hypotheses(self.shapes[self.shape_numbers(which)], self.width, self.cause[which], self.mark[which])


@dataclass(frozen=True)
class Family:
    """The entries of some hypotheses. Those of one hypothesis share a number, from 0."""

    cause: Cause | Integers
    number: Integers
    component: Integers
    row: Integers
    value: Floats
    mark: Integers | None = None


def hypotheses_of(
    layout: Layout,
    design: sparse.csr_array,
    estimated: Integers,
    weight: Floats,
    watched: Integers,
    further: Sequence[Family] = (),
) -> Hypotheses:
    """`weight` is the diagonal of P. Only the `watched` marks get set-ups, and moves within a campaign."""
    is_fixed = np.ones(design.shape[1], dtype=bool)
    is_fixed[estimated] = False
    entries = entries_at_marks(layout, design)
    control_marks = np.union1d(
        layout.mark_of_unknown[entries.col[is_fixed[entries.col]]], layout.start[layout.is_control & ~layout.is_assumed]
    )
    families = [
        _observations(layout),
        *_sections_and_lines(layout, weight, control_marks),
        _steps(layout),
        _fixed_control(layout, entries if layout.assumed is None else entries_at_marks(layout, design, True), is_fixed),
        _copies(layout),
        *_moved_marks(layout, entries, control_marks, watched),
        *_set_ups(layout, design, entries, watched),
        *further,
    ]
    return _joined(families, design.shape[0])


def single_observations(layout: Layout) -> Hypotheses:
    return _joined([_observations(layout)], len(layout.owner))


def _joined(families: list[Family], row_count: int) -> Hypotheses:
    families = [each for each in families if len(each.row)]
    width = 1 + max(int(each.component.max()) for each in families)
    shapes, causes, marks = [], [], []
    for each in families:
        count = int(each.number.max()) + 1
        at = each.number * width + each.component, each.row
        shapes.append(sparse.csr_array((each.value, at), shape=(count * width, row_count)))
        causes.append(np.empty(count, dtype=np.int8))
        marks.append(np.empty(count, dtype=int))
        causes[-1][each.number], marks[-1][each.number] = each.cause, -1 if each.mark is None else each.mark
    return Hypotheses(sparse.vstack(shapes, format="csr"), width, np.concatenate(causes), np.concatenate(marks))


def design_by_campaign(layout: Layout, design: sparse.csr_array, gap_days: float) -> sparse.csr_array:
    """Each mark has new unknowns in each campaign, and control has its own: no campaign checks another."""
    if layout.of_differences and (layout.mark_of_unknown < 0).any():  # rates, which one campaign cannot tell
        design = design[:, : np.sum(layout.mark_of_unknown >= 0)]
    entries = design.tocoo()
    mark = layout.mark_of_unknown[entries.col]
    campaign = campaigns_within(mark, layout.days[entries.row], gap_days) * (mark >= 0)
    columns = numbered(entries.col, np.where(layout.is_control[entries.row], 0, campaign + 1))
    return sparse.csr_array((entries.data, (entries.row, columns)), shape=(design.shape[0], columns.max() + 1))


def campaigns_within(groups: Integers, days: Floats, gap_days: float = CAMPAIGN_GAP_DAYS) -> Integers:
    """Numbered from 0 in each group. A campaign ends at a long gap."""
    days = np.nan_to_num(days, nan=UNDATED)
    campaigns = np.zeros(len(days), dtype=int)
    if len(days) and np.ptp(days) > gap_days:
        order = np.lexsort((days, groups))
        gaps = np.concatenate([[0], np.cumsum(np.diff(days[order]) > gap_days)])
        campaigns[order] = gaps - gaps[np.searchsorted(groups[order], groups[order])]
    return campaigns


def numbered(first: Integers, second: Integers) -> Integers:
    """The distinct pairs, numbered from 0 in their order. `second` is not negative."""
    return np.unique(first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second, return_inverse=True)[1]


def rank_within(groups: Integers) -> Integers:
    order, ranks = np.argsort(groups, kind="stable"), np.empty(len(groups), dtype=int)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def renumbered(keys: Integers | Floats) -> Integers:
    return np.unique(keys, return_inverse=True)[1]


def entries_at_marks(layout: Layout, design: sparse.csr_array, assumed_too: bool = False) -> sparse.coo_array:
    entries = design.tocoo()
    is_wanted = ~layout.is_control | (layout.is_assumed & assumed_too)
    kept = (layout.mark_of_unknown[entries.col] >= 0) & is_wanted[entries.row] & (entries.data != 0)
    return sparse.coo_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=design.shape)


def _observations(layout: Layout) -> Family:
    rows, cause = np.arange(len(layout.owner)), np.where(layout.is_control, Cause.CONTROL, Cause.OBSERVATION)
    if layout.assumed is not None:
        cause = np.where(layout.is_assumed, layout.assumed, cause)
    mark = np.where(layout.is_control, layout.start, -1)
    return Family(cause, layout.observation, layout.component, rows, np.ones(len(rows)), mark)


def _sections_and_lines(layout: Layout, weight: Floats, control_marks: Integers) -> Iterator[Family]:
    """A section's runs of one campaign are wrong alike. A line's error is spread over its sections."""
    rows = np.flatnonzero((layout.quantity >= 0) & (layout.start >= 0) & (layout.end >= 0))
    if not len(rows):
        return
    start, end, component = layout.start[rows], layout.end[rows], layout.component[rows]
    low, high = np.minimum(start, end), np.maximum(start, end)
    section = numbered(low, high.astype(np.int64) * (layout.quantity.max() + 1) + layout.quantity[rows])
    sign = np.where(layout.reverses[rows] & (start > end), -1.0, 1.0)
    visit = numbered(section, campaigns_within(section, layout.days[rows]))
    repeated = np.bincount(visit, component == 0)[visit] > 1
    yield Family(Cause.SECTION, renumbered(visit[repeated]), component[repeated], rows[repeated], sign[repeated])
    if not layout.of_differences:
        return

    ends = np.empty((2, section.max() + 1), dtype=int)
    ends[:, section] = low, high
    lines = find_lines(ends[0], ends[1], np.isin(np.arange(high.max() + 1), control_marks))
    step = np.argsort(lines.links)[section]
    line = lines.walk_of_step[step]
    stretch = numbered(line, campaigns_within(line, layout.days[rows]))
    part = numbered(stretch, section)
    stretch_of_part = np.empty(part.max() + 1, dtype=int)
    stretch_of_part[part] = stretch
    variance = 1 / np.bincount(part, weight[rows])
    share = (variance / np.bincount(stretch_of_part, variance)[stretch_of_part])[part]
    long = np.bincount(stretch_of_part)[stretch] > 1
    value = sign * lines.signs[step] * share
    yield Family(Cause.LINE, renumbered(stretch[long]), component[long], rows[long], value[long])


def _steps(layout: Layout) -> Family:
    """A tare: all of a meter's readings from one of them on. At either end that is one observation."""
    rows = np.flatnonzero(layout.sequence >= 0)
    sequence = renumbered(layout.sequence[rows])
    before = rank_within(sequence)
    onward = np.bincount(sequence)[sequence] - before
    inner = (before > 1) & (onward > 1)
    number = np.repeat(np.arange(inner.sum()), onward[inner])
    row = rows[np.flatnonzero(inner)[number] + rank_within(number)]
    return Family(Cause.LINE, number, np.zeros(len(row), dtype=int), row, np.ones(len(row)))


def _fixed_control(layout: Layout, entries: sparse.coo_array, is_fixed: Flags) -> Family:
    """A given value that is too high makes the observations of it look too low."""
    own = is_fixed[entries.col]
    mark, axis = layout.mark_of_unknown[entries.col[own]], layout.axis_of_unknown[entries.col[own]]
    is_height = (
        rank_within(layout.mark_of_unknown)[entries.col[own]] >= MOST_COMPONENTS
    )  # given apart from the position
    return Family(Cause.CONTROL, numbered(mark, is_height * 1), axis, entries.row[own], -entries.data[own], mark)


def _copies(layout: Layout) -> Family:
    """A run and its duplicates are wrong together. Where they are all of their section, that is there already."""
    rows = np.flatnonzero(layout.copy_count > 1)
    if len(rows):
        section = numbered(np.minimum(layout.start, layout.end), np.maximum(layout.start, layout.end) + 1)
        visit = numbered(section, campaigns_within(section, layout.days))
        rows = rows[np.bincount(visit)[visit[rows]] != layout.copy_count[rows]]
    sign = np.where(layout.start[rows] > layout.end[rows], -1.0, 1.0)
    return Family(Cause.SECTION, renumbered(layout.original[rows]), layout.component[rows], rows, sign)


def _moved_marks(
    layout: Layout, entries: sparse.coo_array, control_marks: Integers, watched: Integers
) -> Iterator[Family]:
    """At each cut. The given value of control may be that from before it, or from after."""
    mark, axis = layout.mark_of_unknown[entries.col], layout.axis_of_unknown[entries.col]
    days = np.nan_to_num(layout.days[entries.row], nan=UNDATED)
    if not len(days) or np.ptp(days) <= DATE_GAP_DAYS:
        return
    period, causes = _periods(mark, days, layout.observation[entries.row], watched)
    last = np.zeros(mark.max() + 1, dtype=int)
    np.maximum.at(last, mark, period)
    first_cut = np.cumsum(last) - last
    later = np.repeat(np.arange(len(mark)), period)
    earlier = np.repeat(np.arange(len(mark)), (last[mark] - period) * np.isin(mark, control_marks))
    for at, gap, sign in [(later, rank_within(later), 1), (earlier, period[earlier] + rank_within(earlier), -1)]:
        cut = first_cut[mark[at]] + gap
        yield Family(causes[cut], renumbered(cut), axis[at], entries.row[at], sign * entries.data[at], mark[at])


def _periods(mark: Integers, days: Floats, observation: Integers, watched: Integers) -> tuple[Integers, Integers]:
    """How many of its mark's cuts lie before each entry, and the cause of each cut, by mark and time.

    There is one between any two campaigns, and between two dates that have two observations on each side.
    """
    _, once, of_entry = np.unique(numbered(mark, observation), return_index=True, return_inverse=True)
    order = np.lexsort((days[once], mark[once]))
    entry_count, mark, days = len(mark), mark[once][order], days[once][order]
    before = rank_within(mark)
    gaps = np.diff(days, prepend=days[0]) * (before > 0)
    is_cut = gaps > CAMPAIGN_GAP_DAYS
    has_sides = (before >= 2) & (np.bincount(mark)[mark] - before >= 2)
    short = np.flatnonzero(~is_cut & (gaps > DATE_GAP_DAYS) & has_sides & np.isin(mark, watched))
    # A cut costs as many entries as its mark has, so where there are too many the widest and latest are kept.
    short = short[np.lexsort((-days[short], -gaps[short]))]
    rank, cost = rank_within(mark[short]), np.bincount(mark)[mark[short]] * entry_count / len(mark)
    is_affordable = np.cumsum(np.bincount(rank, cost)) <= MOST_CUT_ENTRIES
    is_cut[short[(rank < FEWEST_CUTS) | is_affordable[rank]]] = True
    cuts, period = np.cumsum(is_cut), np.empty(len(mark), dtype=int)
    period[order] = cuts - cuts[np.searchsorted(mark, mark)]
    return period[of_entry], np.where(gaps[is_cut] > CAMPAIGN_GAP_DAYS, Cause.MOVED_MARK, Cause.RECENT_MOVE)


def _set_ups(
    layout: Layout, design: sparse.csr_array, entries: sparse.coo_array, watched: Integers
) -> Iterator[Family]:
    """A station's observations of one session or set. All of a mark's are just the mark, or its control."""
    mark, row = layout.mark_of_unknown[entries.col], entries.row
    at_start, at_end = layout.on_tripods
    is_own = (at_start[row] & (mark == layout.start[row])) | (at_end[row] & (mark == layout.end[row]))
    if not len(own := np.flatnonzero(is_own & np.isin(mark, watched))):
        return
    entry_counts, mark, row = np.bincount(mark), mark[own], row[own]
    days = np.nan_to_num(layout.days[row], nan=UNDATED)
    sessions = [campaigns_within(mark, days, gap) for gap in SESSION_GAPS_DAYS] + [renumbered(np.floor(days))]
    sessions += _sets(layout, design, mark, row)
    tokens = np.random.default_rng(0).integers(0, 2**62, len(own))  # their sums tell equal groups
    seen = np.zeros(0, dtype=np.int64)
    for session in sessions:
        group = numbered(mark, session)
        keys = np.zeros(group.max() + 1, dtype=np.int64)
        np.add.at(keys, group, tokens)
        counts = np.bincount(group[np.unique(numbered(group, layout.observation[row]), return_index=True)[1]])
        kept = ((counts > 1) & ~np.isin(keys, seen))[group] & (np.bincount(group)[group] < entry_counts[mark])
        seen, axis = np.append(seen, keys), layout.axis_of_unknown[entries.col[own[kept]]]
        yield Family(Cause.SET_UP, renumbered(group[kept]), axis, row[kept], entries.data[own[kept]], mark[kept])


def _sets(layout: Layout, design: sparse.csr_array, mark: Integers, row: Integers) -> list[Integers]:
    """Directions of a set share an unknown. Each set alone, and with what the station observed until its next set."""
    oriented = design[:, np.flatnonzero(layout.mark_of_unknown < 0)].tocoo()
    # A deflection or a coefficient of refraction is shared too, but no direction has it as a plain term.
    is_plain = (np.abs(oriented.data) == 1) & ~layout.is_assumed[oriented.row]
    if not is_plain.any():
        return []
    of_row = np.zeros(design.shape[0], dtype=int)
    of_row[oriented.row[is_plain]] = oriented.col[is_plain] + 1
    sets, order = of_row[row], np.lexsort((layout.owner[row], mark))
    leads = (sets[order] > 0) | (rank_within(mark[order]) == 0)
    extended = np.empty(len(row), dtype=int)
    extended[order] = sets[order][np.maximum.accumulate(np.arange(len(row)) * leads)]
    return [sets, extended]
