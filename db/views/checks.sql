-- Field records of leveling, and what checking finds.

CREATE OR REPLACE VIEW geodb.leveling_setup AS
SELECT s.import_id::bigint << 32 | s.file_line AS id, n.name AS network, o.observation_id, s.back_point, s.fore_point,
       s.backsight_m, s.foresight_m, s.back_distance_m, s.fore_distance_m, s.back_distance_m - s.fore_distance_m AS imbalance_m,
       s.station_difference_m, s.dh_m, s.instrument_dh_m, s.correction_m, s.import_id, i.file, s.file_line
FROM geodb.setup_record s JOIN geodb._imports_at(geodb._now()) i USING (import_id) JOIN geodb.network n USING (network_id)
JOIN geodb.leveling_observation o ON (o.import_id, o.file_line, o.amendment) = (s.import_id, s.run_line, 0);

CREATE OR REPLACE VIEW geodb.intermediate_sight AS
SELECT s.import_id::bigint << 32 | s.file_line AS id, n.name AS network, o.observation_id, s.point, v.code AS from_vertex,
       s.dh_m, s.reading_m, s.distance_m, s.import_id, i.file, s.file_line
FROM geodb.sight_record s JOIN geodb._imports_at(geodb._now()) i USING (import_id) JOIN geodb.network n USING (network_id)
JOIN geodb._leveling_observation_at(geodb._now()) o ON (o.import_id, o.file_line) = (s.import_id, s.run_line)
JOIN geodb.vertex v ON v.vertex_id = o.from_vertex_id;

