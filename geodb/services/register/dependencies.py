"""Networks that take their control from the official solutions of others."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from geodb.errors import GeodbError
from geodb.store.connection import Connection, fetch_pairs


def dependency_order(connection: Connection, proposed: Mapping[str, Sequence[str]] | None = None) -> list[str]:
    """Gravity first, and each network after those that give it control. `proposed` overrides saved settings."""
    sources = fetch_pairs(
        connection,
        (
            "SELECT network, coalesce(settings -> 'control_from', '[]') FROM geodb.network_summary ORDER BY "
            "NOT row_counts ? 'gravimeter', 1"
        ),
    )
    try:
        return list(TopologicalSorter(sources | dict(proposed or {})).static_order())
    except CycleError as error:
        chain = ", which takes it from ".join(reversed(error.args[1][:-1]))
        raise GeodbError(f"control_from would make a cycle: {error.args[1][-1]} takes control from {chain}.") from None
