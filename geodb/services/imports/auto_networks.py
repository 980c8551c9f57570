"""Which network each file of geodb import auto goes to."""

from collections.abc import Mapping, Sequence

from geodb.errors import GeodbError, UsageError
from geodb.formats.tables.text import simplified
from geodb.kinds import network_kinds
from geodb.messages import Message
from geodb.services.imports.auto_entries import AutoRequest, Entry, answer_for, observed_in
from geodb.services.imports.choosing import Observed
from geodb.services.imports.hints import kind_named
from geodb.services.imports.routing import family_of, marks_in, name_networks, quantities_in, taken_by
from geodb.store.connection import Connection


def route(connection: Connection, entries: Sequence[Entry], request: AutoRequest) -> None:
    for entry in entries:
        entry.network = answer_for(entry.path, request.into) if entry.kind.in_network else None
    unplaced = [each for each in entries if each.kind.in_network and not each.network]
    if unplaced and request.network is None:
        raise UsageError(Message("auto.needs-network", path=unplaced[0].shown, kind=kind_named(unplaced[0].kind)))
    if request.network is not None:
        families = [family for each in unplaced if (family := family_of(each.kind))]
        networks, noted = name_networks(connection, request.network, families), {request.network}
        observed = observed_in(unplaced) if len(networks) > 1 else {}
        for entry in unplaced:
            if family := family_of(entry.kind):
                entry.network = networks[family.name]
                if entry.network not in noted:
                    entry.notes.append(Message("auto.own-network", network=entry.network, other=request.network))
                    noted.add(entry.network)
            else:
                _route_control(entry, networks, observed, request.network)
    _refuse_mixing(connection, entries)
    _refuse_sharing(entries)


def _route_control(entry: Entry, networks: Mapping[str, str], observed: Mapping[str, Observed], usual: str) -> None:
    """To the network that adjusts its quantity, and of several such, to the one that has its marks."""
    assert entry.file
    quantities, marks = quantities_in(entry.file.table), marks_in(entry.file.table)
    served = [name for name in networks if quantities & set(network_kinds()[name].quantities)]
    if len(served) > 1:
        served = [name for name in served if name not in observed or marks & observed[name].marks] or served
    choices = list(dict.fromkeys(networks[name] for name in served))
    if len(choices) > 1:
        answers = [Message("auto.network-answer", path=entry.shown, network=each) for each in choices]
        entry.refusal = Message("auto.which-network", path=entry.shown, answers=answers)
    entry.network = choices[0] if choices else usual
    if networks and not choices:
        entry.notes.append(Message("auto.control-serves-none", network=usual))


def _refuse_mixing(connection: Connection, entries: Sequence[Entry]) -> None:
    """Only --into can come to this."""
    held: dict[str, set[str]] = {}
    for entry in entries:
        if entry.network and (family := family_of(entry.kind)):
            key = entry.network.strip().lower()
            before = held[key] = held.get(key) or set(taken_by(connection, entry.network)) or {family.name}
            if family.name not in before:
                raise GeodbError(Message("auto.network-taken", network=entry.network, kind=family.name))


def _refuse_sharing(entries: Sequence[Entry]) -> None:
    """A file of GNU Gama is a whole network."""
    first: dict[str | None, Entry] = {}
    for entry in entries:
        if entry.kind.name == "gama" and (other := first.setdefault(entry.network, entry)).data != entry.data:
            network = f"{entry.network}-{simplified(entry.path.stem)}"
            entry.refusal = Message("auto.whole-network", path=entry.shown, other=other.shown, network=network)
