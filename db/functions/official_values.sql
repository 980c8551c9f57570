-- Triggers keep geodb.official_value equal to the rule of ranking.sql, in the transaction that changes the answer.

-- Chooses anew at these marks. New rows have no statistics, and a nested loop over them could take hours.
CREATE OR REPLACE FUNCTION geodb._rerank(marks integer[]) RETURNS void
LANGUAGE plpgsql SET enable_nestloop = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    ids integer[] := geodb._official_among(geodb._published_at(marks), geodb._now());
BEGIN
    WITH rival AS MATERIALIZED (
        SELECT solution_id, unnest(k.quantities) AS quantity, geodb._official_since(solution_id, geodb._now()) AS published
        FROM geodb.solution JOIN geodb.network_kind k USING (kind) WHERE solution_id = ANY (ids)
    ), best AS (
        SELECT DISTINCT ON (vertex_id, quantity) vertex_id, quantity, solution_id
        FROM geodb._offers(ids, geodb._now()) JOIN rival USING (solution_id, quantity)
        WHERE ranked_as = quantity AND vertex_id = ANY (marks)
        ORDER BY vertex_id, quantity, tier, geodb._deference(quantity, solution_id, vertex_id, control, geodb._now()), published DESC
    )
    INSERT INTO geodb.official_value (vertex_id, quantity, solution_id, published_ids)
    SELECT vertex_id, quantity, best.solution_id, kept.published_ids
    FROM geodb.official_value kept LEFT JOIN best USING (vertex_id, quantity)
    WHERE vertex_id = ANY (marks) AND kept.solution_id IS DISTINCT FROM best.solution_id
    ON CONFLICT (vertex_id, quantity) DO UPDATE SET solution_id = excluded.solution_id;
END $$;

-- Gives a solution all its marks, and returns those where another network was published too, which need ranking.
CREATE OR REPLACE FUNCTION geodb._enter_marks(new_id integer) RETURNS integer[]
LANGUAGE plpgsql AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = new_id);
    frame text := s.details ->> 'frame';
    given text[] := (SELECT quantities FROM geodb.network_kind WHERE kind = s.kind);
    own_ids integer[] := ARRAY(SELECT solution_id FROM geodb.solution WHERE network_id = s.network_id);
    last_kept integer := (SELECT coalesce(max(vertex_id), 0) FROM geodb.official_value);
    shared integer[];
BEGIN
    WITH offer AS NOT MATERIALIZED (
        SELECT vertex_id, quantity, CASE WHEN quantity = ANY (given) AND CASE quantity
                   WHEN 'height' THEN true WHEN 'gravity' THEN datum <> 'free'
                   ELSE geodb._is_listable(frame, lat_deg, value, control) END THEN new_id END, ARRAY[new_id]
        FROM geodb._result_value WHERE solution_id = new_id
    ), appended AS (  -- new marks are numbered last, and an insert that cannot conflict takes half the time
        INSERT INTO geodb.official_value (vertex_id, quantity, solution_id, published_ids) SELECT * FROM offer WHERE vertex_id > last_kept
    ), entered AS (
        INSERT INTO geodb.official_value AS kept (vertex_id, quantity, solution_id, published_ids)
        SELECT * FROM offer WHERE vertex_id <= last_kept
        ON CONFLICT (vertex_id, quantity) DO UPDATE
        SET solution_id = excluded.solution_id, published_ids = array_remove(kept.published_ids, new_id) || new_id
        RETURNING vertex_id, published_ids)
    SELECT array_agg(vertex_id) INTO shared FROM entered WHERE NOT published_ids <@ own_ids;
    RETURN shared;
END $$;

CREATE OR REPLACE FUNCTION geodb._follow_publication() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    old_id integer := geodb._official_of(NEW.network_id, NEW.revision - 1);
    shared integer[] := geodb._enter_marks(NEW.solution_id);
    dropped integer[] := ARRAY(SELECT vertex_id FROM (
        SELECT vertex_id, quantity FROM geodb._result_value WHERE solution_id = old_id
        EXCEPT SELECT vertex_id, quantity FROM geodb._result_value WHERE solution_id = NEW.solution_id AND old_id IS NOT NULL) gone);
    unsettled integer[] := shared || dropped;
BEGIN
    IF unsettled <> '{}' THEN
        PERFORM geodb._rerank(unsettled);
    END IF;
    PERFORM geodb._doubt_notices(ARRAY(SELECT solution_id FROM geodb.solution WHERE network_id = NEW.network_id)
                                 || geodb._open_to_rivals(unsettled));
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER keep_official_values AFTER INSERT ON geodb.publication
FOR EACH ROW EXECUTE FUNCTION geodb._follow_publication();

CREATE OR REPLACE FUNCTION geodb._follow_conventions() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    quantities text[] := ARRAY(SELECT CASE name WHEN 'vertical_datum' THEN 'height' WHEN 'gravity_datum' THEN 'gravity' ELSE 'position' END
                               FROM added WHERE name IN ('vertical_datum', 'gravity_datum', 'frame', 'epoch'));
BEGIN
    IF quantities <> '{}' THEN
        PERFORM geodb._rerank(ARRAY(SELECT vertex_id FROM geodb.official_value
                                    WHERE quantity = ANY (quantities) AND cardinality(published_ids) > 1));
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER keep_official_values AFTER INSERT ON geodb.convention
REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_conventions();

-- Every upgrade and restore ends by recording the installation. A release may bring other rules, kinds, frames or words.
CREATE OR REPLACE FUNCTION geodb._follow_upgrade() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.publication) THEN
        RETURN NULL;
    END IF;
    IF NOT EXISTS (SELECT FROM geodb.official_value) THEN
        PERFORM geodb._enter_marks(solution_id) FROM geodb.publication WHERE solution_id IS NOT NULL GROUP BY solution_id;
    END IF;
    PERFORM geodb._rerank(ARRAY(SELECT DISTINCT vertex_id FROM geodb.official_value));
    PERFORM geodb._doubt_all_notices();
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER keep_official_values AFTER INSERT OR UPDATE ON geodb.installation
FOR EACH ROW EXECUTE FUNCTION geodb._follow_upgrade();
