-- The twin of each processor's algorithm revision in Python.
CREATE OR REPLACE FUNCTION geodb._algorithm_revision(kind text) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE kind WHEN 'leveling' THEN 1 WHEN 'positions' THEN 1 END;

-- What happened after a solution was made, or last found unchanged, that may bear on it.
CREATE OR REPLACE FUNCTION geodb._changes_since(of_solution_id integer) RETURNS TABLE (topic text, reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = of_solution_id);
    seen integer := greatest(
        s.revision, (SELECT max(revision) FROM geodb.solution_confirmation WHERE solution_id = of_solution_id));
    uses_gravity boolean := s.kind = 'leveling' AND s.settings ->> 'heights' <> 'leveled';
    is_free boolean := s.settings ->> 'constraint' = 'free';
    come_or_gone integer[] := ARRAY(SELECT import_id FROM geodb.file_import WHERE revision > seen
                                    UNION SELECT import_id FROM geodb.retraction WHERE revision > seen);
BEGIN
    RETURN QUERY
    SELECT 'inputs', format('%s file %s was %s', i.kind, i.file,
                            CASE WHEN i.revision > seen THEN 'imported' ELSE 'retracted' END)
    FROM geodb.file_import i
    WHERE i.network_id = s.network_id AND i.kind IN ('leveling', 'control', 'positions')
      AND (i.import_id IN (SELECT import_id FROM geodb._imports_at(seen)))
          <> (i.import_id IN (SELECT import_id FROM geodb._imports_at(geodb._now())))
    ORDER BY i.import_id;

    RETURN QUERY
    SELECT 'inputs', format('%s observations were corrected, excluded or included: %s', i.kind, count(DISTINCT o.observation_id))
    FROM geodb._observation_state o JOIN geodb.file_import i USING (import_id)
    WHERE o.amendment > 0 AND o.revision > seen AND i.network_id = s.network_id AND i.kind IN ('leveling', 'control', 'positions')
    GROUP BY i.kind;

    IF uses_gravity THEN
        RETURN QUERY
        SELECT 'inputs', format('gravity changed at marks: %s', count(*)) FROM geodb.height_result h
        WHERE h.solution_id = s.solution_id AND h.vertex_id IN (
            SELECT g.vertex_id FROM geodb.gravity_observation g WHERE g.import_id = ANY (come_or_gone)
            UNION SELECT g.vertex_id FROM geodb.gravity_observation g WHERE g.observation_id = ANY (ARRAY(
                SELECT observation_id FROM geodb.gravity_observation WHERE amendment > 0 AND revision > seen)))
        HAVING count(*) > 0;
    END IF;

    IF (uses_gravity OR is_free)
       AND EXISTS (SELECT FROM geodb.file_import WHERE kind = 'vertices' AND import_id = ANY (come_or_gone)) THEN
        RETURN QUERY
        SELECT 'inputs', format('the latitude or listed height changed at marks: %s', count(*))
        FROM geodb.height_result h JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
        WHERE h.solution_id = s.solution_id AND v.revision > seen
          AND (uses_gravity AND v.lat_deg IS DISTINCT FROM was.lat_deg
               OR is_free AND v.height_m IS DISTINCT FROM was.height_m)
        HAVING count(*) > 0;
    END IF;

    RETURN QUERY
    SELECT 'inputs', format('the official solution of %s, which gives control, changed', n.name)
    FROM geodb.solution_dependency d
    JOIN geodb.solution parent ON parent.solution_id = d.built_on_solution_id
    JOIN geodb.network n USING (network_id)
    WHERE d.solution_id = s.solution_id
      AND parent.solution_id NOT IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p);

    RETURN QUERY
    SELECT 'settings', format('the setting %s changed', key)
    FROM jsonb_each(geodb._settings_at(s.network_id, seen)) was
    FULL JOIN jsonb_each(geodb._settings_at(s.network_id, geodb._now())) saved USING (key)
    WHERE was.value IS DISTINCT FROM saved.value AND saved.value IS DISTINCT FROM s.settings -> key;

    RETURN QUERY SELECT 'inputs', 'the stations or the models of motion changed'
    WHERE s.kind = 'positions' AND EXISTS (SELECT FROM geodb.motion_state WHERE revision > seen);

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
                                   WHERE i.network_id = n.network_id AND i.kind IN ('leveling', 'positions')) AS yes) observed
CROSS JOIN LATERAL (SELECT CASE
    WHEN s.solution_id IS NOT NULL THEN ARRAY(SELECT c.reason FROM geodb._changes_since(s.solution_id) c)
    WHEN observed.yes THEN ARRAY['it was never adjusted with its saved settings']
    ELSE '{}' END AS reasons OFFSET 0) found;
