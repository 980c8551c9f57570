"""geodb catalog duplicates and distinct"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Reason, Url
from geodb.cli.printing import print_json, print_table
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.services.register.duplicates import DuplicatePair, declare_distinct, likely_duplicates


def duplicates(
    with_unlikely: Annotated[bool, typer.Option("--all", help="Also the pairs that were set aside, and why.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the marks that may be in the register twice, with the evidence.

    Example: geodb catalog duplicates
    """
    with database(url) as connection, progress_bar("comparing"):
        pairs = likely_duplicates(connection, with_unlikely)
    if as_json:
        print_json(pairs)
        return
    print_table(list(map(_shown, pairs)), "No marks look like duplicates.")
    if pairs:
        print("\nCheck a pair's descriptions before you merge it. If they are two marks, record them as distinct.")


def _shown(pair: DuplicatePair) -> dict[str, str]:
    distance_m, difference_m = pair["distance_m"], pair["height_difference_m"]
    return {
        "vertex": pair["code"],
        "other": pair["other_code"],
        "verdict": pair["verdict"],
        "apart (m)": "" if distance_m is None else f"{distance_m:.1f}",
        "height (m)": "" if difference_m is None else f"{difference_m:+.3f}",
        "for": ", ".join(pair["evidence_for"]),
        "against": ", ".join(pair["evidence_against"]),
    }


def distinct(
    code: Annotated[str, typer.Argument(metavar="CODE")],
    other: Annotated[str, typer.Argument(metavar="OTHER")],
    reason: Reason,
    undo: Annotated[bool, typer.Option("--undo", help="Take that back.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Record that two vertices are different marks.

    Example: geodb catalog distinct BN-12 BN012 --reason "two discs on one bridge"
    """
    with database(url) as connection:
        ruling = declare_distinct(connection, code, other, reason, is_distinct=not undo)
    if as_json:
        print_json(ruling)
    else:
        print(f"{code} and {other} {'may be listed as duplicates again' if undo else 'are recorded as distinct'}.")
