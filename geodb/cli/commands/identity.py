"""geodb catalog rename, alias, merge and reset, their undoing, and their history"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Reason, Url
from geodb.cli.printing import moment, print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.register import identity

Old = Annotated[str, typer.Argument(metavar="OLD", help="Any code of the mark.")]
Other = Annotated[str, typer.Argument(metavar="OTHER", help="The other code.")]
Duplicate = Annotated[str, typer.Argument(metavar="DUPLICATE", help="The code of the duplicate.")]
NewMark = Annotated[str, typer.Argument(metavar="NEW", help="The code of the new mark.")]

SENTENCES = {
    "rename": "Renamed {other_code} to {code}. The former code keeps finding it.",
    "alias": "{other_code} finds {code}.",
    "unalias": "{other_code} is no alias of {code} any more.",
    "merge": "Merged {other_code} into {code}.",
    "unmerge": "Parted {other_code} from {code}.",
    "reset": "{other_code} replaces {code} from {reset_on}. It takes none of the old mark's values.",
    "unreset": "{other_code} does not replace {code} any more.",
}


def rename(
    old: Old,
    new: Annotated[str, typer.Argument(metavar="NEW", help="A code that no other mark has or had.")],
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Give a mark a new code. The former one keeps finding it, and no result changes.

    Example: geodb catalog rename BN-7 SIN-0007 --reason "national numbering"
    """
    with database(url) as connection:
        _print(identity.rename(connection, old, new, reason), as_json)


def alias(
    code: Annotated[str, typer.Argument(metavar="CODE", help="Any code of the mark.")],
    other: Other,
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Give a mark another code, which finds it in files too.

    Example: geodb catalog alias BN-7 CNA-112 --reason "the water board's code"
    """
    with database(url) as connection:
        _print(identity.alias(connection, code, other, reason), as_json)


def unalias(other: Other, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Take an alias back. What was imported under it becomes a mark of its own.

    Example: geodb catalog unalias CNA-112 --reason "another mark"
    """
    with database(url) as connection:
        _print(identity.unalias(connection, other, reason), as_json)


def merge(
    duplicate: Duplicate,
    kept: Annotated[str, typer.Argument(metavar="KEPT", help="The code that stays in the catalog.")],
    reason: Reason,
    force: Annotated[
        bool, typer.Option("--force", help="Even if their values disagree, or an observation joins them.")
    ] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Make a duplicate part of the mark that is kept.

    Example: geodb catalog merge BN7 BN-7 --reason "one disk, typed two ways"
    """
    with database(url) as connection:
        _print(identity.merge(connection, duplicate, kept, reason, force), as_json)


def unmerge(duplicate: Duplicate, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Undo a merge. The duplicate gets back all that was imported under its code.

    Example: geodb catalog unmerge BN7 --reason "two disks after all"
    """
    with database(url) as connection:
        _print(identity.unmerge(connection, duplicate, reason), as_json)


def reset(
    old: Old,
    new: NewMark,
    day: Annotated[str, typer.Option("--date", metavar="YYYY-MM-DD", help="The first day of the new mark.")],
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Record that a new mark stands in place of an old one. Dated observations go to the mark of their day.

    Example: geodb catalog reset BN-7 BN-7R --date 2019-06-01 --reason "road widened"
    """
    with database(url) as connection:
        _print(identity.reset(connection, old, new, day, reason), as_json)


def unreset(new: NewMark, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Undo a reset. Each observation goes back to the mark that its file named.

    Example: geodb catalog unreset BN-7R --reason "wrong date"
    """
    with database(url) as connection:
        _print(identity.unreset(connection, new, reason), as_json)


def history(
    code: Annotated[str | None, typer.Argument(metavar="[CODE]", help="Only those of this mark.")] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the renamings, aliases, merges and resets.

    Example: geodb catalog history BN-7
    """
    with database(url) as connection:
        events = identity.history(connection, code)
    if as_json:
        print_json(events)
        return
    rows = [
        {
            "when": moment(each["changed_at"]),
            "who": each["changed_by"],
            "change": each["kind"] + (" (undone)" if each["undone"] else ""),
            "mark": each["code"],
            "other": each["other_code"],
            "from": each["reset_on"],
            "reason": each["reason"],
        }
        for each in events
    ]
    print_table(rows, "There is no renaming, alias, merge or reset.")


def _print(change: identity.IdentityChange, as_json: bool) -> None:
    if as_json:
        print_json(change)
        return
    print(SENTENCES[change["kind"]].format_map(change))
    if change["moved_count"]:
        print(f"Observations moved: {change['moved_count']:,}.")
    if change["networks"]:
        print(f"Adjust and publish again: {', '.join(change['networks'])}.")
    warn(change["warnings"])
