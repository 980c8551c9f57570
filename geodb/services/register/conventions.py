"""What imports assume where a file does not say."""

import re

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_pairs, fetch_value
from geodb.store.reranking import reranked_by, reranking_warning

RANKING = {"vertical_datum", "gravity_datum", "frame", "epoch"}  # these choose among official values


def current_conventions(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT name, value FROM geodb.current_convention")


def set_conventions(
    connection: Connection, values: dict[str, str], reason: str | None = None
) -> tuple[dict[str, str], list[Message]]:
    """The conventions now, and warnings. They apply to later imports: what is stored keeps its labels."""
    known = current_conventions(connection)
    for name, value in values.items():
        if name not in known:
            raise UsageError(Message("register.no-such-convention", name=name, conventions=list(known)))
        _check(name, value)
    query = "SELECT true FROM geodb.plate_pole WHERE model = upper(%s)"
    if "plate_model" in values and not fetch_value(connection, query, [values["plate_model"]]):
        raise UsageError(Message("register.no-such-plate-model", model=values["plate_model"]))
    with connection.transaction():
        revision = begin_change(connection, "set conventions", reason)
        for name, value in values.items():
            connection.execute("INSERT INTO geodb.convention VALUES (%s, %s, %s)", [name, revision, value])
        reranked = reranked_by(connection, revision) if RANKING & values.keys() else []
    return current_conventions(connection), [reranking_warning(reranked, "convention")] if reranked else []


def _check(name: str, value: str) -> None:
    from geodb.formats.tables.column_rules import HEIGHT_SYSTEMS  # spares NumPy to those who only read

    systems = list(dict.fromkeys(HEIGHT_SYSTEMS.values()))
    if not value:
        raise UsageError(Message("register.empty-convention", name=name))
    if name == "height_system" and value not in systems:
        raise UsageError(Message("register.not-a-height-system", systems=systems, value=value))
    if name == "w0_m2s2" and not re.fullmatch(r"6263[67]\d{3}(\.\d+)?", value):
        raise UsageError(Message("register.not-a-potential", value=value))
    if name == "epoch" and not (value.replace(".", "", 1).isdecimal() and 1950 <= float(value) <= 2100):
        raise UsageError(Message("register.not-an-epoch", value=value))
