"""Networks that take their control from the official solutions of others."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.register import queries
from geodb.store.connection import Connection, fetch_pairs


def dependency_order(connection: Connection) -> list[str]:
    """Gravity first, and each network after those that give it control."""
    return _in_order(fetch_pairs(connection, queries.CONTROL_SOURCES))


def require_no_cycle(connection: Connection, network: str, parents: Sequence[str]) -> None:
    """If it took its control from these. Only their ancestors are read."""
    sources = fetch_pairs(connection, queries.CONTROL_SOURCES_OF_ANCESTORS, [list(parents)])
    _in_order({network: parents} | {name: its for name, its in sources.items() if name != network})


def _in_order(sources: Mapping[str, Sequence[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(sources).static_order())
    except CycleError as error:
        network, *chain = reversed(error.args[1])
        raise GeodbError(Message("register.control-cycle", network=network, chain=chain)) from None
