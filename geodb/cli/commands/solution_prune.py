"""geodb solution prune and rebuild"""

from typing import Annotated

import typer

from geodb.cli.options import Json, OptionalNetwork, Url, Version
from geodb.cli.printing import print_json, print_table
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.services.solutions import pruning
from geodb.services.solutions.records import label_of
from geodb.services.solutions.stored import find_solution


def prune(
    network: OptionalNetwork = None,
    keep: Annotated[int, typer.Option(min=1, max=10**6, help="How many of the last versions stay whole.")] = 3,
    older_than_days: Annotated[int, typer.Option(min=0, max=10**5, help="Younger versions stay whole too.")] = 0,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list them.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Drop the results of old versions that were never official. They can be rebuilt.

    Example: geodb solution prune sinaloa --keep 5 --older-than-days 90
    """
    with database(url) as connection, progress_bar("pruning") as progress:
        found = pruning.prune(connection, network, keep, older_than_days, dry_run, progress)
    rows = [
        {
            "solution": label_of(row),
            "": "would be pruned" if dry_run else "pruned" if row["pruned"] else "kept",
            "because": "; ".join(map(str, row["differences"])),
        }
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "There is nothing to prune.")
    if any(row["differences"] for row in found):
        raise typer.Exit(1)


def rebuild(solution: Version, url: Url = None) -> None:
    """Compute and store the results of a pruned version again.

    Example: geodb solution rebuild sinaloa@2
    """
    with database(url) as connection, progress_bar("rebuilding"):
        changed = pruning.rebuild(connection, find_solution(connection, solution, needs_results=False))
    print(f"{solution} {'is whole again' if changed else 'was not pruned'}.")
