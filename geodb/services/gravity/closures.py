"""Loop closures before any adjustment, against a tolerance of noise, drift and time (Vidal Vega 2020, 5.3.2)."""

from typing import TypedDict

import numpy as np

from geodb.adjust.loops import find_loops
from geodb.arrays import Array, Columns, Floats, Integers, joined_rows
from geodb.services.gravity.equations import Equations


class Closures(TypedDict):
    """The columns of `gravity_closure_result`."""

    position: Integers
    vertex_id: Integers
    import_id: Integers
    file_line: Integers
    meter: Array
    station_count: Integers
    hours: Floats
    misclosure_mgal: Floats
    tolerance_mgal: Floats


def loop_closures(equations: Equations) -> Closures:
    task, loops = equations.stations.task, joined_rows([_returns(equations), _loops_of_ties(equations)])
    noise_mgal = task.significance.critical_shift * np.sqrt(loops["variance"])
    drift_mgal = task.settings.drift_tolerance_mgal_day * np.nan_to_num(loops["hours"]) / 24
    return Closures(
        position=np.arange(1, len(noise_mgal) + 1),
        vertex_id=loops["vertex_id"],
        import_id=loops["import_id"],
        file_line=loops["file_line"],
        meter=loops["meter"],
        station_count=loops["station_count"],
        hours=loops["hours"],
        misclosure_mgal=loops["misclosure_mgal"],
        tolerance_mgal=noise_mgal + drift_mgal,
    )


def _returns(equations: Equations) -> Columns:
    """Each return of a meter to a station on the same day."""
    occupations = equations.occupations
    order = np.lexsort((occupations["station"], occupations["survey"]))
    again = (np.diff(occupations["station"][order]) == 0) & (np.diff(occupations["survey"][order]) == 0)
    left, back = order[:-1][again], order[1:][again]
    left, back = left[np.argsort(back)], np.sort(back)
    return {
        **{name: occupations[name][back] for name in ("vertex_id", "import_id", "file_line", "meter")},
        "station_count": back - left,
        "hours": (occupations["unix_time_s"][back] - occupations["unix_time_s"][left]) / 3600,
        "misclosure_mgal": occupations["reduced_mgal"][back] - occupations["reduced_mgal"][left],
        "variance": np.full(len(back), 2 * equations.stations.task.settings.occupation_sigma_mgal**2),
    }


def _loops_of_ties(equations: Equations) -> Columns:
    ties = equations.ties
    ends, variances = (ties["from_vertex_id"], ties["to_vertex_id"]), equations.tie_sigmas_mgal() ** 2
    loops = find_loops(*ends, variances)
    first = loops.links[loops.starts[:-1]]
    return {
        "vertex_id": loops.ends(*ends)[0],
        "import_id": ties["import_id"][first],
        "file_line": ties["file_line"][first],
        "station_count": np.diff(loops.starts),
        "hours": loops.total(ties["hours"]),
        "misclosure_mgal": loops.signed_total(ties["dg_mgal"]),
        "variance": loops.total(variances),
    }
