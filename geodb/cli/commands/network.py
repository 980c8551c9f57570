"""geodb network list, rename and hide"""

from typing import Annotated

import typer

from geodb.cli.options import Json, NetworkName, Reason, Url
from geodb.cli.printing import pairs, print_json, print_table
from geodb.cli.session import database
from geodb.services.register import networks


def list_networks(
    with_hidden: Annotated[bool, typer.Option("--all", help="Hidden networks too.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the networks.

    Example: geodb network list
    """
    with database(url) as connection:
        found = networks.list_networks(connection, with_hidden)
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
            "notice": "hidden" if row["hidden"] else row["notice"],
        }
        for row in found
    ]
    print_table(rows, "There are no networks. The first import with --network NAME creates one.")


def rename(
    network: NetworkName,
    new_name: Annotated[str, typer.Argument(metavar="NEW", help="A name that no other network has or had.")],
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Give a network a new name. The old one keeps finding it.

    Example: geodb network rename sinalao sinaloa --reason "mistyped"
    """
    with database(url) as connection:
        renamed = networks.rename_network(connection, network, new_name, reason)
    if as_json:
        print_json(renamed)
    else:
        print(f"Renamed {network} to {renamed['network']}. The old name keeps finding it.")


def hide(network: NetworkName, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Take an empty network out of the lists.

    Example: geodb network hide sinalao --reason "made by mistake"
    """
    with database(url) as connection:
        hidden = networks.hide_network(connection, network, reason)
    if as_json:
        print_json(hidden)
    else:
        print(f"{hidden['network']} is hidden. An import into it brings it back.")
