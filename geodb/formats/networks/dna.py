"""DynAdjust's DNA 3 files: GNSS baselines (G), their clusters (X), point clusters (Y), and stations."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from geodb.arrays import Columns, Floats, as_objects
from geodb.errors import FileError, Problem
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef

NUMBER = re.compile(r"[-+]?\d{1,16}\.?\d{0,20}(?:[eE][-+]?\d{1,2})?")
OTHER_TYPES = {
    "A": "angles", "B": "azimuths", "C": "chords", "D": "directions", "E": "arcs", "H": "heights", "K": "azimuths",
    "L": "height differences", "M": "arcs", "S": "slope distances", "V": "zenith distances", "Z": "vertical angles",
}  # fmt: skip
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
        raise FileError.single(file, "expected the header of a DNA 3 station or measurement file", numbered[0][0])
    read = _read_stations if header[1] == "STN" else _read_measurements
    table, count = read(iter(numbered[1:]), file, header[2], header[3] or "")
    if header[4] and int(header[4]) > count:
        table.warnings.append(f"The header counts {header[4]} records, but the file has {count}. Is it cut short?")
    return table


def _numbers(lines: Lines, count: int) -> list[float]:
    """Columns may touch, so the numbers are told apart by their form."""
    _, line = next(lines, (0, ""))
    found = NUMBER.findall(line[:400])
    if len(found) != count or NUMBER.sub("", line[:400]).strip():
        raise ValueError("this measurement's values are incomplete, or the file is cut short")
    return list(map(float, found))


def _read_measurements(lines: Lines, file: str, frame: str, epoch: str) -> tuple[Table, int]:
    records, clusters, count, ignored = [], [], 0, []
    for number, line in lines:
        count += 1
        try:
            if line[0] not in "GXY":
                raise ValueError(
                    f"type {line[0]} ({OTHER_TYPES.get(line[0], 'not GNSS')}) is not read. Only G, X and Y are"
                )
            members, covariance = _read_cluster(lines, number, line, frame, epoch)
        except ValueError as error:
            raise FileError.single(file, str(error), number) from None
        if line[1] == "*":
            ignored.append(number)
            continue
        records += members
        clusters += [(number, covariance)] if len(members) > 1 else []
    if not records:
        raise FileError.single(file, "there are no measurements in use")
    table = Table.of_records(file, records)
    table.parts["clusters"] = cluster_columns(table, clusters)
    if ignored:
        table.warnings.append(f"Measurements marked * were left out: {len(ignored)}, from line {ignored[0]}.")
    return table, count


def cluster_columns(table: Table, clusters: list[tuple[int, Floats]]) -> Columns:
    for line, covariance in clusters:
        if not np.isfinite(covariance).all() or np.linalg.eigvalsh(covariance)[0] <= 0:
            table.problems.append(Problem(line, None, "the covariance is not positive definite"))
    return {
        "cluster": np.array([line for line, _ in clusters]),
        "covariance": as_objects([each for _, each in clusters]),
    }


def _read_cluster(lines: Lines, number: int, line: str, frame: str, epoch: str) -> tuple[list[dict[str, Any]], Floats]:
    kind, size = line[0], 1 if line[0] == "G" else int(line[42:62].strip() or 0)
    if not 1 <= size <= LARGEST_CLUSTER:
        raise ValueError(f"expected a cluster of 1 to {LARGEST_CLUSTER} members")
    if kind == "Y" and line[22:42].strip() != "XYZ":
        raise ValueError("a point cluster must be in XYZ")
    scales = [float(line[at : at + 10].strip() or 1) for at in range(62, 102, 10)]
    if not all(0 < scale < 1e9 for scale in scales):
        raise ValueError("a variance scale is not above zero")
    shared = dict(zip(SCALES, scales, strict=True)) | {
        "frame": line[102:122].strip() or frame,
        "date": datetime.strptime(line[122:142].strip() or epoch, "%d.%m.%Y"),
        "cluster": number if size > 1 else math.nan,
    }
    covariance, members = np.zeros((3 * size, 3 * size)), []
    for at in range(0, 3 * size, 3):
        number, line = next(lines, (number, " ")) if at else (number, line)
        first, second = line[2:22].strip(), line[22:42].strip()
        if line[0] != kind or not first or (kind != "Y" and not second):
            raise ValueError("expected the stations of each member")
        vector = []
        for row in range(3):
            value, *terms = _numbers(lines, row + 2)
            vector.append(value)
            covariance[at : at + row + 1, at + row] = terms
        for other in range(at + 3, 3 * size, 3):
            covariance[at : at + 3, other : other + 3] = [_numbers(lines, 3) for _ in range(3)]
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
    records, problems, count = [], [], 0
    for number, line in lines:
        count += 1
        code, constraint, kind, cells = line[:20].strip(), line[20:23], line[24:27], NUMBER.findall(line[27:87])
        if not code or len(cells) != 3 or constraint not in ("CCC", "FFF"):
            problems.append(Problem(number, None, "expected a station, CCC or FFF, and three coordinates"))
        elif constraint == "CCC" and kind not in ("XYZ", "LLh"):
            problems.append(Problem(number, None, "a fixed station must be XYZ, or LLh with its ellipsoidal height"))
        elif kind in ("XYZ", "LLH", "LLh"):
            values = list(map(float, cells))
            xyz_m = (
                np.array(values)
                if kind == "XYZ"
                else geodetic_to_ecef(_packed(values[0]), _packed(values[1]), values[2])
            )
            if not abs(np.linalg.norm(xyz_m) - 6_370_000) < 20_000:
                problems.append(Problem(number, None, "this position is not on the Earth"))
            records.append(
                {"line": number, "code": code, "fixed": constraint == "CCC", **dict(zip("xyz", xyz_m, strict=True))}
            )
    try:
        date = datetime.strptime(epoch, "%d.%m.%Y")
    except ValueError:
        problems.append(Problem(1, None, "the header gives no epoch"))
    if problems or not records:
        raise FileError(file, problems or [Problem(None, None, "there are no stations in XYZ or LLH")])
    table = Table.of_records(file, [record | {"frame": frame, "date": date} for record in records])
    table.noun = ("station", "stations")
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
