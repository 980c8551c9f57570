"""Logins, which get their rights from the four roles."""

from collections.abc import Sequence

from psycopg import sql

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.store.connection import Connection, fetch_value

ROLES = {name: f"geodb_{name}" for name in ("reader", "editor", "publisher", "worker")}
LONGEST_NAME_BYTES = 63
ADMIN_OPTION_NEEDED_FROM = 160000


def save_login(connection: Connection, name: str, roles: Sequence[str], password: str | None) -> bool:
    """Create a login, or give one of ours exactly these roles. Says whether it is new."""
    if unknown := [role for role in roles if role.removeprefix("geodb_") not in ROLES]:
        raise UsageError(Message("register.no-such-role", role=unknown[0], roles=list(ROLES)))
    if not 0 < len(name.encode()) <= LONGEST_NAME_BYTES or name in ROLES.values():
        raise UsageError(Message("register.bad-login-name", longest_bytes=LONGEST_NAME_BYTES))
    wanted = {ROLES[role.removeprefix("geodb_")] for role in roles}
    login = sql.Identifier(name)
    with connection.transaction():
        existing = _memberships(connection, name)
        held = set(existing or ()) & set(ROLES.values())
        _require_admin_option(connection, wanted ^ held)
        if existing is None:
            connection.execute(sql.SQL("CREATE ROLE {} LOGIN").format(login))
        elif password and not held:
            raise GeodbError(Message("register.login-of-another", name=name))
        if password:  # hashed here, so that no log of statements can hold it
            verifier = connection.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256")
            connection.execute(sql.SQL("ALTER ROLE {} PASSWORD {}").format(login, sql.Literal(verifier.decode())))
        for role in wanted - held:
            connection.execute(sql.SQL("GRANT {} TO {}").format(sql.Identifier(role), login))
        for role in held - wanted:
            connection.execute(sql.SQL("REVOKE {} FROM {}").format(sql.Identifier(role), login))
    return existing is None


def _require_admin_option(connection: Connection, roles: set[str]) -> None:
    """From PostgreSQL 16 on, CREATEROLE does not let a login grant the roles that someone else made."""
    if connection.info.server_version < ADMIN_OPTION_NEEDED_FROM:
        return
    query = """SELECT quote_ident(rolname) FROM pg_roles, unnest(%s::text[]) AS role
               WHERE rolname = current_user AND rolcreaterole AND NOT pg_has_role(role, 'MEMBER WITH ADMIN OPTION')"""
    if grantor := fetch_value(connection, query, [sorted(roles)]):
        raise GeodbError(Message("register.admin-option-needed", roles=list(ROLES.values()), grantor=grantor))


def _memberships(connection: Connection, name: str) -> list[str] | None:
    """None if the server has no such role."""
    query = """SELECT ARRAY(SELECT roleid::regrole::text FROM pg_auth_members WHERE member = r.oid)
               FROM pg_roles r WHERE rolname = %s"""
    roles: list[str] | None = fetch_value(connection, query, [name])
    return roles
