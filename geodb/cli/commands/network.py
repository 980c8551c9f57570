"""geodb network list"""

from geodb.cli.options import Json, Url
from geodb.cli.printing import pairs, print_json, print_table
from geodb.cli.session import database
from geodb.services.register import networks


def list_networks(url: Url = None, as_json: Json = False) -> None:
    """List the networks.

    Example: geodb network list
    """
    with database(url) as connection:
        found = networks.list_networks(connection)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "network": row["network"],
            "rows": ", ".join(f"{count:,} {kind}" for kind, count in row["row_counts"].items()),
            "latest": row["latest_version"],
            "official": row["official_version"],
            "saved settings": pairs(row["settings"]),
            "notice": row["notice"],
        }
        for row in found
    ]
    print_table(rows, "There are no networks. The first import with --network NAME creates one.")
