"""Commands that are printed as advice carry the --url that was given, or they would act on another database."""

import re

from geodb import system
from geodb.cli.contents import COMMANDS_BY_TASK
from geodb.cli.options import invocation
from geodb.errors import GeodbError
from geodb.quoting import shell_word

NAMES = "|".join(entry.name for entries in COMMANDS_BY_TASK.values() for entry in entries)
COMMAND = re.compile(rf"(?<![\w./-])(?<!Usage: )geodb (?=(?:{NAMES})(?![\w-]))")
REASON = re.compile(r"--reason '([\w. ]+)'")


def addressed(text: str) -> str:
    """The option goes first, where every command takes it and no `--` has ended the options."""
    if system.IS_WINDOWS:  # cmd.exe knows no single quotes
        text = REASON.sub(r'--reason "\1"', text)
    url = invocation.url
    return COMMAND.sub(lambda _: f"geodb --url {_printable(url)} ", text) if url else text


def _printable(url: str) -> str:
    """In a malformed URL the password cannot be told from the rest."""
    from geodb.store.connection import public_url

    try:
        return shell_word(public_url(url))
    except GeodbError:
        return "URL"
