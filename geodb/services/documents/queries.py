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

ORDERS_OF_RUNS = """
    SELECT l.*, count(*) AS run_count
    FROM geodb._leveling_observation_at(%(revision)s) o
    JOIN geodb.file_import i USING (import_id) JOIN geodb.leveling_order l USING (order_code)
    WHERE i.network_id = (SELECT network_id FROM geodb.solution WHERE solution_id = %(solution_id)s) AND NOT o.excluded
    GROUP BY l.order_code ORDER BY l.line_tolerance_mm_per_sqrt_km, l.order_code"""

CATALOG_ROWS = """
    SELECT asked, c.* FROM unnest(%s::text[]) asked, LATERAL (
        SELECT * FROM geodb.vertex_catalog WHERE vertex_id = (SELECT geodb._vertex_id(asked)) LIMIT 1) c"""

NEIGHBORS = """
    SELECT mark.code AS of_code, near.*
    FROM unnest(%(code)s::text[], %(lat_deg)s::float8[], %(lon_deg)s::float8[]) mark (code, lat_deg, lon_deg), LATERAL (
        SELECT code, status, distance_m, azimuth_deg, height_m, height_system, vertical_datum
        FROM geodb.vertices_near(mark.lat_deg, mark.lon_deg, 7) WHERE code <> mark.code LIMIT 6) near
    ORDER BY near.distance_m, near.code"""

OTHER_CODES = """
    SELECT DISTINCT alias FROM geodb.vertex_alias WHERE vertex_id = %(vertex_id)s AND alias <> %(code)s ORDER BY 1"""

ATTACHMENTS = """
    SELECT attachment_id, vertex_id, file, media_type, caption FROM geodb.vertex_attachment
    WHERE vertex_id = %(vertex_id)s ORDER BY attachment_id DESC"""

ATTACHMENT_CONTENT = """
    SELECT content FROM geodb.vertex_attachment WHERE vertex_id = %(vertex_id)s AND attachment_id = %(attachment_id)s"""

SOURCE = """
    SELECT geodb._label(s.solution_id) AS label, s.kind,
           (SELECT changed_at::date FROM geodb.change_set
            WHERE revision = (SELECT geodb._official_since(s.solution_id, geodb._now()))) AS published_on,
           (geodb._is_free(s) OR geodb._free_ancestor(s.solution_id) IS NOT NULL
            OR s.solution_id IN (SELECT solution_id FROM geodb._without_parent_errors)) IS NOT TRUE AS is_tied_to_datum
    FROM geodb.solution s WHERE s.solution_id = %s"""

NOTICE_TOPICS = "SELECT topic FROM geodb._notices(ARRAY[%s::integer]) GROUP BY topic ORDER BY min(place)"

OFFICIAL_HEIGHT = """
    SELECT * FROM geodb.adjusted_height WHERE solution_id = %(height_solution_id)s
    AND vertex_id = (SELECT geodb._stored_under(%(height_solution_id)s, %(vertex_id)s))"""

OFFICIAL_POSITION = """
    SELECT * FROM geodb.adjusted_position WHERE solution_id = %(position_solution_id)s
    AND vertex_id = (SELECT geodb._stored_under(%(position_solution_id)s, %(vertex_id)s))"""

# The value is known to be adopted: by this solution, or by an ancestor from which it holds the value fixed.
ADOPTION = """
    WITH stored AS MATERIALIZED (SELECT geodb._stored_under(%(solution_id)s, %(vertex_id)s) AS mark)
    SELECT a.* FROM stored, geodb._adoption(geodb._catalog_behind(%(quantity)s, %(solution_id)s, mark), mark) a"""

PRESENT_CODES = """
    SELECT asked, (SELECT code FROM geodb.vertex_catalog WHERE vertex_id = (SELECT geodb._vertex_id(asked))) AS code
    FROM unnest(%s::text[]) WITH ORDINALITY AS given (asked, place) ORDER BY place"""

