-- Dropping the bulk results of a version that was never official. Its summary, settings and inputs stay.

CREATE OR REPLACE VIEW geodb._prunable AS
SELECT s.solution_id FROM geodb.solution s
WHERE NOT geodb._is_pruned(s.solution_id) AND s.solution_id NOT IN (SELECT solution_id FROM geodb._latest)
  AND NOT EXISTS (SELECT FROM geodb.publication p WHERE p.solution_id = s.solution_id);

-- False if there was nothing to do. After pruned => false, the same transaction must store the results.
CREATE OR REPLACE FUNCTION geodb._set_pruned(of_solution_id integer, pruned boolean) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    name text;
BEGIN
    PERFORM geodb._take_turn();
    IF NOT (CASE WHEN pruned THEN of_solution_id IN (SELECT solution_id FROM geodb._prunable)
                 ELSE geodb._is_pruned(of_solution_id) END) THEN
        RETURN false;
    END IF;
    PERFORM geodb._begin_change(CASE WHEN pruned THEN 'prune' ELSE 'rebuild' END);
    INSERT INTO geodb.solution_pruning VALUES (of_solution_id, geodb._open_revision(), pruned);
    FOR name IN SELECT DISTINCT table_name FROM geodb._stored_column WHERE pruned AND table_name LIKE '%\_result' LOOP
        EXECUTE format('DELETE FROM geodb.%I WHERE solution_id = $1', name) USING of_solution_id;
    END LOOP;
    RETURN true;
END $$;
