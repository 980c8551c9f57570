"""Readings of one occupation that do not agree, so that their mean may be no station's gravity."""

from itertools import groupby

import numpy as np

from geodb.arrays import Flags, Floats, Integers, select_rows
from geodb.messages import Message, Some, some
from geodb.services.gravity.records import ReducedReadings
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.points import Points
from geodb.store.connection import fetch_pairs

# In occupation_sigma_mgal, which is what the adjustment takes the error of their mean to be.
WIDEST_SPREAD_SIGMAS = 5
TWO_LEVELS_RATIO = 3  # of the gap between two levels to the spread within either
MOST_NAMED = 10


def disagreements(
    stations: Points[GravitySettings], readings: ReducedReadings, occupations: list[Integers]
) -> list[Message]:
    """A warning for each of the worst. `occupations` are the readings that each one's mean takes in."""
    spreads_mgal = np.array([np.ptp(readings["value_mgal"][each]) for each in occupations])
    worst_first = np.argsort(-spreads_mgal, kind="stable")
    wide = worst_first[spreads_mgal[worst_first] > WIDEST_SPREAD_SIGMAS * stations.task.settings.occupation_sigma_mgal]
    if not len(wide):
        return []
    query = "SELECT import_id, file FROM geodb.file_import WHERE network_id = %(network_id)s"
    files = fetch_pairs(stations.task.connection, query, stations.task.parameters)
    warnings = [_described(stations, select_rows(readings, occupations[each]), files) for each in wide[:MOST_NAMED]]
    if len(rest := wide[MOST_NAMED:]):
        named = stations.named(np.unique([readings["station"][occupations[each][0]] for each in rest]))
        warnings.append(
            Message(
                "gravity.more-readings-disagree", stations=named, count=len(rest), spread_mgal=spreads_mgal[rest[0]]
            )
        )
    return warnings


def _described(stations: Points[GravitySettings], readings: ReducedReadings, files: dict[int, str]) -> Message:
    values_mgal, station = readings["value_mgal"], stations.named(readings["station"][:1])
    if (apart := _second_level(values_mgal)) is None:
        lines = _lines(readings, files)
        return Message("gravity.readings-scatter", station=station, lines=lines, spread_mgal=np.ptp(values_mgal))
    step_mgal = values_mgal[apart].mean() - values_mgal[~apart].mean()
    return Message(
        "gravity.readings-on-two-levels",
        station=station,
        lines=_lines(select_rows(readings, apart), files),
        step_mgal=abs(step_mgal),
        above=step_mgal > 0,
        other_lines=_lines(select_rows(readings, ~apart), files),
    )


def _second_level(values_mgal: Floats) -> Flags | None:
    """The fewer readings, or of as many the later ones, where a clear gap parts them from the rest."""
    ordered = np.sort(values_mgal)
    gap = int(np.diff(ordered).argmax())
    within_mgal = max(ordered[gap] - ordered[0], ordered[-1] - ordered[gap + 1])
    if len(ordered) < 3 or ordered[gap + 1] - ordered[gap] <= TWO_LEVELS_RATIO * within_mgal:
        return None
    apart = (values_mgal > ordered[gap]) != (values_mgal[0] > ordered[gap])
    return np.asarray(apart if apart.mean() <= 0.5 else ~apart)


def _lines(readings: ReducedReadings, files: dict[int, str]) -> Some:
    """'survey.dat:12-13, survey.dat:16'."""
    places = sorted(zip(readings["import_id"].tolist(), readings["file_line"].tolist(), strict=True))
    ranges = []
    for (import_id, _), run in groupby(enumerate(places), lambda each: (each[1][0], each[1][1] - each[0])):
        lines = [line for _, (_, line) in run]
        ranges.append(f"{files[import_id]}:{lines[0]}" + (f"-{lines[-1]}" if len(lines) > 1 else ""))
    return some(ranges, most=MOST_NAMED)
