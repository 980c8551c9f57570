"""geodb adjust and geodb solution"""

from typing import Annotated

import typer

from geodb.cli.printing import (
    Json,
    NetworkName,
    Url,
    database,
    moment,
    new_group,
    parse_assignments,
    print_json,
    print_table,
    warn,
)
from geodb.cli.progress import progress_bar
from geodb.cli.text import solution as solution_text
from geodb.wording import number

app = new_group("The stored versions of each network.")

OptionalNetwork = Annotated[str | None, typer.Argument(metavar="[NETWORK]")]
Solution = Annotated[str, typer.Argument(metavar="NETWORK[@VERSION]", help="A bare network is its latest version.")]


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
    from geodb.services.jobs.requesting import adjust_here_or_by_worker
    from geodb.services.solutions.stored import describe_solution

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
        print(f"\nFor the results: geodb solution show {solution_text.reference(solution)}")
    warn(solution["warnings"])


@app.command("list")
def list_solutions(
    network: OptionalNetwork = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the versions of one network, or of all.

    Example: geodb solution list sinaloa
    """
    from geodb.services.solutions import stored as solutions

    with database(url) as connection:
        found = solutions.list_solutions(connection, network)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "solution": solution_text.reference(row),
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


@app.command()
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
    from geodb.services.solutions import stored as solutions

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
        warn([f"The latest version is a trial. For the others: geodb solution list {described['network']}"])
