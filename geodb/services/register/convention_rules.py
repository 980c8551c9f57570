"""What each convention may be."""

import re
from difflib import get_close_matches

from geodb.errors import UsageError
from geodb.formats.tables.column_rules import HEIGHT_SYSTEMS
from geodb.formats.tables.coordinate_systems import crs_of_option, find_crs
from geodb.messages import Message
from geodb.store.connection import Connection, fetch_pairs, fetch_value

FRAME_SERIES = ("itrf", "igs", "igb", "igc", "sirgas")
STATION_SETS = ("rgna", "none")


def checked_convention(connection: Connection, name: str, value: str) -> str:
    """As it is stored."""
    systems = list(dict.fromkeys(HEIGHT_SYSTEMS.values()))
    model_query = "SELECT true FROM geodb.plate_pole WHERE model = upper(%s)"
    if not value:
        raise UsageError(Message("register.empty-convention", name=name))
    if name == "height_system" and value not in systems:
        raise UsageError(Message("register.not-a-height-system", systems=systems, value=value))
    if name == "w0_m2s2" and not re.fullmatch(r"6263[67]\d{3}(\.\d+)?", value, re.ASCII):
        raise UsageError(Message("register.not-a-potential", value=value))
    if name == "epoch" and not (re.fullmatch(r"\d+\.?\d*", value, re.ASCII) and 1950 <= float(value) <= 2100):
        raise UsageError(Message("register.not-an-epoch", value=value))
    if name == "plate_model" and not fetch_value(connection, model_query, [value]):
        raise UsageError(Message("register.no-such-plate-model", model=value))
    if name == "built_in_stations" and value not in STATION_SETS:
        raise UsageError(Message("convention.not-a-station-set", sets=list(STATION_SETS), value=value))
    if name == "projection" and not crs_of_option(value).is_projected:
        raise UsageError(Message("convention.not-a-projection", value=value))
    if name == "extent":
        return ",".join(map(str, parse_extent(value)))
    return _checked_frame(connection, value) if name == "frame" else value


def parse_extent(text: str) -> tuple[float, float, float, float]:
    """West, south, east and north, in degrees."""
    refusal = UsageError(Message("convention.not-an-extent", value=text))
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise refusal from None
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise refusal
    return west, south, east, north


def frame_warnings(connection: Connection, frame: str) -> list[Message]:
    return [] if frame in _listed_frames(connection).values() else [Message("convention.frame-is-a-label", frame=frame)]


def _listed_frames(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT geodb._bare(alias), alias FROM geodb.frame_alias ORDER BY 1")


def _checked_frame(connection: Connection, typed: str) -> str:
    """A national frame may have any name. One that poses as a global frame must exist."""
    listed, bare = _listed_frames(connection), re.sub(r"[ _-]", "", typed.lower())
    if bare in listed:
        return listed[bare]
    if _poses_as_global(bare) and not find_crs(typed):
        near = [listed[each] for each in get_close_matches(bare, listed, 3, 0.4)]
        raise UsageError(Message("convention.no-such-frame", frame=typed, near=near))
    return typed


def _poses_as_global(bare: str) -> bool:
    """A series, perhaps misspelled, and a year, perhaps with letters for its ones and zeros."""
    parts = re.fullmatch(r"([a-z]+)\d[\dol]*", bare)
    if not parts:
        return bare == "itrf"
    is_transposed = sorted(parts[1]) in map(sorted, FRAME_SERIES)
    return is_transposed or bool(get_close_matches(parts[1], ["itrf"], 1, 0.8))
