"""Marks that may be in the register twice. The rules are in `db/functions/duplicates.sql`."""

from datetime import datetime
from typing import Literal, TypedDict

from geodb.store.connection import Connection, fetch_typed


class DuplicatePair(TypedDict):
    code: str  # the later of the two
    other_code: str
    verdict: Literal["likely", "possible", "unlikely"]
    distance_m: float | None
    height_difference_m: float | None
    evidence_for: list[str]
    evidence_against: list[str]


class Ruling(TypedDict):
    code: str
    other_code: str
    is_distinct: bool
    changed_at: datetime
    changed_by: str
    reason: str


def likely_duplicates(connection: Connection, with_unlikely: bool = False) -> list[DuplicatePair]:
    return fetch_typed(connection, DuplicatePair, "SELECT * FROM geodb.likely_duplicates(%s)", [with_unlikely])


def declare_distinct(connection: Connection, code: str, other_code: str, reason: str, is_distinct: bool) -> Ruling:
    with connection.transaction():
        connection.execute("SELECT geodb.declare_distinct(%s, %s, %s, %s)", [code, other_code, reason, is_distinct])
        return fetch_typed(connection, Ruling, "SELECT * FROM geodb.distinct_pair ORDER BY changed_at DESC LIMIT 1")[0]
