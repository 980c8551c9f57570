"""geodb demo"""

from geodb.cli import solution_text
from geodb.cli.common import Json, Url, chosen_url, database, note, print_json, warn
from geodb.cli.imports import describe_import


def demo(url: Url = None, as_json: Json = False) -> None:
    """Load the Culiacán example, adjust it and print its heights."""
    from geodb.services import solutions
    from geodb.services.adjusting import adjust_network
    from geodb.services.demo import ABOUT, FILES, NETWORK, load_demo
    from geodb.store import schema
    from geodb.store.connection import plain_errors

    with plain_errors():
        schema.install_if_missing(chosen_url(url))
    with database(url) as connection:
        note(ABOUT)
        for result in load_demo(connection):
            note(describe_import(result))
        solution_id = adjust_network(connection, NETWORK).solution_id
        solution = solutions.describe_solution(connection, solution_id)
        _, heights = solutions.results(connection, solution)
    if as_json:
        print_json(solution | {"heights": heights})
        return
    print()
    solution_text.print_summary(solution)
    print()
    solution_text.print_heights(heights)
    warn(solution["warnings"])
    note(
        f"\nThe example's files are in {FILES['leveling'].parent}. Next, try:\n"
        "  geodb vertex FACITE\n"
        f"  geodb adjust {NETWORK} --set heights=normal\n"
        "  psql \"$(geodb db url)\" -c 'SELECT vertex, height_m FROM geodb.adjusted_height'"
    )
