"""geodb geoid plan"""

import math
from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Columns, Crs, Decimal, Encoding, Json, parse_assignments
from geodb.cli.printing import print_json, print_table
from geodb.errors import UsageError
from geodb.formats.options import ReadOptions
from geodb.messages import Message
from geodb.services.vertical.field_rules import occupation, plan_file
from geodb.wording import number


def plan(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", readable=False)] = None,
    km: Annotated[float | None, typer.Option(min=0, max=10000, help="One line's length, in place of a file.")] = None,
    excellent: Annotated[bool, typer.Option("--excellent", help="The satellites' geometry is excellent.")] = False,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Plan or check GNSS occupations by IGAC's rules: their times, and a profile's chain of bases.

    Columns: code, lat, lon, in the order of the route. Optional: base, minutes.

    Example: geodb geoid plan route.csv
    """
    if (file is None) == (km is None) or math.isnan(km or 0):
        raise UsageError(Message("command.file-or-length"))
    options = ReadOptions(encoding, decimal, columns=parse_assignments(column), crs=crs)
    found = plan_file(file, options, excellent) if file else [occupation(km or 0, excellent)]
    rows = [
        {"point": row.get("code"), "base": row.get("base"), "km": number(row["distance_km"], 1)}
        | {"minutes needed": row["needed_minutes"], "": row["fault"]}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows)
