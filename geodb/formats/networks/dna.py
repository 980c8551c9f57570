"""DynAdjust's DNA 3 files: GNSS baselines (G), their clusters (X), point clusters (Y), and stations."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.errors import FileError, Problem
from geodb.formats.networks.clusters import cluster_columns
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef
from geodb.messages import Message, some

NUMBER = re.compile(r"[-+]?\d{1,16}\.?\d{0,20}(?:[eE][-+]?\d{1,2})?")
PACKED = re.compile(r"[-+]?\d+(?:\.(?:[0-5](?:\d(?:[0-5]\d*|60*)?)?)?)?")  # DDD.MMSSsss; rounding may give 60″
OTHER_TYPES = set("ABCDEHKLMSVZ")
SCALES = ("variance_scale", "north_scale", "east_scale", "up_scale")
LARGEST_CLUSTER = 1000
CODE_WIDTH = 20

Lines = Iterator[tuple[int, str]]


def is_dna(text: str) -> bool:
    return text.lstrip().startswith("!#=DNA")


def read_dna(text: str, file: str) -> Table:
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip() and line[0] != "*"]
    header = re.match(
        r"\s*!#=DNA +3\.\d+ +(STN|MSR) +\S+ +(\S+)(?: +(\d\d\.\d\d\.\d{4}))?(?: +(\d{1,9}))?", numbered[0][1]
    )
    if not header:
        raise FileError.single(file, Message("network-file.not-dna"), numbered[0][0])
    read = _read_stations if header[1] == "STN" else _read_measurements
    table, count = read(iter(numbered[1:]), file, header[2], header[3] or "")
    if header[4] and int(header[4]) > count:
        table.warnings.append(Message("network-file.record-count-differs", stated=header[4], found=count))
    return table


def _numbers(lines: Lines, count: int) -> list[float]:
    """Columns may touch, so the numbers are told apart by their form."""
    _, line = next(lines, (0, ""))
    found = NUMBER.findall(line[:400])
    if len(found) != count or NUMBER.sub("", line[:400]).strip():
        raise ParseError(Message("network-file.incomplete-measurement"))
    return list(map(float, found))


def _read_measurements(lines: Lines, file: str, frame: str, epoch: str) -> tuple[Table, int]:
    records, clusters, count, ignored = [], [], 0, []
    for number, line in lines:
        count += 1
        try:
            if line[0] not in "GXY" and line[1:2] == "*":
                _pass_over_directions(lines, line)
                ignored.append(number)
                continue
            if line[0] not in "GXY":
                raise ParseError(Message("network-file.other-dna-type", type=line[0], is_known=line[0] in OTHER_TYPES))
            members, covariance = _read_cluster(lines, number, line, frame, epoch)
        except ValueError as error:
            raise FileError.single(file, cause_of(error), number) from None
        if line[1] == "*":
            ignored.append(number)
            continue
        records += members
        clusters += [(number, covariance)] if len(members) > 1 else []
    if not records:
        raise FileError.single(file, Message("network-file.no-measurements"))
    table = Table.of_records(file, records)
    table.parts["clusters"] = cluster_columns(table, clusters)
    if ignored:
        table.warnings.append(Message("network-file.ignored-measurements", count=len(ignored), first_line=ignored[0]))
    return table, count


def _pass_over_directions(lines: Lines, line: str) -> None:
    """A set of directions has a further line for each. The other types that are not GNSS have one line."""
    for _ in range(int(line[42:62].strip() or 0) if line[0] == "D" else 0):
        if next(lines, (0, "G"))[1][0] in "GXY":
            raise ParseError(Message("network-file.incomplete-measurement"))


def _cluster_head(number: int, line: str, frame: str, epoch: str) -> tuple[int, dict[str, Any]]:
    """The count of members, and the columns that they share."""
    kind, size = line[0], 1 if line[0] == "G" else int(line[42:62].strip() or 0)
    if not 1 <= size <= LARGEST_CLUSTER:
        raise ParseError(Message("network-file.cluster-size", most=LARGEST_CLUSTER))
    if kind == "Y" and line[22:42].strip() != "XYZ":
        raise ParseError(Message("network-file.cluster-not-geocentric"))
    scales = [float(line[at : at + 10].strip() or 1) for at in range(62, 102, 10)]
    if not all(0 < scale < 1e9 for scale in scales):
        raise ParseError(Message("network-file.scale-not-positive"))
    shared = dict(zip(SCALES, scales, strict=True)) | {
        "frame": line[102:122].strip() or frame,
        "date": datetime.strptime(line[122:142].strip() or epoch, "%d.%m.%Y"),
        "cluster": number if size > 1 else math.nan,
    }
    return size, shared


def _read_member(lines: Lines, covariance: Floats, at: int) -> list[float]:
    """Its vector. Its covariances go into the upper triangle, from row `at`."""
    vector = []
    for row in range(3):
        value, *terms = _numbers(lines, row + 2)
        vector.append(value)
        covariance[at : at + row + 1, at + row] = terms
    for other in range(at + 3, len(covariance), 3):
        covariance[at : at + 3, other : other + 3] = [_numbers(lines, 3) for _ in range(3)]
    return vector


def _read_cluster(lines: Lines, number: int, line: str, frame: str, epoch: str) -> tuple[list[dict[str, Any]], Floats]:
    kind, (size, shared) = line[0], _cluster_head(number, line, frame, epoch)
    covariance, members = np.zeros((3 * size, 3 * size)), []
    for at in range(0, 3 * size, 3):
        number, line = next(lines, (number, " ")) if at else (number, line)
        first, second = line[2:22].strip(), line[22:42].strip()
        if line[0] != kind or not first or (kind != "Y" and not second):
            raise ParseError(Message("network-file.member-without-stations"))
        vector = _read_member(lines, covariance, at)
        own = covariance[at : at + 3, at : at + 3][np.triu_indices(3)]
        members.append(
            {"line": number, "from": None if kind == "Y" else first, "to": first if kind == "Y" else second}
            | dict(zip([*DIFFERENCES, *COVARIANCE_TERMS], [*vector, *own], strict=True))
            | shared
            | {"cluster_row": at}
        )
    return members, covariance + np.triu(covariance, 1).T


def _read_stations(lines: Lines, file: str, frame: str, epoch: str) -> tuple[Table, int]:
    """Free stations are only placed on the map. Those constrained CCC are fixed control."""
    records, problems, unplaced, count = [], [], [], 0
    for number, line in lines:
        count += 1
        code, constraint, kind, cells = line[:20].strip(), line[20:23], line[24:27], NUMBER.findall(line[27:87])
        if not code or len(cells) != 3 or not re.fullmatch("[CF]{3}", constraint):
            problems.append(Problem(number, None, Message("network-file.not-a-station-line")))
        elif constraint not in ("CCC", "FFF"):
            problems.append(Problem(number, None, Message("network-file.partly-fixed", constraint=constraint)))
        elif constraint == "CCC" and kind not in ("XYZ", "LLh"):
            problems.append(Problem(number, None, Message("network-file.fixed-without-height")))
        elif kind not in ("XYZ", "LLH", "LLh"):
            unplaced.append(number)
        elif kind != "XYZ" and constraint == "CCC" and not all(map(PACKED.fullmatch, cells[:2])):
            problems.append(Problem(number, None, Message("network-file.not-packed")))
        else:
            values = list(map(float, cells))
            xyz_m = (
                np.array(values)
                if kind == "XYZ"
                else geodetic_to_ecef(_packed(values[0]), _packed(values[1]), values[2])
            )
            if not abs(np.linalg.norm(xyz_m) - 6_370_000) < 20_000:
                problems.append(Problem(number, None, Message("network-file.not-on-earth")))
            records.append(
                {"line": number, "code": code, "fixed": constraint == "CCC", **dict(zip("xyz", xyz_m, strict=True))}
            )
    try:
        date = datetime.strptime(epoch, "%d.%m.%Y")
    except ValueError:
        problems.append(Problem(1, None, Message("network-file.no-epoch")))
    if problems or not records:
        raise FileError(file, problems or [Problem(None, None, Message("network-file.no-stations"))])
    table = Table.of_records(file, [record | {"frame": frame, "date": date} for record in records])
    table.row_kind = "station"
    if unplaced:
        table.warnings.append(Message("network-file.stations-not-placed", lines=some(unplaced)))
    return table, count


def _packed(value: float) -> float:
    """From DDD.MMSSsss."""
    minutes, seconds = divmod(round(abs(value) % 1 * 1e4, 8), 100)
    return math.copysign(abs(value) // 1 + minutes / 60 + seconds / 3600, value)


def write_dna(
    stations: Columns, clusters: list[tuple[list[str | None], list[str], Floats, Floats]], frame: str, date: datetime
) -> tuple[str, str]:
    """The station file and the measurement file. A cluster is its from and to codes, vectors and covariance."""
    day = f"{date:%d.%m.%Y}"
    header = f"!#=DNA 3.01 {{}}    {day}{frame:>14}{day:>14}{{:>10}}"
    rows = zip(stations["code"].tolist(), stations["fixed"].tolist(), stations["xyz_m"].tolist(), strict=True)
    station_lines = [
        f"{code:<20}{'CCC' if fixed else 'FFF'} XYZ" + "".join(f"{v:20.5f}" for v in xyz) for code, fixed, xyz in rows
    ]
    lines = [header.format("MSR", len(clusters))]
    for starts, ends, vectors_m, covariance in clusters:
        kind = "Y" if starts[0] is None else "X" if len(ends) > 1 else "G"
        for member, (start, end) in enumerate(zip(starts, ends, strict=True)):
            names = f"{end:<20}{'' if member else 'XYZ':<20}" if kind == "Y" else f"{start:<20}{end:<20}"
            rest = f"{'' if kind == 'G' else len(ends):<20}{'      1.00' * 4}{frame:>20}{day:>20}"
            lines.append(f"{kind} {names}{'' if member else rest}")
            at = 3 * member
            for row in range(3):
                lines.append(f"{vectors_m[member, row]:82.5f}" + _terms(covariance[at + row, at : at + row + 1]))
            for other in range(at + 3, len(covariance), 3):
                lines += [" " * 82 + _terms(each) for each in covariance[at : at + 3, other : other + 3]]
    return "\n".join([header.format("STN", len(station_lines)), *station_lines, ""]), "\n".join([*lines, ""])


def _terms(values: Floats) -> str:
    return "".join(f"{value:20.13e}" for value in values.tolist())
