"""geodb solution list and show"""

from typing import Annotated

import typer

from geodb.cli.options import Json, OptionalNetwork, Solution, Url
from geodb.cli.printing import moment, print_json, print_table, warn
from geodb.cli.session import database
from geodb.cli.text import solution as solution_text
from geodb.messages import Message
from geodb.services.solutions import stored as solutions
from geodb.services.solutions.records import label_of
from geodb.wording import number


def list_solutions(
    network: OptionalNetwork = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the versions of one network, or of all.

    Example: geodb solution list sinaloa
    """
    with database(url) as connection:
        found = solutions.list_solutions(connection, network)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "solution": label_of(row),
            "id": row["solution_id"],
            "made": moment(row["created_at"]),
            "of": f"{row['settings']['heights']} heights" if row["kind"] == "leveling" else row["kind"],
            "marks": row["vertex_count"],
            "dof": row["dof"],
            "sigma0": number(row["sigma0"], 3),
            "test": {True: "passed", False: "FAILED", None: "none"}[row["global_test_passed"]],
            "flagged": row["flagged_count"],
            "status": solution_text.status(row),
        }
        for row in found
    ]
    print_table(rows, "There are no solutions. Make one with: geodb adjust NETWORK")


def show(
    solution: Solution,
    worst: Annotated[int, typer.Option(min=0, help="How many of the worst observations to list.")] = 5,
    brief: Annotated[bool, typer.Option("--brief", help="Leave out the results.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Show a solution: its summary, and its results.

    Example: geodb solution show sinaloa@2
    """
    with database(url) as connection:
        solution_id = solutions.find_solution(connection, solution, needs_results=not brief)
        described = solutions.describe_solution(connection, solution_id, worst)
        name, rows = ("", []) if brief else solutions.results(connection, described)
    if as_json:
        print_json(described if brief else described | {name: rows})
    else:
        solution_text.print_summary(described)
        if rows:
            print()
            solution_text.print_results(described, rows)
    warn(described["warnings"])
    if described["trial"] and "@" not in solution:
        warn([Message("command.latest-is-trial", network=described["network"])])
