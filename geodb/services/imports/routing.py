"""Which network a file goes to. Kinds are kept apart, unless the user has combined them in that network."""

from collections.abc import Sequence

from geodb.errors import GeodbError
from geodb.formats.tables.table import Table
from geodb.kinds import import_kind, network_kinds
from geodb.kinds.declaration import ImportKind, NetworkKind
from geodb.messages import Message
from geodb.services.register.networks import Network, kinds_held
from geodb.store.connection import Connection, fetch_value

QUANTITY_COLUMNS = {
    "height": ("height_m", "geopotential_m2s2"),
    "gravity": ("gravity_mgal",),
    "position": ("lat", "x_m"),
}


def family_of(kind: ImportKind) -> NetworkKind | None:
    """The kind of network that a file of this kind makes. Control makes none."""
    return next((each for each in network_kinds().values() if kind in each.imports), None)


def held_by(connection: Connection, name: str) -> list[str]:
    network_id = fetch_value(connection, "SELECT geodb._find_network(%s)", [name])
    return [each.name for each in kinds_held(connection, Network(network_id, name))] if network_id else []


def taken_by(connection: Connection, name: str) -> list[str]:
    """The kinds of network whose files it takes with no change of its own kind."""
    held = held_by(connection, name)
    joined = [family_of(import_kind(each)) for kind in held for each in network_kinds()[kind].joins]
    return [*held, *(each.name for each in joined if each)]


def name_networks(connection: Connection, name: str, families: Sequence[NetworkKind]) -> dict[str, str]:
    """Kind of network → its network: those of `families`, and those that an earlier import named in this way.

    NAME keeps the kind that it has, or takes the first declared. Each other kind goes to NAME-KIND.
    """
    networks = dict.fromkeys(taken_by(connection, name), name)
    for family in network_kinds().values():
        beside = f"{name.strip()}-{family.name}"
        held = held_by(connection, beside)
        if family.name in networks or not (family in families or held == [family.name]):
            continue
        is_free = name not in networks.values() and family.name not in held
        if not is_free and held not in ([], [family.name]):
            raise GeodbError(Message("auto.network-taken", network=beside, kind=family.name))
        networks[family.name] = name if is_free else beside
    return networks


def network_for(connection: Connection, name: str, kind: ImportKind, beside: ImportKind | None) -> str:
    """For a command to suggest. `beside` is a kind that is about to fill the network."""
    family, other = family_of(kind), beside and family_of(beside)
    held = {*held_by(connection, name), *([other.name] if other else [])}
    if family is None or held <= {family.name} or (other is None and family.name in taken_by(connection, name)):
        return name
    return f"{name.strip()}-{family.name}"


def quantities_in(table: Table) -> set[str]:
    return {
        quantity
        for quantity, names in QUANTITY_COLUMNS.items()
        if any(name in table.filled and table.filled[name].any() for name in names)
    }


def marks_in(table: Table) -> set[str]:
    columns = [table[name] for name in ("vertex", "code", "from", "to") if name in table.columns]
    return {str(code).lower() for column in columns for code in set(column.tolist()) if code}
