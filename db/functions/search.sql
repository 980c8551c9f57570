-- The search. The index only proposes vertices, and geodb._search_score alone ranks them.

-- From loose texts: the likeness of the query to the code, or to the whole name, or of its worst word to the vertex's.
CREATE OR REPLACE FUNCTION geodb._search_score(whole text, words text[], code text, name text) RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    score float8 := geodb._likeness(whole, code);
    worst float8 := 1;
    best float8;
    word text;
    own text;
BEGIN
    IF name <> '' THEN
        FOREACH word IN ARRAY words LOOP
            best := 0;
            FOREACH own IN ARRAY string_to_array(name, ' ') || code LOOP
                best := greatest(best, geodb._likeness(word, own));
            END LOOP;
            worst := least(worst, best);
        END LOOP;
        score := greatest(score, 0.99 * greatest(geodb._likeness(whole, replace(name, ' ', '')), 0.95 * worst));
    END IF;
    RETURN score;
END $$;

CREATE OR REPLACE FUNCTION geodb._vertices_of_term(of_field text, of_term text) RETURNS SETOF integer
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT t.vertex_id FROM geodb.search_term t WHERE t.term = of_term AND t.field = of_field ORDER BY t.vertex_id OFFSET 0
$$;

-- The first vertices that have, for every word, one of its matches: a list of {word, field, term, likeness, pattern}.
-- It tries the other words' patterns on the vertices of the rarest word, up to `most_tried` of them.
CREATE OR REPLACE FUNCTION geodb._vertices_matching(matches jsonb, most_terms integer, most_tried bigint, wanted bigint)
RETURNS integer[] LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    fewest bigint := most_tried;
    vertex_count bigint;
    rarest text;
    listed record;
BEGIN
    FOR listed IN
        SELECT word, array_agg(field) AS fields, array_agg(term) AS terms,
               count(*) FILTER (WHERE likeness > 0.7) >= most_terms AS is_cut_short
        FROM jsonb_to_recordset(matches) AS m (word text, field text, term text, likeness float8)
        GROUP BY word ORDER BY is_cut_short, length(word) DESC, word
    LOOP
        EXIT WHEN listed.is_cut_short AND rarest IS NOT NULL;  -- it has more vertices than its terms tell
        SELECT count(*) INTO vertex_count FROM (
            SELECT FROM unnest(listed.fields, listed.terms) AS m (field, term), geodb._vertices_of_term(m.field, m.term) LIMIT fewest) few;
        IF rarest IS NULL OR vertex_count < fewest THEN
            rarest := listed.word;
            fewest := vertex_count;
        END IF;
    END LOOP;
    RETURN ARRAY(
        WITH m AS (SELECT * FROM jsonb_to_recordset(matches) AS m (word text, field text, term text, likeness float8, pattern text)),
        other AS MATERIALIZED (SELECT array_agg(DISTINCT pattern) AS patterns FROM m WHERE word <> rarest GROUP BY word)
        SELECT id
        FROM (SELECT id FROM (SELECT field, term FROM m WHERE word = rarest ORDER BY likeness DESC, field OFFSET 0) own,
                             geodb._vertices_of_term(own.field, own.term) id LIMIT most_tried) tried,
             LATERAL (SELECT FROM geodb.search_text x WHERE x.vertex_id = id
                      AND NOT EXISTS (SELECT FROM other WHERE NOT x.words LIKE ANY (other.patterns) OFFSET 0) OFFSET 0) fitting
        LIMIT wanted);
END $$;

-- The first vertices with all these very words in their name. It runs through the lists of the two longest side by side.
CREATE OR REPLACE FUNCTION geodb._vertices_with_common_words(sought text[], wanted bigint) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = off SET enable_hashjoin = off SET enable_material = off AS $$
DECLARE
    longest CONSTANT text[] := ARRAY(SELECT word FROM unnest(sought) word ORDER BY length(word) DESC LIMIT 2);
BEGIN
    RETURN ARRAY(
        SELECT id FROM (
            SELECT one.vertex_id AS id FROM geodb.search_term one JOIN geodb.search_term other USING (vertex_id)
            WHERE (one.field, one.term, other.field, other.term) = ('word', longest[1], 'word', longest[2]) ORDER BY 1 OFFSET 0) shared
        WHERE (SELECT string_to_array(x.words, ' ') @> sought FROM geodb.search_text x WHERE x.vertex_id = id) LIMIT wanted);
END $$;

-- Vertices that have something like each of several words, in their name or as their code.
CREATE OR REPLACE FUNCTION geodb._vertices_with_words(words text[], wanted bigint, least_likeness float8) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    fields CONSTANT text[] := '{code, word}';
    most_terms CONSTANT integer := least(wanted + 90, 10000);
    most_tried CONSTANT bigint := wanted + 1500;
    spare_vertices CONSTANT integer := 100;
    sought text;
    whole jsonb;
    best jsonb := '[]';
    near jsonb := '[]';
    ids integer[];
