"""geodb datasheet"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.actions.datasheets import DatasheetRequest
from geodb.actions.selection import vertex_filter
from geodb.cli.options import Json, Language, Url
from geodb.cli.printing import print_json
from geodb.cli.progress import progress_bar
from geodb.cli.selection import Area, Kind, Order, Role, Status, Words
from geodb.cli.session import database
from geodb.wording import counted

Place = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE|FOLDER", help="One .html or .pdf file, or a folder.")
]
ListFile = Annotated[
    Path | None,
    typer.Option("--list", metavar="FILE", readable=False, help="A code on each line, or a table with codes."),
]
Network = Annotated[
    str | None, typer.Option("--network", "-n", metavar="NETWORK[@VERSION]", help="Only the marks of this network.")
]
Format = Annotated[
    str | None, typer.Option("--format", metavar="html|pdf", help="Of the files in a folder. Default: html.")
]


def datasheet(
    output: Place,
    code: Annotated[list[str] | None, typer.Argument(metavar="[CODE]...")] = None,
    public: Annotated[bool, typer.Option("--public", help="For customers: official values only.")] = False,
    list_file: ListFile = None,
    network: Network = None,
    area: Area = None,
    status: Status = None,
    kind: Kind = None,
    order: Order = None,
    role: Role = None,
    words: Words = None,
    everything: Annotated[bool, typer.Option("--all", help="The whole catalog.")] = False,
    file_format: Format = None,
    paper: Annotated[str, typer.Option(metavar="letter|a4")] = "letter",
    language: Language = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Write the datasheets of vertices, as HTML or PDF.

    Example: geodb datasheet FACITE -o facite.pdf --public --lang es
    """
    request = DatasheetRequest(
        path=output,
        codes=code or None,
        list_file=list_file,
        network=network,
        chosen=vertex_filter(area, status, kind, order, role, words),
        everything=everything,
        public=public,
        file_format=file_format and file_format.lower(),
        paper=paper.lower(),
        language=language,
    )
    with database(url) as connection, progress_bar("choosing") as progress:
        files = request.write(connection, progress)
    if as_json:
        print_json({"public": public, "datasheets": [{"code": each, "file": str(files[each])} for each in files]})
    elif len(files) == 1:
        print(f"Wrote {next(iter(files.values()))}.")
    else:
        print(f"Wrote {counted(len(files), 'datasheet')} to {output}.")
