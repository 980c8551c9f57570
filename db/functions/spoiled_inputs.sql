-- Inputs that a solution used, and that were corrected, excluded, replaced or retracted afterwards.
-- Unlike geodb._changes_since, this serves many solutions at once, and counts no new data against a solution.
-- Each query starts from the changes, which are few, and not from the solutions' results.

-- `seen` is the last revision at which its inputs were found as it saw them.
CREATE OR REPLACE VIEW geodb._solution_seen AS
SELECT s.solution_id, s.network_id, s.kind, s.revision, s.settings, s.details,
       greatest(s.revision, (SELECT max(c.revision) FROM geodb.solution_confirmation c WHERE c.solution_id = s.solution_id)) AS seen,
       s.vertex_count, s.algorithm_revision
FROM geodb.solution s;

-- An exclusion that was taken back sums to a `step` of zero.
CREATE OR REPLACE VIEW geodb._amendment AS
SELECT o.observation_id, o.revision, i.kind, i.network_id, i.revision AS import_revision,
       c.action IN ('correct', 'reset', 'unreset', 'unmerge', 'unalias') AS is_correction,
       CASE c.action WHEN 'exclude' THEN 1 WHEN 'include' THEN -1 ELSE 0 END AS step
FROM (SELECT observation_id, revision, import_id FROM geodb._observation_state WHERE amendment > 0 OFFSET 0) o
JOIN geodb.change_set c USING (revision) JOIN geodb.file_import i USING (import_id);

CREATE OR REPLACE VIEW geodb._retracted_import AS
SELECT i.import_id, i.kind, i.network_id, i.file, i.revision AS import_revision, r.revision
FROM geodb.retraction r JOIN geodb.file_import i USING (import_id);

CREATE OR REPLACE FUNCTION geodb._spoiled_observations(ids integer[]) RETURNS TABLE (solution_id integer, change text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY
    WITH source AS MATERIALIZED (
        SELECT s.solution_id, s.revision, s.seen, geodb._reading_settings(s.settings, s.kind, s.algorithm_revision) AS settings, s.network_id
        FROM geodb._solution_seen s WHERE s.solution_id = ANY (ids)
        UNION
        SELECT s.solution_id, s.revision, s.seen, s.settings, geodb._network_id(name)
        FROM geodb._solution_seen s, jsonb_array_elements_text(s.settings -> 'leveling_from') name
        WHERE s.solution_id = ANY (ids)
    ), amended AS (
        SELECT s.solution_id, a.kind,
               CASE WHEN sum(a.step) > 0 THEN 'excluded' WHEN sum(a.step) < 0 THEN 'included again'
                    WHEN bool_or(a.is_correction) AND geodb._reads_differently(a.observation_id, s.seen, s.settings) THEN 'corrected' END AS how
        FROM source s JOIN geodb._amendment a USING (network_id)
        WHERE a.revision > s.seen AND a.import_revision <= s.revision AND geodb._is_network_input(a.kind)
        GROUP BY s.solution_id, s.seen, s.settings, a.kind, a.observation_id
    )
    SELECT solution_id, format('%s %s %s %s', count(*), kind,
                               CASE count(*) WHEN 1 THEN 'observation was' ELSE 'observations were' END, how)
    FROM amended WHERE how IS NOT NULL GROUP BY solution_id, kind, how
    UNION ALL
    SELECT s.solution_id, format('the %s file %s was retracted', r.kind, r.file)
    FROM source s JOIN geodb._retracted_import r USING (network_id)
    WHERE r.revision > s.seen AND r.import_revision <= s.revision AND geodb._is_network_input(r.kind);
END $$;

-- Whether a file has gravity at a solution's marks, or in the region from which it interpolated.
CREATE OR REPLACE FUNCTION geodb._gave_gravity(of_import_id integer, of_solution_id integer, box jsonb) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.height_result h JOIN geodb.gravity_observation o USING (vertex_id)
               WHERE h.solution_id = of_solution_id AND o.import_id = of_import_id)
    OR box IS NOT NULL AND EXISTS (
        SELECT FROM ST_MakeEnvelope((box -> 2)::float8, (box -> 0)::float8, (box -> 3)::float8, (box -> 1)::float8, 4326) AS region
        WHERE EXISTS (SELECT FROM geodb.gravity_observation o WHERE o.geom && region AND o.import_id = of_import_id)
           OR EXISTS (SELECT FROM geodb.vertex v JOIN geodb.gravity_observation o USING (vertex_id)
                      WHERE v.geom && region AND o.import_id = of_import_id));

