"""A meter's drift constant from a static record (Vidal Vega 2020, equation 13)."""

from pathlib import Path

import numpy as np

from geodb.errors import FileError
from geodb.formats.gravity.gravimeter import read_readings
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.services.gravity.tide_check import tide_doubts
from geodb.store.connection import Row
from geodb.wording import listed

END_DAYS = 1 / 48  # half an hour of readings stands for each end
SHORTEST_DAYS, SHORTEST_GOOD_DAYS = 2 / 24, 0.98


def drift_constant(path: Path, options: ReadOptions) -> Row:
    table = read_readings(read_bytes(path), file_name(path), options)
    for name, what in [("vertex", "station"), ("meter", "meter"), ("drift_mgal_day", "drift constant")]:
        if len(found := np.unique(table[name])) > 1:
            cause = (
                f"a static record has one {what}, not {listed(found.tolist(), most=5)}. Select it with --from and --to"
            )
            raise FileError.single(table.file, cause)
    days = (table["observed_at"] - table["observed_at"].min()) / np.timedelta64(1, "D")
    if days.max() < SHORTEST_DAYS:
        raise FileError.single(table.file, "the record is under two hours long. A drift constant needs 24 to 48")
    values = table["reading_mgal"] + table["tide_mgal"] * ~table["tide_applied"]
    first, last = days <= END_DAYS, days >= days.max() - END_DAYS
    remaining = (np.median(values[last]) - np.median(values[first])) / (np.median(days[last]) - np.median(days[first]))
    fit = np.polyfit(days, values, 1)
    unknown = np.full(len(table), np.nan)
    warnings = table.warnings + tide_doubts(
        table.columns | {"lat_deg": table["lat"], "lon_deg": table["lon"]}, unknown, unknown
    )
    if days.max() < SHORTEST_GOOD_DAYS:
        warnings.append("The record is under 24 hours long, so what is left of the tide biases the constant.")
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
