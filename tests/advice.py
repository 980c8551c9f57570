"""The commands and options that a printed message suggests, split as a shell would split them.

    refusal = geodb.error("import", "vertices", "a.csv")
    geodb("import", "vertices", "a.csv", *option_in(refusal, "--column"))
    geodb(*command_in(refusal, FILE="a.csv"))

A value that is printed without its quotes is cut short or refused, as it would be for a user.
"""

import re
import shlex
from functools import cache
from itertools import takewhile

import typer

from geodb.cli.main import app

WORD = re.compile(r"""(?:'[^'\n]*'|"[^"\n]*"|\\.|\S)+""")
QUOTED = re.compile(r"""'[^']*'|"[^"]*"|\\.""")
SHELL_SYNTAX = re.compile(r"""[|&;<>()$`*?'"]|^[#~]""")
FLAG = re.compile(r"(?<![\w'-])--[a-z][a-z0-9-]*")
PROSE = {"and", "or", "to", "with", "for", "if", "then", "first", "again", "instead", "which", "shows", "lists", "is"}


def commands_in(text, **placeholders):
    """Each command, as its arguments after `geodb`. `FILE="a.csv"` fills in the word FILE."""
    found = (_command(_words(text[start.end() :])) for start in re.finditer(r"(?<![\w./-])geodb ", text))
    return [_split(words, placeholders) for words in found if words]


def command_in(text, **placeholders):
    found = commands_in(text, **placeholders)
    assert len(found) == 1, f"{len(found)} commands in: {text}"
    return found[0]


def options_in(text, **placeholders):
    """Each option as [flag, value], or as [flag] if it is a switch or no value is printed."""
    found = []
    for flag in FLAG.finditer(text):
        words = list(_words(text[flag.start() :]))
        takes_value = known_flags().get(words[0], False) and words[1:] and _is_value(words[1])
        found.append(_split(words[: 2 if takes_value else 1], placeholders))
    return found


def option_in(text, flag, **placeholders):
    """The first suggestion of this option."""
    found = [each for each in options_in(text, **placeholders) if each[0].partition("=")[0] == flag]
    assert found, f"no {flag} in: {text}"
    return found[0]


@cache
def command_tree():
    """Every command and group, by its path."""

    def below(path, command):
        yield path, command
        for name, each in getattr(command, "commands", {}).items():
            yield from below((*path, name), each)

    return dict(below((), typer.main.get_command(app)))


@cache
def known_flags():
    """Whether each flag of any command takes a value."""
    return {flag: takes for command in command_tree().values() for flag, takes in flags_of(command).items()}


def flags_of(command):
    options = [each for each in command.params if each.param_type_name == "option"]
    return {"--help": False} | {flag: not each.is_flag for each in options for flag in each.opts + each.secondary_opts}


def _words(text):
    """The words, still quoted, up to the end of the line or the first punctuation."""
    for word in WORD.findall(text.partition("\n")[0]):
        bare = word.rstrip(".,;:)?")
        if bare:
            yield bare
        if bare != word:
            return


def _is_value(word):
    return word not in PROSE and not word.startswith(("--", "("))


def _command(words):
    words, path = list(takewhile(lambda word: not word.startswith("("), words)), ()
    while words and (*path, words[0]) in command_tree():
        path += (words.pop(0),)
    if not path:
        return []
    command = command_tree()[path]
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    places = sum(each.nargs if each.nargs > 0 else len(words) for each in arguments)
    places += hasattr(command, "commands")  # so that a command that its group lacks is seen, and fails
    taken = list(path)
    while words and words[0] not in PROSE and (places or words[0].startswith("-")):
        taken.append(words.pop(0))
        if "--" in taken[:-1] or not taken[-1].startswith("-"):
            places -= 1
        elif flags_of(command).get(taken[-1]) and words and _is_value(words[0]):
            taken.append(words.pop(0))
    return taken


def _split(words, placeholders):
    for word in words:
        assert not SHELL_SYNTAX.search(QUOTED.sub("", word)), f"a shell would not take {word} as it stands"
    split = shlex.split(" ".join(words))
    for name, value in placeholders.items():
        split = [str(value).join(re.split(rf"\b{name}\b", word)) for word in split]
    return split
