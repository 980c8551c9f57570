"""geodb geoid list and height"""

from geodb.cli.options import GeoidModel, Json, Url
from geodb.cli.places import Latitude, Longitude, parse_place
from geodb.cli.printing import print_json, print_table
from geodb.cli.session import database
from geodb.services.register.geoids import list_geoids
from geodb.store.connection import fetch_value
from geodb.wording import number


def list_models(url: Url = None, as_json: Json = False) -> None:
    """List the geoid models.

    Example: geodb geoid list
    """
    with database(url) as connection:
        found = list_geoids(connection)
    names = ("model", "surface", "sigma_m", "tide_system", "w0_m2s2", "file")
    rows = [
        {name.replace("_", " "): row[name] for name in names}
        | {side: number(row[f"{side}_deg"], 2) for side in ("south", "north", "west", "east")}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "There is none. Load one with: geodb import geoid FILE")


def height(lat: Latitude, lon: Longitude, model: GeoidModel = None, url: Url = None, as_json: Json = False) -> None:
    """Print the geoid's height above the ellipsoid, in meters.

    Example: geodb geoid height 24.62675 -107.92592 --model GGM10
    """
    with database(url) as connection:
        found_m = fetch_value(connection, "SELECT geodb.geoid_height_m(%s, %s, %s)", [*parse_place(lat, lon), model])
    print_json({"geoid_m": found_m}) if as_json else print(number(found_m, 4))
