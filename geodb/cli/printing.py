"""Options and printing that the commands share."""

import csv
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message, worded
from geodb.output import inert
from geodb.wording import plain

if TYPE_CHECKING:
    from geodb.store.connection import Connection

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Url = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="The database. Default: GEODB_URL, or else the private one."),
]
Reason = Annotated[str, typer.Option("--reason", help="Why. It is kept in the history.")]
OptionalReason = Annotated[str | None, typer.Option("--reason", help="Why. It is kept in the history.")]
NetworkName = Annotated[str, typer.Argument(metavar="NETWORK", help="Name of the network.")]
NetworkOption = Annotated[str | None, typer.Option("--network", "-n", metavar="NAME", help="Name of the network.")]
Columns = Annotated[list[str] | None, typer.Option(metavar="THEIRS=OURS", help="Read a column under another name.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark, if the file leaves doubt.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="Day or month first, likewise.")]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, likewise.")]
Since = Annotated[str | None, typer.Option("--from", metavar="TIME", help="The first reading, by the meter's clock.")]
Until = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last one. A bare date is whole.")]
Latitude = Annotated[str, typer.Argument(metavar="LAT", help="Decimal degrees, or '24 37 36.3 N'.")]
Longitude = Annotated[str, typer.Argument(metavar="LON", help="Positive east, or '107 55 33.3 W'.")]
NEGATIVE_ARGUMENTS = {"ignore_unknown_options": True}
Assignments = Annotated[list[str], typer.Argument(metavar="KEY=VALUE...")]

given_before_command: dict[str, str | None] = {"url": None}


def new_group(description: str) -> typer.Typer:
    return typer.Typer(help=description, no_args_is_help=True, rich_markup_mode=None)


def chosen_url(url: str | None) -> str | None:
    return url or given_before_command["url"]


@contextmanager
def database(url: str | None) -> Iterator["Connection"]:
    from geodb.store.connection import plain_errors
    from geodb.store.schema import connect

    with plain_errors(), connect(chosen_url(url)) as connection:
        yield connection


def parse_assignments(assignments: Sequence[str] | None) -> dict[str, str]:
    values = {}
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"Write KEY=VALUE, not {assignment}.")
        values[key.strip()] = value.strip()
    return values


def parse_place(lat: str, lon: str) -> tuple[float, float]:
    from geodb.formats.tables.numbers import parse_angle

    try:
        place = parse_angle(lat, "latitude"), parse_angle(lon, "longitude")
    except ValueError as error:
        raise UsageError(str(error)) from None
    if abs(place[0]) > 90:
        raise GeodbError(f"A latitude of {lat} is impossible. Are latitude and longitude swapped?")
    return place


def print_json(value: Any) -> None:
    print(json.dumps(worded(value), indent=2, default=_as_text))


def _as_text(value: Any) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)


def print_csv(rows: Sequence[Mapping[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows(rows[:1])
    for row in rows:
        writer.writerow(_csv_cell(name, value) for name, value in row.items())


def _csv_cell(name: str, value: Any) -> Any:
    if not isinstance(value, float):
        return inert(value) if isinstance(value, str) else value
    return f"{round(value, 9 if name in ('lat', 'lon') else 6) + 0.0:.9f}".rstrip("0").rstrip(".")


def note(message: str) -> None:
    sys.stdout.flush()
    print(message, file=sys.stderr)


def warn(warnings: Sequence[Message | str], about: str = "") -> None:
    for warning in warnings:
        note(f"warning: {about}{warning}")


def moment(value: datetime) -> str:
    return value.astimezone().strftime("%Y-%m-%d %H:%M")


def print_table(rows: Sequence[Mapping[str, Any]], empty: str = "") -> None:
    """Plain aligned columns that never cut a value. Numbers stand to the right."""
    if not rows:
        if empty:
            print(empty)
        return
    columns = []
    for header in rows[0]:
        cells = [plain(row[header]) for row in rows]
        if any(cells):
            numeric = header not in ("vertex", "from", "to", "run") and all(
                not cell.strip("0123456789.,+-<") for cell in cells
            )
            width = max(map(len, [header, *cells]))
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in [header, *cells]])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def print_facts(facts: Mapping[str, Any]) -> None:
    width = max(len(label) for label, value in facts.items() if value) if any(facts.values()) else 0
    for label, value in facts.items():
        if value:
            print(f"  {label.ljust(width)}  {value}")


def pairs(values: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={plain(value)}" for key, value in values.items() if plain(value) or value == "")
