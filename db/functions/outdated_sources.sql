-- Values that a solution took from the official ones, or that were typed into its control from them, and that are
-- no longer the official ones. They are those of `at_revision`, with `new_id` published in place of `old_id`. Either may be NULL.

CREATE OR REPLACE VIEW geodb._result_value AS
SELECT 'height' AS quantity, solution_id, vertex_id, control, vertical_datum AS datum, height_m AS value, orthometric_m, normal_m,
       NULL::float8 AS lat_deg, NULL::float8 AS lon_deg FROM geodb.height_result
UNION ALL SELECT 'gravity', solution_id, vertex_id, control, gravity_datum, gravity_mgal, NULL, NULL, NULL, NULL FROM geodb.gravity_result
UNION ALL SELECT 'position', solution_id, vertex_id, control, NULL, h_m, NULL, NULL, lat_deg, lon_deg FROM geodb.position_result;

-- The official solutions among `ids`, latest first.
CREATE OR REPLACE FUNCTION geodb._official_after(ids integer[], at_revision integer, old_id integer, new_id integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN array_remove(new_id || array_remove(geodb._official_among(ids, at_revision), old_id), NULL);

-- Results have no index by mark. So each solution is asked only for the marks within its range of keys, and is read
-- whole where that is cheaper.
CREATE OR REPLACE FUNCTION geodb._rows_at(ids integer[], marks integer[]) RETURNS SETOF geodb._result_value
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET enable_seqscan = off SET plan_cache_mode = force_generic_plan
  SET jit = off AS $$
DECLARE
    rows_per_look_up CONSTANT integer := 10;
    sorted integer[] := ARRAY(SELECT DISTINCT unnest(marks) ORDER BY 1);
BEGIN
    RETURN QUERY
    SELECT r.* FROM geodb.solution s, LATERAL (
        SELECT CASE WHEN s.vertex_count > 3 * rows_per_look_up THEN (
            SELECT sorted[width_bucket(min(vertex_id) - 1, sorted) + 1 : width_bucket(max(vertex_id), sorted)]
            FROM geodb._result_mark m WHERE m.solution_id = s.solution_id) END AS wanted OFFSET 0) span,
    LATERAL (SELECT wanted IS NULL OR s.vertex_count < rows_per_look_up * cardinality(wanted) AS is_read) how,
    LATERAL (SELECT * FROM geodb._result_value v WHERE is_read AND v.solution_id = s.solution_id
             UNION ALL
             SELECT * FROM geodb._result_value v WHERE NOT is_read AND v.solution_id = s.solution_id AND v.vertex_id = ANY (wanted)
             OFFSET 0) r
    WHERE s.solution_id = ANY (ids) AND sorted <> '{}' AND (r.vertex_id IN (SELECT unnest(sorted))) IS TRUE;
END $$;

-- To the roundings of geodb._is_copy.
CREATE OR REPLACE FUNCTION geodb._is_same_value(a geodb._result_value, b geodb._result_value) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE a.quantity
        WHEN 'height' THEN least(abs(a.value - b.value), abs(a.orthometric_m - b.orthometric_m), abs(a.normal_m - b.normal_m)) <= 0.001
        WHEN 'gravity' THEN abs(a.value - b.value) <= 0.005
        ELSE coalesce(abs(a.value - b.value), 0) <= 0.001 AND greatest(abs(a.lat_deg - b.lat_deg), abs(a.lon_deg - b.lon_deg)) <= 1e-8 END
$$;

-- Not if the rival was official, under the same conventions, when the solution last read its inputs.
CREATE OR REPLACE FUNCTION geodb._may_have_outranked(rival_id integer, seen integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(geodb._official_since(rival_id, geodb._now()) > seen, true)
    OR EXISTS (SELECT FROM geodb.convention WHERE revision > seen AND name IN ('vertical_datum', 'gravity_datum'));

-- The fixed marks of these solutions that were typed into their networks' files, or are the benchmarks of GNSS heights.
CREATE OR REPLACE FUNCTION geodb._held_marks(ids integer[]) RETURNS TABLE (own geodb._result_value, is_copy boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    WITH taker AS MATERIALIZED (
        SELECT solution_id, kind, revision, ARRAY(SELECT import_id FROM geodb._imports_at(s.revision) WHERE network_id = s.network_id) AS import_ids
        FROM geodb.solution s WHERE solution_id = ANY (ids)
    ), typed AS MATERIALIZED (
        SELECT DISTINCT s.solution_id, o.vertex_id FROM taker s, LATERAL (
            SELECT vertex_id, import_id, revision FROM geodb.control_observation WHERE import_id = ANY (import_ids) AND NOT excluded
            UNION ALL
            SELECT vertex_id, import_id, revision FROM geodb.gnss_height_observation WHERE import_id = ANY (import_ids) AND height_m IS NOT NULL
            OFFSET 0) o
        WHERE o.revision <= s.revision
          AND NOT EXISTS (SELECT FROM geodb.control_observation x WHERE x.excluded AND x.revision > o.revision AND x.revision <= s.revision
                            AND (x.import_id, x.vertex_id) = (o.import_id, o.vertex_id) OFFSET 0)
    )
    SELECT v, true FROM typed t, LATERAL (
        SELECT v FROM geodb._result_value v WHERE (v.solution_id, v.vertex_id) = (t.solution_id, t.vertex_id) OFFSET 0) found
    WHERE (v).control = 'fixed'
    UNION ALL
    SELECT v, false FROM taker s, LATERAL (
        SELECT v FROM geodb._result_value v WHERE v.solution_id = s.solution_id AND v.control = 'fixed' OFFSET 0) found
    WHERE geodb._depends_on(s.kind, 'official leveling') AND ((v).solution_id, (v).vertex_id) NOT IN (SELECT * FROM typed);
END $$;

-- `rival_id` is NULL where no value took the source's place.
-- The planner takes these sets for a row or two, and its nested loops would be quadratic in the networks.
CREATE OR REPLACE FUNCTION geodb._outdated_control(ids integer[], at_revision integer, old_id integer, new_id integer)
RETURNS TABLE (solution_id integer, is_copy boolean, quantity text, vertex_id integer, source_id integer, rival_id integer)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = off SET jit = off AS $$
#variable_conflict use_column
DECLARE
    marks integer[] := ARRAY(SELECT (own).vertex_id FROM geodb._held_marks(ids));
    offering_ids integer[] := geodb._published_at(marks) || new_id;
    official_ids integer[] := geodb._official_after(offering_ids, at_revision, old_id, new_id);
BEGIN
    IF marks = '{}' THEN
        RETURN;
    END IF;
    RETURN QUERY
    WITH taker AS MATERIALIZED (
        SELECT solution_id, network_id, kind, revision, seen FROM geodb._solution_seen WHERE solution_id = ANY (ids)
    ), held AS MATERIALIZED (
        SELECT * FROM geodb._held_marks(ids)
    ), published AS MATERIALIZED (
        SELECT solution_id, min(revision) AS revision FROM geodb.publication WHERE solution_id = ANY (ids || offering_ids) GROUP BY 1
    ), offer AS MATERIALIZED (
        SELECT v AS other, v.quantity, v.vertex_id, v.solution_id, s.network_id, s.kind, p.revision AS published,
               array_position(official_ids, v.solution_id) AS age,
               coalesce(v.datum, concat(geodb._frame_meant(s.details ->> 'frame'), round((s.details ->> 'epoch')::numeric, 2))) AS datum
        FROM geodb._rows_at(offering_ids, marks) v JOIN geodb.solution s USING (solution_id) LEFT JOIN published p USING (solution_id)
        WHERE s.solution_id = ANY (offering_ids)
    ), sourced AS MATERIALIZED (
        SELECT DISTINCT ON (s.solution_id, o.quantity, o.vertex_id) s.solution_id, s.network_id, s.seen, h.own, h.is_copy, o.quantity, o.vertex_id,
               o.other AS source, o.network_id AS source_network_id, o.datum, o.age IS NOT NULL AS is_official
        FROM held h JOIN offer o ON (o.quantity, o.vertex_id) = ((own).quantity, (own).vertex_id)
        JOIN taker s ON s.solution_id = (own).solution_id LEFT JOIN published p ON p.solution_id = s.solution_id
        WHERE o.network_id <> s.network_id AND geodb._is_same_value(own, other) AND CASE WHEN is_copy
            THEN (other).control IS DISTINCT FROM 'fixed' AND o.published < coalesce(p.revision, geodb._now())
                 AND (o.quantity <> 'height' OR (own).datum = o.datum)
            -- A source that was superseded has a notice of its own.
            ELSE o.age IS NOT NULL AND EXISTS (SELECT FROM geodb.solution_dependency d
                                               WHERE (d.solution_id, d.built_on_solution_id) = (s.solution_id, o.solution_id)) END
        ORDER BY s.solution_id, o.quantity, o.vertex_id, o.age, o.published DESC
    ), contest AS (
        SELECT DISTINCT ON (c.solution_id, c.quantity, c.vertex_id) c.*, o.other AS rival, o.solution_id AS rival_id
        FROM sourced c LEFT JOIN offer o ON (o.quantity, o.vertex_id) = (c.quantity, c.vertex_id) AND o.age IS NOT NULL
            AND o.network_id <> c.network_id AND CASE WHEN c.is_copy
                THEN o.datum = c.datum AND (o.network_id = c.source_network_id OR o.datum <> 'local' AND NOT geodb._yields(
                    o.quantity, o.solution_id, o.vertex_id, (o.other).control, geodb._now()))
                ELSE o.kind IN ('leveling', 'catalog') AND (
                    SELECT x.settings -> 'control_from' = '[]' AND o.kind = 'leveling'
                           OR (x.solution_id, o.solution_id) IN (SELECT * FROM geodb.solution_dependency)
                    FROM geodb.solution x WHERE x.solution_id = c.solution_id) END
        WHERE NOT c.is_official OR (c.solution_id, c.vertex_id) IN (  -- ranking is dear, and needless where all agree
            SELECT solution_id, vertex_id FROM sourced JOIN (SELECT quantity, vertex_id, other FROM offer WHERE age IS NOT NULL) x
            USING (quantity, vertex_id) WHERE NOT geodb._is_same_value(own, other))
        ORDER BY c.solution_id, c.quantity, c.vertex_id,
                 geodb._height_tier(o.datum, (SELECT geodb._own_datum('vertical_datum', geodb._now())),
                                    CASE o.kind WHEN 'combined' THEN EXISTS (
                                        SELECT FROM geodb.height_result h WHERE (h.solution_id, h.vertex_id) = (o.solution_id, o.vertex_id) AND h.leveled)
                                    ELSE o.kind IN ('leveling', 'catalog') END),
                 geodb._deference(o.quantity, o.solution_id, o.vertex_id, (o.other).control, geodb._now()), o.age
    )
    SELECT solution_id, is_copy, quantity, vertex_id, (source).solution_id, rival_id FROM contest
    WHERE rival_id IS NULL OR NOT geodb._is_same_value(own, rival) AND NOT geodb._is_same_value(source, rival)
                              AND (is_copy OR geodb._may_have_outranked(rival_id, seen));
END $$;

-- Adjusted gravity that leveling took at its marks, or interpolated from.
CREATE OR REPLACE FUNCTION geodb._outranked_gravity(ids integer[], at_revision integer, old_id integer, new_id integer)
RETURNS TABLE (solution_id integer, vertex_id integer, source_id integer, rival_id integer)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$
#variable_conflict use_column
DECLARE
    trivial_mgal CONSTANT float8 := 0.05;  -- 0.1 mm in a height of 2,000 m
    source_ids integer[] := ARRAY(
        SELECT DISTINCT built_on_solution_id FROM geodb.solution_dependency d WHERE solution_id = ANY (ids)
           AND (SELECT kind FROM geodb.solution WHERE solution_id = d.built_on_solution_id) IN ('gravity', 'catalog'));
    official_ids integer[];
    surveys integer[];
    takers integer[];
BEGIN
    IF source_ids = '{}' THEN
        RETURN;
    END IF;
    official_ids := geodb._official_after(
        geodb._published_at(ARRAY(SELECT vertex_id FROM geodb.gravity_result WHERE solution_id = ANY (source_ids))), at_revision, old_id, new_id);
    surveys := ARRAY(SELECT solution_id FROM geodb.solution WHERE kind IN ('gravity', 'catalog') AND solution_id = ANY (official_ids));
    takers := ARRAY(SELECT solution_id FROM geodb.solution WHERE solution_id = ANY (ids) AND kind IN ('leveling', 'datums', 'combined'));
    IF takers = '{}' OR cardinality(surveys) < 2 THEN
        RETURN;
    END IF;
    RETURN QUERY
    WITH offer AS (
        SELECT *, count(*) OVER (PARTITION BY vertex_id) AS offer_count FROM geodb.gravity_result
        WHERE solution_id = ANY (surveys) AND gravity_datum <> 'free'
    ), ranked AS (
        SELECT vertex_id, solution_id AS source_id, first_value(solution_id) OVER best AS rival_id,
               abs(gravity_mgal - first_value(gravity_mgal) OVER best) AS apart_mgal
        FROM offer WHERE offer_count > 1
        WINDOW best AS (PARTITION BY vertex_id ORDER BY
            geodb._datum_tier(gravity_datum, (SELECT geodb._own_datum('gravity_datum', geodb._now()))),
            geodb._deference('gravity', solution_id, vertex_id, control, geodb._now()), array_position(official_ids, solution_id))
    )
    SELECT s.solution_id, r.vertex_id, r.source_id, r.rival_id
    FROM ranked r JOIN geodb.solution_dependency d ON d.built_on_solution_id = r.source_id AND d.solution_id = ANY (takers)
    JOIN geodb._solution_seen s USING (solution_id) JOIN geodb.vertex v USING (vertex_id),
         LATERAL (SELECT s.details #> '{interpolation, region}' AS box) region
    WHERE r.apart_mgal > trivial_mgal AND CASE
        WHEN v.lat_deg BETWEEN (box -> 0)::float8 AND (box -> 1)::float8 AND v.lon_deg BETWEEN (box -> 2)::float8 AND (box -> 3)::float8
             OR EXISTS (SELECT FROM geodb.height_result h WHERE (h.solution_id, h.vertex_id) = (s.solution_id, r.vertex_id))
        THEN geodb._may_have_outranked(r.rival_id, s.seen)
             AND r.source_id IN (SELECT g.solution_id FROM geodb._official_gravity(r.vertex_id, s.seen) g) END;
END $$;

CREATE OR REPLACE FUNCTION geodb._outdated_sources(ids integer[], at_revision integer, old_id integer, new_id integer)
RETURNS TABLE (solution_id integer, is_copy boolean, quantity text, vertex_id integer, source_id integer, rival_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM geodb._outdated_control(ids, at_revision, old_id, new_id)
    UNION ALL
    SELECT solution_id, false, 'gravity', vertex_id, source_id, rival_id FROM geodb._outranked_gravity(ids, at_revision, old_id, new_id)
$$;
