"""A meter's calibration table: at each step of its counter, the value in mGal and the factor up to the next step."""

import numpy as np

from geodb.arrays import Integers
from geodb.formats.gravity.columns import COUNTER, METER, name_meters
from geodb.formats.options import ReadOptions
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

FIELDS = [
    Field(COUNTER.name, "number", f"{COUNTER.labels} lectura leitura", required=True),
    Field(
        "value_mgal",
        "number",
        "value valor mgal mgals milligals miligales value_in_milligals valor_en_miligales reading gravity",
        True,
        MILLIGALS,
        "mgal",
    ),
    Field("interval_factor", "number", "factor fator interval_factor factor_for_interval factor_de_intervalo"),
    METER,
]
USUAL_STEP = 100
LARGEST_MISFIT_MGAL = 0.02  # printed tables round their values to 0.01
LARGEST_FACTOR_CHANGE, LARGEST_LAST_CHANGE = 0.02, 0.001


def read_calibration(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options).finish()
    name_meters(table, options)
    return checked_calibration(table)


def checked_calibration(table: Table) -> Table:
    table.refuse_outside("counter_reading", 0, 20000)
    table.refuse_outside("value_mgal", -20000, 20000)
    table.require_positive("interval_factor", 2)
    table.finish()
    for meter in dict.fromkeys(table["meter"].tolist()):
        rows = np.flatnonzero(table["meter"] == meter)
        _check_steps(table, rows[np.argsort(table["counter_reading"][rows], kind="stable")])
    table.finish().require_positive("interval_factor", 2)
    return table.finish()


def _check_steps(table: Table, rows: Integers) -> None:
    """Each row follows from the one before it, so a slip in typing shows. Fills in the factors that are missing."""

    def refuse(among: Integers, name: str, cause: Message) -> None:
        table.refuse(np.isin(np.arange(len(table)), among), name, cause)

    steps, rises_mgal = np.diff(table["counter_reading"][rows]), np.diff(table["value_mgal"][rows])
    if not steps.all():
        return refuse(rows[1:][steps == 0], "counter_reading", Message("gravity-file.repeated-counter"))
    slopes = rises_mgal / steps
    implied = np.append(slopes, slopes[-1] if len(slopes) else np.nan)
    factors = np.where(np.isnan(table["interval_factor"][rows]), implied, table["interval_factor"][rows])
    table["interval_factor"][rows] = factors
    # Also true of a lone row with no factor.
    odd = ~(np.abs(factors - np.median(factors)) <= LARGEST_FACTOR_CHANGE * np.median(factors))
    # No later row checks the last factor.
    odd[-1] |= len(rows) > 1 and steps[-1] <= USUAL_STEP and abs(factors[-1] / factors[-2] - 1) > LARGEST_LAST_CHANGE
    refuse(rows[odd], "interval_factor", Message("gravity-file.odd-factor"))
    broken = (np.abs(rises_mgal - factors[:-1] * steps) > LARGEST_MISFIT_MGAL) & (steps <= USUAL_STEP)
    return refuse(rows[1:][broken], "value_mgal", Message("gravity-file.broken-calibration"))
