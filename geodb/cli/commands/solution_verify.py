"""geodb solution verify"""

from collections.abc import Sequence
from typing import Annotated

import typer

from geodb.actions.verify import VerifyRequest
from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.services.solutions.records import label_of
from geodb.services.solutions.verifying import Verification


def verify(
    solutions: Annotated[list[str] | None, typer.Argument(metavar="[NETWORK[@VERSION]]...")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every solution in the database.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Compute solutions again from the inputs that they saw. Exits with 1 on any difference.

    Example: geodb solution verify sinaloa@1
    """
    request = VerifyRequest(solutions=solutions or [], everything=everything)
    with database(url) as connection, progress_bar("verifying") as progress:
        results = request.run(connection, progress)
    report_verification(results, as_json)


def report_verification(results: Sequence[Verification], as_json: bool) -> None:
    if as_json:
        print_json(results)
    for result in [] if as_json else results:
        verdict = "verified" if result["verified"] else "DIFFERS"
        print("\n  ".join([f"{label_of(result)}: {verdict}", *map(str, result["differences"])]))
    if not all(result["verified"] for result in results):
        raise typer.Exit(1)
