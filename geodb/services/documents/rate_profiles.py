"""The rates of a moving solution, mark by mark and along its lines."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from typing_extensions import TypedDict

from geodb.arrays import Array, Columns, Floats, Integers, positions_in, select_rows
from geodb.services.documents import queries
from geodb.services.solutions.records import SolutionFacts
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

MOST_PROFILES, MOST_FASTEST, FEWEST_MARKS = 6, 15, 3


class MarkRates(TypedDict):
    vertex_id: Integers
    east: Floats  # in degrees
    north: Floats
    rate_m_yr: Floats
    sigma_m_yr: Floats
    source: Array


@dataclass(frozen=True, kw_only=True)
class Profile:
    line: str | None  # None for the runs that name no line
    marks: Integers  # their places in the solution's rates, from one end to the other
    along_km: Floats | None  # None where a section has no length
    ends: list[str]
    mark_count: int  # with those on its spurs and in its other pieces


@dataclass(frozen=True, kw_only=True)
class SolutionRates:
    marks: MarkRates
    is_to_datum: bool  # or else the sigmas are relative to the solution's own control
    profiles: list[Profile]
    line_count: int
    fastest: list[Row]


def solution_rates(connection: Connection, solution: SolutionFacts) -> SolutionRates | None:
    """None for a static solution."""
    if solution["settings"].get("vertical_motion", "none") == "none":
        return None
    numbers = ["east", "north", "rate_m_yr", "rate_sigma_m_yr", "rate_network_sigma_m_yr"]
    types = {"vertex_id": "int4", "source": "text"} | dict.fromkeys(numbers, "float8")
    found = read_columns(connection, queries.RATES, types, [solution["solution_id"]])
    if not len(found["vertex_id"]):
        return None
    found = select_rows(found, np.argsort(found["vertex_id"]))
    own, to_datum = found.pop("rate_sigma_m_yr"), found.pop("rate_network_sigma_m_yr")
    is_to_datum = not np.isnan(to_datum).any()
    marks = cast(MarkRates, found | {"sigma_m_yr": to_datum if is_to_datum else own})
    lines = _lines_fastest_first(connection, solution, marks)
    return SolutionRates(
        marks=marks,
        is_to_datum=is_to_datum,
        profiles=_profiles(connection, lines, marks),
        line_count=len(lines),
        fastest=fetch_rows(connection, queries.FASTEST_MARKS, [solution["solution_id"], MOST_FASTEST]),
    )


def _lines_fastest_first(connection: Connection, solution: SolutionFacts, marks: MarkRates) -> list[Columns]:
    """The sections of each line, with their ends as places in `marks`."""
    types = dict.fromkeys(["line_id", "start", "finish"], "int4") | {"distance_km": "float8"}
    sections = read_columns(connection, queries.SECTIONS_OF_LINES, types, [solution["solution_id"]])
    sections |= {end: positions_in(marks["vertex_id"], sections[end]) for end in ("start", "finish")}
    sections = select_rows(sections, (sections["start"] >= 0) & (sections["finish"] >= 0))
    speeds = np.abs(marks["rate_m_yr"])
    section_speeds = np.maximum(speeds[sections["start"]], speeds[sections["finish"]])
    by_line = np.argsort(sections["line_id"], kind="stable")
    groups = np.split(by_line, np.flatnonzero(np.diff(sections["line_id"][by_line])) + 1)
    long_enough = [rows for rows in groups if len(rows) >= FEWEST_MARKS - 1]
    return [select_rows(sections, rows) for rows in sorted(long_enough, key=lambda rows: -section_speeds[rows].max())]


def _profiles(connection: Connection, lines: list[Columns], marks: MarkRates) -> list[Profile]:
    """A line that each campaign named anew is drawn once."""
    profiles: list[Profile] = []
    for sections in lines:
        if len(profiles) == MOST_PROFILES:
            break
        path, along_km, mark_count = longest_way(sections["start"], sections["finish"], sections["distance_km"])
        if len(path) < FEWEST_MARKS or any(np.isin(path, each.marks).all() for each in profiles):
            continue
        query = "SELECT (SELECT name FROM geodb.leveling_line WHERE line_id = %s)"
        profiles.append(
            Profile(
                line=fetch_value(connection, query, [int(sections["line_id"][0])]),
                marks=path,
                along_km=along_km,
                ends=vertices.codes_of(connection, marks["vertex_id"][path[[0, -1]]]),
                mark_count=mark_count,
            )
        )
    return profiles


def longest_way(start: Integers, finish: Integers, distance_km: Floats) -> tuple[Integers, Floats | None, int]:
    """The marks from end to end of a line's largest piece, their distances along it, and the count of all its marks.

    The way is through a spanning tree, so a line that closes on itself is followed all the way round.
    """
    from scipy.sparse import coo_array, csgraph

    marks, ends = np.unique([start, finish], return_inverse=True)
    has_lengths = bool((distance_km > 0).all())
    lengths = distance_km if has_lengths else np.ones(len(start))
    pairs = tuple(ends.reshape(2, -1).astype(np.int32))
    tree = csgraph.minimum_spanning_tree(coo_array((lengths, pairs), shape=(len(marks), len(marks))))
    pieces = csgraph.connected_components(tree, directed=False)[1]

    def farthest_from(origin: int) -> tuple[int, Floats, Integers]:
        along, before = csgraph.dijkstra(tree, directed=False, indices=origin, return_predecessors=True)
        return int(np.where(np.isfinite(along), along, -1).argmax()), along, before

    one_end = farthest_from(int((pieces == np.bincount(pieces).argmax()).argmax()))[0]
    other_end, along, before = farthest_from(one_end)
    path = [other_end]
    while path[-1] != one_end:
        path.append(int(before[path[-1]]))
    if one_end < other_end:  # start from the mark that was registered first
        path.reverse()
    return marks[path], np.abs(along[path] - along[path[0]]) if has_lengths else None, len(marks)
