-- A mark's official height, carried to another epoch.

-- The variance that a changing rate adds, so many years outside the span in which it was observed. The rate is taken
-- to wander as a random walk: in ten years by a quarter of itself, and by 1 mm a year.
CREATE OR REPLACE FUNCTION geodb._wander_m2(rate_m_yr float8, epoch float8, first_epoch float8, last_epoch float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((rate_m_yr / 4) ^ 2 + 0.001 ^ 2) / 10 * greatest(first_epoch - epoch, epoch - last_epoch, 0) ^ 3 / 3;

-- The rate of an official height: its solution's, or else its control's, or else the ground's. No row if none is known.
CREATE OR REPLACE FUNCTION geodb._official_rate(mark geodb.vertex_catalog, h geodb.height_result, s geodb.solution)
RETURNS TABLE (rate_m_yr float8, sigma_m_yr float8, covariance_m2_yr float8, source text, first_epoch float8, last_epoch float8)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF h.rate_m_yr IS NOT NULL THEN
        -- A rate from the neighbors was observed for as long as they were.
        RETURN QUERY SELECT h.rate_m_yr, mark.height_rate_sigma_m_yr, coalesce(h.height_rate_covariance_m2_yr, 0), h.rate_source,
            coalesce(CASE WHEN h.rate_source = 'interpolated' THEN (s.details -> 'leveled_epochs' ->> 0)::float8 END, h.first_epoch, h.epoch),
            coalesce(CASE WHEN h.rate_source = 'interpolated' THEN (s.details -> 'leveled_epochs' ->> 1)::float8 END, h.last_epoch, h.epoch);
        RETURN;
    END IF;
    -- A static adjustment carried this control, so its height has the rate's error over those years.
    RETURN QUERY
    SELECT c.rate_m_yr, coalesce(c.rate_sigma_m_yr, 0), coalesce(c.rate_sigma_m_yr ^ 2 * (h.epoch - c.epoch), 0), 'control',
           least(c.epoch, h.epoch), greatest(c.epoch, h.epoch)
    FROM geodb._control_observation_at(s.revision) c JOIN geodb.file_import i USING (import_id)
    WHERE c.vertex_id = h.vertex_id AND i.network_id = s.network_id AND c.rate_m_yr IS NOT NULL AND NOT c.excluded LIMIT 1;
    IF NOT FOUND THEN
        RETURN QUERY
        SELECT g.rate_m_yr, g.sigma_m_yr, 0::float8, 'model', coalesce(g.first_epoch, mark.height_epoch), coalesce(g.last_epoch, mark.height_epoch)
        FROM geodb._vertical_rate_at(geodb._now(), mark.lat_deg, mark.lon_deg) g;
    END IF;
END $$;

-- The steps that a mark's height passes from one epoch to another. Those that its solution adjusted are correlated
-- with that height in a way that is not stored, so their sigmas are summed.
CREATE OR REPLACE FUNCTION geodb._steps_between(of_vertex_id integer, s geodb.solution, from_epoch float8, to_epoch float8,
                                                OUT step_m float8, OUT stated_m2 float8, OUT adjusted_sigma_m float8, OUT unsized text)
LANGUAGE sql STABLE AS $$
    SELECT coalesce(sum(sign(to_epoch - from_epoch) * coalesce(a.step_m, o.step_m)), 0),
           coalesce(sum(o.sigma_m ^ 2) FILTER (WHERE a.step_m IS NULL), 0), coalesce(sum(a.sigma_m), 0),
           string_agg(to_char(o.observed_at, 'YYYY-MM-DD'), ', ' ORDER BY o.observed_at) FILTER (WHERE coalesce(a.step_m, o.step_m) IS NULL)
    FROM geodb._step_observation_at(geodb._now()) o
    LEFT JOIN LATERAL (SELECT * FROM jsonb_to_recordset(s.details -> 'steps') AS adjusted (observation_id bigint, step_m float8, sigma_m float8)
                       WHERE adjusted.observation_id = o.observation_id AND o.revision <= s.revision) a ON true,
         geodb.decimal_year(o.observed_at AT TIME ZONE 'UTC') step_epoch
    WHERE o.vertex_id = of_vertex_id AND NOT o.excluded
      AND step_epoch > least(from_epoch, to_epoch) AND step_epoch <= greatest(from_epoch, to_epoch)
$$;

CREATE OR REPLACE FUNCTION geodb.height_at(code text, epoch float8, OUT height_m float8, OUT sigma_m float8, OUT rate_m_yr float8,
                                           OUT rate_source text, OUT step_m float8, OUT height_epoch float8,
                                           OUT height_system text, OUT vertical_datum text, OUT warning text)
LANGUAGE plpgsql STABLE STRICT SET jit = off AS $$
DECLARE
    same_date_yr CONSTANT float8 := 0.02;
    mark_id integer := geodb._vertex_id(code);
    mark geodb.vertex_catalog;
    h geodb.height_result;
    s geodb.solution;
    rate record;
    steps record;
    years float8;
    beyond_yr float8;
    variance_m2 float8;
    warnings text[];
BEGIN
    IF mark_id IS NULL THEN
        RAISE EXCEPTION 'There is no vertex "%".', code USING CONSTRAINT = 'no-such-vertex';
    ELSIF NOT epoch BETWEEN 1800 AND 2200 THEN
        RAISE EXCEPTION 'The epoch % is not a decimal year between 1800 and 2200.', epoch USING CONSTRAINT = 'epoch-out-of-range';
    END IF;
    SELECT * INTO mark FROM geodb.vertex_catalog c WHERE c.vertex_id = mark_id;
    height_m := mark.height_m;
    height_epoch := mark.height_epoch;
    height_system := mark.height_system;
    vertical_datum := mark.vertical_datum;
    IF height_m IS NULL THEN
        warning := 'The mark has no official height.';
        RETURN;
    ELSIF height_epoch IS NULL THEN
        warning := 'The official height has no epoch, so it was not carried, and its error at this epoch is unknown.';
        RETURN;
    END IF;
    SELECT * INTO s FROM geodb.solution x WHERE x.solution_id = mark.height_solution_id;
    SELECT * INTO h FROM geodb.height_result x WHERE (x.solution_id, x.vertex_id) = (s.solution_id, geodb._stored_under(s.solution_id, mark_id));
    SELECT * INTO rate FROM geodb._official_rate(mark, h, s);
    steps := geodb._steps_between(mark_id, s, height_epoch, epoch);
    years := epoch - height_epoch;
    rate_m_yr := rate.rate_m_yr;
    rate_source := rate.source;
    step_m := steps.step_m;
    height_m := height_m + coalesce(rate_m_yr * years, 0) + step_m;

    IF rate_m_yr IS NOT NULL THEN
        variance_m2 := mark.height_sigma_m ^ 2 + 2 * years * rate.covariance_m2_yr + (years * rate.sigma_m_yr) ^ 2;
        IF (rate_m_yr, rate.sigma_m_yr) IS DISTINCT FROM (0, 0) THEN  -- stable control defines the datum
            -- An adjustment that estimates rates takes them as constant, so its sigma has no wander up to its own epoch.
            variance_m2 := variance_m2 + greatest(geodb._wander_m2(rate_m_yr, epoch, rate.first_epoch, rate.last_epoch)
                - CASE WHEN rate_source IN ('estimated', 'interpolated') THEN 0
                       ELSE geodb._wander_m2(rate_m_yr, height_epoch, rate.first_epoch, rate.last_epoch) END, 0);
            beyond_yr := greatest(rate.first_epoch - epoch, epoch - rate.last_epoch);
        END IF;
    ELSIF abs(years) <= same_date_yr THEN
        variance_m2 := mark.height_sigma_m ^ 2;
    ELSE
        warnings := ARRAY['Nothing shows whether the mark holds still, so its error at this epoch is unknown.'];
    END IF;
    IF steps.unsized IS NULL THEN
        sigma_m := sqrt(abs(variance_m2) + steps.stated_m2) + steps.adjusted_sigma_m;
    END IF;

    warning := nullif(array_to_string(warnings || ARRAY[
        'It passes a step of unknown size, on ' || steps.unsized || ', which is not in the height.',
        CASE WHEN mark.height_sigma_m IS NULL THEN 'The official height has no known sigma.' END,
        CASE WHEN h.rate_m_yr IS NULL AND rate_source = 'model' THEN 'The rate is that of the ground, from a grid.' END,
        CASE WHEN beyond_yr >= 1 THEN format('The rate is extrapolated by %s years.', round(beyond_yr::numeric, 1)) END,
        CASE WHEN epoch >= geodb.decimal_year((geodb._reset_after(mark_id)).reset_on::timestamp AT TIME ZONE 'UTC')
             THEN format('By then the mark had been replaced by %s.', mark.replaced_by) END,
        CASE WHEN epoch < geodb.decimal_year((geodb._reset_before(mark_id)).reset_on::timestamp AT TIME ZONE 'UTC')
             THEN format('The mark had not yet been set in place of %s.', mark.replaces) END,
        (SELECT notice FROM geodb._notice_of(s.solution_id))], ' '), '');
END $$;
COMMENT ON FUNCTION geodb.height_at IS
    'A mark''s official height carried to an epoch, by its rate and its steps. The sigma is relative to the datum, and NULL where it is unknown.';
