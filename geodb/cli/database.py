"""geodb db"""

from geodb.cli.common import Json, Url, chosen_url, database, new_group, print_json
from geodb.errors import UsageError

app = new_group("Start, stop, find and upgrade the database.")


def _require_private(url: str | None) -> None:
    from geodb.store.connection import configured_url

    if configured_url(chosen_url(url)):
        raise UsageError("This is for the private database, but GEODB_URL or --url names another server.")


@app.command()
def start(url: Url = None) -> None:
    """Start the private database. Every other command does so too, when it needs to."""
    _require_private(url)
    with database(None):
        print("The private database is running. Its address: geodb db url")


@app.command()
def stop(url: Url = None) -> None:
    """Stop the private database."""
    from geodb.store.cluster import Cluster

    _require_private(url)
    print("The private database was stopped." if Cluster().stop() else "The private database is not running.")


@app.command("url")
def print_url(url: Url = None, as_json: Json = False) -> None:
    """Print the database's address. --json gives the host, port and database for QGIS.

    Example: psql "$(geodb db url)"
    """
    from geodb.store.connection import configured_url, public_parameters, public_url, resolve_url

    if not configured_url(chosen_url(url)):
        with database(None):
            pass
    address = resolve_url(chosen_url(url))
    if as_json:
        print_json({"url": public_url(address), **public_parameters(address)})
    else:
        print(public_url(address))


@app.command()
def upgrade(url: Url = None) -> None:
    """Create the schema, or bring it to this release. It is all or nothing.

    Example: geodb db upgrade --url postgresql://admin@localhost/geodesy
    """
    from geodb.store import schema
    from geodb.store.connection import plain_errors, resolve_url

    with plain_errors():
        changed = schema.upgrade(resolve_url(chosen_url(url)))
    print(f"The schema {'is now' if changed else 'was already'} at version {schema.known_revisions()[-1]}.")
