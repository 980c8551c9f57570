-- The index of the words in descriptions, kept in step with geodb.vertex. Names are in search_term.

-- Attributes with no word in them, such as numbers and dates, are left out.
CREATE OR REPLACE FUNCTION geodb._description_text(monument text, itinerary text, established_by text, attributes jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN left(coalesce(monument, '') || ' ' || coalesce(itinerary, '') || ' ' || coalesce(established_by, '') || ' ' || coalesce(
    (SELECT string_agg(value, ' ') FROM jsonb_each_text(attributes) WHERE btrim(value, '0123456789 .,:/+-') <> ''), ''), 100000);

CREATE OR REPLACE FUNCTION geodb._index_descriptions(ids integer[]) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
    INSERT INTO geodb.search_description
    SELECT * FROM (SELECT vertex_id, array_to_tsvector(geodb._words_in(geodb._description_text(monument, itinerary, established_by, attributes))) AS words
                   FROM geodb.vertex WHERE vertex_id = ANY (ids) OFFSET 0) described
    WHERE length(words) > 0;
END $$;

CREATE OR REPLACE FUNCTION geodb._follow_descriptions() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    ids integer[];
BEGIN
    IF TG_OP = 'INSERT' THEN
        ids := ARRAY(SELECT vertex_id FROM later WHERE num_nonnulls(monument, itinerary, established_by, attributes) > 0);
    ELSE
        ids := ARRAY(SELECT vertex_id FROM (SELECT vertex_id, monument, itinerary, established_by, attributes FROM later
                                            EXCEPT SELECT vertex_id, monument, itinerary, established_by, attributes FROM earlier) changed);
        DELETE FROM geodb.search_description WHERE vertex_id = ANY (ids);
    END IF;
    PERFORM geodb._index_descriptions(ids);
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER index_new_descriptions AFTER INSERT ON geodb.vertex REFERENCING NEW TABLE AS later
FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_descriptions();

CREATE OR REPLACE TRIGGER index_changed_descriptions AFTER UPDATE ON geodb.vertex REFERENCING OLD TABLE AS earlier NEW TABLE AS later
FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_descriptions();

-- An upgrade fills an empty index.
SELECT geodb._index_descriptions(ARRAY(SELECT vertex_id FROM geodb.vertex WHERE num_nonnulls(monument, itinerary, established_by, attributes) > 0))
WHERE NOT EXISTS (SELECT FROM geodb.search_description);
