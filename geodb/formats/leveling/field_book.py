"""A field book as a table: one row for each set-up, or one for each point."""

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.leveling import book_columns
from geodb.formats.leveling.book_distances import check_sight_distances, give_distances
from geodb.formats.leveling.book_habits import blank_zeros, leave_out_sums, settle_signs
from geodb.formats.leveling.book_totals import check_totals
from geodb.formats.leveling.no_values import blank_no_dates, blank_no_values
from geodb.formats.leveling.records import FieldLine, Labels, Sight, whole_lines
from geodb.formats.options import ReadOptions
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows
from geodb.messages import Message

LONGEST_ROD_M, HIGHEST_M = 7.7, 1e6
PORTUGUESE_WORDS = {"ponto", "estaca", "estacao", "vante", "leitura", "visada"}
ALL_FIELDS = [*book_columns.FIELDS, book_columns.SETUP_DISTANCE, book_columns.CHAINAGE, *book_columns.COMPUTED]


def read_field_book(
    data: bytes, file: str, options: ReadOptions, source: TextRows | None = None
) -> tuple[list[FieldLine], list[Message]]:
    table = _read_columns(data, file, options, source)
    has_sight_distances = bool(table.headers.keys() & {"back_distance_m", "fore_distance_m"})
    _check_book(table, options, has_sight_distances)
    lines = _rows_of_setups(table) if "to" in table.headers else _rows_of_points(table)
    lines = whole_lines(file, lines, table.problems)
    table.warnings += settle_signs(lines)
    if not has_sight_distances:
        give_distances(table, lines)
    check_totals(table.finish(), lines)
    is_portuguese = any(PORTUGUESE_WORDS & set(simplified(header).split("_")) for header in table.headers.values())
    for line in lines:
        line.is_portuguese = is_portuguese
    return lines, table.warnings


def has_rod_readings(data: bytes, file: str, options: ReadOptions) -> bool:
    """Whether rows with from, to and dh are set-ups. In a table of runs, `back` and `fore` may be sums, or runs."""
    try:
        table = read_table(data, file, [*book_columns.READINGS, book_columns.COMPUTED[0]], options)
    except FileError:
        return False
    readings_m = table.stacked("backsight_m", "foresight_m")
    agree = np.abs(readings_m[:, 0] - readings_m[:, 1] - table["dh_m"]) < 0.011
    return bool((np.abs(readings_m) <= LONGEST_ROD_M).all() and agree.mean() >= 0.5)


def _read_columns(data: bytes, file: str, options: ReadOptions, source: TextRows | None) -> Table:
    wanted = book_columns.FIELDS
    present = set() if source else columns_present(data, file, ALL_FIELDS, options)
    if not present & {"back_distance_m", "fore_distance_m"}:
        wanted = [*wanted, book_columns.SETUP_DISTANCE, book_columns.CHAINAGE]
    try:
        table = read_table(data, file, [*wanted, *book_columns.COMPUTED], options, source=source)
    except FileError:  # as for two columns of heights, which only serve as a check
        table = read_table(data, file, wanted, options, source=source)
    table.add_missing(ALL_FIELDS)
    if "point" not in table.headers and "station" in table.headers:
        table.headers["point"], table.columns["point"] = table.headers["station"], table["station"]
    return table


def _check_book(table: Table, options: ReadOptions, has_sight_distances: bool) -> None:
    table.require_column("backsight_m")
    table.require_column("foresight_m")
    table.require_any_column("point", "to", described=Message("leveling-file.point-columns"))
    leave_out_sums(table)
    _blank_odd_cells(table)
    blank_zeros(table)
    for each in book_columns.READINGS:
        table.refuse_outside(each.name, -LONGEST_ROD_M, LONGEST_ROD_M, Message("table.check-unit"))
    if has_sight_distances:
        check_sight_distances(table)
    else:
        table.require_any_column("distance_m", "chainage_m", described=Message("leveling-file.book-distance-columns"))
    table.refuse_outside("temperature_c", -50, 70)
    table.refuse_outside("temperature_difference_c", -10, 10)
    for name in ("temperature_c", "temperature_difference_c"):
        if table.given(name).any() and getattr(options, name) is None:
            table.warn(
                table.given("backsight_m") & ~table.given(name), Message("leveling-file.no-temperature", name=name)
            )
    table.finish()


def _blank_odd_cells(table: Table) -> None:
    """A dash stands for no reading. Were one lost that way, its set-up would be incomplete, and refused."""
    for each in ALL_FIELDS:
        if each in book_columns.COMPUTED:
            unread = table.given(each.name) & ~(np.abs(table[each.name]) < HIGHEST_M)
            table.blank(unread, each.name, Message("leveling-file.not-checked"))
        elif each.kind == "number":
            blank_no_values(table, each.name, each.name.startswith("temperature") and table[each.name] <= -99)
    blank_no_dates(table)


def _new_line(table: Table, row: int, lines: list[FieldLine]) -> None:
    lines.append(FieldLine(table["line"][row] or str(len(lines) + 1)))


def _add_sights(table: Table, row: int, line: FieldLine, side: str, point: str | None) -> None:
    setup, distance_m = line.in_progress, table[f"{side}_distance_m"][row]
    for name in (f"{side}sight_m", f"{side}sight2_m"):
        if table.filled[name][row]:
            getattr(setup, f"{side}s").append(Sight(int(table.lines[row]), point or "", table[name][row], distance_m))
    if side == "back":
        setup.temperature_c = table["temperature_c"][row]
        setup.temperature_difference_c = table["temperature_difference_c"][row]
        setup.date = table["date"][row].item()
        setup.labels = Labels(line=table["line"][row], order=table["order"][row], instrument=table["instrument"][row])
    else:
        line.end_setup()


def _rows_of_setups(table: Table) -> list[FieldLine]:
    lines: list[FieldLine] = []
    table.refuse(~table.given("backsight_m") | ~table.given("foresight_m"), None, Message("leveling-file.one-reading"))
    table.refuse(table.given("intermediate_m"), "intermediate_m", Message("leveling-file.intermediate-in-setup-row"))
    for row in range(len(table.finish())):
        follows = row and (table["from"][row] or "").lower() == (table["to"][row - 1] or "").lower()
        if not follows or table["line"][row] not in (None, lines[-1].name):
            _new_line(table, row, lines)
        _add_sights(table, row, lines[-1], "back", table["from"][row])
        _add_sights(table, row, lines[-1], "fore", table["to"][row])
    return lines


def _rows_of_points(table: Table) -> list[FieldLine]:
    """A point has its foresight, then the next backsight. A line starts with a backsight alone."""
    lines: list[FieldLine] = []
    for row, (point, number) in enumerate(zip(table["point"], table.lines.tolist(), strict=True)):
        back, fore, between = (table.filled[f"{name}_m"][row] for name in ("backsight", "foresight", "intermediate"))
        if (fore or between) and not (lines and lines[-1].in_progress.backs):
            table.problems.append(Problem(number, None, Message("leveling-file.no-backsight")))
        elif fore:
            _add_sights(table, row, lines[-1], "fore", point)
        elif between:
            lines[-1].add("intermediates", Sight(number, point or "", table["intermediate_m"][row], np.nan))
        if back:
            was_sighted_above = row and table.filled["foresight_m"][row - 1] and table["point"][row - 1] == point
            if not (lines and (fore or was_sighted_above)):
                _new_line(table, row, lines)
            lines[-1].end_setup()
            _add_sights(table, row, lines[-1], "back", point)
    return lines
