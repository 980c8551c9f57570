"""Commands that are printed as advice carry the --url that was given, or they would act on another database."""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from geodb.cli.contents import COMMANDS_BY_TASK
from geodb.cli.options import invocation
from geodb.errors import GeodbError

NAMES = "|".join(entry.name for entries in COMMANDS_BY_TASK.values() for entry in entries)
COMMAND = re.compile(rf"(?<![\w./-])(?<!Usage: )geodb (?=(?:{NAMES})(?![\w-]))")


class _Addressed:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        """The option goes first, where every command takes it and no `--` has ended the options."""
        url = invocation.url
        self.stream.write(COMMAND.sub(lambda _: f"geodb --url {_printable(url)} ", text) if url else text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def _printable(url: str) -> str:
    """In a malformed URL the password cannot be told from the rest."""
    from geodb.store.connection import public_url

    try:
        return shlex.quote(public_url(url))
    except GeodbError:
        return "URL"


@contextmanager
def addressing_advice() -> Iterator[None]:
    out, err = (stream and cast(TextIO, _Addressed(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def verbatim(stream: TextIO) -> TextIO:
    """For JSON and CSV, which are data."""
    unwrapped: TextIO = stream.stream if isinstance(stream, _Addressed) else stream
    return unwrapped
