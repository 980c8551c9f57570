-- Whether two solutions rest on the same observations.
-- Joins here are full joins or groupings, which cannot become nested loops when a new solution has no statistics yet.

-- Each run from its lower key to its higher. `origin` is the same for the same line of the same file, wherever loaded.
CREATE OR REPLACE FUNCTION geodb._runs_of(of_solution_id integer)
RETURNS TABLE (origin bigint, from_vertex_id integer, to_vertex_id integer, observed float8, sigma float8, epoch float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT f.first_import_id::bigint << 32 | r.file_line, least(r.from_vertex_id, r.to_vertex_id),
           greatest(r.from_vertex_id, r.to_vertex_id), r.observed * sign(r.to_vertex_id - r.from_vertex_id), r.sigma,
           (SELECT 1970 + extract(epoch FROM o.observed_at)::float8 / 31556952 FROM geodb.leveling_observation o
            WHERE o.observation_id = r.observation_id ORDER BY o.amendment DESC LIMIT 1)
    FROM (SELECT * FROM geodb.residual_result WHERE solution_id = of_solution_id AND kind = 'leveling') r
    FULL JOIN (SELECT import_id, min(import_id) OVER (PARTITION BY sha256, options) AS first_import_id
               FROM geodb.file_import) f USING (import_id)
    WHERE num_nonnulls(r.sigma) = 1
$$;

-- How the runs of two solutions are related, and the ratio of the shared runs' sigmas, new over old.
-- An edited copy holds the same measurements. Two campaigns repeat many values by chance, so between networks
-- nearly all must be equal.
CREATE OR REPLACE FUNCTION geodb._run_overlap(old_solution_id integer, new_solution_id integer,
                                              OUT relation text, OUT sigma_ratio float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH run AS MATERIALIZED (
        SELECT *, count(*) OVER (PARTITION BY origin) > 1 AS in_both
        FROM (SELECT false AS is_new, * FROM geodb._runs_of(old_solution_id)
              UNION ALL SELECT true, * FROM geodb._runs_of(new_solution_id)) runs
    ), twins AS (
        SELECT least(count(*) FILTER (WHERE is_new), count(*) FILTER (WHERE NOT is_new)) AS count FROM run
        WHERE NOT in_both GROUP BY from_vertex_id, to_vertex_id, observed
        HAVING (min(epoch) FILTER (WHERE is_new) <> min(epoch) FILTER (WHERE NOT is_new)) IS NOT TRUE
    ), copy AS (
        SELECT (SELECT sum(count) FROM twins)
               > (SELECT CASE count(DISTINCT network_id) WHEN 1 THEN 0.5 ELSE 0.9 END FROM geodb.solution
                  WHERE solution_id IN (old_solution_id, new_solution_id))
               * least(count(*) FILTER (WHERE is_new), count(*) FILTER (WHERE NOT is_new)) AS found
        FROM run WHERE NOT in_both
    ), pair AS (
        SELECT max(sigma) FILTER (WHERE is_new) AS new_sigma, max(sigma) FILTER (WHERE NOT is_new) AS old_sigma
        FROM (SELECT *, row_number() OVER (PARTITION BY is_new, in_both, from_vertex_id, to_vertex_id
                                           ORDER BY origin) AS nth FROM run) numbered, copy
        GROUP BY CASE WHEN in_both OR copy.found IS NOT TRUE THEN ARRAY[origin]
                      ELSE ARRAY[from_vertex_id, to_vertex_id, nth] END
    ), tally AS (
        SELECT count(new_sigma / old_sigma) AS shared, count(old_sigma) AS in_old, count(new_sigma) AS in_new,
               min(new_sigma / old_sigma) AS low, max(new_sigma / old_sigma) AS high FROM pair
    )
    SELECT CASE WHEN shared = 0 THEN 'independent'
                WHEN high > low * (1 + 1e-6) OR shared < least(in_old, in_new) THEN 'partly shared'
                WHEN in_old = in_new THEN 'same runs' ELSE 'nested' END,
           CASE WHEN high <= low * (1 + 1e-6) THEN low ELSE 1 END
    FROM tally
$$;

-- For kinds other than leveling: another network, with no line of the same file, and no edited copy of one.
CREATE OR REPLACE FUNCTION geodb._are_two_campaigns(old_solution_id integer, new_solution_id integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH observed AS MATERIALIZED (
        SELECT solution_id, import_id, file_line, kind, component, from_vertex_id, to_vertex_id, observed
        FROM geodb.residual_result
        WHERE solution_id IN (old_solution_id, new_solution_id) AND kind <> 'control' AND import_id IS NOT NULL
    ), line AS (
        SELECT count(DISTINCT solution_id) = 2 AS in_both FROM observed FULL JOIN geodb.file_import USING (import_id)
        GROUP BY sha256, file_line
    ), value AS (  -- a position's value is its offset from the first of its mark, so equal ones say nothing
        SELECT count(DISTINCT solution_id) = 2 AS in_both FROM observed WHERE kind <> 'position'
        GROUP BY component, from_vertex_id, to_vertex_id, observed
    )
    SELECT (SELECT count(DISTINCT network_id) = 2 FROM geodb.solution WHERE solution_id IN (old_solution_id, new_solution_id))
       AND NOT EXISTS (SELECT FROM line WHERE in_both)
       AND (SELECT count(*) FROM value WHERE in_both)
           <= 0.9 * (SELECT min(n) FROM (SELECT count(*) AS n FROM observed GROUP BY solution_id) each_one)
$$;
