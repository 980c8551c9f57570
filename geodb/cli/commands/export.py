"""geodb export"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.printing import Json, Url, database, print_json, warn
from geodb.cli.progress import progress_bar
from geodb.errors import UsageError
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
    from geodb.formats.tables.writing import SUFFIXES
    from geodb.services.documents.exporting import Selection, export_table
    from geodb.services.documents.exporting_networks import DNA_SUFFIXES, GAMA_SUFFIXES, export_network

    is_table = output.suffix.lower() in SUFFIXES
    if not is_table and output.suffix.lower() not in GAMA_SUFFIXES + DNA_SUFFIXES:
        raise UsageError(f"The extension of {output.name} is none of {', '.join([*SUFFIXES, '.gkf', '.msr'])}.")
    if not is_table and (not solution or crs or bbox or area or residuals):
        raise UsageError("This format takes a whole network, as it is. Name one, with no other option.")
    title, count, paths, warnings = "", None, [output], list[str]()
    with database(url) as connection, progress_bar("exporting"):
        if is_table:
            title, count, warnings = export_table(connection, Selection(solution, residuals, bbox, area, crs), output)
        else:
            paths = export_network(connection, solution or "", output)
    if as_json:
        print_json({"files": paths, "row_count": count, "warnings": warnings})
    else:
        print(f"Wrote {' and '.join(map(str, paths))}" + (f": {counted(count, 'row')} of {title}." if count else "."))
    warn(warnings)
