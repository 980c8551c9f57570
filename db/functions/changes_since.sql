-- What happened after a solution was made, or last found unchanged, that may bear on it.
-- Each part, here and in changes_to_*.sql, gives the reasons for one source.
-- `seen` is the last revision at which the inputs were as it saw them.

CREATE OR REPLACE FUNCTION geodb._changes_to_own_files(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('%s file %s was %s', i.kind, i.file, CASE WHEN i.revision > seen THEN 'imported' ELSE 'retracted' END)
    FROM geodb.file_import i JOIN geodb.import_kind k USING (kind),
         LATERAL (SELECT (SELECT r.revision FROM geodb.retraction r WHERE r.import_id = i.import_id) AS retracted) its
    WHERE i.network_id = s.network_id AND k.in_network
      AND CASE WHEN i.revision > seen THEN retracted IS NULL ELSE retracted > seen END
    ORDER BY i.import_id;

    RETURN QUERY
    SELECT format('%s observations were corrected, excluded or included: %s', kind, count(*))
    FROM geodb._lasting_amendments(s.network_id, seen, geodb._reading_settings(s.settings, s.kind, s.algorithm_revision))
    GROUP BY kind ORDER BY kind;
END $$;

-- A GNSS height's own place comes before the catalog's. The leveled marks of a network of datums are judged with their leveling.
CREATE OR REPLACE FUNCTION geodb._changes_to_places(s geodb.solution, seen integer, with_heights boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('the position or listed height changed at stations: %s', count(DISTINCT v.vertex_id))
    FROM geodb._result_mark m JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
    WHERE m.solution_id = s.solution_id AND v.revision > seen
      AND ((v.lat_deg, v.lon_deg) IS DISTINCT FROM (was.lat_deg, was.lon_deg)
           OR with_heights AND v.height_m IS DISTINCT FROM was.height_m
           OR s.kind = 'combined' AND v.h_m IS DISTINCT FROM was.h_m)  -- which may give it its level
      AND (SELECT coalesce(bool_or(o.lat_deg IS NULL), NOT geodb._depends_on(s.kind, 'other networks'))
           FROM geodb._gnss_heights_in_use(s.network_id) o WHERE o.vertex_id = v.vertex_id)
    HAVING count(*) > 0;
END $$;

-- Leveling that a grid of rates reduced reads each mark's place, and the grid that serves there.
CREATE OR REPLACE FUNCTION geodb._changes_to_grid_rates(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    marks integer[] := geodb._marks_with_heights(s.solution_id);
BEGIN
    IF geodb._may_have_moved_marks(seen) THEN
        RETURN QUERY SELECT geodb._changes_to_benchmarks(marks, seen, true, true, false);
    END IF;
    IF EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE kind = 'rate-grid') THEN
        RETURN QUERY
        SELECT format('the grid of rates changed at marks: %s', count(*))
        FROM unnest(marks) m (vertex_id) JOIN geodb.vertex v USING (vertex_id)
        WHERE (SELECT import_id FROM geodb._vertical_rate_at(seen, v.lat_deg, v.lon_deg))
              IS DISTINCT FROM (SELECT import_id FROM geodb._vertical_rate_at(geodb._now(), v.lat_deg, v.lon_deg))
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
      AND parent.solution_id IS DISTINCT FROM (SELECT p.solution_id FROM geodb.publication p
                                               WHERE p.network_id = parent.network_id ORDER BY p.revision DESC LIMIT 1);
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_settings(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    used jsonb := geodb._settings_used(s);
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.network_setting WHERE network_id = s.network_id AND revision > seen) THEN
        RETURN;
    END IF;
    RETURN QUERY
    SELECT format('the setting %s changed', key)
    FROM jsonb_each(geodb._settings_at(s.network_id, seen)) was
    FULL JOIN jsonb_each(geodb._settings_at(s.network_id, geodb._now())) saved USING (key)
    WHERE used ? key AND was.value IS DISTINCT FROM saved.value AND saved.value IS DISTINCT FROM used -> key
      AND saved.value IS DISTINCT FROM geodb._settings_at(s.network_id, s.revision) -> key;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_since(of_solution_id integer) RETURNS TABLE (topic text, reason text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = of_solution_id);
    declared geodb.network_kind := (SELECT k FROM geodb.network_kind k WHERE k.kind = s.kind);
    seen integer := (SELECT x.seen FROM geodb._solution_seen x WHERE solution_id = of_solution_id);
    takes_gravity boolean := 'gravity at marks' = ANY (declared.depends_on);
    -- A free network of positions sits on the listed heights of its marks.
    uses_listed_heights boolean := 'listed heights' = ANY (declared.depends_on)
                                   OR s.settings ->> 'constraint' = 'free' AND 'position' = ANY (declared.quantities);
BEGIN
    IF seen = geodb._latest_revision() AND s.algorithm_revision = declared.algorithm_revision THEN
        RETURN;
    END IF;
    RETURN QUERY SELECT 'inputs', geodb._changes_to_own_files(s, seen);
    IF takes_gravity THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_around_leveling(s, seen);
    END IF;
    IF s.settings @> '{"vertical_motion": "model"}' THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_grid_rates(s, seen);
    END IF;
    IF declared.depends_on && '{places,listed heights}' THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_places(s, seen, uses_listed_heights);
    END IF;
    RETURN QUERY SELECT 'inputs', geodb._changes_to_parents(s, takes_gravity);
    RETURN QUERY SELECT 'inputs', geodb._changes_to_identity(s, seen);
    RETURN QUERY SELECT 'settings', geodb._changes_to_settings(s, seen);
    IF 'motion' = ANY (declared.depends_on) AND geodb._has_other_motion(s, seen) THEN
        RETURN QUERY SELECT 'inputs', 'the stations or the models of motion changed';
    END IF;
    IF 'known motion' = ANY (declared.depends_on) AND s.algorithm_revision >= 2 THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_known_motion(s, seen);
    END IF;
    IF 'geoid' = ANY (declared.depends_on) THEN
        RETURN QUERY SELECT 'inputs', geodb._changes_to_geoid(s, seen);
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
