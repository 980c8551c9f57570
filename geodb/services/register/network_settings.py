"""The settings that are saved for a network."""

from collections.abc import Mapping, Sequence
from typing import Any

from psycopg.types.json import Jsonb

from geodb.kinds import network_kinds
from geodb.kinds.declaration import NetworkKind
from geodb.kinds.settings import settings_class
from geodb.messages import Message
from geodb.services.register.dependencies import require_no_cycle
from geodb.services.register.leveling_orders import find_order
from geodb.services.register.networks import (
    Network,
    NetworkSummary,
    find_network,
    first_name,
    kinds_held,
    network_summary,
)
from geodb.services.settings import parse_settings, require_known
from geodb.store.changes import begin_change, take_turn
from geodb.store.connection import Connection, fetch_value

NAMING_NETWORKS = ("leveling_from", "control_from")


class NetworkDescription(NetworkSummary):
    """`settings` has those of every kind, with their defaults."""

    saved: list[str]
    kind: str | None  # None unless it holds exactly one
    applicable: list[str]  # the settings that this network uses


class SavedNetwork(NetworkDescription):
    warnings: list[Message]


def saved_settings(connection: Connection, network: Network, revision: int | None = None) -> dict[str, Any]:
    """With the default that the network took from the conventions."""
    query = "SELECT geodb._settings_at(%s, coalesce(%s, geodb._now()))"
    return dict(fetch_value(connection, query, [network.network_id, revision]))


def checked_settings(
    connection: Connection, network: Network, values: Mapping[str, Any], kinds: Sequence[NetworkKind]
) -> dict[str, Any]:
    """As they are stored. The networks that they name exist, go by their first names, and make no cycle."""
    checked = parse_settings(values, _only(kinds)).model_dump(mode="json", exclude_unset=True)
    for setting in NAMING_NETWORKS:
        if checked.get(setting):
            checked[setting] = list(dict.fromkeys(first_name(connection, name) for name in checked[setting]))
    if "tolerance_order" in checked:
        checked["tolerance_order"] = find_order(connection, checked["tolerance_order"])
    if checked.get("control_from"):
        parents = [find_network(connection, name).name for name in checked["control_from"]]
        require_no_cycle(connection, network.name, parents)
    return checked


def describe_network(connection: Connection, name: str) -> NetworkDescription:
    network = find_network(connection, name)
    row = network_summary(connection, name)
    kinds = kinds_held(connection, network)
    applicable = [name for kind in kinds or network_kinds().values() for name in settings_class(kind).model_fields]
    only = _only(kinds)
    return {
        **row,
        "settings": parse_settings(saved_settings(connection, network)).model_dump(),
        "saved": sorted(row["settings"]),
        "kind": only.name if only else None,
        "applicable": list(dict.fromkeys(applicable)),
    }


def save_settings(
    connection: Connection,
    name: str,
    values: Mapping[str, Any],
    unset: Sequence[str] = (),
    reason: str | None = None,
) -> SavedNetwork:
    with connection.transaction():
        take_turn(connection)
        network = find_network(connection, name)
        kinds = kinds_held(connection, network)
        require_known(unset, _only(kinds))
        before = fetch_value(connection, "SELECT geodb._saved_settings_at(%s, geodb._now())", [network.network_id])
        kept = {key: value for key, value in before.items() if key not in unset}
        after = checked_settings(connection, network, kept | dict(values), kinds)
        if after != before:
            connection.execute(
                "INSERT INTO geodb.network_setting (network_id, revision, settings) VALUES (%s, %s, %s)",
                [network.network_id, begin_change(connection, "save settings", reason), Jsonb(after)],
            )
    described = describe_network(connection, name)
    idle = sorted(values.keys() - set(described["applicable"])) if described["kind"] else []
    warnings = [Message("setting.of-no-use", kind=described["kind"], names=idle)] if idle else []
    return {**described, "warnings": warnings}


def _only(kinds: Sequence[NetworkKind]) -> NetworkKind | None:
    return kinds[0] if len(kinds) == 1 else None
