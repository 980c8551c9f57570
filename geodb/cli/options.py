"""The arguments and options that commands share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.store.wait_limit import parse_wait_s, waiting_at_most

EPOCH_FORMS = "2011.0877, 2011-02-01, 2011-01-29..2011-02-05 or 'week 1621'"


@dataclass
class Invocation:
    """What the command line said that matters outside the command's own function."""

    url: str | None = None  # given before the command's name or after it
    as_json: bool = False


invocation = Invocation()


def _remember_json(asked: bool) -> bool:
    invocation.as_json = asked
    return asked


def _remember_url(url: str | None) -> str | None:
    invocation.url = url or invocation.url
    return url


def _limit_waits(context: typer.Context, seconds: str | None) -> None:
    if seconds is not None:
        context.find_root().with_resource(waiting_at_most(parse_wait_s(seconds, "--wait")))


Json = Annotated[bool, typer.Option("--json", callback=_remember_json, help="Print the result as JSON.")]
Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        callback=_remember_url,
        help="The database. Default: GEODB_URL, or else the private one.",
    ),
]
# Every command that has --url gets this too, in `lazy`.
Wait = Annotated[
    str | None,
    typer.Option(
        "--wait",
        metavar="SECONDS",
        callback=_limit_waits,
        expose_value=False,
        help="Give up if another connection holds this up for so long. Default: GEODB_WAIT.",
    ),
]
Reason = Annotated[str, typer.Option("--reason", help="Why. It is kept in the history.")]
OptionalReason = Annotated[str | None, typer.Option("--reason", help="Why. It is kept in the history.")]
NetworkName = Annotated[str, typer.Argument(metavar="NETWORK", help="Name of the network.")]
NetworkOption = Annotated[str | None, typer.Option("--network", "-n", metavar="NAME", help="Name of the network.")]
Columns = Annotated[list[str] | None, typer.Option(metavar="THEIRS=OURS", help="Read a column under another name.")]
Crs = Annotated[str | None, typer.Option(help="The system of easting_m and northing_m, such as EPSG:6368.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark, if the file leaves doubt.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="Day or month first, likewise.")]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, likewise.")]
Since = Annotated[str | None, typer.Option("--from", metavar="TIME", help="The first reading, by the meter's clock.")]
Until = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last one. A bare date is whole.")]
OptionalNetwork = Annotated[str | None, typer.Argument(metavar="[NETWORK]")]
Solution = Annotated[str, typer.Argument(metavar="NETWORK[@VERSION]", help="A bare network is its latest version.")]
Version = Annotated[str, typer.Argument(metavar="NETWORK@VERSION")]
File = Annotated[Path, typer.Argument(metavar="FILE", readable=False)]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE")]
Language = Annotated[
    str | None, typer.Option("--lang", "--language", metavar="es|en", help="Default: GEODB_LANG, or the locale's.")
]
Plate = Annotated[str | None, typer.Option(help="Such as NOAM or PCFC. Default: found from the position.")]
GeoidModel = Annotated[str | None, typer.Option(help="One of geodb geoid list.")]
Assignments = Annotated[list[str], typer.Argument(metavar="KEY=VALUE...")]


def parse_assignments(assignments: Sequence[str] | None) -> dict[str, str]:
    values = {}
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise UsageError(Message("command.not-an-assignment", text=assignment))
        values[key.strip()] = value.strip()
    return values
