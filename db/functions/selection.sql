-- Choosing vertices by area, status, kind, order, role and words.

-- As geodb._loose, for a text of any length, and word by word.
CREATE OR REPLACE FUNCTION geodb._words_in(typed text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN array_remove(string_to_array(regexp_replace(regexp_replace(
    CASE WHEN octet_length(typed) = length(typed) THEN lower(typed COLLATE "C")
         ELSE regexp_replace(normalize(lower(typed COLLATE "und-x-icu"), NFKD), '[\u0300-\u036f]', '', 'g') COLLATE "C" END
    COLLATE "und-x-icu", '[^[:alnum:]]+|(?<![0-9])0+(?=[0-9])', ' ', 'g'), '([^ ]{200})[^ ]+', '\1', 'g'), ' '), '');

-- The areas that a name or a code means. A state's very name outranks a municipality's, which is then 'NAME, STATE'.
CREATE OR REPLACE FUNCTION geodb._areas_named(typed text) RETURNS integer[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    sought CONSTANT text := geodb._loose(typed);
    labels text[];
    ids integer[];
BEGIN
    WITH known AS MATERIALIZED (
        SELECT area_id, level, code, name, state, state_code, geodb._loose(name) AS own, geodb._loose(state) AS of_state FROM geodb.area
    ), fit AS (
        SELECT area_id, coalesce(state, state_code) AS label, CASE WHEN of_state = sought OR state_code = btrim(typed) THEN 1 ELSE 3 END AS rank
        FROM known WHERE starts_with(of_state || ' ', sought || ' ') OR state_code = btrim(typed)
        UNION ALL
        SELECT area_id, concat_ws(', ', name, state) || coalesce(' (' || code || ')', ''), CASE WHEN code = btrim(typed) THEN 2 ELSE 3 END
        FROM known WHERE level = 'municipality' AND (
            code = btrim(typed) OR own = sought OR sought = own || ' ' || of_state || ' ' || geodb._loose(code)
            OR starts_with(sought, own || ' ') AND starts_with(own || ' ' || of_state || ' ', sought || ' '))
    )
    SELECT array_agg(DISTINCT label), array_agg(area_id) INTO labels, ids FROM fit WHERE rank = (SELECT min(rank) FROM fit);
    IF ids IS NULL THEN
        RAISE EXCEPTION 'There is no state or municipality "%".', typed USING CONSTRAINT = 'no-such-area',
            HINT = CASE WHEN EXISTS (SELECT FROM geodb._live_area) THEN 'See them with: geodb catalog areas'
                        ELSE 'None is loaded. Load them with: geodb import areas FILE' END;
    ELSIF cardinality(labels) > 1 THEN
        RAISE EXCEPTION '"%" fits several areas: %.', typed, array_to_string(labels, '; ')
            USING CONSTRAINT = 'several-areas', HINT = 'Give one of those, or its code.';
    END IF;
    RETURN ids;
END $$;

-- A vertex on a border is in both areas.
CREATE OR REPLACE FUNCTION geodb._vertices_within(area_ids integer[]) RETURNS SETOF integer
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT inside.vertex_id FROM geodb.area a JOIN geodb.area_piece p USING (import_id, file_line),
         LATERAL (SELECT v.vertex_id FROM geodb.vertex v WHERE ST_Intersects(p.geom, v.geom) AND v.geom IS NOT NULL OFFSET 0) inside
    WHERE a.area_id = ANY (area_ids)
    UNION
    SELECT v.vertex_id
    FROM (SELECT vertex_id, (SELECT geodb._adjusted_point(position_id, vertex_id) FROM geodb._kept_winners(vertex_id)) AS geom
          FROM geodb.vertex WHERE lat_deg IS NULL OFFSET 0) v,
         LATERAL (SELECT p.import_id, p.file_line FROM geodb.area_piece p WHERE ST_Intersects(p.geom, v.geom) OFFSET 0) p
    WHERE v.geom IS NOT NULL AND (p.import_id, p.file_line) IN (SELECT import_id, file_line FROM geodb.area WHERE area_id = ANY (area_ids));
END;

-- Those with every word in their name or description. A word of four letters also finds the words that it begins.
CREATE OR REPLACE FUNCTION geodb._vertices_described(typed text) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off AS $$
DECLARE
    word text;
    is_beginning boolean;
    holders integer[];
    ids integer[];
BEGIN
    FOREACH word IN ARRAY geodb._words_in(typed) LOOP
        is_beginning := length(word) >= 4 AND word !~ '[0-9]';
        holders := ARRAY(
            SELECT vertex_id FROM geodb.search_description WHERE words @@ (quote_literal(word) || CASE WHEN is_beginning THEN ':*' ELSE '' END)::tsquery
            UNION SELECT vertex_id FROM geodb.search_term
            WHERE field = 'word' AND term BETWEEN word AND word || CASE WHEN is_beginning THEN '~' ELSE '' END);
        ids := CASE WHEN ids IS NULL THEN holders ELSE ARRAY(SELECT unnest(ids) INTERSECT SELECT unnest(holders)) END;
        EXIT WHEN ids = '{}';
    END LOOP;
    RETURN coalesce(ids, '{}');
END $$;

-- The keys that typed words stand for. A slip is refused, because it would pass for a selection that found nothing.
CREATE OR REPLACE FUNCTION geodb._choices(what text, typed text[], keys text[], spellings text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    word text;
    fitting text[];
    chosen text[] := '{}';
BEGIN
    FOREACH word IN ARRAY typed LOOP
        fitting := ARRAY(SELECT key FROM unnest(keys, spellings) AS k (key, spelling)
                         WHERE geodb._loose(word) IN (geodb._loose(key), geodb._loose(spelling)));
        IF fitting = '{}' THEN
            RAISE EXCEPTION 'There is no % "%". The choices are: %.', what, word,
                (SELECT coalesce(string_agg(DISTINCT key, ', '), 'none') FROM unnest(keys) key) USING CONSTRAINT = 'no-such-choice';
        END IF;
        chosen := chosen || fitting;
    END LOOP;
    RETURN chosen;
END $$;

-- The lowest order of the runs at a mark that its solution saw, as on its datasheet. A run of no stated order leaves it none.
CREATE OR REPLACE FUNCTION geodb._leveled_order(of_solution_id integer, mark integer) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    s record;
    run_ids bigint[] := ARRAY(SELECT observation_id FROM geodb.leveling_observation WHERE mark IN (from_vertex_id, to_vertex_id));
BEGIN
    SELECT network_id, revision INTO s FROM geodb.solution WHERE solution_id = of_solution_id;
    RETURN (SELECT order_code FROM geodb._leveling_observation_at(s.revision) o JOIN geodb.file_import i USING (import_id)
            LEFT JOIN geodb.leveling_order l USING (order_code)
            WHERE o.observation_id = ANY (run_ids) AND i.network_id = s.network_id AND NOT o.excluded
            ORDER BY l.line_tolerance_mm_per_sqrt_km DESC NULLS FIRST LIMIT 1);
END $$;

-- The query has only the conditions that were asked for, so the catalog works out no other column.
CREATE OR REPLACE FUNCTION geodb._selected_vertices(areas text[], statuses text[], kinds text[], orders text[], roles text[], words text)
RETURNS SETOF integer LANGUAGE plpgsql STABLE SET jit = off AS $$
DECLARE
    conditions text[] := '{true}';
    ids integer[];
BEGIN
    IF areas <> '{}' THEN
        ids := ARRAY(SELECT geodb._vertices_within(ARRAY(SELECT unnest(geodb._areas_named(typed)) FROM unnest(areas) typed)));
    END IF;
    IF words ~ '\S' THEN
        ids := CASE WHEN ids IS NULL THEN geodb._vertices_described(words)
                    ELSE ARRAY(SELECT unnest(ids) INTERSECT SELECT unnest(geodb._vertices_described(words))) END;
    END IF;
    IF ids IS NOT NULL THEN
        conditions := conditions || 'vertex_id = ANY ($1)'::text;
    END IF;
    IF statuses <> '{}' THEN
        conditions := conditions || format('status = ANY (%L)', (
            SELECT geodb._choices('status', statuses, array_agg(status), array_agg(name_es)) FROM geodb.vertex_status));
    END IF;
    IF kinds <> '{}' THEN
        conditions := conditions || format('kind = ANY (%L)', geodb._choices('kind', kinds, '{benchmark, horizontal, gravity, station, mark}', NULL));
    END IF;
    IF orders <> '{}' THEN
        conditions := conditions || format($c$(height_order = ANY (%1$L) OR accuracy_order = ANY (%1$L) OR
            CASE height_source WHEN 'adjusted' THEN geodb._leveled_order(height_solution_id, vertex_id) END = ANY (%1$L))$c$, (
            SELECT geodb._choices('order', orders, array_agg(code), array_agg(name))
            FROM (SELECT order_code, unnest(ARRAY[name_en, name_es]) FROM geodb.leveling_order
                  UNION SELECT order_code, NULL FROM geodb.position_order
                  UNION SELECT height_order, NULL FROM geodb.adoption_result WHERE height_order IS NOT NULL) known (code, name)));
    END IF;
    IF roles <> '{}' THEN
        conditions := conditions || format($c$regexp_split_to_array(roles, ', *') && %L$c$,
                                           geodb._choices('role', roles, '{border, gauge, sirgas, absolute-gravity}', NULL));
    END IF;
    RETURN QUERY EXECUTE 'SELECT vertex_id FROM geodb.vertex_catalog WHERE ' || array_to_string(conditions, ' AND ') USING ids;
END $$;

CREATE OR REPLACE FUNCTION geodb.find_vertices(areas text[] DEFAULT NULL, statuses text[] DEFAULT NULL, kinds text[] DEFAULT NULL,
                                               orders text[] DEFAULT NULL, roles text[] DEFAULT NULL, words text DEFAULT NULL)
RETURNS TABLE (vertex_id integer, code text) LANGUAGE sql STABLE AS $$
    SELECT id, (SELECT v.code FROM geodb.vertex v WHERE v.vertex_id = id)
    FROM geodb._selected_vertices(areas, statuses, kinds, orders, roles, words) id
$$;
COMMENT ON FUNCTION geodb.find_vertices IS
    'The vertices that meet every condition given: one of each list, and all the words in their name or description.';

-- As geodb.search_vertices, among some. Each is scored, since the index would propose the best of the whole register.
CREATE OR REPLACE FUNCTION geodb._search_among(query text, ids integer[], count integer)
RETURNS TABLE (vertex_id integer, code text, name text, status text, score float8) LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (
        SELECT v.vertex_id, v.code, v.name, coalesce(v.status, 'active'),
               geodb._search_score(typed.whole, typed.words, geodb._loose_code(v.code), geodb._loose(v.name)) AS score
        FROM (SELECT geodb._loose_code(query) AS whole, string_to_array(geodb._loose(query), ' ') AS words OFFSET 0) typed, geodb.vertex v
        WHERE v.vertex_id = ANY (ids) AND typed.whole <> '' OFFSET 0) scored
    WHERE score >= 0.43 ORDER BY score DESC, vertex_id LIMIT count
$$;
