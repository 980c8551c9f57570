-- Listed places that gave a solution its geoid heights, its interpolated gravity or its normal gravity, and that were
-- corrected or retracted afterwards.

CREATE OR REPLACE FUNCTION geodb._spoiled_places(ids integer[]) RETURNS TABLE (solution_id integer, change text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
    trivial_deg CONSTANT float8 := 1 / 3600.0;  -- about 30 m
    last_edit integer := greatest((SELECT max(revision) FROM geodb.change_set WHERE action = 'edit vertex'),
                                  (SELECT max(revision) FROM geodb.file_import WHERE kind = 'vertices'),
                                  (SELECT max(revision) FROM geodb.retraction));
    takers integer[] := ARRAY(
        SELECT solution_id FROM geodb._solution_seen WHERE solution_id = ANY (ids) AND seen < last_edit
          AND (geodb._depends_on(kind, 'geoid')
               OR kind = 'leveling' AND (settings ->> 'heights' = 'normal' OR details #> '{interpolation, region}' IS NOT NULL)));
    earliest integer;
    moved integer[];
BEGIN
    IF takers = '{}' THEN
        RETURN;
    END IF;
    earliest := (SELECT min(seen) FROM geodb._solution_seen WHERE solution_id = ANY (takers));
    moved := ARRAY(SELECT DISTINCT vertex_id FROM geodb.vertex v JOIN geodb.vertex_record r USING (vertex_id)
                   WHERE v.revision > earliest AND r.revision < v.revision AND r.lat_deg IS NOT NULL
                     AND (greatest(abs(r.lat_deg - v.lat_deg), abs(r.lon_deg - v.lon_deg)) <= trivial_deg) IS NOT TRUE);
    IF moved = '{}' THEN
        RETURN;
    END IF;
    RETURN QUERY
    WITH taker AS MATERIALIZED (
        SELECT *, details #> '{interpolation, region}' AS box FROM geodb._solution_seen WHERE solution_id = ANY (takers)
    ), used AS (
        SELECT s.solution_id, s.seen, h.vertex_id, NULL::jsonb AS box,
               s.kind = 'leveling' AND h.gravity_source IN ('measured', 'adjusted', 'adopted') AS by_latitude
        FROM taker s JOIN geodb._rows_at(takers, moved) found USING (solution_id) JOIN geodb.height_result h USING (solution_id, vertex_id)
        WHERE CASE WHEN s.kind = 'leveling' THEN s.settings ->> 'heights' = 'normal' OR h.gravity_source IN ('interpolated', 'modelled')
              ELSE (s.kind = 'datums' OR s.details ->> 'geoid' IS NOT NULL OR s.details ->> 'method' = 'surface') AND NOT EXISTS (
                  SELECT FROM geodb.gnss_height_observation o JOIN geodb.file_import i USING (import_id)
                  WHERE o.vertex_id = h.vertex_id AND i.network_id = s.network_id AND o.revision <= s.revision
                  HAVING bool_and(o.lat_deg IS NOT NULL)) END
        UNION ALL  -- the points that gravity was interpolated from
        SELECT s.solution_id, s.seen, o.vertex_id, s.box, false
        FROM taker s JOIN (SELECT vertex_id, revision FROM geodb.gravity_observation WHERE vertex_id = ANY (moved) AND lat_deg IS NULL
                           UNION ALL SELECT vertex_id, p.revision FROM geodb.gravity_result JOIN geodb.publication p USING (solution_id)
                           WHERE vertex_id = ANY (moved)) o ON o.revision <= s.revision
        WHERE s.box IS NOT NULL
    )
    SELECT solution_id, format('the listed place of %s was corrected or retracted',
                               CASE count(DISTINCT vertex_id) WHEN 1 THEN min(v.code) ELSE count(DISTINCT vertex_id) || ' marks' END)
    FROM used u JOIN geodb.vertex v USING (vertex_id), geodb._vertex_at(v.vertex_id, u.seen) was
    WHERE was.lat_deg IS NOT NULL
      AND (u.box IS NULL OR was.lat_deg BETWEEN (box -> 0)::float8 AND (box -> 1)::float8
                            AND was.lon_deg BETWEEN (box -> 2)::float8 AND (box -> 3)::float8)
      AND (greatest(abs(was.lat_deg - v.lat_deg), CASE WHEN by_latitude IS NOT TRUE THEN abs(was.lon_deg - v.lon_deg) END)
           <= trivial_deg) IS NOT TRUE
    GROUP BY 1;
END $$;
