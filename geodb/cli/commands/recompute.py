"""geodb worker, geodb recompute and geodb job"""

import logging
from datetime import datetime
from typing import Annotated

import typer

from geodb.cli.printing import Json, Url, chosen_url, database, moment, new_group, note, print_json, print_table
from geodb.cli.progress import progress_bar
from geodb.errors import UsageError

jobs_app = new_group("Follow and cancel the workers' jobs.")


def worker(
    recompute_at: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", envvar="GEODB_RECOMPUTE_AT", help="Recompute every night at this local time."),
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", envvar="GEODB_TIME_ZONE", help="The zone of that time.")
    ] = None,
    until_empty: Annotated[bool, typer.Option("--until-empty", help="Stop when no job is left.")] = False,
    url: Url = None,
) -> None:
    """Run the jobs that SQL clients submit. Any number of workers can share a database.

    Example: geodb worker --recompute-at 02:00 --time-zone America/Mexico_City
    """
    from geodb.services.jobs.worker import Schedule, run_worker

    schedule = None
    if recompute_at:
        if not time_zone:
            raise UsageError("--recompute-at needs --time-zone, such as America/Mexico_City.")
        try:
            schedule = Schedule(datetime.strptime(recompute_at, "%H:%M").time(), time_zone)
        except ValueError:
            raise UsageError(f"Write the time as HH:MM, not {recompute_at}.") from None
    for handler in logging.getLogger("geodb").handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    run_worker(chosen_url(url), schedule, until_empty)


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
    from geodb.services.jobs import recomputing

    results = []
    with database(url) as connection, progress_bar("recomputing"):
        if dry_run:
            stale = [row for row in recomputing.staleness(connection) if row["stale"]]
            rows = [{"network": row["network"], "stale because": "; ".join(row["reasons"])} for row in stale]
            print_json(stale) if as_json else print_table(rows, "No network is stale.")
            return
        for result in recomputing.recompute(connection):
            results.append(result)
            if not as_json:
                print(recomputing.describe_result(result), flush=True)
    if as_json:
        print_json(results)
    elif not results:
        note("Nothing has changed.")
    if any(result["error"] or (strict and result["global_test_passed"] is False) for result in results):
        raise typer.Exit(1)


@jobs_app.command("list")
def list_jobs(
    last: Annotated[int, typer.Option(min=1, help="How many jobs.")] = 20, url: Url = None, as_json: Json = False
) -> None:
    """List the latest jobs.

    Example: geodb job list
    """
    from geodb.services.jobs.requesting import latest_jobs

    with database(url) as connection:
        jobs = latest_jobs(connection, last)
    if as_json:
        print_json(jobs)
        return
    rows = [
        {
            "job": job["job_id"],
            "task": f"{job['task']} {job['network'] or ''}",
            "asked": moment(job["requested_at"]),
            "by": job["requested_by"],
            "state": job["state"] + (f": {job['stage']}, {job['progress']}%" if job["stage"] else ""),
            "version": job["version"],
            "error": (job["error"] or "").partition("\n")[0],
        }
        for job in jobs
    ]
    print_table(rows, "There are no jobs.")


@jobs_app.command()
def cancel(job: Annotated[int, typer.Argument(metavar="JOB")], url: Url = None) -> None:
    """Cancel a queued or running job.

    Example: geodb job cancel 42
    """
    from geodb.services.jobs.requesting import cancel_job

    with database(url) as connection:
        cancel_job(connection, job)
    print(f"Job {job} was cancelled.")
