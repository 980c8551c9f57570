-- Gravity surveys, their solutions, and the gravity that serves leveling.

CREATE OR REPLACE VIEW geodb.gravimeter_reading AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.meter, o.meter_model, o.observed_at AT TIME ZONE 'UTC' AS read_at,
       o.utc_offset_h, o.duration_s, o.reading_mgal, o.sd_mgal, o.tide_mgal, o.tide_applied, o.terrain_mgal, o.tilt_x_arcsec,
       o.tilt_y_arcsec, o.instrument_height_m, o.pressure_hpa, o.drift_mgal_day, o.lat_deg, o.lon_deg, o.excluded,
       o.import_id, i.file, o.file_line, v.geom, o.temperature_mk, o.counter_reading, o.tide_replaced
FROM geodb._gravimeter_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v ON v.vertex_id = o.vertex_id;

CREATE OR REPLACE VIEW geodb.gravimeter_calibration AS
SELECT o.observation_id, n.name AS network, o.meter, o.counter_reading, o.reading_mgal, o.interval_factor, o.excluded,
       o.import_id, i.file, o.file_line
FROM geodb._gravimeter_calibration_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id);

CREATE OR REPLACE VIEW geodb.gravity_tie AS
SELECT o.observation_id, n.name AS network, a.code AS from_vertex, b.code AS to_vertex, o.dg_mgal, o.sigma_mgal,
       o.shared_sigma_mgal, o.hours, o.meter, o.observed_at, o.excluded, o.import_id, i.file, o.file_line,
       ST_MakeLine(a.geom, b.geom)::geometry(LineString, 4326) AS geom
FROM geodb._gravity_tie_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex a ON a.vertex_id = o.from_vertex_id
JOIN geodb.vertex b ON b.vertex_id = o.to_vertex_id;

CREATE OR REPLACE VIEW geodb.adjusted_gravity AS
SELECT g.solution_id::bigint << 32 | g.vertex_id AS id, g.solution_id, s.network, s.version, v.code AS vertex,
       g.gravity_mgal, g.sigma_mgal, g.gravity_datum, g.control, g.piece, g.vertex_id, v.geom,
       CASE WHEN partial.solution_id IS NULL THEN coalesce(g.network_sigma_mgal, g.sigma_mgal) END AS network_sigma_mgal
FROM geodb.gravity_result g JOIN geodb._version s USING (solution_id) JOIN geodb.vertex v USING (vertex_id)
LEFT JOIN geodb._without_parent_errors partial USING (solution_id);

CREATE OR REPLACE VIEW geodb.gravity_occupation AS
SELECT o.solution_id::bigint << 32 | o.position AS id, o.solution_id, s.network, s.version, v.code AS vertex, o.meter,
       o.survey, to_timestamp(o.unix_time_s) AS read_at, o.reduced_mgal, o.scatter_mgal, o.reading_count, o.tide_mgal,
       o.instrument_height_m, o.height_mgal, o.pressure_mgal, o.flags, o.observation_id, i.file, o.file_line,
       o.last_file_line, v.geom
FROM geodb.occupation_result o JOIN geodb._version s USING (solution_id)
JOIN geodb.vertex v USING (vertex_id) JOIN geodb.file_import i ON i.import_id = o.import_id;

CREATE OR REPLACE VIEW geodb.meter_parameter AS
SELECT p.solution_id::bigint << 32 | p.position AS id, p.solution_id, s.network, s.version, p.meter, p.survey,
       to_timestamp(p.unix_time_s) AS since, p.parameter, p.estimate, p.estimate_sigma, p.unit
FROM geodb.meter_result p JOIN geodb._version s USING (solution_id);

CREATE OR REPLACE VIEW geodb.gravity_closure AS
SELECT c.solution_id::bigint << 32 | c.position AS id, c.solution_id, s.network, s.version, v.code AS vertex, c.meter,
       c.station_count, c.hours, c.misclosure_mgal, c.tolerance_mgal, abs(c.misclosure_mgal) <= c.tolerance_mgal AS passed,
       i.file, c.file_line, v.geom
