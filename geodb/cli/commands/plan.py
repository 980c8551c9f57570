"""geodb plan"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.actions.plan import PlanRequest
from geodb.cli.options import Columns, Crs, Decimal, Encoding, Json, Url, parse_assignments
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.plan import print_plan
from geodb.formats.options import ReadOptions


def plan(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting of the adjustment.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="Of rows that name none, such as leveling, baseline or direction+distance.")
    ] = None,
    hold: Annotated[list[str] | None, typer.Option(metavar="CODE,...", help="Hold these marks fixed.")] = None,
    suggest: Annotated[int, typer.Option(min=0, help="How many observations to suggest for each purpose.")] = 3,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the points as a table or a map.")
    ] = None,
    observations: Annotated[
        bool, typer.Option("--observations", help="Write the observations instead, with the suggested ones.")
    ] = False,
    sheet: Annotated[str | None, typer.Option(help="Read only this sheet of a workbook.")] = None,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Tell the precision and reliability of a network before it is measured, and what to add.

    The files are tables of points and of intended runs, baselines or sights, a workbook of those, or Gama's XML.
    Points: code, then lat and lon or x_m and y_m. Optional: height_m, fixed, sigma_m. Observations: from, to and kind,
    or the columns of geodb import leveling, baselines or classical. Nothing is stored.

    Example: geodb plan points.csv baselines.csv --hold CULC --set distance_sigma_mm=3
    """
    request = PlanRequest(
        paths=files,
        options=ReadOptions(encoding, decimal, sheet=sheet, columns=parse_assignments(column), crs=crs),
        settings=parse_assignments(settings),
        kind=kind,
        hold=hold or [],
        suggest=suggest,
        output=output,
        observations=observations,
    )
    with database(url) as connection, progress_bar("planning"):
        found = request.run(connection)
    if as_json:
        print_json(found)
    else:
        print_plan(found)
    warn(found["warnings"])
