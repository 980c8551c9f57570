"""DynAdjust's stations as a table: where each is, and which of east, north and up it holds."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any

from geodb.errors import FileError, Problem
from geodb.formats.networks.dna_records import Records, Station, is_packed, unpacked
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import AXES, ecef_to_geodetic, geodetic_to_ecef
from geodb.messages import Message, some

if TYPE_CHECKING:
    from pyproj import Proj

# The component that each letter of a constraint stands for. Those of XYZ are geocentric axes.
COMPONENTS = {"LLH": "neu", "LLh": "neu", "UTM": "enu", "UTh": "enu", "XYZ": "enu"}
ORTHOMETRIC_TYPES = ("LLH", "UTM")
ZONE = re.compile(r"(?i)([NS]?) ?(\d\d?) ?([NS]?)")


def station_table(records: Records, file: str) -> Table:
    """`held` has the letters of the components. `x_m` and so on are approximate where `h_m` is missing."""
    rows, problems = [], []
    for station in records.stations:
        try:
            rows.append(_row(station) | {"frame": records.frame, "date": records.date})
        except ParseError as error:
            problems.append(Problem(station.line, None, error.message))
    if records.date is None:
        problems.append(Problem(1, None, Message("network-file.no-epoch")))
    if problems:
        raise FileError(file, problems)
    table = Table.of_records(file, rows)
    table.row_kind = "station"
    table.refuse_repeats("code")
    geographic = [each for each in records.stations if each.type.startswith("LL")]
    if odd := [each.line for each in geographic if not all(map(is_packed, each.coordinates[:2]))]:
        table.warnings.append(Message("dna.free-not-packed", lines=some(odd)))
    if bare := [each for each in records.stations if each.type.startswith("UT") and each.zone.isdigit()]:
        table.notes.append(Message("dna.southern-zone", zone=bare[0].zone))
    return table.finish()


def _row(station: Station) -> dict[str, Any]:
    kind = station.type if station.type in COMPONENTS else {"XYZ": "XYZ", "UTM": "UTM"}.get(station.type.upper())
    if not station.code or not re.fullmatch("[CF]{3}", constraints := station.constraints.upper()):
        raise ParseError(Message("network-file.not-a-station-line"))
    if kind is None:
        raise ParseError(Message("dna.unknown-station-type", found=station.type[:20]))
    if kind == "XYZ" and constraints not in ("CCC", "FFF"):
        raise ParseError(Message("dna.geocentric-constraint", constraint=constraints))
    held = {component for component, letter in zip(COMPONENTS[kind], constraints, strict=True) if letter == "C"}
    lat_deg, lon_deg, height_m = _geographic(station, kind, is_held=bool(held))
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360 and -5000 <= height_m <= 9000):
        raise ParseError(Message("network-file.not-on-earth"))
    xyz_m = station.coordinates if kind == "XYZ" else geodetic_to_ecef(lat_deg, lon_deg, height_m).tolist()
    return {
        "line": station.line,
        "code": station.code,
        "held": "".join(each for each in "enu" if each in held),
        "is_geocentric": kind == "XYZ",
        "lat_deg": lat_deg,
        "lon_deg": within_180(lon_deg),
        "h_m": math.nan if kind in ORTHOMETRIC_TYPES else height_m,
        "height_m": height_m if kind in ORTHOMETRIC_TYPES else math.nan,
        **dict(zip(AXES, xyz_m, strict=True)),
    }


def within_180(lon_deg: float) -> float:
    return lon_deg if abs(lon_deg) <= 180 else (lon_deg + 180) % 360 - 180


def _geographic(station: Station, kind: str, is_held: bool) -> tuple[float, float, float]:
    first, second, height_m = station.coordinates
    if kind == "XYZ":
        if not abs(math.hypot(*station.coordinates) - 6_370_000) < 20_000:
            raise ParseError(Message("network-file.not-on-earth"))
        lat_deg, lon_deg, h_m = ecef_to_geodetic(station.coordinates)
        return float(lat_deg), float(lon_deg), float(h_m)
    if kind.startswith("LL"):
        return unpacked(first, strictly=is_held), unpacked(second, strictly=is_held), height_m
    zone = ZONE.fullmatch(station.zone)
    if not zone or not 1 <= int(zone[2]) <= 60 or (zone[1] and zone[3]):
        raise ParseError(Message("dna.not-a-zone", found=station.zone[:20]))
    if not (-500_000 < first < 1_500_000 and 0 <= second <= 20_000_000):
        raise ParseError(Message("network-file.not-on-earth"))
    lon, lat = _projection(int(zone[2]), is_south="N" not in station.zone.upper())(first, second, inverse=True)
    return lat, lon, height_m


@cache
def _projection(zone: int, is_south: bool) -> "Proj":
    from pyproj import Proj  # which is slow to load

    return Proj(f"+proj=utm +zone={zone} +ellps=GRS80" + " +south" * is_south)
