"""Eastings and northings in any table of points, which --crs turns into latitudes and longitudes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables.coordinate_systems import Datum, crs_of_option, datum_of, outside_area
from geodb.formats.tables.fields import EPOCH, LATITUDE, LONGITUDE, METERS, Field, Match
from geodb.formats.tables.matching import Matcher
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows
from geodb.messages import Message

FORMS = "{0} utm_{0} {0}_utm utm{0} coord_{0} {0}_coord coordenada_{0} coordenadas_{0} coordinate_{0} point_{0}"
# From the plainest pair of labels to the most doubtful: N may be the geoid, and X may point north.
PAIRS = [
    (
        "easting east este leste x_este este_x x_easting easting_x",
        "northing north norte y_norte norte_y y_northing northing_y",
    ),
    ("e", "n"),
    ("x", "y"),
]
ZONE_LABELS = {"zone", "zona", "huso", "fuso", "utm_zone", "zone_utm", "zona_utm", "huso_utm", "fuso_utm"}
ZONE = re.compile(r"(?i)(\d{1,2})(?:[.,]0)? ?(?:([a-z])[a-z]*)?")
LARGE_NUMBER = re.compile(r"-?\d[\d ,.']{2,}\d\d(?:[.,]\d)?")
REFUSED_BEYOND_DEG, DOUBTED_BEYOND_DEG = 1.5, 0.25
LISTED_PLACE_TOLERANCE_DEG = 1e-4


def axis_fields(pair: tuple[str, str], unit_m: float = 1.0) -> list[Field]:
    """With no unit in the header, values are in the system's own. So is a foot, if the system is in feet."""
    units = {**METERS, "crs": unit_m} | ({"ft": unit_m} if 0.3 < unit_m < 0.31 else {})
    return [
        Field(name, "number", " ".join(map(FORMS.format, labels.split())), units=units, usual_unit="crs")
        for name, labels in zip(("easting_m", "northing_m"), pair, strict=True)
    ]


def holds_points(fields: Sequence[Field]) -> bool:
    """A grid of motion has places too, but no names, and its east and north are its values."""
    return {"lat", "lon"} <= {each.name for each in fields} and any(each.kind == "code" for each in fields)


def with_axes(matcher: Matcher) -> Matcher:
    """For telling the rows of a header."""
    more = [each for pair in PAIRS for each in axis_fields(pair)] if holds_points(matcher.fields) else []
    return replace(matcher, fields=[*matcher.fields, *more])


@dataclass(frozen=True)
class Plan:
    """How a table's columns give its places."""

    matches: list[Match | None]
    crs: Any = None
    lack_of_crs: Message | None = None  # where the only places are in a system that nothing names
    are_x_and_y: bool = False


def plan_places(
    file: str, source: TextRows, matcher: Matcher, matches: list[Match | None], crs_text: str | None
) -> Plan:
    crs = crs_of_option(crs_text) if crs_text else None
    is_projected = bool(crs and crs.is_projected)
    names = {found.field.name for found in matches if found}
    if "lat" in names and not is_projected:
        return Plan(matches, crs)
    axes = _find_axes(source.header, matcher, crs.axis_info[0].unit_conversion_factor if crs and is_projected else 1.0)
    if not axes:
        if is_projected:
            raise FileError.single(file, Message("table.no-projected-columns", crs=crs_text), source.header_line)
        return Plan(matches, crs)
    east_at, east = min(axes.items(), key=lambda each: each[1].field.name)
    are_x_and_y = "x" in east.field.label_set
    if is_projected:
        geocentric = ("x_m", "y_m", "z_m") if are_x_and_y else ()
        own = [None if found and found.field.name in geocentric else found for found in matches]
        return Plan([axes.get(at, found) for at, found in enumerate(own)], crs, are_x_and_y=are_x_and_y)
    if "x_m" in names and ("z_m" in names or not crs):
        return Plan(matches, crs)
    if not _are_large(source, east_at):
        if are_x_and_y and not crs:
            north_at = next(at for at in axes if at != east_at)
            lack = Message("table.may-be-degrees", x=source.header[east_at], y=source.header[north_at])
            return Plan(matches, lack_of_crs=lack)
        degrees = {at: Match(LONGITUDE if found is east else LATITUDE) for at, found in axes.items() if crs}
        return Plan([degrees.get(at, found) for at, found in enumerate(matches)], crs)
    lack = Message("table.needs-crs", columns=[source.header[at] for at in axes])
    if crs:
        raise FileError.single(file, lack, source.header_line)
    return Plan([None if at in axes else found for at, found in enumerate(matches)], lack_of_crs=lack)


