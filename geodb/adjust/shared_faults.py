"""The faults that several observations in three dimensions share: a height at a set-up, the air, the geoid.

Each is a displacement of the ends of some rows, so its errors follow from the design matrix, whatever the model.
A size is that of the value which was used, less the true one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geodb.adjust.hypotheses import (
    SESSION_GAPS_DAYS,
    UNDATED,
    Cause,
    Family,
    Layout,
    campaigns_within,
    entries_at_marks,
    numbered,
    renumbered,
)
from geodb.arrays import Flags, Floats, Integers

EAST, NORTH, UP = range(3)
EARTH_RADIUS_M = 6_371_000
ARCSECOND, PPM = np.pi / 648000, 1e-6
FEWEST_FOR_A_TILT = 3
MOST_DAYS_OF_REFRACTION = 30  # each costs solves of its own


@dataclass(frozen=True, kw_only=True)
class FieldWork:
    """How each row was observed. The unknowns of each mark are its east, north and up."""

    is_zenith: Flags  # or a vertical angle
    is_slope: Flags
    is_horizontal_angle: Flags
    is_distance: Flags  # slope or reduced
    is_baseline: Flags
    instrument_m: Floats  # as recorded, or NaN
    target_m: Floats
    places_m: Floats  # of each mark, in one Cartesian system
    axes: Floats  # east, north and up at each mark, in that system
    has_plumb_lines: bool  # a local system has one vertical


@dataclass(frozen=True)
class _Slopes:
    """Derivatives of rows by one axis of one mark."""

    row: Integers
    mark: Integers
    axis: Integers
    value: Floats

    def __getitem__(self, which: Flags) -> "_Slopes":
        return _Slopes(self.row[which], self.mark[which], self.axis[which], self.value[which])


def shared_faults(work: FieldWork, layout: Layout, design: sparse.csr_array, watched: Integers) -> list[Family]:
    """Only the `watched` marks get faults of their own."""
    entries = entries_at_marks(layout, design)
    slopes = _Slopes(
        entries.row, layout.mark_of_unknown[entries.col], layout.axis_of_unknown[entries.col], entries.data
    )
    upward = slopes[slopes.axis == UP]
    families = [
        *_heights_of_sights(work, layout, upward[np.isin(upward.mark, watched)]),
        *_antenna_heights(work, layout, upward[np.isin(upward.mark, watched)]),
        *_refraction(work, layout, upward, watched),
        *_geoid(work, layout),
        _scale_of_distances(work, layout),
    ]
    return [*families, _deflections(work, layout, slopes, watched)] if work.has_plumb_lines else families


def _heights_of_sights(work: FieldWork, layout: Layout, upward: _Slopes) -> Iterator[Family]:
    """Nothing says which sights shared a set-up, so they are grouped by date, by recorded height and by order."""
    ends = upward[(work.is_zenith | work.is_slope)[upward.row]]
    if not len(ends.row):
        return
    row, is_station = ends.row, ends.mark == layout.start[ends.row]
    other_end = np.where(is_station, layout.end[row], layout.start[row])
    recorded = renumbered(np.nan_to_num(np.where(is_station, work.instrument_m[row], work.target_m[row])))
    always, *sessions = _sessions(layout, ends.mark, row)
    visit = _visits(layout, work.is_zenith | work.is_slope)[row]
    set_ups = [always, recorded, *sessions, numbered(recorded, sessions[-1])]

    def family(cause: Cause, own: Flags, groupings: Sequence[Integers], varied: Integers) -> Iterator[Family]:
        return _grouped(cause, ends[own], [each[own] for each in groupings], varied[own], -ends.value[own])

    yield from family(Cause.INSTRUMENT_HEIGHT, is_station, [*set_ups, visit], other_end)
    yield from family(Cause.TARGET_HEIGHT, ~is_station, set_ups, other_end)
    # With forced centering the instrument and the target take turns on one tripod, which is measured once.
    yield from family(Cause.TRIPOD_HEIGHT, np.ones(len(row), dtype=bool), set_ups, is_station * 1)
    sights = [numbered(other_end, each) for each in (always, recorded, sessions[-1], visit)]
    yield from family(Cause.SIGHT_HEIGHT, ~is_station, sights, row)


def _antenna_heights(work: FieldWork, layout: Layout, upward: _Slopes) -> Iterator[Family]:
    ends = upward[work.is_baseline[upward.row]]
    if len(ends.row):
        sessions = _sessions(layout, ends.mark, ends.row)
        yield from _grouped(Cause.ANTENNA_HEIGHT, ends, sessions, layout.observation[ends.row], -ends.value)


def _refraction(work: FieldWork, layout: Layout, upward: _Slopes, watched: Integers) -> Iterator[Family]:
    """A coefficient k lifts the target by k S² / 2R. It may be wrong at one station, on one day, or everywhere."""
    targets = upward[work.is_zenith[upward.row] & (upward.mark == layout.end[upward.row])]
    if not len(row := targets.row):
        return
    station, value = layout.start[row], -targets.value * _lengths_m(work, layout, row) ** 2 / (2 * EARTH_RADIUS_M)
    own = np.isin(station, watched)
    at_stations = _Slopes(row, station, targets.axis, value)[own]
    sessions = _sessions(layout, at_stations.mark, at_stations.row)
    yield from _grouped(Cause.REFRACTION, at_stations, sessions, targets.mark[own], value[own])
    day = renumbered(np.floor(np.nan_to_num(layout.days[row], nan=UNDATED)))
    # Where k is an unknown, its assumed value is the hypothesis that it is wrong everywhere.
    periods = [] if layout.assumed is not None and Cause.REFRACTION in layout.assumed else [np.zeros_like(day)]
    periods += [day] if 0 < day.max() < MOST_DAYS_OF_REFRACTION else []
    everywhere = _Slopes(row, np.full(len(row), -1), targets.axis, value)
    yield from _grouped(Cause.REFRACTION, everywhere, periods, station, value)


def _geoid(work: FieldWork, layout: Layout) -> Iterator[Family]:
    """Each of its heights is a hypothesis already. Together they may be tilted, in ppm, or offset from the datum."""
    if layout.assumed is None or len(row := np.flatnonzero(layout.assumed == Cause.GEOID)) < FEWEST_FOR_A_TILT:
        return
    places_m, first = work.places_m[layout.start[row]], np.zeros(len(row), dtype=int)
    offsets_m = work.axes[layout.start[row[0]], :UP] @ (places_m - places_m.mean(axis=0)).T
    way = np.repeat([EAST, NORTH], len(row))
    yield Family(Cause.GEOID_TILT, np.tile(first, 2), way, np.tile(row, 2), PPM * offsets_m.ravel())
    yield Family(Cause.GEOID_OFFSET, first, first, row, np.ones(len(row)))


def _scale_of_distances(work: FieldWork, layout: Layout) -> Family:
    row = np.flatnonzero(work.is_distance)
    if len(np.unique(layout.start[row])) < 2:
        row = row[:0]
    first = np.zeros(len(row), dtype=int)
    return Family(Cause.DISTANCE_SCALE, first, first, row, PPM * _lengths_m(work, layout, row))


def _deflections(work: FieldWork, layout: Layout, slopes: _Slopes, watched: Integers) -> Family:
    """A tilt of one station's vertical, in arcseconds east and north, turns all that it sights.

    Where the deflection is an unknown, its assumed value is the hypothesis.
    """
    if layout.assumed is not None:
        watched = np.setdiff1d(watched, layout.start[layout.assumed == Cause.DEFLECTION])
    station = layout.start[slopes.row]
    is_turned = (work.is_zenith | work.is_horizontal_angle)[slopes.row] & (slopes.mark != station)
    targets = slopes[is_turned & np.isin(station, np.intersect1d(watched, layout.start[work.is_zenith]))]
    station = layout.start[targets.row]
    sights_m = np.einsum("kij,kj->ki", work.axes[station], work.places_m[targets.mark] - work.places_m[station])
    moves_m = [
        np.select([targets.axis == UP, targets.axis == way], [-sights_m[:, way], sights_m[:, UP]])
        for way in (EAST, NORTH)
    ]
    way, station = np.repeat([EAST, NORTH], len(station)), np.tile(station, 2)
    values = ARCSECOND * np.tile(targets.value, 2) * np.concatenate(moves_m)
    return Family(Cause.DEFLECTION, renumbered(station), way, np.tile(targets.row, 2), values, station)


def _lengths_m(work: FieldWork, layout: Layout, row: Integers) -> Floats:
    return np.asarray(np.linalg.norm(work.places_m[layout.end[row]] - work.places_m[layout.start[row]], axis=1))


def _sessions(layout: Layout, mark: Integers, row: Integers) -> list[Integers]:
    """All of a mark's rows together, then by each gap in time, and last by date."""
    days = np.nan_to_num(layout.days[row], nan=UNDATED)
    by_gaps = [campaigns_within(mark, days, gap) for gap in SESSION_GAPS_DAYS]
    return [np.zeros(len(row), dtype=int), *by_gaps, renumbered(np.floor(days))]


