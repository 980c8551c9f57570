-- Positions as they were measured, and as each version carries them to the official epoch.

CREATE OR REPLACE VIEW geodb.measured_position AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.lat_deg, o.lon_deg, o.h_m, p.x_m, p.y_m, p.z_m,
       o.frame, o.epoch, o.sigma_e_m, o.sigma_n_m, o.sigma_u_m, o.plate, o.excluded, c.reason,
       o.import_id, i.file, o.file_line, geodb._point(o.lat_deg, o.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb._position_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v ON v.vertex_id = o.vertex_id
CROSS JOIN geodb.geodetic_to_ecef(o.lat_deg, o.lon_deg, o.h_m) p
LEFT JOIN geodb.change_set c ON c.revision = o.revision AND o.amendment > 0;

CREATE OR REPLACE VIEW geodb.adjusted_position AS
SELECT p.solution_id::bigint << 32 | p.vertex_id AS id, p.solution_id, n.name AS network, s.version, v.code AS vertex,
       p.x_m, p.y_m, p.z_m, p.lat_deg, p.lon_deg, p.h_m, s.details ->> 'frame' AS frame,
       (s.details ->> 'epoch')::float8 AS epoch, p.sigma_e_m, p.sigma_n_m, p.sigma_u_m, p.model, p.plate, p.warning,
       p.vertex_id, geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb.position_result p
JOIN geodb.solution s USING (solution_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE FUNCTION geodb.compare_positions(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, vertex text, east_m float8, north_m float8, up_m float8, shift_m float8,
               old_model text, new_model text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT vertex_id, coalesce(a.vertex, b.vertex), d.east_m, d.north_m, d.up_m,
           sqrt(d.east_m ^ 2 + d.north_m ^ 2 + d.up_m ^ 2), a.model, b.model
    FROM (SELECT * FROM geodb.adjusted_position WHERE solution_id = old_solution_id) a
    FULL JOIN (SELECT * FROM geodb.adjusted_position WHERE solution_id = new_solution_id) b USING (vertex_id),
    geodb.ecef_to_enu(b.x_m - a.x_m, b.y_m - a.y_m, b.z_m - a.z_m, b.lat_deg, b.lon_deg) d
    ORDER BY 1
$$;
COMMENT ON FUNCTION geodb.compare_positions IS 'Each vertex''s shift between two solutions of positions.';
