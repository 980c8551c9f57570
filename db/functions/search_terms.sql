-- Finding the terms of the index that are like a typed one. geodb._best_vertices sets the planner for all of these.

-- Equal is 1, a beginning over 0.8, a part over 0.7, and a slip of typing under 0.7.
CREATE OR REPLACE FUNCTION geodb._likeness(typed text, known text) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN known = typed THEN 1
            WHEN starts_with(known, typed) THEN 0.8 + 0.1 * length(typed) / length(known)
            WHEN strpos(known, typed) > 0 THEN 0.7 + 0.1 * length(typed) / length(known)
            WHEN abs(length(known) - length(typed)) > 2 THEN 0
            ELSE 0.7 * (1 - levenshtein(left(typed, 250), left(known, 250))::float8 / greatest(length(typed), length(known)))
       END;

-- Terms that hold a piece, the shortest and oldest first. A space in the piece stands for the edge of a term.
-- Pages are passed over if they lack more than `most_slips` of the typed letters.
CREATE OR REPLACE FUNCTION geodb._terms_holding(
    of_field text, piece text, shortest integer, longest integer, typed_letters bigint, most_slips integer, most bigint)
RETURNS text[] LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(
        SELECT term
        FROM (SELECT string_to_table(p.terms, ' ') AS term
              FROM (SELECT p.terms FROM geodb.search_page p
                    WHERE p.field = of_field AND p.term_length BETWEEN shortest AND longest
                      AND CASE WHEN bit_count((typed_letters & ~p.letters)::bit(64)) <= most_slips THEN strpos(p.terms, piece) > 0 END
                    ORDER BY p.term_length, p.page OFFSET 0) p) unpacked
        WHERE term <> '' AND strpos(' ' || term || ' ', piece) > 0 LIMIT most);
END $$;

-- All that one slip makes of a text: a character dropped, changed or added, or two neighbors swapped.
CREATE OR REPLACE FUNCTION geodb._one_slip_from(typed text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(
        SELECT overlay(typed PLACING letter FROM place FOR replaced)
        FROM generate_series(1, length(typed) + 1) place, unnest(geodb._search_alphabet() || ''::text) letter,
             generate_series(0, 1) replaced
        UNION ALL
        SELECT overlay(typed PLACING reverse(substr(typed, place, 2)) FROM place) FROM generate_series(1, length(typed) - 1) place);
END $$;

-- Terms that slips may have made into the typed one. Where few have about its length and letters, those are all taken.
-- Among many, single slips are looked up. No index finds every term that is further off: the likeliest are its
-- neighbors in the alphabet and, if the search is still at a loss, those that hold its second half.
CREATE OR REPLACE FUNCTION geodb._terms_by_slips(of_field text, typed text, most_slips integer, is_at_a_loss boolean)
RETURNS text[] LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    few CONSTANT integer := 1000;
    most_by_half CONSTANT integer := 100;
    most_neighbors CONSTANT integer := 20;
    above text := typed;
    below text := typed;
    size CONSTANT integer := length(typed);
    letters CONSTANT bigint := geodb._letters_in(typed);
    terms text[] := geodb._terms_holding(of_field, '', size - 2, size + 2, letters, most_slips, few);
BEGIN
    IF cardinality(terms) < few THEN
        RETURN terms;
    END IF;
    terms := ARRAY(
        SELECT known.term FROM unnest(geodb._one_slip_from(typed)) slip,
             LATERAL (SELECT t.term FROM geodb.search_term t WHERE t.field = of_field AND t.term = slip LIMIT 1) known);
    IF is_at_a_loss AND terms = '{}' THEN
        terms := geodb._terms_holding(of_field, right(typed, size / 2 + 1), size - 2, size + 2, letters, most_slips, most_by_half);
    END IF;
    FOR step IN 1 .. most_neighbors LOOP
        above := (SELECT t.term FROM geodb.search_term t WHERE t.field = of_field AND t.term > above ORDER BY t.term LIMIT 1);
        below := (SELECT t.term FROM geodb.search_term t WHERE t.field = of_field AND t.term < below ORDER BY t.term DESC LIMIT 1);
        terms := terms || above || below;
    END LOOP;
    RETURN array_remove(terms, NULL);
END $$;

-- At least the `wanted` likest terms, of those that reach `least_likeness`. Each step finds worse ones than the last.
CREATE OR REPLACE FUNCTION geodb._terms_like(of_field text, typed text, wanted bigint, least_likeness float8, is_at_a_loss boolean)
RETURNS TABLE (term text, likeness float8) LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    any_length CONSTANT integer := 10000;
    size CONSTANT integer := length(typed);
    letters CONSTANT bigint := geodb._letters_in(typed);
    most_slips CONSTANT integer := floor((1 - least_likeness / 0.7) * (size + 2) + 1e-9);
    terms text[] := ARRAY(SELECT t.term FROM geodb.search_term t WHERE t.field = of_field AND t.term = typed LIMIT 1);
    following CONSTANT text := (SELECT t.term FROM geodb.search_term t WHERE t.field = of_field AND t.term > typed ORDER BY t.term LIMIT 1);
    beginnings text[] := '{}';
BEGIN
    IF least_likeness < 0.9 AND starts_with(following, typed) THEN
        beginnings := geodb._terms_holding(of_field, ' ' || typed, size + 1, any_length, letters, 0, wanted);
    END IF;
    IF least_likeness < 0.8 AND cardinality(terms || beginnings) < wanted THEN  -- this meets the beginnings again
        terms := terms || geodb._terms_holding(of_field, typed, size + 1, any_length, letters, 0, wanted + cardinality(beginnings));
        IF most_slips >= 1 AND cardinality(terms) < wanted THEN
            terms := terms || geodb._terms_by_slips(of_field, typed, most_slips, is_at_a_loss AND terms = '{}');
        END IF;
    END IF;
    RETURN QUERY
    SELECT * FROM (SELECT met, geodb._likeness(typed, met) AS its FROM (SELECT DISTINCT unnest(terms || beginnings) AS met) once OFFSET 0) compared
    WHERE its >= least_likeness;
END $$;
