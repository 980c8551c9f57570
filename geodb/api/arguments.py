"""A script's own values as the command line would give them, under the same limits."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from os import PathLike
from typing import Any

from geodb.errors import UsageError
from geodb.kinds import import_kind, import_kinds
from geodb.messages import Message


def import_options(kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` are the options that only some kinds take. Release 0.1.0 let any kind's pass, so those stay."""
    from geodb.formats.options import ReadOptions

    kinds = import_kinds().values() if kind == "auto" else [import_kind(kind)]
    own = {option.name: option for each in kinds for option in each.options}
    if unknown := sorted(given.keys() - {each.name for each in fields(ReadOptions)}):
        raise UsageError(Message("api.unknown-options", kind=kind, names=unknown, options=list(own)))
    values = {name: _plain(value) for name, value in given.items() if value is not None}
    for name in values.keys() & own.keys():
        option, value = own[name], values[name]
        if option.repeatable and isinstance(value, str):
            values[name] = [value]
        if option.limits and not (isinstance(value, int | float) and option.limits[0] <= value <= option.limits[1]):
            low, high = option.limits
            raise UsageError(Message("api.out-of-range", name=name, value=value, low=low, high=high))
    return values


def auto_answers(options: dict[str, Any]) -> dict[str, Any]:
    """Takes those that only `auto` has out of `options`. A pattern may be a path."""
    skip = options.pop("skip", None) or []
    answers = {
        name: {str(path): value for path, value in (options.pop(name, None) or {}).items()}
        for name in ("kinds", "into")
    }
    return answers | {"skip": [str(each) for each in ([skip] if isinstance(skip, str | PathLike) else skip)]}


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value
