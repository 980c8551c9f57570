"""The longer queries about inherited errors."""

# A solution and those of its ancestors that weight their control, oldest first, as far back as any that are kept.
LINE_TO_COMPUTE = """
    WITH RECURSIVE line (solution_id) AS (
        SELECT %(solution_id)s::integer UNION
        SELECT d.built_on_solution_id FROM line JOIN geodb.solution_dependency d USING (solution_id)
        WHERE d.built_on_solution_id <> ALL(%(kept_ids)s::integer[]))
    SELECT solution_id, n.name AS network, s.version, kind, s.revision, s.settings, algorithm_revision,
           s.transaction_key
    FROM line JOIN geodb.solution s USING (solution_id) JOIN geodb.network n USING (network_id)
    WHERE solution_id = %(solution_id)s OR s.settings ->> 'control_from_as' = 'weighted' ORDER BY 1"""

WITH_ANCESTORS = """
    WITH RECURSIVE line (solution_id) AS (
        SELECT unnest(%s::integer[]) UNION
        SELECT d.built_on_solution_id FROM line JOIN geodb.solution_dependency d USING (solution_id))
    SELECT ARRAY(SELECT solution_id FROM line)"""

TRANSACTION_KEYS = "SELECT solution_id, transaction_key FROM geodb.solution WHERE solution_id = ANY(%s::integer[])"

HASHES_OF_FILES = """
    SELECT array_agg(DISTINCT sha256) FROM geodb._imports_at(%(revision)s)
    WHERE network_id = %(network_id)s AND geodb._is_adjusted(kind)"""

USE_THE_SAME_FIELDS = """
    SELECT NOT EXISTS (
        SELECT FROM geodb.height_result a JOIN geodb.height_result b USING (vertex_id)
        WHERE (a.solution_id, b.solution_id) = (%(first)s, %(second)s) AND abs(a.gravity_mgal - b.gravity_mgal)
              > 0.05 + 0.02 * coalesce(least(a.gravity_sigma_mgal, b.gravity_sigma_mgal), 0)
    ) AND NOT EXISTS (
        SELECT FROM geodb.gnss_height_result a JOIN geodb.gnss_height_result b USING (vertex_id)
        WHERE (a.solution_id, b.solution_id) = (%(first)s, %(second)s) AND abs(a.geoid_m - b.geoid_m) > 0.001)"""
