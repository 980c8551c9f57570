"""The command tree, and the one place where errors become messages and exit statuses."""

import gc
import io
import logging
import os
import sys
from typing import Annotated

import typer

from geodb.cli.commands import check, demo, export, geoid, leveling, transform, vertex
from geodb.cli.commands import datum as datums
from geodb.cli.commands import db as database
from geodb.cli.commands import epoch as epochs
from geodb.cli.commands import gravity_interpolate as gravity
from geodb.cli.commands import import_files as imports
from geodb.cli.commands import network_settings as networks
from geodb.cli.commands import observation as observations
from geodb.cli.commands import recompute as processing
from geodb.cli.commands import report as documents
from geodb.cli.commands import solution as solutions
from geodb.cli.commands import solution_accuracy as accuracy
from geodb.cli.commands import solution_publish as versions
from geodb.cli.commands import station as stations
from geodb.cli.commands import tide_gauge as tide_gauges
from geodb.cli.printing import Url, given_before_command, note
from geodb.errors import GeodbError, UsageError
from geodb.version import __version__

app = typer.Typer(
    help="A geodetic register and its processing in one PostGIS database. To see it work: geodb demo",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(demo.demo)
app.command()(check.check)
app.command()(solutions.adjust)
app.command()(documents.report)
app.command()(documents.datasheet)
app.command()(export.export)
app.command()(documents.qgis)
app.command()(vertex.vertex)
app.command()(vertex.search)
app.command()(processing.recompute)
app.command()(processing.worker)
app.add_typer(imports.app, name="import")
solutions.app.command()(accuracy.accuracy)
solutions.app.add_typer(versions.app)
app.add_typer(solutions.app, name="solution")
app.add_typer(epochs.app, name="epoch")
app.add_typer(leveling.app, name="leveling")
app.add_typer(gravity.app, name="gravity")
app.add_typer(geoid.app, name="geoid")
app.add_typer(datums.app, name="datum")
app.add_typer(tide_gauges.app, name="tide-gauge")
app.add_typer(transform.app, name="transform")
app.add_typer(stations.app, name="station")
app.add_typer(processing.jobs_app, name="job")
app.add_typer(observations.app, name="observation")
app.add_typer(networks.app, name="network")
app.add_typer(networks.conventions_app, name="convention")
app.add_typer(database.app, name="db")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"geodb {__version__}")
        raise typer.Exit


@app.callback()
def _before_command(
    url: Url = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the release.")
    ] = False,
) -> None:
    given_before_command["url"] = url


class _ProgressHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(self.format(record))


def run() -> None:
    """The process is short and its own, so it spares the collector's passes and the start of BLAS's threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(2_000_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("geodb")
    log.handlers = [_ProgressHandler()]
    log.setLevel(logging.INFO)
    try:
        app(arguments, prog_name="geodb")
    except GeodbError as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        note("error: There is not enough memory. Nothing was stored. Split the file, or use a larger machine.")
        sys.exit(1)
    except UnicodeEncodeError:
        note("error: An argument is not valid UTF-8 text. Check the terminal's locale.")
        sys.exit(2)
