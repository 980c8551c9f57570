"""geodb import"""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.common import (
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Json,
    NetworkOption,
    OptionalReason,
    Reason,
    Since,
    Until,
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

        Columns: vertex, and height_m, geopotential_m2s2 or gravity_mgal. A sigma makes a value weighted;
        otherwise it is fixed. Optional: height_system, vertical_datum.

        Example: geodb import control tide-gauge.csv --network sinaloa""",
    "gravimeter": """Load gravity surveys into a network: Scintrex CG-5 and CG-6 dumps, CGxTool results, or tables.

        A table of ties: from, to, dg_mgal. Optional: sigma_mgal, hours, meter, date. A table of set-ups: vertex,
        and instrument_height_m, pressure_hpa or gradient_mgal_per_m. Optional: time, meter.

        Example: geodb import gravimeter cg5.txt setups.csv --network culiacan-g --code 100=FACITE""",
    "positions": """Load measured positions into a network. geodb adjust carries them to the official epoch.

        Columns: code, epoch (or date), and lat, lon, h_m or x_m, y_m, z_m. Optional: frame, plate, sigma_e_m,
        sigma_n_m, sigma_u_m.

        Example: geodb import positions campaign.csv --network sinaloa-gnss""",
    "stations": """Load continuous stations from a table, SINEX, or SIRGAS's CRD and VEL. They supersede older ones.

        Columns: code, lat, lon, h_m (or x_m, y_m, z_m), frame, epoch, vx_m_yr, vy_m_yr, vz_m_yr. Optional:
        velocity_source, antenna, antenna_height_m, valid_from, valid_to.

        Example: geodb import stations SIRGAS2022_XYZ.CRD SIRGAS2022_XYZ.VEL""",
    "displacements": """Load episodic displacements of stations.

        Columns: code, epoch (or date), dx_m, dy_m, dz_m. Optional: description.

        Example: geodb import displacements earthquakes.csv""",
    "plates": """Load plate outlines from GeoJSON. Each feature has a property plate, code or name.

        Example: geodb import plates PB2002_plates.json""",
    "plate-model": """Load the poles of a plate model.

        Columns: plate, wx_rad_myr, wy_rad_myr, wz_rad_myr; or the same in mas_yr or deg_myr.

        Example: geodb import plate-model poles.csv --name MORVEL""",
    "velocity-grid": """Load a regional velocity model: VEMOS text, or a table.

        Columns: lat, lon, ve_m_yr, vn_m_yr. Optional: vu_m_yr.

        Example: geodb import velocity-grid Velogrid2017.txt --name VEMOS2017""",
    "displacement-grid": """Load the displacements of one earthquake over a region.

        Columns: lat, lon, de_m, dn_m. Optional: du_m.

        Example: geodb import displacement-grid el-mayor.csv --epoch 2010-04-04T22:40""",
}


# Options that only some kinds take, under their names in ReadOptions.
OWN_OPTIONS = {
    "name": (
        "stations plate-model velocity-grid displacement-grid",
        Annotated[str | None, typer.Option(help="Of the model or edition. Default: the file's.")],
    ),
    "frame": ("stations positions", Annotated[str | None, typer.Option(help="The frame, if the file states none.")]),
    "epoch": (
        "stations positions displacement-grid",
        Annotated[str | None, typer.Option(help="The epoch or moment, if the file states none.")],
    ),
    "codes": (
        "gravimeter leveling",
        Annotated[list[str] | None, typer.Option("--code", metavar="THEIRS=OURS", help="The vertex that a point is.")],
    ),
    "since": ("gravimeter", Since),
    "until": ("gravimeter", Until),
    "utc_offset_h": (
        "gravimeter",
        Annotated[
            float | None, typer.Option("--utc-offset", help="The clock minus UTC, in hours, if the file is wrong.")
        ],
    ),
}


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
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook, likewise.")] = None,
    url: Url = None,
    as_json: Json = False,
    **own: Any,
) -> None:
    from geodb.formats.fields import ReadOptions
    from geodb.services.frames import parse_epoch
    from geodb.services.imports.pipeline import Request, import_files

    with database(url) as connection:
        own |= {"epoch": parse_epoch(connection, own.get("epoch")), "codes": parse_assignments(own.get("codes"))}
        options = ReadOptions(encoding, decimal, date_order, sheet, parse_assignments(column), **own)
        request = Request(str(context.info_name), network, options, replaces or (), reason, allow_repeats, dry_run)
        results = import_files(connection, files, request)
    for result in results:
        if not as_json:
            print(describe_import(result))
        warn(result["warnings"], f"{result['file']}: ")
    if as_json:
        print_json(results)


def _add_command(kind: str) -> None:
    def command(**arguments: Any) -> None:
        _load(**arguments)

    parameters = list(inspect.signature(_load).parameters.values())[:-1]
    parameters[3:3] = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=annotation)
        for name, (kinds, annotation) in OWN_OPTIONS.items()
        if kind in kinds.split()
    ]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    app.command(kind, help="\n".join(line.strip() for line in HELP[kind].splitlines()))(command)


for each_kind in HELP:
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
