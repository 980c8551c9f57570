"""geodb export"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.actions.export import ExportRequest
from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.wording import counted


def export(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Its extension gives the format.")],
    solution: Annotated[str | None, typer.Argument(metavar="[NETWORK[@VERSION]]", help="Default: the catalog.")] = None,
    crs: Annotated[str | None, typer.Option(help="Such as EPSG:6372, or utm for the zone of the middle.")] = None,
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="Only within these degrees.")] = None,
    area: Annotated[Path | None, typer.Option(metavar="FILE", help="Only within the polygons of this layer.")] = None,
    residuals: Annotated[bool, typer.Option("--residuals", help="The observations, in place of the vertices.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Write a solution or the catalog to a file.

    The formats are .csv, .xlsx, .gpkg, .geojson and .kml; and for a network's observations, GNU Gama's .gkf and
    DynAdjust's .msr.

    Example: geodb export sinaloa -o heights.gpkg --crs EPSG:6372 --bbox=-108,24,-107,25
    """
    request = ExportRequest(path=output, solution=solution, residuals=residuals, bbox=bbox, area=area, crs=crs)
    with database(url) as connection, progress_bar("exporting"):
        title, exported = request.run(connection)
    if as_json:
        print_json(exported)
    else:
        rows = f": {counted(count, 'row')} of {title}" if (count := exported["row_count"]) else ""
        print(f"Wrote {' and '.join(exported['files'])}{rows}.")
    warn(exported["warnings"])
