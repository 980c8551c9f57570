"""Arguments that take several files. The shells of Windows leave their wildcards to the program."""

import os
from glob import glob
from pathlib import Path
from typing import Annotated

import typer

from geodb import system


def _expanded(paths: list[Path]) -> list[Path]:
    return [each for path in paths for each in _matches(path)] if system.IS_WINDOWS else paths


def _matches(path: Path) -> list[Path]:
    """Only * and ? match, as no name on Windows has them. A pattern that matches nothing stays, to be refused."""
    pattern = os.path.expanduser(path).replace("[", "[[]")  # noqa: PTH111 (Path's raises for a name such as ~old.csv)
    return sorted(map(Path, glob(pattern))) or [path]  # noqa: PTH207 (Path's takes no absolute pattern)


Files = Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False, callback=_expanded)]
FilesOrFolders = Annotated[list[Path], typer.Argument(metavar="PATH...", readable=False, callback=_expanded)]
