"""geodb recompute"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import note, print_json, print_table
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.services.jobs import night_log, night_record, recomputing
from geodb.store.wait_limit import NIGHT_WAIT_S, chosen_wait_s, waiting_at_most


def recompute(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list the stale networks, and why.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Also exit with 1 if a new version fails its test.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Adjust every network whose inputs changed. It never publishes.

    It exits with 1 if any network could not be adjusted, and leaves standard output empty if nothing changed.

    Example, for cron: 0 2 * * * geodb recompute
    """
    results = []
    with waiting_at_most(chosen_wait_s(NIGHT_WAIT_S)), database(url) as connection, progress_bar("recomputing"):
        if dry_run:
            stale = [row for row in recomputing.staleness(connection) if row["stale"]]
            rows = [{"network": row["network"], "stale because": "; ".join(map(str, row["reasons"]))} for row in stale]
            print_json(stale) if as_json else print_table(rows, "No network is stale.")
            return
        try:
            for result in night_record.recompute_on_record(connection):
                results.append(result)
                if not as_json:
                    print(night_log.describe_result(result), flush=True)
        except Exception:
            if as_json and results:  # they are stored, and no later run tells of them
                print_json(results)
            raise
    if as_json:
        print_json(results)
    elif not results:
        note("Nothing has changed.")
    if any(result["error"] or (strict and result["global_test_passed"] is False) for result in results):
        raise typer.Exit(1)
