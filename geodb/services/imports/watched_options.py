"""Noticing an option that the user gave and that nothing looked at."""

import sys
from dataclasses import MISSING, fields
from typing import Any

from geodb.formats.options import ReadOptions
from geodb.kinds import import_kinds
from geodb.messages import Message


def given_options(options: ReadOptions) -> dict[str, Any]:
    defaults = {each.name: each.default for each in fields(options)}
    values = {name: getattr(options, name) for name in defaults}
    return {
        name: value
        for name, value in values.items()
        if (bool(value) if defaults[name] is MISSING else value != defaults[name])
    }


class OptionWatch:
    """Of one command."""

    def __init__(self, options: ReadOptions) -> None:
        self._unseen = set(given_options(options))

    def watched(self, options: ReadOptions) -> ReadOptions:
        """A copy that notes each look at an option. So do the copies that `dataclasses.replace` makes of it."""
        unseen = self._unseen
        if not unseen:
            return options

        class Watched(ReadOptions):
            def __getattribute__(self, name: str) -> Any:
                if name in unseen:
                    caller = sys._getframe(1)
                    # To copy the options, or to check their form, is not to use them.
                    if caller.f_globals["__name__"] != "dataclasses" and caller.f_code.co_name != "__post_init__":
                        unseen.discard(name)
                return super().__getattribute__(name)

        return Watched(**given_options(options))

    def warnings(self) -> list[Message]:
        return [Message("import.options-unused", flags=sorted(map(flag_of, self._unseen)))] if self._unseen else []


def flag_of(name: str) -> str:
    declared = {option.name: option.flag for kind in import_kinds().values() for option in kind.options}
    return (declared | {"columns": "--column"}).get(name) or f"--{name.replace('_', '-')}"
