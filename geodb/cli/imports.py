"""geodb import"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.common import (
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
from geodb.errors import GeodbError
from geodb.wording import counted

app = new_group("Load files, all or nothing; list and retract imports.")

ImportId = Annotated[int, typer.Argument(metavar="IMPORT", help="Its number in geodb import list.")]

HELP = {
    "vertices": """Load vertices, or update them.

        Columns: code, lat, lon. Optional: name, h_m, frame, epoch, height_m, height_system, vertical_datum,
        status. Other columns are kept as attributes.

        Example: geodb import vertices marks.csv""",
    "leveling": """Load leveling runs into a network.

        Columns: from, to, dh_m, and distance_km, distance_m or sigma_mm. Optional: line, run, date, setups, order.

        Example: geodb import leveling runs.csv --network sinaloa""",
    "gravity": """Load gravity values, which serve every network.

        Columns: gravity_mgal, and vertex or lat, lon, height_m. Optional: sigma_mgal, date, gravity_datum.

        Example: geodb import gravity gravity.csv""",
    "control": """Load the known values that anchor a network.

        Columns: vertex, and height_m or geopotential_m2s2. A sigma_m makes a value weighted; otherwise it is
        fixed. Optional: height_system, vertical_datum.

        Example: geodb import control tide-gauge.csv --network sinaloa""",
}


def _load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV or XLSX.", readable=False)],
    network: NetworkOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check everything and store nothing.")] = False,
    replaces: Annotated[
        list[int] | None, typer.Option(metavar="IMPORT", help="Retract this earlier import in the same step.")
    ] = None,
    reason: OptionalReason = None,
    allow_repeats: Annotated[
        bool, typer.Option("--allow-repeats", help="Rows that equal stored ones are new observations.")
    ] = False,
    column: Annotated[
        list[str] | None, typer.Option(metavar="THEIRS=OURS", help="Read a column under another name.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, if the file leaves doubt.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy", help="Day or month first, likewise.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text encoding, likewise.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook, likewise.")] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    from geodb.formats.fields import ReadOptions
    from geodb.services.imports.pipeline import Request, import_files

    options = ReadOptions(encoding, decimal, date_order, sheet, parse_assignments(column))
    request = Request(str(context.info_name), network, options, replaces or (), reason, allow_repeats, dry_run)
    with database(url) as connection:
        results = import_files(connection, files, request)
    for result in results:
        if not as_json:
            print(describe_import(result))
        warn(result["warnings"], f"{result['file']}: ")
    if as_json:
        print_json(results)


for kind, text in HELP.items():
    app.command(kind, help="\n".join(line.strip() for line in text.splitlines()))(_load)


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
    """List the files that were imported."""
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
