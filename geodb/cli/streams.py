"""All that is printed passes here, so that no stored text, file name or argument can command the terminal."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from geodb import system
from geodb.cli.advice import addressed
from geodb.quoting import escaped


class _Filtered:
    def __init__(self, stream: TextIO, rewritten: Callable[[str], str]) -> None:
        self.stream = stream
        self._rewritten = rewritten

    def write(self, text: str) -> int:
        self.stream.write(self._rewritten(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # Typer would write its errors there, on Windows and where the encoding is ASCII
            raise AttributeError(name)
        return getattr(self.stream, name)


def harmless(text: str) -> str:
    """Line breaks and tabs lay the text out. Within a table's cell, `print_table` escapes those too."""
    return escaped(text, kept="\n\t")


def _for_a_reader(text: str) -> str:
    return harmless(addressed(text))


def set_encodings() -> None:
    """Windows gives a pipe or a file its ANSI code page, which would lose letters. Its console takes any."""
    encoding = "utf-8" if system.IS_WINDOWS and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def filtered_streams() -> Iterator[None]:
    out, err = (each and cast(TextIO, _Filtered(unfiltered(each), _for_a_reader)) for each in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def unfiltered(stream: TextIO) -> TextIO:
    """For the progress bar, which is drawn with control characters."""
    unwrapped: TextIO = stream.stream if isinstance(stream, _Filtered) else stream
    return unwrapped


def verbatim(stream: TextIO) -> TextIO:
    """For JSON and CSV, which are data. A pipe or a file gets them exactly; only a terminal gets escapes."""
    return cast(TextIO, _Filtered(unfiltered(stream), harmless)) if stream.isatty() else unfiltered(stream)
