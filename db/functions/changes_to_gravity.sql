-- Changes to what turns leveling into geopotential numbers: gravity, elevation models, and the places of its marks.
-- A `box` is the region of interpolation, as south, north, west and east. It is NULL where nothing was interpolated.

DROP FUNCTION IF EXISTS geodb._gravity_seen;

CREATE OR REPLACE FUNCTION geodb._marks_with_heights(of_solution_id integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(SELECT vertex_id FROM geodb.height_result WHERE solution_id = of_solution_id);

-- The gravity that leveling could draw on. Its own marks have their heights from the leveling.
CREATE OR REPLACE FUNCTION geodb._gravity_read(marks integer[], box jsonb, at_revision integer)
RETURNS TABLE (point_id bigint, content float8[], gravity_datum text) LANGUAGE sql STABLE AS $$
    SELECT p.point_id, ARRAY[p.solution_id, p.vertex_id, p.gravity_mgal, p.sigma_mgal] || CASE WHEN inside.yes THEN
               ARRAY[p.lat_deg, p.lon_deg, CASE WHEN own.vertex_id IS NULL THEN p.height_m END] END, p.gravity_datum
    FROM geodb._gravity_points_at(at_revision) p LEFT JOIN (SELECT unnest(marks) AS vertex_id) own USING (vertex_id),
    LATERAL (SELECT p.lat_deg BETWEEN (box -> 0)::float8 AND (box -> 1)::float8
                    AND p.lon_deg BETWEEN (box -> 2)::float8 AND (box -> 3)::float8 AS yes) inside
    WHERE (own.vertex_id IS NOT NULL OR inside.yes) AND (box IS NOT NULL OR p.vertex_id = ANY (marks))  -- the second can use an index
$$;

-- Or withdrawn it. The solutions with gravity are found by leaping along their results' key, not among all solutions.
CREATE OR REPLACE FUNCTION geodb._has_published_gravity(seen integer) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        WITH RECURSIVE survey (solution_id) AS (
            SELECT min(solution_id) FROM geodb.gravity_result
            UNION ALL
            SELECT (SELECT min(g.solution_id) FROM geodb.gravity_result g WHERE g.solution_id > survey.solution_id)
            FROM survey WHERE solution_id IS NOT NULL)
        SELECT FROM survey WHERE seen < (
            SELECT max(p.revision) FROM geodb.publication p
            WHERE p.network_id = (SELECT s.network_id FROM geodb.solution s WHERE s.solution_id = survey.solution_id)));
END $$;

-- Comparing gravity is costly, so it is done only after something that could show in it.
CREATE OR REPLACE FUNCTION geodb._may_have_changed_gravity(seen integer, interpolates boolean) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM geodb.change_set WHERE revision > seen
                   AND (action = 'set conventions' OR interpolates AND action = 'edit vertex'))
        OR EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE interpolates OR kind IN ('gravity', 'leveling'))
        OR EXISTS (SELECT FROM geodb.gravity_observation WHERE amendment > 0 AND revision > seen)
        OR interpolates AND EXISTS (SELECT FROM geodb.publication WHERE revision > seen)
        OR geodb._has_published_gravity(seen);
END $$;

