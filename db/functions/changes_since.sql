-- What happened after a solution was made, or last found unchanged, that may bear on it.
-- Each part gives the reasons for one source. `seen` is the last revision at which the inputs were as it saw them.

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

CREATE OR REPLACE FUNCTION geodb._imports_come_or_gone(seen integer) RETURNS SETOF geodb.file_import
LANGUAGE sql STABLE AS $$
    SELECT * FROM geodb.file_import WHERE import_id IN (SELECT import_id FROM geodb.file_import WHERE revision > seen
                                                        UNION SELECT import_id FROM geodb.retraction WHERE revision > seen)
$$;

CREATE OR REPLACE FUNCTION geodb._changes_to_own_files(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('%s file %s was %s', i.kind, i.file, CASE WHEN i.revision > seen THEN 'imported' ELSE 'retracted' END)
    FROM geodb.file_import i JOIN geodb.import_kind k USING (kind)
    WHERE i.network_id = s.network_id AND k.in_network
      AND (i.import_id IN (SELECT import_id FROM geodb._imports_at(seen)))
          <> (i.import_id IN (SELECT import_id FROM geodb._imports_at(geodb._now())))
    ORDER BY i.import_id;

    RETURN QUERY
    SELECT format('%s observations were corrected, excluded or included: %s', i.kind, count(DISTINCT o.observation_id))
    FROM geodb._observation_state o JOIN geodb.file_import i USING (import_id) JOIN geodb.import_kind k USING (kind)
    WHERE o.amendment > 0 AND o.revision > seen AND i.network_id = s.network_id AND k.in_network
    GROUP BY i.kind;
END $$;

-- The comparison is costly, so it is made only after something that could show in it.
CREATE OR REPLACE FUNCTION geodb._changes_to_gravity(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    interpolates boolean := s.details #> '{interpolation, region}' IS NOT NULL;
BEGIN
    IF EXISTS (SELECT FROM geodb.change_set WHERE revision > seen
               AND (action = 'set conventions' OR interpolates AND action = 'edit vertex'))
       OR EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE interpolates OR kind IN ('gravity', 'leveling'))
       OR EXISTS (SELECT FROM geodb.gravity_observation WHERE amendment > 0 AND revision > seen)
       OR EXISTS (SELECT FROM geodb.publication WHERE revision > seen AND network_id <> s.network_id) THEN
        RETURN QUERY
        SELECT format('gravity changed at %s: %s', CASE WHEN interpolates THEN 'points in its region' ELSE 'marks' END, count(*))
        FROM geodb._gravity_seen(s, seen) was FULL JOIN geodb._gravity_seen(s, geodb._now()) is_now USING (point_id)
        WHERE was.content IS DISTINCT FROM is_now.content HAVING count(*) > 0;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_terrain(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('dem file %s was %s', i.file, CASE WHEN was.import_id IS NULL THEN 'imported' ELSE 'retracted' END)
    FROM geodb._dems_seen(s, seen) was FULL JOIN geodb._dems_seen(s, geodb._now()) is_now USING (import_id)
    JOIN geodb.file_import i USING (import_id)
    WHERE num_nulls(was.import_id, is_now.import_id) = 1 ORDER BY i.import_id;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_places(s geodb.solution, seen integer, with_heights boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('the position or listed height changed at stations: %s', count(*))
    FROM geodb._result_mark m JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
    WHERE m.solution_id = s.solution_id AND v.revision > seen
      AND ((v.lat_deg, v.lon_deg) IS DISTINCT FROM (was.lat_deg, was.lon_deg)
           OR with_heights AND v.height_m IS DISTINCT FROM was.height_m)
    HAVING count(*) > 0;
END $$;

-- Normal gravity needs a mark's latitude, a free network its listed height, and interpolation all of its place.
CREATE OR REPLACE FUNCTION geodb._changes_to_benchmarks(s geodb.solution, seen integer, uses_gravity boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    interpolates boolean := s.details #> '{interpolation, region}' IS NOT NULL;
    is_free boolean := s.settings ->> 'constraint' = 'free';
BEGIN
    IF (uses_gravity OR is_free)
       AND (EXISTS (SELECT FROM geodb.change_set WHERE revision > seen AND action = 'edit vertex')
            OR EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE kind <> 'gravity')) THEN
        RETURN QUERY
        SELECT format('the position or listed height changed at marks: %s', count(*))
        FROM geodb.height_result h JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
        WHERE h.solution_id = s.solution_id AND v.revision > seen
          AND (uses_gravity AND v.lat_deg IS DISTINCT FROM was.lat_deg
               OR interpolates AND v.lon_deg IS DISTINCT FROM was.lon_deg
               OR (is_free OR interpolates) AND v.height_m IS DISTINCT FROM was.height_m)
        HAVING count(*) > 0;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_parents(s geodb.solution, takes_gravity boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('the official solution of %s, which gives %s, changed', n.name,
                  CASE WHEN takes_gravity AND 'gravity' = ANY (k.quantities) THEN 'gravity' ELSE 'control' END)
    FROM geodb.solution_dependency d
    JOIN geodb.solution parent ON parent.solution_id = d.built_on_solution_id
    JOIN geodb.network n USING (network_id) LEFT JOIN geodb.network_kind k USING (kind)
    WHERE d.solution_id = s.solution_id
      AND parent.solution_id NOT IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p);
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_settings(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('the setting %s changed', key)
    FROM jsonb_each(geodb._settings_at(s.network_id, seen)) was
    FULL JOIN jsonb_each(geodb._settings_at(s.network_id, geodb._now())) saved USING (key)
    WHERE s.settings ? key AND was.value IS DISTINCT FROM saved.value AND saved.value IS DISTINCT FROM s.settings -> key;
END $$;

-- Files of these kinds, or of these networks, that came, went or were amended.
CREATE OR REPLACE FUNCTION geodb._changes_to_files(seen integer, kinds text[], network_ids integer[]) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT DISTINCT format('%s file %s changed', i.kind, i.file) FROM geodb.file_import i
    WHERE (i.kind = ANY (kinds) OR i.network_id = ANY (network_ids))
      AND (i.import_id IN (SELECT import_id FROM geodb._imports_come_or_gone(seen))
           OR i.import_id IN (SELECT import_id FROM geodb._observation_state WHERE amendment > 0 AND revision > seen));
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_other_networks(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    network_ids integer[] := ARRAY(SELECT geodb._network_id(name) FROM jsonb_array_elements_text(s.settings -> 'leveling_from') name);
BEGIN
    RETURN QUERY SELECT geodb._changes_to_files(seen, '{datums,gravity,dem}', network_ids);
    RETURN QUERY SELECT 'W0 changed' WHERE (s.details -> 'w0_m2s2')::float8 <> geodb._w0_at(geodb._now());
    RETURN QUERY SELECT 'the settings of its leveling changed'
    WHERE EXISTS (SELECT FROM geodb.network_setting WHERE network_id = ANY (network_ids) AND revision > seen);
    RETURN QUERY SELECT 'some of its points have new official values'
    WHERE EXISTS (SELECT FROM geodb._official_at(geodb._now()) p JOIN geodb.solution other USING (solution_id)
                  WHERE p.revision > seen AND other.kind = ANY (geodb._kinds_giving('gravity')));
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_official_leveling(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY SELECT 'some of its points have new official values'
    WHERE EXISTS (SELECT FROM geodb._official_at(geodb._now()) p JOIN geodb.solution other USING (solution_id)
                  WHERE p.revision > seen AND other.kind = 'leveling' AND EXISTS (
                      SELECT FROM geodb.height_result own JOIN geodb.height_result theirs USING (vertex_id)
                      WHERE own.solution_id = s.solution_id AND theirs.solution_id = other.solution_id));
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_since(of_solution_id integer) RETURNS TABLE (topic text, reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = of_solution_id);
    declared geodb.network_kind := (SELECT k FROM geodb.network_kind k WHERE k.kind = s.kind);
    seen integer := (SELECT x.seen FROM geodb._solution_seen x WHERE solution_id = of_solution_id);
    takes_gravity boolean := 'gravity at marks' = ANY (declared.depends_on);
    uses_gravity boolean := takes_gravity AND s.settings ->> 'heights' IS DISTINCT FROM 'leveled';
    -- A free network of positions sits on the listed heights of its marks.
    uses_listed_heights boolean := 'listed heights' = ANY (declared.depends_on)
                                   OR s.settings ->> 'constraint' = 'free' AND 'position' = ANY (declared.quantities);
BEGIN
    RETURN QUERY SELECT 'inputs', geodb._changes_to_own_files(s, seen);
    IF uses_gravity THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_gravity(s, seen);
        RETURN QUERY SELECT 'inputs', geodb._changes_to_terrain(s, seen);
    END IF;
    IF declared.depends_on && '{places,listed heights}' THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_places(s, seen, uses_listed_heights);
    END IF;
    RETURN QUERY SELECT 'inputs', geodb._changes_to_benchmarks(s, seen, uses_gravity);
    RETURN QUERY SELECT 'inputs', geodb._changes_to_parents(s, takes_gravity);
    RETURN QUERY SELECT 'settings', geodb._changes_to_settings(s, seen);
    IF 'motion' = ANY (declared.depends_on) AND EXISTS (SELECT FROM geodb.motion_state WHERE revision > seen) THEN
        RETURN QUERY SELECT 'inputs', 'the stations or the models of motion changed';
    END IF;
    -- Details may say that the file's own geoid heights served.
    IF 'geoid' = ANY (declared.depends_on) AND s.details -> 'geoid' IS DISTINCT FROM 'null' THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_files(seen, '{geoid}', '{}');
    END IF;
    IF 'other networks' = ANY (declared.depends_on) THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_other_networks(s, seen);
    END IF;
    IF 'official leveling' = ANY (declared.depends_on) THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_official_leveling(s, seen);
    END IF;
    IF s.algorithm_revision <> declared.algorithm_revision THEN
        RETURN QUERY SELECT 'algorithm', 'the algorithm was revised';
    END IF;
END $$;
