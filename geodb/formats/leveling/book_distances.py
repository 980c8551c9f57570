"""A field book's distances: one for each sight, one for each set-up, or the chainage."""

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.formats.leveling.records import FieldLine
from geodb.formats.tables.table import Table
from geodb.messages import Message

LONGEST_SIGHT_M = 200


def check_sight_distances(table: Table) -> None:
    for side in ("back", "fore"):
        table.require_column(f"{side}_distance_m")
        table.require_positive(f"{side}_distance_m", LONGEST_SIGHT_M)
        table.require_together(f"{side}sight_m", f"{side}_distance_m")


def give_distances(table: Table, lines: list[FieldLine]) -> None:
    """From the book's one column of distances."""
    name = "distance_m" if "distance_m" in table.headers else "chainage_m"
    written = dict(zip(table.lines.tolist(), table[name].tolist(), strict=True))
    setups = [setup for line in lines for setup in line.setups]
    back_rows, fore_rows = [each.backs[0].line for each in setups], [each.fores[0].line for each in setups]
    at_back, at_fore = (np.array([written[row] for row in rows]) for rows in (back_rows, fore_rows))
    has_row_per_sight = not set(back_rows) & set(fore_rows) and (at_back > 0).all() and (at_fore > 0).all()
    if name == "distance_m" and has_row_per_sight:
        for setup, back_m, fore_m in zip(setups, at_back.tolist(), at_fore.tolist(), strict=True):
            setup.set_distances(back_m, fore_m)
        _check_lengths(table, name, lines, at_back + at_fore, np.array(fore_rows))
        return
    if name == "chainage_m":
        lengths_m, rows = _steps_of_chainage(lines, written), fore_rows
    else:
        lengths_m, rows = (at_back, back_rows) if (at_back > 0).sum() > (at_fore > 0).sum() else (at_fore, fore_rows)
        table.warn((table[name] > 0) & ~np.isin(table.lines, rows), Message("leveling-file.distance-unused"))
    for setup, length_m in zip(setups, lengths_m.tolist(), strict=True):
        setup.set_distances(length_m / 2, length_m / 2)
        setup.is_halved = True
    _check_lengths(table, name, lines, lengths_m, np.array(rows))


def _steps_of_chainage(lines: list[FieldLine], written: dict[int, float]) -> Floats:
    steps_m = []
    for line in lines:
        first = line.setups[0]
        start_m = np.nan_to_num(written[first.line]) if first.line != first.last_line else 0
        steps_m.append(np.abs(np.diff([start_m, *(written[setup.last_line] for setup in line.setups)])))
    return np.concatenate(steps_m)


def _grows_along(lines: list[FieldLine]) -> bool:
    """A chainage may start anew with each line."""
    by_line = [np.array([sum(setup.distances_m) for setup in line.setups]) for line in lines]
    if not all((np.diff(each) > 0).all() for each in by_line):
        return False
    whole = np.concatenate(by_line)
    stretches = [whole] if (np.diff(whole) > 0).all() else by_line
    return any(len(each) > 2 and each[-1] > 2.5 * each[0] for each in stretches)


def _check_lengths(table: Table, name: str, lines: list[FieldLine], lengths_m: Floats, rows: Integers) -> None:
    advice = None
    if name == "distance_m" and _grows_along(lines):
        column, unit = table.headers[name], table.units[name] or "m"
        advice = Message("leveling-file.may-be-chainage", column=column, unit=unit, replaces=None)
    table.refuse(np.isin(table.lines, rows[~(lengths_m > 0)]), name, Message("leveling-file.setup-without-distance"))
    table.refuse(
        np.isin(table.lines, rows[lengths_m > 2 * LONGEST_SIGHT_M]),
        name,
        Message("leveling-file.setup-too-long", most_m=2 * LONGEST_SIGHT_M, advice=advice),
    )
    if advice:
        table.warnings.append(advice)
    if np.median(lengths_m) < 1:
        table.warnings.append(Message("leveling-file.unusual-setups", median_m=np.median(lengths_m)))
