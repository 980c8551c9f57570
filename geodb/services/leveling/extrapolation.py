"""Rates used far outside the years in which they were observed. An adjustment's sigmas take them as constant."""

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.messages import Message
from geodb.services.leveling.control import Control
from geodb.services.leveling.marks import Marks
from geodb.services.solutions.duplicates import as_stored
from geodb.store.bulk import read_columns

NOTABLE_WANDER_M = 0.01
# A rate from the neighbors was observed for as long as they were.
OBSERVED_SPANS = """
    SELECT row,
           CASE h.rate_source WHEN 'estimated' THEN h.first_epoch
                              ELSE (s.details -> 'leveled_epochs' ->> 0)::float8 END AS first,
           CASE h.rate_source WHEN 'estimated' THEN h.last_epoch
                              ELSE (s.details -> 'leveled_epochs' ->> 1)::float8 END AS last
    FROM unnest(%(rows)s::integer[], %(solution_ids)s::integer[], %(vertex_ids)s::integer[])
         AS held (row, solution_id, vertex_id)
    JOIN geodb.height_result h USING (solution_id, vertex_id) JOIN geodb.solution s USING (solution_id)
    WHERE h.rate_source IN ('estimated', 'interpolated')"""


def wander_m(rates_m_yr: Floats, years_beyond: Floats) -> Floats:
    """The sigma that a changing rate adds, as in the SQL function `_wander_m2`."""
    return np.asarray(np.sqrt(((rates_m_yr / 4) ** 2 + 0.001**2) * years_beyond.clip(0) ** 3 / 30))


def warn_of_distant_epoch(
    marks: Marks, at: Integers, rates_m_yr: Floats, first: Floats, last: Floats, height_epoch: float
) -> None:
    """The marks `at` were carried to `height_epoch` by these rates, which were observed from `first` to `last`."""
    years = np.maximum(first - height_epoch, height_epoch - last)
    sigmas_m = wander_m(rates_m_yr, years)
    if (notable := sigmas_m > NOTABLE_WANDER_M).any():
        named, most = marks.named(at[notable]), sigmas_m.argmax()
        marks.warn_users(Message("rates.distant-epoch", marks=named, years=years[most], sigma_m=sigmas_m[most]))


def warn_of_old_parent_rates(marks: Marks, control: Control, first_run: Floats, last_run: Floats) -> None:
    """`first_run` and `last_run` are each mark's, and NaN where it has no dated run."""
    if not len(rows := np.flatnonzero(control.rows["is_rate_borrowed"])):
        return
    parent_ids = control.rows["parent_id"][rows]
    asked = {
        "rows": rows.tolist(),
        "solution_ids": parent_ids.tolist(),
        "vertex_ids": as_stored(marks.task, parent_ids, control.rows["vertex_id"][rows]).tolist(),
    }
    columns = {"row": "int4", "first": "float8", "last": "float8"}
    spans = read_columns(marks.task.connection, OBSERVED_SPANS, columns, asked)
    at = control.known.marks[spans["row"]]
    years = np.nan_to_num(np.maximum(spans["first"] - first_run[at], last_run[at] - spans["last"]))
    sigmas_m = wander_m(control.rows["rate_m_yr"][spans["row"]], years)
    if (notable := sigmas_m > NOTABLE_WANDER_M).any():
        named, most = marks.named(np.unique(at[notable])), sigmas_m.argmax()
        marks.warn_users(Message("carrying.old-rate", marks=named, years=years[most], sigma_m=sigmas_m[most]))
