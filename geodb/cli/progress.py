"""A bar on the terminal while long work goes on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(first_stage: str) -> Iterator[Callable[[str, int], None]]:
    """It pulses until it is told a percentage. Where standard error is no terminal there is none."""
    if not sys.stderr.isatty():
        yield lambda stage, percent: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(first_stage, total=None)
        yield lambda stage, percent: bar.update(task, description=stage, total=100, completed=percent)
