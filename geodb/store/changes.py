"""Change sets: every write to the register belongs to one."""

from geodb.store.connection import Connection, fetch_value


def take_turn(connection: Connection) -> None:
    """Keep other writers out until the transaction ends, so that what is checked stays true."""
    connection.execute("SELECT geodb._take_turn()")


def begin_change(connection: Connection, action: str, reason: str | None = None) -> int:
    return int(fetch_value(connection, "SELECT geodb._begin_change(%s, %s)", [action, reason]))


def latest_revision(connection: Connection) -> int:
    return int(fetch_value(connection, "SELECT geodb._latest_revision()"))
