"""geodb db, but for restore and status"""

import os
from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json
from geodb.cli.session import chosen_url, database
from geodb.errors import UsageError
from geodb.language import chosen_language
from geodb.messages import Message
from geodb.qgis.styles import store_styles, stored_language
from geodb.services.register.logins import save_login
from geodb.store import schema
from geodb.store.backups import back_up
from geodb.store.cluster import Cluster
from geodb.store.connection import configured_url, plain_errors, public_parameters, public_url, resolve_url


def _require_private(url: str | None) -> None:
    if configured_url(chosen_url(url)):
        raise UsageError(Message("command.only-for-private-database"))


def store_default_styles(url: str | None) -> None:
    with database(url) as connection:
        store_styles(connection, chosen_language(stored_language(connection)))


def start(url: Url = None) -> None:
    """Start the private database. Every other command does so too, when it needs to.

    Example: geodb db start
    """
    _require_private(url)
    with database(None):
        print("The private database is running. Its address: geodb db url")


def stop(url: Url = None) -> None:
    """Stop the private database.

    Example: geodb db stop
    """
    _require_private(url)
    print("The private database was stopped." if Cluster().stop() else "The private database is not running.")


def print_url(url: Url = None, as_json: Json = False) -> None:
    """Print the database's address. --json gives the host, port and database for QGIS.

    Example: psql "$(geodb db url)"
    """
    if not configured_url(chosen_url(url)):
        with database(None):
            pass
    address = resolve_url(chosen_url(url))
    if as_json:
        print_json({"url": public_url(address), **public_parameters(address)})
    else:
        print(public_url(address))


def upgrade(url: Url = None) -> None:
    """Create the schema, or bring it to this release. It is all or nothing.

    Example: geodb db upgrade --url postgresql://admin@localhost/geodesy
    """
    with plain_errors():
        changed = schema.upgrade(resolve_url(chosen_url(url)))
    store_default_styles(url)
    print(f"The schema {'is now' if changed else 'was already'} at version {schema.known_revisions()[-1]}.")


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    url: Url = None,
) -> None:
    """Write the whole database to one file, while it stays in use.

    Example: geodb db backup register.dump
    """
    with plain_errors():
        back_up(resolve_url(chosen_url(url)), file, overwrite)
    print(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB).")


def login(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    roles: Annotated[list[str], typer.Option("--role", help="reader, editor, publisher or worker. May be repeated.")],
    password_env: Annotated[
        str | None, typer.Option(metavar="VARIABLE", help="Take the password from this environment variable.")
    ] = None,
    no_password: Annotated[bool, typer.Option("--no-password", help="Set none, or leave it as it is.")] = False,
    url: Url = None,
) -> None:
    """Create a login, or change its roles and password. It asks for the password.

    Example: geodb db login survey_office --role editor --role publisher
    """
    password = None
    if password_env:
        if not (password := os.environ.get(password_env)):
            raise UsageError(Message("command.no-password-in-variable"))
    elif not no_password:
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    with database(url) as connection:
        is_new = save_login(connection, name, roles, password)
    print(f"{'Created' if is_new else 'Updated'} the login {name}: {', '.join(roles)}.")
