-- Where official solutions overlap, leveling beats GNSS; then one that determined the mark beats one that took it as
-- control; after that, the later publication wins. The arrays are made once for a query, not for each vertex.
CREATE OR REPLACE FUNCTION geodb._official_ids(kinds text[], at_revision integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT ARRAY(SELECT s.solution_id FROM geodb._official_at(at_revision) p JOIN geodb.solution s USING (solution_id)
                 WHERE s.kind = ANY (kinds) ORDER BY p.revision DESC)
$$;

CREATE OR REPLACE FUNCTION geodb._official_height(of_vertex_id integer, at_revision integer)
RETURNS SETOF geodb.height_result LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT h.* FROM unnest((SELECT geodb._official_ids('{leveling,gnss-heights,datums,classical}', at_revision))) WITH ORDINALITY p (id, age),
         LATERAL (SELECT * FROM geodb.height_result WHERE (solution_id, vertex_id) = (p.id, of_vertex_id) LIMIT 1) h
    ORDER BY p.id <> ALL ((SELECT geodb._official_ids('{leveling}', at_revision))::integer[]), h.control IS NOT NULL, p.age LIMIT 1
$$;

CREATE OR REPLACE FUNCTION geodb._official_gravity(of_vertex_id integer, at_revision integer)
RETURNS SETOF geodb.gravity_result LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT g.* FROM unnest((SELECT geodb._official_ids('{gravity}', at_revision))) WITH ORDINALITY p (id, age),
         LATERAL (SELECT * FROM geodb.gravity_result WHERE (solution_id, vertex_id) = (p.id, of_vertex_id) LIMIT 1) g
    WHERE g.gravity_datum <> 'free' ORDER BY g.control IS NOT NULL, p.age LIMIT 1
$$;

-- The agency's own frame comes first, and then a position with a height.
CREATE OR REPLACE FUNCTION geodb._official_position(of_vertex_id integer, at_revision integer)
RETURNS TABLE (solution_id integer, lat_deg float8, lon_deg float8, h_m float8, frame text, epoch float8,
               sigma_e_m float8, sigma_n_m float8, sigma_u_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT r.solution_id, r.lat_deg, r.lon_deg, r.h_m, r.frame, r.epoch, r.sigma_e_m, r.sigma_n_m, r.sigma_u_m
    FROM unnest((SELECT geodb._official_ids('{positions,gnss,classical}', at_revision))) WITH ORDINALITY p (id, age),
         LATERAL (SELECT own.*, s.details ->> 'frame' AS frame, (s.details ->> 'epoch')::float8 AS epoch
                  FROM geodb.position_result own, LATERAL (SELECT details FROM geodb.solution WHERE solution_id = own.solution_id LIMIT 1) s
                  WHERE (own.solution_id, own.vertex_id) = (p.id, of_vertex_id) LIMIT 1) r
    WHERE r.frame <> 'free' AND r.lat_deg IS NOT NULL AND (r.h_m IS NOT NULL OR r.control IS DISTINCT FROM 'fixed')
    ORDER BY r.frame <> (SELECT c.value FROM geodb.convention c WHERE c.name = 'frame' AND c.revision <= at_revision
                         ORDER BY c.revision DESC LIMIT 1),
             r.h_m IS NULL, r.control IS NOT NULL, p.age LIMIT 1
$$;

CREATE OR REPLACE VIEW geodb.vertex_catalog AS
SELECT v.vertex_id, v.code, v.name, coalesce(v.status, 'active') AS status, known.*, NULL::text AS reason, v.place AS geom
-- In two parts, so that a map's window can use the index.
FROM (SELECT *, geom AS place FROM geodb.vertex WHERE geom IS NOT NULL
      UNION ALL
      SELECT *, (SELECT geodb._point(o.lat_deg, o.lon_deg) FROM geodb._official_position(vertex_id, geodb._now()) o)::geometry(Point, 4326)
      FROM geodb.vertex WHERE lat_deg IS NULL) v,
-- As one relation, so that the planner can take a user's join apart and reach each vertex by its key.
LATERAL (
    SELECT h.height_m, geodb._height_system(s) AS height_system, h.vertical_datum,
           -- A height held fixed from another network's solution is not free of error.
           CASE WHEN h.control = 'fixed' AND (s.settings -> 'control_from' <> '[]' OR s.kind = 'gnss-heights') THEN NULL
                ELSE h.sigma_m END AS height_sigma_m,
           h.geopotential_m2s2, h.solution_id AS height_solution_id,
           coalesce(g.gravity_mgal, h.gravity_mgal) AS gravity_mgal,
           coalesce(g.gravity_datum, s.details ->> 'gravity_datum') AS gravity_datum,
           coalesce(g.sigma_mgal, h.gravity_sigma_mgal) AS gravity_sigma_mgal,
           CASE WHEN g.solution_id IS NULL THEN h.gravity_source ELSE 'adjusted' END AS gravity_source,
           coalesce(g.solution_id, CASE WHEN h.gravity_mgal IS NOT NULL THEN h.solution_id END) AS gravity_solution_id,
           coalesce(p.lat_deg, v.lat_deg) AS lat_deg, coalesce(p.lon_deg, v.lon_deg) AS lon_deg,
           CASE WHEN p.lat_deg IS NULL THEN v.h_m ELSE p.h_m END AS h_m,
           coalesce(p.frame, v.frame) AS frame, coalesce(p.epoch, v.epoch) AS epoch,
           sqrt(p.sigma_e_m ^ 2 + p.sigma_n_m ^ 2) AS position_sigma_m, p.solution_id AS position_solution_id,
           v.height_m AS listed_height_m, v.height_system AS listed_height_system,
           v.vertical_datum AS listed_vertical_datum, coalesce(v.attributes, '{}') AS attributes,
           CASE WHEN upper(v.code) IN (SELECT code FROM geodb.station_record) THEN 'station'
                WHEN num_nonnulls(h.height_m, v.height_m) > 0
                     OR (SELECT true FROM geodb.leveling_observation WHERE from_vertex_id = v.vertex_id LIMIT 1)
                     OR (SELECT true FROM geodb.leveling_observation WHERE to_vertex_id = v.vertex_id LIMIT 1) THEN 'benchmark'
                WHEN num_nonnulls(p.lat_deg, v.h_m) > 0 THEN 'horizontal'
                WHEN g.gravity_mgal IS NOT NULL
                     OR (SELECT true FROM geodb.gravity_observation WHERE vertex_id = v.vertex_id LIMIT 1) THEN 'gravity'
                ELSE 'mark' END AS kind
    FROM (SELECT) one
    LEFT JOIN geodb._official_height(v.vertex_id, geodb._now()) h ON true
    LEFT JOIN geodb.solution s USING (solution_id)
    LEFT JOIN geodb._official_gravity(v.vertex_id, geodb._now()) g ON true
    LEFT JOIN geodb._official_position(v.vertex_id, geodb._now()) p ON true
    -- A code that only a retracted file or a corrected slip ever named is not listed.
    WHERE v.import_id IS NOT NULL OR v.lat_deg IS NOT NULL OR num_nonnulls(h.solution_id, g.solution_id, p.solution_id) > 0
          OR (SELECT true FROM geodb._observed_vertex o WHERE o.vertex_id = v.vertex_id LIMIT 1)
    OFFSET 0
) known
WHERE v.local_network_id IS NULL;
