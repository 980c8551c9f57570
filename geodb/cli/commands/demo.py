"""geodb demo"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.commands.qgis import write_qgis_project
from geodb.cli.options import Json, Language, Url
from geodb.cli.printing import note, print_json, warn
from geodb.cli.session import chosen_url, database
from geodb.cli.text import solution as solution_text
from geodb.cli.text.imports import describe_import
from geodb.errors import GeodbError
from geodb.language import chosen_language
from geodb.messages import Message
from geodb.report.datasheet_files import write_datasheets
from geodb.report.pages import write_report
from geodb.services.demo import ABOUT, FILES, NETWORK, load_demo, run_the_rest
from geodb.services.documents.datasheets import gather_datasheet
from geodb.services.documents.reporting import gather_report
from geodb.services.solutions import stored as solutions
from geodb.services.solutions.adjusting import adjust_network
from geodb.store import schema
from geodb.store.cluster import Cluster
from geodb.store.connection import plain_errors


def demo(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Default: GEODB_HOME/demo.")
    ] = None,
    language: Language = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Run the whole chain on Culiacán and the RGNA, from files to a report and a map.

    Example: geodb demo --lang es
    """
    language, folder = chosen_language(language), (output or Cluster().home / "demo").absolute()
    files = {"report": folder / "culiacan.html", "datasheet": folder / "cortina.html", "project": folder / "geodb.qgz"}
    with plain_errors():
        schema.install_if_missing(chosen_url(url))
    with database(url) as connection:
        note(ABOUT)
        for result in load_demo(connection):
            note(describe_import(result))
        solution_id = adjust_network(connection, NETWORK).solution_id
        for step in run_the_rest(connection, solution_id):
            note(step)
        solution = solutions.describe_solution(connection, solution_id)
        _, heights = solutions.results(connection, solution)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GeodbError(Message("command.cannot-make-folder", folder=folder, cause=error.strerror)) from None
        write_report(gather_report(connection, solution_id), files["report"], language)
        write_datasheets([gather_datasheet(connection, "CORTINA")], files["datasheet"], language)
        write_qgis_project(connection, url, files["project"], language)
    if as_json:
        print_json(solution | {"heights": heights, "files": files})
        return
    print()
    solution_text.print_summary(solution)
    print()
    solution_text.print_results(solution, heights)
    warn(solution["warnings"])
    note(f"\nThe example's own files are in {FILES['leveling'].parent}. Next, try: geodb vertex FACITE\n")
    print(f"A datasheet:       {files['datasheet']}")
    print(f"The report:        {files['report']}")
    print(f"The QGIS project:  {files['project']}")
