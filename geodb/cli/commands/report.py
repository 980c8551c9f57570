"""geodb report and geodb datasheet"""

from typing import Annotated

import typer

from geodb.actions.pages import PageRequest
from geodb.cli.options import Language, Output, Solution, Url
from geodb.cli.progress import progress_bar
from geodb.cli.session import database


def report(solution: Solution, output: Output, language: Language = None, url: Url = None) -> None:
    """Write a solution's report as one HTML file.

    Example: geodb report sinaloa@2 -o sinaloa.html --lang es
    """
    request = PageRequest(path=output, language=language)
    with database(url) as connection, progress_bar("reporting") as progress:
        request.write_report(connection, solution, progress)
    print(f"Wrote {output}.")


def datasheet(
    code: Annotated[str, typer.Argument(metavar="CODE")], output: Output, language: Language = None, url: Url = None
) -> None:
    """Write a vertex's datasheet as one HTML file.

    Example: geodb datasheet FACITE -o facite.html --lang es
    """
    request = PageRequest(path=output, language=language)
    with database(url) as connection:
        request.write_datasheet(connection, code)
    print(f"Wrote {output}.")