# Those that its official solution saw. One of no stated order leaves the mark with none.
RUNS_AT_MARKS = """
    SELECT mark.code, runs.*
    FROM unnest(%(code)s::text[], %(vertex_id)s::integer[], %(height_solution_id)s::integer[])
         mark (code, vertex_id, solution_id) JOIN geodb.solution s USING (solution_id), LATERAL (
        SELECT min(o.observed_at)::date AS first_on, max(o.observed_at)::date AS last_on,
               (array_agg(order_code ORDER BY l.line_tolerance_mm_per_sqrt_km DESC NULLS FIRST))[1] AS lowest_order
        FROM geodb._leveling_observation_at(s.revision) o JOIN geodb.file_import i USING (import_id)
        LEFT JOIN geodb.leveling_order l USING (order_code)
        WHERE i.network_id = s.network_id AND NOT o.excluded AND o.observation_id = ANY(ARRAY(
            SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = mark.vertex_id))) runs"""

RATES = """
    SELECT h.vertex_id, v.lon_deg AS east, v.lat_deg AS north, h.rate_m_yr, h.rate_sigma_m_yr,
           h.rate_network_sigma_m_yr, h.rate_source AS source
    FROM geodb.adjusted_height h JOIN geodb.vertex v USING (vertex_id)
    WHERE h.solution_id = %s AND h.rate_m_yr IS NOT NULL"""

FASTEST_MARKS = """
    SELECT * FROM geodb.adjusted_height WHERE solution_id = %s AND rate_m_yr IS NOT NULL
    ORDER BY abs(rate_m_yr) DESC, vertex_id LIMIT %s"""

# Each section once for each line that the solution saw it in. Line 0 holds the runs that name none.
SECTIONS_OF_LINES = """
    SELECT coalesce(o.line_id, 0) AS line_id, least(o.from_vertex_id, o.to_vertex_id) AS start,
           greatest(o.from_vertex_id, o.to_vertex_id) AS finish, avg(o.distance_km) AS distance_km
    FROM geodb.solution s, geodb._leveling_observation_at(s.revision) o JOIN geodb.file_import i USING (import_id)
    WHERE s.solution_id = %s AND i.network_id = s.network_id AND NOT o.excluded GROUP BY 1, 2, 3"""

DRIFT_AT_MARKS = """
    SELECT d.code, d.verdict, d.first_epoch, d.last_epoch, d.rate_m_yr, d.rate_sigma_m_yr, d.rate_source,
           d.tolerance_m, d.at_epoch, d.drift_m, d.drift_sigma_m, d.probability, d.since_epoch
    FROM unnest(%(vertex_id)s::integer[]) mark (id), LATERAL (
        SELECT * FROM geodb._height_drift(geodb._usual_drift_tolerance_m(), geodb.decimal_year(now()))
        WHERE vertex_id = mark.id LIMIT 1) d"""

# Those in another datum or system would look like motion.
EARLIER_OFFICIAL_HEIGHTS = """
    SELECT DISTINCT h.epoch, h.height_m
    FROM geodb.publication p, LATERAL geodb._official_height(%(vertex_id)s, p.revision) was
    JOIN geodb.adjusted_height h ON (h.solution_id, h.vertex_id) = (was.solution_id, was.vertex_id)
    WHERE p.network_id IN (
            SELECT network_id FROM geodb.solution
            WHERE solution_id = ANY ((SELECT geodb._published_at(ARRAY[%(vertex_id)s::integer]))::integer[]))
      AND h.solution_id <> %(height_solution_id)s AND h.epoch IS NOT NULL
      AND h.height_system = %(height_system)s AND h.vertical_datum IS NOT DISTINCT FROM %(vertical_datum)s
    ORDER BY 1, 2"""

HEIGHTS_AT_EPOCHS = """
    SELECT asked AS epoch, h.height_m, h.sigma_m
    FROM unnest(%s::float8[]) asked, LATERAL geodb.height_at(%s::text, asked) h ORDER BY asked"""

STEPS_OF_MARK = "SELECT epoch FROM geodb._steps_at_mark(%(vertex_id)s, %(height_solution_id)s)"
