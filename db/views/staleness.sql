-- The twin of each processor's algorithm revision in Python.
CREATE OR REPLACE FUNCTION geodb._algorithm_revision(kind text) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('{"leveling": 2, "gravity": 2, "positions": 2, "gnss": 2, "classical": 2, "transformation": 1,
          "gnss-heights": 2, "datums": 2}'::jsonb -> kind)::integer;

-- The kinds of import that give a network something to adjust.
CREATE OR REPLACE FUNCTION geodb._is_adjusted(kind text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN kind IN ('leveling', 'gravimeter', 'positions', 'baselines', 'classical', 'gama', 'common-points', 'gnss-heights',
                'datum-stations');

-- The gravity that a leveling solution could draw on. Its own marks have their heights from the leveling.
CREATE OR REPLACE FUNCTION geodb._gravity_seen(s geodb.solution, at_revision integer)
RETURNS TABLE (point_id bigint, content float8[]) LANGUAGE sql STABLE AS $$
    SELECT p.point_id, ARRAY[p.solution_id, p.vertex_id, p.gravity_mgal, p.sigma_mgal] || CASE WHEN inside.yes THEN
               ARRAY[p.lat_deg, p.lon_deg, CASE WHEN own.vertex_id IS NULL THEN p.height_m END] END
    FROM geodb._gravity_points_at(at_revision) p
    LEFT JOIN geodb.height_result own ON (own.solution_id, own.vertex_id) = (s.solution_id, p.vertex_id),
    LATERAL (SELECT s.details #> '{interpolation, region}' AS box) region,
    LATERAL (SELECT p.lat_deg BETWEEN (box -> 0)::float8 AND (box -> 1)::float8
                    AND p.lon_deg BETWEEN (box -> 2)::float8 AND (box -> 3)::float8 AS yes) inside
    WHERE own.vertex_id IS NOT NULL OR inside.yes
$$;

-- What happened after a solution was made, or last found unchanged, that may bear on it.
CREATE OR REPLACE FUNCTION geodb._changes_since(of_solution_id integer) RETURNS TABLE (topic text, reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = of_solution_id);
    seen integer := greatest(
        s.revision, (SELECT max(revision) FROM geodb.solution_confirmation WHERE solution_id = of_solution_id));
    uses_gravity boolean := s.kind = 'leveling' AND s.settings ->> 'heights' <> 'leveled';
    interpolates boolean := s.details #> '{interpolation, region}' IS NOT NULL;
    is_free boolean := s.settings ->> 'constraint' = 'free';
    edited boolean := EXISTS (SELECT FROM geodb.change_set WHERE revision > seen AND action = 'edit vertex');
    sources integer[] := ARRAY(SELECT geodb._network_id(name) FROM jsonb_array_elements_text(s.settings -> 'leveling_from') name);
    come_or_gone integer[] := ARRAY(SELECT import_id FROM geodb.file_import WHERE revision > seen
                                    UNION SELECT import_id FROM geodb.retraction WHERE revision > seen);
BEGIN
    RETURN QUERY
    SELECT 'inputs', format('%s file %s was %s', i.kind, i.file,
                            CASE WHEN i.revision > seen THEN 'imported' ELSE 'retracted' END)
    FROM geodb.file_import i
    WHERE i.network_id = s.network_id AND (geodb._is_adjusted(i.kind) OR i.kind = 'control')
      AND (i.import_id IN (SELECT import_id FROM geodb._imports_at(seen)))
          <> (i.import_id IN (SELECT import_id FROM geodb._imports_at(geodb._now())))
    ORDER BY i.import_id;

    RETURN QUERY
    SELECT 'inputs', format('%s observations were corrected, excluded or included: %s', i.kind, count(DISTINCT o.observation_id))
    FROM geodb._observation_state o JOIN geodb.file_import i USING (import_id)
    WHERE o.amendment > 0 AND o.revision > seen AND i.network_id = s.network_id AND (geodb._is_adjusted(i.kind) OR i.kind = 'control')
    GROUP BY i.kind;

    IF uses_gravity AND (
        interpolates AND edited OR
        EXISTS (SELECT FROM geodb.file_import WHERE import_id = ANY (come_or_gone)
                AND (kind IN ('gravity', 'leveling') OR interpolates AND kind IN ('vertices', 'positions')))
        OR EXISTS (SELECT FROM geodb.gravity_observation WHERE amendment > 0 AND revision > seen)
        OR EXISTS (SELECT FROM geodb.publication WHERE revision > seen AND network_id <> s.network_id)) THEN
        RETURN QUERY
        SELECT 'inputs', format('gravity changed at %s: %s', CASE WHEN interpolates THEN 'points in its region' ELSE 'marks' END, count(*))
        FROM geodb._gravity_seen(s, seen) was FULL JOIN geodb._gravity_seen(s, geodb._now()) is_now USING (point_id)
        WHERE was.content IS DISTINCT FROM is_now.content HAVING count(*) > 0;
    END IF;

    IF s.kind NOT IN ('leveling', 'positions', 'transformation') THEN
        RETURN QUERY
        SELECT 'inputs', format('the position or listed height changed at stations: %s', count(*))
        FROM (SELECT solution_id, vertex_id FROM geodb.gravity_result
              UNION ALL SELECT solution_id, vertex_id FROM geodb.position_result
              UNION ALL SELECT solution_id, vertex_id FROM geodb.height_result) g
        JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
        WHERE g.solution_id = s.solution_id AND v.revision > seen
          AND ((v.lat_deg, v.lon_deg) IS DISTINCT FROM (was.lat_deg, was.lon_deg)
               OR s.kind = 'gravity' AND v.height_m IS DISTINCT FROM was.height_m)
        HAVING count(*) > 0;
    END IF;

    IF (uses_gravity OR is_free)
       AND (edited OR EXISTS (SELECT FROM geodb.file_import WHERE kind <> 'gravity' AND import_id = ANY (come_or_gone))) THEN
        RETURN QUERY
        SELECT 'inputs', format('the position or listed height changed at marks: %s', count(*))
        FROM geodb.height_result h JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
        WHERE h.solution_id = s.solution_id AND v.revision > seen
          AND (uses_gravity AND v.lat_deg IS DISTINCT FROM was.lat_deg
               OR interpolates AND v.lon_deg IS DISTINCT FROM was.lon_deg OR is_free AND v.height_m IS DISTINCT FROM was.height_m)
        HAVING count(*) > 0;
    END IF;

    RETURN QUERY
    SELECT 'inputs', format('the official solution of %s, which gives %s, changed', n.name,
                            CASE WHEN parent.kind = 'gravity' AND s.kind = 'leveling' THEN 'gravity' ELSE 'control' END)
    FROM geodb.solution_dependency d
    JOIN geodb.solution parent ON parent.solution_id = d.built_on_solution_id
    JOIN geodb.network n USING (network_id)
    WHERE d.solution_id = s.solution_id
      AND parent.solution_id NOT IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p);

    RETURN QUERY
    SELECT 'settings', format('the setting %s changed', key)
    FROM jsonb_each(geodb._settings_at(s.network_id, seen)) was
    FULL JOIN jsonb_each(geodb._settings_at(s.network_id, geodb._now())) saved USING (key)
    WHERE s.settings ? key AND was.value IS DISTINCT FROM saved.value AND saved.value IS DISTINCT FROM s.settings -> key;

    RETURN QUERY SELECT 'inputs', 'the stations or the models of motion changed'
    WHERE s.kind IN ('positions', 'gnss') AND EXISTS (SELECT FROM geodb.motion_state WHERE revision > seen);

    IF s.kind IN ('gnss-heights', 'datums') THEN
        RETURN QUERY
        SELECT DISTINCT 'inputs', format('%s file %s changed', i.kind, i.file) FROM geodb.file_import i
        WHERE (i.import_id = ANY (come_or_gone)
               OR i.import_id IN (SELECT import_id FROM geodb._observation_state WHERE amendment > 0 AND revision > seen))
          AND (i.kind = 'geoid' AND s.details ->> 'geoid' IS NOT NULL
               OR s.kind = 'datums' AND (i.kind IN ('datums', 'gravity') OR i.network_id = ANY (sources)));
        RETURN QUERY SELECT 'inputs', 'W0 changed' WHERE (s.details -> 'w0_m2s2')::float8 <> geodb._w0_at(geodb._now());
        RETURN QUERY SELECT 'inputs', 'the settings of its leveling changed'
        WHERE EXISTS (SELECT FROM geodb.network_setting WHERE network_id = ANY (sources) AND revision > seen);
        RETURN QUERY SELECT 'inputs', 'some of its points have new official values'
        WHERE EXISTS (SELECT FROM geodb._official_at(geodb._now()) p JOIN geodb.solution other USING (solution_id)
                      WHERE p.revision > seen AND CASE s.kind WHEN 'datums' THEN other.kind = 'gravity' ELSE
                          other.kind = 'leveling' AND EXISTS (
                              SELECT FROM geodb.height_result own JOIN geodb.height_result theirs USING (vertex_id)
                              WHERE own.solution_id = s.solution_id AND theirs.solution_id = other.solution_id) END);
    END IF;

    RETURN QUERY SELECT 'algorithm', 'the algorithm was revised'
    WHERE s.algorithm_revision <> geodb._algorithm_revision(s.kind);
END $$;

CREATE OR REPLACE VIEW geodb.network_staleness AS
SELECT n.network_id, n.name AS network, s.version, s.solution_id, cardinality(found.reasons) > 0 AS stale,
       found.reasons, observed.yes AS has_observations,
       coalesce(s.solution_id NOT IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p), false) AS unpublished
FROM geodb.network n
LEFT JOIN LATERAL (SELECT * FROM geodb.solution WHERE network_id = n.network_id AND NOT trial
                   ORDER BY version DESC LIMIT 1) s ON true
CROSS JOIN LATERAL (SELECT EXISTS (SELECT FROM geodb._imports_at(geodb._now()) i
                                   WHERE i.network_id = n.network_id AND geodb._is_adjusted(i.kind)) AS yes) observed
CROSS JOIN LATERAL (SELECT CASE
    WHEN s.solution_id IS NOT NULL THEN ARRAY(SELECT c.reason FROM geodb._changes_since(s.solution_id) c)
    WHEN observed.yes THEN ARRAY['it was never adjusted with its saved settings']
    ELSE '{}' END AS reasons OFFSET 0) found;
