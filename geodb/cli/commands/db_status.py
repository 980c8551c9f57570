"""geodb db status"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json
from geodb.cli.session import chosen_url
from geodb.cli.text.status import print_status
from geodb.services.status.findings import USUAL_BACKUP_DAYS, USUAL_LOCK_SECONDS, USUAL_NIGHT_HOURS, Limits
from geodb.services.status.surveying import StatusRequest

NAGIOS_EXIT_STATUS = {"ok": 0, "warning": 1, "critical": 2, "unknown": 3}


def status(
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Show this warning, but do not count it. May be repeated.")
    ] = None,
    night_hours: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help=f"Expect a recomputation this often. Default: {USUAL_NIGHT_HOURS}."),
    ] = None,
    backup_days: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help=f"Expect a change in a backup this soon. Default: {USUAL_BACKUP_DAYS}."),
    ] = None,
    lock_seconds: Annotated[
        float, typer.Option(metavar="SECONDS", help="A wait or an idle lock is long after this.")
    ] = USUAL_LOCK_SECONDS,
    nagios: Annotated[
        bool, typer.Option("--nagios", help="Exit with 1 for a warning, 2 if critical and 3 if unknown.")
    ] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Check the server, the workers, the night and the backups.

    It exits with 0 if all is well, and with 1 if there is a problem. It changes nothing, and any login may run it.

    Example: geodb db status --backup-days 2
    """
    request = StatusRequest(limits=Limits(night_hours, backup_days, lock_seconds), ignore=ignore or ())
    found = request.of_address(chosen_url(url))
    print_json(found) if as_json else print_status(found)
    if found.problems:
        raise typer.Exit(NAGIOS_EXIT_STATUS[found.status] if nagios else 1)
