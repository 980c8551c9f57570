"""geodb transform"""

from typing import Annotated, cast

import typer

from geodb.cli.options import Columns, Crs, Decimal, Encoding, File, Json, Solution, Url, parse_assignments
from geodb.cli.printing import print_csv, warn
from geodb.cli.session import database
from geodb.formats.options import ReadOptions
from geodb.messages import Message
from geodb.services.horizontal.pipeline_text import proj_pipeline
from geodb.services.horizontal.transformation_details import TransformationDetails
from geodb.services.horizontal.transforming import find_transformation, transform_file


def points(
    solution: Solution,
    file: File,
    inverse: Annotated[bool, typer.Option("--inverse", help="From the target datum to the source.")] = False,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Transform a list of points, as CSV. Columns: lat, lon, h_m. Optional: code.

    Example: geodb transform points nad27-itrf92 old.csv > new.csv
    """
    with database(url) as connection:
        options = ReadOptions(encoding, decimal, columns=parse_assignments(column), crs=crs)
        rows, warnings = transform_file(connection, solution, file, options, inverse)
    print_csv(rows, as_json)
    outside = sum(bool(row["warning"]) for row in rows)
    warn([*warnings, Message("command.outside-common-points", count=outside)] if outside else warnings)


def pipeline(solution: Solution, url: Url = None) -> None:
    """Print a transformation as a PROJ pipeline, for longitude, latitude and height.

    Example: cct $(geodb transform pipeline nad27-itrf92) < old.txt
    """
    with database(url) as connection:
        details = find_transformation(connection, solution)["details"]
    print(proj_pipeline(cast(TransformationDetails, details)))
