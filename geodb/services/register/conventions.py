"""What imports assume where a file does not say."""

import re

from geodb.errors import UsageError
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_pairs, fetch_value
from geodb.store.reranking import describe_reranking, reranked_by

RANKING = {"vertical_datum", "gravity_datum", "frame", "epoch"}  # these choose among official values


def current_conventions(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT name, value FROM geodb.current_convention")


def set_conventions(
    connection: Connection, values: dict[str, str], reason: str | None = None
) -> tuple[dict[str, str], list[str]]:
    """The conventions now, and warnings. They apply to later imports: what is stored keeps its labels."""
    known = current_conventions(connection)
    for name, value in values.items():
        if name not in known:
            raise UsageError(f"There is no convention {name}. The conventions are: {', '.join(known)}.")
        _check(name, value)
    query = "SELECT true FROM geodb.plate_pole WHERE model = upper(%s)"
    if "plate_model" in values and not fetch_value(connection, query, [values["plate_model"]]):
        raise UsageError(f"There is no plate model {values['plate_model']}. See: geodb epoch models")
    with connection.transaction():
        revision = begin_change(connection, "set conventions", reason)
        for name, value in values.items():
            connection.execute("INSERT INTO geodb.convention VALUES (%s, %s, %s)", [name, revision, value])
        reranked = reranked_by(connection, revision) if RANKING & values.keys() else []
    return current_conventions(connection), [describe_reranking(reranked, "This")] if reranked else []


def _check(name: str, value: str) -> None:
    from geodb.formats.tables.column_rules import HEIGHT_SYSTEMS

    systems = list(dict.fromkeys(HEIGHT_SYSTEMS.values()))
    if not value:
        raise UsageError(f"The convention {name} cannot be empty.")
    if name == "height_system" and value not in systems:
        raise UsageError(f"height_system is one of {', '.join(systems)}, not {value}.")
    if name == "w0_m2s2" and not re.fullmatch(r"6263[67]\d{3}(\.\d+)?", value):
        raise UsageError(f"w0_m2s2 is a potential such as 62636853.4, not {value}.")
    if name == "epoch" and not (value.replace(".", "", 1).isdecimal() and 1950 <= float(value) <= 2100):
        raise UsageError(f"epoch is a decimal year such as 2010.0, not {value}.")
