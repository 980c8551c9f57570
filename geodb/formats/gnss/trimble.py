"""The exchange file of Trimble Business Center and Geomatics Office: its GNSS vectors."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef
from geodb.messages import Message

# The fields of a Vector record
FROM, TO, FIRST_VALUE, START_DAY, STATUS = 2, 3, 4, 19, 23
OTHER_OBSERVATIONS = ("Terrestrial", "Laser", "Level Run", "Reduced Observations", "Azimuths")
PLACE = re.compile(r"(\d{1,2}\.\d+)([NS]) (\d{1,3}\.\d+)([EW]) (-?\d{1,4}\.\d+)")


def is_trimble(text: str) -> bool:
    return bool(re.match(r"\s*\[General\]", text) and re.search(r"(?m)^(Source=Trimble|GPSVectors=)", text[:3000]))


def read_trimble(text: str, file: str) -> Table:
    entries = list(_entries(text))
    general = {key: (line, value) for line, section, key, value in entries if section == "General"}
    _check_general(general, file)
    separator = general.get("Separator", (0, ""))[1] or ":"
    vectors = [(line, value.split(separator)) for line, _, key, value in entries if key == "Vector"]
    records, problems = [], []
    for line, cells in vectors:
        try:
            records.append(_vector(line, [cell.strip() for cell in cells]))
        except ValueError as error:
            problems.append(Problem(line, None, cause_of(error)))
    if problems or not records:
        raise FileError(file, problems or [Problem(None, None, Message("gnss-file.no-vectors"))])
    table = Table.of_records(file, records)
    table.leave_out(table["disabled"], Message("gnss-file.disabled-vector"))
    table.warn(table["is_float"], Message("gnss-file.float-vector"))
    if unread := [name for name in OTHER_OBSERVATIONS if any(section == name for _, section, _, _ in entries)]:
        table.warnings.append(Message("gnss-file.sections-not-read", sections=unread))
    if general.get("AngularUnits", (0, ""))[1].lower() == "degrees":
        _add_places(table, [(line, value.split(separator)) for line, _, key, value in entries if key == "Station"])
    return table


def _entries(text: str) -> Iterator[tuple[int, str, str, str]]:
    """Line, section, key and value."""
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("["):
            section = line.strip("[]")
        elif line:
            key, _, value = line.partition("=")
            yield number, section, key.strip(), value.strip()


def _check_general(general: dict[str, tuple[int, str]], file: str) -> None:
    line, ends = general.get("GPSVectors", (1, ""))
    if ends.lower() != "marktomark":
        raise FileError.single(file, Message("gnss-file.not-mark-to-mark", found=ends), line)
    for key in ("CoordinateUnits", "DistanceUnits"):
        line, unit = general.get(key, (1, ""))
        if unit.lower() not in ("meters", "metres"):
            raise FileError.single(file, Message("gnss-file.not-in-meters", key=key, found=unit), line)


def _vector(line: int, cells: list[str]) -> dict[str, Any]:
    if len(cells) <= STATUS or not (cells[FROM].strip("?") and cells[TO].strip("?")):
        raise ParseError(Message("gnss-file.not-a-vector"))
    names = [*DIFFERENCES, *COVARIANCE_TERMS]
    is_disabled = cells[STATUS].upper() == "D"  # it is left out, so it may lack values
    values = [math.nan] * len(names) if is_disabled else finite_numbers(cells[FIRST_VALUE : FIRST_VALUE + len(names)])
    return {
        "line": line,
        "from": cells[FROM],
        "to": cells[TO],
        "date": datetime.min if is_disabled else _start(cells),
        **dict(zip(names, values, strict=True)),
        "disabled": is_disabled,
        "is_float": any("float" in cell.lower() for cell in cells[STATUS:]),
    }


def _start(cells: list[str]) -> datetime:
    written = " ".join(cells[START_DAY : START_DAY + 2])
    try:
        return datetime.strptime(written.partition(".")[0], "%d %m %Y %H %M %S")
    except ValueError:
        raise ParseError(Message("gnss-file.no-start-time", found=written[:40])) from None


def _add_places(table: Table, stations: list[tuple[int, list[str]]]) -> None:
    """They only put new vertices on the map, so a station with no latitude is passed over."""
    ends, found = {*table["from"], *table["to"]}, []
    for line, cells in stations:
        if (place := PLACE.fullmatch(" ".join(cells[3:6]))) and cells[2].strip() in ends:
            lat_deg = float(place[1]) * (-1 if place[2] == "S" else 1)
            lon_deg = float(place[3]) * (-1 if place[4] == "W" else 1)
            found.append((cells[2].strip(), geodetic_to_ecef(lat_deg, lon_deg, float(place[5])), line))
    if found:
        codes, xyz_m, lines = zip(*found, strict=True)
        table.parts["places"] = {
            "code": np.array(codes, dtype=object),
            "xyz_m": np.array(xyz_m),
            "line": np.array(lines),
        }
