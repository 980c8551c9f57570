"""geodb leveling, from a solution"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.arrays import as_rows
from geodb.cli.options import Json, Solution, Url
from geodb.cli.printing import Cells, print_csv, print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.leveling.product_records import RouteMark, SystemComparison
from geodb.services.leveling.products import HeightOptions, Products
from geodb.wording import number

Density = Annotated[float, typer.Option(min=900, max=4000, help="Of the ground, in kg/m³.")]
ReferenceLatitude = Annotated[float, typer.Option(min=-90, max=90, help="Of the dynamic heights.")]
Dem = Annotated[
    Path | None, typer.Option(metavar="FILE", help="An elevation model, for Niethammer, Mader and Mueller.")
]
Terrain = Annotated[Path | None, typer.Option(metavar="FILE", help="Or a table of their terrain terms.")]
Radius = Annotated[float, typer.Option(min=0.1, max=170, help="Of the terrain that counts.")]


def heights(
    solution: Solution,
    density: Density = 2670,
    reference_lat: ReferenceLatitude = 45,
    dem: Dem = None,
    terrain: Terrain = None,
    radius_km: Radius = 42,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List every mark's height in every system, and its difference from the catalog, as CSV.

    Example: geodb leveling heights sinaloa --dem elevations.tif > heights.csv
    """
    with database(url) as connection:
        products = Products(connection, solution)
        found = products.heights_m(HeightOptions(density, reference_lat, dem, terrain, radius_km))
    marks = products.marks
    columns = {"vertex": marks["code"], "geopotential_m2s2": marks["geopotential_m2s2"]}
    columns |= {f"{system}_m": values for system, values in found.items()}
    columns |= {
        "listed_height_m": marks["listed_height_m"],
        "minus_listed_m": marks["height_m"] - marks["listed_height_m"],
    }
    print_csv(as_rows(columns), as_json)


def compare(
    solution: Solution,
    density: Density = 2670,
    reference_lat: ReferenceLatitude = 45,
    dem: Dem = None,
    terrain: Terrain = None,
    radius_km: Radius = 42,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Compare the height systems with plain leveling and with the catalog's heights.

    Example: geodb leveling compare sinaloa --reference-lat 0
    """
    with database(url) as connection:
        found = Products(connection, solution).comparison(
            HeightOptions(density, reference_lat, dem, terrain, radius_km)
        )
    if as_json:
        print_json(found)
        return
    print("Each system minus plain leveling (correction), and minus the listed heights (catalog), in mm:\n")
    print_table(list(map(_comparison_row, found)))


def _comparison_row(row: SystemComparison) -> Cells:
    differences_m = {
        "correction max": row["correction_max_m"],
        "correction min": row["correction_min_m"],
        "correction mean": row["correction_mean_m"],
        "catalog max": row["catalog_max_m"],
        "catalog min": row["catalog_min_m"],
        "catalog mean": row["catalog_mean_m"],
    }
    differences_mm = {name: value and number(value, 2, 1000) for name, value in differences_m.items()}
    return {"system": row["system"], **differences_mm}


def route(
    solution: Solution,
    marks: Annotated[
        list[str], typer.Argument(metavar="MARK...", help="The first, any to pass through, and the last.")
    ],
    density: Density = 2670,
    reference_lat: ReferenceLatitude = 45,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Sum the leveling and its dynamic, orthometric and normal corrections along a route.

    Example: geodb leveling route culiacan V25368B V25388B V25405D
    """
    with database(url) as connection:
        found = Products(connection, solution).route(marks, HeightOptions(density, reference_lat))
    print_json(found) if as_json else print_table(list(map(_route_row, found)))


def _route_row(row: RouteMark) -> Cells:
    return {
        "vertex": row["vertex"],
        "km": number(row["distance_km"], 3),
        "leveled m": number(row["leveled_m"], 5),
        "ΔC m2/s2": number(row["potential_difference_m2s2"], 4),
        "dynamic mm": number(row["dynamic_correction_m"], 2, 1000),
        "orthometric mm": number(row["orthometric_correction_m"], 2, 1000),
        "normal mm": number(row["normal_correction_m"], 2, 1000),
    }


def exchange(solution: Solution, url: Url = None, as_json: Json = False) -> None:
    """Print SIRGAS's exchange table, which geodb import leveling also reads.

    Example: geodb leveling exchange sinaloa > sirgas.csv
    """
    with database(url) as connection:
        products = Products(connection, solution, needs_gravity=False)
        print_csv(products.exchange_table(), as_json)
    warn(products.warnings)


def nodes(
    solution: Solution,
    node: Annotated[
        list[str] | None, typer.Option(metavar="MARK", help="One more nodal point. May be repeated.")
    ] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the potential differences between nodal points, as CSV.

    Example: geodb leveling nodes sinaloa --node CULC
    """
    with database(url) as connection:
        products = Products(connection, solution)
        print_csv(products.nodal_differences(node or []), as_json)
    warn(products.warnings)
