"""The changes of sections from one campaign to the next, less what the grid of rates expects."""

import numpy as np

from geodb.adjust.error_model import Matrix
from geodb.services.leveling.closures import SIGMAS_TOLERATED
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.model_motion import Motion
from geodb.services.leveling.model_reduction import Reduction
from geodb.services.leveling.model_weights import variances_of
from geodb.services.leveling.sections import WORST_SHOWN
from geodb.services.solutions.check_result import Tally
from geodb.store import vertices
from geodb.store.connection import fetch_rows, without_geometry

CHANGES = """
    SELECT *, geodb.decimal_year(earlier_observed_at::timestamp AT TIME ZONE 'UTC') AS since,
              geodb.decimal_year(later_observed_at::timestamp AT TIME ZONE 'UTC') AS until
    FROM geodb.campaign_check WHERE network = %s AND from_vertex <> to_vertex ORDER BY id"""


def unexplained_changes(marks: Marks, reduction: Reduction) -> Tally:
    connection = marks.task.connection
    if not (rows := list(map(without_geometry, fetch_rows(connection, CHANGES, [marks.task.network.name])))):
        return Tally(count=0, failed_count=0, worst=[])
    numbers = {code: number for number, code in enumerate(vertices.codes_of(connection, marks.ids))}
    start, end = (np.array([numbers[row[name]] for row in rows]) for name in ("from_vertex", "to_vertex"))
    since, until = (np.array([row.pop(name) for row in rows]) for name in ("since", "until"))
    changes_mm, tolerances_mm = (np.array([row[name] for row in rows], float) for name in ("change_mm", "tolerance_mm"))

    def in_mm(motion: Motion) -> Matrix:
        at_start, at_end = (motion.rise_m(at, since, until, len(marks)) for at in (start, end))
        return Matrix(1000 * (at_end - at_start))

    changes_mm -= sum(in_mm(each).sum(axis=1) for each in reduction.motions)
    variances_mm2 = sum(variances_of(each.field, in_mm(each)) for each in reduction.errors if each.field is not None)
    tolerances_mm = np.sqrt(tolerances_mm**2 + SIGMAS_TOLERATED**2 * variances_mm2)
    excess = np.nan_to_num(np.abs(changes_mm) / tolerances_mm)
    failed = np.argsort(-excess, kind="stable")[: (excess > 1).sum()].tolist()
    worst = [
        rows[at] | {"change_mm": float(changes_mm[at]), "tolerance_mm": float(tolerances_mm[at]), "passed": False}
        for at in failed[:WORST_SHOWN]
    ]
    return Tally(count=len(rows), failed_count=len(failed), worst=worst)
