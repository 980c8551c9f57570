"""What people write in a field book that is not to be taken at its word: sums, zeros for blanks, and signs."""

import re
from dataclasses import replace

import numpy as np

from geodb.formats.leveling.records import FieldLine
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

SUM = re.compile(r"(?i)(sum|sums|sumas?|somas?|sumatoria|total|totals|totales|totais|[Σ∑]) ?[:=]?")


def leave_out_sums(table: Table) -> None:
    cause = Message("leveling-file.row-of-sums")
    names = table["point" if "point" in table.headers else "from"]
    table.leave_out(np.array([bool(SUM.fullmatch(name or "")) for name in names]), cause)
    for last in [each for each in table.problems if each.cause == Message("table.row-of-totals")]:
        table.problems.remove(last)  # the table's reader has dropped the row already
        table.warnings.append(Message("table.left-out", lines=some([last.line]), cause=cause))


def blank_zeros(table: Table) -> None:
    """No book of points starts with a foresight, so a zero there shows that this one writes 0 for no reading."""
    if "to" not in table.headers and table["foresight_m"][0] == 0:
        for name in ("backsight_m", "foresight_m", "backsight2_m", "foresight2_m", "intermediate_m"):
            table.blank(table[name] == 0, name, Message("leveling-file.no-value"))
        for side in ("back", "fore"):
            name = f"{side}_distance_m"
            table.blank(table[name] == 0, name, Message("leveling-file.no-value"))


def settle_signs(lines: list[FieldLine]) -> list[Message]:
    """A negative reading is of an inverted rod, unless the rod would have turned over on every turning point."""
    setups = [setup for line in lines for setup in line.setups]
    backs = [sight for setup in setups for sight in setup.backs]
    fores = [sight for setup in setups for sight in setup.fores]
    has_turning_point = len(setups) > len(lines)
    if has_turning_point and all(each.reading_m > 0 for each in backs) and all(each.reading_m < 0 for each in fores):
        for setup in setups:
            setup.fores = [replace(sight, reading_m=-sight.reading_m) for sight in setup.fores]
        beside = [sight for setup in setups for sight in setup.intermediates]
        if all(sight.reading_m < 0 for sight in beside):
            for setup in setups:
                setup.intermediates = [replace(sight, reading_m=-sight.reading_m) for sight in setup.intermediates]
        return [Message("leveling-file.signed-foresights")]
    inverted = sorted({sight.line for sight in backs + fores if sight.reading_m < 0})
    return [Message("leveling-file.inverted-rod", lines=some(inverted))] if inverted else []
