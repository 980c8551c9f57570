"""A tide gauge's series: PSMSL's monthly or annual file, or a table."""

import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError, Problem
from geodb.formats.leveling.no_values import are_nines, as_written, blank_no_values
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.dates import MONTHS
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message

PSMSL_ROW = re.compile(r"\s*(\d{4}(?:\.\d{1,6})?)\s*;\s*(-?\d{1,6})\s*;\s*(\d\d?|[NY])\s*;\s*([01]{3})\s*")
HIGHEST_LEVEL_M = 50
PSMSL_VOID = -99999
OTHER_VOIDS_M = [-0.999, -9.99, -9.999, 9.999]
OTHER_VOIDS = [-99, -99.9, -99.99, -99.999, 99.99, 99.999, -32767, -32768]  # as written, beside the longer nines
MONTH_NUMBERS = {name: str(number) for name, number in MONTHS.items()} | {
    spelling: str(number) for number in range(1, 13) for spelling in (str(number), f"{number:02}")
}
HOUR = re.compile(r"([01]?\d|2[0-4])(?::([0-5]\d)(?::([0-5]\d))?)?")
FIELDS = [
    replace(fields.DATE, labels="date fecha data time"),
    Field("year", "number", "year ano epoch epoca"),
    Field("month", "text", "month mes"),
    Field("day", "count", "day dia"),
    Field("hour", "text", "hour hora"),
    Field("level_m", "number", "level sea_level nivel nivel_del_mar nivel_do_mar height altura", False, METERS),
]


def read_sea_level(data: bytes, file: str, options: ReadOptions) -> Table:
    """Each value has the `epoch` of its middle, and the `span_yr` that it stands for."""
    text = instrument_text(data, file, options.encoding)
    is_psmsl = PSMSL_ROW.fullmatch(text.lstrip()[:80].partition("\n")[0])
    table = _psmsl(text, file) if is_psmsl else _table(data, file, options)
    _blank_voids(table, options)
    is_beyond = np.abs(table["level_m"]) > HIGHEST_LEVEL_M
    if 2 * is_beyond.sum() >= table.given("level_m").sum():  # fewer may be marks for no value, which come later
        _refuse_beyond_any_tide(table)
    table.refuse_outside("epoch", 1700, 2200)
    first_rows = np.unique(table["epoch"], return_index=True)[1]
    table.refuse(~np.isin(np.arange(len(table)), first_rows), None, Message("sea-level-file.repeated-moment"))
    steps_yr = np.diff(table.finish()["epoch"][first_rows])
    step_yr = float(np.median(steps_yr)) if len(steps_yr) else 1 / 12
    table.columns["span_yr"] = np.full(len(table), 1 / 12 if 0.07 < step_yr < 0.09 else min(step_yr, 1))
    table.columns["epoch"] = _middles(table["epoch"], table["span_yr"][0])
    table.keep(~np.isnan(table["level_m"]))
    if not len(table):
        raise FileError.single(file, Message("sea-level-file.no-value"))
    _refuse_unmarked_voids(table)
    _refuse_beyond_any_tide(table.finish())
    if file.lower().endswith(".metdata"):
        table.warnings.append(Message("sea-level-file.metric-series"))
    return table.finish()


def _refuse_beyond_any_tide(table: Table) -> None:
    table.refuse_outside("level_m", -HIGHEST_LEVEL_M, HIGHEST_LEVEL_M, Message("sea-level-file.check-unit-and-voids"))


def _blank_voids(table: Table, options: ReadOptions) -> None:
    """Those that the user names, and the usual marks where no tide could reach them."""
    written, level_m = as_written(table, "level_m"), table["level_m"]
    named = np.isin(written, options.no_value if options.no_value is not None else [])
    if options.no_value is not None and not named.any():
        table.warnings.append(Message("sea-level-file.no-such-value", written=options.no_value))
    usual = are_nines(written) | np.isin(written, OTHER_VOIDS) | np.isin(np.round(level_m, 6), OTHER_VOIDS_M)
    sound_m = level_m[~usual & ~named & ~np.isnan(level_m)]
    if len(sound_m):
        reach_m = max(2, 12 * float(np.median(np.abs(sound_m - np.median(sound_m)))))
        usual &= np.abs(level_m - np.median(sound_m)) > reach_m
    table.blank(named | usual, "level_m", Message("leveling-file.no-value"))


