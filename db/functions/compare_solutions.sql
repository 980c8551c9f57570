-- The shift of each mark between two solutions. docs/methods.md derives the cases.
-- Joins here are full joins or groupings, which cannot become nested loops when a new solution has no statistics yet.

DROP FUNCTION IF EXISTS geodb._marks_of, geodb._compared_marks;

-- A solution's marks, with heights in a system if it has them. `held_m` is the value that control gave.
-- `survey_m` is the part of the sigma that no other campaign shares, and NULL where the solution does not tell.
-- `stretch` is dC/dH over a round gravity: one step in potential is a smaller step in height where that is larger.
CREATE OR REPLACE FUNCTION geodb._compared_marks(s geodb.solution, system text, with_epochs boolean)
RETURNS TABLE (vertex_id integer, height_m float8, sigma_m float8, survey_m float8, network_m float8, piece integer, datum text,
               control text, held_m float8, control_sigma_m float8, is_own_control boolean, gravity_mgal float8,
               gravity_sigma_mgal float8, epoch float8, stretch float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT vertex_id, h.shown_m, h.sigma_m,
           CASE WHEN s.kind = 'leveling' AND (s.algorithm_revision > 1 OR coalesce(h.from_gravity_m, 0) < 0.00005)
                THEN coalesce(h.survey_sigma_m, h.sigma_m) END,
           coalesce(h.network_sigma_m, h.sigma_m), h.piece, h.vertical_datum, h.control, h.shown_m - coalesce(c.residual, 0),
           c.sigma, c.observation_id IS NOT NULL, h.gravity_mgal, h.gravity_sigma_mgal, e.epoch,
           CASE WHEN s.kind = 'leveling' THEN CASE system
               WHEN 'orthometric' THEN h.gravity_mgal + 0.0848 * h.shown_m
               WHEN 'normal' THEN coalesce(1e5 * h.geopotential_m2s2 / nullif(h.shown_m, 0), h.gravity_mgal) - 0.1543 * h.shown_m
           END / 980000 END
    FROM (SELECT *, coalesce(CASE system WHEN 'orthometric' THEN orthometric_m WHEN 'normal' THEN normal_m
                                         WHEN 'dynamic' THEN dynamic_m ELSE height_m END,
                             CASE WHEN geopotential_m2s2 IS NULL THEN height_m END) AS shown_m,
                 (SELECT max(abs(height_m) * gravity_sigma_mgal / gravity_mgal) FROM geodb.height_result
                  WHERE solution_id = s.solution_id) AS from_gravity_m
          FROM geodb.height_result WHERE solution_id = s.solution_id) h
    FULL JOIN (SELECT from_vertex_id AS vertex_id, residual, sigma, observation_id FROM geodb.residual_result
               WHERE solution_id = s.solution_id AND kind = 'control'
                 AND (s.kind <> 'combined' OR component = 'height')) c USING (vertex_id)
    FULL JOIN (SELECT ends.vertex_id, avg(r.epoch) AS epoch
               FROM geodb._runs_of(s.solution_id) r, LATERAL (VALUES (r.from_vertex_id), (r.to_vertex_id)) ends (vertex_id)
               WHERE with_epochs GROUP BY 1) e USING (vertex_id)
$$;

CREATE OR REPLACE FUNCTION geodb._has_offset(datum text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    PERFORM geodb._datum_named(datum);
    RETURN true;
EXCEPTION WHEN raise_exception THEN
    RETURN false;
END $$;

-- What the datums' offsets from W0 add to each old height, where the two solutions name different datums that have them.
CREATE OR REPLACE FUNCTION geodb._datum_steps(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, step_m float8, step_sigma_m float8) LANGUAGE plpgsql STABLE SET enable_nestloop = off SET jit = off AS $$
#variable_conflict use_column
DECLARE
    unknown_latitude CONSTANT float8 := 0.003;  -- the share of a step that normal gravity leaves open
    pairing jsonb := geodb._pairing(old_solution_id, new_solution_id);
    pair record;
BEGIN
    FOR pair IN SELECT was, is_now FROM geodb.solution a, jsonb_array_elements_text(a.details -> 'vertical_datums') was,
                                        geodb.solution b, jsonb_array_elements_text(b.details -> 'vertical_datums') is_now
                WHERE (a.solution_id, b.solution_id) = (old_solution_id, new_solution_id) AND geodb._bare(was) <> geodb._bare(is_now) LOOP
        CONTINUE WHEN NOT (geodb._has_offset(pair.was) AND geodb._has_offset(pair.is_now));
        RETURN QUERY
        WITH neighbors AS (  -- a step changes so slowly that they can share one
            SELECT array_agg(b.vertex_id) AS ids, avg(a.height_m) AS height_m, avg(v.lat_deg) AS lat_deg
            FROM geodb.height_result a JOIN geodb.height_result b ON b.vertex_id = geodb._paired(a.vertex_id, pairing)
            JOIN geodb.vertex v ON v.vertex_id = b.vertex_id
            WHERE (a.solution_id, a.vertical_datum, b.solution_id, b.vertical_datum) = (old_solution_id, pair.was, new_solution_id, pair.is_now)
            GROUP BY round(10 * v.lat_deg), round(a.height_m / 500))
        SELECT unnest(n.ids), c.height_m - n.height_m,
               coalesce(c.sigma_m, 0) + CASE WHEN n.lat_deg IS NULL THEN unknown_latitude * abs(c.height_m - n.height_m) ELSE 0 END
        FROM neighbors n, geodb.convert_height(n.height_m, coalesce(n.lat_deg, 45), pair.was, pair.is_now) c;
    END LOOP;
END $$;

-- NULL where only the bounds of the sigma are known, and they leave it open. `slack_m` is the doubt in the datum's part.
CREATE OR REPLACE FUNCTION geodb._is_significant(moved_m float8, least_m float8, most_m float8, slack_m float8, critical float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN most_m IS NULL THEN NULL
            WHEN abs(moved_m) > greatest(critical * most_m, 0.0001) + slack_m THEN true
            WHEN abs(moved_m) <= greatest(critical * least_m, 0.0001) THEN false END;

-- compare_solutions, and after its columns: how the datum was taken, and whether tracing the errors could sharpen the sigma.
CREATE OR REPLACE FUNCTION geodb._height_shifts(old_solution_id integer, new_solution_id integer, reference_vertex text)
RETURNS TABLE (vertex_id integer, vertex text, old_height_m float8, new_height_m float8, height_system text,
               shift_m float8, datum_shift_m float8, relative_shift_m float8, sigma_m float8, sigma_is_bound boolean,
               significant boolean, relation text, datum text, years float8, rate_m_yr float8, rate_sigma_m_yr float8,
               old_datum text, new_datum text, datum_basis text, anchor_id integer, is_traceable boolean)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
DECLARE
    smallest_shift_m CONSTANT float8 := 0.0001;
    shortest_interval_yr CONSTANT float8 := 1 / 12.0;
    negligible CONSTANT float8 := 0.15;  -- of a sigma: it would add 1% to it
    gradient_mgal_per_m CONSTANT float8 := 0.3086;
    old_one geodb.solution := geodb._solution_row(old_solution_id);
    new_one geodb.solution := geodb._solution_row(new_solution_id);
    system text := geodb._height_system(new_one);
    old_system text := geodb._height_system(old_one);
    comparable boolean := old_system = system OR EXISTS (
        SELECT FROM geodb.height_result WHERE solution_id = old_solution_id AND CASE system
            WHEN 'orthometric' THEN orthometric_m WHEN 'normal' THEN normal_m WHEN 'dynamic' THEN dynamic_m END IS NOT NULL);
    critical float8 := new_one.details ->> 'critical_shift';
    pairing jsonb := geodb._pairing(old_solution_id, new_solution_id);
    reference_id integer := geodb._stored_under(new_solution_id, geodb._vertex_id(reference_vertex));
    absolute boolean := old_one.kind = 'datums' AND new_one.kind = 'datums';
    same_parents boolean := (SELECT count(DISTINCT built_on) = 1 FROM geodb.solution_summary
                             WHERE solution_id IN (old_solution_id, new_solution_id));
    related boolean := old_one.network_id = new_one.network_id OR EXISTS (
        SELECT FROM jsonb_array_elements_text(old_one.settings -> 'control_from') name WHERE new_one.settings -> 'control_from' ? name);
    -- How uneven a change of control may be, as a share of its smallest, and still be mostly one common step.
    -- Versions of one network or of one parent differ by their corrections more often than by movement.
    most_uneven float8 := CASE WHEN related THEN 1 ELSE 0.1 END;
    runs record;
    independent boolean;
    two_campaigns boolean;
    old_scale float8 := 1;
    new_scale float8 := 1;
BEGIN
    -- A kind's first quantity is that of its main results.
    IF NOT ARRAY[old_one.kind, new_one.kind]
           <@ ARRAY(SELECT k.kind FROM geodb.network_kind k WHERE k.quantities[1] = 'height' OR k.kind = 'combined') THEN
        RAISE EXCEPTION 'This compares heights, and one of these solutions has none.'
            USING CONSTRAINT = 'no-heights-to-compare',
                  HINT = 'Two solutions of another kind have geodb.compare_positions or geodb.compare_gravity.';
    END IF;
    IF reference_vertex IS NOT NULL AND NOT (
        EXISTS (SELECT FROM geodb.height_result h WHERE (h.solution_id, h.vertex_id) = (new_solution_id, reference_id))
        AND EXISTS (SELECT FROM geodb.height_result h
                    WHERE h.solution_id = old_solution_id AND geodb._paired(h.vertex_id, pairing) = reference_id)) THEN
        RAISE EXCEPTION 'The reference mark % is not in both solutions.', reference_vertex
            USING CONSTRAINT = 'reference-mark-not-shared';
    END IF;
    IF 'catalog' IN (old_one.kind, new_one.kind) THEN
        IF reference_vertex IS NOT NULL THEN
            RAISE EXCEPTION 'Adopted heights are compared as they stand, with no reference mark.' USING CONSTRAINT = 'reference-for-adopted';
        END IF;
        RETURN QUERY SELECT * FROM geodb._adopted_height_shifts(old_solution_id, new_solution_id);
        RETURN;
    END IF;
    IF 'combined' IN (old_one.kind, new_one.kind) THEN  -- its runs are not all that its heights rest on
        SELECT 'partly shared' AS relation, 1::float8 AS sigma_ratio INTO runs;
    ELSIF 'leveling' IN (old_one.kind, new_one.kind) THEN
        SELECT * INTO runs FROM geodb._run_overlap(old_solution_id, new_solution_id);
    ELSE
        SELECT CASE WHEN 'datums' NOT IN (old_one.kind, new_one.kind) AND geodb._are_two_campaigns(old_solution_id, new_solution_id)
                    THEN 'independent' ELSE 'partly shared' END AS relation, 1::float8 AS sigma_ratio INTO runs;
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
        SELECT vertex_id, a.stored_id <> vertex_id AS is_paired,
               a.height_m AS old_m, b.height_m AS new_m, b.height_m - a.height_m AS shift_m,
               a.piece AS old_piece, b.piece AS new_piece, a.datum AS old_datum, b.datum AS new_datum,
               a.sigma_m AS old_sigma_m, b.sigma_m AS new_sigma_m, a.survey_m AS old_survey_m, b.survey_m AS new_survey_m,
               a.network_m AS old_network_m, b.network_m AS new_network_m, step_m, step_sigma_m,
               a.control AS old_control, b.control AS new_control, b.epoch - a.epoch AS years,
               CASE WHEN a.control = b.control THEN b.held_m - a.held_m END AS control_shift_m,
               coalesce((a.stretch + b.stretch) / 2, 1) AS stretch,
               abs(b.control_sigma_m / a.control_sigma_m / runs.sigma_ratio - 1) > 1e-6 AS reweighted,
               greatest(a.control_sigma_m * old_one.sigma_factor, b.control_sigma_m * new_one.sigma_factor) AS control_sigma_m,
               a.is_own_control AND b.is_own_control AS is_own_control,
               -- Interpolated gravity follows the mark's height, so it may differ by that much and be the same.
               a.piece + b.piece IS NOT NULL AND coalesce(
                   abs(b.gravity_mgal - a.gravity_mgal) <= gradient_mgal_per_m * abs(b.height_m - a.height_m) + 0.001
                       + 0.02 * coalesce(least(a.gravity_sigma_mgal, b.gravity_sigma_mgal), 0),
                   num_nulls(a.gravity_mgal, b.gravity_mgal) = 2) AS same_gravity
        FROM (SELECT geodb._paired(stored_id, pairing) AS vertex_id, *
              FROM geodb._compared_marks(old_one, CASE WHEN comparable THEN system ELSE old_system END, two_campaigns) m (stored_id)) a
        FULL JOIN geodb._compared_marks(new_one, system, two_campaigns) b USING (vertex_id)
        FULL JOIN geodb._datum_steps(old_solution_id, new_solution_id) USING (vertex_id)
    ), placed AS (
        SELECT *,
               -- Both pieces hang from the same marks.
               bool_and(old_control IS NOT DISTINCT FROM new_control) OVER earlier
               AND bool_and(old_control IS NOT DISTINCT FROM new_control) OVER later
               AND count(control_shift_m) OVER common > 0 AS same_control,
               bool_and(same_gravity) OVER earlier AND bool_and(same_gravity) OVER later AS same_marks_and_gravity,
               bool_and(old_survey_m + new_survey_m IS NOT NULL) OVER common AS knows_survey,
               (old_survey_m ^ 2 + new_survey_m ^ 2 >= (1 - negligible ^ 2) * (old_sigma_m ^ 2 + new_sigma_m ^ 2)) IS NOT TRUE
                   AS has_shared_errors,
               bool_or(vertex_id = reference_id) OVER common AS has_reference,
               bool_or(new_control = 'weighted') OVER common AS has_weighted,
               bool_or(is_own_control) OVER common AS has_own_weighted,
               count(new_control) OVER common = 1 AS has_lone_control,
               max(old_survey_m) FILTER (WHERE old_control IS NOT NULL) OVER common AS old_base_m,
               max(new_survey_m) FILTER (WHERE new_control IS NOT NULL) OVER common AS new_base_m,
               bool_or(reweighted) OVER common AS any_reweighted,
               coalesce(max(control_sigma_m) OVER common, 0) AS loosest_control_m,
               min(stretch * control_shift_m) OVER common AS low_m, max(stretch * control_shift_m) OVER common AS high_m,
               avg(stretch * control_shift_m) OVER common AS mean_control_shift_m,
               min(abs(control_shift_m)) OVER common > smallest_shift_m AS all_control_changed,
               row_number() OVER (PARTITION BY old_piece, new_piece ORDER BY shift_m, vertex_id)
                   = (count(shift_m) OVER common + 1) / 2 AS is_median
        FROM mark WINDOW common AS (PARTITION BY old_piece, new_piece), earlier AS (PARTITION BY old_piece), later AS (PARTITION BY new_piece)
    ), named AS (
        -- Two networks' `local` is one datum only if something shows it: a parent, or control that kept its value.
        SELECT *, CASE WHEN old_datum <> new_datum THEN geodb._bare(old_datum) <> geodb._bare(new_datum)
                       ELSE new_datum = 'local' AND comparable AND NOT related AND same_control AND all_control_changed
                  END IS TRUE AS datum_changed,
               (same_control AND high_m - low_m > smallest_shift_m) IS TRUE AS is_uneven
        FROM placed
    ), based AS (
        SELECT *, CASE WHEN shift_m IS NULL THEN NULL
                       WHEN has_reference THEN 'reference mark'
                       WHEN step_m IS NOT NULL THEN 'known offset'
                       -- Within one datum, control that changed unevenly is taken at its word: those marks moved.
                       WHEN is_uneven AND NOT datum_changed AND high_m - low_m >= most_uneven * greatest(low_m, -high_m)
                           THEN 'moved control'
                       WHEN same_control THEN 'common control'
                       WHEN absolute THEN 'W0' ELSE 'median mark' END AS basis
        FROM named
    ), sized AS (
        SELECT b.*, CASE basis WHEN 'reference mark' THEN vertex_id = reference_id WHEN 'median mark' THEN is_median END AS is_anchor,
               errors.*, lone.yes AS control_cancels,
               old_scale * CASE WHEN lone.yes THEN sqrt(abs(old_survey_m ^ 2 - old_base_m ^ 2)) WHEN cancel THEN old_survey_m
                                WHEN of_parents THEN old_network_m ELSE old_sigma_m END AS s1,
               new_scale * CASE WHEN lone.yes THEN sqrt(abs(new_survey_m ^ 2 - new_base_m ^ 2)) WHEN cancel THEN new_survey_m
                                WHEN of_parents THEN new_network_m ELSE new_sigma_m END AS s2
        FROM based b, LATERAL (SELECT same_control AND same_parents AND same_marks_and_gravity AND knows_survey AS cancel,
                                      NOT same_parents AND (basis IN ('moved control', 'known offset')
                                                            OR basis = 'common control' AND is_uneven AND NOT datum_changed) AS of_parents) errors,
             -- The error of a piece's only control mark lifts all its marks alike, and goes with the datum's part.
             LATERAL (SELECT (independent AND cancel AND has_lone_control AND has_own_weighted AND basis <> 'known offset') IS TRUE AS yes) lone
    ), referred AS (
        SELECT *, CASE basis WHEN 'common control' THEN coalesce(CASE WHEN datum_changed THEN control_shift_m END, mean_control_shift_m / stretch)
                             WHEN 'known offset' THEN step_m WHEN 'moved control' THEN 0 WHEN 'W0' THEN 0
                             ELSE CASE WHEN is_anchor THEN shift_m
                                       ELSE max(stretch * shift_m) FILTER (WHERE is_anchor) OVER common / stretch END END AS datum_m,
               -- Between control marks, the change of datum may be that of any of them.
               CASE WHEN has_reference AND datum_changed AND same_control THEN high_m - low_m
                    WHEN basis = 'common control' AND CASE WHEN datum_changed THEN control_shift_m IS NULL ELSE is_uneven END
                        THEN greatest(high_m - mean_control_shift_m, mean_control_shift_m - low_m)
                    ELSE 0 END AS slack_m,
               CASE basis WHEN 'known offset' THEN step_sigma_m ELSE 0 END AS offset_m,
               max(vertex_id) FILTER (WHERE is_anchor) OVER common AS anchor_id,
               is_paired OR bool_or(is_paired AND is_anchor) OVER common IS TRUE AS rests_on_pair,
               coalesce(max(s1) FILTER (WHERE is_anchor) OVER common, 0) AS r1,
               coalesce(max(s2) FILTER (WHERE is_anchor) OVER common, 0) AS r2,
               coalesce(old_survey_m - coalesce(max(old_survey_m) FILTER (WHERE is_anchor) OVER common, 0), 0) AS u1,
               coalesce(new_survey_m - coalesce(max(new_survey_m) FILTER (WHERE is_anchor) OVER common, 0), 0) AS u2
        FROM sized WINDOW common AS (PARTITION BY old_piece, new_piece)
    ), bounded AS (
        SELECT r.*, shift_m - datum_m AS moved_m, bound.yes AS is_bound,
               CASE WHEN shift_m IS NULL OR NOT comparable THEN NULL
                    WHEN is_anchor THEN 0
                    WHEN independent THEN sqrt((s1 + r1) ^ 2 + (s2 + r2) ^ 2 + offset_m ^ 2)
                    WHEN bound.yes THEN s1 + r1 + s2 + r2 + offset_m
                    ELSE sqrt(abs(s1 ^ 2 - s2 ^ 2)) END AS most_m,
               CASE WHEN independent THEN sqrt(greatest(0, u1 ^ 2 + u2 ^ 2 - 2 * loosest_control_m ^ 2) + offset_m ^ 2)
                    WHEN r1 + r2 = 0 THEN greatest(abs(s1 - s2), offset_m) ELSE 0 END AS least_m,
               two_campaigns AND comparable AND abs(years) >= shortest_interval_yr AS has_rate
        FROM referred r, LATERAL (SELECT (r1 + r2 > 0 OR NOT same_control OR of_parents OR CASE
            WHEN independent THEN has_weighted AND NOT control_cancels OR has_shared_errors AND NOT cancel
            ELSE any_reweighted OR offset_m > 0 OR runs.relation = 'partly shared' END) IS TRUE AS yes) bound
    ), judged AS (
        SELECT b.*, widened.yes AS is_widened, most_m + CASE WHEN widened.yes THEN slack_m / critical ELSE 0 END AS stated_m
        FROM bounded b, LATERAL (SELECT slack_m > greatest(negligible * most_m, smallest_shift_m) AND is_anchor IS NOT TRUE AS yes) widened
    )
    SELECT vertex_id, (SELECT v.code FROM geodb.vertex v WHERE v.vertex_id = j.vertex_id), old_m, new_m,
           CASE WHEN comparable THEN system ELSE concat(old_system, ' to ', system) END,
           shift_m, datum_m, moved_m, stated_m, CASE WHEN most_m IS NOT NULL THEN is_bound OR is_widened END,
           geodb._is_significant(moved_m, CASE WHEN is_bound THEN least_m ELSE most_m END, most_m, slack_m, critical),
           runs.relation,
           CASE WHEN NOT datum_changed THEN basis WHEN old_datum = new_datum THEN 'local to another local, by ' || basis
                ELSE old_datum || ' to ' || new_datum || ', by ' || basis END,
           years, CASE WHEN has_rate THEN moved_m / years END, CASE WHEN has_rate THEN stated_m / abs(years) END,
           old_datum, new_datum, basis, anchor_id,
           -- Tracing knows of no offset, and takes each campaign's own control as its own error.
           -- It needs each mark under one vertex in both.
           (independent AND NOT rests_on_pair AND is_bound AND most_m IS NOT NULL AND slack_m < smallest_shift_m AND offset_m = 0
            AND (anchor_id IS NOT NULL OR (same_parents OR of_parents) AND NOT has_own_weighted)) IS TRUE
    FROM judged j ORDER BY vertex_id;
END $$;

CREATE OR REPLACE FUNCTION geodb.compare_solutions(old_solution_id integer, new_solution_id integer,
                                                   reference_vertex text DEFAULT NULL)
RETURNS TABLE (vertex_id integer, vertex text, old_height_m float8, new_height_m float8, height_system text,
               shift_m float8, datum_shift_m float8, relative_shift_m float8, sigma_m float8, sigma_is_bound boolean,
               significant boolean, relation text, datum text, years float8, rate_m_yr float8, rate_sigma_m_yr float8)
LANGUAGE sql STABLE AS $$
    SELECT vertex_id, vertex, old_height_m, new_height_m, height_system, shift_m, datum_shift_m, relative_shift_m, sigma_m,
           sigma_is_bound, significant, relation, datum, years, rate_m_yr, rate_sigma_m_yr
    FROM geodb._height_shifts(old_solution_id, new_solution_id, reference_vertex)
$$;
COMMENT ON FUNCTION geodb.compare_solutions IS
    'Each mark''s shift between two solutions, less the shift of their datum; whether it is significant; and its rate.';
