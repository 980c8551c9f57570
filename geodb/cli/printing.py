"""Tables, CSV and JSON on standard output; notes and warnings on standard error."""

import csv
import json
import sys
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import TypeVar

from geodb.cli.streams import verbatim
from geodb.messages import Message, worded
from geodb.output import inert
from geodb.quoting import escaped
from geodb.wording import number, plain

Cells = dict[str, object]  # by their labels: a row of a table, or a list of facts
Value = TypeVar("Value")


def print_json(value: object) -> None:
    print(json.dumps(worded(value), indent=2, default=_as_text), file=verbatim(sys.stdout))


def _as_text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)


def print_csv(rows: Sequence[Mapping[str, object]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
        return
    writer = csv.writer(verbatim(sys.stdout), lineterminator="\n")
    writer.writerows(rows[:1])
    for row in rows:
        writer.writerow(_csv_cell(name, value) for name, value in row.items())


def _csv_cell(name: str, value: object) -> object:
    if not isinstance(value, float):
        return inert(str(value)) if isinstance(value, str | Message) else value
    return f"{round(value, 9 if name in ('lat', 'lon') else 6) + 0.0:.9f}".rstrip("0").rstrip(".")


def note(message: Message | str) -> None:
    sys.stdout.flush()
    print(message, file=sys.stderr)


def warn(warnings: Sequence[Message], about: str = "") -> None:
    for warning in warnings:
        note(f"warning: {escaped(about)}{warning}")


def moment(value: datetime) -> str:
    return value.astimezone().strftime("%Y-%m-%d %H:%M")


def thousandths(value: float | None) -> str | None:
    """Meters as mm, or mGal as µGal. No value leaves its cell blank."""
    return None if value is None else number(value, 1, 1000)


def known(value: Value | None) -> Value:
    """A field that other rows may lack, where the caller has seen that this one has it."""
    assert value is not None
    return value


def print_table(rows: Sequence[Mapping[str, object]], empty: str = "") -> None:
    """Plain aligned columns that never cut a value, nor break its line. Numbers stand to the right."""
    if not rows:
        if empty:
            print(empty)
        return
    columns = []
    for label in rows[0]:
        header, cells = escaped(label), [escaped(plain(row[label])) for row in rows]
        if any(cells):
            numeric = header not in ("vertex", "from", "to", "run") and all(
                not cell.strip("0123456789.,+-<") for cell in cells
            )
            width = max(map(len, [header, *cells]))
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in [header, *cells]])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(len(label) for label, value in facts.items() if value) if any(facts.values()) else 0
    for label, value in facts.items():
        if value:
            print(f"  {label.ljust(width)}  {escaped(str(value))}")


def pairs(values: Mapping[str, object]) -> str:
    return escaped(" ".join(f"{key}={plain(value)}" for key, value in values.items() if plain(value) or value == ""))
