"""The solution file of RTKLIB, in any of its styles. Its last epoch is the static baseline."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import PureWindowsPath

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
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
SAME_BASE_M = 0.5
MOST_EPOCHS_COMPARED = 400
# How far beyond ten sigmas an epoch may lie from the last: before a warning, and before a refusal.
# A wrong fix is decimeters to a few meters off, and a float solution's sigmas are too small.
STRAY_M = {FIXED: (0.1, 5.0), FLOAT: (1.0, 10.0)}
ANTENNA = re.compile(r"% *antenna([12]) *:(.*)\( *(-?[\d.]+) +(-?[\d.]+) +(-?\d+\.\d+) *\)")
ROLES = ("rover", "rov", "base", "ref", "reference")
NAVIGATION_FILE = re.compile(
    r"(?i)(\.(\d\d[nghlpqf]|nav|[ghlq]nav|sp3|eph|clk|sbs|ems|\d\di|ionex)|_[A-Z]N\.rnx)(\.gz|\.Z)?$"
)
RINEX_NAME = re.compile(r"(?i)(\w{4})(\d{3}[0a-x](\d\d)?\.\d\d[od]|\d\d[A-Z]{3}_[RSU]_\d{11}_.*)(\.gz|\.Z)?")


def is_rtklib(text: str) -> bool:
    return bool(re.search(r"^% *(program|inp file|ref pos|GPST|UTC|JST)|^\$G.(GGA|RMC)", text[:3000], re.MULTILINE))


@dataclass(frozen=True)
class _Epoch:
    moment: datetime
    quality: int
    vector_m: Floats
    covariance_m2: Floats


def read_rtklib(text: str, file: str, options: ReadOptions) -> Table:
    """From antenna to antenna unless the part `ends` shows heights: see `antenna_heights.bring_to_marks`."""
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines, last_number = [line for _, line in numbered], numbered[-1][0]
    header = "\n".join(line for line in lines[:200] if line.startswith("%"))
    try:
        titles, base_m = _titles_and_base(header)
        last = _last_epoch(lines, titles, base_m)
        epochs = _sampled_epochs(lines, titles, base_m)
        warnings = _doubts(header, epochs, last)
    except (ValueError, OverflowError) as error:
        raise FileError.single(file, cause_of(error), last_number) from None
    if (least_m2 := np.linalg.eigvalsh(last.covariance_m2)[0]) < LAST_DIGIT_M**2:
        last = replace(last, covariance_m2=last.covariance_m2 + np.eye(3) * (LAST_DIGIT_M**2 - least_m2))
        warnings.append(Message("gnss-file.singular-covariance"))
    named = _station_names(header)
    base, rover = (options.base or "").strip() or named[0], (options.rover or "").strip() or named[1]
    if not (base and rover):
        raise FileError.single(file, Message("gnss-file.no-station-names"))
    table = _as_table(file, last_number, [base, rover], base_m, last)
    table.parts["ends"] = _ends(header, named, [each.moment for each in (*epochs, last)])
    table.warnings += warnings
    if [base, rover] == named:
        table.notes.append(Message("gnss-file.named-by-files", base=base, rover=rover))
    if roles := [name for name in (base, rover) if name.lower() in ROLES and name in named]:
        table.warnings.append(Message("gnss-file.named-by-role", names=roles))
    return table


def _as_table(file: str, line: int, codes: list[str], base_m: Floats, last: _Epoch) -> Table:
    record = {
        "line": line,
        "from": codes[0],
        "to": codes[1],
        "date": last.moment,
        **dict(zip(DIFFERENCES, last.vector_m, strict=True)),
        **dict(zip(COVARIANCE_TERMS, last.covariance_m2[np.triu_indices(3)], strict=True)),
    }
    table = Table.of_records(file, [record])
    table.parts["places"] = {
        "code": np.array(codes, dtype=object),
        "xyz_m": np.array([base_m, base_m + last.vector_m]),
        "line": np.array([line, line]),
    }
    return table


def _ends(header: str, named: list[str], moments: list[datetime]) -> Columns:
    """What the file says of the base, then of the rover. RTKLIB numbers them the other way."""
    antennas = {found[1]: found for found in ANTENNA.finditer(header)}
    ends = [antennas.get(number) for number in "21"]
    return {
        "named": np.array(named, dtype=object),
        "antenna_height_m": np.array([float(each[5]) if each else np.nan for each in ends]),
        "calibrated": np.array([bool(each and each[2].strip(" *")) for each in ends]),
        "first": np.full(2, min(moments), dtype="datetime64[s]"),
        "last": np.full(2, max(moments), dtype="datetime64[s]"),
    }


def _last_epoch(lines: list[str], titles: str, base_m: Floats) -> _Epoch:
    if lines[-1].startswith("%") or sum("ref pos" in line for line in lines) > 1:
        raise ParseError(Message("gnss-file.not-one-solution"))
    return _epoch(lines[-1], titles, base_m)


def _epoch(line: str, titles: str, base_m: Floats) -> _Epoch:
    moment, cells = _time_and_rest(_cells(line))
    width = 7 if "d'" in titles else 3
    if len(cells) < width + 10:
        raise ParseError(Message("gnss-file.last-epoch-cut-short"))
    quality, _, *sigmas_m = finite_numbers(cells[width : width + 8])
    if quality not in (FIXED, FLOAT):
        raise ParseError(
            Message("gnss-file.not-carrier-phase", quality=int(quality) if int(quality) in QUALITIES else 0)
        )
    return _Epoch(moment, int(quality), *_vector(titles, cells[:width], base_m, sigmas_m))


def _sampled_epochs(lines: list[str], titles: str, base_m: Floats) -> list[_Epoch]:
    """Those of carrier phase before the last. They only check it, so one that cannot be read is passed over."""
    earlier, epochs = [line for line in lines[:-1] if not line.startswith("%")], []
    for line in earlier[:: len(earlier) // MOST_EPOCHS_COMPARED + 1]:
        with suppress(ValueError, OverflowError):
            epochs.append(_epoch(line, titles, base_m))
    return epochs


def _doubts(header: str, epochs: list[_Epoch], last: _Epoch) -> list[Message]:
    doubts = [Message("gnss-file.float-solution")] if last.quality == FLOAT else []
    if re.search(r"(?i)pos mode *: *(?!static)\w", header) and not re.search("(?i)pos mode *: *static", header):
        doubts.append(Message("gnss-file.not-static"))
    return doubts + _check_standing_still(epochs, last)


def _check_standing_still(epochs: list[_Epoch], last: _Epoch) -> list[Message]:
    """The float epochs of the first half may still be converging, so they do not count."""
    settled = [each for at, each in enumerate(epochs) if each.quality == FIXED or at >= max(len(epochs) // 2, 1)]
    if not settled:
        return []
    apart_m = np.array([np.linalg.norm(each.vector_m - last.vector_m) for each in settled])
    sigmas_m = np.array([np.sqrt(abs(np.trace(each.covariance_m2 + last.covariance_m2))) for each in settled])
    limits_m = np.array([STRAY_M[max(each.quality, last.quality)] for each in settled])
    strays, far = (apart_m[:, None] - 10 * sigmas_m[:, None] > limits_m).T
    if far.sum() >= min(2, len(settled)):
        raise ParseError(Message("gnss-file.rover-moved", apart_m=float(apart_m[far].max())))
    return [Message("gnss-file.epochs-stray", apart_m=float(apart_m[strays].max()))] if strays.any() else []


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
    """The base's and the rover's, or two empty ones. The rover's file is the first."""
    paths = [PureWindowsPath(each.strip()) for each in re.findall(r"% inp file *:(.*)", header)]
    paths = [path for path in paths if not NAVIGATION_FILE.search(path.name)]
    names = [
        found[1].upper() if (found := RINEX_NAME.fullmatch(path.name)) else path.name.split(".")[0] for path in paths
    ]
    names = list(dict.fromkeys(filter(None, names)))
    return [names[1], names[0]] if len(names) > 1 else ["", ""]


def check_given_names(solutions: list[Table], options: ReadOptions) -> None:
    """One name for the ends of several files must not join marks that differ."""
    for other in solutions[1:]:
        pair = (solutions[0], other)
        bases, rovers = zip(*(each.parts["ends"]["named"] for each in pair), strict=True)
        base_shift_m = np.linalg.norm(pair[0].parts["places"]["xyz_m"][0] - other.parts["places"]["xyz_m"][0])
        if options.base and (len(set(bases) - {""}) > 1 or base_shift_m > SAME_BASE_M):
            raise FileError.single(other.file, Message("gnss-file.one-name-for-two", end="base", file=pair[0].file))
        is_one_rover = rovers[0] == rovers[1] and rovers[0].lower() not in ("", *ROLES)
        if options.rover and not is_one_rover:
            raise FileError.single(other.file, Message("gnss-file.one-name-for-two", end="rover", file=pair[0].file))
