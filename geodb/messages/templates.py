"""The words for each code. `english/TOPIC.toml` holds the templates of the codes `TOPIC.name`.

A template is a format string. Beside Python's own formats, a field may be:

    {runs:count run|runs}           1 run, 1,200 runs; of `Some`, its total
    {runs:one it is|they are}       by the number, without it
    {hint:if , see {hint}|}         by whether the value is given; the second part may be left out
    {side:choose a=left|b=right}    words for each of a few values; another stands as it is
    {causes:join ; }                a list with this between its items, instead of a comma
    {shift_m:amount +m}             +12.0 mm or +3.456 m; the unit is m or mGal, and the + is optional
    {network:shell}                 one word of a command, in quotes if a shell needs them
    {column:shell {column}=h_m}     the same for a word made of several parts
    {network:argument}              the same where it is no option's value; it comes after the command's options
"""

import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from geodb.quoting import shell_word
from geodb.wording import amount, shell_argument

FOLDER = Path(__file__).with_name("english")


@cache
def templates_of(topic: str) -> dict[str, str]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    return tomllib.loads((FOLDER / f"{topic}.toml").read_text(encoding="utf-8"))


def template_of(code: str) -> str:
    topic, _, name = code.partition(".")
    return templates_of(topic)[name]


def filled(template: str, values: Mapping[str, Any]) -> str:
    """A value is never read as a template, so a user's braces and bars stay text."""
    parts = []
    for literal, name, form, conversion in Formatter().parse(template):
        parts.append(literal)
        if name is not None:
            value = values[name]
            parts.append(_field(repr(value) if conversion == "r" else value, form or "", values))
    return "".join(parts)


def names_in(template: str) -> Iterator[str]:
    for _, name, form, _ in Formatter().parse(template):
        if name is not None:
            yield name
            yield from names_in(form or "")


def _field(value: Any, form: str, values: Mapping[str, Any]) -> str:
    keyword, _, rest = form.partition(" ")
    match keyword:
        case "count":
            return f"{int(value):,} " + filled(_alternatives(rest)[int(value) != 1], values)
        case "one":
            return filled(_alternatives(rest)[int(value) != 1], values)
        case "if":
            return filled([*_alternatives(rest), ""][not value], values)
        case "choose":
            choices = dict(each.split("=", 1) for each in _alternatives(rest))
            return filled(choices[str(value)], values) if str(value) in choices else str(value)
        case "join":
            return rest.join(map(str, value))
        case "shell":
            return shell_word(filled(rest, values) if rest else str(value))
        case "argument":
            return shell_argument(filled(rest, values) if rest else str(value))
        case "amount":
            unit = filled(rest, values)
            return amount(value, unit.lstrip("+"), "+" if unit.startswith("+") else "")
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, int | float):
        return format(value, filled(form, values))
    return "" if value is None else str(value)


def _alternatives(text: str) -> list[str]:
    """Split at the bars that are outside any field."""
    found, depth = [""], 0
    for character in text:
        depth += (character == "{") - (character == "}")
        if character == "|" and not depth:
            found.append("")
        else:
            found[-1] += character
    return found
