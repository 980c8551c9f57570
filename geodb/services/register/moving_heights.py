"""A mark's height through time, and its steps. The rules are those of the SQL functions."""

from datetime import date
from typing import TypedDict

from geodb.services.register.marks import as_day, mark_id
from geodb.store.connection import Connection, fetch_typed, fetch_value


class HeightAtEpoch(TypedDict):
    code: str
    epoch: float
    height_m: float | None  # None with no official height
    sigma_m: float | None  # relative to the datum; None where it is unknown
    rate_m_yr: float | None
    rate_source: str | None
    step_m: float | None  # the sum of the steps that were applied
    height_epoch: float | None  # of the official height
    height_system: str | None
    vertical_datum: str | None
    warning: str | None


class Step(TypedDict):
    """Part of a row of `vertical_step`."""

    observation_id: int
    vertex: str
    date: date
    step_m: float | None  # None where it is to be estimated
    sigma_m: float | None
    description: str | None


HEIGHT_AT = """
    SELECT geodb._code(%(id)s) AS code, epoch, h.*
    FROM coalesce(%(year)s::float8, geodb.parse_epoch(%(typed)s)) epoch,
         geodb.height_at(geodb._code(%(id)s), epoch) h"""
STEP = f"SELECT {', '.join(Step.__annotations__)} FROM geodb.vertical_step WHERE observation_id = %s"


def height_at(connection: Connection, code: str, epoch: float | date | str) -> HeightAtEpoch:
    is_year = isinstance(epoch, int | float)
    asked = {
        "id": mark_id(connection, code),
        "year": epoch if is_year else None,
        "typed": None if is_year else str(epoch),
    }
    return fetch_typed(connection, HeightAtEpoch, HEIGHT_AT, asked)[0]


def record_step(
    connection: Connection,
    code: str,
    day: date | str,
    *,
    step_m: float | None,
    sigma_m: float | None,
    description: str | None,
    reason: str,
) -> Step:
    query = "SELECT geodb.record_step(%s, %s::date, %s, %s, %s, %s)"
    with connection.transaction():
        mark_id(connection, code)
        observation_id = fetch_value(connection, query, [code, as_day(day), step_m, sigma_m, description, reason])
        return fetch_typed(connection, Step, STEP, [observation_id])[0]
