"""What every datasheet takes from the agency: its name, its logo and its projection."""

from dataclasses import dataclass
from pathlib import Path

from geodb.errors import GeodbError
from geodb.formats.tables.files import read_bytes
from geodb.messages import Message
from geodb.services.documents.pictures import Picture, redrawn
from geodb.services.register.conventions import current_conventions
from geodb.store.connection import Connection, fetch_row

LOGO_PX = 500


@dataclass(frozen=True, kw_only=True)
class Agency:
    name: str | None
    logo: Picture | None
    projection: str | None


def read_agency(connection: Connection) -> Agency:
    conventions = current_conventions(connection)
    latest = fetch_row(connection, "SELECT content FROM geodb.agency_logo ORDER BY revision DESC LIMIT 1")
    logo = redrawn(latest["content"], LOGO_PX, lossless=True) if latest and latest["content"] else None
    return Agency(name=conventions.get("agency_name"), logo=logo, projection=conventions.get("projection"))


def set_logo(connection: Connection, path: Path | None, reason: str | None = None) -> None:
    """With no file, datasheets have no logo."""
    content = _read_logo(path) if path else None
    with connection.transaction():
        connection.execute("SELECT geodb.set_logo(%s, %s)", [content, reason])


def _read_logo(path: Path) -> bytes:
    content = read_bytes(path)
    if not redrawn(content, LOGO_PX):
        raise GeodbError(Message("datasheet.not-a-picture", path=path))
    return content
