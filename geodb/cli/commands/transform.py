"""geodb transform"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.commands.solution import Solution
from geodb.cli.printing import (
    Columns,
    Decimal,
    Encoding,
    Json,
    Url,
    database,
    new_group,
    parse_assignments,
    print_csv,
    warn,
)
from geodb.wording import counted

app = new_group("Use a transformation between datums. To fit one: geodb import common-points, then geodb adjust.")


@app.command()
def points(
    solution: Solution,
    file: Annotated[Path, typer.Argument(metavar="FILE", readable=False)],
    inverse: Annotated[bool, typer.Option("--inverse", help="From the target datum to the source.")] = False,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Transform a list of points, as CSV. Columns: lat, lon, h_m. Optional: code.

    Example: geodb transform points nad27-itrf92 old.csv > new.csv
    """
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.horizontal.transforming import transform_file

    with database(url) as connection:
        options = ReadOptions(encoding, decimal, columns=parse_assignments(column))
        rows, warnings = transform_file(connection, solution, file, options, inverse)
    print_csv(rows, as_json)
    outside = sum(bool(row["warning"]) for row in rows)
    warn(warnings + [f"{counted(outside, 'point is', 'points are')} outside the common points."] * bool(outside))


@app.command()
def pipeline(solution: Solution, url: Url = None) -> None:
    """Print a transformation as a PROJ pipeline, for longitude, latitude and height.

    Example: cct $(geodb transform pipeline nad27-itrf92) < old.txt
    """
    from geodb.services.horizontal.pipeline_text import proj_pipeline
    from geodb.services.horizontal.transforming import find_transformation

    with database(url) as connection:
        print(proj_pipeline(find_transformation(connection, solution)["details"]))
