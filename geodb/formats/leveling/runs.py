"""Leveling runs: from a table of them, SIRGAS's exchange table, a field book, or a level's own file."""

from collections.abc import Mapping

import numpy as np

from geodb.arrays import Flags
from geodb.errors import FileError, UsageError
from geodb.formats.leveling import exchange, field_book
from geodb.formats.leveling.dini import is_dini, read_dini
from geodb.formats.leveling.gsi import is_gsi, read_gsi
from geodb.formats.leveling.reduction import reduce_lines
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.dates import parse_date
from geodb.formats.tables.fields import METERS, Field, in_units
from geodb.formats.tables.parse_error import cause_of
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text, simplified
from geodb.geodesy.rods import rod_correction_m
from geodb.messages import Message

FIELDS = [
    fields.FROM,
    fields.TO,
    fields.HEIGHT_DIFFERENCE,
    fields.DISTANCE,
    Field("sigma_mm", "number", fields.SIGMA_LABELS, units=in_units(METERS, "mm")),
    fields.LINE,
    fields.INSTRUMENT,
    Field("run", "code", "run recorrido corrida"),
    fields.DATE,
    Field("setups", "count", "setups set_ups estaciones puestas"),
    fields.ORDER,
]
ORDINALS = {
    1: "1 1st 1o 1er first primer primero i",
    2: "2 2nd 2o 2do second segundo ii",
    3: "3 3rd 3o 3er third tercer tercero iii",
}
FILLER_WORDS = {"order", "orden", "class", "clase"}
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
    weight_column = "distance_km" if "distance_km" in table.headers else "sigma_mm"
    table.refuse(~table.given("distance_km", "sigma_mm"), weight_column, Message("leveling-file.no-weight"))
    if "setups" not in table.parts:
        column_rules.refuse_standing_still(table, "run")
    _read_orders(table, orders)
    table.finish()
    _warn_of_doubts(table)
    return table


def _read_any_form(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    if is_gsi(text) or is_dini(text):
        return reduce_lines(file, *(read_gsi if is_gsi(text) else read_dini)(text, file), options)
    present = columns_present(data, file, [*FIELDS, *field_book.FIELDS, *exchange.FIELDS], options)
    if "dh_m" not in present and present & {"backsight_m", "foresight_m"}:
        return reduce_lines(file, *field_book.read_field_book(data, file, options), options)
    if options.temperature_difference_c is not None or options.marks or options.turning_points:
        raise FileError.single(file, Message("leveling-file.no-setups"))
    if "dh_m" in present and present & {"point", "vertex"} and not present & {"from", "to"}:
        table = exchange.read_exchange(data, file, options)
    else:
        table = read_table(data, file, FIELDS, options)
        table.require_any_column("distance_km", "sigma_mm", described=Message("leveling-file.weight-columns"))
    if options.rod_scale_ppm or options.temperature_c is not None:
        temperature_c = np.nan if options.temperature_c is None else options.temperature_c
        share = rod_correction_m(1, options.rod_scale_ppm or 0, options.rod_expansion_ppm, temperature_c)
        table.columns |= {"correction_m": table["dh_m"] * share, "dh_m": table["dh_m"] * (1 + share)}
    return table


def _fill_from_options(table: Table, options: ReadOptions) -> None:
    try:
        date = options.date and np.datetime64(parse_date(options.date, options.date_order, False), "s")
    except ValueError as error:
        raise UsageError(Message("leveling-file.bad-date-option", cause=cause_of(error))) from None
    table.add_missing(FIELDS)
    for name, value in [("date", date), ("order", options.order), ("instrument", options.instrument)]:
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