-- The runs of each section that has several, by campaign. A campaign ends at a gap of over 180 days, and undated runs are
-- one of their own, unless that would part a lone pair. mean_m is from the lower vertex key to the higher.
CREATE OR REPLACE FUNCTION geodb._campaigns_at(of_network integer, at_revision integer)
RETURNS TABLE (id bigint, from_vertex_id integer, to_vertex_id integer, campaign bigint, run_count integer, distance_km float8,
               order_code text, first_observed_at timestamp, last_observed_at timestamp, mean_m float8, scatter_mm float8,
               misclosure_mm float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
SELECT min(observation_id), (min(ARRAY[observation_id, from_vertex_id]))[2]::integer, (min(ARRAY[observation_id, to_vertex_id]))[2]::integer,
       campaign, count(*)::integer, avg(distance_km), min(order_code), min(observed_at), max(observed_at), avg(rise_m),
       1000 * stddev_samp(rise_m),
       1000 * CASE WHEN count(*) = 2 AND min(from_vertex_id) <> max(from_vertex_id) THEN sum(dh_m) ELSE max(rise_m) - min(rise_m) END
FROM (SELECT *, count(*) FILTER (WHERE after_gap) OVER (PARTITION BY low, high ORDER BY observed_at NULLS FIRST) AS campaign
      FROM (SELECT *, count(*) OVER whole AS total,
                   lag(true) OVER in_order AND coalesce(observed_at - lag(observed_at) OVER in_order > interval '180 days',
                                                        observed_at IS NOT NULL AND count(*) OVER whole > 2) AS after_gap
            FROM (SELECT observation_id, from_vertex_id, to_vertex_id, dh_m, distance_km, order_code, observed_at,
                         least(from_vertex_id, to_vertex_id) AS low, greatest(from_vertex_id, to_vertex_id) AS high,
                         CASE WHEN from_vertex_id < to_vertex_id THEN dh_m ELSE -dh_m END AS rise_m
                  FROM geodb._leveling_observation_at(at_revision) r
                  WHERE r.import_id = ANY (ARRAY(SELECT i.import_id FROM geodb.file_import i WHERE i.network_id = of_network))
                    AND NOT excluded AND from_vertex_id <> to_vertex_id) runs
            WINDOW in_order AS (PARTITION BY low, high ORDER BY observed_at NULLS FIRST),
                   whole AS (in_order ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) marked
      WHERE total > 1) numbered
GROUP BY low, high, campaign
$$;

-- The range of n runs exceeds sqrt(1 + ln(n / 2)) times a limit as seldom as that of two exceeds the limit itself:
-- this follows the 95% points of the range within 1%, up to a hundred runs.
CREATE OR REPLACE FUNCTION geodb._double_runs_at(at_revision integer)
RETURNS TABLE (id bigint, network_id integer, network text, from_vertex_id integer, to_vertex_id integer, run_count integer,
               distance_km float8, misclosure_mm float8, order_code text, tolerance_mm float8, passed boolean, achieved_order text,
               scatter_mm float8, first_observed_at timestamp, last_observed_at timestamp)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
SELECT s.id, n.network_id, n.name, s.from_vertex_id, s.to_vertex_id, s.run_count, s.distance_km, s.misclosure_mm,
       o.order_code, o.section_tolerance_mm_per_sqrt_km * reach.root_km AS tolerance_mm,
       abs(s.misclosure_mm) <= o.section_tolerance_mm_per_sqrt_km * reach.root_km + 1e-6 AS passed,
       (SELECT m.order_code FROM geodb.leveling_order m
        WHERE abs(s.misclosure_mm) <= m.section_tolerance_mm_per_sqrt_km * reach.root_km + 1e-6
        ORDER BY m.section_tolerance_mm_per_sqrt_km LIMIT 1) AS achieved_order,
       s.scatter_mm, s.first_observed_at, s.last_observed_at
FROM geodb.network n
CROSS JOIN LATERAL (SELECT coalesce(geodb._settings_at(n.network_id, at_revision) ->> 'tolerance_order', '1-II') AS code OFFSET 0) usual
CROSS JOIN LATERAL geodb._campaigns_at(n.network_id, at_revision) s
CROSS JOIN LATERAL (SELECT sqrt(s.distance_km * (1 + ln(s.run_count / 2::float8))) AS root_km) reach
LEFT JOIN geodb.leveling_order o ON o.order_code = coalesce(s.order_code, usual.code)
WHERE s.run_count > 1
$$;

CREATE OR REPLACE VIEW geodb.section_check AS
SELECT s.id, s.network, a.code AS from_vertex, b.code AS to_vertex, s.run_count, s.distance_km, s.misclosure_mm, s.order_code,
       s.tolerance_mm, s.passed, s.achieved_order, ST_MakeLine(a.geom, b.geom)::geometry(LineString, 4326) AS geom,
       s.scatter_mm, s.first_observed_at, s.last_observed_at
FROM geodb._double_runs_at(geodb._now()) s
LEFT JOIN geodb.vertex a ON a.vertex_id = s.from_vertex_id LEFT JOIN geodb.vertex b ON b.vertex_id = s.to_vertex_id;

DROP FUNCTION IF EXISTS geodb._section_checks_at(integer);

-- An order's tolerance is for the difference of two single runs. Each campaign's mean gets its own share of that.
CREATE OR REPLACE VIEW geodb.campaign_check AS
SELECT c.id, n.name AS network, a.code AS from_vertex, b.code AS to_vertex, c.distance_km, c.earlier_observed_at,
       c.first_observed_at AS later_observed_at, c.change_mm, c.tolerance_mm, abs(c.change_mm) <= c.tolerance_mm + 1e-6 AS passed,
       ST_MakeLine(a.geom, b.geom)::geometry(LineString, 4326) AS geom
FROM geodb.network n
CROSS JOIN LATERAL (SELECT coalesce(geodb._settings_at(n.network_id, geodb._now()) ->> 'tolerance_order', '1-II') AS code OFFSET 0) usual
CROSS JOIN LATERAL (
    SELECT s.*, lag(s.last_observed_at) OVER in_order AS earlier_observed_at,
           1000 * sign(s.to_vertex_id - s.from_vertex_id) * (s.mean_m - lag(s.mean_m) OVER in_order) AS change_mm,
           sqrt(share.square_mm2 + lag(share.square_mm2) OVER in_order) AS tolerance_mm
    FROM geodb._campaigns_at(n.network_id, geodb._now()) s
    LEFT JOIN geodb.leveling_order o ON o.order_code = coalesce(s.order_code, usual.code)
    CROSS JOIN LATERAL (SELECT o.section_tolerance_mm_per_sqrt_km ^ 2 * s.distance_km / (2 * s.run_count) AS square_mm2) share
    WINDOW in_order AS (PARTITION BY least(s.from_vertex_id, s.to_vertex_id), greatest(s.from_vertex_id, s.to_vertex_id)
                        ORDER BY s.campaign)) c
LEFT JOIN geodb.vertex a ON a.vertex_id = c.from_vertex_id LEFT JOIN geodb.vertex b ON b.vertex_id = c.to_vertex_id
WHERE c.change_mm IS NOT NULL;

CREATE OR REPLACE FUNCTION geodb._codes(vertex_ids integer[]) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(SELECT (SELECT code FROM geodb.vertex WHERE vertex_id = id) FROM unnest(vertex_ids) id);

CREATE OR REPLACE FUNCTION geodb._track(vertex_ids integer[]) RETURNS geometry
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT ST_MakeLine(CASE cardinality(points) WHEN 1 THEN points || points ELSE points END)
        FROM (SELECT array_remove(ARRAY(SELECT (SELECT coalesce(geom, geodb._drawn_at(id)) FROM geodb.vertex WHERE vertex_id = id) FROM unnest(vertex_ids) id), NULL)
              OFFSET 0) AS located (points));

CREATE OR REPLACE VIEW geodb._check AS
SELECT c.network_id, n.name AS network, c.checked_at,
       NOT EXISTS (SELECT FROM geodb.change_set s WHERE s.revision > c.checked_revision) AS up_to_date
FROM geodb.check_state c JOIN geodb.network n USING (network_id);

DO $$
DECLARE
    kind text;
BEGIN
    FOREACH kind IN ARRAY '{loop, line}'::text[] LOOP
        EXECUTE format($view$
            CREATE OR REPLACE VIEW geodb.%I AS
            SELECT c.network_id::bigint << 32 | c.position AS id, k.network, geodb._codes(c.vertex_ids) AS vertices,
                   cardinality(c.vertex_ids) - 1 AS section_count, c.distance_km, c.raw_misclosure_mm, c.misclosure_mm,
                   c.with_gravity, c.tolerance_mm, abs(c.misclosure_mm) <= c.tolerance_mm AS passed,
                   (SELECT m.order_code FROM geodb.leveling_order m
                    WHERE (c.raw_misclosure_mm IS NOT NULL OR c.kind = 'line')
                      AND abs(c.misclosure_mm) <= m.line_tolerance_mm_per_sqrt_km * sqrt(c.distance_km)
                    ORDER BY m.line_tolerance_mm_per_sqrt_km LIMIT 1) AS achieved_order,
                   k.checked_at, k.up_to_date, geodb._track(c.vertex_ids)::geometry(LineString, 4326) AS geom
            FROM geodb.check_closure c JOIN geodb._check k USING (network_id) WHERE c.kind = %L$view$, kind || '_check', kind);
    END LOOP;
END $$;

CREATE OR REPLACE VIEW geodb.finding AS
SELECT f.network_id::bigint << 32 | f.position AS id, k.network, f.kind, f.description, geodb._codes(f.vertex_ids) AS vertices,
       f.observation_id, k.checked_at, k.up_to_date, geodb._track(f.vertex_ids)::geometry(LineString, 4326) AS geom
FROM geodb.check_finding f JOIN geodb._check k USING (network_id);
