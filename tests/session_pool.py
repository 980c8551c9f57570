"""Lets the commands of one test take turns in one server process, as behind PgBouncer in session mode.

A new process spends about half of a small command's time filling its caches of the catalog. Those are all that passes
from one command to the next: DISCARD ALL drops settings, locks, temporary tables and plans. `--fresh-sessions` turns
this off.
"""

import os
from contextlib import contextmanager
from unittest.mock import patch

import psycopg
from psycopg import pq
from psycopg.conninfo import conninfo_to_dict

from geodb.store.watching import WatchedConnection

connect_anew = WatchedConnection.connect


class SessionPool:
    """For one login to one database. Any other connection is made as usual."""

    def __init__(self, url):
        self._address = conninfo_to_dict(url)
        self._idle = None
        self._idle_parameters = None

    @contextmanager
    def serving(self):
        with patch.object(WatchedConnection, "connect", self._connect):
            yield

    def close(self):
        if session := self._take_idle():
            session.finish()

    def _connect(self, *arguments, **parameters):
        libpq_is_configured = any(name.startswith("PG") for name in os.environ)
        if arguments or libpq_is_configured or not self._address.items() <= parameters.items():
            return connect_anew(*arguments, **parameters)
        connection = _Borrowed(self._session_for(parameters))
        connection.autocommit = parameters.get("autocommit", False)
        connection.prepare_threshold = parameters.get("prepare_threshold", connection.prepare_threshold)
        connection.give_back = lambda session: self._keep(session, parameters)
        return connection

    def _session_for(self, parameters):
        if self._idle and parameters == self._idle_parameters and _is_as_good_as_new(self._idle):
            return self._take_idle()
        return _detach(connect_anew(**parameters))

    def _keep(self, session, parameters):
        self.close()
        # DISCARD fails in an open transaction, which then ends with the session.
        if _succeeds(session, b"DISCARD ALL") and _is_as_good_as_new(session):
            self._idle, self._idle_parameters = session, parameters
        else:
            session.finish()

    def _take_idle(self):
        session, self._idle = self._idle, None
        return session


class _Borrowed(WatchedConnection):
    def close(self):
        if not self.closed:
            self.give_back(_detach(self))


def _detach(connection):
    """Takes the session out of a connection, which from then on refuses all work."""
    session, connection.pgconn = connection.pgconn, pq.PGconn.connect_start(b"closed")  # no address, so it fails
    return session


def _is_as_good_as_new(session):
    """Whether it is alive, and no ALTER DATABASE or ALTER ROLE has set what is read only at a session's start."""
    return _succeeds(session, b"DO $$ BEGIN ASSERT NOT EXISTS (SELECT FROM pg_db_role_setting); END $$")


def _succeeds(session, statement):
    try:
        return session.exec_(statement).status == pq.ExecStatus.COMMAND_OK
    except psycopg.OperationalError:
        return False
