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

CREATE OR REPLACE VIEW geodb.station AS
SELECT s.id, s.code, s.edition, s.frame, s.epoch, s.lat_deg, s.lon_deg, s.h_m, s.x_m, s.y_m, s.z_m,
       s.vx_m_yr, s.vy_m_yr, s.vz_m_yr, v.east_m AS ve_m_yr, v.north_m AS vn_m_yr, v.up_m AS vu_m_yr, s.velocity_source,
       a.antenna, a.antenna_height_m, s.valid_from, s.valid_to, s.import_id, s.geom
FROM (SELECT DISTINCT ON (code) * FROM geodb.station_solution WHERE NOT superseded
      ORDER BY code, vx_m_yr IS NULL, import_id DESC, valid_from DESC NULLS LAST) s
CROSS JOIN geodb.ecef_to_enu(s.vx_m_yr, s.vy_m_yr, s.vz_m_yr, s.lat_deg, s.lon_deg) v
LEFT JOIN (SELECT DISTINCT ON (code) * FROM geodb.station_antenna WHERE NOT superseded
           ORDER BY code, valid_from DESC NULLS LAST) a USING (code);

-- INEGI 2012, equation 4.1.
CREATE OR REPLACE FUNCTION geodb.stations_at(epoch float8, frame text DEFAULT NULL,
                                             at_revision integer DEFAULT 2147483647)
RETURNS TABLE (code text, lat_deg float8, lon_deg float8, h_m float8, x_m float8, y_m float8, z_m float8, geom geometry,
               in_frame text, edition text, displacement_m float8, warning text)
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
               CASE WHEN s.vx_m_yr IS NULL THEN 'This is a position of that week, with no velocity.' END), '')
    FROM chosen s LEFT JOIN jump j USING (code), asked,
         LATERAL (SELECT greatest(coalesce(s.data_from, s.epoch) - t, t - coalesce(s.data_to, s.epoch)) AS years) beyond,
         geodb.change_frame(s.x_m + coalesce((t - s.epoch) * s.vx_m_yr, 0) + coalesce(j.dx_m, 0),
                            s.y_m + coalesce((t - s.epoch) * s.vy_m_yr, 0) + coalesce(j.dy_m, 0),
                            s.z_m + coalesce((t - s.epoch) * s.vz_m_yr, 0) + coalesce(j.dz_m, 0), t, s.frame, asked.frame) p,
         geodb.ecef_to_geodetic(p.x_m, p.y_m, p.z_m) g
    WHERE t IS NOT NULL ORDER BY s.code;
END;
COMMENT ON FUNCTION geodb.stations_at IS 'Every station at an epoch, with its velocity and displacements applied.';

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
