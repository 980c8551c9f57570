"""Networks and their saved settings."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from psycopg.types.json import Jsonb

from geodb.errors import UsageError
from geodb.services.register.dependencies import dependency_order
from geodb.store.changes import begin_change, take_turn
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

if TYPE_CHECKING:
    from geodb.services.settings import Settings


@dataclass(frozen=True)
class Network:
    network_id: int
    name: str


def find_network(connection: Connection, name: str) -> Network:
    network_id = fetch_value(connection, "SELECT geodb._network_id(%s)", [name])
    return Network(
        network_id,
        fetch_value(connection, "SELECT name FROM geodb.network WHERE network_id = %s", [network_id]),
    )


def find_or_create_network(connection: Connection, name: str) -> tuple[Network, bool]:
    name = unicodedata.normalize("NFC", name).strip()
    if not name or not name.isprintable() or set(name) & set("@,"):
        raise UsageError(f"{name!r} cannot name a network: a name is printable, with no @ and no comma.")
    is_new = not fetch_value(connection, "SELECT true FROM geodb.network WHERE name_key = geodb._key(%s)", [name])
    if is_new:
        revision = begin_change(connection, "create network")
        connection.execute("INSERT INTO geodb.network (name, revision) VALUES (%s, %s)", [name, revision])
    return find_network(connection, name), is_new


def list_networks(connection: Connection) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.network_summary ORDER BY network")


def saved_settings(connection: Connection, network: Network, revision: int | None = None) -> dict[str, Any]:
    """With the default that the network took from the conventions."""
    query = "SELECT geodb._settings_at(%s, coalesce(%s, geodb._now()))"
    return dict(fetch_value(connection, query, [network.network_id, revision]))


def checked_settings(connection: Connection, network: Network, values: Mapping[str, Any]) -> "Settings":
    """The networks that give control exist, go by their own names, and make no cycle."""
    from geodb.services.settings import parse_settings

    settings = parse_settings(values)
    if settings.leveling_from:
        names = dict.fromkeys(find_network(connection, name).name for name in settings.leveling_from)
        settings = settings.model_copy(update={"leveling_from": tuple(names)})
    if not settings.control_from:
        return settings
    sources = tuple(dict.fromkeys(find_network(connection, name).name for name in settings.control_from))
    dependency_order(connection, {network.name: sources})
    return settings.model_copy(update={"control_from": sources})


def describe_network(connection: Connection, name: str) -> Row:
    from geodb.services.settings import parse_settings

    network = find_network(connection, name)
    [row] = fetch_rows(connection, "SELECT * FROM geodb.network_summary WHERE network_id = %s", [network.network_id])
    settings = parse_settings(saved_settings(connection, network))
    return row | {"settings": settings.model_dump(), "saved": sorted(row["settings"])}


def save_settings(
    connection: Connection,
    name: str,
    values: Mapping[str, Any],
    unset: Sequence[str] = (),
    reason: str | None = None,
) -> Row:
    from geodb.services.settings import require_known

    require_known(list(unset))
    with connection.transaction():
        take_turn(connection)
        network = find_network(connection, name)
        before = fetch_value(connection, "SELECT geodb._saved_settings_at(%s, geodb._now())", [network.network_id])
        kept = {key: value for key, value in before.items() if key not in unset}
        after = checked_settings(connection, network, kept | dict(values)).model_dump(mode="json", exclude_unset=True)
        if after != before:
            connection.execute(
                "INSERT INTO geodb.network_setting (network_id, revision, settings) VALUES (%s, %s, %s)",
                [network.network_id, begin_change(connection, "save settings", reason), Jsonb(after)],
            )
    return describe_network(connection, name)
