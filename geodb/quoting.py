"""Users' text where it must stay text: on a terminal, and in a command that a shell will read."""

import re
import shlex

from geodb import system

# C0, DEL and C1; the separators of lines and paragraphs; and the embeddings, overrides and isolates of direction.
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
PLAIN_ON_WINDOWS = re.compile(r"[\w./\\][\w./\\:=+@-]*")
# Even between double quotes. PowerShell takes curly quotes for straight ones.
READ_BY_POWERSHELL = re.compile("[$`“”„]")
READ_BY_CMD = re.compile("[&|<>^]")  # outside double quotes
PLACEHOLDER = '"..."'


def escaped(text: str, kept: str = "") -> str:
    r"""With each control character spelled out, as \n or \x1b, except those that are `kept`."""
    if text.isprintable():
        return text
    return CONTROL.sub(lambda found: found[0] if found[0] in kept else ascii(found[0])[1:-1], text)


def shell_word(text: str) -> str:
    """One word of a command, in quotes if this system's shells need them."""
    return _windows_word(text) if system.IS_WINDOWS else _posix_word(text)


def _posix_word(text: str) -> str:
    """A control character is written as its bytes between $' and ', so that the printed word still means it."""
    if not CONTROL.search(text):
        return shlex.quote(text)
    inside = text.replace("\\", "\\\\").replace("'", "\\'")
    return "$'" + CONTROL.sub(lambda found: "".join(f"\\{byte:03o}" for byte in found[0].encode()), inside) + "'"


def _windows_word(text: str) -> str:
    """For both cmd.exe and PowerShell if it can be. A word that either would turn into another is left to the user."""
    if PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    if CONTROL.search(text) or '"' in text or text.endswith("\\"):
        return PLACEHOLDER
    if not READ_BY_POWERSHELL.search(text):
        return f'"{text}"'
    if READ_BY_CMD.search(text):
        return PLACEHOLDER
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"
