"""The schema's version, against that of this geodb."""

from collections.abc import Iterator
from typing import Literal, TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.status.findings import Finding
from geodb.store import schema
from geodb.store.connection import Connection, fetch_value
from geodb.version import __version__

State = Literal["current", "missing", "older", "newer"]
STATES: dict[str, State] = {
    "database.no-schema": "missing",
    "database.older": "older",
    "database.newer": "newer",
    "database.unknown-schema": "newer",
}


class Schema(TypedDict):
    state: State
    version: str | None
    expected_version: str
    release: str | None  # of the geodb that last upgraded it


def read_schema(connection: Connection) -> Schema:
    state: State = "current"
    try:
        schema.require_current(connection)
    except GeodbError as error:
        if error.code not in STATES:
            raise
        state = STATES[error.code]
    version = release = None
    if state != "missing":
        version = fetch_value(connection, "SELECT max(version_num) FROM geodb.alembic_version")
        release = fetch_value(connection, "SELECT software_version FROM geodb.installation")
    return Schema(state=state, version=version, expected_version=schema.known_revisions()[-1], release=release)


def judge_schema(found: Schema) -> Iterator[Finding]:
    if found["state"] == "missing":
        yield Finding("critical", Message("status.schema-missing"))
    elif found["state"] == "older":
        yield Finding("critical", Message("status.schema-older"))
    elif found["state"] == "newer":
        yield Finding("critical", Message("status.schema-newer", release=__version__))
