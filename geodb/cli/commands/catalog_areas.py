"""geodb catalog areas"""

from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, print_table
from geodb.cli.session import database
from geodb.services.register.selection import list_areas


def areas(url: Url = None, as_json: Json = False) -> None:
    """List the states and municipalities.

    Example: geodb catalog areas
    """
    with database(url) as connection:
        found = list_areas(connection)
    print_json(found) if as_json else print_table(found, "No areas are loaded.")
