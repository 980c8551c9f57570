-- How far each official height has drifted since its epoch: the releveling plan.

CREATE OR REPLACE FUNCTION geodb._usual_drift_tolerance_m() RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 0.02::float8;

CREATE OR REPLACE FUNCTION geodb._drift_limits(asked_tolerance_m float8, asked_epoch float8, OUT tolerance_m float8, OUT at_epoch float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    tolerance_m := coalesce(asked_tolerance_m, geodb._usual_drift_tolerance_m());
    at_epoch := geodb._checked_epoch(coalesce(asked_epoch, geodb.decimal_year(now())));
    IF tolerance_m NOT BETWEEN 0.0001 AND 10 THEN
        RAISE EXCEPTION 'The tolerance % is not between 0.0001 and 10 meters.', tolerance_m USING CONSTRAINT = 'bad-tolerance';
    END IF;
END $$;

-- The chance that a standard normal exceeds z, within 1e-7 (Abramowitz and Stegun 26.2.17). PostgreSQL has erf only from 16.
CREATE OR REPLACE FUNCTION geodb._normal_tail(z float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    x float8 := least(abs(z), 8);
    t float8 := 1 / (1 + 0.2316419 * x);
    tail float8 := exp(-x * x / 2) / sqrt(2 * pi())
                   * t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
BEGIN
    RETURN CASE WHEN z >= 0 THEN tail ELSE 1 - tail END;
END $$;

-- A size is NULL where it was neither stated nor estimated by that solution.
CREATE OR REPLACE FUNCTION geodb._steps_at_mark(mark integer, of_solution_id integer)
RETURNS TABLE (epoch float8, step_m float8, sigma_m float8, is_adjusted boolean) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT geodb.decimal_year(o.observed_at AT TIME ZONE 'UTC'), coalesce(a.step_m, o.step_m), coalesce(a.sigma_m, o.sigma_m, 0), a.step_m IS NOT NULL
    FROM geodb._step_observation_at((SELECT geodb._now())) o
    LEFT JOIN LATERAL (
        SELECT adjusted.* FROM geodb.solution s, jsonb_to_recordset(s.details -> 'steps') adjusted (observation_id bigint, step_m float8, sigma_m float8)
        WHERE s.solution_id = of_solution_id AND adjusted.observation_id = o.observation_id AND o.revision <= s.revision LIMIT 1) a ON true
    WHERE o.vertex_id = mark AND NOT o.excluded
$$;

-- When the drift first passed a signed limit: at a step, or in the steady motion that follows the height's epoch or a step.
CREATE OR REPLACE FUNCTION geodb._drifted_since(limit_m float8, rate_m_yr float8, from_epoch float8, to_epoch float8,
                                                step_epochs float8[], steps_m float8[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    start float8 := from_epoch;
    finish float8;
    drift_m float8 := 0;
BEGIN
    FOR step IN 1 .. coalesce(cardinality(step_epochs), 0) + 1 LOOP
        finish := coalesce(step_epochs[step], to_epoch);
        IF drift_m / limit_m >= 1 THEN
            RETURN start;
        ELSIF (drift_m + rate_m_yr * (finish - start)) / limit_m >= 1 THEN
            RETURN start + (limit_m - drift_m) / rate_m_yr;
        END IF;
        drift_m := drift_m + rate_m_yr * (finish - start) + steps_m[step];
        start := finish;
    END LOOP;
    RETURN NULL;
END $$;

-- The line that last leveled a mark, in its official network if it can, and a number that orders the marks along it.
CREATE OR REPLACE FUNCTION geodb._line_at_mark(mark integer, of_solution_id integer, OUT network text, OUT line text, OUT place bigint)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    own_id integer := (SELECT network_id FROM geodb.solution WHERE solution_id = of_solution_id);
    seen integer := geodb._now();
BEGIN
    SELECT n.name, l.name, min(2 * o.observation_id::bigint + (o.to_vertex_id = mark)::integer) INTO network, line, place
    FROM (SELECT o.*, i.network_id, max(o.observed_at) OVER (PARTITION BY i.network_id, o.line_id) AS last_at
          FROM geodb._leveling_observation_at(seen) o JOIN geodb.file_import i USING (import_id)
          WHERE (o.from_vertex_id = mark OR o.to_vertex_id = mark) AND NOT o.excluded) o
    JOIN geodb.network n ON n.network_id = o.network_id LEFT JOIN geodb.leveling_line l USING (line_id)
    WHERE o.last_at IS NULL OR o.observed_at > o.last_at - interval '180 days'  -- its last campaign
    GROUP BY n.network_id, n.name, l.name, o.last_at
    ORDER BY n.network_id = own_id DESC, l.name IS NULL, o.last_at DESC NULLS LAST, l.name LIMIT 1;
    network := coalesce(network, (SELECT name FROM geodb.network WHERE network_id = own_id));
END $$;

-- The error of the official height itself is no part of the drift, which is a change. The rest is as in height_at.
CREATE OR REPLACE FUNCTION geodb._height_drift(of_tolerance_m float8, to_epoch float8)
RETURNS TABLE (vertex_id integer, code text, name text, status text, verdict text, network text, line text, state text,
               municipality text, lat_deg float8, lon_deg float8, height_m float8, height_epoch float8, first_epoch float8,
               last_epoch float8, rate_m_yr float8, rate_sigma_m_yr float8, rate_source text, tolerance_m float8, at_epoch float8,
               drift_m float8, drift_sigma_m float8, probability float8, since_epoch float8, place_in_line bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT c.vertex_id, c.code, c.name, c.status,
           CASE WHEN c.status = 'destroyed' OR c.replaced_by IS NOT NULL THEN 'gone'
                WHEN c.height_epoch IS NULL THEN 'no epoch'
                WHEN steps.is_unsized THEN 'unsized step'
                WHEN chance.probability > 0.5 THEN 'drifted'
                WHEN rate.rate_m_yr IS NULL THEN 'no rate'
                WHEN rate.sigma_m_yr IS NULL THEN 'no sigma' ELSE 'within' END,
           (geodb._line_at_mark(c.vertex_id, c.height_solution_id)).network, (geodb._line_at_mark(c.vertex_id, c.height_solution_id)).line,
           c.state, c.municipality, c.lat_deg, c.lon_deg, c.height_m, c.height_epoch,
           (own.result).first_epoch, (own.result).last_epoch, rate.rate_m_yr, rate.sigma_m_yr,
           CASE WHEN rate.source = 'model' AND c.height_rate_m_yr IS NULL THEN 'grid' ELSE rate.source END,
           of_tolerance_m, to_epoch, drift.m, drift.sigma_m, chance.probability,
           CASE WHEN abs(drift.m) >= of_tolerance_m AND to_epoch > c.height_epoch THEN geodb._drifted_since(
               sign(drift.m) * of_tolerance_m, coalesce(rate.rate_m_yr, 0), c.height_epoch, to_epoch, steps.epochs, steps.sizes_m) END,
           (geodb._line_at_mark(c.vertex_id, c.height_solution_id)).place
    FROM geodb.vertex_catalog c JOIN geodb.solution s ON s.solution_id = c.height_solution_id
    CROSS JOIN LATERAL (
        SELECT r AS result FROM geodb.height_result r
        WHERE (r.solution_id, r.vertex_id) = (s.solution_id, (SELECT geodb._stored_under(s.solution_id, c.vertex_id))) LIMIT 1) own
    LEFT JOIN LATERAL geodb._official_rate(c, own.result, s) rate ON true
    CROSS JOIN LATERAL (
        SELECT sum(step_m) AS total_m, bool_or(step_m IS NULL) AS is_unsized,
               sum(sigma_m ^ 2) FILTER (WHERE NOT is_adjusted) AS stated_m2, sum(sigma_m) FILTER (WHERE is_adjusted) AS adjusted_sigma_m,
               array_agg(epoch ORDER BY epoch) AS epochs, array_agg(step_m ORDER BY epoch) AS sizes_m
        FROM geodb._steps_at_mark(c.vertex_id, s.solution_id)
        WHERE epoch > least(c.height_epoch, to_epoch) AND epoch <= greatest(c.height_epoch, to_epoch)) steps
    -- With no rate, a step alone can still put a mark beyond the tolerance.
    LEFT JOIN LATERAL (
        SELECT coalesce(rate.rate_m_yr, 0) * years + sign(years) * coalesce(steps.total_m, 0) AS m,
               sqrt(coalesce(steps.stated_m2, 0) + CASE
                   WHEN rate.rate_m_yr IS NULL OR (rate.rate_m_yr, rate.sigma_m_yr) = (0, 0) THEN 0
                   ELSE (rate.sigma_m_yr * years) ^ 2
                        + abs(geodb._wander_m2(rate.rate_m_yr, to_epoch, rate.first_epoch, rate.last_epoch)
                              - geodb._wander_m2(rate.rate_m_yr, c.height_epoch, rate.first_epoch, rate.last_epoch)) END)
               + coalesce(steps.adjusted_sigma_m, 0) AS sigma_m
        FROM (SELECT to_epoch - c.height_epoch AS years) span
        WHERE (rate.rate_m_yr IS NOT NULL OR abs(steps.total_m) > of_tolerance_m) AND steps.is_unsized IS NOT TRUE OFFSET 0) drift ON true
    CROSS JOIN LATERAL (
        SELECT CASE WHEN drift.sigma_m = 0 THEN (abs(drift.m) > of_tolerance_m)::integer
                    ELSE geodb._normal_tail((of_tolerance_m - drift.m) / drift.sigma_m)
                         + geodb._normal_tail((of_tolerance_m + drift.m) / drift.sigma_m) END AS probability OFFSET 0) chance
$$;

CREATE OR REPLACE FUNCTION geodb.releveling_plan(tolerance_m float8 DEFAULT NULL, at_epoch float8 DEFAULT NULL)
RETURNS TABLE (vertex_id integer, code text, network text, line text, state text, municipality text, height_m float8,
               height_epoch float8, rate_m_yr float8, rate_sigma_m_yr float8, rate_source text, drift_m float8,
               drift_sigma_m float8, probability float8, since_epoch float8, verdict text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    limits record := geodb._drift_limits(tolerance_m, at_epoch);
BEGIN
    RETURN QUERY
    SELECT d.vertex_id, d.code, d.network, d.line, d.state, d.municipality, d.height_m, d.height_epoch, d.rate_m_yr,
           d.rate_sigma_m_yr, d.rate_source, d.drift_m, d.drift_sigma_m, d.probability, d.since_epoch, d.verdict
    FROM geodb._height_drift(limits.tolerance_m, limits.at_epoch) d WHERE d.verdict IN ('drifted', 'unsized step')
    ORDER BY d.network, d.line, d.place_in_line, d.code;
END $$;
COMMENT ON FUNCTION geodb.releveling_plan IS
    'The marks to level again, line by line: their official height has probably drifted past a tolerance (0.02 m) by an epoch (now), or a step of unknown size has followed it. The view height_drift has those that cannot be judged.';
