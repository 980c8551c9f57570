-- Layers that show where each network stands now: its latest version that is not a trial.

CREATE OR REPLACE VIEW geodb.suspect AS
SELECT min(r.id) AS id, r.network, r.observation_id, r.kind, 'flagged' AS state, r.from_vertex, r.to_vertex, max(abs(r.w)) AS w,
       NULL AS reason, r.file, r.file_line, r.geom
FROM geodb._latest s, LATERAL (SELECT * FROM geodb.residual WHERE solution_id = s.solution_id AND flagged) r
GROUP BY r.network, r.observation_id, r.kind, r.from_vertex, r.to_vertex, r.file, r.file_line, r.geom
UNION ALL
SELECT o.observation_id, n.name, o.observation_id, o.kind, 'excluded', a.code, b.code, NULL, c.reason, i.file, o.file_line,
       ST_MakeLine(CASE WHEN a.vertex_id IS NULL THEN b.geom ELSE coalesce(a.geom, geodb._drawn_at(a.vertex_id)) END,
                   coalesce(b.geom, geodb._drawn_at(b.vertex_id)))::geometry(LineString, 4326)
FROM (SELECT observation_id, 'leveling' AS kind, from_vertex_id, to_vertex_id, revision, import_id, file_line
      FROM geodb._leveling_observation_at(geodb._now()) WHERE amendment > 0 AND excluded
      UNION ALL SELECT observation_id, 'baseline', from_vertex_id, to_vertex_id, revision, import_id, file_line
      FROM geodb._baseline_observation_at(geodb._now()) WHERE amendment > 0 AND excluded
      UNION ALL SELECT observation_id, kind, from_vertex_id, to_vertex_id, revision, import_id, file_line
      FROM geodb._survey_observation_at(geodb._now()) WHERE amendment > 0 AND excluded
      UNION ALL SELECT observation_id, 'gnss height', NULL, vertex_id, revision, import_id, file_line
      FROM geodb._gnss_height_observation_at(geodb._now()) WHERE amendment > 0 AND excluded) o
JOIN geodb.change_set c USING (revision) JOIN geodb.file_import i USING (import_id) JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.vertex a ON a.vertex_id = o.from_vertex_id JOIN geodb.vertex b ON b.vertex_id = o.to_vertex_id;

CREATE OR REPLACE VIEW geodb.error_ellipse AS
SELECT p.id, p.network, p.version, p.vertex, p.semimajor_m, p.semiminor_m, p.azimuth_deg,
       p.semimajor_m / max(p.semimajor_m) OVER (PARTITION BY p.solution_id) AS relative_size, p.geom
FROM geodb._latest s JOIN geodb.adjusted_position p USING (solution_id) WHERE p.semimajor_m > 0 AND p.lat_deg IS NOT NULL;

-- Against the official version; or, if that is the latest or there is none, against the one before.
-- Values in another datum, height system, frame or epoch are left out: on a map, that change would look like motion.
CREATE OR REPLACE VIEW geodb.version_shift AS
WITH pair AS (
    SELECT s.*, old.solution_id AS old_id, old.version AS old_version, old.details AS old_details,
           old.system = (SELECT geodb._height_system(x) FROM geodb.solution x WHERE x.solution_id = s.solution_id) AS same_system
    FROM geodb._latest s, LATERAL (
        SELECT o.solution_id, o.version, o.details, geodb._height_system(o) AS system FROM geodb.solution o
        LEFT JOIN geodb._official_at(geodb._now()) p USING (solution_id)
        WHERE o.network_id = s.network_id AND o.solution_id <> s.solution_id AND (NOT o.trial OR p.solution_id IS NOT NULL)
        ORDER BY p.solution_id IS NULL, o.version DESC LIMIT 1) old
)
SELECT s.solution_id::bigint << 32 | v.vertex_id AS id, s.network, s.old_version, s.version, v.code AS vertex,
       NULL::float8 AS east_m, NULL::float8 AS north_m,
       coalesce(b.orthometric_m - a.orthometric_m, b.normal_m - a.normal_m, b.height_m - a.height_m) AS up_m, v.geom
FROM pair s JOIN geodb.height_result b ON b.solution_id = s.solution_id AND s.kind NOT IN ('classical', 'combined')
JOIN geodb.height_result a ON (a.solution_id, a.vertex_id) = (s.old_id, b.vertex_id) AND a.vertical_datum = b.vertical_datum
JOIN geodb.vertex v ON v.vertex_id = b.vertex_id
WHERE s.same_system OR coalesce(b.orthometric_m - a.orthometric_m, b.normal_m - a.normal_m) IS NOT NULL
UNION ALL
SELECT s.solution_id::bigint << 32 | c.vertex_id, s.network, s.old_version, s.version, c.vertex, c.east_m, c.north_m, c.up_m,
       geodb._adjusted_point(s.solution_id, c.vertex_id)::geometry(Point, 4326)
FROM pair s, geodb.compare_positions(s.old_id, s.solution_id) c
WHERE s.kind = ANY (geodb._kinds_giving('position')) AND c.shift_m IS NOT NULL
  AND (geodb._frame_meant(s.details ->> 'frame'), s.details -> 'epoch')
      = (geodb._frame_meant(s.old_details ->> 'frame'), s.old_details -> 'epoch');

-- One feature for each line, so that a map names it once. A section that was run many times is drawn once.
CREATE OR REPLACE VIEW geodb.leveling_route AS
SELECT min(id) AS id, network, line, ST_Multi(ST_LineMerge(ST_Collect(geom)))::geometry(MultiLineString, 4326) AS geom
FROM (SELECT min(observation_id) AS id, network, line, (array_agg(geom))[1] AS geom FROM geodb.leveling_run
      WHERE line IS NOT NULL AND NOT excluded AND ST_Length(geom) > 0
      GROUP BY network, line, least(from_vertex, to_vertex), greatest(from_vertex, to_vertex)) section
GROUP BY network, line;

CREATE OR REPLACE VIEW geodb.height_rate AS
SELECT h.id, h.network, h.version, h.vertex, h.epoch, h.rate_m_yr, h.rate_sigma_m_yr, h.rate_network_sigma_m_yr, h.rate_source,
       coalesce(abs(h.rate_m_yr) > 1.96 * coalesce(h.rate_network_sigma_m_yr, h.rate_sigma_m_yr), false) AS is_significant,
       h.first_epoch, h.last_epoch, h.geom
FROM geodb._latest s JOIN geodb.solution own USING (solution_id),
     LATERAL (SELECT * FROM geodb.adjusted_height WHERE solution_id = s.solution_id AND rate_m_yr IS NOT NULL OFFSET 0) h
WHERE own.settings ->> 'vertical_motion' <> 'none';

-- Of official heights, unlike the layers above.
CREATE OR REPLACE VIEW geodb.height_drift AS
SELECT d.vertex_id, d.code, d.verdict, d.network, d.line, d.height_m, d.height_epoch, d.rate_m_yr, d.rate_sigma_m_yr, d.rate_source,
       d.tolerance_m, d.drift_m, d.drift_sigma_m, d.probability, d.since_epoch,
       geodb._point(d.lat_deg, d.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb._height_drift(geodb._usual_drift_tolerance_m(), geodb.decimal_year(now())) d;
