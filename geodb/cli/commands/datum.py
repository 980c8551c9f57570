"""geodb datum"""

from pathlib import Path
from typing import Annotated

import typer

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
    print_facts,
    print_json,
    print_table,
    warn,
)
from geodb.wording import number

app = new_group("Vertical datums, the global W0, and gravity models.")

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", readable=False, help="In ICGEM's format.")]
Degree = Annotated[int | None, typer.Option(min=2, help="Default: all of the model.")]
ModelTide = Annotated[str | None, typer.Option(metavar="SYSTEM", help="If its file does not say.")]


@app.command("list")
def list_datums(url: Url = None, as_json: Json = False) -> None:
    """List the vertical datums, with their offsets from W0.

    Example: geodb datum list
    """
    from geodb.store.connection import fetch_rows

    with database(url) as connection:
        found = fetch_rows(connection, "SELECT * FROM geodb.vertical_datum ORDER BY datum")
    rows = [
        {"datum": row["datum"], "δW m2/s2": number(row["offset_m2s2"], 3), "sigma": number(row["sigma_m2s2"], 3)}
        | {
            "above W0 m": number(row["offset_m"], 3),
            "tide": row["tide_system"],
            "from": row["source"],
            "": row["description"],
        }
        for row in found
    ]
    print_json(found) if as_json else print_table(rows)


@app.command()
def potential(
    model: ModelFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", readable=False)],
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
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.vertical.potential import ellipsoid_named, evaluate_points

    options = ReadOptions(encoding, decimal, columns=parse_assignments(column))
    rows, warnings = evaluate_points(
        model, file, options, degree, ellipsoid_named(ellipsoid), w0, (model_tide_system, tide_system)
    )
    print_csv(rows, as_json)
    warn(warnings)


@app.command()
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
    from geodb.services.vertical.potential import ellipsoid_named, estimate_w0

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
