"""geodb solution diff, verify, publish, withdraw and history"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from geodb.cli.commands.solution import OptionalNetwork, Solution
from geodb.cli.printing import (
    Json,
    OptionalReason,
    Reason,
    Url,
    database,
    moment,
    print_facts,
    print_json,
    print_table,
    warn,
)
from geodb.cli.progress import progress_bar
from geodb.cli.text.diff import print_diff
from geodb.cli.text.solution import reference
from geodb.errors import GeodbError, UsageError

app = typer.Typer()

Version = Annotated[str, typer.Argument(metavar="NETWORK@VERSION")]


@app.command()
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
    from geodb.services.solutions.comparing import compare
    from geodb.services.solutions.stored import find_solution, summary

    with database(url) as connection, progress_bar("comparing"):
        if new is None:
            only = summary(connection, find_solution(connection, old))
            if only["version"] == 1:
                raise GeodbError(f"{reference(only)} has no earlier version. Name two solutions.")
            old, new = reference(only | {"version": only["version"] - 1}), reference(only)
        found = compare(connection, find_solution(connection, old), find_solution(connection, new), reference_vertex)
    print_json(found) if as_json else print_diff(found, most or None)


@app.command()
def verify(
    solutions: Annotated[list[str] | None, typer.Argument(metavar="[NETWORK[@VERSION]]...")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every solution in the database.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Compute solutions again from the inputs that they saw. Exits with 1 on any difference.

    Example: geodb solution verify sinaloa@1
    """
    from geodb.services.solutions.stored import find_solution, list_solutions
    from geodb.services.solutions.verifying import verify_solution

    if everything == bool(solutions):
        raise UsageError("Name the solutions to verify, or pass --all.")
    with database(url) as connection, progress_bar("verifying") as progress:
        ids = [find_solution(connection, each, needs_results=False) for each in solutions or []]
        ids = ids or [row["solution_id"] for row in list_solutions(connection)]
        results = []
        for each in ids:
            results.append(verify_solution(connection, each))
            progress("verifying", 100 * len(results) // len(ids))
    report_verification(results, as_json)


def report_verification(results: Sequence[Mapping[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(results)
    for result in [] if as_json else results:
        verdict = "verified" if result["verified"] else "DIFFERS"
        print("\n  ".join([f"{reference(result)}: {verdict}", *map(str, result["differences"])]))
    if not all(result["verified"] for result in results):
        raise typer.Exit(1)


@app.command()
def publish(
    solution: Version,
    reason: OptionalReason = None,
    force: Annotated[bool, typer.Option("--force", help="Even if it failed its test or has no datum.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would change in the catalog.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Make a version its network's official solution, and show what that changes. It needs --reason.

    Example: geodb solution publish sinaloa@2 --reason "approved in minute 14/2026"
    """
    from geodb.services.solutions import publishing
    from geodb.services.solutions.stored import find_solution

    if "@" not in solution:
        raise UsageError(f"Name the version to publish, as in {solution}@1: the latest may change overnight.")
    if reason is None and not dry_run:
        raise UsageError("Missing option '--reason'. It is kept in the history.")
    with database(url) as connection, progress_bar("comparing with the catalog"):
        solution_id = find_solution(connection, solution)
        if dry_run:
            result = publishing.rehearse_publication(connection, solution_id, force)
        else:
            result = publishing.publish(connection, solution_id, reason or "", force)
    _print_effects(result, "was not published: this is a dry run" if dry_run else "is now official", as_json)


def _print_effects(result: Mapping[str, Any], standing: str, as_json: bool) -> None:
    from geodb.services.solutions.catalog_changes import PLURALS, describe_change

    if as_json:
        print_json(result)
    else:
        print(f"{reference(result)} {standing}.")
        verb = "would change" if result.get("dry_run") else "changes"
        print(f"The catalog {verb} thus:" if result["changes"] else f"Nothing {verb} in the catalog.")
        print_facts({PLURALS[row["quantity"]].capitalize(): describe_change(row) for row in result["changes"]})
    warn(result["warnings"])


@app.command()
def withdraw(solution: Version, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """End a version's official standing. Its network then has no official solution.

    Example: geodb solution withdraw sinaloa@2 --reason "the tide gauge mark was disturbed"
    """
    from geodb.services.solutions import publishing
    from geodb.services.solutions.stored import find_solution

    if "@" not in solution:
        raise UsageError(f"Name the version to withdraw, as in {solution}@1.")
    with database(url) as connection:
        result = publishing.withdraw(connection, find_solution(connection, solution), reason)
    _print_effects(result, "is no longer official", as_json)


@app.command()
def history(network: OptionalNetwork = None, url: Url = None, as_json: Json = False) -> None:
    """List what was official when, by whom and why.

    Example: geodb solution history sinaloa
    """
    from geodb.services.solutions.publishing import publication_history

    with database(url) as connection:
        found = publication_history(connection, network)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "solution": reference(row),
            "published": moment(row["published_at"]),
            "by": row["published_by"],
            "reason": row["reason"] + (" (forced)" if row["forced"] else ""),
            "standing": row["standing"],
            "since": row["ended_at"] and moment(row["ended_at"]),
            "because": row["end_reason"],
        }
        for row in found
    ]
    print_table(rows, "Nothing has been published.")


@app.command()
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
    from geodb.services.solutions import pruning

    with database(url) as connection, progress_bar("pruning") as progress:
        found = pruning.prune(connection, network, keep, older_than_days, dry_run, progress)
    rows = [
        {
            "solution": reference(row),
            "": "would be pruned" if dry_run else "pruned" if row["pruned"] else "kept",
            "because": "; ".join(map(str, row["differences"])),
        }
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "There is nothing to prune.")
    if any(row["differences"] for row in found):
        raise typer.Exit(1)


@app.command()
def rebuild(solution: Version, url: Url = None) -> None:
    """Compute and store the results of a pruned version again.

    Example: geodb solution rebuild sinaloa@2
    """
    from geodb.services.solutions import pruning
    from geodb.services.solutions.stored import find_solution

    with database(url) as connection, progress_bar("rebuilding"):
        changed = pruning.rebuild(connection, find_solution(connection, solution, needs_results=False))
    print(f"{solution} {'is whole again' if changed else 'was not pruned'}.")
