"""SIRGAS's exchange table (Sánchez 2005, section 4.2): consecutive marks, each with its step from the one before."""

from dataclasses import replace

import numpy as np

from geodb.formats.leveling.no_values import are_nines, blank_no_dates, blank_no_values
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, derived_gravity, fields
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

FIELDS = [
    Field("vertex", "code", f"{fields.VERTEX_LABELS} name nombre nome", required=True),
    replace(fields.HEIGHT_DIFFERENCE, required=False),
    replace(fields.DISTANCE, labels="distance dist distancia length extensao", required=False),
    replace(fields.DATE, labels=f"{fields.DATE.labels} year ano"),
    fields.LINE,
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.GRAVITY,
    Field("sigma_mgal", "number", "gravity_sigma", units=MILLIGALS),
    derived_gravity.SOURCE,
    Field("sigma_mm", "number", "sigma", units={"mm": 1}),
]


def read_exchange(data: bytes, file: str, options: ReadOptions) -> Table:
    """A table of runs, with the part `marks`. A line starts at a row with no step."""
    table = read_table(data, file, FIELDS, options)
    table.require_any_column("distance_km", described=Message("leveling-file.distance-columns"))
    _blank_no_values(table)
    column_rules.check_place(table)
    column_rules.check_gravity(table)
    table.require_positive("sigma_mgal", 1000)
    stepped = (np.nan_to_num(table["dh_m"]) != 0) | (np.nan_to_num(table["distance_km"]) != 0) | table.given("sigma_mm")
    first = np.arange(len(table)) == 0
    first[1:] |= table.given("line")[1:] & table.given("line")[:-1] & (table["line"][1:] != table["line"][:-1])
    table.refuse(stepped & first, "dh_m", Message("leveling-file.step-at-first-mark"))
    table.refuse(~stepped & ~np.roll(stepped, -1), None, Message("leveling-file.unconnected-mark"))
    table.finish()
    names = ("vertex", "lat", "lon", "gravity_mgal", "sigma_mgal")
    marks = {"file_line": table.lines} | {name: table[name].copy() for name in names}
    derived = derived_gravity.are_derived(table)
    table.warn(derived, Message("leveling-file.derived-gravity"))
    marks["gravity_mgal"][derived] = np.nan
    table.parts["marks"] = marks
    table.columns |= {"from": np.roll(table["vertex"], 1), "to": table["vertex"]}
    table.keep(stepped)
    return table


def _blank_no_values(table: Table) -> None:
    nowhere = ((table["lat"] == 0) & (table["lon"] == 0)) | (are_nines(table["lat"]) & are_nines(table["lon"]))
    blank_no_values(table, "lat", nowhere)
    blank_no_values(table, "lon", nowhere)
    blank_no_values(table, "gravity_mgal", (table["gravity_mgal"] == 0) | are_nines(table["gravity_mgal"]))
    for name in ("sigma_mgal", "sigma_mm"):
        blank_no_values(table, name, table[name] <= 0)
    blank_no_dates(table)
    # A dash in both starts a line. In one alone, it leaves a run incomplete.
    blank_no_values(table, "dh_m")
    blank_no_values(table, "distance_km")
