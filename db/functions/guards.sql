-- What keeps observations append-only and solutions immutable, whoever writes. Checks run once per statement.

CREATE OR REPLACE VIEW geodb._stored_column AS
SELECT c.relname::text AS table_name, a.attname::text AS column_name, a.attnum AS position,
       a.attgenerated <> '' AS generated
FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
WHERE c.relnamespace = 'geodb'::regnamespace AND c.relkind = 'r' AND a.attnum > 0 AND NOT a.attisdropped;

CREATE OR REPLACE FUNCTION geodb._refuse_change() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' AND TG_TABLE_NAME LIKE '%\_result'
       AND EXISTS (SELECT FROM geodb.solution_pruning WHERE pruned AND revision = geodb._open_revision()) THEN
        RETURN NULL;
    END IF;
    RAISE EXCEPTION 'geodb.% is append-only: % is not allowed.', TG_TABLE_NAME, TG_OP
        USING CONSTRAINT = 'append-only', HINT = TG_ARGV[0];
END $$;

-- A row dated in an earlier revision would change what old solutions saw.
CREATE OR REPLACE FUNCTION geodb._check_revision() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added WHERE revision IS DISTINCT FROM (SELECT geodb._open_revision())) THEN
        RAISE EXCEPTION 'Rows of geodb.% must belong to the change set being written.', TG_TABLE_NAME
            USING CONSTRAINT = 'outside-change-set',
                  HINT = 'Use the geodb commands or SQL functions, which record who, when and why.';
    END IF;
    RETURN NULL;
END $$;

-- Stands in for foreign keys. The arguments come in threes: column, table, and that table's unique key.
CREATE OR REPLACE FUNCTION geodb._check_references() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    row_count bigint;
    lowest text[];
    highest text[];
    span bigint;
    present bigint;
    missing text;
BEGIN
    EXECUTE (SELECT format('SELECT count(*), ARRAY[%s], ARRAY[%s] FROM added',
                           string_agg(format('min(%I)::text', TG_ARGV[i]), ', ' ORDER BY i),
                           string_agg(format('max(%I)::text', TG_ARGV[i]), ', ' ORDER BY i))
             FROM generate_series(0, TG_NARGS - 1, 3) i) INTO row_count, lowest, highest;
    FOR i IN 0..TG_NARGS - 1 BY 3 LOOP
        CONTINUE WHEN lowest[i / 3 + 1] IS NULL;
        -- Numbers that came in together have no gaps. If the table has their whole range, no row needs a look-up.
        IF TG_ARGV[i + 2] LIKE '%\_id' THEN
            span := highest[i / 3 + 1]::bigint - lowest[i / 3 + 1]::bigint + 1;
            IF span <= 2 * row_count THEN
                EXECUTE format('SELECT count(*) FROM geodb.%I WHERE %I BETWEEN $1 AND $2', TG_ARGV[i + 1], TG_ARGV[i + 2])
                    INTO present USING lowest[i / 3 + 1]::integer, highest[i / 3 + 1]::integer;
                CONTINUE WHEN present = span;
            END IF;
        END IF;
        EXECUTE format(
            'SELECT min(a.%1$I)::text FROM added a
             WHERE a.%1$I IS NOT NULL AND NOT EXISTS (SELECT FROM geodb.%2$I t WHERE t.%3$I = a.%1$I)',
            TG_ARGV[i], TG_ARGV[i + 1], TG_ARGV[i + 2]) INTO missing;
        IF missing IS NOT NULL THEN
            RAISE foreign_key_violation
                USING CONSTRAINT = 'no-such-row',
                      MESSAGE = format('%s %s is not in geodb.%s.', TG_ARGV[i], missing, TG_ARGV[i + 1]);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION geodb._check_observations() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    unfounded boolean;
BEGIN
    IF EXISTS (SELECT FROM (SELECT DISTINCT import_id, revision FROM added WHERE amendment = 0) a
               WHERE NOT EXISTS (SELECT FROM geodb.file_import i
                                 WHERE (i.import_id, i.revision) = (a.import_id, a.revision))) THEN
        RAISE EXCEPTION 'A new observation must come with its file.'
            USING CONSTRAINT = 'observation-without-file', HINT = 'Use geodb import.';
    END IF;
    EXECUTE format(
        'SELECT count(*) > 0 FROM added a WHERE a.amendment > 0 AND NOT EXISTS (
             SELECT FROM geodb.%I earlier, geodb.change_set c
             WHERE (earlier.observation_id, earlier.amendment + 1, earlier.import_id, earlier.file_line)
                   = (a.observation_id, a.amendment, a.import_id, a.file_line)
               AND c.revision = a.revision AND c.reason IS NOT NULL)', TG_TABLE_NAME) INTO unfounded;
    IF unfounded THEN
        RAISE EXCEPTION 'An amendment must follow the last state of its observation, and have a reason.'
            USING CONSTRAINT = 'amendment-out-of-turn',
                  HINT = 'Use geodb.correct_observation or geodb.exclude_observation.';
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION geodb._stamp_solution() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    NEW.version := (SELECT coalesce(max(version), 0) + 1 FROM geodb.solution WHERE network_id = NEW.network_id);
    NEW.created_at := clock_timestamp();
    NEW.created_by := session_user;
    NEW.transaction_key := geodb._transaction_key();
    NOTIFY qgis;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER stamp BEFORE INSERT ON geodb.solution
