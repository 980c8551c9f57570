"""geodb report, geodb datasheet and geodb qgis"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geodb.cli.commands.solution import Solution
from geodb.cli.printing import Url, chosen_url, database, warn
from geodb.cli.progress import progress_bar
from geodb.language import chosen_language

if TYPE_CHECKING:
    from geodb.store.connection import Connection

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE")]
Language = Annotated[
    str | None, typer.Option("--lang", "--language", metavar="es|en", help="Default: GEODB_LANG, or the locale's.")
]


def report(solution: Solution, output: Output, language: Language = None, url: Url = None) -> None:
    """Write a solution's report as one HTML file.

    Example: geodb report sinaloa@2 -o sinaloa.html --lang es
    """
    from geodb.report.pages import require_html, write_report
    from geodb.services.documents.reporting import gather_report
    from geodb.services.solutions.stored import find_solution

    require_html(output)
    language = chosen_language(language)
    with database(url) as connection, progress_bar("reporting") as progress:
        data = gather_report(connection, find_solution(connection, solution), progress)
        progress("drawing", 80)
        write_report(data, output, language)
    print(f"Wrote {output}.")


def datasheet(
    code: Annotated[str, typer.Argument(metavar="CODE")], output: Output, language: Language = None, url: Url = None
) -> None:
    """Write a vertex's datasheet as one HTML file.

    Example: geodb datasheet FACITE -o facite.html --lang es
    """
    from geodb.report.pages import require_html, write_datasheet
    from geodb.services.documents.reporting import gather_datasheet

    require_html(output)
    with database(url) as connection:
        write_datasheet(gather_datasheet(connection, code), output, chosen_language(language))
    print(f"Wrote {output}.")


def qgis(
    output: Output,
    language: Language = None,
    user: Annotated[str | None, typer.Option(metavar="LOGIN", help="Whose project it is. '' leaves it open.")] = None,
    url: Url = None,
) -> None:
    """Write a QGIS project on this database, and store its styles there.

    Example: geodb qgis -o register.qgz --lang es
    """
    with database(url) as connection:
        write_qgis_project(connection, url, output, chosen_language(language), user)
    print(f"Wrote {output}.")


def write_qgis_project(
    connection: "Connection", url: str | None, path: Path, language: str, user: str | None = None
) -> None:
    from geodb.qgis.project import write_project
    from geodb.qgis.styles import store_styles, stored_language
    from geodb.store.connection import public_parameters, resolve_url

    given, info = public_parameters(resolve_url(chosen_url(url))), connection.info
    found = (
        {} if "service" in given else {"dbname": info.dbname, "host": info.host, "port": info.port, "user": info.user}
    )
    write_project(connection, found | given | ({} if user is None else {"user": user}), path, language)
    if not store_styles(connection, language) and not stored_language(connection):
        warn(["The styles were not stored in the database. Its owner does that, with geodb qgis."])
