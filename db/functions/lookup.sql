-- The nearest vertices, and the history of one. Bodies that are not quoted bind the extensions' names when created.

-- The index orders by degrees, which are not distances. So its nearest few only give a radius that surely holds
-- the true ones, and all within that radius are then measured on the ellipsoid.
CREATE OR REPLACE FUNCTION geodb.vertices_near(lat_deg float8, lon_deg float8, count integer DEFAULT 10)
RETURNS TABLE (vertex_id integer, code text, name text, status text, distance_m float8, azimuth_deg float8,
               height_m float8, height_system text, vertical_datum text, geom geometry)
LANGUAGE sql STABLE STRICT PARALLEL SAFE SET jit = off
BEGIN ATOMIC
    WITH radius AS MATERIALIZED (
        SELECT 1e-9 + max(ST_Distance(few.geom::geography, geodb._point(lat_deg, lon_deg)::geography)) / 110000 AS deg
        FROM (SELECT v.geom FROM geodb.vertex v WHERE v.geom IS NOT NULL AND v.local_network_id IS NULL AND v.kept_id IS NULL
              ORDER BY v.geom <-> geodb._point(vertices_near.lat_deg, vertices_near.lon_deg) LIMIT count) few
    ), box AS MATERIALIZED (
        SELECT ST_MakeEnvelope(lon_deg + turn - wide.deg, lat_deg - radius.deg,
                               lon_deg + turn + wide.deg, lat_deg + radius.deg, 4326) AS geom
        FROM radius, (VALUES (-360), (0), (360)) AS around (turn),
             LATERAL (SELECT least(180, radius.deg / greatest(1e-9, cosd(least(90, abs(lat_deg) + radius.deg)))) AS deg) wide
    ), nearest AS (
        SELECT DISTINCT inside.vertex_id,
               ST_Distance(inside.geom::geography, geodb._point(lat_deg, lon_deg)::geography) AS distance_m
        FROM box, LATERAL (SELECT v.vertex_id, v.geom FROM geodb.vertex v
                           WHERE v.geom && box.geom AND v.geom IS NOT NULL AND v.local_network_id IS NULL AND v.kept_id IS NULL OFFSET 0) inside
        ORDER BY 2, 1 LIMIT count
    )
    SELECT c.vertex_id, c.code, c.name, c.status, nearest.distance_m,
           mod(degrees(ST_Azimuth(geodb._point(vertices_near.lat_deg, vertices_near.lon_deg)::geography,
                                  c.geom::geography))::numeric + 360, 360)::float8,
           c.height_m, c.height_system, c.vertical_datum, c.geom
    FROM nearest, LATERAL (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = nearest.vertex_id LIMIT 1) c
    ORDER BY nearest.distance_m, c.vertex_id;
END;
COMMENT ON FUNCTION geodb.vertices_near IS 'The nearest vertices by geodesic distance, with their official heights.';

CREATE OR REPLACE FUNCTION geodb.vertex_history(code text)
RETURNS TABLE (happened_at timestamptz, changed_by text, event text, source text, height_m float8, content jsonb,
               reason text)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
DECLARE
    wanted_id integer := geodb._vertex_id(code);
    published_ids integer[];
    holder_ids integer[];
