"""What imports assume where a file does not say."""

from geodb.errors import UsageError
from geodb.messages import Message, some
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_pairs, fetch_value
from geodb.store.reranking import reranked_by, reranking_warning

RANKING = {"vertical_datum", "gravity_datum", "frame", "epoch"}  # these choose among official values
OFFICIAL_IN_ANOTHER_FRAME = """
    SELECT array_agg(n.name || '@' || s.version ORDER BY n.name)
    FROM geodb._official_at(geodb._now()) o JOIN geodb.solution s USING (solution_id)
    JOIN geodb.network n ON n.network_id = s.network_id
    WHERE s.details ->> 'frame' NOT IN ('local', 'free')
      AND (geodb._frame_meant(s.details ->> 'frame') <> geodb._frame_meant(%(frame)s)
           OR NOT geodb._is_same_epoch((s.details ->> 'epoch')::float8, %(epoch)s::text::float8))"""


def current_conventions(connection: Connection) -> dict[str, str]:
    return fetch_pairs(connection, "SELECT name, value FROM geodb.current_convention")


def set_conventions(
    connection: Connection, values: dict[str, str], reason: str | None = None
) -> tuple[dict[str, str], list[Message]]:
    """The conventions now, and warnings. They apply to later imports: what is stored keeps its labels."""
    from geodb.services.register import convention_rules  # spares NumPy to those who only read

    known = fetch_value(connection, "SELECT geodb._convention_names()")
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
    current = current_conventions(connection)
    if {"frame", "epoch"} & values.keys() and (kept := fetch_value(connection, OFFICIAL_IN_ANOTHER_FRAME, current)):
        frame, epoch = current["frame"], current["epoch"]
        warnings.append(Message("convention.official-in-another-frame", solutions=some(kept), frame=frame, epoch=epoch))
    return current, warnings
