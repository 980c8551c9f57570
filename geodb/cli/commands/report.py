"""geodb report"""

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