BEGIN
    IF wanted_id IS NULL THEN
        RAISE EXCEPTION 'There is no vertex "%".', code
            USING CONSTRAINT = 'no-such-vertex', HINT = 'Look for it with geodb.search_vertices.';
    END IF;
    published_ids := geodb._published_at(ARRAY[wanted_id]);
    holder_ids := geodb._solutions_at(wanted_id);
    RETURN QUERY
    WITH said AS (
        SELECT r.revision, r.import_id, r.file_line, CASE WHEN r.import_id IS NULL THEN 'edited' ELSE 'described' END AS event,
               geodb._readable(to_jsonb(r) - 'vertex_id') AS content
        FROM geodb.vertex_record r WHERE r.vertex_id = ANY (geodb._same_marks(wanted_id))
        UNION ALL
        SELECT * FROM geodb._visit_and_attachment_events(wanted_id)
        UNION ALL
        SELECT h.revision, h.import_id, h.file_line,
               h.kind || ' ' || CASE h.action WHEN 'correct' THEN 'corrected' WHEN 'import' THEN 'imported'
                                   ELSE CASE WHEN geodb._is_reassignment(h.revision) THEN 'reassigned' ELSE h.action || 'd' END END,
               h.content
        FROM geodb.observation_history h WHERE h.observation_id = ANY (ARRAY(
            SELECT observation_id FROM geodb.gravity_observation WHERE vertex_id = wanted_id
            UNION SELECT observation_id FROM geodb.control_observation WHERE vertex_id = wanted_id
            UNION SELECT observation_id FROM geodb.position_observation WHERE vertex_id = wanted_id))
    ), version AS MATERIALIZED (
        SELECT solution_id, created_at, requested_by, network, version, details FROM geodb.solution_summary WHERE solution_id = ANY (holder_ids)
    ), publication AS MATERIALIZED (
        SELECT * FROM geodb.publication_history WHERE solution_id = ANY (published_ids)
    ), official AS (
        SELECT p.revision, h.solution_id, h.solution_id = p.solution_id AS is_own,
               lag(h.solution_id) OVER (ORDER BY p.revision) AS before
        FROM (SELECT revision, solution_id FROM geodb.publication
              WHERE network_id IN (SELECT network_id FROM geodb.solution WHERE solution_id = ANY (published_ids))
              UNION SELECT revision, NULL FROM geodb.convention WHERE name = 'vertical_datum'
              UNION SELECT since_revision, NULL FROM geodb.ranking_rule) p
        LEFT JOIN LATERAL geodb._official_height(wanted_id, p.revision) h ON true
    ), height AS (
        SELECT s.solution_id, s.created_at, s.requested_by, s.network || '@' || s.version AS label, h.height_m,
               jsonb_strip_nulls(jsonb_build_object(
                   'height_system', geodb._height_system(geodb._solution_row(s.solution_id)), 'vertical_datum', h.vertical_datum, 'sigma_m', h.sigma_m,
                   'network_sigma_m', h.network_sigma_m, 'geopotential_m2s2', h.geopotential_m2s2, 'solution_id', s.solution_id)) AS content
        FROM version s,
             LATERAL (SELECT * FROM geodb.height_result WHERE (solution_id, vertex_id) = (s.solution_id, wanted_id) LIMIT 1) h
    )
    SELECT c.changed_at, c.changed_by, s.event, i.file || ':' || s.file_line, NULL::float8, s.content, c.reason
    FROM said s JOIN geodb.change_set c USING (revision) LEFT JOIN geodb.file_import i USING (import_id)
    UNION ALL
    SELECT i.changed_at, i.changed_by, i.kind, NULL, NULL,
           jsonb_strip_nulls(jsonb_build_object('code', i.code, 'other_code', i.other_code, 'reset_on', i.reset_on)), i.reason
    FROM geodb.identity_history i WHERE ARRAY[i.vertex_id, i.other_vertex_id] && geodb._same_marks(wanted_id)
    UNION ALL
    SELECT i.retracted_at, i.retracted_by, 'file retracted', i.file, NULL, NULL, i.retraction_reason
    FROM geodb.import_summary i WHERE i.retracted AND i.import_id IN (SELECT import_id FROM said)
    UNION ALL
    SELECT s.created_at, s.requested_by, CASE p.control WHEN 'adopted' THEN 'position adopted' ELSE 'position derived' END,
           s.network || '@' || s.version, NULL,
           jsonb_build_object('lat_deg', p.lat_deg, 'lon_deg', p.lon_deg, 'h_m', p.h_m, 'frame', s.details -> 'frame',
                              'epoch', s.details -> 'epoch', 'model', p.model), NULL
    FROM version s,
         LATERAL (SELECT * FROM geodb.position_result WHERE (solution_id, vertex_id) = (s.solution_id, wanted_id) LIMIT 1) p
    UNION ALL
    SELECT s.created_at, s.requested_by, CASE g.control WHEN 'adopted' THEN 'gravity adopted' ELSE 'gravity adjusted' END,
           s.network || '@' || s.version, NULL,
           jsonb_build_object('gravity_mgal', g.gravity_mgal, 'sigma_mgal', g.sigma_mgal, 'gravity_datum', g.gravity_datum), NULL
    FROM version s,
         LATERAL (SELECT * FROM geodb.gravity_result WHERE (solution_id, vertex_id) = (s.solution_id, wanted_id) LIMIT 1) g
    UNION ALL
    SELECT p.published_at, p.published_by, 'gravity published', p.network || '@' || p.version, NULL, NULL, p.reason
    FROM publication p
    WHERE EXISTS (SELECT FROM geodb.gravity_result WHERE (solution_id, vertex_id) = (p.solution_id, wanted_id))
    UNION ALL
    SELECT p.published_at, p.published_by, 'position published', p.network || '@' || p.version, NULL, NULL, p.reason
    FROM publication p
    WHERE EXISTS (SELECT FROM geodb.position_result WHERE (solution_id, vertex_id) = (p.solution_id, wanted_id))
    UNION ALL
    SELECT p.ended_at, p.ended_by, 'withdrawn', p.network || '@' || p.version, NULL, NULL, p.end_reason
    FROM publication p WHERE p.standing = 'withdrawn' AND (
        p.solution_id IN (SELECT solution_id FROM height)
        OR EXISTS (SELECT FROM geodb.gravity_result WHERE (solution_id, vertex_id) = (p.solution_id, wanted_id))
        OR EXISTS (SELECT FROM geodb.position_result WHERE (solution_id, vertex_id) = (p.solution_id, wanted_id)))
    UNION ALL
    SELECT h.created_at, h.requested_by,
           CASE (SELECT kind FROM geodb.solution x WHERE x.solution_id = h.solution_id) WHEN 'catalog' THEN 'height adopted' ELSE 'adjusted' END,
           h.label, h.height_m, h.content, NULL FROM height h
    UNION ALL
    SELECT c.changed_at, c.changed_by, CASE WHEN h.label IS NULL THEN 'no official height' WHEN o.is_own THEN 'made official' ELSE 'official in its place' END,
           h.label, h.height_m, h.content, CASE WHEN o.is_own OR c.action NOT IN ('publish', 'withdraw') THEN c.reason END
    FROM official o JOIN geodb.change_set c USING (revision) LEFT JOIN height h USING (solution_id)
    WHERE o.solution_id IS DISTINCT FROM o.before
    ORDER BY 1, 3 DESC;
END $$;
COMMENT ON FUNCTION geodb.vertex_history IS
    'All that was said of a vertex, oldest first: descriptions, gravity, control, adjusted and official heights.';
