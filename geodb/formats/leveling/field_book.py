"""A field book as a table: one row for each set-up, or one for each point."""

import numpy as np

from geodb.errors import Problem
from geodb.formats.leveling.records import FieldLine, Labels, Sight, whole_lines
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

BACK = "backsight back_sight back bs atras lectura_atras vista_atras espalda"
FORE = "foresight fore_sight fore fs adelante lectura_adelante vista_adelante frente"


def _each(labels: str, *patterns: str) -> str:
    return " ".join(pattern.format(label) for label in labels.split() for pattern in patterns)


LENGTHS = {
    "backsight_m": _each(BACK, "{}", "{}1", "{}_1"),
    "foresight_m": _each(FORE, "{}", "{}1", "{}_1"),
    "backsight2_m": _each(BACK, "{}2", "{}_2"),
    "foresight2_m": _each(FORE, "{}2", "{}_2"),
    "intermediate_m": "intermediate intermediate_sight is intermedia lectura_intermedia",
    "back_distance_m": _each(BACK, "{}_distance", "{}_dist", "distancia_{}", "dist_{}", "distance_{}"),
    "fore_distance_m": _each(FORE, "{}_distance", "{}_dist", "distancia_{}", "dist_{}", "distance_{}"),
}
CELSIUS = {"c": 1.0}
FIELDS = [
    Field("point", "code", fields.VERTEX_LABELS + " pv"),
    Field("from", "code", f"{fields.FROM.labels} back_point punto_atras"),
    Field("to", "code", f"{fields.TO.labels} fore_point punto_adelante"),
    *(Field(name, "number", labels, False, METERS, "m") for name, labels in LENGTHS.items()),
    Field("temperature_c", "number", "temperature temperatura", False, CELSIUS, "c"),
    Field(
        "temperature_difference_c", "number", "temperature_difference diferencia_de_temperatura", False, CELSIUS, "c"
    ),
    fields.LINE,
    fields.ORDER,
    fields.INSTRUMENT,
    fields.DATE,
]
LONGEST_ROD_M, LONGEST_SIGHT_M = 7.7, 200


def read_field_book(data: bytes, file: str, options: ReadOptions) -> tuple[list[FieldLine], list[Message]]:
    table = read_table(data, file, FIELDS, options)
    _check_book(table, options)
    lines = _rows_of_setups(table) if "to" in table.headers else _rows_of_points(table)
    return whole_lines(file, lines, table.problems), table.warnings


def _check_book(table: Table, options: ReadOptions) -> None:
    for name in ("backsight_m", "foresight_m", "back_distance_m", "fore_distance_m"):
        table.require_column(name)
    table.require_any_column("point", "to", described=Message("leveling-file.point-columns"))
    for name in LENGTHS:
        if "distance" in name:
            table.require_positive(name, LONGEST_SIGHT_M)
        else:
            table.refuse_outside(name, -LONGEST_ROD_M, LONGEST_ROD_M, Message("table.check-unit"))
    table.require_together("backsight_m", "back_distance_m")
    table.require_together("foresight_m", "fore_distance_m")
    table.refuse_outside("temperature_c", -50, 70)
    table.refuse_outside("temperature_difference_c", -10, 10)
    for name in ("temperature_c", "temperature_difference_c"):
        if table.given(name).any() and getattr(options, name) is None:
            table.warn(
                table.given("backsight_m") & ~table.given(name), Message("leveling-file.no-temperature", name=name)
            )
    table.finish()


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
