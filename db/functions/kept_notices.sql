-- geodb.official_notice keeps what notices.sql says of the official solutions, so that a reader pays only for its rows.
-- A change that may alter a notice leaves a row in geodb.stale_notice, and its commit works those notices out again.
-- While any such row can be seen, readers work out the notices themselves.

-- The planner inlines this, so each part that does not depend on the solution is made once for a query.
CREATE OR REPLACE FUNCTION geodb._notice_of(official_id integer) RETURNS TABLE (notice text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN official_id IS NULL THEN NULL
                WHEN EXISTS (SELECT FROM geodb.stale_notice) THEN (SELECT geodb._official_notices()) ->> official_id::text
                ELSE (SELECT n.notice FROM geodb.official_notice n WHERE n.solution_id = official_id) END
$$;

-- Of these solutions and their heirs. The rest of the change is still to be written, so the work must wait for the commit.
CREATE OR REPLACE FUNCTION geodb._doubt_notices(ids integer[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    SET CONSTRAINTS geodb.renew_notices DEFERRED;
    INSERT INTO geodb.stale_notice SELECT DISTINCT unnest(ids);
END $$;

CREATE OR REPLACE FUNCTION geodb._doubt_all_notices() RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM geodb.publication) AND NOT EXISTS (SELECT FROM geodb.stale_notice WHERE solution_id IS NULL) THEN
        PERFORM geodb._doubt_notices('{NULL}');
    END IF;
END $$;

-- The solutions that another value at these marks can outdate, or whose heirs it can: see outdated_sources.sql.
CREATE OR REPLACE FUNCTION geodb._open_to_rivals(marks integer[]) RETURNS integer[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT solution_id FROM geodb._rows_at(geodb._published_at(marks), marks)
                 WHERE control = 'fixed' OR quantity = 'gravity');
END $$;

CREATE OR REPLACE FUNCTION geodb._renew_notices() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stale_ids integer[];
BEGIN
    -- An adjustment does not wait for the writers' turn, nor trust an old snapshot. It leaves the work to the next writer.
    PERFORM FROM geodb.installation
    WHERE current_setting('transaction_isolation') = 'read committed' OR geodb._open_revision() IS NOT NULL
    FOR NO KEY UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;
    WITH taken AS (DELETE FROM geodb.stale_notice RETURNING solution_id) SELECT array_agg(solution_id) INTO stale_ids FROM taken;
    IF stale_ids IS NULL THEN
        RETURN NULL;
    END IF;
    stale_ids := CASE WHEN array_position(stale_ids, NULL) IS NULL THEN geodb._with_heirs(stale_ids)
                      ELSE ARRAY(SELECT DISTINCT solution_id FROM geodb.publication WHERE solution_id IS NOT NULL) END;
    DELETE FROM geodb.official_notice WHERE solution_id = ANY (stale_ids);
    stale_ids := geodb._official_among(stale_ids, geodb._now());
    IF stale_ids <> '{}' THEN
        INSERT INTO geodb.official_notice (solution_id, is_of_own_inputs, notice) SELECT * FROM geodb._notice_rows(stale_ids);
    END IF;
    RETURN NULL;
END $$;

DO $$
BEGIN  -- a constraint trigger cannot be replaced
    IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'geodb.stale_notice'::regclass AND tgname = 'renew_notices') THEN
        CREATE CONSTRAINT TRIGGER renew_notices AFTER INSERT ON geodb.stale_notice DEFERRABLE INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION geodb._renew_notices();
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb._follow_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._doubt_all_notices();
    RETURN NULL;
END $$;

-- Any change counts against every notice, unless it is listed here. So a new kind of change is never missed.
-- Publications, and the imports that matter, have triggers of their own.
CREATE OR REPLACE TRIGGER doubt_notices AFTER INSERT ON geodb.change_set
FOR EACH ROW WHEN (NEW.action NOT IN ('import', 'publish', 'withdraw', 'create network', 'save settings', 'distinguish', 'prune', 'rebuild',
                                      'visit', 'withdraw a visit', 'attach', 'withdraw an attachment'))
EXECUTE FUNCTION geodb._follow_change();

-- Work that an adjustment had to leave keeps every reader slow. So a change of any kind takes it up.
CREATE OR REPLACE FUNCTION geodb._resume_notices() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._doubt_notices(ARRAY[solution_id]) FROM (SELECT solution_id FROM geodb.stale_notice LIMIT 1) left_over
    WHERE geodb._open_revision() IS NULL;  -- once in a transaction
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER resume_notices BEFORE INSERT ON geodb.change_set
FOR EACH STATEMENT EXECUTE FUNCTION geodb._resume_notices();

-- New observations count against no solution. A meter's dump may overlap another, which changes what an amendment does.
CREATE OR REPLACE FUNCTION geodb._only_adds_data(kind text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN kind = 'gravimeter' THEN NOT EXISTS (SELECT FROM geodb.gravimeter_observation WHERE amendment > 0)
            ELSE kind IN ('vertices', 'visits', 'gravity') OR geodb._is_network_input(kind) END;

CREATE OR REPLACE TRIGGER doubt_notices AFTER INSERT ON geodb.file_import
FOR EACH ROW WHEN (NOT geodb._only_adds_data(NEW.kind)) EXECUTE FUNCTION geodb._follow_change();

CREATE OR REPLACE TRIGGER doubt_notices AFTER INSERT ON geodb.retraction
FOR EACH ROW EXECUTE FUNCTION geodb._follow_change();

CREATE OR REPLACE FUNCTION geodb._follow_places() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.publication) THEN
        RETURN NULL;
    END IF;
    PERFORM FROM (SELECT vertex_id, lat_deg, lon_deg FROM is_now EXCEPT SELECT vertex_id, lat_deg, lon_deg FROM was) moved
    WHERE (SELECT true FROM geodb.official_value o WHERE o.vertex_id = moved.vertex_id LIMIT 1)
       OR (SELECT true FROM geodb.gravity_observation o WHERE o.vertex_id = moved.vertex_id LIMIT 1) LIMIT 1;
    IF FOUND THEN
        PERFORM geodb._doubt_all_notices();
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER doubt_notices AFTER UPDATE ON geodb.vertex
REFERENCING OLD TABLE AS was NEW TABLE AS is_now FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_places();

-- Finding a solution's inputs as they were can only clear a notice of those inputs.
-- One that is not official may be in the middle of its publication.
CREATE OR REPLACE FUNCTION geodb._follow_confirmation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF geodb._official_since(NEW.solution_id, geodb._now()) IS NULL
       OR EXISTS (SELECT FROM geodb.official_notice WHERE solution_id = NEW.solution_id AND is_of_own_inputs) THEN
        PERFORM geodb._doubt_notices(ARRAY[NEW.solution_id]);
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER doubt_notices AFTER INSERT ON geodb.solution_confirmation
FOR EACH ROW EXECUTE FUNCTION geodb._follow_confirmation();
