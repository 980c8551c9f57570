"""geodb convention"""

from collections.abc import Mapping

from geodb.cli.options import Assignments, Json, OptionalReason, Url, parse_assignments
from geodb.cli.printing import print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.register import conventions
from geodb.services.register.conventions import current_conventions


def list_conventions(url: Url = None, as_json: Json = False) -> None:
    """List the conventions.

    Example: geodb convention list
    """
    with database(url) as connection:
        _print_conventions(current_conventions(connection), as_json)


def set_conventions(values: Assignments, reason: OptionalReason = None, url: Url = None, as_json: Json = False) -> None:
    """Change conventions for later imports and networks. Datums, frame and epoch also rank official values.

    Example: geodb convention set vertical_datum=NAVD88
    """
    parsed = parse_assignments(values)
    with database(url) as connection:
        current, warnings = conventions.set_conventions(connection, parsed, reason)
    _print_conventions(current, as_json)
    warn(warnings)


def _print_conventions(conventions: Mapping[str, str], as_json: bool) -> None:
    if as_json:
        print_json(conventions)
    else:
        print_table([{"convention": name, "value": value} for name, value in conventions.items()])
