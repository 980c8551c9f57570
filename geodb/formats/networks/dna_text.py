"""DynAdjust's DNA 3 files of stations, of measurements and of the geoid, as records."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError, Problem
from geodb.formats.networks.dna_records import (
    ANGULAR_TYPES,
    GNSS_TYPES,
    KINDS,
    NUMBER,
    ONE_STATION_TYPES,
    TYPES_WITH_HEIGHTS,
    Cluster,
    Measurement,
    Member,
    PlumbLine,
    Records,
    Station,
    Triple,
    date_of,
    member_count,
    number,
    our_frame,
    own_or_files_date,
    scales_of,
    unpacked,
)
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.messages import Message

HEADER = re.compile(
    r"\s*!#=DNA +(?P<version>3\.\d+) +(?P<sort>STN|MSR) +\S+ +(?P<frame>\S+(?: 84)?(?: \(\w+\))?)"
    r"(?: +(?P<date>\d\d?\.\d\d?\.\d{4}))?(?: +(?P<count>\d{1,9}))?"
)
TOUCHING_NUMBER = re.compile(r"[-+]?\d{1,16}\.?\d{0,20}(?:[eE][-+]?\d{1,2})?")
FIRST, SECOND, THIRD = slice(2, 22), slice(22, 42), slice(42, 62)
LINEAR_EDGES = (62, 90, 99, 106, 113)  # of the value, its sigma, and the heights of instrument and target
ANGULAR_EDGES = (62, 80, 82, 90, 99, 106, 113)  # the value is degrees, minutes and seconds

Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """The columns that differ between versions."""

    coordinates: slice
    zone: slice
    scale_edges: range
    frame: slice
    epoch: slice  # database keys follow it
    sight_epoch: slice  # of the types that are not GNSS
    values_end: int


LAYOUT_3_00 = _Layout(
    coordinates=slice(27, 69),
    zone=slice(69, 73),
    scale_edges=range(62, 91, 7),
    frame=slice(90, 104),
    epoch=slice(104, 118),
    sight_epoch=slice(0, 0),
    values_end=118,
)
LAYOUT = _Layout(
    coordinates=slice(27, 87),
    zone=slice(87, 91),
    scale_edges=range(62, 103, 10),
    frame=slice(102, 122),
    epoch=slice(122, 142),
    sight_epoch=slice(122, 142),
    values_end=122,
)


def is_dna(text: str) -> bool:
    return text.lstrip().startswith("!#=DNA")


def is_dna_geoid(text: str, file: str) -> bool:
    return text.lstrip().startswith("# DNA geoid file") or file.lower().endswith(".geo")


def _numbered(text: str, comment: str) -> list[tuple[int, str]]:
    lines = enumerate(text.replace("\xa0", " ").split("\n"), 1)
    return [(at, line.rstrip()) for at, line in lines if line.strip(" \t\r\x1a") and line[0] not in comment]


def parse_dna(text: str, file: str) -> Records:
    (first_line, head), *lines = _numbered(text, "*") or [(1, "")]
    if not (header := HEADER.match(head.expandtabs())):
        raise FileError.single(file, Message("network-file.not-dna"), first_line)
    try:
        records = Records(frame=our_frame(header["frame"]), date=date_of(header["date"] or ""))
    except ParseError as error:
        raise FileError.single(file, error.message, first_line) from None
    layout = LAYOUT_3_00 if header["version"] == "3.00" else LAYOUT
    if header["sort"] == "STN":
        _read_stations(lines, file, layout, records)
        count = len(lines)
    else:
        count = _read_measurements(iter(lines), file, layout, records)
    if (stated := int(header["count"] or 0)) > count and stated not in _component_counts(records):
        records.warnings.append(Message("network-file.record-count-differs", stated=stated, found=count))
    return records


def _component_counts(records: Records) -> set[int]:
    """Some headers count values in place of records, with or without the first direction of each set."""
    count = len(records.measurements) + sum(len(each.covariance) for each in records.clusters)
    return {count, count - len({each.direction_set for each in records.measurements} - {None})}


def parse_geoid(text: str, file: str) -> Records:
    """A station, its geoid height, and its deflections in the meridian and in the prime vertical."""
    records, problems = Records(), []
    for at, line in _numbered(text, "#*"):
        code, *cells = line.strip().rsplit(None, 3)
        if len(cells) == 3 and all(map(NUMBER.fullmatch, cells)):
            geoid_m, xi, eta = map(float, cells)
            records.plumb_lines.append(PlumbLine(line=at, code=code, geoid_m=geoid_m, xi_arcsec=xi, eta_arcsec=eta))
        else:
            problems.append(Problem(at, None, Message("dna.not-a-geoid-line")))
    if problems:
        raise FileError(file, problems)
    return records


def _read_stations(lines: list[tuple[int, str]], file: str, layout: _Layout, records: Records) -> None:
    problems = []
    for at, line in lines:
        code, constraints, cells = line[:20].strip(), line[20:23], _touching_numbers(line[layout.coordinates])
        if not code or len(cells) != 3 or _cuts_a_number(line, layout.coordinates.stop):
            problems.append(Problem(at, None, Message("network-file.not-a-station-line")))
            continue
        coordinates, zone = (cells[0], cells[1], cells[2]), line[layout.zone].strip()
        records.stations.append(
            Station(line=at, code=code, constraints=constraints, type=line[24:27], coordinates=coordinates, zone=zone)
        )
    if problems:
        raise FileError(file, problems)


def _cuts_a_number(line: str, edge: int) -> bool:
    """A zone may touch the height before it, if it begins with its hemisphere."""
    return bool(re.fullmatch(r"[\d.]{2}", line[edge - 1 : edge + 1]))


def _touching_numbers(text: str) -> list[float]:
    """Columns may touch, so the numbers are told apart by their form. There are none if anything else is there."""
    if all(map(NUMBER.fullmatch, cells := text.split())):
        return list(map(float, cells))
    return [] if TOUCHING_NUMBER.sub("", text).strip() else list(map(float, TOUCHING_NUMBER.findall(text)))


def _read_measurements(lines: Lines, file: str, layout: _Layout, records: Records) -> int:
    """Gives the number of records. A fault in one of several lines ends the reading, since the next cannot be found."""
    problems: list[Problem] = []
    count = 0
    for at, line in lines:
        count += 1
        kind = line[0].upper()
        try:
            if kind in GNSS_TYPES:
                records.clusters.append(_cluster(lines, at, line, layout, records))
                continue
            own_lines = [(at, line), *(_further_directions(lines, line) if kind == "D" else [])]
        except ValueError as error:
            raise FileError(file, [*problems, Problem(at, None, cause_of(error))]) from None
        problems += _read_sights(own_lines, layout, records)
    if problems:
        raise FileError(file, problems)
    return count


def _further_directions(lines: Lines, line: str) -> list[tuple[int, str]]:
    further = [next(lines, (0, "?")) for _ in range(member_count(line[THIRD]))]
    if any(each[0] not in "Dd " or each[SECOND].strip() for _, each in further):
        raise ParseError(Message("network-file.incomplete-measurement"))
    return further


def _read_sights(own_lines: list[tuple[int, str]], layout: _Layout, records: Records) -> list[Problem]:
    """One measurement, or a set of directions. Those after the first have only a target, in the third column."""
    problems, (first_line, head) = [], own_lines[0]
    for at, line in own_lines:
        is_ignored = "*" in (head[1:2], line[1:2])
        try:
            found = _measurement(at, head[0].upper(), line, layout, is_ignored)
            if found.type == "D":
                target = found.second if at == first_line else found.third
                shared_date = date_of(head[layout.sight_epoch])
                found = replace(
                    found,
                    first=head[FIRST].strip(),
                    second=target,
                    third="",
                    date=shared_date,
                    direction_set=first_line,
                )
            records.measurements.append(found)
        except ParseError as error:
            if not is_ignored:
                problems.append(Problem(at, None, error.message))
            elif first_line not in records.unreadable_ignored:
                records.unreadable_ignored.append(at)
    return problems


def _measurement(at: int, kind: str, line: str, layout: _Layout, is_ignored: bool) -> Measurement:
    if kind not in KINDS or line[1:2] not in ("", " ", "*"):
        raise ParseError(Message("dna.unknown-type", found=line[:2].strip()))
    values = line[: layout.values_end]
    # A latitude or a longitude is packed in the column of lengths, or else is written as other angles are.
    is_in_parts = kind in ANGULAR_TYPES and (kind not in ONE_STATION_TYPES or len(values[62:90].split()) > 1)
    *value, sigma, instrument, target = _cells(values, ANGULAR_EDGES if is_in_parts else LINEAR_EDGES)
    if is_in_parts:
        observed = _sexagesimal(*value)
    else:
        observed = unpacked(number(value[0])) if kind in ANGULAR_TYPES else number(value[0])
    has_heights = kind in TYPES_WITH_HEIGHTS
    return Measurement(
        line=at,
        type=kind,
        first=line[FIRST].strip(),
        second=line[SECOND].strip(),
        third=line[THIRD].strip(),
        value=observed,
        sigma=number(sigma),
        instrument_height_m=number(instrument, empty=0) if has_heights else 0,
        target_height_m=number(target, empty=0) if has_heights else 0,
        date=date_of(line[layout.sight_epoch]),
        is_ignored=is_ignored,
    )


def _cells(line: str, edges: tuple[int, ...]) -> list[str]:
    """By their spaces, so that a number which strays from its columns is not cut. By columns where they touch."""
    words, count = line[edges[0] :].split(), len(edges) - 1
    is_whole = not line[edges[0] - 1 : edges[0]].strip() or not line[edges[0] : edges[0] + 1].strip()
    if is_whole and len(words) in (count - 2, count) and all(map(NUMBER.fullmatch, words)):
        return [*words, "", ""][:count]
    cells = [line[start:end] for start, end in pairwise(edges)]
    for (start, end), cell in zip(pairwise(edges), cells, strict=True):
        touches = line[start - 1 : start].strip() and cell[:1].strip()
        if touches and len(cell.strip()) < end - start:
            raise ParseError(Message("dna.out-of-columns"))
    if line[edges[-1] :].strip():
        raise ParseError(Message("dna.out-of-columns"))
    return cells


def _sexagesimal(degrees: str, minutes: str, seconds: str) -> float:
    whole, minute, second = number(degrees), number(minutes), number(seconds)
    if whole % 1 or minute % 1 or not (0 <= minute < 60 and 0 <= second <= 60):
        raise ParseError(Message("dna.not-sexagesimal"))
    return math.copysign(abs(whole) + minute / 60 + second / 3600, whole)


def _cluster(lines: Lines, at: int, head: str, layout: _Layout, records: Records) -> Cluster:
    kind = head[0].upper()
    size = 1 if kind == "G" else member_count(head[THIRD])
    scales = scales_of([head[start:end] for start, end in pairwise(layout.scale_edges)])
    covariance, members, line = np.zeros((3 * size, 3 * size)), [], head
    for row in range(0, 3 * size, 3):
        at, line = next(lines, (at, " ")) if row else (at, line)
        first, second = line[FIRST].strip(), "" if kind == "Y" else line[SECOND].strip()
        if line[0].upper() != kind or not first or (kind != "Y" and not second):
            raise ParseError(Message("network-file.member-without-stations"))
        values = _read_member(lines, covariance, row, layout)
        members.append(Member(line=at, first=first, second=second, values=values))
    return Cluster(
        members=members,
        covariance=covariance + np.triu(covariance, 1).T,
        coordinates=head[SECOND].strip() if kind == "Y" else "XYZ",
        scales=scales,
        frame=our_frame(head[layout.frame]) or records.frame,
        date=own_or_files_date(head[layout.epoch], records),
        is_ignored=head[1] == "*",
    )


def _read_member(lines: Lines, covariance: Floats, at: int, layout: _Layout) -> Triple:
    """Its values. Its covariances go into the upper triangle, from row `at`."""
    values = []
    for row in range(3):
        value, *terms = _numbers(lines, row + 2, layout)
        values.append(value)
        covariance[at : at + row + 1, at + row] = terms
    for other in range(at + 3, len(covariance), 3):
        covariance[at : at + 3, other : other + 3] = [_numbers(lines, 3, layout) for _ in range(3)]
    return values[0], values[1], values[2]


def _numbers(lines: Lines, count: int, layout: _Layout) -> list[float]:
    line = next(lines, (0, ""))[1][:400].replace(" *", "  ", 1)
    found = _touching_numbers(line[: layout.epoch.stop])
    if len(found) != count or (line[layout.epoch.stop :] and not _has_only_keys(line, layout)):
        raise ParseError(Message("network-file.incomplete-measurement"))
    return found


def _has_only_keys(line: str, layout: _Layout) -> bool:
    """After its values, which a shifted line would otherwise lose the end of."""
    values, keys = line[: layout.epoch.stop], line[layout.epoch.stop :]
    is_cut = keys[0] != " " and re.search(r"(?i)(\.\d*|e[-+]?\d?)$", values)
    return not is_cut and all(each.isdigit() for each in keys.split())
