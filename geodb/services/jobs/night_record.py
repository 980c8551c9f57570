"""A recomputation that is no job, such as cron's, with its start and its outcome recorded for `geodb db status`."""

from collections.abc import Iterator
from contextlib import suppress

import psycopg
from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.messages import Message, some, worded
from geodb.services.jobs.recomputing import Recomputed, recompute
from geodb.store.connection import Connection, fetch_value, plain_errors

# 'geon'. The server drops this advisory lock when the session dies, which tells a killed run from one at work.
RECOMPUTATION_LOCK = 0x67656F6E
MAY_RECORD = """
    SELECT has_table_privilege('geodb.recomputation', 'INSERT') AND current_setting('transaction_read_only') = 'off'"""


def recompute_on_record(connection: Connection) -> Iterator[Recomputed]:
    """As `recompute`. A login that may store no solution leaves no record either."""
    if not fetch_value(connection, MAY_RECORD):
        yield from recompute(connection)
        return
    with connection.transaction():
        number = fetch_value(connection, "INSERT INTO geodb.recomputation DEFAULT VALUES RETURNING recomputation_id")
        connection.execute("SELECT pg_try_advisory_lock(%s, %s)", [RECOMPUTATION_LOCK, number])
    results: list[Recomputed] = []
    try:
        with plain_errors():
            for result in recompute(connection):
                results.append(result)
                yield result
    except GeodbError as error:
        with suppress(psycopg.Error, GeodbError):  # the first error is the one to show
            _record_outcome(connection, number, results, error.message)
        raise
    else:
        failed = [result["network"] for result in results if result["error"]]
        failure = Message("upkeep.networks-failed", networks=some(failed)) if failed else None
        _record_outcome(connection, number, results, failure)
    finally:
        with suppress(psycopg.Error):
            connection.execute("SELECT pg_advisory_unlock(%s, %s)", [RECOMPUTATION_LOCK, number])


def _record_outcome(connection: Connection, number: int, results: list[Recomputed], error: Message | None) -> None:
    with connection.transaction():
        connection.execute(
            "INSERT INTO geodb.recomputation_outcome (recomputation_id, error, report) VALUES (%s, %s, %s)",
            [number, str(error) if error else None, Jsonb(worded(results))],
        )
