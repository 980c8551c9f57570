-- Adopted values against others at the same marks. Nothing is taken off for a datum: both claim to be the official value.
-- The two errors are taken as independent. Where one rests on the other, that makes the sigma too large, not too small.

-- At these marks, or with NULL at all.
CREATE OR REPLACE FUNCTION geodb._stated_values(of_solution_id integer, marks integer[])
RETURNS TABLE (quantity text, vertex_id integer, value float8, lat_deg float8, lon_deg float8, sigma float8, is_held boolean,
               datum text, system text, orthometric_m float8, normal_m float8, dynamic_m float8)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan SET jit = off AS $$
#variable_conflict use_column
DECLARE
    s geodb.solution := geodb._solution_row(of_solution_id);
    known float8 := (SELECT 1 WHERE of_solution_id NOT IN (SELECT solution_id FROM geodb._without_parent_errors) AND NOT geodb._is_free(s));
    height_system text := geodb._height_system(s);
    frame text := concat(geodb._frame_meant(s.details ->> 'frame'), ' at ' || round((s.details ->> 'epoch')::numeric, 2));
BEGIN
    RETURN QUERY
    SELECT 'height', vertex_id, height_m, NULL::float8, NULL::float8, known * coalesce(network_sigma_m, sigma_m),
           geodb._yields('height', s.solution_id, vertex_id, nullif(control, 'adopted'), geodb._now()), vertical_datum, height_system,
           orthometric_m, normal_m, dynamic_m
    FROM geodb.height_result WHERE solution_id = of_solution_id AND (marks IS NULL OR vertex_id = ANY (marks))
    UNION ALL
    SELECT 'gravity', vertex_id, gravity_mgal, NULL, NULL, known * coalesce(network_sigma_mgal, sigma_mgal),
           geodb._yields('gravity', s.solution_id, vertex_id, nullif(control, 'adopted'), geodb._now()), gravity_datum, NULL, NULL, NULL, NULL
    FROM geodb.gravity_result WHERE solution_id = of_solution_id AND (marks IS NULL OR vertex_id = ANY (marks))
    UNION ALL
    SELECT 'position', vertex_id, NULL, lat_deg, lon_deg,
           known * sqrt(coalesce(network_sigma_e_m, sigma_e_m) ^ 2 + coalesce(network_sigma_n_m, sigma_n_m) ^ 2),
           geodb._yields('position', s.solution_id, vertex_id, nullif(control, 'adopted'), geodb._now()), frame, NULL, NULL, NULL, NULL
    FROM geodb.position_result WHERE solution_id = of_solution_id AND (marks IS NULL OR vertex_id = ANY (marks)) AND lat_deg IS NOT NULL;
END $$;

-- Those, under the marks that their vertices were merged into. A kept mark's own value comes first.
CREATE OR REPLACE FUNCTION geodb._stated_at_kept_marks(of_solution_id integer, marks integer[])
RETURNS TABLE (quantity text, vertex_id integer, value float8, lat_deg float8, lon_deg float8, sigma float8, is_held boolean,
               datum text, system text, orthometric_m float8, normal_m float8, dynamic_m float8)
LANGUAGE sql STABLE SET jit = off AS $$
    SELECT DISTINCT ON (1, 2) quantity, coalesce(d.kept_id, s.vertex_id), value, lat_deg, lon_deg, sigma, is_held, datum, system,
           orthometric_m, normal_m, dynamic_m
    FROM geodb._stated_values(of_solution_id, marks) s LEFT JOIN geodb._duplicates_at(geodb._now()) d ON d.duplicate_id = s.vertex_id
    ORDER BY 1, 2, d.duplicate_id NULLS FIRST
$$;

-- The marks of either solution, among `marks`.
CREATE OR REPLACE FUNCTION geodb._adopted_shifts(old_solution_id integer, new_solution_id integer, marks integer[])
RETURNS TABLE (quantity text, vertex_id integer, old_value float8, new_value float8, shift float8, sigma float8, significant boolean,
               is_held boolean, old_datum text, new_datum text, system text, unlike text)
LANGUAGE plpgsql STABLE SET enable_nestloop = off SET jit = off AS $$
#variable_conflict use_column
DECLARE
    smallest_shift CONSTANT float8 := 0.0001;
    critical float8 := (geodb._solution_row(new_solution_id)).details ->> 'critical_shift';
