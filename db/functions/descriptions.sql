-- What a mark looks like and what it is for. Triggers fold its records into geodb.vertex.

-- In two parts, so that either key finds its rows by an index.
CREATE OR REPLACE VIEW geodb._described_mark AS
SELECT vertex_id, vertex_id AS own_id FROM geodb.vertex WHERE kept_id IS NULL
UNION ALL SELECT kept_id, vertex_id FROM geodb.vertex WHERE kept_id IS NOT NULL;

-- These marks, and those that they were merged into.
CREATE OR REPLACE FUNCTION geodb._with_kept(ids integer[]) RETURNS TABLE (vertex_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT unnest(ids) UNION SELECT (SELECT v.kept_id FROM geodb.vertex v WHERE v.vertex_id = id) FROM unnest(ids) id
$$;

CREATE OR REPLACE FUNCTION geodb._known_mark(code text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_id integer := geodb._vertex_id(code);
BEGIN
    IF found_id IS NULL THEN
        RAISE EXCEPTION 'There is no vertex "%".', code
            USING CONSTRAINT = 'no-such-vertex', HINT = 'Look for it with geodb.search_vertices.';
    END IF;
    RETURN found_id;
END $$;

-- The mark that a form's row means. Where it gives both a code and a key, they must agree.
CREATE OR REPLACE FUNCTION geodb._mark_of_row(given_id integer, given_code text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    code_of_id text := (SELECT code FROM geodb.vertex WHERE vertex_id = given_id AND local_network_id IS NULL);
    found_id integer := geodb._known_mark(coalesce(nullif(given_code, ''), code_of_id, ''));
BEGIN
    IF given_id IS NOT NULL AND geodb._vertex_id(code_of_id) IS DISTINCT FROM found_id THEN
        RAISE EXCEPTION 'The vertex_id % is not that of %.', given_id, given_code USING CONSTRAINT = 'no-such-vertex';
    END IF;
    RETURN found_id;
END $$;

-- Each value comes from the mark's last record that gave one, or else from a duplicate's.
CREATE OR REPLACE FUNCTION geodb._fold_descriptions(touched integer[]) RETURNS void
LANGUAGE plpgsql SET jit = off AS $$
BEGIN
    UPDATE geodb.vertex v
    SET (monument, itinerary, established_by, established_on, roles) = (d.monument, d.itinerary, d.established_by, d.established_on, d.roles)
    FROM geodb._with_kept(touched) t, LATERAL (
        SELECT nullif((array_remove(array_agg(monument), NULL))[1], '') AS monument,
               nullif((array_remove(array_agg(itinerary), NULL))[1], '') AS itinerary,
               nullif((array_remove(array_agg(established_by), NULL))[1], '') AS established_by,
               nullif((array_remove(array_agg(established_on), NULL))[1], '') AS established_on,
               nullif((array_remove(array_agg(roles), NULL))[1], '') AS roles
        FROM (SELECT r.* FROM geodb.vertex_record r
              WHERE r.vertex_id = ANY (geodb._with_duplicates(t.vertex_id))
                AND NOT EXISTS (SELECT FROM geodb.retraction x WHERE x.import_id = r.import_id)
              ORDER BY r.vertex_id <> t.vertex_id, r.revision DESC) live) d
    WHERE v.vertex_id = t.vertex_id AND (v.monument, v.itinerary, v.established_by, v.established_on, v.roles)
          IS DISTINCT FROM (d.monument, d.itinerary, d.established_by, d.established_on, d.roles);
END $$;

-- By the session's zone or by UTC, whichever is later: the crew may be east of the server.
CREATE OR REPLACE FUNCTION geodb._latest_today() RETURNS date
LANGUAGE sql STABLE PARALLEL SAFE
RETURN greatest(current_date, (now() AT TIME ZONE 'UTC')::date);

-- A year, a month or a day, as ISO 8601 writes them.
CREATE OR REPLACE FUNCTION geodb._established_on(typed text) RETURNS text
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    first_day date;
BEGIN
    IF typed ~ '^[0-9]{4}(-[0-9]{2}){0,2}$' THEN
        BEGIN
            first_day := left(typed || '-01-01', 10);
        EXCEPTION WHEN datetime_field_overflow THEN NULL;
        END;
    END IF;
    IF typed <> '' AND (first_day BETWEEN '1600-01-01' AND geodb._latest_today()) IS NOT TRUE THEN
        RAISE EXCEPTION 'established_on is a past year, month or day, such as 1985, 1985-03 or 1985-03-21, not "%".', typed
            USING CONSTRAINT = 'not-an-establishment-date';
    END IF;
    RETURN typed;
END $$;

-- The twin of roles_meant in formats/register/descriptions.py.
CREATE OR REPLACE FUNCTION geodb._roles_meant(typed text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    meant text;
    unknown text;
BEGIN
    SELECT string_agg(role, ', ' ORDER BY place), min(word) FILTER (WHERE role IS NULL) INTO meant, unknown
    FROM (SELECT role, place, min(btrim(word)) AS word FROM regexp_split_to_table(typed, '[,;|/]') word
          LEFT JOIN (VALUES
              (1, 'border', 'border boundary frontera fronterizo fronteriza limite fronteira'),
              (2, 'gauge', 'gauge tide_gauge mareografo mareografico mareografica maregrafo maregrafico maregrafica'),
              (3, 'sirgas', 'sirgas sirgas_con'),
              (4, 'absolute-gravity', 'absolute_gravity gravedad_absoluta gravidade_absoluta')
          ) AS known (place, role, words) ON replace(geodb._loose(word), ' ', '_') = ANY (string_to_array(words, ' '))
          WHERE word ~ '\S' GROUP BY 1, 2) given;
    IF unknown IS NOT NULL THEN
        RAISE EXCEPTION 'The roles are any of border, gauge, sirgas and absolute-gravity, with commas between, not "%".', unknown
            USING CONSTRAINT = 'no-such-role';
    END IF;
    RETURN coalesce(meant, '');
END $$;
