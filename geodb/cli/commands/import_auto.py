"""geodb import auto"""

import inspect
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from geodb.cli.commands.import_files import AllowRepeats, DryRun, Replaces, Sheet, parameter_for, parse_own_options
from geodb.cli.options import (
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Json,
    NetworkOption,
    OptionalReason,
    Url,
    parse_assignments,
)
from geodb.cli.printing import print_json, warn
from geodb.cli.progress import progress_bar
from geodb.cli.session import database
from geodb.cli.text.imports import describe_outcome
from geodb.cli.wildcards import FilesOrFolders
from geodb.errors import UsageError
from geodb.formats.options import ReadOptions
from geodb.kinds import import_kinds
from geodb.messages import Message
from geodb.quoting import escaped
from geodb.services.imports.auto import Outcome, import_auto
from geodb.services.imports.auto_entries import AutoRequest
from geodb.wording import counted


def auto(
    paths: FilesOrFolders,
    network: NetworkOption = None,
    kind: Annotated[list[str] | None, typer.Option(metavar="FILE=KIND", help="What a file is. * and ? match.")] = None,
    into: Annotated[list[str] | None, typer.Option(metavar="FILE=NETWORK", help="Where it goes, likewise.")] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Leave out a file or folder, likewise.")
    ] = None,
    dry_run: DryRun = False,
    replaces: Replaces = None,
    reason: OptionalReason = None,
    allow_repeats: AllowRepeats = False,
    column: Columns = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    url: Url = None,
    as_json: Json = False,
    **own: Any,
) -> None:
    """Load files and folders of any kinds, each recognized by its content.

    It loads all or none, says what it took each file for, and asks where it is unsure. A second kind of observations
    goes to a network of its own, such as NAME-gnss. Any kind's own options, such as --code, hold for its files.

    Example: geodb import auto campaign --network sinaloa --dry-run
    """
    with database(url) as connection, progress_bar("importing"):
        own = parse_own_options(connection, own)
        options = ReadOptions(encoding, decimal, date_order, sheet, parse_assignments(column), **own)
        answers = _by_pattern(kind), _by_pattern(into), skip or ()
        request = AutoRequest(network, options, replaces or (), reason, allow_repeats, dry_run, *answers)
        outcome = import_auto(connection, paths, request)
    if as_json:
        for loaded in outcome.loaded:
            warn(loaded["warnings"], f"{escaped(loaded['path'])}: ")
        print_json(outcome.files)
    else:
        _print(outcome, dry_run)


def _by_pattern(answers: Sequence[str] | None) -> dict[str, str]:
    """A path may hold an equals sign."""
    found = {}
    for answer in answers or []:
        pattern, _, value = answer.rpartition("=")
        if not pattern:
            raise UsageError(Message("command.not-an-assignment", text=answer))
        found[pattern] = value.strip()
    return found


def _print(outcome: Outcome, dry_run: bool) -> None:
    for loaded in outcome.loaded:
        notes = loaded["notes"] if loaded["changed"] else []
        print(f"{loaded['path']}: {loaded['taken_for']}; {describe_outcome(loaded)}.", *notes, sep="\n  ")
        warn(loaded["warnings"], f"{loaded['path']}: ")
    for skipped in outcome.skipped:
        print(f"{escaped(skipped['path'])}: skipped ({skipped['skipped']}).")
    files = counted(sum(each["changed"] for each in outcome.loaded), "file")
    networks = ", ".join(dict.fromkeys(each["network"] for each in outcome.loaded if each["network"]))
    summary = f"{files}, skipping {len(outcome.skipped):,}." + (f" Networks: {networks}." if networks else "")
    print(f"Would load {summary} This was a dry run; nothing was stored." if dry_run else f"Loaded {summary}")


def _with_every_kinds_options() -> inspect.Signature:
    """A reader's advice may name its own kind's option, so all are taken. Each is explained in that kind's help."""
    options = {option.name: option for kind in import_kinds().values() for option in kind.options}
    *shared, _ = inspect.signature(auto).parameters.values()
    return inspect.Signature([*shared, *(parameter_for(each, hidden=True) for each in options.values())])


auto.__signature__ = _with_every_kinds_options()  # type: ignore[attr-defined]
