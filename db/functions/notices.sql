-- What is known against a solution, or against any that it is built on.

CREATE OR REPLACE FUNCTION geodb._label(of_solution_id integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT network || '@' || version FROM geodb._version WHERE solution_id = of_solution_id);

-- Why publishing it needs force, or NULL.
CREATE OR REPLACE FUNCTION geodb._objection(s geodb.solution) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF s.chi_square > s.chi_square_high THEN
        RETURN format('failed its global test (sigma0 %s)', round(s.sigma0::numeric, 3));
    ELSIF geodb._is_free(s) THEN
        RETURN 'is a free network, which no control ties to a datum';
    END IF;
    RETURN 'is built on the free network ' || geodb._label(geodb._free_ancestor(s.solution_id)) || ', which no control ties to a datum';
END $$;

-- Each finding is worded twice: of the solution itself, and as the end of 'X is built on Y, '. Either may be NULL.
CREATE OR REPLACE FUNCTION geodb._findings(ids integer[])
RETURNS TABLE (solution_id integer, weight integer, topic text, of_itself text, of_a_parent text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY
    WITH version AS MATERIALIZED (
        SELECT s.solution_id, n.name || '@' || s.version AS label, geodb._official_of(network_id, geodb._now()) AS official_id,
               s.details -> 'notices' AS notices
        FROM geodb.solution s JOIN geodb.network n USING (network_id)
        WHERE s.solution_id = ANY (ids)
    ), spoiled AS (
        SELECT solution_id, string_agg(change, '; ' ORDER BY change) AS changes
        FROM (SELECT * FROM geodb._spoiled_observations(ids) UNION ALL SELECT * FROM geodb._spoiled_gravity(ids)
              UNION ALL SELECT * FROM geodb._spoiled_models(ids) UNION ALL SELECT * FROM geodb._spoiled_stations(ids)
              UNION ALL SELECT * FROM geodb._spoiled_places(ids)) found GROUP BY 1
    ), outdated AS (
        SELECT solution_id, format(
            CASE WHEN NOT is_copy THEN 'took the %s of %s from %s, and %s now outranks that with another value.'
                 WHEN rival_id IS NULL THEN 'holds a typed copy of the %s of %s from %s, which is no longer official.'
                 ELSE 'holds a typed copy of the %s of %s from %s, and %s now gives another value.' END, quantity,
            (SELECT code FROM geodb.vertex v WHERE v.vertex_id = first_id) || coalesce(' and ' || nullif(mark_count - 1, 0) || ' more', ''),
            geodb._label(source_id), geodb._label(rival_id)) AS clause
        FROM (SELECT solution_id, is_copy, quantity, source_id, rival_id, min(vertex_id) AS first_id, count(*) AS mark_count
              FROM geodb._outdated_sources(ids, geodb._now(), NULL, NULL)
              GROUP BY 1, 2, 3, 4, 5) found
        UNION ALL
        SELECT * FROM geodb._spoiled_gauges(ids)
    ), forced AS MATERIALIZED (
        SELECT s.solution_id, geodb._objection(s) AS objection FROM geodb.solution s
        WHERE s.solution_id = ANY (ids) AND s.solution_id IN (SELECT solution_id FROM geodb.publication WHERE forced)
    )
    SELECT solution_id, 1, 'standing', NULL,
           coalesce('which has been superseded by ' || geodb._label(official_id), 'which has been withdrawn') || '.'
    FROM version WHERE official_id IS DISTINCT FROM solution_id
    UNION ALL
    SELECT solution_id, 2, 'inputs', format('The inputs of %s have changed since it was made: %s.', label, changes),
           CASE WHEN official_id = solution_id THEN format('whose inputs have changed since: %s.', changes) END
    FROM version JOIN spoiled USING (solution_id)
    UNION ALL
    SELECT solution_id, 2, 'sources', label || ' ' || clause, CASE WHEN official_id = solution_id THEN 'which ' || clause END
    FROM version JOIN outdated USING (solution_id)
    UNION ALL
    SELECT solution_id, 3, 'forced', format('%s was published by force: it %s.', label, objection),
           format('which was published by force: it %s.', objection)
    FROM version JOIN forced USING (solution_id)
    UNION ALL
    SELECT solution_id, 4, 'stored', sentence, 'which has this notice: ' || sentence
    FROM version, jsonb_array_elements_text(notices) sentence WHERE jsonb_typeof(notices) = 'array'
    UNION ALL
    SELECT solution_id, 5, 'sigmas', format('The sigmas of %s leave out the errors of its parent, until it is readjusted.', label), NULL
    FROM version JOIN geodb._without_parent_errors USING (solution_id);
END $$;

-- The gravest first. Only solutions with a finding are followed down to their heirs, which keeps the work small.
CREATE OR REPLACE FUNCTION geodb._notices(ids integer[])
RETURNS TABLE (solution_id integer, place bigint, topic text, is_inherited boolean, sentence text)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$
#variable_conflict use_column
DECLARE
    lineage integer[] := ARRAY(
        WITH RECURSIVE found (solution_id) AS (
            SELECT unnest(ids)
            UNION SELECT d.built_on_solution_id FROM found JOIN geodb.solution_dependency d USING (solution_id))
        SELECT solution_id FROM found);
BEGIN
    RETURN QUERY
    WITH RECURSIVE finding AS MATERIALIZED (
        SELECT * FROM geodb._findings(lineage)
    ), link AS MATERIALIZED (
        SELECT * FROM geodb.solution_dependency WHERE solution_id = ANY (lineage)
    ), heir (solution_id, ancestor_id) AS (
        SELECT solution_id, built_on_solution_id FROM link
        WHERE built_on_solution_id IN (SELECT solution_id FROM finding WHERE of_a_parent IS NOT NULL)
        UNION SELECT link.solution_id, heir.ancestor_id FROM heir JOIN link ON link.built_on_solution_id = heir.solution_id
    ), said AS (
        SELECT solution_id, weight, topic, false AS is_inherited, of_itself AS sentence FROM finding WHERE of_itself IS NOT NULL
        UNION ALL
        SELECT h.solution_id, f.weight, f.topic, true,
               format('%s@%s is built on %s@%s, %s', own.network, own.version, other.network, other.version, f.of_a_parent)
        FROM heir h JOIN finding f ON f.solution_id = h.ancestor_id AND f.of_a_parent IS NOT NULL
        JOIN geodb._version own ON own.solution_id = h.solution_id JOIN geodb._version other ON other.solution_id = h.ancestor_id
        WHERE f.topic <> 'stored' OR (h.solution_id, f.of_itself) NOT IN (SELECT solution_id, of_itself FROM finding WHERE topic = 'stored')
    )
    SELECT solution_id, row_number() OVER (PARTITION BY solution_id ORDER BY weight, is_inherited, sentence), topic, is_inherited, sentence
    FROM said WHERE solution_id = ANY (ids) ORDER BY 1, 2;
END $$;

CREATE OR REPLACE FUNCTION geodb._notice_rows(ids integer[]) RETURNS TABLE (solution_id integer, is_of_own_inputs boolean, notice text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    most CONSTANT integer := 5;
BEGIN
    RETURN QUERY
    SELECT n.solution_id, bool_or(topic IN ('inputs', 'sources') AND NOT is_inherited),
           string_agg(sentence, ' ' ORDER BY place) FILTER (WHERE place <= most)
           || CASE WHEN count(*) > most THEN format(' For %s more, see geodb solution show.', count(*) - most) ELSE '' END
    FROM geodb._notices(ids) n GROUP BY 1;
END $$;

-- As {solution_id: notice}. Callers wrap it in a subquery, so that it is made once for a query.
CREATE OR REPLACE FUNCTION geodb._official_notices() RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (SELECT coalesce(jsonb_object_agg(solution_id, notice), '{}')
            FROM geodb._notice_rows(ARRAY(SELECT solution_id FROM geodb._official_at(geodb._now()))));
END $$;