FROM geodb.gravity_closure_result c JOIN geodb._version s USING (solution_id)
JOIN geodb.vertex v USING (vertex_id) JOIN geodb.file_import i ON i.import_id = c.import_id;

CREATE OR REPLACE FUNCTION geodb.compare_gravity(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, vertex text, old_gravity_mgal float8, new_gravity_mgal float8, shift_mgal float8,
               old_sigma_mgal float8, new_sigma_mgal float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(b.vertex_id, a.vertex_id), coalesce(b.vertex, a.vertex), a.gravity_mgal, b.gravity_mgal, b.gravity_mgal - a.gravity_mgal,
           a.sigma_mgal, b.sigma_mgal
    FROM (SELECT *, geodb._paired(vertex_id, pairing) AS paired_id
          FROM geodb.adjusted_gravity, (SELECT geodb._pairing(old_solution_id, new_solution_id) AS pairing OFFSET 0) once
          WHERE solution_id = old_solution_id) a
    FULL JOIN (SELECT * FROM geodb.adjusted_gravity WHERE solution_id = new_solution_id) b ON b.vertex_id = a.paired_id ORDER BY 1
$$;
COMMENT ON FUNCTION geodb.compare_gravity IS 'Each station''s change between two solutions of gravity.';

-- Measured values, and official ones, which take their place at a vertex and have a negative point_id.
-- One in a foreign datum does not take the place of one measured in the agency's.
CREATE OR REPLACE FUNCTION geodb._gravity_values_at(at_revision integer)
RETURNS TABLE (point_id bigint, vertex_id integer, solution_id integer, gravity_mgal float8, sigma_mgal float8,
               gravity_datum text, lat_deg float8, lon_deg float8, height_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH stored AS MATERIALIZED (
        SELECT g.* FROM geodb._official_gravity_at(at_revision) g,
                        (SELECT geodb._own_datum('gravity_datum', at_revision) AS datum OFFSET 0) own
        WHERE CASE geodb._datum_tier(g.gravity_datum, own.datum) WHEN 0 THEN true
              ELSE NOT geodb._has_measured_gravity(g.vertex_id, own.datum, at_revision) END
    ), of_merged AS MATERIALIZED (
        SELECT DISTINCT ON (m.mark_id) m.mark_id, g.*
        FROM geodb._merged_at(at_revision) m JOIN stored g ON g.vertex_id = m.member_id,
             (SELECT geodb._own_datum('gravity_datum', at_revision) AS datum OFFSET 0) own
        WHERE CASE geodb._datum_tier(g.gravity_datum, own.datum) WHEN 0 THEN true
              ELSE NOT geodb._has_measured_gravity(m.mark_id, own.datum, at_revision) END
        ORDER BY m.mark_id, geodb._datum_tier(g.gravity_datum, own.datum),
                 geodb._deference('gravity', g.solution_id, g.vertex_id, g.control, at_revision),
                 geodb._official_since(g.solution_id, at_revision) DESC, g.vertex_id <> m.mark_id, g.vertex_id
    ), official AS MATERIALIZED (
        SELECT vertex_id, solution_id, gravity_mgal, network_sigma_mgal, sigma_mgal, gravity_datum FROM stored
        WHERE vertex_id NOT IN (SELECT member_id FROM geodb._merged_at(at_revision))
        UNION ALL SELECT mark_id, solution_id, gravity_mgal, network_sigma_mgal, sigma_mgal, gravity_datum FROM of_merged)
    SELECT observation_id, vertex_id, NULL::integer, gravity_mgal, sigma_mgal, gravity_datum, lat_deg, lon_deg, height_m
    FROM geodb._gravity_observation_at(at_revision) o
    WHERE NOT excluded AND NOT EXISTS (SELECT FROM official WHERE official.vertex_id = o.vertex_id)
    UNION ALL
    SELECT -vertex_id::bigint, vertex_id, solution_id, gravity_mgal, nullif(coalesce(network_sigma_mgal, sigma_mgal), 0),
           gravity_datum, NULL, NULL, NULL
    FROM official
$$;

-- The same, with the place and the listed or official height of its vertex where it has none of its own.
CREATE OR REPLACE FUNCTION geodb._gravity_points_at(at_revision integer)
RETURNS TABLE (point_id bigint, vertex_id integer, solution_id integer, gravity_mgal float8, sigma_mgal float8,
               gravity_datum text, lat_deg float8, lon_deg float8, height_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT g.point_id, g.vertex_id, g.solution_id, g.gravity_mgal, g.sigma_mgal, g.gravity_datum,
           coalesce(g.lat_deg, v.lat_deg), coalesce(g.lon_deg, v.lon_deg),
           coalesce(g.height_m, v.height_m, (SELECT h.height_m FROM geodb._official_height(g.vertex_id, at_revision) h
                                             WHERE h.vertical_datum <> 'free'))
    FROM geodb._gravity_values_at(at_revision) g LEFT JOIN geodb._vertices_at(at_revision) v USING (vertex_id)
$$;

CREATE OR REPLACE VIEW geodb.gravity_anomaly AS
SELECT p.point_id, v.code AS vertex, p.lat_deg, p.lon_deg, p.height_m, p.gravity_mgal, p.sigma_mgal, p.gravity_datum,
       CASE WHEN p.solution_id IS NULL THEN 'measured'
            WHEN p.solution_id IN (SELECT solution_id FROM geodb.solution WHERE kind = 'catalog') THEN 'adopted' ELSE 'adjusted' END AS gravity_source,
       a.free_air_mgal, a.free_air_mgal - 0.1119 * p.height_m AS bouguer_mgal,
       geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom,
       t.terrain_correction_mgal, a.free_air_mgal - 0.1119 * p.height_m + t.terrain_correction_mgal AS complete_bouguer_mgal
FROM geodb._gravity_points_at(geodb._now()) p LEFT JOIN geodb.vertex v USING (vertex_id),
     LATERAL (SELECT p.gravity_mgal + 0.3086 * p.height_m - geodb.normal_gravity_mgal(p.lat_deg) AS free_air_mgal) a,
     -- Computed once for both columns, and not at all for a query that asks for neither.
     LATERAL (SELECT CASE WHEN EXISTS (SELECT FROM geodb.elevation_model)
                          THEN geodb.terrain_correction_mgal(p.lat_deg, p.lon_deg, p.height_m) END AS terrain_correction_mgal
              OFFSET 0) t;

-- Sánchez 2005, table 6.
CREATE OR REPLACE VIEW geodb.section_gravity AS
SELECT r.solution_id::bigint << 32 | r.position AS id, r.solution_id, s.network, s.version, r.observation_id,
       va.code AS from_vertex, vb.code AS to_vertex, own.gravity_sigma_mgal, own.needed_sigma_mgal,
       own.gravity_sigma_mgal <= own.needed_sigma_mgal AS passed, ST_MakeLine(va.geom, vb.geom)::geometry(LineString, 4326) AS geom
FROM geodb.residual_result r JOIN geodb._version s USING (solution_id)
JOIN geodb.height_result a ON (a.solution_id, a.vertex_id) = (r.solution_id, r.from_vertex_id)
JOIN geodb.height_result b ON (b.solution_id, b.vertex_id) = (r.solution_id, r.to_vertex_id)
JOIN geodb.vertex va ON va.vertex_id = a.vertex_id
JOIN geodb.vertex vb ON vb.vertex_id = b.vertex_id,
LATERAL (SELECT (coalesce(a.gravity_sigma_mgal, 0) + coalesce(b.gravity_sigma_mgal, 0)) / 2 AS gravity_sigma_mgal,
                4000 * sqrt(coalesce(o.distance_km, 1)) / greatest(abs(a.dynamic_m), abs(b.dynamic_m), 10) AS needed_sigma_mgal
         FROM geodb.leveling_observation o WHERE o.observation_id = r.observation_id AND o.revision <= s.revision
         ORDER BY o.amendment DESC LIMIT 1) own
WHERE a.gravity_mgal IS NOT NULL;
