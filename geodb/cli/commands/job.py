"""geodb job"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import moment, print_json, print_table
from geodb.cli.session import database
from geodb.services.jobs.requesting import cancel_job, latest_jobs


def list_jobs(
    last: Annotated[int, typer.Option(min=1, help="How many jobs.")] = 20, url: Url = None, as_json: Json = False
) -> None:
    """List the latest jobs.

    Example: geodb job list
    """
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


def cancel(job: Annotated[int, typer.Argument(metavar="JOB")], url: Url = None) -> None:
    """Cancel a queued or running job.

    Example: geodb job cancel 42
    """
    with database(url) as connection:
        cancel_job(connection, job)
    print(f"Job {job} was cancelled.")
