"""geodb adjust"""

from typing import Annotated

import typer

from geodb.cli.options import Json, NetworkName, Url, parse_assignments
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text import solution as solution_text
from geodb.services.jobs.requesting import adjust_here_or_by_worker
from geodb.services.solutions.records import label_of
from geodb.services.solutions.stored import describe_solution


def adjust(
    network: NetworkName,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting for this run only, which makes it a trial."),
    ] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Adjust a network and store the solution as its next version.

    geodb network show NETWORK lists its settings, and geodb network settings explains them.

    Example: geodb adjust sinaloa --set heights=normal
    """
    overrides = parse_assignments(settings)
    with database(url) as connection, progress_bar("starting") as progress:
        adjusted = adjust_here_or_by_worker(connection, network, overrides, progress)
        solution = describe_solution(connection, adjusted.solution_id)
    if as_json:
        print_json(solution | {"new_version": adjusted.is_new})
    else:
        if not adjusted.is_new:
            print(f"Inputs and settings are unchanged since version {solution['version']}; no new version was made.")
        solution_text.print_summary(solution)
        print(f"\nFor the results: geodb solution show {label_of(solution)}")
    warn(solution["warnings"])
