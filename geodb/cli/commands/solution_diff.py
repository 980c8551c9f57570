"""geodb solution diff"""

from typing import Annotated

import typer

from geodb.actions.compare import compare_solutions
from geodb.cli.options import Json, Solution, Url
from geodb.cli.printing import print_json
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.diff import print_diff


def diff(
    old: Solution,
    new: Annotated[str | None, typer.Argument(metavar="[NETWORK[@VERSION]]")] = None,
    reference_vertex: Annotated[
        str | None, typer.Option("--reference", metavar="CODE", help="A mark known to be stable.")
    ] = None,
    most: Annotated[int, typer.Option(min=0, help="How many rows to list; 0 for all.")] = 25,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Show what changed from one solution to another. Given one, compare it with the version before.

    Example: geodb solution diff valley-2015 valley-2020 --reference BN-ROCK
    """
    with database(url) as connection, progress_bar("comparing"):
        found = compare_solutions(connection, old, new, reference_vertex)
    print_json(found) if as_json else print_diff(found, most or None)
