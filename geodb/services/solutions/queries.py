"""The longer queries about solutions."""

# Adjusting

VERSIONS_WITH_RESULTS = """
    SELECT solution_id, trial, kind, revision, algorithm_revision, input_digest, settings, chi_square
    FROM geodb.solution
    WHERE network_id = %(network_id)s AND NOT geodb._is_pruned(solution_id)
    ORDER BY version DESC"""

# Stations and models take effect at the commit. An adjustment in the same transaction would claim to have seen them.
REFRESH_MOTION = "SET CONSTRAINTS geodb.refresh_motion IMMEDIATE; SET CONSTRAINTS geodb.refresh_motion DEFERRED"

CONFIRM = """
    INSERT INTO geodb.solution_confirmation
    SELECT solution_id, %(revision)s FROM geodb._solution_seen
    WHERE solution_id = %(solution_id)s AND seen < %(revision)s
    ON CONFLICT DO NOTHING"""

# The state of motion that a solution was made with, and the last one with which it was found unchanged.
STATES_OF_MOTION = """
    SELECT max(m.revision) FILTER (WHERE m.revision <= s.revision) AS made_with, max(m.revision) AS confirmed_with
    FROM geodb._solution_seen s JOIN geodb.motion_state m ON m.revision <= s.seen WHERE s.solution_id = %s"""

# Each row is a group of solutions that share a mark, themselves or through their ancestors.
RELATED_BY_A_MARK = """
    WITH RECURSIVE line (solution_id, ancestor_id) AS (
        SELECT id, id FROM unnest(%(ids)s::integer[]) id UNION
        SELECT l.solution_id, d.built_on_solution_id
        FROM line l JOIN geodb.solution_dependency d ON d.solution_id = l.ancestor_id)
    SELECT DISTINCT array_agg(DISTINCT l.solution_id) AS related
    FROM line l JOIN geodb.height_result h ON h.solution_id = l.ancestor_id GROUP BY h.vertex_id"""

# Showing

# Runs in series share one w. Among them the larger residual comes first.
WORST_POSITIONS = """
    SELECT ARRAY(SELECT position FROM geodb.residual_result WHERE solution_id = %(solution_id)s AND w IS NOT NULL
                 ORDER BY round(abs(w) * 1e4) DESC, abs(residual) DESC, position LIMIT %(most)s)"""

RESIDUALS_AT_POSITIONS = """
    SELECT * FROM geodb.residual WHERE solution_id = %(solution_id)s AND position = ANY(%(positions)s::integer[])
    ORDER BY array_position(%(positions)s::integer[], position)"""

# The rows of a vector or a position count as one kind, but angles and lengths never do.
FIT_BY_KIND = """
    SELECT kind, unit, count(*) AS row_count, sum(redundancy) AS redundancy, sqrt(avg(residual ^ 2)) AS rms_residual,
           sqrt(avg(sigma ^ 2)) AS rms_sigma, sqrt(avg(w ^ 2)) AS rms_w, max(abs(w)) AS largest_w,
           count(*) FILTER (WHERE flagged) AS flagged_count
    FROM geodb.residual_result WHERE solution_id = %s GROUP BY kind, unit ORDER BY count(*) DESC, kind, unit"""

# Comparing

HEIGHT_SHIFTS_BESIDE_POSITIONS = """
    SELECT vertex_id, coalesce(b.vertex, a.vertex) AS vertex, b.height_m - a.height_m AS height_shift_m,
           a.vertex IS NULL AS added, b.vertex IS NULL AS removed
    FROM (SELECT geodb._paired(vertex_id, pairing) AS vertex_id, vertex, height_m
          FROM geodb.adjusted_height, (SELECT geodb._pairing(%(old_id)s, %(new_id)s) AS pairing OFFSET 0) once
          WHERE solution_id = %(old_id)s) a
    FULL JOIN (SELECT vertex_id, vertex, height_m FROM geodb.adjusted_height WHERE solution_id = %(new_id)s) b
        USING (vertex_id)"""

CONTROL_AMONG = """
    SELECT ARRAY(SELECT vertex FROM geodb.adjusted_height
                 WHERE solution_id = %s AND control IS NOT NULL AND vertex_id = ANY(%s::integer[]) ORDER BY 1)"""

COMMON_GRAVITY_COUNTS = """
    SELECT count(*), count(*) FILTER (WHERE num_nonnulls(a.control, b.control) = 2
                                      AND abs(b.gravity_mgal - a.gravity_mgal) <= 0.001 + 3 * b.sigma_mgal)
    FROM geodb.gravity_result a JOIN geodb.gravity_result b USING (vertex_id)
    WHERE (a.solution_id, b.solution_id) = (%s, %s)"""

MEAN_SHIFT_OF_GRAVITY_CONTROL = """
    SELECT avg(b.gravity_mgal - a.gravity_mgal)
    FROM (SELECT old_id, new_id, geodb._pairing(old_id, new_id) AS pairing
          FROM (VALUES (%s::integer, %s::integer)) ids (old_id, new_id) OFFSET 0) once,
         geodb.gravity_result a, geodb.gravity_result b
    WHERE (a.solution_id, b.solution_id, b.vertex_id) = (old_id, new_id, geodb._paired(a.vertex_id, pairing))
      AND num_nonnulls(a.control, b.control) = 2"""

ADJUSTED_PLACES = """
    SELECT lat_deg, lon_deg, coalesce(h_m, 0) FROM unnest(%(ids)s::integer[]) WITH ORDINALITY wanted (id, place),
        LATERAL (SELECT * FROM geodb.position_result WHERE (solution_id, vertex_id) = (%(solution_id)s, id) LIMIT 1) p
    ORDER BY place"""

