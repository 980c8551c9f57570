"""geodb import"""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.printing import (
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Json,
    NetworkOption,
    OptionalReason,
    Reason,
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
from geodb.errors import GeodbError
from geodb.kinds import import_kinds
from geodb.kinds.declaration import ImportKind, Option
from geodb.wording import counted

app = new_group("Load files, all or nothing; list and retract imports.")

ImportId = Annotated[int, typer.Argument(metavar="IMPORT", help="Its number in geodb import list.")]


def _load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    network: NetworkOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check everything and store nothing.")] = False,
    replaces: Annotated[
        list[int] | None, typer.Option(metavar="IMPORT", help="Retract this earlier import in the same step.")
    ] = None,
    reason: OptionalReason = None,
    allow_repeats: Annotated[
        bool, typer.Option("--allow-repeats", help="Rows that equal stored ones are new observations.")
    ] = False,
    column: Columns = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook or layer of a GeoPackage.")] = None,
    url: Url = None,
    as_json: Json = False,
    **own: Any,
) -> None:
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.imports.pipeline import Request, import_files
    from geodb.services.motion.frames import parse_epoch

    with database(url) as connection, progress_bar("importing"):
        own = {name: value for name, value in own.items() if value is not None}
        own |= {"epoch": parse_epoch(connection, own.get("epoch")), "codes": parse_assignments(own.get("codes"))}
        options = ReadOptions(encoding, decimal, date_order, sheet, parse_assignments(column), **own)
        request = Request(str(context.info_name), network, options, replaces or (), reason, allow_repeats, dry_run)
        results = import_files(connection, files, request)
    for result in results:
        if not as_json:
            print(describe_import(result), *(result["notes"] if result["changed"] else []), sep="\n  ")
        warn(result["warnings"], f"{result['file']}: ")
    if as_json:
        print_json(results)


def _parameter(option: Option) -> inspect.Parameter:
    low, high = option.limits or (None, None)
    flag = option.flag or f"--{option.name.replace('_', '-')}"
    described = typer.Option(flag, help=option.help, metavar=option.metavar, min=low, max=high)
    is_switch = option.type is bool
    value_type: Any = list[str] if option.repeatable else option.type
    return inspect.Parameter(
        option.name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=False if is_switch else None,
        annotation=Annotated[bool if is_switch else value_type | None, described],
    )


def _add_command(kind: ImportKind) -> None:
    def command(**arguments: Any) -> None:
        _load(**arguments)

    parameters = list(inspect.signature(_load).parameters.values())[:-1]
    parameters[3:3] = map(_parameter, kind.options)
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    app.command(kind.name, help=inspect.cleandoc(kind.help))(command)


for each_kind in import_kinds().values():
    _add_command(each_kind)


def describe_import(result: Mapping[str, Any]) -> str:
    if not result["changed"]:
        return f"{result['file']}: already loaded as import {result['import_id']}; nothing changed."
    rows = result["contents"]
    if result["kind"] == "vertices":
        rows += f" ({result['new_vertex_count']:,} new)"
    if result["network"]:
        rows += f" in {'the new ' if result['new_network'] else ''}network {result['network']}"
    if result["dry_run"]:
        return f"{result['file']}: would load {rows}. This was a dry run; nothing was stored."
    replaced = "".join(f", in place of import {each}" for each in result["replaces"])
    return f"{result['file']}: loaded {rows} as import {result['import_id']}{replaced}."


@app.command("list")
def list_imports(network: NetworkOption = None, url: Url = None, as_json: Json = False) -> None:
    """List the files that were imported.

    Example: geodb import list --network sinaloa
    """
    from geodb.services.imports import history

    with database(url) as connection:
        imports = history.list_imports(connection, network)
    if as_json:
        print_json(imports)
        return
    rows = [
        {
            "import": row["import_id"],
            "kind": row["kind"],
            "network": row["network"],
            "file": row["file"],
            "rows": row["row_count"],
            "when": moment(row["imported_at"]),
            "by": row["imported_by"],
            "reason": row["reason"],
            "retracted": row["retraction_reason"],
        }
        for row in imports
    ]
    print_table(rows, "Nothing has been imported.")


@app.command()
def retract(import_id: ImportId, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Take all that a file brought out of use. Solutions that saw it stay as they are.

    Example: geodb import retract 7 --reason "loaded into the wrong network"
    """
    from geodb.services.imports import history

    with database(url) as connection:
        result = history.retract_import(connection, import_id, reason)
    if as_json:
        print_json(result)
    else:
        print(f"Retracted import {import_id}: {counted(result['row_count'], 'row')} of {result['file']}.")


@app.command()
def save(
    import_id: ImportId,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A file that does not exist yet.")],
    url: Url = None,
) -> None:
    """Write out an imported file, byte for byte.

    Example: geodb import save 7 -o original.csv
    """
    from geodb.services.imports import history

    with database(url) as connection:
        content = history.imported_bytes(connection, import_id)
    try:
        with output.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise GeodbError(f"Cannot write {output}: {error.strerror}") from None
