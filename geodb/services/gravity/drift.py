"""A meter's drift constant from a static record (Vidal Vega 2020, equation 13)."""

from pathlib import Path
from typing import TypedDict

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.gravity.gravimeter import read_readings
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.geodesy.tides import tide_correction_mgal
from geodb.messages import Message, some
from geodb.services.gravity.tide_check import middle_times, tide_doubts, tides_of_dump

END_DAYS = 1 / 48  # half an hour of readings stands for each end
SHORTEST_DAYS, SHORTEST_GOOD_DAYS = 2 / 24, 0.98


class DriftConstant(TypedDict):
    meter: str
    station: str
    reading_count: int
    hours: float
    old_drift_mgal_day: float
    remaining_drift_mgal_day: float
    new_drift_mgal_day: float
    fitted_drift_mgal_day: float
    scatter_mgal: float
    warnings: list[Message]


def drift_constant(path: Path, options: ReadOptions) -> DriftConstant:
    table = read_readings(read_bytes(path), file_name(path), options)
    days = _days_of_static_record(table)
    values = table["reading_mgal"] + table["tide_mgal"] * ~table["tide_applied"]
    tides = tides_of_dump(table)
    if (replaced := table["tide_replaced"]).any():
        ours_mgal = tide_correction_mgal(middle_times(tides), table["lat"], table["lon"])
        values = np.where(replaced, values - table["tide_mgal"] + ours_mgal, values)
    first, last = days <= END_DAYS, days >= days.max() - END_DAYS
    remaining = (np.median(values[last]) - np.median(values[first])) / (np.median(days[last]) - np.median(days[first]))
    fit = np.polyfit(days, values, 1)
    unknown = np.full(len(table), np.nan)
    warnings = table.warnings + tide_doubts(tides, unknown, unknown, np.zeros(len(table), dtype=int), [])
    if days.max() < SHORTEST_GOOD_DAYS:
        warnings.append(Message("gravity.static-record-under-a-day"))
    old = float(np.nan_to_num(table["drift_mgal_day"][0]))
    # A CG-5 subtracts its constant from the reading, and a CG-6 does the same with its rate.
    return {
        "meter": table["meter"][0],
        "station": table["vertex"][0],
        "reading_count": len(table),
        "hours": float(24 * days.max()),
        "old_drift_mgal_day": old,
        "remaining_drift_mgal_day": float(remaining),
        "new_drift_mgal_day": old + float(remaining),
        "fitted_drift_mgal_day": old + float(fit[0]),
        "scatter_mgal": float(np.std(values - np.polyval(fit, days))),
        "warnings": warnings,
    }


def _days_of_static_record(table: Table) -> Floats:
    """Each reading's time since the first. Any other record is refused."""
    for name in ("vertex", "meter", "drift_mgal_day"):
        if len(found := np.unique(table[name])) > 1:
            cause = Message("gravity.static-record-mixed", column=name, found=some(found.tolist(), most=5))
            raise FileError.single(table.file, cause)
    days: Floats = (table["observed_at"] - table["observed_at"].min()) / np.timedelta64(1, "D")
    if days.max() < SHORTEST_DAYS:
        raise FileError.single(table.file, Message("gravity.static-record-too-short"))
    return days
