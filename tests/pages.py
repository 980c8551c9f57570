"""Runs a page of the manual that is written as a console, in a register of its own."""

import re
import shlex
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def steps_of(page):
    """Each command, with the lines that the page shows after it."""
    return re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", text_of(page), re.M)


def follow(page, geodb):
    """`cat` makes the file that it shows. Any other command must print the lines shown, among others."""
    for command, shown in steps_of(page):
        program, *arguments = shlex.split(command)
        if program == "cat":
            Path(arguments[0]).write_text(shown, encoding="utf-8")
        else:
            printed = geodb(*arguments).out
            assert set(shown.splitlines()) <= set(printed.splitlines()), f"{command}\n{printed}"
