"""A table of leveling runs."""

from collections.abc import Mapping

import numpy as np

from geodb.formats import checks, fields
from geodb.formats.fields import METERS, Field, ReadOptions, in_units
from geodb.formats.table import Table, read_table
from geodb.formats.text import simplified

FIELDS = [
    fields.FROM,
    fields.TO,
    Field("dh_m", "number", "dh δh delta_h dn desnivel height_difference", True, METERS, "m"),
    Field("distance_km", "number", "distance dist distancia length longitud", units=in_units(METERS, "km")),
    Field("sigma_mm", "number", fields.SIGMA_LABELS, units=in_units(METERS, "mm")),
    Field("line", "code", "line linea linha"),
    Field("run", "code", "run recorrido corrida"),
    fields.DATE,
    Field("setups", "count", "setups set_ups estaciones puestas"),
    Field("order", "text", "order order_code orden ordem"),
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
    table = read_table(data, file, FIELDS, options)
    table.require_any_column("distance_km", "sigma_mm", described="distance_km, distance_m or sigma_mm")
    table.refuse_outside("dh_m", -9000, 9000)
    table.require_positive("distance_km", 10000)
    table.require_positive("sigma_mm", 100000)
    table.require_positive("setups", 1000000)
    weight_column = "distance_km" if "distance_km" in table.headers else "sigma_mm"
    table.refuse(~table.given("distance_km", "sigma_mm"), weight_column, "a run needs a distance or a sigma")
    checks.refuse_standing_still(table, "run")
    _read_orders(table, orders)
    table.finish()
    _warn_of_doubts(table)
    return table


def _read_orders(table: Table, orders: Mapping[str, str]) -> None:
    numerals = {spelling: number for number, spellings in ORDINALS.items() for spelling in spellings.split()}
    choices = dict(orders)
    for text in set(table["order"].tolist()) - {None}:
        spelling = simplified(text)
        numbers = [numerals.get(word, 0) for word in spelling.split("_") if word not in FILLER_WORDS]
        if spelling in choices or not numbers or not all(numbers):
            continue
        if numbers in ([1], [2]):
            table.warn(table["order"] == text, f"order {text} names no class, so class II was assumed.")
            numbers.append(2)
        if code := orders.get("_".join([str(numbers[0]), *("i" * number for number in numbers[1:])])):
            choices[spelling] = code
    table.choose("order", choices)


def _warn_of_doubts(table: Table) -> None:
    distances_km = table["distance_km"][table.given("distance_km")]
    if len(distances_km):
        usual_km = np.median(distances_km)
        if not SHORTEST_USUAL_SECTION_KM <= usual_km <= LONGEST_USUAL_SECTION_KM:
            table.warnings.append(f"The median run is {usual_km:.4g} km long. Check the unit of the distances.")
        far_too_long = table["distance_km"] > max(100 * usual_km, LONGEST_USUAL_SECTION_KM)
        table.warn(far_too_long, "the run is over a hundred times as long as most. Check the unit.")
    steep = np.abs(table["dh_m"]) > STEEPEST_USUAL_SLOPE * 1000 * table["distance_km"]
    table.warn(steep, "the height difference is large for the distance. Check the units of both.")
    table.warn(table["sigma_mm"] < SMALLEST_USUAL_SIGMA_MM, "the sigma is below what a level achieves. Check the unit.")
    _, group, counts = np.unique(table["dh_m"], return_inverse=True, return_counts=True)
    candidates = np.flatnonzero(counts[group] > 1)
    texts = (table[name][candidates].tolist() for name in ("from", "to", "run", "date"))
    numbers = (np.nan_to_num(table[name][candidates]).tolist() for name in ("dh_m", "distance_km"))
    first_rows: dict[tuple[object, ...], int] = {}
    repeated = np.zeros(len(table), dtype=bool)
    for row, values in zip(candidates.tolist(), zip(*texts, *numbers, strict=True), strict=True):
        repeated[row] = first_rows.setdefault(values, row) != row
    table.warn(repeated, "the same run stands earlier in the file. Both count as observations.")
