"""A bar on the terminal while long work goes on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from geodb.cli.streams import filtered_streams, unfiltered
from geodb.quoting import escaped


@contextmanager
def progress_bar(first_stage: str) -> Iterator[Callable[[str, int], None]]:
    """It pulses until it is told a percentage. Where standard error is no terminal there is none."""
    if not sys.stderr.isatty():
        yield lambda stage, percent: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(file=unfiltered(sys.stderr))
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
    with bar, filtered_streams():  # the bar puts streams of its own in place
        task = bar.add_task(escaped(first_stage), total=None)
        yield lambda stage, percent: bar.update(task, description=escaped(stage), total=100, completed=percent)