def _refuse_unmarked_voids(table: Table) -> None:
    written = as_written(table, "level_m")
    apart_m = np.abs(table["level_m"] - np.median(table["level_m"]))
    table.refuse(
        apart_m > max(2, 12 * np.median(apart_m)),
        "level_m",
        lambda row: Message("sea-level-file.far-from-rest", written=written[row]),
    )
    table.refuse(
        np.isin(np.round(table["level_m"], 6), OTHER_VOIDS_M) & (apart_m > 6 * np.median(apart_m)) & (apart_m <= 2),
        "level_m",
        lambda row: Message("sea-level-file.nines", written=written[row]),
    )


def _middles(epochs: Floats, span_yr: float) -> Floats:
    """A year's or a month's value may be dated at any day of it."""
    if span_yr > 0.99:
        return np.asarray(np.floor(epochs + 1e-6) + 0.5)
    if span_yr != 1 / 12:
        return epochs
    if np.abs(epochs * 12 - np.round(epochs * 12)).max() < 0.02:
        return np.asarray((np.round(epochs * 12) + 0.5) / 12)
    years = (np.floor(epochs) - 1970).astype(int).astype("datetime64[Y]")
    lengths = (years + 1).astype("datetime64[s]") - years
    months = (years + lengths * (epochs % 1) + np.timedelta64(1, "m")).astype("datetime64[M]").astype(int)
    return np.asarray(1970 + (months + 0.5) / 12)


def _psmsl(text: str, file: str) -> Table:
    rows = {number: PSMSL_ROW.fullmatch(line) for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    if bad := [Problem(line, None, Message("sea-level-file.not-a-psmsl-row")) for line, row in rows.items() if not row]:
        raise FileError(file, bad)
    records = [
        {"line": line, "epoch": float(row[1]), "level_m": np.nan if int(row[2]) == PSMSL_VOID else int(row[2]) / 1000}
        | {"flags": row[4]}
        for line, row in rows.items()
        if row
    ]
    table = Table.of_records(file, records)
    table.units["level_m"] = "mm"
    table.warn((table["flags"] != "000") & table.given("level_m"), Message("sea-level-file.flagged"))
    return table


def _table(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    table.require_any_column("level_m", described=Message("sea-level-file.level-columns"))
    table.require_any_column("date", "year", described=Message("sea-level-file.date-columns"))
    blank_no_values(table, "level_m")
    table.refuse(~table.given("date", "year"), None, Message("sea-level-file.no-date"))
    table.choose("month", MONTH_NUMBERS)
    for part in ("month", "day", "hour"):
        if part in table.headers:
            table.refuse(~table.given(part) & (part == "hour" or ~table.given("date")), part, Message("cell.empty"))
    table.refuse_outside("year", 1700, 2200)
    table.refuse_outside("day", 1, 31)
    table.refuse(table.given("day") & ~table.given("date", "month"), "day", Message("sea-level-file.day-without-month"))
    table.refuse(table.given("month") & (table["year"] % 1 > 0), "year", Message("sea-level-file.fractional-year"))
    table.columns["epoch"] = _epochs(table.finish())
    table.refuse_outside("level_m", -1e9, 1e9)  # beyond any mark for no value
    table.finish()["level_m"][np.isin(np.round(table["level_m"], 3), [PSMSL_VOID, PSMSL_VOID / 1000])] = np.nan
    return table.finish()


def _epochs(table: Table) -> Floats:
    """From a date or from its parts. A year or a month alone stands for its middle."""
    month = np.array([float(each or "nan") for each in table["month"]])
    by_parts = table.given("day") & ~table.given("date")
    months = np.where(by_parts, (table["year"] - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(by_parts, table["day"] - 1, 0).astype(int)
    table.refuse(days.astype("datetime64[M]") != months, "day", Message("sea-level-file.no-such-day"))
    moments = np.where(table.given("date"), table["date"], days.astype("datetime64[s]"))
    dated = table.given("date") | by_parts
    if "hour" in table.headers:
        clocks = [HOUR.fullmatch(each) for each in table["hour"]]
        table.refuse(np.array([not each for each in clocks]), "hour", Message("sea-level-file.not-an-hour"))
        table.refuse(~dated, "hour", Message("sea-level-file.hour-without-day"))
        seconds = [np.dot([int(part) for part in each.groups("0")], [3600, 60, 1]) if each else 0 for each in clocks]
        moments = moments.astype("datetime64[D]") + np.array(seconds).astype("timedelta64[s]")
    return np.where(dated, decimal_year(moments), table["year"] + np.nan_to_num((month - 0.5) / 12))
