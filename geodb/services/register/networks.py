"""Finding and creating networks."""

import unicodedata
from dataclasses import dataclass
from typing import Any, TypedDict

from geodb.errors import UsageError
from geodb.kinds import network_kinds
from geodb.kinds.declaration import NetworkKind
from geodb.messages import Message
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_typed, fetch_value


@dataclass(frozen=True)
class Network:
    network_id: int
    name: str


class NetworkSummary(TypedDict):
    network_id: int
    network: str
    settings: dict[str, Any]
    row_counts: dict[str, int]  # by kind of import
    latest_version: int | None
    official_version: int | None
    notice: str | None


def find_network(connection: Connection, name: str) -> Network:
    network_id = fetch_value(connection, "SELECT geodb._network_id(%s)", [name])
    own_name = fetch_value(connection, "SELECT name FROM geodb.network WHERE network_id = %s", [network_id])
    return Network(network_id, own_name)


def find_or_create_network(connection: Connection, name: str) -> tuple[Network, bool]:
    name = unicodedata.normalize("NFC", name).strip()
    if not name or not name.isprintable() or set(name) & set("@,"):
        raise UsageError(Message("register.bad-network-name", name=name))
    is_new = not fetch_value(connection, "SELECT true FROM geodb.network WHERE name_key = geodb._key(%s)", [name])
    if is_new:
        revision = begin_change(connection, "create network")
        connection.execute("INSERT INTO geodb.network (name, revision) VALUES (%s, %s)", [name, revision])
    return find_network(connection, name), is_new


def list_networks(connection: Connection) -> list[NetworkSummary]:
    return fetch_typed(connection, NetworkSummary, "SELECT * FROM geodb.network_summary ORDER BY network")


def kinds_held(connection: Connection, network: Network, revision: int | None = None) -> list[NetworkKind]:
    """By the files that it holds. Only a network of exactly one kind can be adjusted."""
    query = "SELECT array_agg(DISTINCT kind) FROM geodb._imports_at(coalesce(%s, geodb._now())) WHERE network_id = %s"
    imported = fetch_value(connection, query, [revision, network.network_id]) or []
    return [kind for kind in network_kinds().values() if any(each.name in imported for each in kind.imports)]
