"""From a meter's counter to mGal, by the calibration table that the network holds."""

import re

import numpy as np

from geodb.arrays import Array, Columns, Floats, select_rows
from geodb.errors import GeodbError
from geodb.formats.gravity.calibration import LARGEST_MISFIT_MGAL, USUAL_STEP
from geodb.formats.gravity.readings import UNNAMED_METER
from geodb.messages import Message, some


def counters_in_mgal(network: str, meters: Array, counters: Floats, calibrations: Columns) -> Floats:
    values_mgal, names = np.empty(len(counters)), list(dict.fromkeys(meters.tolist()))
    for meter in names:
        if not (tables := tables_serving(meter, names, calibrations["meter"].tolist())):
            raise GeodbError(lack_of_table(network, meter, calibrations["meter"].tolist()))
        table = select_rows(calibrations, np.isin(calibrations["meter"], tables))
        values_mgal[meters == meter] = _converted(meter, counters[meters == meter], table)
    return values_mgal


def tables_serving(meter: str, meters: list[str], tables: list[str]) -> list[str]:
    """The names under which a meter's table is stored. G191 is G-191, and so is 191 if no other has that number.

    A table or a meter with no name is matched only where there is no choice.
    """
    names = list(dict.fromkeys(tables))
    if same := [each for each in names if _key(each) == _key(meter)]:
        return same
    alike = [each for each in names if _key(meter) == _key(each)[1:] or _key(each) == _key(meter)[1:]]
    if len(alike) == 1 and min(_key(meter), _key(alike[0]), key=len).isdecimal():
        return alike
    if len(meters) == 1 and UNNAMED_METER in names:
        return [UNNAMED_METER]
    return names if meter == UNNAMED_METER and len(names) == len(meters) == 1 else []


def lack_of_table(network: str, meter: str, tables: list[str]) -> Message:
    if meter == UNNAMED_METER and tables:
        return Message("gravity.whose-counters", meters=some(sorted(set(tables))))
    return Message("gravity.no-calibration", network=network, meter=meter)


def _key(meter: str) -> str:
    return re.sub(r"[\W_]", "", meter.lower())


def _converted(meter: str, counters: Floats, table: Columns) -> Floats:
    rows = np.column_stack([table[name] for name in ("counter_reading", "reading_mgal", "interval_factor")])
    starts, values_mgal, factors = np.unique(rows, axis=0).T
    steps = np.diff(starts)
    if not steps.all():
        raise GeodbError(Message("gravity.two-calibrations", meter=meter))
    # A row serves up to the next, but not across a part that the table leaves out.
    follows = np.abs(np.diff(values_mgal) - factors[:-1] * steps) <= LARGEST_MISFIT_MGAL
    usual = steps.min(initial=USUAL_STEP)
    reaches = np.append(np.where(follows, steps, usual), usual)
    at = np.searchsorted(starts, counters, side="right") - 1
    if (outside := (at < 0) | (counters - starts[at] > reaches[at])).any():
        raise GeodbError(Message("gravity.beyond-calibration", meter=meter, counters=some(counters[outside].tolist())))
    return np.asarray(values_mgal[at] + (counters - starts[at]) * factors[at])
