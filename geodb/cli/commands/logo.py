"""geodb convention logo"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Json, OptionalReason, Url
from geodb.cli.printing import print_json
from geodb.cli.session import database
from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.documents.agency import set_logo


def logo(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", readable=False, help="A PNG or JPEG.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Show no logo.")] = False,
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Set the agency's logo, which datasheets show.

    Example: geodb convention logo logo.png
    """
    if bool(file) == remove:
        raise UsageError(Message("datasheet.logo-or-none"))
    with database(url) as connection:
        set_logo(connection, file, reason)
    if as_json:
        print_json({"logo": file and str(file)})
    else:
        print(f"Datasheets will show {file}." if file else "Datasheets will show no logo.")
