"""Networks and their saved settings."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psycopg.types.json import Jsonb

from geodb.errors import UsageError
from geodb.store.changes import begin_change, take_turn
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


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
    query = "SELECT geodb._settings_at(%s, coalesce(%s, geodb._now()))"
    return dict(fetch_value(connection, query, [network.network_id, revision]))


def describe_network(connection: Connection, name: str) -> Row:
    from geodb.services.settings import parse_settings

    network = find_network(connection, name)
    [row] = fetch_rows(connection, "SELECT * FROM geodb.network_summary WHERE network_id = %s", [network.network_id])
    return row | {"settings": parse_settings(row["settings"]).model_dump(), "saved": sorted(row["settings"])}


def save_settings(
    connection: Connection,
    name: str,
    values: Mapping[str, Any],
    unset: Sequence[str] = (),
    reason: str | None = None,
) -> Row:
    from geodb.services.settings import parse_settings, require_known

    require_known(list(unset))
    with connection.transaction():
        take_turn(connection)
        network = find_network(connection, name)
        before = saved_settings(connection, network)
        kept = {key: value for key, value in before.items() if key not in unset}
        after = parse_settings(kept | dict(values)).model_dump(mode="json", exclude_unset=True)
        if after != before:
            connection.execute(
                "INSERT INTO geodb.network_setting (network_id, revision, settings) VALUES (%s, %s, %s)",
                [network.network_id, begin_change(connection, "save settings", reason), Jsonb(after)],
            )
    return describe_network(connection, name)