BEGIN
    RETURN QUERY
    WITH pair AS (
        SELECT quantity, vertex_id, a.datum AS old_datum, b.datum AS new_datum, coalesce(a.is_held OR b.is_held, false) AS is_held,
               a.value AS old_value, coalesce(in_old_system, b.value) AS new_value, sqrt(a.sigma ^ 2 + b.sigma ^ 2) AS sigma,
               geodb._horizontal_distance_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg) AS horizontal_m,
               CASE WHEN a.system <> b.system AND in_old_system IS NULL THEN a.system || ' to ' || b.system END AS systems,
               coalesce(a.system, b.system) AS system
        FROM geodb._stated_at_kept_marks(old_solution_id, marks) a
        FULL JOIN geodb._stated_at_kept_marks(new_solution_id, marks) b USING (quantity, vertex_id),
             LATERAL (SELECT CASE a.system WHEN 'orthometric' THEN b.orthometric_m WHEN 'normal' THEN b.normal_m
                                           WHEN 'dynamic' THEN b.dynamic_m END AS in_old_system) converted
    ), told AS (
        SELECT *, coalesce(horizontal_m, new_value - old_value) AS shift,
               CASE WHEN old_datum <> new_datum AND geodb._bare(old_datum) <> geodb._bare(new_datum)
                    THEN old_datum || ' to ' || new_datum ELSE systems END AS unlike
        FROM pair
    )
    SELECT quantity, vertex_id, old_value, new_value, shift, CASE WHEN unlike IS NULL THEN sigma END,
           CASE WHEN unlike IS NULL AND sigma IS NOT NULL THEN abs(shift) > greatest(critical * sigma, smallest_shift) END,
           is_held, old_datum, new_datum, coalesce(systems, system), unlike
    FROM told;
END $$;

CREATE OR REPLACE FUNCTION geodb.compare_adopted(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (quantity text, vertex_id integer, vertex text, old_value float8, new_value float8, shift float8, sigma float8,
               unit text, significant boolean, is_held boolean, unlike text)
LANGUAGE sql STABLE AS $$
    SELECT quantity, vertex_id, (SELECT code FROM geodb.vertex v WHERE v.vertex_id = s.vertex_id), old_value, new_value, shift, sigma,
           CASE quantity WHEN 'gravity' THEN 'mGal' ELSE 'm' END, significant, is_held, unlike
    FROM geodb._adopted_shifts(old_solution_id, new_solution_id, ARRAY(  -- a small campaign need not read the whole catalog
        SELECT unnest(geodb._with_duplicates(geodb._kept(vertex_id))) FROM geodb._result_mark WHERE solution_id = (
            SELECT solution_id FROM geodb.solution WHERE solution_id IN (old_solution_id, new_solution_id) ORDER BY vertex_count LIMIT 1))) s
    WHERE shift IS NOT NULL ORDER BY 1, 2
$$;
COMMENT ON FUNCTION geodb.compare_adopted IS
    'Adopted heights, positions and gravity against another solution''s, tested against both sigmas. A position''s shift is horizontal.';

-- As geodb._height_shifts gives them.
CREATE OR REPLACE FUNCTION geodb._adopted_height_shifts(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (vertex_id integer, vertex text, old_height_m float8, new_height_m float8, height_system text,
               shift_m float8, datum_shift_m float8, relative_shift_m float8, sigma_m float8, sigma_is_bound boolean,
               significant boolean, relation text, datum text, years float8, rate_m_yr float8, rate_sigma_m_yr float8,
               old_datum text, new_datum text, datum_basis text, anchor_id integer, is_traceable boolean)
LANGUAGE sql STABLE AS $$
    SELECT vertex_id, (SELECT code FROM geodb.vertex v WHERE v.vertex_id = s.vertex_id), old_value, new_value, system,
           shift, 0 * shift, shift, sigma, CASE WHEN sigma IS NOT NULL THEN false END, significant, 'adopted',
           CASE WHEN geodb._bare(old_datum) <> geodb._bare(new_datum) THEN unlike || ', by ' ELSE '' END || basis,
           NULL::float8, NULL::float8, NULL::float8, old_datum, new_datum, basis, NULL::integer, false
    FROM geodb._adopted_shifts(old_solution_id, new_solution_id, NULL) s, LATERAL (SELECT CASE WHEN shift IS NOT NULL THEN 'as stated' END AS basis) b
    WHERE quantity = 'height' ORDER BY 1
$$;
