"""The SQL of gravity surveys and values. The order of a query's types is part of a solution's digest."""

from geodb.services.solutions.processing import IN_NETWORK, IN_USE, ORIGIN, PARENT

# Dumps overlap. A reading counts once, as last corrected, and not at all if a copy of it is excluded.
READINGS = f"""
    SELECT * FROM (
        SELECT DISTINCT ON (meter, observed_at) * FROM geodb._gravimeter_observation_at(%(revision)s) o
        WHERE {IN_NETWORK}
        ORDER BY meter, observed_at, excluded DESC, CASE WHEN amendment > 0 THEN -revision END, observation_id
    ) once WHERE NOT excluded"""
READING_TYPES = {
    **ORIGIN,
    "vertex_id": "int4",
    "setup_line": "int4",
    "observed_at": "timestamp",
    "tide_applied": "bool",
    **dict.fromkeys(["meter", "meter_model"], "text"),
    **dict.fromkeys(["utc_offset_h", "duration_s", "reading_mgal", "tide_mgal", "terrain_mgal", "sd_mgal"], "float8"),
    **dict.fromkeys(["tilt_x_arcsec", "tilt_y_arcsec", "instrument_height_m", "pressure_hpa"], "float8"),
    **dict.fromkeys(["lat_deg", "lon_deg"], "float8"),
}
# These are worked into the columns above, so that the digests of solutions that lack them stay the same.
READING_FORM_TYPES = {"counter_reading": "float8", "tide_replaced": "bool"}

CALIBRATIONS = f"SELECT * FROM geodb._gravimeter_calibration_observation_at(%(revision)s) o WHERE {IN_USE}"
CALIBRATION_TYPES = {
    "observation_id": "int8",
    "meter": "text",
    **dict.fromkeys(["counter_reading", "reading_mgal", "interval_factor"], "float8"),
}
CALIBRATED_METERS = """
    SELECT array_agg(DISTINCT meter) FROM geodb.gravimeter_calibration_observation
    JOIN geodb._imports_at(geodb._now()) USING (import_id) WHERE network_id = %s"""
IMPORTS_WITH_OFFSET = """
    SELECT array_agg(import_id) FROM geodb.file_import WHERE network_id = %(network_id)s AND options ? 'utc_offset_h'"""

SETUPS = f"SELECT * FROM geodb._gravimeter_setup_observation_at(%(revision)s) o WHERE {IN_USE}"
SETUP_TYPES = {
    **ORIGIN,
    "vertex_id": "int4",
    "observed_at": "timestamp",
    "in_utc": "bool",
    "meter": "text",
    **dict.fromkeys(["instrument_height_m", "pressure_hpa", "gradient_mgal_per_m"], "float8"),
}

TIES = f"SELECT * FROM geodb._gravity_tie_observation_at(%(revision)s) o WHERE {IN_USE}"
TIE_TYPES = {
    **ORIGIN,
    **dict.fromkeys(["from_vertex_id", "to_vertex_id"], "int4"),
    "meter": "text",
    **dict.fromkeys(["dg_mgal", "sigma_mgal", "shared_sigma_mgal", "hours"], "float8"),
}

CONTROL = f"""
    SELECT *, NULL AS {PARENT} FROM geodb._control_observation_at(%(revision)s) o
    WHERE {IN_USE} AND gravity_mgal IS NOT NULL"""
OFFICIAL_CONTROL = f"""
    SELECT NULL AS observation_id, NULL AS import_id, NULL AS file_line, vertex_id, gravity_mgal, gravity_datum,
           CASE WHEN %(weighted)s THEN nullif(sigma_mgal, 0) END AS sigma_mgal, solution_id AS {PARENT}
    FROM geodb.gravity_result WHERE solution_id = %(solution_id)s"""
CONTROL_TYPES = {
    **ORIGIN,
    "vertex_id": "int4",
    **dict.fromkeys(["gravity_mgal", "sigma_mgal"], "float8"),
    "gravity_datum": "text",
    PARENT: "int4",
}

PLACES_BETWEEN = "SELECT * FROM geodb._vertices_at(%(revision)s) WHERE vertex_id BETWEEN %(first_id)s AND %(last_id)s"
CATALOG_PLACES = """
    SELECT vertex_id, lat_deg, lon_deg, coalesce(height_m, listed_height_m) AS height_m
    FROM geodb.vertex_catalog WHERE vertex_id = ANY(%s::integer[])"""
PLACE_TYPES = {"vertex_id": "int4", **dict.fromkeys(["lat_deg", "lon_deg", "height_m"], "float8")}

POINTS_IN_REGION = """
    SELECT * FROM geodb._gravity_points_at(%s) WHERE lat_deg BETWEEN %s AND %s AND lon_deg BETWEEN %s AND %s"""
POINT_TYPES = {
    "point_id": "int8",
    **dict.fromkeys(["vertex_id", "solution_id"], "int4"),
    "gravity_datum": "text",
    **dict.fromkeys(["lat_deg", "lon_deg", "height_m", "gravity_mgal", "sigma_mgal"], "float8"),
}

STATIONS_FAR_IN_OTHER_DUMPS = """
    WITH place AS (
        SELECT DISTINCT vertex_id, import_id, round(lat_deg) AS lat, round(lon_deg) AS lon
        FROM geodb._gravimeter_observation_at(geodb._now()) WHERE vertex_id = ANY(%(vertex_ids)s))
    SELECT array_agg(DISTINCT vertex_id) FROM place a JOIN place b USING (vertex_id)
    WHERE a.import_id = %(import_id)s AND abs(a.lat - b.lat) + abs(a.lon - b.lon) > 3"""

# The imports that already hold readings of this one, the largest overlap first.
OVERLAPS = """
    SELECT i.import_id, i.file, count(DISTINCT a.file_line) AS count,
           c.transaction_key = geodb._transaction_key() AS together, i.row_count
    FROM geodb.gravimeter_observation a
    JOIN geodb.gravimeter_observation b USING (meter, observed_at)
    JOIN geodb._imports_at(geodb._now()) i ON i.import_id = b.import_id
    JOIN geodb.change_set c ON c.revision = i.revision
    WHERE a.import_id = %(import_id)s AND b.observation_id < a.observation_id AND i.network_id = %(network_id)s
    GROUP BY 1, 2, 4, 5 ORDER BY 3 DESC, 1"""
