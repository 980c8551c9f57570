"""Finding observations, and correcting or excluding them."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, TypedDict

from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.register import queries
from geodb.services.register.networks import find_network
from geodb.store.connection import Connection, fetch_rows, fetch_typed

LARGEST_ID = 2**47


class ObservationState(TypedDict):
    """A row of `observation_history`."""

    id: int
    observation_id: int
    amendment: int
    kind: str
    network: str | None
    action: str
    content: dict[str, Any]
    excluded: bool
    retracted: bool
    revision: int
    changed_at: datetime
    changed_by: str
    reason: str | None
    import_id: int
    file: str
    file_line: int


class _Match(TypedDict):
    observation_id: int
    network: str | None
    import_id: int
    kind: str | None  # of a classical observation


def find_observation(connection: Connection, reference: str, network: str | None = None) -> int:
    """From an observation's number, FILE:LINE, or a run's label (`run:12` if the label is a number)."""
    name = find_network(connection, network).name if network else None
    found = _matches(connection, reference, name)
    if not found:
        raise GeodbError(Message("register.no-such-observation", reference=reference, network=name))
    if len(found) > 1:
        choices = some(list(map(_as_choice, found)))
        raise GeodbError(Message("register.several-observations", reference=reference, choices=choices))
    return found[0]["observation_id"]


def _matches(connection: Connection, reference: str, network: str | None) -> list[_Match]:
    is_number = reference.isdecimal() and int(reference) < LARGEST_ID
    place = re.fullmatch(r"(?:.*/)?(.+):(\d{1,9})", reference)
    parameters = {
        "reference": reference,
        "label": reference.removeprefix("run:"),
        "network": network,
        "file": place and place[1],
        "line": place and int(place[2]),
    }
    return fetch_typed(connection, _Match, queries.observations_meant(is_number, by_line=bool(place)), parameters)


def _as_choice(match: _Match) -> Message:
    return Message(
        "register.observation-choice",
        observation_id=match["observation_id"],
        import_id=match["import_id"],
        network=match["network"],
        kind=match["kind"],
    )


def _find_several(connection: Connection, reference: str, network: str | None, to_exclude: bool) -> list[int]:
    """FILE:FIRST-LAST names those in a range of lines, such as the readings of one occupation."""
    if not (span := re.fullmatch(r"(.+:\d{1,9})-(\d{1,9})", reference)):
        return [find_observation(connection, reference, network)]
    first = observation_history(connection, find_observation(connection, span[1], network))[0]
    query = """SELECT DISTINCT ON (observation_id) observation_id, excluded FROM geodb._observation_state
               WHERE import_id = %s AND file_line BETWEEN %s AND %s ORDER BY 1, amendment DESC"""
    rows = fetch_rows(connection, query, [first["import_id"], first["file_line"], int(span[2])])
    return [row["observation_id"] for row in rows if row["excluded"] != to_exclude] or [first["observation_id"]]


def observation_history(connection: Connection, observation_id: int) -> list[ObservationState]:
    query = "SELECT * FROM geodb.observation_history WHERE observation_id = %s ORDER BY amendment"
    return fetch_typed(connection, ObservationState, query, [observation_id])


def set_excluded(
    connection: Connection, references: Sequence[str], excluded: bool, reason: str, network: str | None = None
) -> list[ObservationState]:
    function = "exclude_observation" if excluded else "include_observation"
    ids = dict.fromkeys(each for text in references for each in _find_several(connection, text, network, excluded))
    with connection.transaction():
        for observation_id in ids:
            connection.execute(f"SELECT geodb.{function}(%s, %s)", [observation_id, reason])
    return [observation_history(connection, observation_id)[-1] for observation_id in ids]


def correct(
    connection: Connection,
    reference: str,
    changes: Mapping[str, Any],
    reason: str,
    network: str | None = None,
) -> list[ObservationState]:
    observation_id = find_observation(connection, reference, network)
    with connection.transaction():
        connection.execute("SELECT geodb.correct_observation(%s, %s, %s)", [observation_id, Jsonb(changes), reason])
    return observation_history(connection, observation_id)
