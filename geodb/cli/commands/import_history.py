"""geodb import list, retract and save"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Json, NetworkOption, Reason, Url
from geodb.cli.printing import moment, pairs, print_json, print_table
from geodb.cli.session import database
from geodb.output import written_whole
from geodb.services.imports import history
from geodb.wording import counted

ImportId = Annotated[int, typer.Argument(metavar="IMPORT", help="Its number in geodb import list.")]


def list_imports(network: NetworkOption = None, url: Url = None, as_json: Json = False) -> None:
    """List the files that were imported.

    Example: geodb import list --network sinaloa
    """
    with database(url) as connection:
        imports = history.list_imports(connection, network)
    if as_json:
        print_json(imports)
        return
    rows = [
        {
            "import": row["import_id"],
            "kind": row["kind"],
            "network": row["network"],
            "file": row["file"],
            "rows": row["row_count"],
            "when": moment(row["imported_at"]),
            "by": row["imported_by"],
            "reason": row["reason"],
            "retracted": row["retraction_reason"],
        }
        for row in imports
    ]
    print_table(rows, "Nothing has been imported.")


def retract(
    import_id: Annotated[str, typer.Argument(metavar="IMPORT", help="Its number in geodb import list, or its file.")],
    reason: Reason,
    network: NetworkOption = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Take all that a file brought out of use. Solutions that saw it stay as they are.

    Example: geodb import retract 7 --reason "loaded into the wrong network"
    """
    with database(url) as connection:
        result = history.retract_import(connection, import_id, reason, network)
    if as_json:
        print_json(result)
        return
    print(f"Retracted import {result['import_id']}: {counted(result['row_count'], 'row')} of {result['file']}.")
    if result["amendments"]:
        print("These corrections and exclusions go with it. Importing the file again does not bring them back.")
        rows = [
            {
                "line": state["file_line"],
                "action": state["action"],
                "by": state["changed_by"],
                "reason": state["reason"],
                "values": pairs(state["content"]),
            }
            for state in result["amendments"]
        ]
        print_table(rows)


def save(
    import_id: ImportId,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A file that does not exist yet.")],
    url: Url = None,
) -> None:
    """Write out an imported file, byte for byte.

    Example: geodb import save 7 -o original.csv
    """
    with database(url) as connection:
        content = history.imported_bytes(connection, import_id)
    with written_whole(output, overwrite=False) as draft:
        draft.write_bytes(content)
