-- Results stay under the vertex that was adjusted. So a kept mark's official values may be those of its duplicates,
-- until their networks are adjusted and published again.

-- Ranks the winners of several vertices as geodb._rerank ranks the solutions at one.
CREATE OR REPLACE FUNCTION geodb._merged_winners(marks integer[])
RETURNS TABLE (height_id integer, gravity_id integer, position_id integer, height_mark integer, gravity_mark integer, position_mark integer)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 10 ROWS 1 SET jit = off SET enable_nestloop = on AS $$
BEGIN
    RETURN QUERY
    WITH best AS (
        SELECT DISTINCT ON (w.quantity) w.quantity, w.solution_id, w.vertex_id
        FROM geodb.official_value w, LATERAL (
            SELECT tier, control FROM geodb._offers(ARRAY[w.solution_id], geodb._now()) o
            WHERE (o.vertex_id, o.quantity, o.ranked_as) = (w.vertex_id, w.quantity, w.quantity) LIMIT 1) offer
        WHERE w.vertex_id = ANY (marks) AND w.solution_id IS NOT NULL
        ORDER BY w.quantity, tier, geodb._deference(w.quantity, w.solution_id, w.vertex_id, control, geodb._now()),
                 geodb._official_since(w.solution_id, geodb._now()) DESC, array_position(marks, w.vertex_id))
    SELECT max(solution_id) FILTER (WHERE quantity = 'height'), max(solution_id) FILTER (WHERE quantity = 'gravity'),
           max(solution_id) FILTER (WHERE quantity = 'position'), max(vertex_id) FILTER (WHERE quantity = 'height'),
           max(vertex_id) FILTER (WHERE quantity = 'gravity'), max(vertex_id) FILTER (WHERE quantity = 'position')
    FROM best;
END $$;

-- geodb._kept_winners, with the vertex under which each result is stored.
CREATE OR REPLACE FUNCTION geodb._shown_winners(of_vertex_id integer, merged_ids integer[])
RETURNS TABLE (height_id integer, gravity_id integer, position_id integer, height_mark integer, gravity_mark integer, position_mark integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (
        SELECT *, of_vertex_id, of_vertex_id, of_vertex_id FROM geodb._kept_winners(of_vertex_id) WHERE merged_ids IS NULL
        UNION ALL
        SELECT * FROM geodb._merged_winners(of_vertex_id || merged_ids) WHERE merged_ids IS NOT NULL) either LIMIT 1
$$;

-- The vertex under which a solution has a mark's result: its own, or else a duplicate's.
CREATE OR REPLACE FUNCTION geodb._stored_under(of_solution_id integer, mark integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    same integer[] := (SELECT vertex_id || merged_ids FROM geodb.vertex WHERE vertex_id = mark);
BEGIN
    IF cardinality(same) = 1 THEN
        RETURN mark;
    END IF;
    RETURN (SELECT m.vertex_id FROM geodb._result_mark m WHERE m.solution_id = of_solution_id AND m.vertex_id = ANY (same)
            ORDER BY array_position(same, m.vertex_id) LIMIT 1);
END $$;

-- What a solution took from others, or from a station, may lie under another vertex than before.
CREATE OR REPLACE FUNCTION geodb._changes_to_identity(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    sources integer[];
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.identity_change WHERE revision > seen) THEN
        RETURN;
    END IF;
    sources := ARRAY(SELECT built_on_solution_id FROM geodb.solution_dependency WHERE solution_id = s.solution_id);
    IF geodb._depends_on(s.kind, 'gravity at marks') AND s.settings ->> 'heights' IS DISTINCT FROM 'leveled' THEN
        sources := sources || geodb._official_ids(geodb._kinds_giving('gravity'), geodb._now());
    END IF;
    IF geodb._depends_on(s.kind, 'official leveling') THEN
        sources := sources || geodb._official_ids(geodb._kinds_giving('height'), geodb._now());
    END IF;
    RETURN QUERY
    WITH relinked AS (
        SELECT duplicate_id, ARRAY[was.kept_id, is_now.kept_id] AS marks
        FROM geodb._duplicates_at(seen) was FULL JOIN geodb._duplicates_at(geodb._now()) is_now USING (duplicate_id)
        WHERE was.kept_id IS DISTINCT FROM is_now.kept_id)
    SELECT format('marks whose values it takes from other networks were merged or parted: %s', count(*)) FROM relinked r
    WHERE EXISTS (SELECT FROM geodb._result_mark m WHERE m.solution_id = s.solution_id AND m.vertex_id = ANY (r.marks))
      AND EXISTS (SELECT FROM geodb._offered_mark m
                  WHERE m.solution_id = ANY (array_remove(sources, s.solution_id)) AND m.vertex_id = r.duplicate_id)
    HAVING count(*) > 0;

    RETURN QUERY
    SELECT format('the code %s in %s means another mark', code, setting)
    FROM unnest('{control_marks, stable_marks}'::text[]) setting, jsonb_array_elements_text(s.settings -> setting) code
    WHERE geodb._vertex_id_at(code, seen) IS DISTINCT FROM geodb._vertex_id(code);

    RETURN QUERY
    SELECT format('the code of the station %s means another mark', code)
    FROM (SELECT DISTINCT code FROM geodb.station_record
          WHERE geodb._depends_on(s.kind, 'motion') AND s.settings ? 'reference_stations' AND geodb._vertex_id(code) IS NOT NULL) station,
         LATERAL (SELECT geodb._vertex_id_at(code, seen) AS was, geodb._vertex_id(code) AS is_now OFFSET 0) meant
    WHERE was IS DISTINCT FROM is_now
      AND EXISTS (SELECT FROM geodb.position_result p WHERE p.solution_id = s.solution_id AND p.vertex_id IN (was, is_now));
END $$;
