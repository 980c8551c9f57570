"""The SQL of leveling. The order of a query's types is part of a solution's digest."""

from geodb.arrays import Integers
from geodb.services.solutions.processing import HOLDS_HEIGHT, IN_NETWORK, IN_USE, ORIGIN, PARENT

# What each grouping reads of a run. An era is a decade.
GROUPINGS = {
    "order": "o.order_code",
    "instrument": "o.instrument",
    "era": "extract(decade FROM o.observed_at) || '0s'",
}
_RUNS = "geodb._leveling_observation_at(%(revision)s) o"
_ADJUSTED = f"{IN_USE} AND from_vertex_id <> to_vertex_id"
MOST_LISTED_MARKS = 2000
END_TYPES = dict.fromkeys(["from_vertex_id", "to_vertex_id"], "int4")


def _among(mark_ids: Integers) -> str:
    """NumPy does the exact filter. A long list would cost more than it saves, but the marks of a small network and
    those of its parent can have the whole register between them.
    """
    if len(mark_ids) <= MOST_LISTED_MARKS:
        return f"vertex_id = ANY ('{{{','.join(map(str, mark_ids.tolist()))}}}')"
    return f"vertex_id BETWEEN {mark_ids[0]} AND {mark_ids[-1]}"


def runs(grouping: str) -> str:
    return f"""SELECT o.*, r.sigma_mm_per_sqrt_km, {GROUPINGS.get(grouping, "NULL")} AS label
               FROM {_RUNS} LEFT JOIN geodb.leveling_order r USING (order_code) WHERE {_ADJUSTED}"""


EXCLUDED_RUNS = f"SELECT * FROM {_RUNS} WHERE {IN_NETWORK} AND amendment > 0 AND excluded"


def places(mark_ids: Integers) -> str:
    return f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE {_among(mark_ids)}"


CONTROL = f"""
    SELECT observation_id, import_id, file_line, vertex_id, height_system, vertical_datum, height_m, geopotential_m2s2,
           coalesce(sigma_u_m, sigma_m) AS sigma_m, sigma_m2s2, epoch, rate_m_yr,
           NULL AS {PARENT}, NULL AS parent_gravity_mgal, NULL AS parent_sigma_mgal
    FROM geodb._control_observation_at(%(revision)s) o
    WHERE {IN_USE} AND {HOLDS_HEIGHT} AND num_nonnulls(height_m, geopotential_m2s2) > 0"""
CONTROL_TYPES = {
    **ORIGIN,
    "vertex_id": "int4",
    **dict.fromkeys(["height_system", "vertical_datum"], "text"),
    **dict.fromkeys(["height_m", "geopotential_m2s2", "sigma_m", "sigma_m2s2"], "float8"),
    PARENT: "int4",
}


def official_control(mark_ids: Integers) -> str:
    return f"""
        SELECT NULL AS observation_id, NULL AS import_id, NULL AS file_line, vertex_id, vertical_datum, height_m,
               geopotential_m2s2, gravity_mgal AS parent_gravity_mgal, gravity_sigma_mgal AS parent_sigma_mgal,
               solution_id AS {PARENT},
               (SELECT geodb._height_system(s) FROM geodb.solution s WHERE solution_id = %(id)s) AS height_system,
               CASE WHEN %(weighted)s THEN nullif(sigma_m, 0) END AS sigma_m,
               CASE WHEN %(weighted)s THEN nullif(sigma_m2s2, 0) END AS sigma_m2s2
        FROM geodb.height_result WHERE solution_id = %(id)s AND {_among(mark_ids)}"""


OWN_CONTROL_DATING = f"""
    SELECT *, true AS is_declared, NULL AS unchecked_junction_id, NULL AS unchecked_years FROM ({CONTROL}) own"""


def borrowed_control_dating(mark_ids: Integers) -> str:
    """Control that a parent only held and handed down is as stable as its file declared it."""
    return f"""
        SELECT vertex_id, rate_m_yr, unchecked_junction_id, unchecked_years,
               coalesce(epoch, (SELECT a.height_epoch FROM geodb.adoption_result a
                                WHERE (a.solution_id, a.vertex_id) = (h.solution_id, h.vertex_id))) AS epoch,
               CASE WHEN control IN ('fixed', 'weighted') THEN EXISTS (
                   SELECT FROM geodb._control_observation_at(
                       (SELECT revision FROM geodb.solution WHERE solution_id = %(id)s)) o
                   WHERE o.vertex_id = h.vertex_id AND NOT o.excluded AND o.rate_m_yr IS NULL
                     AND num_nonnulls(o.height_m, o.geopotential_m2s2) > 0 AND o.epoch IS NOT DISTINCT FROM h.epoch)
               ELSE false END AS is_declared
        FROM geodb.height_result h WHERE solution_id = %(id)s AND {_among(mark_ids)}"""


