"""Finding observations, and correcting or excluding them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.services.register.networks import find_network
from geodb.store.connection import Connection, Row, fetch_rows
from geodb.wording import listed

LARGEST_ID = 2**47


def find_observation(connection: Connection, reference: str, network: str | None = None) -> int:
    """From an observation's number, FILE:LINE, or a run's label (`run:12` if the label is a number)."""
    name = find_network(connection, network).name if network else None
    queries = []
    if reference.isdecimal() and int(reference) < LARGEST_ID:
        queries.append("geodb.observation_history WHERE observation_id = %(reference)s::bigint")
    else:
        queries.append("geodb.leveling_run WHERE run IN (%(reference)s, %(label)s)")
    place = re.fullmatch(r"(?:.*/)?(.+):(\d{1,9})", reference)
    if place:
        queries.append("geodb.observation_history WHERE (file, file_line) = (%(file)s, %(line)s) AND NOT retracted")
    found = fetch_rows(
        connection,
        " UNION ".join(
            f"""SELECT DISTINCT observation_id, network, import_id FROM {query}
                AND coalesce(network = %(network)s, true)"""
            for query in queries
        )
        + " ORDER BY 1",
        {
            "reference": reference,
            "label": reference.removeprefix("run:"),
            "network": name,
            "file": place and place[1],
            "line": place and int(place[2]),
        },
    )
    if not found:
        raise GeodbError(
            f"There is no observation {reference}{f' in {name}' if name else ''}. "
            "Name one by its number, as FILE:LINE, or by its run's label."
        )
    if len(found) > 1:
        choices = [
            f"{row['observation_id']} (import {row['import_id']}, {row['network'] or 'any network'})" for row in found
        ]
        raise GeodbError(f"{reference} fits several observations: {listed(choices)}. Give the number.")
    return int(found[0]["observation_id"])


def _find_several(connection: Connection, reference: str, network: str | None, to_exclude: bool) -> list[int]:
    """FILE:FIRST-LAST names those in a range of lines, such as the readings of one occupation."""
    if not (span := re.fullmatch(r"(.+:\d{1,9})-(\d{1,9})", reference)):
        return [find_observation(connection, reference, network)]
    first = observation_history(connection, find_observation(connection, span[1], network))[0]
    query = """SELECT DISTINCT ON (observation_id) observation_id, excluded FROM geodb._observation_state
               WHERE import_id = %s AND file_line BETWEEN %s AND %s ORDER BY 1, amendment DESC"""
    rows = fetch_rows(connection, query, [first["import_id"], first["file_line"], int(span[2])])
    return [row["observation_id"] for row in rows if row["excluded"] != to_exclude] or [first["observation_id"]]


def observation_history(connection: Connection, observation_id: int) -> list[Row]:
    query = "SELECT * FROM geodb.observation_history WHERE observation_id = %s ORDER BY amendment"
    return fetch_rows(connection, query, [observation_id])


def set_excluded(
    connection: Connection, references: Sequence[str], excluded: bool, reason: str, network: str | None = None
) -> list[Row]:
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
) -> list[Row]:
    observation_id = find_observation(connection, reference, network)
    connection.execute("SELECT geodb.correct_observation(%s, %s, %s)", [observation_id, Jsonb(changes), reason])
    return observation_history(connection, observation_id)
