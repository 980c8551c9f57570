"""Checks of the columns that several tables share."""

from typing import Literal

import numpy as np

from geodb.arrays import Flags
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import places
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.geodesy.coordinates import AXES, ecef_to_geodetic, geodetic_to_ecef
from geodb.messages import Message

LOWEST_M, HIGHEST_M = -5000, 9000
LEAST_GRAVITY_MGAL, MOST_GRAVITY_MGAL = 975000, 984000
OTHER_GRAVITY_UNITS = {"Gal": 1e3, "µGal": 1e-3, "m/s²": 1e5, "µm/s²": 0.1, "nm/s²": 1e-4}
HEIGHT_SYSTEMS = {
    spelling: system
    for system, spellings in {
        "orthometric": "helmert ortometrica ortometrico ortometricas",
        "normal": "molodensky normales",
        "dynamic": "dinamica dinamico dinamicas",
        "leveled": "levelled nivelada nivelado niveladas",
    }.items()
    for spelling in [system, *spellings.split()]
}
TIDE_SYSTEMS = {
    spelling: system
    for system, spellings in {
        "tide-free": "tide_free non_tidal libre",
        "zero-tide": "zero_tide zero cero",
        "mean-tide": "mean_tide mean media",
    }.items()
    for spelling in spellings.split()
}


def tide_system_named(text: str) -> str | None:
    return TIDE_SYSTEMS.get(simplified(text))


def check_place(table: Table, null_island_is_a_slip: bool = True) -> None:
    table.require_together("lat", "lon")
    lat, lon = table["lat"], table["lon"]
    table.refuse_outside("lat", -90, 90, Message("table.swapped-or-not-degrees"))
    table.refuse_outside("lon", -180, 360)
    table.refuse(
        (lat == 0) & (lon == 0) & null_island_is_a_slip,
        "lat",
        Message("table.null-island"),
    )
    table.columns["lon"] = np.where(lon > 180, lon - 360, lon)
    places.doubt_places(table)
    if null_island_is_a_slip:  # an instrument that has no position repeats its last one
        places.warn_of_shared_positions(table)


def check_height(table: Table) -> None:
    table.refuse_outside("height_m", LOWEST_M, HIGHEST_M)
    table.choose("height_system", HEIGHT_SYSTEMS)


def check_framed_position(table: Table) -> None:
    check_place(table)
    table.refuse_outside("h_m", LOWEST_M, HIGHEST_M)
    table.refuse_outside("epoch", 1800, 2200, Message("table.epoch-is-decimal-year"))


def check_gravity(table: Table) -> None:
    values = table["gravity_mgal"]

    def cause(row: int) -> Message:
        found_mgal = float(values[row])
        for unit, factor in OTHER_GRAVITY_UNITS.items():
            if LEAST_GRAVITY_MGAL <= found_mgal * factor <= MOST_GRAVITY_MGAL:
                return Message("table.gravity-in-other-unit", found_mgal=found_mgal, unit=unit)
        return Message("table.not-gravity", found_mgal=found_mgal)

    table.refuse((values < LEAST_GRAVITY_MGAL) | (values > MOST_GRAVITY_MGAL), "gravity_mgal", cause)


def check_geocentric(table: Table, rows: Flags | bool = True, hint: Message | None = None, prefix: str = "") -> None:
    x_m, y_m, z_m = (table[prefix + axis] for axis in AXES)
    astray = np.abs(np.hypot(np.hypot(x_m, y_m), z_m) - 6_370_000) > 20_000
    cause = Message("table.not-geocentric", hint=hint, may_be_projected=not prefix and bool(table.cells))
    table.refuse(astray & rows, f"{prefix}x_m", cause)


def complete_position(table: Table, options: ReadOptions) -> None:
    """Each row gives lat, lon, h_m or X, Y, Z, and ends up with both. The options fill in the frame and the epoch."""
    _check_position(table, options)
    if table.problems:
        return
    _convert_position(table)
    table.columns["epoch"] = np.nan_to_num(table["epoch"], nan=options.epoch or np.nan)
    table.fill("frame", options.frame)


def _check_position(table: Table, options: ReadOptions) -> None:
    table.require_any_column("lat", "x_m", described=Message("table.position-columns"))
    if "x_m" not in table.headers:
        table.require_any_column("h_m", described=Message("table.ellipsoidal-height-column"))
    if "epoch" not in table.headers and options.epoch is None:
        cause = Message("table.no-epoch")
        raise FileError.single(table.file, cause, table.header_line)
    check_framed_position(table)
    table.require_together(*AXES)
    check_geocentric(table)
    geocentric = table.given(*AXES)
    table.refuse(~geocentric & ~(table.given("lat") & table.given("h_m")), None, Message("table.no-position"))
    table.refuse(~table.given("epoch") & (options.epoch is None), "epoch", Message("cell.empty"))


def _convert_position(table: Table) -> None:
    geocentric = table.given(*AXES)
    from_geodetic = geodetic_to_ecef(table["lat"], table["lon"], table["h_m"])
    apart_m = np.linalg.norm(from_geodetic - table.stacked(*AXES), axis=1)
    table.refuse(apart_m > 0.005, None, lambda row: Message("table.positions-disagree", apart_m=apart_m[row]))
    xyz_m = np.where(geocentric[:, None], table.stacked(*AXES), from_geodetic)
    for name, values in zip(("lat", "lon", "h_m"), ecef_to_geodetic(xyz_m), strict=True):
        table.columns[name] = np.where(geocentric, values, table[name])
    table.columns |= dict(zip(AXES, xyz_m.T, strict=True))


def refuse_standing_still(table: Table, kind: Literal["run", "baseline", "tie", "observation"]) -> None:
    ends = zip(table["from"].tolist(), table["to"].tolist(), strict=True)
    same = [a.lower() == b.lower() if a and b else False for a, b in ends]
    table.refuse(np.array(same), "to", lambda row: Message("table.goes-to-itself", kind=kind, vertex=table["to"][row]))