-- A closer look, which still reads few rows. A point to interpolate from has a place, and may take an official height.
CREATE OR REPLACE FUNCTION geodb._may_have_changed_gravity_at(marks integer[], interpolates boolean, seen integer) RETURNS boolean
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
BEGIN
    IF EXISTS (SELECT FROM geodb.convention WHERE revision > seen) OR geodb._has_published_gravity(seen)
       OR EXISTS (SELECT FROM geodb.gravity_observation WHERE amendment > 0 AND revision > seen) THEN
        RETURN true;
    ELSIF NOT interpolates THEN
        RETURN EXISTS (SELECT FROM geodb.gravity_observation o WHERE vertex_id = ANY (marks) AND (
            revision > seen OR (SELECT r.revision FROM geodb.retraction r WHERE r.import_id = o.import_id) > seen));
    END IF;
    RETURN EXISTS (SELECT FROM geodb.change_set WHERE revision > seen AND action IN ('publish', 'withdraw', 'retract', 'edit vertex'))
        OR EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) i JOIN geodb.gravity_observation USING (import_id))
        OR EXISTS (SELECT FROM geodb.vertex v WHERE revision > seen AND (
                       EXISTS (SELECT FROM geodb.gravity_observation o WHERE o.vertex_id = v.vertex_id)
                       OR vertex_id IN (SELECT vertex_id FROM geodb.gravity_result)));
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_gravity(marks integer[], box jsonb, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
BEGIN
    IF NOT geodb._may_have_changed_gravity_at(marks, box IS NOT NULL, seen) THEN
        RETURN;
    END IF;
    RETURN QUERY
    SELECT format('gravity changed at %s: %s', CASE WHEN box IS NULL THEN 'marks' ELSE 'points in its region' END, count(*))
    FROM geodb._gravity_read(marks, box, seen) was FULL JOIN geodb._gravity_read(marks, box, geodb._now()) is_now USING (point_id)
    WHERE (was.content, was.gravity_datum) IS DISTINCT FROM (is_now.content, is_now.gravity_datum) HAVING count(*) > 0;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_terrain(box jsonb, settings jsonb, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF box IS NULL OR NOT EXISTS (SELECT FROM geodb.dem_record) THEN
        RETURN;
    END IF;
    RETURN QUERY
    SELECT format('dem file %s was %s', i.file, CASE WHEN was.import_id IS NULL THEN 'imported' ELSE 'retracted' END)
    FROM geodb._dems_read(box, settings, seen) was FULL JOIN geodb._dems_read(box, settings, geodb._now()) is_now USING (import_id)
    JOIN geodb.file_import i USING (import_id)
    WHERE num_nulls(was.import_id, is_now.import_id) = 1 ORDER BY i.import_id;
END $$;

CREATE OR REPLACE FUNCTION geodb._may_have_moved_marks(seen integer) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM geodb.change_set WHERE revision > seen AND action = 'edit vertex')
        OR EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE kind <> 'gravity');
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_benchmarks(marks integer[], seen integer, with_lat boolean, with_lon boolean,
                                                        with_heights boolean) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT format('the position or listed height changed at marks: %s', count(*))
    FROM unnest(marks) m (vertex_id) JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, seen) was
    WHERE v.revision > seen AND (with_lat AND v.lat_deg IS DISTINCT FROM was.lat_deg
                                 OR with_lon AND v.lon_deg IS DISTINCT FROM was.lon_deg
                                 OR with_heights AND v.height_m IS DISTINCT FROM was.height_m)
    HAVING count(*) > 0;
END $$;

-- Normal gravity needs a mark's latitude, a free network its listed height, interpolation all of its place, and a field of rates its position.
CREATE OR REPLACE FUNCTION geodb._changes_around_leveling(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    box jsonb := s.details #> '{interpolation, region}';
    interpolates boolean := box IS NOT NULL;
    uses_gravity boolean := s.settings ->> 'heights' IS DISTINCT FROM 'leveled' AND NOT s.details @> '{"run_count": 0}';
    is_free boolean := s.settings @> '{"constraint": "free"}';
    has_rates boolean := s.settings @> '{"vertical_motion": "estimate"}';
BEGIN
    IF uses_gravity AND geodb._may_have_changed_gravity(seen, interpolates) THEN
        RETURN QUERY SELECT geodb._changes_to_gravity(geodb._marks_with_heights(s.solution_id), box, seen);
        RETURN QUERY SELECT geodb._changes_to_terrain(box, s.settings, seen);
    END IF;
    IF (uses_gravity OR is_free OR has_rates) AND geodb._may_have_moved_marks(seen) THEN
        RETURN QUERY SELECT geodb._changes_to_benchmarks(geodb._marks_with_heights(s.solution_id), seen,
                                                         uses_gravity OR has_rates, interpolates OR has_rates, is_free OR interpolates);
    END IF;
END $$;