STATION_STEPS = """
    SELECT code, ARRAY[b.x_m - a.x_m, b.y_m - a.y_m, b.z_m - a.z_m]
    FROM geodb.stations_at(%s, %s) a JOIN geodb.stations_at(%s, %s) b USING (code)"""

_SHIFTS_BY_QUANTITY = {
    "height": """
        SELECT vertex, shift_m, significant, datum_shift_m, old_height_m IS NULL, new_height_m IS NULL,
               datum = 'common control' AND relation <> 'same runs' AND abs(datum_shift_m) >= 0.0001,
               CASE WHEN height_system LIKE '%% to %%' THEN height_system END
        FROM geodb.compare_solutions(%(old_id)s, %(new_id)s)""",
    "gravity": """
        SELECT vertex, shift_mgal, NULL::boolean, 0.0::float8, old_sigma_mgal IS NULL, new_sigma_mgal IS NULL,
               false, NULL::text
        FROM geodb.compare_gravity(%(old_id)s, %(new_id)s)""",
    "position": """
        SELECT vertex, shift_m, NULL::boolean, 0.0::float8, was.vertex_id IS NULL, is_now.vertex_id IS NULL,
               false, NULL::text
        FROM geodb.compare_positions(%(old_id)s, %(new_id)s)
        LEFT JOIN (SELECT vertex_id, code FROM geodb.position_result JOIN geodb.vertex USING (vertex_id)
                   WHERE solution_id = %(old_id)s) was ON was.code = vertex
        LEFT JOIN (SELECT vertex_id, code FROM geodb.position_result JOIN geodb.vertex USING (vertex_id)
                   WHERE solution_id = %(new_id)s) is_now ON is_now.code = vertex""",
}

# A benchmark's height may change while no position does.
_SHIFTS_BY_QUANTITY["position and height"] = f"""
    SELECT vertex, greatest(p.shift_m, abs(h.height_shift_m)), NULL::boolean, 0.0::float8,
           coalesce(p.added, true) AND coalesce(h.added, true), coalesce(p.removed, true) AND coalesce(h.removed, true),
           false, NULL::text
    FROM ({_SHIFTS_BY_QUANTITY["position"]}) p (vertex, shift_m, significant, datum_shift, added, removed)
    FULL JOIN ({HEIGHT_SHIFTS_BESIDE_POSITIONS}) h USING (vertex)"""

HEIGHTS_OF_OTHER_EPOCHS = """
    SELECT count(*), geodb._epoch_span(min(a.epoch), max(a.epoch)) AS old,
           geodb._epoch_span(min(b.epoch), max(b.epoch)) AS new
    FROM geodb._height_epochs(%s) a JOIN geodb._height_epochs(%s) b USING (mark_id)
    WHERE geodb._are_other_epochs(a.epoch, b.epoch)"""

MOVEMENT_BY_QUANTITY = {
    quantity: f"""
        WITH moved (vertex, shift, significant, datum_shift, added, removed, with_control, systems)
        AS MATERIALIZED ({shifts})
        SELECT count(*) FILTER (WHERE abs(shift) >= 0.0001) AS moved_count,
               sum(significant::integer) AS significant_count, max(abs(datum_shift)) AS datum_shift,
               coalesce(bool_or(with_control), false) AS with_control, min(systems) AS system_change,
               count(*) FILTER (WHERE added) AS added_count, count(*) FILTER (WHERE removed) AS removed_count,
               (SELECT coalesce(jsonb_agg(largest), '[]') FROM (
                   SELECT vertex, shift FROM moved WHERE abs(shift) >= 0.0001
                   ORDER BY abs(shift) DESC, vertex LIMIT %(most)s) largest) AS largest
        FROM moved"""
    for quantity, shifts in _SHIFTS_BY_QUANTITY.items()
}

# Publishing. `new_id` is NULL for a withdrawal.

DOUBTS_OF_PUBLISHING = """
    SELECT network, version, solution_id, geodb._objection(geodb._solution_row(solution_id)) AS objection,
           ARRAY(SELECT geodb._publication_doubts(solution_id)) AS doubts
    FROM geodb._version WHERE solution_id = %s"""

CATALOG_CHANGES = """
    SELECT e.* FROM geodb.solution s, geodb._publication_effects(s.network_id, %(new_id)s, %(revision)s) e
    WHERE s.solution_id = %(solution_id)s"""

NETWORKS_WITH_COPIED_CONTROL = """
    SELECT ARRAY(SELECT DISTINCT o.network
                 FROM geodb.solution s, geodb._outdated_by(s.network_id, %(new_id)s, %(revision)s) o
                 WHERE s.solution_id = %(solution_id)s AND o.is_copy ORDER BY 1)"""

# Pruning

PRUNABLE = """
    SELECT s.solution_id, s.network, s.version FROM geodb.solution_summary s
    JOIN geodb._prunable USING (solution_id)
    WHERE coalesce(s.network = %(network)s, true) AND s.created_at <= now() - %(days)s * interval '1 day'
      AND s.version <= (SELECT latest_version FROM geodb.network_summary n WHERE n.network = s.network) - %(keep)s
    ORDER BY 2, 3"""

RATES_BY_SOURCE = """
    SELECT rate_source, count(*) AS mark_count, min(rate_m_yr) AS lowest_m_yr, max(rate_m_yr) AS highest_m_yr,
           max(rate_sigma_m_yr) AS largest_sigma_m_yr
    FROM geodb.height_result WHERE solution_id = %s GROUP BY rate_source
    ORDER BY array_position('{estimated, interpolated, model, control}', rate_source)"""
