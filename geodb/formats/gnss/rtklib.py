"""The solution file of RTKLIB, in any of its styles. Its last epoch is the static baseline."""

import re
from datetime import datetime, timedelta
from pathlib import PureWindowsPath

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import (
    COVARIANCE_TERMS,
    DIFFERENCES,
    covariance_to_ecef,
    ecef_to_geodetic,
    enu_to_ecef,
    geodetic_to_ecef,
)

GPS_ZERO = datetime(1980, 1, 6)
QUALITIES = {1: "fixed", 2: "float", 3: "SBAS", 4: "DGPS", 5: "single-point", 6: "PPP"}
LAST_DIGIT_M = 1e-4
NAVIGATION_FILE = re.compile(
    r"(?i)(\.(\d\d[nghlpqf]|nav|[ghlq]nav|sp3|eph|clk|sbs|ems|\d\di|ionex)|_[A-Z]N\.rnx)(\.gz|\.Z)?$"
)
RINEX_NAME = re.compile(r"(?i)(\w{4})(\d{3}[0a-x](\d\d)?\.\d\d[od]|\d\d[A-Z]{3}_[RSU]_\d{11}_.*)(\.gz|\.Z)?")


def is_rtklib(text: str) -> bool:
    return bool(re.search(r"^% *(program|inp file|ref pos|GPST|UTC|JST)|^\$G.(GGA|RMC)", text[:3000], re.MULTILINE))


def read_rtklib(text: str, file: str) -> Table:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = "\n".join(line for _, line in lines[:200] if line.startswith("%"))
    number, last = lines[-1]
    try:
        titles = _stated(
            header, r"% *((?:GPST|UTC|JST)\b.*)", "the columns. NMEA and files with no header hold no baseline"
        )
        base_m = _position(
            _cells(_stated(header, r"% ref pos *:(.*)", "the base's position, ref pos")), "x-ecef" in titles
        )
        if re.search("height=(Tokyo|WGS84/geodetic)", header):
            raise ValueError("the heights are not ellipsoidal on WGS84. Process again with out-height=ellipsoidal")
        if last.startswith("%") or sum("ref pos" in line for _, line in lines) > 1:
            raise ValueError("expected one solution, with its epochs below its header")
        moment, cells = _time_and_rest(_cells(last))
        width = 7 if "d'" in titles else 3
        if len(cells) < width + 10:
            raise ValueError("the last epoch is cut short")
        quality, _, *sigmas_m = finite_numbers(cells[width : width + 8])
        if quality not in (1, 2):
            raise ValueError(
                f"the last epoch is a {QUALITIES.get(int(quality), 'void')} solution, not one of carrier phase"
            )
        vector_m, covariance = _vector(titles, cells[:width], base_m, sigmas_m)
        rover, base = _station_names(header)
    except (ValueError, OverflowError) as error:
        raise FileError.single(file, str(error), number) from None
    warnings = ["The last epoch is a float solution: its ambiguities are not fixed."] if quality == 2 else []
    if re.search(r"pos mode *: *(?!static)\w", header, re.IGNORECASE) and not re.search(
        "(?i)pos mode *: *static", header
    ):
        warnings.append("The solution is not static, but only its last epoch was used.")
    if np.linalg.eigvalsh(covariance)[0] < LAST_DIGIT_M**2:
        covariance += np.eye(3) * (LAST_DIGIT_M**2 - np.linalg.eigvalsh(covariance)[0])
        warnings.append("The rounded covariance was singular, so its variances were raised a little.")
    record = {
        "line": number,
        "from": base,
        "to": rover,
        "date": moment,
        **dict(zip(DIFFERENCES, vector_m, strict=True)),
    }
    table = Table.of_records(file, [record | dict(zip(COVARIANCE_TERMS, covariance[np.triu_indices(3)], strict=True))])
    table.warnings += warnings
    table.notes.append(f"From {base} to {rover}, as the input files are named (--code renames them).")
    table.parts["places"] = {
        "code": np.array([base, rover], dtype=object),
        "xyz_m": np.array([base_m, base_m + vector_m]),
    }
    return table


def _stated(header: str, pattern: str, what: str) -> str:
    if not (found := re.search(pattern, header)):
        raise ValueError(f"no header line gives {what}")
    return found[1]


def _cells(line: str) -> list[str]:
    return re.split(r"[\s,;|]+", line.strip())


def _time_and_rest(cells: list[str]) -> tuple[datetime, list[str]]:
    if len(cells) < 2:
        raise ValueError("the last epoch is cut short")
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
        raise ValueError("expected a position of three coordinates")
    first, second, third = values
    xyz_m = (
        np.array(values) if geocentric or abs(first) + abs(second) > 1000 else geodetic_to_ecef(first, second, third)
    )
    if abs(np.linalg.norm(xyz_m) - 6_370_000) > 20_000:
        raise ValueError("a position is not on the Earth")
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
        raise ValueError("the header does not name the rover's and the base's files, which give the stations' names")
    return names[:2]
