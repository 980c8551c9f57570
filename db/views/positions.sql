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

-- The circle that holds 95% of a normal error with this standard ellipse, by Leenhouts' (1985) polynomial.
CREATE OR REPLACE FUNCTION geodb._radius_95_m(semimajor_m float8, semiminor_m float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN semimajor_m = 0 THEN 0 ELSE
    1.960790 * semimajor_m + 0.004071 * semiminor_m + 0.114276 * semiminor_m ^ 2 / semimajor_m
    + 0.371625 * semiminor_m ^ 3 / semimajor_m ^ 2 END;

-- Its sigmas say nothing of where it lies.
CREATE OR REPLACE FUNCTION geodb._is_free(s geodb.solution) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(s.settings ->> 'constraint' = 'free' OR (s.details -> 'free_datum')::boolean, false);

-- Fixed control has a radius of zero, which is an assumption and earns no order.
CREATE OR REPLACE FUNCTION geodb._position_order(radius_m float8) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT order_code FROM geodb.position_order WHERE radius_m > 0 AND radius_m <= radius_95_m
        ORDER BY radius_95_m LIMIT 1);

-- Relative to the datum. A position with no ellipse has that of its sigmas.
CREATE OR REPLACE FUNCTION geodb._network_radius_m(p geodb.position_result) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN geodb._radius_95_m(coalesce(p.network_semimajor_m, p.semimajor_m, greatest(p.sigma_e_m, p.sigma_n_m)),
                          coalesce(p.network_semiminor_m, p.semiminor_m, least(p.sigma_e_m, p.sigma_n_m)));

CREATE OR REPLACE FUNCTION geodb._earns_order(s geodb.solution, p geodb.position_result) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (geodb._is_free(s) OR (s.details -> 'has_free_ancestor')::boolean OR s.details ->> 'frame' IN ('free', 'local')
        OR p.control = 'fixed' AND abs(coalesce(p.network_sigma_e_m, p.sigma_e_m) - p.sigma_e_m) < 1e-6) IS NOT TRUE;

CREATE OR REPLACE VIEW geodb.adjusted_position AS
SELECT p.solution_id::bigint << 32 | p.vertex_id AS id, p.solution_id, n.name AS network, s.version, v.code AS vertex,
       p.x_m, p.y_m, p.z_m, p.lat_deg, p.lon_deg, p.h_m, s.details ->> 'frame' AS frame,
       (s.details ->> 'epoch')::float8 AS epoch, p.sigma_e_m, p.sigma_n_m, p.sigma_u_m, p.semimajor_m, p.semiminor_m,
       p.azimuth_deg, p.relative_precision, geodb._horizontal_class(p.relative_precision) AS achieved_class, p.control,
       p.model, p.plate, p.warning, p.vertex_id, geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom,
       whole.*, circle.radius_95_m,
       CASE WHEN geodb._earns_order(s, p) THEN geodb._position_order(circle.radius_95_m) END AS accuracy_order
FROM geodb.position_result p
JOIN geodb.solution s USING (solution_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id)
LEFT JOIN geodb._without_parent_errors partial USING (solution_id)
CROSS JOIN LATERAL (SELECT CASE WHEN partial.solution_id IS NULL THEN 1 END AS one) known
CROSS JOIN LATERAL (
    SELECT known.one * coalesce(p.network_sigma_e_m, p.sigma_e_m) AS network_sigma_e_m,
           known.one * coalesce(p.network_sigma_n_m, p.sigma_n_m) AS network_sigma_n_m,
           known.one * coalesce(p.network_sigma_u_m, p.sigma_u_m) AS network_sigma_u_m,
           known.one * coalesce(p.network_semimajor_m, p.semimajor_m, greatest(p.sigma_e_m, p.sigma_n_m)) AS network_semimajor_m,
           known.one * coalesce(p.network_semiminor_m, p.semiminor_m, least(p.sigma_e_m, p.sigma_n_m)) AS network_semiminor_m,
           known.one * coalesce(p.network_azimuth_deg, p.azimuth_deg, 90 * (p.sigma_e_m > p.sigma_n_m)::integer) AS network_azimuth_deg
) whole
CROSS JOIN LATERAL (SELECT known.one * geodb._network_radius_m(p) AS radius_95_m) circle;

-- For a solution that has both. A mark that was only leveled has a row with no position.
CREATE OR REPLACE VIEW geodb._position_with_height AS
SELECT coalesce(p.id, h.id) AS id, mark.solution_id, coalesce(p.network, h.network) AS network,
       coalesce(p.version, h.version) AS version, coalesce(p.vertex, h.vertex) AS vertex,
       p.x_m, p.y_m, p.z_m, p.lat_deg, p.lon_deg, p.h_m, p.frame, p.epoch, p.sigma_e_m, p.sigma_n_m, p.sigma_u_m,
       p.semimajor_m, p.semiminor_m, p.azimuth_deg, p.relative_precision, p.achieved_class, p.control, p.model, p.plate, p.warning,
       mark.vertex_id, p.geom, p.network_sigma_e_m, p.network_sigma_n_m, p.network_sigma_u_m,
       p.network_semimajor_m, p.network_semiminor_m, p.network_azimuth_deg, p.radius_95_m, p.accuracy_order,
       h.height_m, h.height_system, h.vertical_datum, h.network_sigma_m AS height_sigma_m, h.epoch AS height_epoch,
       h.control AS height_control
FROM (SELECT solution_id, vertex_id FROM geodb.position_result UNION SELECT solution_id, vertex_id FROM geodb.height_result) mark
LEFT JOIN geodb.adjusted_position p USING (solution_id, vertex_id)
LEFT JOIN geodb.adjusted_height h USING (solution_id, vertex_id);

CREATE OR REPLACE FUNCTION geodb.compare_positions(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, vertex text, east_m float8, north_m float8, up_m float8, shift_m float8,
               old_model text, new_model text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(b.vertex_id, a.vertex_id), coalesce(b.vertex, a.vertex), d.east_m, d.north_m, d.up_m,
           CASE WHEN num_nonnulls(d.east_m, d.up_m) > 0
                THEN sqrt(coalesce(d.east_m ^ 2 + d.north_m ^ 2, 0) + coalesce(d.up_m ^ 2, 0)) END, a.model, b.model
    FROM (SELECT *, coalesce((SELECT code FROM geodb.vertex v WHERE v.vertex_id = (pairing -> p.vertex_id::text)::integer), vertex) AS paired_code
          FROM geodb.adjusted_position p, (SELECT geodb._pairing(old_solution_id, new_solution_id) AS pairing OFFSET 0) once
          WHERE solution_id = old_solution_id) a
    FULL JOIN (SELECT * FROM geodb.adjusted_position WHERE solution_id = new_solution_id) b ON b.vertex = a.paired_code,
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
