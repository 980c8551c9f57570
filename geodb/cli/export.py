"""geodb export"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.common import Url, database
from geodb.cli.solutions import Solution


def export(
    solution: Solution,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Its extension gives the format.")],
    url: Url = None,
) -> None:
    """Write a network's observations for GNU Gama (.gkf, .xml) or DynAdjust (.msr and .stn).

    Example: geodb export sinaloa -o sinaloa.gkf
    """
    from geodb.services.exporting import export_network

    with database(url) as connection:
        for path in export_network(connection, solution, output):
            print(f"Wrote {path}.")
