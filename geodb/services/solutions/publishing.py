"""Making a solution official, and ending that."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, cast

from psycopg.errors import Diagnostic

from geodb.messages import Message
from geodb.services.register.networks import find_network
from geodb.services.solutions import queries
from geodb.services.solutions.catalog_changes import Effects, publication_effects
from geodb.services.solutions.records import SolutionName, label_of
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, fetch_rows, fetch_typed, fetch_value


class Publication(SolutionName):
    """A row of the view `publication_history`."""

    revision: int
    forced: bool
    published_at: datetime
    published_by: str
    reason: str
    standing: Literal["official", "superseded", "withdrawn"]
    ended_at: datetime | None
    ended_by: str | None
    end_reason: str | None


class PublicationResult(Publication, Effects):
    """Of publishing or withdrawing."""


class Rehearsal(SolutionName, Effects):
    objection: str | None
    dry_run: bool
    needs_force: bool


def publish(connection: Connection, solution_id: int, reason: str, force: bool = False) -> PublicationResult:
    with connection.transaction():
        revision, doubts = _call(connection, "SELECT geodb.publish(%s, %s, %s)", [solution_id, reason, force])
        effects = publication_effects(connection, solution_id, revision - 1, doubts)
    return {**_last_publication(connection, solution_id, revision), **effects}


def rehearse_publication(connection: Connection, solution_id: int, force: bool = False) -> Rehearsal:
    """What `publish` would say. It writes nothing, so a reader may ask."""
    [row] = fetch_rows(connection, queries.DOUBTS_OF_PUBLISHING, [solution_id])
    name = SolutionName(network=row["network"], version=row["version"], solution_id=solution_id)
    objection, warnings = row["objection"], _coded_doubts(row["doubts"])
    if objection and not force:
        warnings.insert(0, Message("publication.needs-force", solution=label_of(name), objection=objection))
    effects = publication_effects(connection, solution_id, latest_revision(connection), warnings)
    return {**name, "objection": objection, "dry_run": True, "needs_force": objection is not None, **effects}


def withdraw(connection: Connection, solution_id: int, reason: str) -> PublicationResult:
    with connection.transaction():
        revision, warnings = _call(connection, "SELECT geodb.withdraw(%s, %s)", [solution_id, reason])
        effects = publication_effects(connection, solution_id, revision - 1, warnings, withdrawing=True)
    return {**_last_publication(connection, solution_id, revision), **effects}


def publication_history(connection: Connection, network: str | None = None) -> list[Publication]:
    name = find_network(connection, network).name if network else None
    query = "SELECT * FROM geodb.publication_history WHERE coalesce(network = %s, true) ORDER BY revision"
    return fetch_typed(connection, Publication, query, [name])


def _last_publication(connection: Connection, solution_id: int, revision: int) -> Publication:
    query = "SELECT * FROM geodb.publication_history WHERE solution_id = %s AND revision <= %s ORDER BY revision"
    return cast(Publication, fetch_rows(connection, query, [solution_id, revision])[-1])


def _coded_doubts(texts: list[str]) -> list[Message]:
    """Under the code with which `geodb.publish` would raise them."""
    return [Message.from_sql("publication-doubt", text) for text in texts]


def _call(connection: Connection, query: str, parameters: Sequence[Any]) -> tuple[int, list[Message]]:
    """The function's result, and the warnings that it raised, each under the code that it gave."""
    warnings: list[Message] = []

    def collect(notice: Diagnostic) -> None:
        warnings.append(Message.from_sql(notice.constraint_name, notice.message_primary or ""))

    connection.add_notice_handler(collect)
    try:
        return fetch_value(connection, query, parameters), warnings
    finally:
        connection.remove_notice_handler(collect)
