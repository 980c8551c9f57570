"""The networks that a night need not read. `db/functions/night.sql` has the rule."""

from collections.abc import Collection

from geodb.errors import GeodbError
from geodb.kinds import network_kind
from geodb.services.jobs import queries
from geodb.services.settings import settings_of
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def untouched_solutions(connection: Connection) -> set[int]:
    """The latest versions that an adjustment is certain to find unchanged."""
    return {row["solution_id"] for row in fetch_rows(connection, queries.UNTOUCHED) if _has_present_method(row)}


def confirm_untouched(connection: Connection, candidate_ids: Collection[int], revision: int) -> set[int]:
    """Those of these solutions that are untouched. They are confirmed as of `revision`, as if they had been read."""
    if not fetch_value(connection, queries.MAY_CONFIRM):
        return set()  # each network then fails with the reason
    untouched = untouched_solutions(connection) & set(candidate_ids)
    with connection.transaction():
        connection.execute("SELECT geodb._hold_off_upgrades()")
        connection.execute(queries.CONFIRM_ALL, {"ids": list(untouched), "revision": revision})
    return untouched


def _has_present_method(stored: Row) -> bool:
    """A release can change an algorithm or a default with no change to the register."""
    try:
        kind = network_kind(stored["kind"])
        used, saved = (settings_of(kind, stored[name]).recorded() for name in ("settings", "saved_settings"))
    except GeodbError:
        return False  # the adjustment will say what is wrong
    return used == saved and stored["algorithm_revision"] == kind.algorithm_revision
