"""Loop closures before any adjustment, against a tolerance of noise, drift and time (Vidal Vega 2020, 5.3.2)."""

import numpy as np

from geodb.adjust.loops import find_loops
from geodb.arrays import Columns, joined_rows
from geodb.services.gravity.equations import Equations


def loop_closures(equations: Equations) -> Columns:
    """Each return of a meter to a station on the same day, then the loops of the ties."""
    task, occupations, ties = equations.stations.task, equations.occupations, equations.ties
    order = np.lexsort((occupations["station"], occupations["survey"]))
    again = (np.diff(occupations["station"][order]) == 0) & (np.diff(occupations["survey"][order]) == 0)
    left, back = order[:-1][again], order[1:][again]
    left, back = left[np.argsort(back)], np.sort(back)
    returns = {
        **{name: occupations[name][back] for name in ("vertex_id", "import_id", "file_line", "meter")},
        "station_count": back - left,
        "hours": (occupations["unix_time_s"][back] - occupations["unix_time_s"][left]) / 3600,
        "misclosure_mgal": occupations["reduced_mgal"][back] - occupations["reduced_mgal"][left],
        "variance": np.full(len(back), 2 * task.settings.occupation_sigma_mgal**2),
    }
    ends, variances = (ties["from_vertex_id"], ties["to_vertex_id"]), equations.tie_sigmas_mgal() ** 2
    loops = find_loops(*ends, variances)
    first = loops.links[loops.starts[:-1]]
    polygons = {
        "vertex_id": loops.ends(*ends)[0],
        **{name: ties[name][first] for name in ("import_id", "file_line")},
        "station_count": np.diff(loops.starts),
        "hours": loops.total(ties["hours"]),
        "misclosure_mgal": loops.signed_total(ties["dg_mgal"]),
        "variance": loops.total(variances),
    }
    closures = joined_rows([returns, polygons])
    noise_mgal = task.significance.critical_shift * np.sqrt(closures.pop("variance"))
    drift_mgal = task.settings.drift_tolerance_mgal_day * np.nan_to_num(closures["hours"]) / 24
    return {"position": np.arange(1, len(noise_mgal) + 1), **closures, "tolerance_mgal": noise_mgal + drift_mgal}
