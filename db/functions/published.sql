-- Which solutions are published where, and what is built on what. Each costs by its answer, not by the register's size.
-- OFFSET 0 and the settings keep them look-ups by key, whatever the statistics and the caller's settings are.

CREATE OR REPLACE FUNCTION geodb._official_of(of_network_id integer, at_revision integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (SELECT solution_id FROM geodb.publication WHERE network_id = of_network_id AND revision <= at_revision
            ORDER BY revision DESC LIMIT 1);
END $$;

-- A row if the solution was official at that revision, with the revision that made it so.
CREATE OR REPLACE FUNCTION geodb._standing(of_solution_id integer, at_revision integer) RETURNS TABLE (kind text, published integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT s.kind, p.revision FROM geodb.solution s, LATERAL (
        SELECT solution_id, revision FROM geodb.publication WHERE network_id = s.network_id AND revision <= (SELECT at_revision)
        ORDER BY revision DESC LIMIT 1) p
    WHERE s.solution_id = of_solution_id AND p.solution_id = s.solution_id OFFSET 0
$$;

CREATE OR REPLACE FUNCTION geodb._official_since(of_solution_id integer, at_revision integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$
BEGIN
    RETURN (SELECT published FROM geodb._standing(of_solution_id, at_revision));
END $$;

-- Latest first.
CREATE OR REPLACE FUNCTION geodb._official_among(ids integer[], at_revision integer) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN ARRAY(SELECT id FROM unnest(ids) id, geodb._standing(id, at_revision) ORDER BY published DESC);
END $$;

-- Every solution that was ever published with one of these marks.
CREATE OR REPLACE FUNCTION geodb._published_at(marks integer[]) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT unnest(published_ids) FROM geodb.official_value WHERE vertex_id = ANY (marks));
END $$;

-- These solutions and all that are built on them, at any depth.
CREATE OR REPLACE FUNCTION geodb._with_heirs(ids integer[]) RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE heir (id) AS (
            SELECT unnest(ids)
            UNION SELECT d.solution_id FROM heir, LATERAL (
                SELECT solution_id FROM geodb.solution_dependency WHERE built_on_solution_id = heir.id OFFSET 0) d)
        SELECT id FROM heir);
END $$;

-- The first free solution from which this one takes its control, at any depth, or NULL. Gravity gives leveling no datum.
CREATE OR REPLACE FUNCTION geodb._free_ancestor(of_solution_id integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN (
        WITH RECURSIVE ancestor (id, kind, is_free) AS (
            SELECT solution_id, kind, false FROM geodb.solution WHERE solution_id = of_solution_id
            UNION SELECT parent.* FROM ancestor child, LATERAL (
                SELECT s.solution_id, s.kind, geodb._is_free(s)
                FROM geodb.solution s WHERE s.solution_id = ANY (ARRAY(
                    SELECT built_on_solution_id FROM geodb.solution_dependency WHERE solution_id = child.id)) OFFSET 0) parent
            WHERE parent.kind <> 'gravity' OR child.kind = 'gravity')
        SELECT min(id) FROM ancestor WHERE is_free);
END $$;
