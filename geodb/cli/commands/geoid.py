"""geodb geoid"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.printing import (
    NEGATIVE_ARGUMENTS,
    Columns,
    Decimal,
    Encoding,
    Json,
    Latitude,
    Longitude,
    Url,
    database,
    new_group,
    parse_assignments,
    parse_place,
    print_facts,
    print_json,
    print_table,
    warn,
)
from geodb.cli.text.vertical import geoid_check_fact
from geodb.errors import UsageError
from geodb.wording import number

app = new_group("Geoid models, and heights from GNSS. To fit those: geodb import gnss-heights, then geodb adjust.")

Model = Annotated[str | None, typer.Option(help="One of geodb geoid list.")]


@app.command("list")
def list_models(url: Url = None, as_json: Json = False) -> None:
    """List the geoid models.

    Example: geodb geoid list
    """
    from geodb.services.register.geoids import list_geoids

    with database(url) as connection:
        found = list_geoids(connection)
    names = ("model", "surface", "sigma_m", "tide_system", "w0_m2s2", "file")
    rows = [
        {name.replace("_", " "): row[name] for name in names}
        | {side: number(row[f"{side}_deg"], 2) for side in ("south", "north", "west", "east")}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "There is none. Load one with: geodb import geoid FILE")


@app.command(context_settings=NEGATIVE_ARGUMENTS)
def height(lat: Latitude, lon: Longitude, model: Model = None, url: Url = None, as_json: Json = False) -> None:
    """Print the geoid's height above the ellipsoid, in meters.

    Example: geodb geoid height 24.62675 -107.92592 --model GGM10
    """
    from geodb.store.connection import fetch_value

    with database(url) as connection:
        found_m = fetch_value(connection, "SELECT geodb.geoid_height_m(%s, %s, %s)", [*parse_place(lat, lon), model])
    print_json({"geoid_m": found_m}) if as_json else print(number(found_m, 4))


@app.command()
def check(
    model: Model = None,
    sigma_m: Annotated[
        float | None, typer.Option(min=0.001, max=100, help="Of the model. Default: its own, or 0.2.")
    ] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Check h − H − N at every mark of the catalog that has all three.

    Example: geodb geoid check --model GGM10
    """
    from geodb.services.leveling.geoid_check import check_catalog

    with database(url) as connection:
        found = check_catalog(connection, model, sigma_m)
    if as_json:
        print_json(found)
    else:
        print_facts({"h − H − N": geoid_check_fact(found["geoid"])})
        print_table(found["findings"])
    warn(found["warnings"])


@app.command()
def plan(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", readable=False)] = None,
    km: Annotated[float | None, typer.Option(min=0, max=10000, help="One line's length, in place of a file.")] = None,
    excellent: Annotated[bool, typer.Option("--excellent", help="The satellites' geometry is excellent.")] = False,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Plan or check GNSS occupations by IGAC's rules: their times, and a profile's chain of bases.

    Columns: code, lat, lon, in the order of the route. Optional: base, minutes.

    Example: geodb geoid plan route.csv
    """
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.vertical.field_rules import occupation, plan_file

    if (file is None) == (km is None) or km != km:
        raise UsageError("Give a FILE or --km.")
    options = ReadOptions(encoding, decimal, columns=parse_assignments(column))
    found = plan_file(file, options, excellent) if file else [occupation(km or 0, excellent)]
    rows = [
        {"point": row.get("code"), "base": row.get("base"), "km": number(row["distance_km"], 1)}
        | {"minutes needed": row["needed_minutes"], "": row["fault"]}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows)
