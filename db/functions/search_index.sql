-- The index of the search, kept in step with geodb.vertex.
--
-- A vertex has terms in three fields: its code, its whole name, and each word. search_term leads from a term to its
-- vertices. search_page holds the terms again, packed by length, because strpos runs through a million of them in
-- milliseconds. That finds parts of any length, and costs an import far less than an index of trigrams.

-- Lower-case words with no accents, signs or leading zeros: 'BN-007 Peñón' gives 'bn 7 penon'. Plain words take a shorter way.
CREATE OR REPLACE FUNCTION geodb._loose(typed text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length(typed) <= 200 AND typed COLLATE "C" ~ '^[A-Za-z]+(?: [A-Za-z]+)*$' THEN lower(typed COLLATE "C")
            ELSE btrim(regexp_replace(regexp_replace(
                regexp_replace(normalize(lower(left(typed, 200) COLLATE "und-x-icu"), NFKD), '[\u0300-\u036f]', '', 'g'),
                '[^[:alnum:]]+', ' ', 'g'), '(?<![0-9])0+(?=[0-9])', '', 'g')) COLLATE "C" END;

-- The same as one word. Most codes are plain letters and then a number, and take the shorter way.
CREATE OR REPLACE FUNCTION geodb._loose_code(code text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length(code) <= 200 AND code COLLATE "C" ~ '^[A-Za-z]*[- ]?0*[1-9][0-9]*$'
            THEN lower(rtrim(code, '0123456789- ') COLLATE "C")
                 || ltrim(substr(code, octet_length(rtrim(code, '0123456789')) + 1), '0')
            ELSE replace(geodb._loose(code), ' ', '') END COLLATE "C";

CREATE OR REPLACE FUNCTION geodb._search_alphabet() RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN string_to_array('0123456789abcdefghijklmnopqrstuvwxyz', NULL);

-- One bit for each of that alphabet.
CREATE OR REPLACE FUNCTION geodb._letters_in(terms text) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT coalesce(bit_or(1::bigint << place::integer), 0)
        FROM unnest(geodb._search_alphabet()) WITH ORDINALITY AS alphabet (letter, place) WHERE strpos(terms, letter) > 0);

-- Adds terms to the pages of a field in the order given, which grouping by a sort would lose.
-- Writers take turns, so the last page is ours.
CREATE OR REPLACE FUNCTION geodb._pack_terms(of_field text, new_terms text[]) RETURNS void
LANGUAGE plpgsql SET enable_sort = off AS $$
DECLARE
    terms_per_page CONSTANT integer := 200;
BEGIN
    INSERT INTO geodb.search_page AS kept (field, term_length, page, letters, terms)
    SELECT of_field, alike.term_length, coalesce(last.page, 0) + step, geodb._letters_in(packed.terms), packed.terms
    FROM (SELECT length(term) AS term_length, array_agg(term) AS terms FROM unnest(new_terms) term GROUP BY 1) alike
    LEFT JOIN LATERAL (SELECT p.page, p.terms FROM geodb.search_page p
                       WHERE (p.field, p.term_length) = (of_field, alike.term_length) ORDER BY p.page DESC LIMIT 1) last ON true,
    LATERAL (SELECT (place - 1) / terms_per_page AS step, ' ' || string_agg(term, ' ') || ' ' AS terms
             FROM unnest(string_to_array(btrim(last.terms), ' ') || alike.terms) WITH ORDINALITY AS listed (term, place)
             GROUP BY 1) packed
    ON CONFLICT (field, term_length, page) DO UPDATE SET letters = excluded.letters, terms = excluded.terms;
END $$;

CREATE OR REPLACE FUNCTION geodb._add_terms(of_field text, ids integer[], terms text[]) RETURNS void
LANGUAGE plpgsql STRICT SET enable_seqscan = off AS $$
BEGIN
    IF of_field = 'code' THEN  -- few share a term, and one that is packed twice does no harm
        PERFORM geodb._pack_terms(of_field, array_remove(terms, ''));
    ELSE
        PERFORM geodb._pack_terms(of_field, ARRAY(
            SELECT term FROM (SELECT term, min(id) AS first_id FROM unnest(ids, terms) AS given (id, term) GROUP BY 1) new
            WHERE term <> '' AND NOT EXISTS (SELECT FROM geodb.search_term t WHERE (t.term, t.field) = (new.term, of_field) OFFSET 0)
            ORDER BY first_id));
    END IF;
    INSERT INTO geodb.search_term (term, field, vertex_id)
    SELECT term, of_field, id FROM (SELECT unnest(ids) AS id, unnest(terms) AS term) given WHERE term <> ''
    ORDER BY term COLLATE "C";  -- the index takes them faster so
END $$;

-- With no joins, which stale statistics would make quadratic.
CREATE OR REPLACE FUNCTION geodb._drop_terms(of_field text, ids integer[], old_terms text[]) RETURNS void
LANGUAGE plpgsql STRICT SET enable_seqscan = off AS $$
DECLARE
    unused jsonb;  -- as the keys of an object, which are found by bisection
BEGIN
    DELETE FROM geodb.search_term WHERE ctid = ANY (ARRAY(
        SELECT (SELECT t.ctid FROM geodb.search_term t WHERE (t.field, t.term, t.vertex_id) = (of_field, given.term, given.id))
        FROM unnest(ids, old_terms) AS given (id, term)));

    SELECT jsonb_object_agg(gone.term, true) INTO unused FROM (SELECT DISTINCT unnest(old_terms) AS term OFFSET 0) gone
    WHERE gone.term <> '' AND NOT EXISTS (SELECT FROM geodb.search_term t WHERE (t.field, t.term) = (of_field, gone.term) OFFSET 0);
    UPDATE geodb.search_page p
    SET terms = (SELECT string_agg(term, ' ') FROM string_to_table(p.terms, ' ') term WHERE NOT unused ? term)
    WHERE p.field = of_field AND p.term_length = ANY (ARRAY(SELECT DISTINCT length(term) FROM jsonb_object_keys(unused) term))
      AND unused ?| string_to_array(p.terms, ' ');
END $$;

-- The terms that a loose name gives.
CREATE OR REPLACE FUNCTION geodb._terms_of_name(name text) RETURNS TABLE (field text, term text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT 'name', replace(name, ' ', '')
    UNION ALL
    SELECT 'word', words[place] FROM string_to_array(name, ' ') words, generate_subscripts(words, 1) place
    WHERE array_position(words, words[place]) = place
$$;

CREATE OR REPLACE FUNCTION geodb._index_names(ids integer[], codes text[], names text[]) RETURNS void
LANGUAGE plpgsql STRICT AS $$
DECLARE
    loose_names CONSTANT text[] := ARRAY(SELECT geodb._loose(name) FROM unnest(names) name);
BEGIN
    PERFORM geodb._add_terms(field, array_agg(id), array_agg(term))
    FROM unnest(ids, loose_names) AS given (id, name), geodb._terms_of_name(name) GROUP BY field;
    INSERT INTO geodb.search_text (vertex_id, words)
    SELECT id, ' ' || name || ' ' || geodb._loose_code(code) || ' '
    FROM unnest(ids, codes, loose_names) AS given (id, code, name) WHERE name <> '';
END $$;

CREATE OR REPLACE FUNCTION geodb._index_new_vertices() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off SET work_mem = '64MB' AS $$
BEGIN
    PERFORM geodb._add_terms('code', array_agg(vertex_id), array_agg(geodb._loose_code(code)))
    FROM added WHERE local_network_id IS NULL;
    PERFORM geodb._index_names(array_agg(vertex_id), array_agg(code), array_agg(name))
    FROM added WHERE local_network_id IS NULL AND name IS NOT NULL;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER index_new_vertices AFTER INSERT ON geodb.vertex REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._index_new_vertices();

-- The words of a name are kept with its code. The terms of codes change in geodb._exchange_codes.
CREATE OR REPLACE FUNCTION geodb._index_changed_names() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off SET work_mem = '64MB'
SET enable_seqscan = off AS $$
DECLARE
    old_ids integer[];
    old_names text[];
BEGIN
    SELECT array_agg(vertex_id), array_agg(geodb._loose(name)) INTO old_ids, old_names
    FROM (SELECT vertex_id, code, name FROM earlier WHERE name IS NOT NULL AND local_network_id IS NULL
          EXCEPT SELECT vertex_id, code, name FROM later WHERE name IS NOT NULL) lost;
    PERFORM geodb._drop_terms(field, array_agg(id), array_agg(term))
    FROM unnest(old_ids, old_names) AS given (id, name), geodb._terms_of_name(name) GROUP BY field;
    DELETE FROM geodb.search_text WHERE vertex_id = ANY (old_ids);

    PERFORM geodb._index_names(array_agg(vertex_id), array_agg(code), array_agg(name))
    FROM (SELECT vertex_id, code, name FROM later WHERE name IS NOT NULL AND local_network_id IS NULL
          EXCEPT SELECT vertex_id, code, name FROM earlier WHERE name IS NOT NULL ORDER BY 1) gained;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER index_changed_names AFTER UPDATE ON geodb.vertex
REFERENCING OLD TABLE AS earlier NEW TABLE AS later FOR EACH STATEMENT EXECUTE FUNCTION geodb._index_changed_names();

-- An upgrade fills an empty index. So a migration that changes the terms need only drop the three tables' guards and empty them.
DO $$
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.search_term) THEN
        ALTER TABLE geodb.search_page DISABLE TRIGGER append_only;
        PERFORM geodb._add_terms('code', array_agg(vertex_id), array_agg(geodb._loose_code(code)))
        FROM (SELECT * FROM geodb.vertex WHERE local_network_id IS NULL ORDER BY vertex_id) v;
        PERFORM geodb._index_names(array_agg(vertex_id), array_agg(code), array_agg(name))
        FROM (SELECT * FROM geodb.vertex WHERE local_network_id IS NULL AND name IS NOT NULL ORDER BY vertex_id) v;
        ALTER TABLE geodb.search_page ENABLE TRIGGER append_only;
    END IF;
END $$;
