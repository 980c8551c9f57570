"""Leveling runs: from a table of them, SIRGAS's exchange table, a field book, or a level's own file."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from geodb.arrays import Flags
from geodb.errors import FileError, UsageError
from geodb.formats.leveling import book_columns, exchange, field_book
from geodb.formats.leveling.dini import METERS_BY_UNIT, is_dini, read_dini
from geodb.formats.leveling.gsi import is_gsi, read_gsi
from geodb.formats.leveling.idle_options import idle_corrections, refuse_options_of_setups
from geodb.formats.leveling.no_values import are_nines, blank_no_dates, blank_no_values
from geodb.formats.leveling.rec500 import is_rec500, read_rec500
from geodb.formats.leveling.reduction import reduce_lines
from geodb.formats.leveling.turning_points import NEVER_A_MARK, matches
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.dates import parse_date
from geodb.formats.tables.fields import METERS, Field, in_units
from geodb.formats.tables.parse_error import cause_of
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text, simplified
from geodb.geodesy.rods import rod_correction_m
from geodb.messages import Message, some

FIELDS = [
    fields.FROM,
    fields.TO,
    fields.HEIGHT_DIFFERENCE,
    fields.DISTANCE,
    Field("sigma_mm", "number", fields.SIGMA_LABELS, units=in_units(METERS, "mm")),
    fields.LINE,
    fields.INSTRUMENT,
    Field("run", "code", "run recorrido corrida percurso"),
    fields.DATE,
    Field("setups", "count", "setups set_ups estaciones puestas estacoes lances"),
    fields.ORDER,
]
ORDINALS = {
    1: "1 1st 1o 1er first primer primero primeira 1a i",
    2: "2 2nd 2o 2do second segundo segunda 2a ii",
    3: "3 3rd 3o 3er third tercer tercero terceira 3a iii",
}
FILLER_WORDS = {"order", "orden", "ordem", "class", "clase", "classe"}
LIKE_A_TURNING_POINT = re.compile(r"\n([TtPp]\.?[PpLl].*)")  # quick on a million names
STEEPEST_USUAL_SLOPE = 0.4
SMALLEST_USUAL_SIGMA_MM = 0.02
LONGEST_USUAL_SECTION_KM = 100
SHORTEST_USUAL_SECTION_KM = 0.005


def read_leveling(data: bytes, file: str, options: ReadOptions, orders: Mapping[str, str]) -> Table:
    table = _read_any_form(data, file, options)
    _fill_from_options(table, options)
    table.refuse_outside("dh_m", -9000, 9000)
    table.require_positive("distance_km", 10000)
    table.require_positive("sigma_mm", 100000)
    table.require_positive("setups", 1000000)
    if "setups" not in table.parts:
        column_rules.refuse_standing_still(table, "run")
    _read_orders(table, orders)
    table.finish()
    _warn_of_doubts(table)
    return table


def _read_any_form(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    if options.length_unit not in (None, *METERS_BY_UNIT):
        raise UsageError(Message("leveling-file.bad-length-unit", given=options.length_unit))
    if is_rec500(text):
        return reduce_lines(file, *read_rec500(text, file, options.length_unit), options)
    if options.length_unit:
        raise FileError.single(file, Message("leveling-file.has-its-units"))
    if is_gsi(text) or is_dini(text):
        return reduce_lines(file, *(read_gsi if is_gsi(text) else read_dini)(text, file), options)
    present = columns_present(data, file, [*FIELDS, *field_book.ALL_FIELDS, *exchange.FIELDS], options)
    if _is_book(present, data, file, options):
        return reduce_lines(file, *field_book.read_field_book(data, file, options), options)
    if not {"from", "to", "dh_m"} <= present and (rows := book_columns.signed_rows(data, file, options)):
        return reduce_lines(file, *field_book.read_field_book(data, file, options, rows), options)
    is_exchange = bool("dh_m" in present and present & {"point", "station", "vertex"} and not present & {"from", "to"})
    return _read_runs(data, file, options, is_exchange)


def _is_book(present: set[str], data: bytes, file: str, options: ReadOptions) -> bool:
    """Readings make a book, whatever was computed from them."""
    if not present & {"backsight_m", "foresight_m"}:
        return False
    if not {"from", "to", "dh_m"} <= present or ("back_distance_m" in present and "distance_km" not in present):
        return True
    return not present & {"setups", "run", "sigma_mm"} and field_book.has_rod_readings(data, file, options)


def _read_runs(data: bytes, file: str, options: ReadOptions, is_exchange: bool) -> Table:
    refuse_options_of_setups(file, options, marks_are_honored=is_exchange)
    if is_exchange:
        table = exchange.read_exchange(data, file, options)
        table.add_missing(FIELDS)
    else:
        table = read_table(data, file, FIELDS, options)
        table.require_any_column("distance_km", "sigma_mm", described=Message("leveling-file.weight-columns"))
    _blank_no_values(table)
    _check_complete(table, options)
    _check_turning_points(table, options, is_exchange)
    table.warnings += idle_corrections([], options)
    if options.rod_scale_ppm or options.temperature_c is not None:
        temperature_c = np.nan if options.temperature_c is None else options.temperature_c
        share = rod_correction_m(1, options.rod_scale_ppm or 0, options.rod_expansion_ppm, temperature_c)
        table.columns |= {"correction_m": table["dh_m"] * share, "dh_m": table["dh_m"] * (1 + share)}
    return table


def _blank_no_values(table: Table) -> None:
    """A run can do without each of these. `_check_complete` sees whether enough is left."""
    blank_no_values(table, "setups", (table["setups"] <= 0) | are_nines(table["setups"]))
    blank_no_values(table, "sigma_mm", table["sigma_mm"] <= 0)
    distance_km = table["distance_km"]
    blank_no_values(table, "distance_km", (distance_km == 0) | (distance_km < 0) & table.given("sigma_mm"))
    blank_no_dates(table)


def _check_complete(table: Table, options: ReadOptions) -> None:
    """Leaving a run out changes the heights, so the user must ask for it."""
    could_climb = np.abs(table["dh_m"]) / 1000 < STEEPEST_USUAL_SLOPE * table["distance_km"]
    blank_no_values(table, "dh_m", are_nines(table["dh_m"]) & ~could_climb)
    no_difference = ~table.given("dh_m")
    no_weight = ~table.given("distance_km", "sigma_mm") | (table["distance_km"] < 0)
    if options.skip_incomplete:
        table.leave_out(no_difference | no_weight, Message("leveling-file.incomplete-run"))
        return
    plain_refusal = (table.headers["dh_m"], "cell.empty")  # which names no way out
    table.problems = [each for each in table.problems if (each.column, each.cause.code) != plain_refusal]
    table.refuse(no_difference, "dh_m", Message("leveling-file.no-difference"))
    weight_column = "distance_km" if "distance_km" in table.headers else "sigma_mm"
    table.refuse(~table.given("distance_km", "sigma_mm"), weight_column, Message("leveling-file.no-weight"))


def _check_turning_points(table: Table, options: ReadOptions, is_exchange: bool) -> None:
    """Here every name is one mark, so a PL1 in two sections would tie them together."""
    names = "\n".join(["", *filter(None, table["to"].tolist())])
    neighbors: dict[str, set[str]] = defaultdict(set)
    if suspects := {name.lower() for name in LIKE_A_TURNING_POINT.findall(names) if NEVER_A_MARK.fullmatch(name)}:
        for ends in zip(table["from"].tolist(), table["to"].tolist(), strict=True):
            for here, there in [ends, ends[::-1]]:
                if here and there and here.lower() in suspects:
                    neighbors[here.upper()].add(there.lower())
    shared = [name for name, others in neighbors.items() if len(others) > 2 and not matches(name, options.marks)]
    if shared and is_exchange:
        rows = np.array([(name or "").upper() == shared[0] for name in table["to"]])
        table.refuse(rows, "vertex", Message("leveling-file.turning-point-as-mark", point=shared[0]))
    elif shared:
        table.warnings.append(Message("leveling-file.turning-points-as-marks", points=some(shared)))
    if idle := [each for each in options.marks if not any(matches(name, [each]) for name in neighbors)]:
        table.warnings.append(Message("leveling-file.all-are-marks", patterns=some(idle)))


def _fill_from_options(table: Table, options: ReadOptions) -> None:
    try:
        date = options.date and np.datetime64(parse_date(options.date, options.date_order, False), "s")
    except ValueError as error:
        raise UsageError(Message("leveling-file.bad-date-option", cause=cause_of(error))) from None
    table.add_missing(FIELDS)
    for name, value in [("date", date), ("order", options.order), ("instrument", options.instrument)]:
        if value and table.given(name).all():
            table.warnings.append(Message("leveling-file.file-has-its-own", flag=f"--{name}"))
        if value:
            table[name][~table.given(name)], table.filled[name][:] = value, True


def _read_orders(table: Table, orders: Mapping[str, str]) -> None:
    numerals = {spelling: number for number, spellings in ORDINALS.items() for spelling in spellings.split()}
    choices = dict(orders)
    for text in set(table["order"].tolist()) - {None}:
        spelling = simplified(text)
        numbers = [numerals.get(word, 0) for word in spelling.split("_") if word not in FILLER_WORDS]
        if spelling in choices or not numbers or not all(numbers):
            continue
        if numbers in ([1], [2]):
            table.warn(table["order"] == text, Message("leveling-file.class-assumed", order=text))
            numbers.append(2)
        if code := orders.get("_".join([str(numbers[0]), *("i" * number for number in numbers[1:])])):
            choices[spelling] = code
    table.choose("order", choices)


def _warn_of_doubts(table: Table) -> None:
    distances_km = table["distance_km"][table.given("distance_km")]
    if len(distances_km):
        usual_km = np.median(distances_km)
        if not SHORTEST_USUAL_SECTION_KM <= usual_km <= LONGEST_USUAL_SECTION_KM:
            table.warnings.append(Message("leveling-file.unusual-distances", median_km=usual_km))
        far_too_long = table["distance_km"] > max(100 * usual_km, LONGEST_USUAL_SECTION_KM)
        table.warn(far_too_long, Message("leveling-file.far-too-long"))
    steep = np.abs(table["dh_m"]) > STEEPEST_USUAL_SLOPE * 1000 * table["distance_km"]
    table.warn(steep, Message("leveling-file.steep"))
    table.warn(table["sigma_mm"] < SMALLEST_USUAL_SIGMA_MM, Message("leveling-file.tiny-sigma"))
    table.warn(_repeated(table), Message("leveling-file.repeated-run"))


def _repeated(table: Table) -> Flags:
    _, group, counts = np.unique(table["dh_m"], return_inverse=True, return_counts=True)
    candidates = np.flatnonzero(counts[group] > 1)
    texts = (table[name][candidates].tolist() for name in ("from", "to", "run", "date"))
    numbers = (np.nan_to_num(table[name][candidates]).tolist() for name in ("dh_m", "distance_km"))
    first_rows: dict[tuple[object, ...], int] = {}
    repeated = np.zeros(len(table), dtype=bool)
    for row, values in zip(candidates.tolist(), zip(*texts, *numbers, strict=True), strict=True):
        repeated[row] = first_rows.setdefault(values, row) != row
    return repeated
