"""Spelling a convention as it is stored, and wording a refusal. The rules are in db/functions/conventions.sql."""

import re
from difflib import get_close_matches

from geodb.errors import UsageError
from geodb.formats.tables.column_rules import HEIGHT_SYSTEMS
from geodb.formats.tables.coordinate_systems import crs_of_option, find_crs
from geodb.messages import Message
from geodb.store.connection import Connection, fetch_pairs, fetch_value

STATION_SETS = ("rgna", "none")


def checked_convention(connection: Connection, name: str, typed: str) -> str:
    """As it is stored."""
    if not (value := typed.strip()):
        raise UsageError(Message("register.empty-convention", name=name))
    if name == "projection":
        value = _projection(value)
    elif name == "extent":
        value = ",".join(map(str, parse_extent(value)))
    elif name == "frame":
        value = _listed_frames(connection).get(_bare(value), value)
    if not fetch_value(connection, "SELECT geodb._is_valid_convention(%s, %s)", [name, value]):
        raise UsageError(_refusal(connection, name, value))
    return value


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


def _refusal(connection: Connection, name: str, value: str) -> Message:
    if name == "frame":
        listed = _listed_frames(connection)
        near = [listed[each] for each in get_close_matches(_bare(value), listed, 3, 0.4)]
        return Message("convention.no-such-frame", frame=value, near=near)
    systems = list(dict.fromkeys(HEIGHT_SYSTEMS.values()))
    return {
        "height_system": Message("register.not-a-height-system", systems=systems, value=value),
        "w0_m2s2": Message("register.not-a-potential", value=value),
        "epoch": Message("register.not-an-epoch", value=value),
        "plate_model": Message("register.no-such-plate-model", model=value),
        "built_in_stations": Message("convention.not-a-station-set", sets=list(STATION_SETS), value=value),
        "projection": Message("convention.not-a-projection", value=value),
        "extent": Message("convention.not-an-extent", value=value),
    }[name]


def _projection(typed: str) -> str:
    """By its code if it has one, which SQL can check too."""
    if not crs_of_option(typed).is_projected:
        raise UsageError(Message("convention.not-a-projection", value=typed))
    return str(find_crs(typed).to_string())


def _listed_frames(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT geodb._bare(alias), alias FROM geodb.frame_alias ORDER BY 1")


def _bare(frame: str) -> str:
    return re.sub(r"[ _-]", "", frame.lower())
