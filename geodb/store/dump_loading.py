"""Running a backup's script in a database that may differ from the one it was made of.

The server may be older than pg_restore, keep its extensions in other schemas, and belong to someone else.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import psycopg

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store import queries
from geodb.store.connection import Connection, fetch_value
from geodb.store.dump_script import Step, requalified, schema_of_extension

log = logging.getLogger(__name__)

OUR_SCHEMAS = ("geodb", "geodb_queue")
NAME_NOT_FOUND = "42"  # the class of PostgreSQL's errors that holds unknown and ambiguous names
SET_SEARCH_PATH = "SELECT set_config('search_path', %s, true)"


def load(connection: Connection, steps: Iterable[Step]) -> None:
    """Within the caller's transaction."""
    loader = _Loader(connection)
    for step in steps:
        try:
            loader.take(step)
        except psycopg.Error as error:
            if connection.broken:
                raise
            cause = error.diag.message_primary or str(error)
            if step.kind == "EXTENSION":
                raise GeodbError(Message("backup.extension-needed", extension=step.name, cause=cause)) from None
            raise GeodbError(Message("backup.object-refused", name=step.name, cause=cause)) from None


class _Loader:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._settings = set(fetch_value(connection, "SELECT array_agg(lower(name)) FROM pg_settings"))
        self._schemas = set(fetch_value(connection, "SELECT array_agg(nspname) FROM pg_namespace"))
        self._moved: dict[tuple[str, str], str] = {}  # an extension's schema here, by the archive's schema and name
        self._created: set[tuple[str, str]] = set()

    def take(self, step: Step) -> None:
        if self._is_needless(step):
            return
        if step.kind == "EXTENSION":
            self._note_where_it_is(step)
        elif (step.kind, step.schema, step.name) == ("TABLE", "public", "layer_styles"):
            self._drop_default_styles()
        if step.kind != "TABLE DATA":
            self._created.add((step.schema, step.name.partition("(")[0]))
        statement = self._for_this_database(step)
        if step.kind in ("SESSION", "SETTING"):
            self._connection.execute(statement)
        elif step.rows is None:
            self._run(statement)
        elif step.name == "spatial_ref_sys" and not fetch_value(self._connection, queries.MAY_ADD_PROJECTIONS):
            if count := sum(block.count(b"\n") for block in step.rows):
                log.warning("%s", Message("backup.projections-left-out", count=count))
        else:
            with self._finding_bare_names(), self._connection.cursor().copy(statement) as copy:
                for block in step.rows:
                    copy.write(block)

    def _run(self, statement: bytes) -> None:
        """First with the script's empty search path, on which no name can be mistaken for another."""
        try:
            with self._connection.transaction():
                self._connection.execute(statement)
        except psycopg.Error as error:
            if not (error.sqlstate or "").startswith(NAME_NOT_FOUND):
                raise
            with self._finding_bare_names():
                self._connection.execute(statement)

    @contextmanager
    def _finding_bare_names(self) -> Iterator[None]:
        """pg_dump gives no schema to the `=` of IS DISTINCT FROM, NULLIF or USING, nor to names in quoted bodies."""
        self._connection.execute(SET_SEARCH_PATH, [fetch_value(self._connection, queries.PATH_WITH_EXTENSIONS)])
        yield
        self._connection.execute(SET_SEARCH_PATH, [""])

    def _is_needless(self, step: Step) -> bool:
        match step.kind:
            case "SETTING":  # a newer pg_restore turns off limits that this server does not have
                return step.name.lower() not in self._settings
            case "SCHEMA":  # a server's template may bring schemas of its own
                return step.name in self._schemas
            case "COMMENT":  # only their owner may comment on these
                return step.name.startswith(("EXTENSION ", "SCHEMA "))
        return step.kind == "STATISTICS DATA"  # a restore ends with ANALYZE

    def _note_where_it_is(self, extension: Step) -> None:
        """An installed extension stays where it is: PostGIS cannot move, and is seldom the owner's."""
        there = schema_of_extension(extension)
        for here, member in self._connection.execute(queries.EXTENSION_MEMBERS, [extension.name]):
            if here != there:
                self._moved[there, member] = here

    def _for_this_database(self, step: Step) -> bytes:
        def schema_for(schema: str, name: str) -> str | None:
            # A user's table public.point is not PostGIS's function of that name. geodb refers to nothing of a user's.
            is_the_users = (schema, name) in self._created and step.schema not in OUR_SCHEMAS
            return None if is_the_users else self._moved.get((schema, name))

        return requalified(step.sql, schema_for) if self._moved else step.sql

    def _drop_default_styles(self) -> None:
        """`geodb db upgrade` makes this table. It gives way to the backup's, unless someone saved a style in it."""
        exists = fetch_value(self._connection, "SELECT to_regclass('public.layer_styles')")
        if exists and not fetch_value(self._connection, queries.USERS_HAVE_STYLES):
            self._connection.execute("DROP TABLE public.layer_styles")
