"""The options that choose vertices. `geodb.actions.selection.vertex_filter` takes them in this order."""

from typing import Annotated

import typer

Area = Annotated[
    list[str] | None,
    typer.Option(
        "--area", metavar="NAME|FILE", help="Only in this state, 'MUNICIPALITY, STATE', code or layer of polygons."
    ),
]
Status = Annotated[
    list[str] | None, typer.Option("--status", help="Only with this status: active, damaged, not_found or destroyed.")
]
Kind = Annotated[
    list[str] | None, typer.Option("--kind", help="Only of this kind: benchmark, horizontal, gravity, station or mark.")
]
Order = Annotated[list[str] | None, typer.Option("--order", help="Only with this order of height or of position.")]
Role = Annotated[
    list[str] | None, typer.Option("--role", help="Only with this role: border, gauge, sirgas or absolute-gravity.")
]
Words = Annotated[str | None, typer.Option("--words", help="Only with all these words in the name or description.")]
