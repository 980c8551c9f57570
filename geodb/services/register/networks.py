"""Finding, creating, renaming and hiding networks."""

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
    hidden: bool


def find_network(connection: Connection, name: str) -> Network:
    network_id = fetch_value(connection, "SELECT geodb._network_id(%s)", [name])
    own_name = fetch_value(connection, "SELECT name FROM geodb.network WHERE network_id = %s", [network_id])
    return Network(network_id, own_name)


def first_name(connection: Connection, name: str) -> str:
    """Settings name a network by this, so that a renaming changes no solution's settings."""
    return str(fetch_value(connection, "SELECT geodb._first_name(geodb._network_id(%s))", [name]))


def _checked_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name).strip()
    if not name or not name.isprintable() or set(name) & set("@,"):
        raise UsageError(Message("register.bad-network-name", name=name))
    return name


def find_or_create_network(connection: Connection, name: str) -> tuple[Network, bool]:
    name = _checked_name(name)
    is_new = fetch_value(connection, "SELECT geodb._find_network(%s)", [name]) is None
    if is_new:
        revision = begin_change(connection, "create network")
        connection.execute("INSERT INTO geodb.network (name, revision) VALUES (%s, %s)", [name, revision])
    return find_network(connection, name), is_new


def list_networks(connection: Connection, with_hidden: bool = False) -> list[NetworkSummary]:
    query = "SELECT * FROM geodb.network_summary WHERE %s OR NOT hidden ORDER BY network"
    return fetch_typed(connection, NetworkSummary, query, [with_hidden])


def network_summary(connection: Connection, name: str) -> NetworkSummary:
    query = "SELECT * FROM geodb.network_summary WHERE network_id = (SELECT geodb._network_id(%s))"
    return fetch_typed(connection, NetworkSummary, query, [name])[0]


def rename_network(connection: Connection, name: str, new_name: str, reason: str) -> NetworkSummary:
    with connection.transaction():
        connection.execute("SELECT geodb.rename_network(%s, %s, %s)", [name, _checked_name(new_name), reason])
    return network_summary(connection, name)


def hide_network(connection: Connection, name: str, reason: str) -> NetworkSummary:
    with connection.transaction():
        connection.execute("SELECT geodb.hide_network(%s, %s)", [name, reason])
    return network_summary(connection, name)


def kinds_held(connection: Connection, network: Network, revision: int | None = None) -> list[NetworkKind]:
    """By the files that it holds. Only a network of exactly one kind can be adjusted."""
    query = "SELECT array_agg(DISTINCT kind) FROM geodb._imports_at(coalesce(%s, geodb._now())) WHERE network_id = %s"
    imported = set(fetch_value(connection, query, [revision, network.network_id]) or [])
    for kind in network_kinds().values():
        if _is_joined_by(connection, network, revision, kind, imported):
            return [kind, *_kinds_made_by(imported - {*kind.joins, *(each.name for each in kind.imports)})]
    return _kinds_made_by(imported)


def _kinds_made_by(imported: set[str]) -> list[NetworkKind]:
    return [kind for kind in network_kinds().values() if any(each.name in imported for each in kind.imports)]


def _is_joined_by(
    connection: Connection, network: Network, revision: int | None, kind: NetworkKind, imported: set[str]
) -> bool:
    if not (joined := imported.intersection(kind.joins)):
        return False
    if len(joined) > 1 or any(each.name in imported for each in kind.imports):
        return True
    query = f"SELECT geodb.{kind.claims}(%s, coalesce(%s, geodb._now()))"
    return bool(kind.claims and fetch_value(connection, query, [network.network_id, revision]))
