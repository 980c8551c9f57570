"""geodb qgis"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Language, Output, Url
from geodb.cli.printing import warn
from geodb.cli.session import chosen_url, database
from geodb.language import chosen_language
from geodb.messages import Message
from geodb.qgis.project import write_project
from geodb.qgis.styles import store_styles, stored_language
from geodb.store.connection import Connection, public_parameters, resolve_url


def qgis(
    output: Output,
    language: Language = None,
    user: Annotated[str | None, typer.Option(metavar="LOGIN", help="Whose project it is. '' leaves it open.")] = None,
    base_map: Annotated[
        str | None,
        typer.Option(
            "--base-map", "--basemap", metavar="osm|URL", help="Tiles that QGIS draws beneath. Default: none."
        ),
    ] = None,
    url: Url = None,
) -> None:
    """Write a QGIS project on this database, and store its styles there.

    Example: geodb qgis -o register.qgz --lang es
    """
    with database(url) as connection:
        write_qgis_project(connection, url, output, chosen_language(language), user, base_map)
    print(f"Wrote {output}.")


def write_qgis_project(
    connection: Connection,
    url: str | None,
    path: Path,
    language: str,
    user: str | None = None,
    base_map: str | None = None,
) -> None:
    given, info = public_parameters(resolve_url(chosen_url(url))), connection.info
    found = (
        {} if "service" in given else {"dbname": info.dbname, "host": info.host, "port": info.port, "user": info.user}
    )
    write_project(connection, found | given | ({} if user is None else {"user": user}), path, language, base_map)
    if not store_styles(connection, language) and not stored_language(connection):
        warn([Message("command.styles-not-stored")])
