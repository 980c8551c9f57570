"""Photos and sketches of marks. The database tells their media type, and holds them to its size limit."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.output import written_whole
from geodb.services.register.marks import mark_id
from geodb.store.changes import take_turn
from geodb.store.connection import Connection, fetch_typed, fetch_value

MOST_BYTES = 10_000_000  # as in the database, so that a video is never read whole


class Attachment(TypedDict):
    """A row of `vertex_attachment`, without its content."""

    attachment_id: int
    vertex_id: int
    code: str
    file: str
    media_type: str
    caption: str | None
    size_bytes: int
    added_at: datetime
    added_by: str


class Attached(Attachment):
    already_attached: bool


ATTACHMENTS = f"SELECT {', '.join(Attachment.__annotations__)} FROM geodb.vertex_attachment"


def attach(
    connection: Connection, code: str, paths: Sequence[Path], caption: str | None = None, reason: str | None = None
) -> list[Attached]:
    """All the files or none. One whose bytes the mark already has is not stored again."""
    attached: list[Attached] = []
    with connection.transaction():
        take_turn(connection)
        vertex_id = mark_id(connection, code)
        for path in paths:
            content = _read(path)
            same_id = fetch_value(connection, "SELECT geodb._same_attachment(%s, %b)", [vertex_id, content])
            name = path.name.encode(errors="replace").decode()  # it may be in no encoding
            attachment_id = same_id or fetch_value(
                connection, "SELECT geodb.attach_to_vertex(%s, %s, %b, %s, %s)", [code, name, content, caption, reason]
            )
            attached.append({**_find(connection, attachment_id), "already_attached": same_id is not None})
    return attached


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise GeodbError(Message("description.unreadable", file=str(path), cause=error.strerror)) from None
    if len(content) > MOST_BYTES:
        raise GeodbError(Message("description.too-large", file=str(path), most_mb=MOST_BYTES // 1_000_000))
    return content


def _find(connection: Connection, attachment_id: int) -> Attachment:
    found = fetch_typed(connection, Attachment, ATTACHMENTS + " WHERE attachment_id = %s", [attachment_id])
    if not found:
        raise GeodbError(Message("description.no-such-attachment", number=attachment_id))
    return found[0]


def list_attachments(connection: Connection, code: str) -> list[Attachment]:
    query = ATTACHMENTS + " WHERE vertex_id = %s ORDER BY attachment_id"
    return fetch_typed(connection, Attachment, query, [mark_id(connection, code)])


def save_attachment(connection: Connection, attachment_id: int, path: Path) -> None:
    """A withdrawn one too. No file is overwritten."""
    query = "SELECT content FROM geodb.attachment_record WHERE attachment_id = %s"
    found = connection.execute(query, [attachment_id], binary=True).fetchone()
    if not found:
        raise GeodbError(Message("description.no-such-attachment", number=attachment_id))
    with written_whole(path, overwrite=False) as draft:
        draft.write_bytes(found[0])


def withdraw_attachment(connection: Connection, attachment_id: int, reason: str) -> Attachment:
    with connection.transaction():
        found = _find(connection, attachment_id)
        connection.execute("SELECT geodb.withdraw_attachment(%s::integer, %s)", [attachment_id, reason])
    return found
