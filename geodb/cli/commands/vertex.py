"""geodb vertex and geodb search"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import print_json, print_table
from geodb.cli.session import database
from geodb.cli.text.vertex import print_history, print_vertex
from geodb.services.register.catalog import describe_vertex, search_vertices, vertex_history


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
    text: Annotated[str, typer.Argument(help="A code or a name, typed loosely.")],
    count: Annotated[int, typer.Option(min=1, max=100_000, help="How many to list.")] = 10,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Find vertices by code or name.

    Example: geodb search "presa sanalona"
    """
    with database(url) as connection:
        found = search_vertices(connection, text, count)
    rows = [{"vertex": row["code"], "name": row["name"], "status": row["status"]} for row in found]
    print_json(found) if as_json else print_table(rows, "No vertex is like that.")
