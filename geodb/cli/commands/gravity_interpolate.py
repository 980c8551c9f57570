"""geodb gravity interpolate"""

import csv
import math
import re
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from geodb.cli.options import Columns, Crs, Decimal, Encoding, File, Json, Url, parse_assignments
from geodb.cli.printing import note, print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.streams import verbatim
from geodb.cli.text.gravity import interpolation_method
from geodb.formats.options import ReadOptions
from geodb.output import inert
from geodb.services.gravity.interpolating_files import interpolate_file
from geodb.services.gravity.terrain import USUAL_RADIUS_KM


def interpolate(
    file: File,
    radius_km: Annotated[
        float, typer.Option(min=0.1, max=1000, help="The farthest that the nearest data may be.")
    ] = 50,
    model: Annotated[bool, typer.Option("--model", help="Beyond that, give a rough model and not an error.")] = False,
    terrain_radius_km: Annotated[
        float, typer.Option(min=0, max=100, help="Of the terrain correction, with a DEM loaded. 0 turns it off.")
    ] = USUAL_RADIUS_KM,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Interpolate the stored gravity at a list of points. Prints the list as CSV, with gravity_mgal and sigma_mgal.

    Columns: lat, lon, height_m; or vertex, for what the catalog knows.

    Example: geodb gravity interpolate marks.csv > marks-with-gravity.csv
    """
    with database(url) as connection, progress_bar("interpolating"):
        options = ReadOptions(encoding, decimal, columns=parse_assignments(column), crs=crs)
        table, found = interpolate_file(connection, file, options, radius_km, model, terrain_radius_km)
    added = {"gravity_mgal": found.gravity_mgal.round(3).tolist(), "sigma_mgal": found.sigma_mgal.round(3).tolist()}
    added |= {"gravity_source": found.source.tolist()}  # so that no import takes these for measurements
    if "terrain" in found.method:
        restored = [None if math.isnan(each) else each for each in found.terrain_mgal.round(3).tolist()]
        added["terrain_correction_mgal"] = restored
    columns = {f"input_{name}" if name in added else name: cells for name, cells in table.cells.items()} | added
    rows = zip(*columns.values(), strict=True)
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        csv.writer(verbatim(sys.stdout), lineterminator="\n").writerows(map(_inert_cells, [columns, *rows]))
    note(f"Interpolated from {interpolation_method(found.method)}.")
    warn(table.warnings + found.warnings)


def _inert_cells(row: Iterable[Any]) -> list[Any]:
    """The input's numbers are still text here, and must stay numbers."""
    return [
        inert(cell) if isinstance(cell, str) and not re.fullmatch(r"[-+][\d.,: °'\"]+", cell) else cell for cell in row
    ]
