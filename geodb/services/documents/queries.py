"""The longer queries of reports and datasheets."""

WEAKEST_OBSERVATIONS = """
    SELECT * FROM geodb.residual WHERE solution_id = %s AND position = ANY(%s) AND mdb > 0
    ORDER BY external_reliability DESC"""

GRAVITY_CLOSURES = """
    SELECT ARRAY[vertex] AS vertices, hours AS length, misclosure_mgal * 1000 AS misclosure,
           tolerance_mgal * 1000 AS tolerance
    FROM geodb.gravity_closure WHERE solution_id = %s ORDER BY abs(misclosure_mgal) / tolerance_mgal DESC"""

# Its network's files, its geoid and elevation models, and those that gave its marks their gravity and their places.
FILES_OF_SOLUTION = """
    SELECT s.* FROM geodb.import_summary s JOIN geodb._imports_at(%(revision)s) i USING (import_id)
    WHERE s.network = %(network)s OR s.import_id = ANY(%(model_import_ids)s::integer[]) OR s.import_id IN (
        SELECT o.import_id FROM (SELECT vertex_id, import_id FROM geodb.gravity_observation
                                 UNION ALL SELECT vertex_id, import_id FROM geodb.vertex_record) o
        JOIN geodb.height_result h USING (vertex_id)
        WHERE h.solution_id = %(solution_id)s AND h.gravity_mgal IS NOT NULL)
    ORDER BY import_id"""

AMENDMENTS_OF_FILES = """
    SELECT * FROM geodb.observation_history
    WHERE amendment > 0 AND revision <= %(revision)s AND import_id = ANY(%(import_ids)s)
    ORDER BY revision"""

NEIGHBORS = """
    SELECT * FROM geodb.vertices_near(%(lat_deg)s, %(lon_deg)s, 9)
    WHERE vertex_id IS DISTINCT FROM %(vertex_id)s LIMIT 8"""
