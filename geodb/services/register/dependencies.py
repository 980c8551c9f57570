"""Networks that take their control from the official solutions of others."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.register import queries
from geodb.store.connection import Connection, fetch_pairs


def dependency_order(connection: Connection, proposed: Mapping[str, Sequence[str]] | None = None) -> list[str]:
    """Gravity first, and each network after those that give it control. `proposed` overrides saved settings."""
    sources = fetch_pairs(connection, queries.CONTROL_SOURCES)
    try:
        return list(TopologicalSorter(sources | dict(proposed or {})).static_order())
    except CycleError as error:
        network, *chain = reversed(error.args[1])
        raise GeodbError(Message("register.control-cycle", network=network, chain=chain)) from None
