"""The warning that an import created a mark which the register may already have."""

from geodb.messages import Message, some
from geodb.services.imports.loading import Load
from geodb.store.connection import Connection, fetch_rows, fetch_value

# These bound what the check adds to a large import.
MOST_PROBED_MARKS = 1000
MOST_JUDGED_PAIRS = 100

JUDGED_PAIRS = """
    SELECT j.* FROM (SELECT * FROM geodb._proposed_pairs(%(first_id)s, %(last_probed_id)s)
                     ORDER BY earlier_id >= %(first_id)s, later_id, earlier_id LIMIT %(most)s) p
    LEFT JOIN LATERAL geodb._judged_pair(p.earlier_id, p.later_id) j ON true"""


def next_vertex_id(connection: Connection) -> int:
    first: int = fetch_value(connection, "SELECT coalesce(max(vertex_id), 0) + 1 FROM geodb.vertex")
    return first


def warn_of_duplicates(load: Load, first_id: int) -> None:
    """Of the vertices from that key on, which the file created."""
    last_id = next_vertex_id(load.connection) - 1
    if last_id < first_id:
        return
    last_probed_id = min(last_id, first_id + MOST_PROBED_MARKS - 1)
    limits = {"first_id": first_id, "last_probed_id": last_probed_id, "most": MOST_JUDGED_PAIRS}
    judged = fetch_rows(load.connection, JUDGED_PAIRS, limits)
    has_hints = any(each.code == "import.unknown-codes" for each in load.table.warnings)  # those name like codes
    pairs = [
        Message("duplicate.pair", code=each["code"], other_code=each["other_code"], evidence=each["evidence_for"])
        for each in judged
        if each["verdict"] in ("likely", "possible") and not (has_hints and each["evidence_for"] == ["same-code"])
    ]
    if pairs:
        load.table.warnings.append(Message("duplicate.at-import", pairs=some(pairs)))
    if last_probed_id < last_id or len(judged) == MOST_JUDGED_PAIRS:
        load.table.notes.append(Message("duplicate.partly-compared"))
