"""geodb import KIND"""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from geodb.cli.options import (
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Json,
    NetworkOption,
    OptionalReason,
    Url,
    parse_assignments,
)
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.imports import describe_import
from geodb.cli.wildcards import Files
from geodb.formats.options import ReadOptions
from geodb.kinds.declaration import ImportKind, Option
from geodb.services.imports.pipeline import Request, import_files
from geodb.services.motion.frames import parse_epoch
from geodb.store.connection import Connection

DryRun = Annotated[bool, typer.Option("--dry-run", help="Check everything and store nothing.")]
Replaces = Annotated[
    list[int] | None, typer.Option(metavar="IMPORT", help="Retract this earlier import in the same step.")
]
AllowRepeats = Annotated[
    bool, typer.Option("--allow-repeats", help="Rows that equal stored ones are new observations.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook or layer of a GeoPackage.")]


def _load(
    kind: str,
    files: Files,
    network: NetworkOption = None,
    dry_run: DryRun = False,
    replaces: Replaces = None,
    reason: OptionalReason = None,
    allow_repeats: AllowRepeats = False,
    column: Columns = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    url: Url = None,
    as_json: Json = False,
    **own: Any,
) -> None:
    with database(url) as connection, progress_bar("importing"):
        own = parse_own_options(connection, own)
        options = ReadOptions(encoding, decimal, date_order, sheet, parse_assignments(column), **own)
        request = Request(kind, network, options, replaces or (), reason, allow_repeats, dry_run)
        results = import_files(connection, files, request)
    for result in results:
        if not as_json:
            print(describe_import(result), *(result["notes"] if result["changed"] else []), sep="\n  ")
        warn(result["warnings"], f"{result['file']}: ")
    if as_json:
        print_json(results)


def parse_own_options(connection: Connection, typed: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in typed.items() if value is not None}
    return own | {"epoch": parse_epoch(connection, own.get("epoch")), "codes": parse_assignments(own.get("codes"))}


def parameter_for(option: Option, hidden: bool = False) -> inspect.Parameter:
    low, high = option.limits or (None, None)
    flag = option.flag or f"--{option.name.replace('_', '-')}"
    described = typer.Option(flag, help=option.help, metavar=option.metavar, min=low, max=high, hidden=hidden)
    is_switch = option.type is bool
    value_type: Any = list[str] if option.repeatable else option.type
    return inspect.Parameter(
        option.name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=False if is_switch else None,
        annotation=Annotated[bool if is_switch else value_type | None, described],
    )


def command_for(kind: ImportKind) -> Callable[..., None]:
    """Typer reads options from a signature, so the kind's own are put into that of `_load`."""

    def command(**arguments: Any) -> None:
        _load(kind.name, **arguments)

    _, files, network, *shared, _ = inspect.signature(_load).parameters.values()
    parameters = [files, network, *map(parameter_for, kind.options), *shared]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__doc__ = kind.help
    return command
