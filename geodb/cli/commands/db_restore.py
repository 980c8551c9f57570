"""geodb db restore"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.commands.db import store_default_styles
from geodb.cli.commands.solution_verify import report_verification
from geodb.cli.options import Json, Url
from geodb.cli.printing import note
from geodb.cli.session import chosen_url, database
from geodb.services.solutions.stored import list_solutions
from geodb.services.solutions.verifying import verify_solution
from geodb.store import backups
from geodb.store.connection import plain_errors, resolve_url


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    verify: Annotated[bool, typer.Option(help="Compute every restored solution again.")] = True,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Load a backup into a database that holds no register.

    Example: GEODB_HOME=~/restored geodb db restore register.dump
    """
    with plain_errors():
        backups.restore(resolve_url(chosen_url(url)), file)
    store_default_styles(url)
    note(f"Restored {file}.")
    with database(url) as connection:
        solutions = list_solutions(connection) if verify else []
        report_verification([verify_solution(connection, row["solution_id"]) for row in solutions], as_json)
