"""geodb export"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.actions.export import ExportRequest
from geodb.actions.selection import vertex_filter
from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.selection import Area, Kind, Order, Role, Status, Words
from geodb.cli.session import database
from geodb.wording import counted


def export(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Its extension gives the format.")],
    solution: Annotated[str | None, typer.Argument(metavar="[NETWORK[@VERSION]]", help="Default: the catalog.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="Such as EPSG:6372; agency for your own; utm for the middle's zone.")
    ] = None,
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="Only within these degrees.")] = None,
    area: Area = None,
    status: Status = None,
    kind: Kind = None,
    order: Order = None,
    role: Role = None,
    words: Words = None,
    residuals: Annotated[bool, typer.Option("--residuals", help="The observations, in place of the vertices.")] = False,
    public: Annotated[bool, typer.Option("--public", help="For customers: official values only.")] = False,
    language: Annotated[
        str | None, typer.Option("--lang", "--language", metavar="es|en", help="Of the headers. Default: en.")
    ] = None,
    full_precision: Annotated[bool, typer.Option("--full-precision", help="Round nothing.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Write a solution or the catalog to a file.

    The formats are .csv, .xlsx, .gpkg, .geojson, .kml, .shp and .dxf; and for a network's observations,
    GNU Gama's .gkf and DynAdjust's .msr.

    Example: geodb export sinaloa -o heights.gpkg --crs EPSG:6372 --bbox=-108,24,-107,25
    """
    request = ExportRequest(
        path=output,
        solution=solution,
        residuals=residuals,
        bbox=bbox,
        marks=vertex_filter(area, status, kind, order, role, words),
        crs=crs,
        language=language,
        public=public,
        full_precision=full_precision,
    )
    with database(url) as connection, progress_bar("exporting"):
        title, exported = request.run(connection)
    if as_json:
        print_json(exported)
    else:
        rows = f": {counted(count, 'row')} of {title}" if (count := exported["row_count"]) else ""
        *others, last = exported["files"]
        print(f"Wrote {', '.join(others)}{' and ' if others else ''}{last}{rows}.")
    warn(exported["warnings"])