CREATE OR REPLACE FUNCTION geodb._spoiled_gravity(ids integer[]) RETURNS TABLE (solution_id integer, change text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
    rows_per_look_up CONSTANT integer := 10;  -- read in order, for the cost of finding one by its key
    amended_ids integer[] := ARRAY(SELECT DISTINCT vertex_id FROM geodb.gravity_observation WHERE amendment > 0);
BEGIN
    IF amended_ids = '{}' AND NOT EXISTS (SELECT FROM geodb._retracted_import WHERE kind = 'gravity') THEN
        RETURN;
    END IF;
    RETURN QUERY
    WITH taker AS MATERIALIZED (
        SELECT s.solution_id, s.revision, s.seen, box, (box -> 0)::float8 AS south, (box -> 1)::float8 AS north,
               (box -> 2)::float8 AS west, (box -> 3)::float8 AS east,
               s.vertex_count <= rows_per_look_up * cardinality(amended_ids) AS is_small
        FROM geodb._solution_seen s, LATERAL (SELECT s.details #> '{interpolation, region}' AS box) region
        WHERE s.solution_id = ANY (ids) AND s.kind IN ('leveling', 'datums', 'combined') AND s.settings ->> 'heights' IS DISTINCT FROM 'leveled'
          AND NOT s.details @> '{"run_count": 0}'
    ), point AS MATERIALIZED (
        SELECT a.*, o.vertex_id, coalesce(o.lat_deg, v.lat_deg) AS lat_deg, coalesce(o.lon_deg, v.lon_deg) AS lon_deg
        FROM geodb._amendment a JOIN geodb.gravity_observation o USING (observation_id) LEFT JOIN geodb.vertex v USING (vertex_id)
        WHERE a.kind = 'gravity' AND o.revision <= a.revision  -- its earlier places too
    ), mark AS MATERIALIZED (
        SELECT s.solution_id, s.revision, s.seen, h.vertex_id FROM taker s, LATERAL (
            SELECT vertex_id FROM geodb.height_result WHERE s.is_small AND solution_id = s.solution_id
            UNION ALL
            SELECT vertex_id FROM geodb.height_result WHERE NOT s.is_small AND solution_id = s.solution_id AND vertex_id = ANY (amended_ids)
            OFFSET 0) h
        WHERE s.seen < (SELECT max(revision) FROM point)
    ), amended AS (
        SELECT s.solution_id, s.seen, p.observation_id, p.revision, p.is_correction, p.step
        FROM mark s JOIN point p USING (vertex_id) WHERE p.revision > s.seen AND p.import_revision <= s.revision
        UNION
        SELECT s.solution_id, s.seen, p.observation_id, p.revision, p.is_correction, p.step
        FROM taker s JOIN point p ON p.lat_deg BETWEEN s.south AND s.north AND p.lon_deg BETWEEN s.west AND s.east
        WHERE s.box IS NOT NULL AND p.revision > s.seen AND p.import_revision <= s.revision
    )
    SELECT solution_id, format('%s corrected, excluded or included again',
                               CASE count(*) WHEN 1 THEN '1 gravity value was' ELSE count(*) || ' gravity values were' END)
    FROM (SELECT solution_id FROM amended GROUP BY solution_id, seen, observation_id
          HAVING sum(step) <> 0 OR bool_or(is_correction) AND geodb._reads_differently(observation_id, seen, '{}')) lasting
    GROUP BY solution_id
    UNION ALL
    SELECT s.solution_id, format('the gravity file %s was retracted', r.file)
    FROM taker s JOIN geodb._retracted_import r ON r.kind = 'gravity' AND r.revision > s.seen AND r.import_revision <= s.revision
    WHERE geodb._gave_gravity(r.import_id, s.solution_id, s.box);
END $$;

-- Geoids and models of motion are corrected by a newer file of the same name.
CREATE OR REPLACE FUNCTION geodb._spoiled_models(ids integer[]) RETURNS TABLE (solution_id integer, change text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY
    SELECT s.solution_id, format('the geoid %s was retracted or replaced', s.details ->> 'geoid') FROM geodb.solution s
    WHERE s.solution_id = ANY (ids) AND geodb._depends_on(s.kind, 'geoid') AND s.details ->> 'geoid_import_id' IS NOT NULL
      AND (s.details ->> 'geoid_import_id')::integer NOT IN (SELECT import_id FROM geodb._geoids_at(geodb._now()));

    RETURN QUERY
    WITH carried AS MATERIALIZED (
        SELECT s.solution_id, s.revision, s.seen, upper(s.details ->> 'models') AS models FROM geodb._solution_seen s
        WHERE s.solution_id = ANY (ids) AND geodb._depends_on(s.kind, 'motion')
    ), file AS MATERIALIZED (
        SELECT i.import_id, i.revision AS came, r.revision AS went
        FROM geodb.file_import i LEFT JOIN geodb.retraction r USING (import_id)
        WHERE geodb._describes_motion(i.kind) AND greatest(i.revision, r.revision) > (SELECT min(seen) FROM carried)
    ), model AS (
        SELECT DISTINCT f.came, f.went, m.model FROM file f
        JOIN (SELECT import_id, model FROM geodb.motion_grid UNION ALL SELECT import_id, model FROM geodb.plate_pole
              UNION ALL SELECT import_id, name FROM geodb.rate_grid_record) m USING (import_id)
    )
    SELECT DISTINCT s.solution_id, format('the model of motion %s was retracted or replaced', m.model)
    FROM carried s JOIN model m ON CASE WHEN came > seen THEN went IS NULL ELSE went > seen END
    -- After 'stations', only a mark's own model names its displacement grids.
    WHERE strpos(s.models, upper(m.model)) > 0 OR strpos(s.models, '"STATIONS"') > 0 AND EXISTS (
        SELECT FROM geodb.position_result p WHERE p.solution_id = s.solution_id AND strpos(p.model, ' + ' || m.model) > 0);
END $$;
