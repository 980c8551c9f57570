"""The list of kinds. Code that serves every kind, the SQL included, knows them through this list alone."""

from importlib import import_module

from geodb.errors import GeodbError, UsageError
from geodb.kinds.declaration import ImportKind, NetworkKind
from geodb.messages import Message

# Each has a list KINDS: its kinds of network, and its imports that belong to no one kind.
DECLARING_MODULES: tuple[str, ...] = (
    "geodb.services.imports.kinds",
    "geodb.services.leveling.kinds",
    "geodb.services.gravity.kinds",
    "geodb.services.horizontal.kinds",
    "geodb.services.combined.kinds",
    "geodb.services.vertical.kinds",
    "geodb.services.adoption.kinds",
    "geodb.services.motion.kinds",
)


def network_kinds() -> dict[str, NetworkKind]:
    return {each.name: each for each in _declared() if isinstance(each, NetworkKind)}


def import_kinds() -> dict[str, ImportKind]:
    groups = [each.imports if isinstance(each, NetworkKind) else [each] for each in _declared()]
    return {each.name: each for group in groups for each in group}


def network_kind(name: str) -> NetworkKind:
    if kind := network_kinds().get(name):
        return kind
    raise GeodbError(Message("kind.unknown-network", kind=name))


def import_kind(name: str) -> ImportKind:
    if kind := import_kinds().get(name):
        return kind
    raise UsageError(Message("kind.unknown-import", kind=name, kinds=list(import_kinds())))


def _declared() -> list[NetworkKind | ImportKind]:
    return [each for name in DECLARING_MODULES for each in import_module(name).KINDS]
