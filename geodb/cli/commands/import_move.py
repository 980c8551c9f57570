"""geodb import move"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Reason, Url
from geodb.cli.printing import print_json, warn
from geodb.cli.session import database
from geodb.services.imports.moving import move_import
from geodb.wording import counted


def move(
    import_id: Annotated[str, typer.Argument(metavar="IMPORT", help="Its number in geodb import list, or its file.")],
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="Where it belongs. A new name creates a network.")],
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Move an import to another network, with its corrections.

    Example: geodb import move runs.csv sinaloa --reason "loaded into the wrong network"
    """
    with database(url) as connection:
        moved = move_import(connection, import_id, network, reason)
    if as_json:
        print_json(moved)
        return
    target = f"the new network {moved['network']}" if moved["new_network"] else moved["network"]
    print(
        f"Moved {counted(moved['row_count'], 'row')} of {moved['file']} from {moved['from_network']} to {target}, "
        f"as import {moved['import_id']}. Corrections and exclusions kept: {moved['amendment_count']:,}."
    )
    warn(moved["warnings"])
