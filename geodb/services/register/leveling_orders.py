"""The orders of leveling: the built-in ones, and an agency's own."""

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def list_orders(connection: Connection) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.leveling_order ORDER BY line_tolerance_mm_per_sqrt_km, 1")


def find_order(connection: Connection, typed: str) -> str:
    """Its code, from that or either name."""
    if code := fetch_value(connection, "SELECT geodb._order_named(%s)", [typed]):
        return str(code)
    orders = [order["order_code"] for order in list_orders(connection)]
    raise UsageError(Message("convention.no-such-order", order=typed, orders=orders))


def add_order(
    connection: Connection,
    code: str,
    *,
    section_mm: float,
    line_mm: float,
    reason: str,
    sigma_mm: float | None = None,
    name_en: str | None = None,
    name_es: str | None = None,
) -> None:
    """The figures are per √km."""
    with connection.transaction():
        connection.execute(
            "SELECT geodb.add_leveling_order(%s, %s, %s, %s, %s, %s, %s)",
            [code, section_mm, line_mm, reason, sigma_mm, name_en, name_es],
        )
