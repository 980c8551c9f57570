"""The longer queries of the register."""


def _in_each_solution(view: str) -> str:
    return f"""
        SELECT r.*, s.trial, s.official FROM geodb.solution_summary s, LATERAL (
            SELECT * FROM geodb.{view} WHERE solution_id = s.solution_id
            AND vertex_id = ANY((SELECT geodb._same_marks(%(vertex_id)s))::integer[])
            ORDER BY vertex_id <> %(vertex_id)s, vertex_id LIMIT 1) r
        WHERE s.solution_id = ANY(ARRAY(
            SELECT unnest(geodb._solutions_at(mark)) FROM unnest(geodb._with_duplicates(%(vertex_id)s)) mark))
        ORDER BY network, version"""


def _observed_in(view: str) -> str:
    return f"""
        SELECT * FROM geodb.{view} WHERE observation_id = ANY(ARRAY(
            SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = %(vertex_id)s))
        ORDER BY 1"""


# By their keys in the description of a vertex.
OF_A_VERTEX = {
    "heights": _in_each_solution("adjusted_height"),
    "adjusted_gravity": _in_each_solution("adjusted_gravity"),
    "positions": _in_each_solution("adjusted_position"),
    "gravity_values": _observed_in("gravity_value"),
    "control": _observed_in("control_value"),
    "measured_positions": _observed_in("measured_position"),
    "runs": _observed_in("leveling_run"),
}

STATION_AT_USUAL_EPOCH = """
    SELECT s.code, s.lat_deg, s.lon_deg, s.h_m, s.in_frame AS frame, c.value::float8 AS epoch,
           s.edition AS station_edition
    FROM (SELECT value FROM geodb.current_convention WHERE name = 'epoch' OFFSET 0) c,
         geodb.stations_at(c.value::float8) s
    WHERE s.code = upper(btrim(%s))"""

EXTENTS = """
    SELECT min(lon_deg), min(lat_deg), max(lon_deg), max(lat_deg) FROM geodb.vertex HAVING count(lat_deg) > 0
    UNION ALL SELECT min(lon_deg), min(lat_deg), max(lon_deg), max(lat_deg) FROM geodb.station HAVING count(*) > 0
    UNION ALL SELECT -118, -56, -34, 33"""

CONTROL_SOURCES = """
    SELECT network, geodb._parent_names(network_id) FROM geodb.network_summary
    ORDER BY NOT row_counts ? 'gravimeter', 1"""

CONTROL_SOURCES_OF_ANCESTORS = """
    WITH RECURSIVE ancestor (name, parents) AS (
        SELECT NULL::text, to_jsonb(%s::text[])
        UNION
        SELECT parent, (SELECT geodb._parent_names(network_id) FROM geodb.network WHERE name_key = geodb._key(parent))
        FROM ancestor, jsonb_array_elements_text(parents) parent)
    SELECT * FROM ancestor WHERE name IS NOT NULL AND parents IS NOT NULL"""


def observations_meant(by_number: bool, by_line: bool) -> str:
    """Unless by its number, an observation is sought by its run's label."""
    sources = [
        "geodb.observation_history WHERE observation_id = %(reference)s::bigint"
        if by_number
        else "geodb.leveling_run WHERE run IN (%(reference)s, %(label)s)"
    ]
    if by_line:
        sources.append("geodb.observation_history WHERE (file, file_line) = (%(file)s, %(line)s) AND NOT retracted")
    selections = [
        f"SELECT DISTINCT observation_id, network, import_id FROM {source} AND coalesce(network = %(network)s, true)"
        for source in sources
    ]
    # One line of a table of sights holds several observations, which only their kinds tell apart.
    kind = "SELECT kind FROM geodb.survey_observation WHERE observation_id = found.observation_id AND amendment = 0"
    return f"SELECT *, ({kind}) AS kind FROM ({' UNION '.join(selections)}) found ORDER BY 1"
