"""The solution file of RTKLIB, in any of its styles. Its last epoch is the static baseline."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import PureWindowsPath

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import (
    COVARIANCE_TERMS,
    DIFFERENCES,
    covariance_to_ecef,
    ecef_to_geodetic,
    enu_to_ecef,
    geodetic_to_ecef,
)
from geodb.messages import Message

GPS_ZERO = datetime(1980, 1, 6)
QUALITIES = range(1, 7)
FIXED, FLOAT = 1, 2
LAST_DIGIT_M = 1e-4
NAVIGATION_FILE = re.compile(
    r"(?i)(\.(\d\d[nghlpqf]|nav|[ghlq]nav|sp3|eph|clk|sbs|ems|\d\di|ionex)|_[A-Z]N\.rnx)(\.gz|\.Z)?$"
)
RINEX_NAME = re.compile(r"(?i)(\w{4})(\d{3}[0a-x](\d\d)?\.\d\d[od]|\d\d[A-Z]{3}_[RSU]_\d{11}_.*)(\.gz|\.Z)?")


def is_rtklib(text: str) -> bool:
    return bool(re.search(r"^% *(program|inp file|ref pos|GPST|UTC|JST)|^\$G.(GGA|RMC)", text[:3000], re.MULTILINE))


@dataclass(frozen=True)
class _Baseline:
    base: str
    rover: str
    moment: datetime
    base_m: Floats
    vector_m: Floats
    covariance_m2: Floats
    is_float: bool


def read_rtklib(text: str, file: str) -> Table:
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines, last_number = [line for _, line in numbered], numbered[-1][0]
    header = "\n".join(line for line in lines[:200] if line.startswith("%"))
    try:
        baseline = _last_epoch(header, lines)
    except (ValueError, OverflowError) as error:
        raise FileError.single(file, cause_of(error), last_number) from None
    warnings = [Message("gnss-file.float-solution")] if baseline.is_float else []
    if re.search(r"(?i)pos mode *: *(?!static)\w", header) and not re.search("(?i)pos mode *: *static", header):
        warnings.append(Message("gnss-file.not-static"))
    if (least_m2 := np.linalg.eigvalsh(baseline.covariance_m2)[0]) < LAST_DIGIT_M**2:
        baseline = replace(baseline, covariance_m2=baseline.covariance_m2 + np.eye(3) * (LAST_DIGIT_M**2 - least_m2))
        warnings.append(Message("gnss-file.singular-covariance"))
    table = _as_table(file, last_number, baseline)
    table.warnings += warnings
    return table


def _as_table(file: str, line: int, baseline: _Baseline) -> Table:
    record = {
        "line": line,
        "from": baseline.base,
        "to": baseline.rover,
        "date": baseline.moment,
        **dict(zip(DIFFERENCES, baseline.vector_m, strict=True)),
        **dict(zip(COVARIANCE_TERMS, baseline.covariance_m2[np.triu_indices(3)], strict=True)),
    }
    table = Table.of_records(file, [record])
    table.notes.append(Message("gnss-file.named-by-files", base=baseline.base, rover=baseline.rover))
    table.parts["places"] = {
        "code": np.array([baseline.base, baseline.rover], dtype=object),
        "xyz_m": np.array([baseline.base_m, baseline.base_m + baseline.vector_m]),
        "line": np.array([line, line]),
    }
    return table


def _last_epoch(header: str, lines: list[str]) -> _Baseline:
    titles, base_m = _titles_and_base(header)
    if lines[-1].startswith("%") or sum("ref pos" in line for line in lines) > 1:
        raise ParseError(Message("gnss-file.not-one-solution"))
    moment, cells = _time_and_rest(_cells(lines[-1]))
    width = 7 if "d'" in titles else 3
    if len(cells) < width + 10:
        raise ParseError(Message("gnss-file.last-epoch-cut-short"))
    quality, _, *sigmas_m = finite_numbers(cells[width : width + 8])
    if quality not in (FIXED, FLOAT):
        raise ParseError(
            Message("gnss-file.not-carrier-phase", quality=int(quality) if int(quality) in QUALITIES else 0)
        )
    vector_m, covariance_m2 = _vector(titles, cells[:width], base_m, sigmas_m)
    rover, base = _station_names(header)
    return _Baseline(
        base=base,
        rover=rover,
        moment=moment,
        base_m=base_m,
        vector_m=vector_m,
        covariance_m2=covariance_m2,
        is_float=quality == FLOAT,
    )


def _titles_and_base(header: str) -> tuple[str, Floats]:
    if not (titles := re.search(r"% *((?:GPST|UTC|JST)\b.*)", header)):
        raise ParseError(Message("gnss-file.no-column-titles"))
    if not (base := re.search(r"% ref pos *:(.*)", header)):
        raise ParseError(Message("gnss-file.no-base-position"))
    base_m = _position(_cells(base[1]), "x-ecef" in titles[1])
    if re.search("height=(Tokyo|WGS84/geodetic)", header):
        raise ParseError(Message("gnss-file.heights-not-ellipsoidal"))
    return titles[1], base_m


def _cells(line: str) -> list[str]:
    return re.split(r"[\s,;|]+", line.strip())


def _time_and_rest(cells: list[str]) -> tuple[datetime, list[str]]:
    if len(cells) < 2:
        raise ParseError(Message("gnss-file.last-epoch-cut-short"))
    if "/" in cells[0]:
        return datetime.strptime(f"{cells[0]} {cells[1][:8]}", "%Y/%m/%d %H:%M:%S"), cells[2:]
    week, seconds = finite_numbers(cells[:2])
    return GPS_ZERO + timedelta(weeks=week, seconds=round(seconds)), cells[2:]


def _position(cells: list[str], geocentric: bool) -> Floats:
    values = finite_numbers(cells)
    if len(values) == 7:
        angles = [(abs(values[at]) + values[at + 1] / 60 + values[at + 2] / 3600) for at in (0, 3)]
        values = [
            -angle if cells[at].startswith("-") else angle for angle, at in zip(angles, (0, 3), strict=True)
        ] + values[6:]
    if len(values) != 3:
        raise ParseError(Message("gnss-file.not-a-position"))
    first, second, third = values
    xyz_m = (
        np.array(values) if geocentric or abs(first) + abs(second) > 1000 else geodetic_to_ecef(first, second, third)
    )
    if abs(np.linalg.norm(xyz_m) - 6_370_000) > 20_000:
        raise ParseError(Message("gnss-file.not-on-earth"))
    return xyz_m


def _vector(titles: str, cells: list[str], base_m: Floats, sigmas_m: list[float]) -> tuple[Floats, Floats]:
    """The terms off the diagonal are signed square roots, in the order 12, 23, 31."""
    a, b, c, ab, bc, ca = (value * abs(value) for value in sigmas_m)
    covariance = np.array([[a, ab, ca], [ab, b, bc], [ca, bc, c]])
    if "e-baseline" in titles:
        place = ecef_to_geodetic(base_m)[:2]
        return enu_to_ecef(finite_numbers(cells), *place), covariance_to_ecef(covariance, *place)
    rover_m = _position(cells, "x-ecef" in titles)
    if "latitude" in titles:  # north comes first
        covariance = covariance_to_ecef(covariance[np.ix_([1, 0, 2], [1, 0, 2])], *ecef_to_geodetic(rover_m)[:2])
    return rover_m - base_m, covariance


def _station_names(header: str) -> list[str]:
    """The rover's file is the first, and the base's the second."""
    paths = [PureWindowsPath(each.strip()) for each in re.findall(r"% inp file *:(.*)", header)]
    paths = [path for path in paths if not NAVIGATION_FILE.search(path.name)]
    names = [
        found[1].upper() if (found := RINEX_NAME.fullmatch(path.name)) else path.name.split(".")[0] for path in paths
    ]
    names = list(dict.fromkeys(filter(None, names)))
    if len(names) < 2:
        raise ParseError(Message("gnss-file.no-station-names"))
    return names[:2]
