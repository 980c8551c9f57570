"""Groups that load a command only when it is called. Help and completion list commands without loading any.

Typer keeps its Click classes private, so a context, a formatter and a built command are typed as Any.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Protocol

import typer
from typer.core import TyperCommand, TyperGroup

from geodb.cli.options import Wait
from geodb.kinds.declaration import ImportKind

COMMANDS_PACKAGE = "geodb.cli.commands"


class Entry(Protocol):
    """A line of a table of commands."""

    @property
    def name(self) -> str: ...

    @property
    def summary(self) -> str: ...

    def build(self) -> Any: ...


@dataclass(frozen=True)
class Command:
    name: str
    function: str  # 'module:function', in the package of commands
    summary: str  # the first sentence of that function's docstring
    takes_negatives: bool = False  # so that a longitude of -107.9 is not read as an option

    def build(self) -> Any:
        return _built(self.name, resolve_name(f"{COMMANDS_PACKAGE}.{self.function}"), self.takes_negatives)


@dataclass(frozen=True)
class ImportCommand:
    kind: ImportKind

    @property
    def name(self) -> str:
        return self.kind.name

    @property
    def summary(self) -> str:
        return self.kind.help

    def build(self) -> Any:
        return _built(self.name, resolve_name(f"{COMMANDS_PACKAGE}.import_files:command_for")(self.kind))


@dataclass(frozen=True)
class Group:
    name: str
    summary: str
    entries: Sequence[Entry] | Callable[[], Sequence[Entry]]  # a function is asked each time that the group is used

    def build(self) -> "LazyGroup":
        entries = self.entries() if callable(self.entries) else self.entries
        return LazyGroup(
            {"Commands": entries}, name=self.name, help=self.summary, no_args_is_help=True, rich_markup_mode=None
        )


class LazyGroup(TyperGroup):
    def __init__(self, entries_by_heading: Mapping[str, Sequence[Entry]], **settings: Any) -> None:
        super().__init__(**settings)
        self._entries_by_heading = entries_by_heading
        self._entries = {entry.name: entry for entries in entries_by_heading.values() for entry in entries}
        self.commands = _BuiltOnDemand(self._entries)  # type: ignore[assignment]

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self._entries)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        """A stand-in, with the name and the summary that a list shows."""
        entry = self._entries.get(cmd_name)
        return entry and TyperCommand(entry.name, help=entry.summary)

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        """The command itself, which is about to read its arguments."""
        name, _, rest = super().resolve_command(ctx, args)
        return name, self.commands[name] if name else None, rest

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        name_width = max(map(len, self._entries))
        summary_width = formatter.width - 6 - name_width
        for heading, entries in self._entries_by_heading.items():
            summaries = {
                each.name: self.get_command(ctx, each.name).get_short_help_str(summary_width) for each in entries
            }
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(name_width), summary) for name, summary in summaries.items()])


class _BuiltOnDemand(Mapping[str, Any]):
    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> Any:
        return self._entries[name].build()

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def _built(name: str, function: Callable[..., None], takes_negatives: bool = False) -> Any:
    command = _as_command(name, function, takes_negatives)
    names = [parameter.name for parameter in command.params]
    if "url" in names:
        command.params.insert(names.index("url") + 1, *_as_command(name, _takes_wait).params)
    return command


def _takes_wait(wait: Wait = None) -> None:
    """Typer makes options only from a function's signature."""


def _as_command(name: str, function: Callable[..., None], takes_negatives: bool = False) -> Any:
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    alone.command(name, context_settings={"ignore_unknown_options": takes_negatives})(function)
    return typer.main.get_command(alone)
