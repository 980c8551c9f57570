"""geodb datum potential and w0"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Columns, Decimal, Encoding, File, Json, parse_assignments
from geodb.cli.printing import print_csv, print_facts, print_json, warn
from geodb.formats.options import ReadOptions
from geodb.services.vertical.potential import ellipsoid_named, estimate_w0, evaluate_points

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", readable=False, help="In ICGEM's format.")]
Degree = Annotated[int | None, typer.Option(min=2, help="Default: all of the model.")]
ModelTide = Annotated[str | None, typer.Option(metavar="SYSTEM", help="If its file does not say.")]


def potential(
    model: ModelFile,
    file: File,
    degree: Degree = None,
    ellipsoid: Annotated[str, typer.Option(help="Of the points.")] = "GRS80",
    w0: Annotated[float, typer.Option(min=62636000, max=62637500, help="Of the height anomalies.")] = 62636853.4,
    tide_system: Annotated[
        str | None, typer.Option(metavar="SYSTEM", help="Of the potential. Default: the model's.")
    ] = None,
    model_tide_system: ModelTide = None,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Evaluate a gravity model's potential, gravity and height anomaly, as CSV. Columns: lat, lon, h_m. Optional: code.

    Example: geodb datum potential EGM2008.gfc stations.csv --tide-system zero-tide
    """
    options = ReadOptions(encoding, decimal, columns=parse_assignments(column))
    rows, warnings = evaluate_points(
        model, file, options, degree, ellipsoid_named(ellipsoid), w0, (model_tide_system, tide_system)
    )
    print_csv(rows, as_json)
    warn(warnings)


def w0(
    model: ModelFile,
    sea: Annotated[
        Path, typer.Argument(metavar="SEA", readable=False, help="A mean sea surface, in a geoid's formats.")
    ],
    ellipsoid: Annotated[str, typer.Option(help="Of the sea surface. Altimetry's TOPEX is 0.7 m below GRS80.")],
    south: Annotated[float, typer.Option(min=-90, max=90)] = -60,
    north: Annotated[float, typer.Option(min=-90, max=90)] = 60,
    degree: Degree = None,
    model_tide_system: ModelTide = None,
    as_json: Json = False,
) -> None:
    """Estimate W0 as the mean potential of the sea surface, weighted by area.

    Example: geodb datum w0 EGM2008.gfc mss.tif --ellipsoid TOPEX --degree 200
    """
    found = estimate_w0(model, sea, ellipsoid_named(ellipsoid), (south, north), degree, model_tide_system)
    facts = {
        "W0": f"{found['w0_m2s2']:.3f} ± {found['sigma_m2s2']:.3f} m²/s²",
        "From": (
            f"{found['model']} to degree {found['degree']}, at {found['node_count']:,} nodes from "
            f"{south:g}° to {north:g}°"
        ),
        "Scatter": f"{found['scatter_m2s2']:.2f} m²/s²",
    }
    print_json(found) if as_json else print_facts(facts)
    warn(found["warnings"])