def _find_axes(header: Sequence[str], matcher: Matcher, unit_m: float) -> dict[int, Match]:
    for pair in PAIRS:
        matches = replace(matcher, fields=axis_fields(pair, unit_m)).matches(header)
        axes = {at: found for at, found in enumerate(matches) if found}
        if sorted(found.field.name for found in axes.values()) == ["easting_m", "northing_m"]:
            return axes
    return {}


def _are_large(source: TextRows, at: int) -> bool:
    """Too large for degrees."""
    cells = [row[at].strip() for row in source.rows[:200] if at < len(row)]
    return any(LARGE_NUMBER.fullmatch(cell) and not re.fullmatch(r"-?\d{1,3}[.,]\d+", cell) for cell in cells)


def place_points(table: Table, plan: Plan, fields: Sequence[Field], options: ReadOptions) -> None:
    """Gives the table its lat and lon, and the system's frame."""
    if "easting_m" in table.headers:
        table.require_together("easting_m", "northing_m")
        with np.errstate(over="ignore", invalid="ignore"):  # an absurd number is refused as outside the area
            _take_places(table, *_unprojected(table, plan))
        _check_zones(table, plan.crs)
        if any(each.name == "lat" and each.required for each in fields):
            table.refuse(~table.given("lat", "lon"), "lat", Message("cell.empty"))
    elif "lat" in table.headers:
        astray = outside_area(plan.crs, table["lat"], table["lon"], REFUSED_BEYOND_DEG)
        table.refuse(astray, "lat", Message("table.outside-crs", crs=plan.crs.name, hint=None))
    datum = datum_of(plan.crs.geodetic_crs)
    if "frame" in table.columns:
        _take_frame(table, plan.crs, datum, options, EPOCH in fields)
    elif "lat" in table.headers:
        _shift_from_old_datum(table, plan.crs.geodetic_crs)


def _unprojected(table: Table, plan: Plan) -> tuple[Floats, Floats]:
    """Where a system lists its northing first, X may be either axis, and only the area of use can tell."""
    from pyproj import Transformer

    crs, transformer = plan.crs, Transformer.from_crs(plan.crs, plan.crs.geodetic_crs, always_xy=True)
    east, north = (table[name] / crs.axis_info[0].unit_conversion_factor for name in ("easting_m", "northing_m"))
    is_placed = ~np.isnan(east + north)

    def degrees(east: Floats, north: Floats) -> tuple[Floats, Floats]:
        lon_deg, lat_deg = transformer.transform(east.tolist(), north.tolist())
        return np.where(is_placed, lat_deg, np.nan), np.where(is_placed, lon_deg, np.nan)

    place = degrees(east, north)
    astray = outside_area(crs, *place, REFUSED_BEYOND_DEG)
    may_be_turned = plan.are_x_and_y and crs.axis_info[0].direction == "north" and is_placed.any()
    first, second = table.headers["easting_m"], table.headers["northing_m"]
    hint = None
    if astray.any() or may_be_turned:
        turned = degrees(north, east)
        if not outside_area(crs, *turned, REFUSED_BEYOND_DEG).any():
            hint = Message("table.axes-swapped", east=first, north=second)
            if may_be_turned and not astray.any():
                cause = Message("table.which-axis", crs=crs.name, x=first, y=second)
                raise FileError.single(table.file, cause, table.header_line)
            if may_be_turned and astray[is_placed].all():
                table.warnings.append(Message("table.x-is-north", x=first, crs=crs.name))
                place, astray = turned, np.zeros_like(astray)
    table.refuse(astray, "easting_m", Message("table.outside-crs", crs=crs.name, hint=hint))
    table.warn(outside_area(crs, *place, DOUBTED_BEYOND_DEG), Message("table.beside-crs", crs=crs.name))
    return np.where(astray, np.nan, place[0]), np.where(astray, np.nan, place[1])


