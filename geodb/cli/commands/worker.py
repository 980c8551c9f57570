"""geodb worker"""

import logging
from datetime import datetime
from typing import Annotated

import typer

from geodb.cli.options import Url
from geodb.cli.session import chosen_url
from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.jobs.worker import Schedule, run_worker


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
    schedule = None
    if recompute_at:
        if not time_zone:
            raise UsageError(Message("command.no-time-zone"))
        try:
            schedule = Schedule(datetime.strptime(recompute_at, "%H:%M").time(), time_zone)
        except ValueError:
            raise UsageError(Message("command.not-a-time", text=recompute_at)) from None
    for handler in logging.getLogger("geodb").handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    run_worker(chosen_url(url), schedule, until_empty)
