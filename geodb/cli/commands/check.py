"""geodb check"""

from typing import Annotated

import typer

from geodb.actions.check import CheckRequest
from geodb.cli.options import Json, NetworkName, OptionalReason, Url, parse_assignments
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.check import print_check, print_excluded


def check(
    network: NetworkName,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="For this check only.")
    ] = None,
    most: Annotated[int, typer.Option(min=0, help="How many of each kind to list. 0 lists all.")] = 10,
    exclude: Annotated[
        bool, typer.Option("--exclude", help="Exclude the observations that the data single out.")
    ] = False,
    reason: OptionalReason = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if anything fails.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Check a network: double runs, loops, lines between known marks, blunders and oddities.

    The findings also go to the map views section_check, campaign_check, loop_check, line_check and finding.

    Example: geodb check sinaloa
    """
    request = CheckRequest(
        network=network, settings=parse_assignments(settings), most=most, exclude=exclude, reason=reason
    )
    with database(url) as connection, progress_bar("checking"):
        found = request.run(connection)
    if as_json:
        print_json(found)
    else:
        print_check(found, most or None)
        if exclude:
            print_excluded(found)
    weights = found.get("weights")
    said = weights["description"] if weights and not as_json else None
    warn([each for each in found["warnings"] if str(each) != str(said)])
    if strict and not found["passed"]:
        raise typer.Exit(1)