def _visits(layout: Layout, is_sight: Flags) -> Integers:
    """Sights that follow each other in their file from one station share a number."""
    rows = np.flatnonzero(is_sight)
    rows = rows[np.argsort(layout.owner[rows], kind="stable")]
    visits = np.zeros(len(is_sight), dtype=int)
    visits[rows] = np.cumsum(np.diff(layout.start[rows], prepend=-1) != 0)
    return visits


def _grouped(
    cause: Cause, ends: _Slopes, groupings: Sequence[Integers], varied: Integers, value: Floats
) -> Iterator[Family]:
    """One hypothesis for each distinct group at a mark. One in which `varied` does not vary is a simpler fault."""
    if not len(ends.row):
        return
    tokens = np.random.default_rng(0).integers(0, 2**62, len(ends.row))  # their sums tell equal groups
    seen = np.zeros(0, dtype=np.int64)
    for grouping in groupings:
        group = numbered(ends.mark, grouping)
        keys = np.zeros(group.max() + 1, dtype=np.int64)
        np.add.at(keys, group, tokens)
        variety = np.bincount(group[np.unique(numbered(group, varied), return_index=True)[1]])
        kept = ((variety > 1) & ~np.isin(keys, seen))[group]
        seen, only = np.append(seen, keys), np.zeros(kept.sum(), dtype=int)
        yield Family(cause, renumbered(group[kept]), only, ends.row[kept], value[kept], ends.mark[kept])