def gravity_values(mark_ids: Integers) -> str:
    columns = "vertex_id, gravity_mgal, sigma_mgal, gravity_datum"
    return f"""
        SELECT point_id, solution_id, {columns} FROM geodb._gravity_values_at(%(revision)s) WHERE {_among(mark_ids)}
        UNION ALL
        SELECT observation_id, NULL, {columns} FROM geodb._control_observation_at(%(revision)s) o
        WHERE {IN_USE} AND gravity_mgal IS NOT NULL"""


GRAVITY_TYPES = {
    "point_id": "int8",
    **dict.fromkeys(["solution_id", "vertex_id"], "int4"),
    "gravity_datum": "text",
    **dict.fromkeys(["gravity_mgal", "sigma_mgal"], "float8"),
}

# For checks.

RUNS_WITH_TOLERANCES = f"""
    SELECT o.*, coalesce(r.line_tolerance_mm_per_sqrt_km, usual.line_tolerance_mm_per_sqrt_km) AS tolerance
    FROM {_RUNS} LEFT JOIN geodb.leveling_order r USING (order_code)
    JOIN geodb.leveling_order usual ON usual.order_code = %(usual_order)s
    WHERE {IN_USE}"""
DOUBLE_RUNS = "SELECT * FROM geodb._double_runs_at(%(revision)s) WHERE network_id = %(network_id)s AND tolerance_mm > 0"
HAS_DATED_RUNS = f"SELECT EXISTS (SELECT FROM {_RUNS} WHERE {IN_USE} AND observed_at IS NOT NULL)"
SECTIONS_WORST_FIRST = """
    SELECT scatter_mm, run_count, distance_km, passed, achieved_order, id FROM geodb.section_check
    WHERE network = %s ORDER BY abs(misclosure_mm) / tolerance_mm DESC NULLS LAST, id"""
CHANGES_WORST_FIRST = """
    SELECT passed, id FROM geodb.campaign_check
    WHERE network = %s ORDER BY abs(change_mm) / tolerance_mm DESC NULLS LAST, id"""


def which_groupings_vary() -> str:
    """One truth value for each of `GROUPINGS`."""
    tests = [f"min(coalesce({label}, '')) <> max(coalesce({label}, ''))" for label in GROUPINGS.values()]
    return f"SELECT ARRAY[{', '.join(tests)}] FROM {_RUNS} WHERE {_ADJUSTED}"


def run_labels(grouping: str) -> str:
    return f"SELECT observation_id, {GROUPINGS[grouping]} AS label FROM {_RUNS} WHERE {_ADJUSTED}"


MARKS_WITH_ELLIPSOIDAL_HEIGHTS = """
    SELECT c.vertex_id, c.lat_deg, c.lon_deg, c.h_m, h.orthometric_m, h.normal_m,
           coalesce(h.height_m, c.listed_height_m) AS height_m,
           coalesce(h.vertical_datum, c.listed_vertical_datum) AS vertical_datum,
           CASE WHEN h.height_m IS NULL THEN c.listed_height_system ELSE c.height_system END AS height_system
    FROM geodb.vertex_catalog c
    LEFT JOIN geodb.height_result h ON h.solution_id = c.height_solution_id
        AND h.vertex_id = geodb._stored_under(c.height_solution_id, c.vertex_id)
        AND h.solution_id IN (SELECT solution_id FROM geodb.solution WHERE kind = 'leveling')
    WHERE c.h_m IS NOT NULL AND c.vertex_id BETWEEN %s AND %s AND c.vertex_id IN (
        SELECT vertex_id FROM geodb.vertex WHERE h_m IS NOT NULL
        UNION ALL SELECT vertex_id FROM geodb.position_result)"""

# For what follows from a solution.

SOLUTION_MARKS = """
    SELECT h.*, v.lat_deg, v.lon_deg, v.height_m AS listed_height_m, c.code FROM geodb.height_result h
    JOIN geodb._vertices_at(%(revision)s) v USING (vertex_id) JOIN geodb.vertex c USING (vertex_id)
    WHERE solution_id = %(solution_id)s"""
SOLUTION_MARK_TYPES = {
    **dict.fromkeys(["vertex_id", "piece"], "int4"),
    **dict.fromkeys(["code", "control", "gravity_source"], "text"),
    **dict.fromkeys(["geopotential_m2s2", "orthometric_m", "height_m", "gravity_mgal", "gravity_sigma_mgal"], "float8"),
    **dict.fromkeys(["lat_deg", "lon_deg", "listed_height_m"], "float8"),
}
SOLUTION_RUNS = f"""
    SELECT r.*, o.distance_km, extract(year FROM o.observed_at) AS year
    FROM geodb.residual_result r JOIN {_RUNS} USING (observation_id) WHERE r.solution_id = %(solution_id)s"""
SOLUTION_RUN_TYPES = {
    "position": "int4",
    **END_TYPES,
    **dict.fromkeys(["observed", "sigma", "distance_km", "year"], "float8"),
}
