-- Continuous stations. An event supersedes one within a week (0.02 yr) that is built in or has no size.

-- A file of velocities alone serves the positions of the same edition. For each station, the newest import that has
-- velocities supersedes the older ones; a position with no velocity supersedes nothing.
CREATE OR REPLACE FUNCTION geodb._station_solutions_at(at_revision integer)
RETURNS TABLE (id bigint, code text, edition text, label text, frame text, epoch float8, x_m float8, y_m float8, z_m float8,
               lat_deg float8, lon_deg float8, h_m float8, vx_m_yr float8, vy_m_yr float8, vz_m_yr float8,
               velocity_source text, valid_from float8, valid_to float8, data_from float8, data_to float8,
               superseded boolean, import_id integer, file text, file_line integer, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
SELECT r.import_id::bigint << 32 | r.file_line AS id, r.code, r.edition, r.label, r.frame, r.epoch, r.x_m, r.y_m, r.z_m,
       g.lat_deg, g.lon_deg, g.h_m, v.vx_m_yr, v.vy_m_yr, v.vz_m_yr, v.velocity_source,
       r.valid_from, r.valid_to, r.data_from, r.data_to,
       coalesce(r.import_id < max(r.import_id) FILTER (WHERE v.vx_m_yr IS NOT NULL) OVER (PARTITION BY r.code), false)
           AS superseded,
       r.import_id, i.file, r.file_line, geodb._point(g.lat_deg, g.lon_deg)
FROM geodb.station_record r
JOIN geodb._imports_at(at_revision) i USING (import_id)
CROSS JOIN geodb.ecef_to_geodetic(r.x_m, r.y_m, r.z_m) g
LEFT JOIN LATERAL (
    SELECT r.vx_m_yr, r.vy_m_yr, r.vz_m_yr, r.velocity_source WHERE r.vx_m_yr IS NOT NULL
    UNION ALL
    (SELECT o.vx_m_yr, o.vy_m_yr, o.vz_m_yr, o.velocity_source
     FROM geodb.station_record o JOIN geodb._imports_at(at_revision) USING (import_id)
     WHERE r.vx_m_yr IS NULL AND o.x_m IS NULL AND o.code = r.code AND (o.frame, o.epoch) = (r.frame, r.epoch)
       AND (o.label, o.data_from, o.data_to) IS NOT DISTINCT FROM (r.label, r.data_from, r.data_to)
     ORDER BY o.import_id DESC LIMIT 1)) v ON true
WHERE r.x_m IS NOT NULL AND r.import_id IS DISTINCT FROM (SELECT geodb._hidden_stations_at(at_revision))
$$;

CREATE OR REPLACE VIEW geodb.station_solution AS
SELECT id, code, edition, label, frame, epoch, x_m, y_m, z_m, lat_deg, lon_deg, h_m, vx_m_yr, vy_m_yr, vz_m_yr,
       velocity_source, valid_from, valid_to, data_from, data_to, superseded, import_id, file, file_line,
       geom::geometry(Point, 4326)
FROM geodb._station_solutions_at(geodb._now());

CREATE OR REPLACE VIEW geodb.station_antenna AS
SELECT a.import_id::bigint << 32 | a.file_line AS id, a.code, a.antenna, a.antenna_height_m, a.valid_from, a.valid_to,
       a.import_id < max(a.import_id) OVER (PARTITION BY a.code) AS superseded, a.import_id, i.file, a.file_line
FROM geodb.antenna_record a JOIN geodb._imports_at(geodb._now()) i USING (import_id)
WHERE a.import_id IS DISTINCT FROM (SELECT geodb._hidden_stations_at(geodb._now()));

CREATE OR REPLACE FUNCTION geodb._station_events_at(at_revision integer)
RETURNS TABLE (id bigint, code text, epoch float8, dx_m float8, dy_m float8, dz_m float8, description text,
               superseded boolean, import_id integer, file text, file_line integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
SELECT e.import_id::bigint << 32 | e.file_line AS id, e.code, e.epoch, e.dx_m, e.dy_m, e.dz_m, e.description,
       EXISTS (SELECT FROM geodb.event_record o JOIN geodb._imports_at(at_revision) USING (import_id)
               WHERE o.code = e.code AND abs(o.epoch - e.epoch) < 0.02 AND (e.import_id < 0 OR e.dx_m IS NULL)
                 AND (o.dx_m IS NOT NULL, o.import_id) > (e.dx_m IS NOT NULL, e.import_id)) AS superseded,
       e.import_id, i.file, e.file_line
FROM geodb.event_record e JOIN geodb._imports_at(at_revision) i USING (import_id)
WHERE e.import_id IS DISTINCT FROM (SELECT geodb._hidden_stations_at(at_revision))
$$;

CREATE OR REPLACE VIEW geodb.station_event AS SELECT * FROM geodb._station_events_at(geodb._now());

CREATE OR REPLACE VIEW geodb.station_post_seismic AS
WITH term AS MATERIALIZED (SELECT * FROM geodb._post_seismic_terms_at(geodb._now())), used AS MATERIALIZED (
    SELECT DISTINCT t.terms_import_id AS import_id, t.term, r.edition
    FROM term t JOIN geodb.station_record r ON r.import_id = t.id >> 32 AND r.file_line = (t.id & 4294967295)
)
SELECT p.import_id::bigint << 32 | p.term AS id, p.code, p.frame, p.epoch, p.component, p.shape, p.amplitude_m, p.relaxation_yr,
       used.edition, p.import_id, i.file, p.file_line
FROM geodb.post_seismic_record p JOIN geodb._imports_at(geodb._now()) i USING (import_id)
LEFT JOIN used USING (import_id, term);

CREATE OR REPLACE VIEW geodb.station AS
WITH relaxed AS MATERIALIZED (  -- at each solution's own epoch
    SELECT r.id, r.shift_m
    FROM (SELECT epoch, array_agg(id) AS ids FROM geodb.station_solution
          WHERE id = ANY (ARRAY(SELECT DISTINCT id FROM geodb._post_seismic_terms_at(geodb._now()))) GROUP BY epoch) own,
         geodb._post_seismic_at(own.epoch, geodb._now()) r WHERE r.id = ANY (own.ids)
), error AS MATERIALIZED (
    SELECT * FROM geodb._station_errors_at(geodb._now())
), latest AS MATERIALIZED (
    SELECT DISTINCT ON (code) * FROM geodb.station_solution WHERE NOT superseded
    ORDER BY code, vx_m_yr IS NULL, import_id DESC, valid_from DESC NULLS LAST
), mounted AS MATERIALIZED (
    SELECT DISTINCT ON (code) * FROM geodb.station_antenna WHERE NOT superseded ORDER BY code, valid_from DESC NULLS LAST
)
SELECT s.id, s.code, s.edition, s.frame, s.epoch, g.lat_deg, g.lon_deg, g.h_m, p.x_m, p.y_m, p.z_m,
       s.vx_m_yr, s.vy_m_yr, s.vz_m_yr, v.east_m AS ve_m_yr, v.north_m AS vn_m_yr, v.up_m AS vu_m_yr, s.velocity_source,
       a.antenna, a.antenna_height_m, s.valid_from, s.valid_to, s.import_id, geodb._point(g.lat_deg, g.lon_deg)::geometry(Point, 4326) AS geom,
       e.sigma_ve_m_yr, e.sigma_vn_m_yr, e.sigma_vu_m_yr, e.velocity_model
FROM latest s JOIN error e USING (id) LEFT JOIN relaxed r USING (id)
CROSS JOIN geodb.enu_to_ecef(r.shift_m[1], r.shift_m[2], r.shift_m[3], s.lat_deg, s.lon_deg) d
CROSS JOIN LATERAL (SELECT s.x_m + coalesce(d.dx_m, 0), s.y_m + coalesce(d.dy_m, 0), s.z_m + coalesce(d.dz_m, 0)) p (x_m, y_m, z_m)
CROSS JOIN geodb.ecef_to_geodetic(p.x_m, p.y_m, p.z_m) g
CROSS JOIN geodb.ecef_to_enu(s.vx_m_yr, s.vy_m_yr, s.vz_m_yr, s.lat_deg, s.lon_deg) v
LEFT JOIN mounted a USING (code);

-- INEGI 2012, equation 4.1, with the post-seismic motion. `warning` is what algorithm revision 1 stores.
CREATE OR REPLACE FUNCTION geodb._stations_at(epoch float8, frame text, at_revision integer)
RETURNS TABLE (code text, lat_deg float8, lon_deg float8, h_m float8, x_m float8, y_m float8, z_m float8, geom geometry,
               in_frame text, edition text, displacement_m float8, warning text, id bigint, post_seismic_m float8,
               post_seismic_sigmas_m float8[], is_other_agency boolean, is_after_break boolean, import_id integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH asked AS MATERIALIZED (
        SELECT geodb._checked_epoch(epoch) AS t, geodb._frame_name(coalesce(frame, geodb._convention_value('frame'))) AS frame
    ), chosen AS (
        -- A solution's coordinates show the ground as it was within its interval, even if its epoch lies outside.
        SELECT DISTINCT ON (s.code) s.*, least(greatest(s.epoch, s.valid_from), s.valid_to) AS anchor
        FROM geodb._station_solutions_at(at_revision) s, asked
        WHERE (NOT s.superseded OR t < ALL (SELECT coalesce(o.valid_from, 0) FROM geodb.station_record o
                                            JOIN geodb._imports_at(at_revision) USING (import_id)
                                            WHERE o.code = s.code AND o.import_id > s.import_id AND o.x_m IS NOT NULL))
          AND (t >= s.valid_from) IS NOT FALSE AND (t < s.valid_to) IS NOT FALSE
          AND (s.vx_m_yr IS NOT NULL OR abs(t - s.epoch) < 0.02)
        ORDER BY s.code, s.import_id DESC, abs(t - s.epoch)
    ), jump AS (
        -- An event at the edge of the interval is the break between two solutions, and is already in them.
        SELECT s.code, sum(sign(t - anchor) * e.dx_m) AS dx_m, sum(sign(t - anchor) * e.dy_m) AS dy_m,
               sum(sign(t - anchor) * e.dz_m) AS dz_m, count(*) FILTER (WHERE e.dx_m IS NULL) AS unsized,
               bool_or(e.dx_m IS NOT NULL AND e.import_id < s.import_id) AS older
        FROM chosen s JOIN geodb._station_events_at(at_revision) e ON e.code = s.code AND NOT e.superseded, asked
        WHERE e.epoch > least(t, anchor) AND e.epoch <= greatest(t, anchor)
          AND (least(abs(e.epoch - s.valid_from), abs(e.epoch - s.valid_to)) < 0.02) IS NOT TRUE
        GROUP BY s.code
    ), relaxed AS MATERIALIZED (
        SELECT r.* FROM asked, geodb._post_seismic_at(t, at_revision) r
    )
    SELECT s.code, g.lat_deg, g.lon_deg, g.h_m, p.x_m, p.y_m, p.z_m, geodb._point(g.lat_deg, g.lon_deg), asked.frame,
           s.edition, coalesce(sqrt(j.dx_m ^ 2 + j.dy_m ^ 2 + j.dz_m ^ 2), 0),
           nullif(concat_ws(' ',
               CASE WHEN beyond.years > 5 THEN 'The velocity is extrapolated over more than five years.' END,
               CASE WHEN t > s.data_to + 0.02 AND s.valid_to IS NOT NULL
                    THEN 'The epoch falls in a gap between two solutions; the earlier one was used.' END,
               CASE WHEN s.superseded THEN 'The newer edition starts later, so an older one was used.' END,
               CASE WHEN j.unsized > 0 THEN 'A discontinuity of unknown size lies between the two epochs.' END,
               CASE WHEN j.older THEN 'A displacement from an older import was applied.' END,
               CASE WHEN s.vx_m_yr IS NULL THEN 'This is a position of that week, with no velocity.' END), ''),
           s.id, coalesce(sqrt(d.dx_m ^ 2 + d.dy_m ^ 2 + d.dz_m ^ 2), 0), coalesce(r.sigmas_m, '{0, 0, 0}'),
           r.is_other_agency IS TRUE, s.valid_from IS NOT NULL, s.import_id
    FROM chosen s LEFT JOIN jump j USING (code) LEFT JOIN relaxed r USING (id), asked,
         geodb.enu_to_ecef(r.shift_m[1], r.shift_m[2], r.shift_m[3], s.lat_deg, s.lon_deg) d,
         LATERAL (SELECT greatest(coalesce(s.data_from, s.epoch) - t, t - coalesce(s.data_to, s.epoch)) AS years) beyond,
         geodb.change_frame(s.x_m + coalesce((t - s.epoch) * s.vx_m_yr, 0) + coalesce(j.dx_m, 0) + coalesce(d.dx_m, 0),
                            s.y_m + coalesce((t - s.epoch) * s.vy_m_yr, 0) + coalesce(j.dy_m, 0) + coalesce(d.dy_m, 0),
                            s.z_m + coalesce((t - s.epoch) * s.vz_m_yr, 0) + coalesce(j.dz_m, 0) + coalesce(d.dz_m, 0),
                            t, s.frame, asked.frame) p,
         geodb.ecef_to_geodetic(p.x_m, p.y_m, p.z_m) g
    WHERE t IS NOT NULL ORDER BY s.code;
END;

-- The same with its errors east, north and up, by cause. A `drift` is signed: two epochs of one solution share its error.
CREATE OR REPLACE FUNCTION geodb._station_errors_at_epoch(epoch float8, frame text, at_revision integer)
RETURNS TABLE (code text, lat_deg float8, lon_deg float8, h_m float8, x_m float8, y_m float8, z_m float8, geom geometry,
               in_frame text, edition text, displacement_m float8, warning text, id bigint, post_seismic_m float8,
               post_seismic_sigmas_m float8[], pivot_sigmas_m float8[], drifts_m float8[], sigmas_m_yr float8[],
               pivot float8, velocity_model text, doubt text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH error AS MATERIALIZED (SELECT * FROM geodb._station_errors_at(at_revision)),
         placed AS MATERIALIZED (SELECT * FROM geodb._stations_at(epoch, frame, at_revision))
    SELECT s.code, s.lat_deg, s.lon_deg, s.h_m, s.x_m, s.y_m, s.z_m, s.geom, s.in_frame, s.edition, s.displacement_m, s.warning,
           s.id, s.post_seismic_m, s.post_seismic_sigmas_m, e.pivot_sigmas_m,
           ARRAY[v.e * (epoch - e.pivots[1]), v.n * (epoch - e.pivots[2]), v.u * (epoch - e.pivots[3])], ARRAY[v.e, v.n, v.u],
           e.pivots[1], e.velocity_model,
           nullif(concat_ws(' ',
               CASE WHEN e.velocity_model IS NULL AND greatest(v.e, v.n, v.u / 3) > 0.01
                    THEN 'The velocity is too uncertain to be of use: its sigma is over 1 cm a year, or 3 in height.' END,
               CASE WHEN s.is_other_agency THEN 'Post-seismic terms of another agency were applied.' END,
               CASE WHEN s.import_id NOT IN (SELECT geodb._imports_lacking_post_seismic(at_revision)) THEN NULL
                    WHEN s.is_after_break OR geodb._is_seismic_ground(s.lat_deg, s.lon_deg, at_revision)
                    THEN 'This solution may need the post-seismic terms of its frame, and none are loaded.' END), '')
    FROM placed s JOIN error e USING (id),
         LATERAL (SELECT coalesce(sigma_ve_m_yr, 0), coalesce(sigma_vn_m_yr, 0), coalesce(sigma_vu_m_yr, 0)) v (e, n, u);
END;

-- Release 0.1.0's function had fewer columns. Where a user's view reads it, it stays for that view under another name.
DO $$
BEGIN
    IF pg_get_function_result(to_regproc('geodb.stations_at')) NOT LIKE '%sigma_e_m%' THEN
        DROP FUNCTION geodb.stations_at;
    END IF;
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER FUNCTION geodb.stations_at RENAME TO _stations_at_without_sigmas;
END $$;

CREATE OR REPLACE FUNCTION geodb.stations_at(epoch float8, frame text DEFAULT NULL,
                                             at_revision integer DEFAULT 2147483647)
RETURNS TABLE (code text, lat_deg float8, lon_deg float8, h_m float8, x_m float8, y_m float8, z_m float8, geom geometry,
               in_frame text, edition text, displacement_m float8, warning text,
               sigma_e_m float8, sigma_n_m float8, sigma_u_m float8, post_seismic_m float8)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT code, lat_deg, lon_deg, h_m, x_m, y_m, z_m, geom, in_frame, edition, displacement_m,
           nullif(concat_ws(' ', warning, doubt), ''), sigmas_m[1], sigmas_m[2], sigmas_m[3], post_seismic_m
    FROM geodb._station_errors_at_epoch(epoch, frame, at_revision),
         LATERAL (SELECT array_agg(sqrt(pivot_m ^ 2 + drift_m ^ 2 + relaxing_m ^ 2) ORDER BY axis) AS sigmas_m
                  FROM unnest(pivot_sigmas_m, drifts_m, post_seismic_sigmas_m) WITH ORDINALITY cause (pivot_m, drift_m, relaxing_m, axis)) total
    ORDER BY code;
END;
COMMENT ON FUNCTION geodb.stations_at IS
    'Every station at an epoch, with its velocity, displacements and post-seismic motion applied, and its sigmas in its frame.';

DO $$
BEGIN
    IF to_regproc('geodb._stations_at_without_sigmas') IS NOT NULL THEN
        EXECUTE format('CREATE OR REPLACE FUNCTION geodb._stations_at_without_sigmas(%s) RETURNS %s LANGUAGE sql STABLE AS %L',
                       pg_get_function_arguments(to_regproc('geodb._stations_at_without_sigmas')),
                       pg_get_function_result(to_regproc('geodb._stations_at_without_sigmas')),
                       'SELECT code, lat_deg, lon_deg, h_m, x_m, y_m, z_m, geom, in_frame, edition, displacement_m, warning
                        FROM geodb.stations_at($1, $2, $3)');
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb.stations_near(lat_deg float8, lon_deg float8, radius_km float8 DEFAULT 500)
RETURNS TABLE (code text, distance_km float8, edition text, geom geometry)
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT s.code, apart.km, s.edition, s.geom FROM geodb.station s,
        LATERAL (SELECT ST_Distance(s.geom::geography,
                                    geodb._point(stations_near.lat_deg, stations_near.lon_deg)::geography) / 1000 AS km) apart
    WHERE apart.km <= radius_km ORDER BY apart.km, s.code;
END;
COMMENT ON FUNCTION geodb.stations_near IS 'The stations within a geodesic distance of a place, nearest first.';

CREATE OR REPLACE VIEW geodb.motion_model AS
SELECT row_number() OVER (ORDER BY import_id, model)::integer AS id, * FROM (
    SELECT p.model, 'plate model' AS kind, string_agg(DISTINCT p.plate, ', ') AS covers, max(p.import_id) AS import_id
    FROM geodb.plate_pole p JOIN geodb._imports_at(geodb._now()) USING (import_id) GROUP BY p.model
    UNION ALL
    SELECT g.model, CASE WHEN g.epoch IS NULL THEN 'velocity grid' ELSE 'displacement at ' || round(g.epoch::numeric, 4) END,
           format('lat %s to %s, lon %s to %s', g.south_deg::real, (g.south_deg + g.last_row * g.lat_step_deg)::real,
                  g.west_deg::real, (g.west_deg + g.last_column * g.lon_step_deg)::real), g.import_id
    FROM geodb.motion_grid g JOIN geodb._imports_at(geodb._now()) USING (import_id)
    UNION ALL SELECT 'stations', 'interpolated', 'within 500 km of a station', 0) models;
