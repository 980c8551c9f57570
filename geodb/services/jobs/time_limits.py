"""A server's time limits are meant for people's queries. An adjustment takes as long as its network needs."""

from collections.abc import Iterator
from contextlib import contextmanager

from psycopg.pq import TransactionStatus

from geodb.store.connection import Connection

# While the equations are solved, the adjustment's transaction is idle. PostgreSQL 17 brought the last of these.
_LIMITS_OF_THIS_SERVER = """
    FROM pg_settings WHERE name IN (
        'statement_timeout', 'idle_in_transaction_session_timeout', 'idle_session_timeout', 'transaction_timeout')"""

LIFT_TIME_LIMITS = f"SET statement_timeout = 0; SELECT set_config(name, '0', false) {_LIMITS_OF_THIS_SERVER}"


@contextmanager
def no_time_limits(connection: Connection) -> Iterator[None]:
    """For a connection that goes on to other work."""
    limits = connection.execute(f"SELECT name, setting {_LIMITS_OF_THIS_SERVER} AND setting <> '0'").fetchall()
    if limits:
        connection.execute(LIFT_TIME_LIMITS)
    try:
        yield
    finally:
        if connection.info.transaction_status in (TransactionStatus.IDLE, TransactionStatus.INTRANS):
            for limit in limits:
                connection.execute("SELECT set_config(%s, %s, false)", limit)
