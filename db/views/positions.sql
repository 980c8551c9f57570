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

CREATE OR REPLACE FUNCTION geodb._horizontal_class(ratio float8) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT class_code FROM geodb.horizontal_class WHERE relative_precision <= ratio ORDER BY relative_precision DESC LIMIT 1);

CREATE OR REPLACE VIEW geodb.adjusted_position AS
SELECT p.solution_id::bigint << 32 | p.vertex_id AS id, p.solution_id, n.name AS network, s.version, v.code AS vertex,
       p.x_m, p.y_m, p.z_m, p.lat_deg, p.lon_deg, p.h_m, s.details ->> 'frame' AS frame,
       (s.details ->> 'epoch')::float8 AS epoch, p.sigma_e_m, p.sigma_n_m, p.sigma_u_m, p.semimajor_m, p.semiminor_m,
       p.azimuth_deg, p.relative_precision, geodb._horizontal_class(p.relative_precision) AS achieved_class, p.control,
       p.model, p.plate, p.warning, p.vertex_id, geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb.position_result p
JOIN geodb.solution s USING (solution_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE FUNCTION geodb.compare_positions(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, vertex text, east_m float8, north_m float8, up_m float8, shift_m float8,
               old_model text, new_model text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(b.vertex_id, a.vertex_id), vertex, d.east_m, d.north_m, d.up_m,
           CASE WHEN num_nonnulls(d.east_m, d.up_m) > 0
                THEN sqrt(coalesce(d.east_m ^ 2 + d.north_m ^ 2, 0) + coalesce(d.up_m ^ 2, 0)) END, a.model, b.model
    FROM (SELECT * FROM geodb.adjusted_position WHERE solution_id = old_solution_id) a
    FULL JOIN (SELECT * FROM geodb.adjusted_position WHERE solution_id = new_solution_id) b USING (vertex),
    (SELECT settings ->> 'axes' AS axes FROM geodb.solution WHERE solution_id = new_solution_id) local,
    geodb.geodetic_to_ecef(a.lat_deg, a.lon_deg, coalesce(a.h_m, 0)) was,
    geodb.geodetic_to_ecef(b.lat_deg, b.lon_deg, coalesce(b.h_m, 0)) is_now,
    geodb.ecef_to_enu(is_now.x_m - was.x_m, is_now.y_m - was.y_m, is_now.z_m - was.z_m, b.lat_deg, b.lon_deg) earth,
    LATERAL (SELECT CASE WHEN num_nulls(a.lat_deg, b.lat_deg) = 2 THEN ARRAY[b.x_m - a.x_m, b.y_m - a.y_m] END AS step) plane,
    LATERAL (SELECT coalesce(earth.east_m, step[strpos(axes, 'e')], -step[strpos(axes, 'w')]) AS east_m,
                    coalesce(earth.north_m, step[strpos(axes, 'n')], -step[strpos(axes, 's')]) AS north_m,
                    CASE WHEN step IS NULL THEN b.h_m - a.h_m ELSE b.z_m - a.z_m END AS up_m) d
    ORDER BY 1
$$;
COMMENT ON FUNCTION geodb.compare_positions IS 'Each vertex''s shift between two solutions of positions.';
