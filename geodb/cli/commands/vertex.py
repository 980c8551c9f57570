"""geodb vertex and geodb search"""

from typing import Annotated

import typer

from geodb.actions.selection import vertex_filter
from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, print_table
from geodb.cli.selection import Area, Kind, Order, Role, Status, Words
from geodb.cli.session import database
from geodb.cli.text.vertex import print_history, print_vertex
from geodb.services.register.catalog import describe_vertex, vertex_history
from geodb.services.register.selection import find_vertices


def vertex(
    code: Annotated[str, typer.Argument(metavar="CODE", help="In any case.")],
    history: Annotated[bool, typer.Option("--history", help="List all that was ever said of it.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Show a vertex: position, heights in every version, gravity and runs.

    Example: geodb vertex FACITE
    """
    with database(url) as connection:
        if history:
            events = vertex_history(connection, code)
            print_json(events) if as_json else print_history(events)
        else:
            found = describe_vertex(connection, code)
            print_json(found) if as_json else print_vertex(found)


def search(
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help="A code or a name, typed loosely.")] = None,
    count: Annotated[
        int | None, typer.Option(min=1, max=100_000, help="How many to list. Default: 10, or all with no TEXT.")
    ] = None,
    area: Area = None,
    status: Status = None,
    kind: Kind = None,
    order: Order = None,
    role: Role = None,
    words: Words = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Find vertices by code, name, area or description.

    Example: geodb search "presa sanalona"
    """
    chosen = vertex_filter(area, status, kind, order, role, words)
    with database(url) as connection:
        found = find_vertices(connection, text, chosen, count)
    shown = ("name", "status", "kind", "state", "municipality")
    rows = [{"vertex": row["code"]} | {name: row[name] for name in shown if name in row} for row in found]
    print_json(found) if as_json else print_table(rows, "No vertex is like that.")
