"""What imports assume where a file does not say."""

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_pairs
from geodb.store.reranking import reranked_by, reranking_warning

RANKING = {"vertical_datum", "gravity_datum", "frame", "epoch"}  # these choose among official values
UNSET_AT_FIRST = ("country", "projection", "extent", "agency_name", "built_in_stations")


def current_conventions(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT name, value FROM geodb.current_convention")


def set_conventions(
    connection: Connection, values: dict[str, str], reason: str | None = None
) -> tuple[dict[str, str], list[Message]]:
    """The conventions now, and warnings. They apply to later imports: what is stored keeps its labels."""
    from geodb.services.register import convention_rules  # spares NumPy to those who only read

    known = list(dict.fromkeys([*current_conventions(connection), *UNSET_AT_FIRST]))
    for name in values:
        if name not in known:
            raise UsageError(Message("register.no-such-convention", name=name, conventions=known))
    values = {name: convention_rules.checked_convention(connection, name, value) for name, value in values.items()}
    warnings = convention_rules.frame_warnings(connection, values["frame"]) if "frame" in values else []
    with connection.transaction():
        revision = begin_change(connection, "set conventions", reason)
        for name, value in values.items():
            connection.execute("INSERT INTO geodb.convention VALUES (%s, %s, %s)", [name, revision, value])
        reranked = reranked_by(connection, revision) if RANKING & values.keys() else []
    if reranked:
        warnings.append(reranking_warning(reranked, "convention"))
    return current_conventions(connection), warnings
