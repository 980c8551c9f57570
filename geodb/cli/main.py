"""The entry point, and the one place where errors become messages and exit statuses."""

import gc
import json
import logging
import os
import sys
import traceback
from typing import Annotated, Any, NoReturn

import typer

from geodb.cli.contents import COMMANDS_BY_TASK
from geodb.cli.full_output import output_delivered
from geodb.cli.lazy import LazyGroup
from geodb.cli.options import Url, Wait, invocation
from geodb.cli.printing import note
from geodb.cli.streams import filtered_streams, harmless, set_encodings, verbatim
from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.version import __version__


class _AllCommands(LazyGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(COMMANDS_BY_TASK, **settings)


app = typer.Typer(
    cls=_AllCommands,
    help="A geodetic register and its processing in one PostGIS database. To see it work: geodb demo",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"geodb {__version__}")
        raise typer.Exit


@app.callback()
def _before_command(
    url: Url = None,
    wait: Wait = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the release.")
    ] = False,
) -> None:
    """The options' callbacks do the work."""


class _ProgressHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        """Further lines are indented, so that none can pass for an entry of the log."""
        note(self.format(record).replace("\n", "\n  "))


def run() -> None:
    """The process is short and its own, so it spares the collector's passes and the start of BLAS's threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(2_000_000)
    try:
        main()
    except Exception:  # a bug; its traceback may quote a user's text
        sys.exit(harmless(traceback.format_exc().rstrip()))
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    set_encodings()
    log = logging.getLogger("geodb")
    log.handlers = [_ProgressHandler()]
    log.setLevel(logging.INFO)
    invocation.url, invocation.as_json = None, False
    with filtered_streams():
        _dispatch(arguments)


def _dispatch(arguments: list[str] | None) -> None:
    try:
        with output_delivered():
            # On Windows, Typer would expand wildcards and variables in every argument, even a reason. See `Files`.
            app(arguments, prog_name="geodb", windows_expand_args=False)
    except GeodbError as error:
        _refuse(error)
    except MemoryError:
        _refuse(GeodbError(Message("command.out-of-memory")))
    except UnicodeEncodeError:
        _refuse(UsageError(Message("command.not-utf-8")))


def _refuse(error: GeodbError) -> NoReturn:
    note(f"error: {error}")
    if invocation.as_json:
        print(json.dumps({"code": error.code, "values": error.values}), file=verbatim(sys.stderr))
    sys.exit(2 if isinstance(error, UsageError) else 1)
