-- The shift of each mark between two solutions. docs/methods.md derives the cases.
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

-- A solution's marks, with heights in a system if it has them. `held_m` is the value that control gave.
CREATE OR REPLACE FUNCTION geodb._marks_of(of_solution_id integer, system text, with_epochs boolean)
RETURNS TABLE (vertex_id integer, height_m float8, sigma_m float8, piece integer, control text, held_m float8,
               control_sigma_m float8, epoch float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT vertex_id, h.shown_m, h.sigma_m, h.piece, h.control, h.shown_m - coalesce(c.residual, 0), c.sigma, e.epoch
    FROM (SELECT *, coalesce(CASE system WHEN 'orthometric' THEN orthometric_m WHEN 'normal' THEN normal_m
                                         WHEN 'dynamic' THEN dynamic_m ELSE height_m END,
                             CASE WHEN geopotential_m2s2 IS NULL THEN height_m END) AS shown_m
          FROM geodb.height_result WHERE solution_id = of_solution_id) h
    FULL JOIN (SELECT from_vertex_id AS vertex_id, residual, sigma FROM geodb.residual_result
               WHERE solution_id = of_solution_id AND kind = 'control') c USING (vertex_id)
    FULL JOIN (SELECT ends.vertex_id, avg(r.epoch) AS epoch
               FROM geodb._runs_of(of_solution_id) r, LATERAL (VALUES (r.from_vertex_id), (r.to_vertex_id)) ends (vertex_id)
               WHERE with_epochs GROUP BY 1) e USING (vertex_id)
$$;

CREATE OR REPLACE FUNCTION geodb.compare_solutions(old_solution_id integer, new_solution_id integer,
                                                   reference_vertex text DEFAULT NULL)
RETURNS TABLE (vertex_id integer, vertex text, old_height_m float8, new_height_m float8, height_system text,
               shift_m float8, datum_shift_m float8, relative_shift_m float8, sigma_m float8, sigma_is_bound boolean,
               significant boolean, relation text, datum text, years float8, rate_m_yr float8, rate_sigma_m_yr float8)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
DECLARE
    smallest_shift_m CONSTANT float8 := 0.0001;
    shortest_interval_yr CONSTANT float8 := 1 / 12.0;
    old_one geodb.solution := geodb._solution_row(old_solution_id);
    new_one geodb.solution := geodb._solution_row(new_solution_id);
    system text := geodb._height_system(new_one);
    comparable boolean := (system = 'leveled') = (geodb._height_system(old_one) = 'leveled');
    critical float8 := new_one.details ->> 'critical_shift';
    reference_id integer := geodb._vertex_id(reference_vertex);
    absolute boolean := old_one.kind = 'datums' AND new_one.kind = 'datums';
    runs record;
    independent boolean;
    two_campaigns boolean;
    old_scale float8 := 1;
    new_scale float8 := 1;
BEGIN
    IF NOT ARRAY[old_one.kind, new_one.kind] <@ '{leveling, gnss-heights, datums}' THEN
        RAISE EXCEPTION 'This compares heights, and one of these solutions has none.'
            USING HINT = 'Two solutions of another kind have geodb.compare_positions or geodb.compare_gravity.';
    END IF;
    IF reference_vertex IS NOT NULL AND EXISTS (
        SELECT FROM unnest(ARRAY[old_solution_id, new_solution_id]) id WHERE NOT EXISTS (
            SELECT FROM geodb.height_result h WHERE (h.solution_id, h.vertex_id) = (id, reference_id))) THEN
        RAISE EXCEPTION 'The reference mark % is not in both solutions.', reference_vertex;
    END IF;
    SELECT * INTO runs FROM geodb._run_overlap(old_solution_id, new_solution_id);
    IF 'leveling' <> ALL (ARRAY[old_one.kind, new_one.kind]) THEN  -- they share the geoid, if nothing else
        SELECT 'partly shared'::text AS relation, 1::float8 AS sigma_ratio INTO runs;
    END IF;
    independent := runs.relation = 'independent';
    two_campaigns := independent OR runs.relation = 'partly shared' AND old_one.network_id <> new_one.network_id;
    IF NOT two_campaigns THEN
        -- Shared runs have one true precision. Take the smaller estimate: a blunder inflates the other.
        new_scale := least(new_one.sigma_factor, old_one.sigma_factor / runs.sigma_ratio);
        old_scale := coalesce(new_scale * runs.sigma_ratio / nullif(old_one.sigma_factor, 0), 0);
        new_scale := coalesce(new_scale / nullif(new_one.sigma_factor, 0), 0);
    END IF;

    RETURN QUERY
    WITH mark AS (
        SELECT vertex_id, a.height_m AS old_m, b.height_m AS new_m, b.height_m - a.height_m AS shift_m,
               a.piece AS old_piece, b.piece AS new_piece, a.sigma_m * old_scale AS s1, b.sigma_m * new_scale AS s2,
               a.control AS old_control, b.control AS new_control, b.epoch - a.epoch AS years,
               CASE WHEN a.control = b.control THEN b.held_m - a.held_m END AS control_shift_m,
               abs(b.control_sigma_m / a.control_sigma_m / runs.sigma_ratio - 1) > 1e-6 AS reweighted
        FROM geodb._marks_of(old_solution_id, system, two_campaigns) a
        FULL JOIN geodb._marks_of(new_solution_id, system, two_campaigns) b USING (vertex_id)
    ), placed AS (
        SELECT *,
               -- Both pieces hang from the same marks.
               bool_and(old_control IS NOT DISTINCT FROM new_control) OVER (PARTITION BY old_piece)
               AND bool_and(old_control IS NOT DISTINCT FROM new_control) OVER (PARTITION BY new_piece)
               AND count(control_shift_m) OVER common > 0 AS same_control,
               bool_or(vertex_id = reference_id) OVER common AS has_reference,
               bool_or(new_control = 'weighted') OVER common AS has_weighted,
               bool_or(reweighted) OVER common AS any_reweighted,
               -- Control that changed unevenly is taken at its word: those marks moved.
               max(control_shift_m) OVER common - min(control_shift_m) OVER common > smallest_shift_m AS uneven,
               avg(control_shift_m) OVER common AS mean_control_shift_m,
               row_number() OVER (PARTITION BY old_piece, new_piece ORDER BY shift_m, vertex_id)
                   = (count(shift_m) OVER common + 1) / 2 AS is_median
        FROM mark WINDOW common AS (PARTITION BY old_piece, new_piece)
    ), anchored AS (
        SELECT *, CASE WHEN has_reference THEN vertex_id = reference_id
                       ELSE is_median AND NOT same_control AND NOT absolute END AS is_anchor
        FROM placed
    ), referred AS (
        SELECT *, coalesce(max(shift_m) FILTER (WHERE is_anchor) OVER common,
                           CASE WHEN uneven OR absolute THEN 0 ELSE mean_control_shift_m END) AS datum_m,
               coalesce(max(s1) FILTER (WHERE is_anchor) OVER common, 0) AS r1,
               coalesce(max(s2) FILTER (WHERE is_anchor) OVER common, 0) AS r2
        FROM anchored WINDOW common AS (PARTITION BY old_piece, new_piece)
    ), judged AS (
        SELECT r.*, shift_m - datum_m AS moved_m, bound.yes AS is_bound,
               CASE WHEN shift_m IS NULL OR NOT comparable THEN NULL
                    WHEN is_anchor THEN 0
                    WHEN independent THEN sqrt((s1 + r1) ^ 2 + (s2 + r2) ^ 2)
                    WHEN bound.yes THEN s1 + r1 + s2 + r2
                    ELSE sqrt(abs(s1 ^ 2 - s2 ^ 2)) END AS most_m,
               CASE WHEN independent THEN sqrt((s1 - r1) ^ 2 + (s2 - r2) ^ 2)
                    WHEN r1 + r2 = 0 THEN abs(s1 - s2) ELSE 0 END AS least_m,
               two_campaigns AND comparable AND abs(years) >= shortest_interval_yr AS has_rate
        FROM referred r, LATERAL (SELECT (r1 + r2 > 0 OR NOT same_control OR CASE
            WHEN independent THEN has_weighted ELSE any_reweighted OR runs.relation = 'partly shared' END) IS TRUE AS yes) bound
    )
    SELECT vertex_id, (SELECT v.code FROM geodb.vertex v WHERE v.vertex_id = j.vertex_id), old_m, new_m,
           CASE WHEN comparable THEN system ELSE concat(geodb._height_system(old_one), ' to ', system) END,
           shift_m, datum_m, moved_m, most_m, CASE WHEN most_m IS NOT NULL THEN is_bound END,
           CASE WHEN most_m IS NULL THEN NULL
                WHEN abs(moved_m) > greatest(critical * most_m, smallest_shift_m) THEN true
                WHEN NOT is_bound OR abs(moved_m) <= greatest(critical * least_m, smallest_shift_m)
                    THEN false END,
           runs.relation,
           CASE WHEN shift_m IS NULL THEN NULL WHEN has_reference THEN 'reference mark' WHEN absolute THEN 'W0'
                WHEN same_control AND uneven THEN 'moved control' WHEN same_control THEN 'common control' ELSE 'median mark' END,
           years, CASE WHEN has_rate THEN moved_m / years END, CASE WHEN has_rate THEN most_m / abs(years) END
    FROM judged j ORDER BY vertex_id;
END $$;
COMMENT ON FUNCTION geodb.compare_solutions IS
    'Each mark''s shift between two solutions, less the shift of their datum; whether it is significant; and its rate.';
