"""The longer queries of heights from GNSS."""

# The solutions that stand on any version of a network.
HEIRS = """
    WITH RECURSIVE heir AS (
        SELECT solution_id FROM geodb.solution WHERE network_id = %(network_id)s UNION
        SELECT d.solution_id FROM heir JOIN geodb.solution_dependency d ON d.built_on_solution_id = heir.solution_id)
    SELECT ARRAY(SELECT solution_id FROM heir)"""


def official_leveling(system: str) -> str:
    """Each mark's best official height, in `system` where its solution has that. A catalog must be named."""
    return f"""
        SELECT DISTINCT ON (vertex_id) vertex_id, solution_id, vertical_datum, sigma_m,
               coalesce({system}_m, height_m) AS height_m,
               CASE WHEN {system}_m IS NULL THEN geodb._height_system(s) ELSE '{system}' END AS height_system
        FROM unnest(%(ids)s::integer[]) mark, geodb._contenders('height', mark, %(revision)s) p,
             LATERAL (SELECT * FROM geodb.height_result WHERE (solution_id, vertex_id) = (p.id, mark) LIMIT 1) h
        JOIN geodb.solution s USING (solution_id)
        WHERE s.kind IN ('leveling', 'catalog') AND coalesce(solution_id = ANY(%(named)s), s.kind = 'leveling')
          AND solution_id <> ALL(%(heirs)s::integer[])
        ORDER BY vertex_id,
                 geodb._datum_tier(vertical_datum, (SELECT geodb._own_datum('vertical_datum', %(revision)s))),
                 geodb._deference('height', solution_id, vertex_id, h.control, %(revision)s), p.published DESC"""