FOR EACH ROW EXECUTE FUNCTION geodb._stamp_solution();

CREATE OR REPLACE FUNCTION geodb._check_solution_is_open() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM (SELECT DISTINCT solution_id FROM added) a
               WHERE NOT EXISTS (SELECT FROM geodb.solution s WHERE s.solution_id = a.solution_id
                                 AND s.transaction_key = geodb._transaction_key())
                 AND NOT EXISTS (SELECT FROM geodb.solution_pruning p WHERE p.solution_id = a.solution_id
                                 AND NOT p.pruned AND p.revision = geodb._open_revision())) THEN
        RAISE EXCEPTION 'A solution is immutable: nothing can be added to it once it is stored.'
            USING CONSTRAINT = 'solution-immutable';
    END IF;
    RETURN NULL;
END $$;

DO $$
DECLARE
    after_insert CONSTANT text := 'CREATE OR REPLACE TRIGGER %I AFTER INSERT ON geodb.%I
        REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION geodb.%1$I(%3$s)';
    t record;
BEGIN
    FOR t IN SELECT table_name AS name, array_agg(column_name) AS columns FROM geodb._stored_column
             WHERE table_name NOT IN ('alembic_version', 'installation', 'vertex_status', 'network_kind', 'import_kind')
               AND table_name NOT LIKE 'check\_%'
             GROUP BY 1 LOOP
        EXECUTE format(
            'CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON geodb.%I
             FOR EACH STATEMENT %s EXECUTE FUNCTION geodb._refuse_change(%L)',
            t.name,
            CASE WHEN t.name IN ('vertex', 'network', 'official_value', 'official_notice', 'stale_notice') OR t.name LIKE 'search\_%'  -- triggers keep these
                 THEN 'WHEN (pg_trigger_depth() = 0)' END,
            CASE WHEN 'amendment' = ANY (t.columns)
                     THEN 'Use geodb.correct_observation, geodb.exclude_observation or geodb.retract_import.'
                 WHEN t.name LIKE 'vertex%' THEN 'Import the new values with geodb import vertices.'
                 WHEN 'solution_id' = ANY (t.columns) THEN 'A solution is immutable. Adjust again for a new version.'
                 ELSE 'The register keeps its whole history.' END);
        IF 'revision' = ANY (t.columns) AND t.name NOT LIKE 'solution%' AND t.name <> 'change_set' THEN
            EXECUTE format(after_insert, '_check_revision', t.name, '');
        END IF;
        IF 'amendment' = ANY (t.columns) THEN
            EXECUTE format(after_insert, '_check_observations', t.name, '');
        END IF;
        IF t.name LIKE '%\_result' OR t.name = 'solution_dependency' THEN
            EXECUTE format(after_insert, '_check_solution_is_open', t.name, '');
        END IF;
    END LOOP;

    FOR t IN
        SELECT table_name AS name, string_agg(concat_ws(', ', column_name, target, key), ', ' ORDER BY position) AS links
        FROM geodb._stored_column JOIN (VALUES
            ('%vertex\_id', 'vertex', 'vertex_id', '_(observation|result)$|^(vertex|visit)_record$'),
            ('import\_id', 'file_import', 'import_id', '_result$|^(vertex|visit)_record$'),
            ('import\_id', 'motion_grid', 'import_id', '^motion_grid_node$'),
            ('import\_id', 'geoid_record', 'import_id', '^geoid_tile$'),
            ('import\_id', 'dem_record', 'import_id', '^dem_tile$'),
            ('import\_id', 'rate_grid_record', 'import_id', '^rate_grid_tile$'),
            ('status', 'vertex_status', 'status', '^(vertex|visit)_record$'),
            ('line\_id', 'leveling_line', 'line_id', '_observation$'),
            ('order\_code', 'leveling_order', 'order_code', '_observation$')
        ) AS link (columns, target, key, tables) ON column_name LIKE columns AND table_name ~ tables GROUP BY 1
    LOOP
        EXECUTE format(after_insert, '_check_references', t.name, t.links);
    END LOOP;
END $$;