BEGIN
    SELECT jsonb_agg(jsonb_build_object('word', typed, 'field', field, 'term', typed, 'likeness', 1, 'pattern', '% ' || typed || ' %'))
    INTO whole FROM unnest(words) typed, unnest(fields) field;
    ids := geodb._vertices_matching(whole, most_terms, most_tried, wanted);
    IF cardinality(ids) < wanted AND (
        SELECT bool_and(EXISTS (SELECT FROM geodb._vertices_of_term('word', typed) OFFSET most_tried - 1)) FROM unnest(words) typed)
    THEN
        ids := ARRAY(SELECT DISTINCT unnest(ids || geodb._vertices_with_common_words(words, wanted)));
    END IF;
    IF cardinality(ids) >= wanted OR least_likeness >= 0.9 THEN  -- whole words outrank all the rest
        RETURN ids;
    END IF;

    FOREACH sought IN ARRAY words LOOP
        WITH matched AS (
            SELECT sought AS word, field, t.term, t.likeness, t.likeness = max(t.likeness) OVER () AS is_best,
                   '%' || CASE WHEN t.likeness > 0.7 THEN sought ELSE ' ' || t.term || ' ' END || '%' AS pattern
            FROM unnest(fields) field, geodb._terms_like(field, sought, most_terms, least_likeness, field = 'word') t)
        SELECT best || jsonb_agg(to_jsonb(m) || jsonb_build_object('pattern', '% ' || term || ' %')) FILTER (WHERE is_best),
               near || jsonb_agg(m)
        INTO best, near FROM matched m;
        IF near IS NULL THEN  -- nothing is like this word
            RETURN ids;
        END IF;
    END LOOP;
    IF best @? '$[*] ? (@.likeness < 1)' THEN
        ids := ids || geodb._vertices_matching(best, most_terms, most_tried, wanted);
    END IF;
    RETURN ids || geodb._vertices_matching(near, most_terms, most_tried, wanted + spare_vertices);
END $$;

-- The best vertices with their scores. Each field's finds raise the score that the next field's must reach.
-- Every step has one right plan, by key and in the key's order, whatever the statistics say after a large import.
CREATE OR REPLACE FUNCTION geodb._best_vertices(query text, wanted integer) RETURNS TABLE (vertex_id integer, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_memoize = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    whole CONSTANT text := replace(geodb._loose(query), ' ', '');
    words CONSTANT text[] := ARRAY(SELECT DISTINCT string_to_table(geodb._loose(query), ' '));
    least_score float8 := 0.43;
    least_likeness float8;
    is_at_a_loss boolean;
    field text;
    weight float8;
    typed text;
    proposed integer[];
    ids integer[] := '{}';
    scores float8[] := '{}';
BEGIN
    IF whole = '' OR wanted < 1 THEN
        RETURN;
    END IF;
    FOR field, weight, typed IN VALUES ('code', 1, whole), ('word', 0.99 * 0.95, words[1]), ('name', 0.99, whole) LOOP
        least_likeness := least_score / weight - 1e-9;
        CONTINUE WHEN least_likeness > 1;
        is_at_a_loss := coalesce(scores[1], 0) < 0.7 * weight;  -- nothing yet outranks every slip
        IF field = 'word' AND words[1] <> whole THEN  -- several words, or one typed twice
            proposed := geodb._vertices_with_words(words, wanted, least_likeness);
        ELSE
            proposed := ARRAY(
                SELECT id FROM geodb._terms_like(field, typed, wanted, least_likeness, is_at_a_loss) t,
                     LATERAL (SELECT id FROM geodb._vertices_of_term(field, t.term) id LIMIT wanted) first
                GROUP BY id ORDER BY max(t.likeness) DESC, id LIMIT wanted);
        END IF;
        SELECT coalesce(array_agg(id), '{}'), coalesce(array_agg(its), '{}') INTO ids, scores FROM (
            SELECT * FROM (
                SELECT * FROM unnest(ids, scores)
                UNION
                SELECT v.vertex_id, geodb._search_score(whole, words, geodb._loose_code(v.code), geodb._loose(v.name))
                FROM geodb.vertex v WHERE v.vertex_id = ANY (proposed)) scored (id, its)
            WHERE its >= least_score ORDER BY its DESC, id LIMIT wanted) best;
        least_score := coalesce(scores[wanted], least_score);
    END LOOP;
    RETURN QUERY SELECT * FROM unnest(ids, scores);
END $$;

-- The index also holds codes that the catalog does not list, such as a retracted file's. Where those take places, it asks for more.
CREATE OR REPLACE FUNCTION geodb.search_vertices(query text, count integer DEFAULT 10)
RETURNS TABLE (vertex_id integer, code text, name text, status text, score float8, geom geometry)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    growth CONSTANT integer := 4;
    wanted integer := count;
    proposed_count bigint;
    ids integer[];
    scores float8[];
BEGIN
    LOOP
        SELECT coalesce(sum(s.code_count), 0), array_agg(s.vertex_id) FILTER (WHERE c.is_listed), array_agg(s.score) FILTER (WHERE c.is_listed)
        INTO proposed_count, ids, scores
        FROM (SELECT geodb._kept(b.vertex_id) AS vertex_id, max(b.score) AS score, count(*) AS code_count
              FROM geodb._best_vertices(search_vertices.query, wanted) b GROUP BY 1) s  -- any code of a mark finds it
        LEFT JOIN LATERAL (SELECT true AS is_listed FROM geodb.vertex_catalog own WHERE own.vertex_id = s.vertex_id LIMIT 1) c ON true;
        EXIT WHEN proposed_count < wanted OR coalesce(cardinality(ids), 0) >= count;
        wanted := growth * wanted;
    END LOOP;
    RETURN QUERY
    SELECT c.vertex_id, c.code, c.name, c.status, s.score, c.geom
    FROM unnest(ids, scores) AS s (vertex_id, score),
         LATERAL (SELECT * FROM geodb.vertex_catalog own WHERE own.vertex_id = s.vertex_id LIMIT 1) c
    ORDER BY s.score DESC, s.vertex_id LIMIT count;
END $$;
COMMENT ON FUNCTION geodb.search_vertices IS 'Vertices by a loosely typed code or name, best first.';
