"""geodb datum list"""

from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, print_table
from geodb.cli.session import database
from geodb.store.connection import fetch_rows
from geodb.wording import number


def list_datums(url: Url = None, as_json: Json = False) -> None:
    """List the vertical datums, with their offsets from W0.

    Example: geodb datum list
    """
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