def _take_places(table: Table, lat_deg: Floats, lon_deg: Floats) -> None:
    """A row's latitude and longitude, if it has those too, check the system and then give way."""
    apart = np.maximum(np.abs(table["lat"] - lat_deg), np.abs((table["lon"] - lon_deg + 180) % 360 - 180))
    table.refuse(apart > 100 * LISTED_PLACE_TOLERANCE_DEG, "lat", Message("table.projected-differs"))
    table.warn(apart > LISTED_PLACE_TOLERANCE_DEG, Message("table.projected-taken"))
    is_projected = table.given("easting_m", "northing_m")
    for name, axis, values in [("lat", "northing_m", lat_deg), ("lon", "easting_m", lon_deg)]:
        table.columns[name] = np.where(is_projected, values, table[name])
        table.filled[name] = table.filled[name] | is_projected
        table.headers.setdefault(name, table.headers[axis])
        table.oriented.add(name)


def _check_zones(table: Table, crs: Any) -> None:
    """Any zone's numbers fit any other zone. The letter S means south, or the band from 32° to 40° north."""
    header = next((each for each in table.other_columns if simplified(each) in ZONE_LABELS), None)
    if not header or not crs.utm_zone:
        return
    number, is_south = int(crs.utm_zone[:-1]), crs.utm_zone.endswith("S")

    def differs(cell: str, lat_deg: float) -> bool:
        if not (zone := ZONE.fullmatch(cell)):
            return False
        letter = (zone[2] or "").upper()
        says_south = letter < "N" or (letter == "S" and (is_south or not 32 <= lat_deg <= 40))
        return int(zone[1]) != number or bool(letter and says_south != is_south)

    cells = table.other_columns[header]
    rows = np.array(list(map(differs, cells, table["lat"].tolist()))) & table.given("easting_m")
    table.refuse(rows, header, lambda row: Message("table.other-zone", zone=cells[row], crs=crs.name))


def _take_frame(table: Table, crs: Any, datum: Datum, options: ReadOptions, takes_usual_epoch: bool) -> None:
    from geodb.geodesy.projections import old_datum

    placed = table.given("lat", "x_m") if "x_m" in table.filled else table.given("lat")
    table.fill("frame", options.frame or datum.frame, placed)
    if takes_usual_epoch:
        table.fill("epoch", options.epoch, placed)
        table.fill("epoch", datum.usual_epoch, placed & (table["frame"] == datum.frame))
    if datum.is_unnamed:
        table.refuse(placed & ~table.given("frame"), None, Message("table.crs-without-datum"))
        return
    frames = table["frame"]
    others = {each for each in set(frames.tolist()) if each and old_datum(each) != old_datum(datum.frame)}
    torn = np.array([each in others for each in frames.tolist()]) & placed
    table.refuse(torn, "frame", lambda row: Message("table.frame-against-crs", frame=frames[row], crs=crs.name))


def _shift_from_old_datum(table: Table, geodetic_crs: Any) -> None:
    """A table with no frame needs its places only to some meters, and an old datum is hundreds off."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    from geodb.geodesy.projections import is_geocentric

    if is_geocentric(geodetic_crs):
        return
    cause = Message("table.no-shift", datum=geodetic_crs.name)
    try:
        transformer = Transformer.from_crs(geodetic_crs, "EPSG:4326", always_xy=True, allow_ballpark=False)
    except ProjError:
        raise FileError.single(table.file, cause) from None
    is_placed = ~np.isnan(table["lat"] + table["lon"])
    lon_deg, lat_deg = transformer.transform(table["lon"].tolist(), table["lat"].tolist())
    table.refuse(is_placed & np.isinf(lat_deg), "lat", cause)
    for name, values in [("lat", lat_deg), ("lon", lon_deg)]:
        table.columns[name] = np.where(np.isfinite(values), values, np.nan)
    table.warnings.append(Message("table.shifted", datum=geodetic_crs.name))
