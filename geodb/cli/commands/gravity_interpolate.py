"""geodb gravity"""

import csv
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.printing import (
    Columns,
    Decimal,
    Encoding,
    Json,
    Since,
    Until,
    Url,
    database,
    new_group,
    note,
    parse_assignments,
    print_facts,
    print_json,
    warn,
)
from geodb.cli.progress import progress_bar
from geodb.cli.text.gravity import interpolation_method
from geodb.output import inert

app = new_group("Interpolate gravity, and find a meter's drift constant.")

File = Annotated[Path, typer.Argument(metavar="FILE", readable=False)]


@app.command()
def interpolate(
    file: File,
    radius_km: Annotated[
        float, typer.Option(min=0.1, max=1000, help="The farthest that the nearest data may be.")
    ] = 50,
    model: Annotated[bool, typer.Option("--model", help="Beyond that, give a rough model and not an error.")] = False,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Interpolate the stored gravity at a list of points. Prints the list as CSV, with gravity_mgal and sigma_mgal.

    Columns: lat, lon, height_m; or vertex, for what the catalog knows.

    Example: geodb gravity interpolate marks.csv > marks-with-gravity.csv
    """
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.gravity.interpolation import interpolate_file

    with database(url) as connection, progress_bar("interpolating"):
        options = ReadOptions(encoding, decimal, columns=parse_assignments(column))
        table, found = interpolate_file(connection, file, options, radius_km, model)
    added = {"gravity_mgal": found.gravity_mgal.round(3).tolist(), "sigma_mgal": found.sigma_mgal.round(3).tolist()}
    added |= {"gravity_source": found.source.tolist()} if model else {}
    columns = {f"input_{name}" if name in added else name: cells for name, cells in table.cells.items()} | added
    rows = zip(*columns.values(), strict=True)
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows(map(_inert_cells, [columns, *rows]))
    note(f"Interpolated from {interpolation_method(found.method)}.")
    warn(table.warnings + found.warnings)


@app.command()
def drift(
    file: File, since: Since = None, until: Until = None, encoding: Encoding = None, as_json: Json = False
) -> None:
    """Compute a meter's drift constant from a static record of 24 to 48 hours.

    Example: geodb gravity drift cg5.txt --from "2013-09-12" --to "2013-09-13"
    """
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.gravity.drift import drift_constant

    found = drift_constant(file, ReadOptions(encoding, since=since, until=until))
    if as_json:
        print_json(found)
    else:
        print(
            f"Meter {found['meter']} on {found['station']}: {found['reading_count']:,} readings, {found['hours']:.1f} h"
        )
        print_facts(
            {
                "In the meter": f"{found['old_drift_mgal_day']:.4f} mGal/day",
                "Remaining": f"{found['remaining_drift_mgal_day']:+.4f} mGal/day, from the first and last half hour",
                "New constant": f"{found['new_drift_mgal_day']:.4f} mGal/day",
                "By a line": (
                    f"{found['fitted_drift_mgal_day']:.4f} mGal/day; scatter {found['scatter_mgal'] * 1000:.1f} µGal"
                ),
            }
        )
    warn(found["warnings"])


def _inert_cells(row: Iterable[Any]) -> list[Any]:
    """The input's numbers are still text here, and must stay numbers."""
    return [
        inert(cell) if isinstance(cell, str) and not re.fullmatch(r"[-+][\d.,: °'\"]+", cell) else cell for cell in row
    ]
