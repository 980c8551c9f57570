"""geodb convention"""

from collections.abc import Mapping
from typing import Annotated

import typer

from geodb.cli.options import Assignments, Json, OptionalReason, Reason, Url, parse_assignments
from geodb.cli.printing import print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.register import conventions, leveling_orders
from geodb.services.register.conventions import current_conventions
from geodb.services.register.profiles import read_profile
from geodb.store.connection import Row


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
    _set_and_print(parse_assignments(values), reason, url, as_json)


def use_profile(
    profile: Annotated[str, typer.Argument(metavar="COUNTRY|FILE", help="mexico, colombia, or a profile of your own.")],
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Take a country's frame, epoch, plate model, projection and extent.

    Example: geodb convention use colombia
    """
    _set_and_print(read_profile(profile), reason, url, as_json)


def list_orders(url: Url = None, as_json: Json = False) -> None:
    """List the orders of leveling.

    Example: geodb convention orders
    """
    with database(url) as connection:
        _print_orders(leveling_orders.list_orders(connection), as_json)


def add_order(
    code: Annotated[str, typer.Argument(metavar="CODE", help="As files will name it.")],
    section_mm: Annotated[float, typer.Option(help="The tolerance between a section's runs, per root kilometer.")],
    line_mm: Annotated[float, typer.Option(help="The tolerance of a line or a loop, per root kilometer.")],
    reason: Reason,
    sigma_mm: Annotated[float | None, typer.Option(help="Of one run of 1 km. Default: --section-mm over 2.83.")] = None,
    name_en: Annotated[str | None, typer.Option(help="Its name in English.")] = None,
    name_es: Annotated[str | None, typer.Option(help="Its name in Spanish.")] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Add an order of leveling of your own. It can never be changed.

    Example: geodb convention add-order N2 --section-mm 5 --line-mm 7 --reason "Our standard"
    """
    with database(url) as connection:
        leveling_orders.add_order(
            connection,
            code,
            section_mm=section_mm,
            line_mm=line_mm,
            reason=reason,
            sigma_mm=sigma_mm,
            name_en=name_en,
            name_es=name_es,
        )
        _print_orders(leveling_orders.list_orders(connection), as_json)


def _print_orders(orders: list[Row], as_json: bool) -> None:
    if as_json:
        print_json(orders)
    else:
        print_table(
            [
                {
                    "order": order["order_code"],
                    "name": order["name_en"],
                    "sigma_mm": f"{order['sigma_mm_per_sqrt_km']:.3g}",
                    "section_mm": f"{order['section_tolerance_mm_per_sqrt_km']:g}",
                    "line_mm": f"{order['line_tolerance_mm_per_sqrt_km']:g}",
                }
                for order in orders
            ]
        )


def _set_and_print(values: dict[str, str], reason: str | None, url: str | None, as_json: bool) -> None:
    with database(url) as connection:
        current, warnings = conventions.set_conventions(connection, values, reason)
    _print_conventions(current, as_json)
    warn(warnings)


def _print_conventions(conventions: Mapping[str, str], as_json: bool) -> None:
    if as_json:
        print_json(conventions)
    else:
        print_table([{"convention": name, "value": value} for name, value in conventions.items()])
