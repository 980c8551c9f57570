"""geodb solution publish, withdraw and history"""

from typing import Annotated

import typer

from geodb.actions.publish import PublishRequest, WithdrawRequest
from geodb.cli.options import Json, OptionalNetwork, OptionalReason, Reason, Url, Version
from geodb.cli.printing import moment, print_facts, print_json, print_table, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.adopted import print_superseded
from geodb.cli.text.publication import PLURALS, describe_change
from geodb.services.solutions.publishing import PublicationResult, Rehearsal, publication_history
from geodb.services.solutions.records import label_of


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
    request = PublishRequest(solution=solution, reason=reason, force=force, dry_run=dry_run)
    with database(url) as connection, progress_bar("comparing with the catalog"):
        result = request.run(connection)
    _print_effects(result, "was not published: this is a dry run" if dry_run else "is now official", as_json)


def _print_effects(result: PublicationResult | Rehearsal, standing: str, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print(f"{label_of(result)} {standing}.")
        verb = "would change" if result.get("dry_run") else "changes"
        print(f"The catalog {verb} thus:" if result["changes"] else f"Nothing {verb} in the catalog.")
        print_facts({PLURALS[row["quantity"]].capitalize(): describe_change(row) for row in result["changes"]})
        print_superseded(result["adopted"])
    warn(result["warnings"])


def withdraw(solution: Version, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """End a version's official standing. Its network then has no official solution.

    Example: geodb solution withdraw sinaloa@2 --reason "the tide gauge mark was disturbed"
    """
    request = WithdrawRequest(solution=solution, reason=reason)
    with database(url) as connection:
        result = request.run(connection)
    _print_effects(result, "is no longer official", as_json)


def history(network: OptionalNetwork = None, url: Url = None, as_json: Json = False) -> None:
    """List what was official when, by whom and why.

    Example: geodb solution history sinaloa
    """
    with database(url) as connection:
        found = publication_history(connection, network)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "solution": label_of(row),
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
