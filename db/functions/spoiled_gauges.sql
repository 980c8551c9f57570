-- Control that `geodb tide-gauge tie` derived from sea levels which were changed or retracted afterwards.
-- The reason of its import is the only record of the gauge and the years: see tie_gauge, which words it.
CREATE OR REPLACE FUNCTION geodb._spoiled_gauges(ids integer[]) RETURNS TABLE (solution_id integer, clause text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
    trivial_m CONSTANT float8 := 0.001;
BEGIN
    RETURN QUERY
    WITH tie AS MATERIALIZED (
        SELECT i.import_id, i.network_id, i.revision, said[1] AS gauge, said[2]::integer AS first_year, said[3]::integer AS last_year
        FROM geodb.file_import i JOIN geodb.change_set c USING (revision),
             regexp_match(c.reason, 'above the zero of (.*), whose \d+ values from (\d{4}) to (\d{4})') said
        WHERE i.kind = 'control' AND i.file = 'gauge-tie.csv' AND said IS NOT NULL
          AND (i.revision < (SELECT max(revision) FROM geodb._retracted_import WHERE kind = 'tide-gauge')
               OR i.revision < (SELECT max(revision) FROM geodb.sea_level_observation WHERE amendment > 0))
    ), spoiled AS MATERIALIZED (
        -- Only the readings that it had count, so a longer series with the same values changes nothing.
        SELECT t.* FROM tie t, LATERAL (
            SELECT avg(was_m) AS was_m, avg(now_m) AS now_m FROM (
                SELECT avg(level_m) FILTER (WHERE side.revision = t.revision) AS was_m,
                       avg(level_m) FILTER (WHERE side.revision > t.revision) AS now_m
                FROM (VALUES (t.revision), (geodb._now())) side (revision), geodb._sea_level_observation_at(side.revision) o
                WHERE lower(o.gauge) = lower(t.gauge) AND NOT o.excluded AND floor(o.epoch) BETWEEN t.first_year AND t.last_year
                GROUP BY o.epoch) reading
            WHERE was_m IS NOT NULL) mean
        WHERE (abs(now_m - was_m) <= trivial_m) IS NOT TRUE
    )
    SELECT DISTINCT s.solution_id, format('is tied to the mean sea level of %s, whose readings have changed since that tie.', t.gauge)
    FROM spoiled t JOIN geodb.solution s USING (network_id) LEFT JOIN geodb.retraction r USING (import_id)
    WHERE s.solution_id = ANY (ids) AND t.revision <= s.revision AND (r.revision <= s.revision) IS NOT TRUE AND NOT geodb._is_free(s);
END $$;
