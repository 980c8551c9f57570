"""geodb network settings"""

import textwrap
from typing import Annotated

import typer

from geodb.cli.options import Json
from geodb.cli.printing import print_json
from geodb.services.settings import explain_settings
from geodb.wording import plain


def settings(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="A kind of network. Default: all.")] = None,
    as_json: Json = False,
) -> None:
    """Explain the settings of each kind of network.

    Example: geodb network settings leveling
    """
    explained = explain_settings(kind)
    if as_json:
        print_json(explained)
        return
    for name, entries in explained.items():
        print(f"{name}:")
        for entry in entries:
            default = f" = {plain(entry.default).lower() if isinstance(entry.default, bool) else plain(entry.default)}"
            print(f"  {entry.name}{default.rstrip(' =')}")
            print(textwrap.indent(textwrap.fill(entry.description.replace("`", ""), 100), " " * 6))
