-- What a publication, a withdrawal or a change of rule does to the catalog.
-- A new solution has no statistics yet, and a nested loop over it could take hours, so these functions forbid them.

DROP FUNCTION IF EXISTS geodb._offers;

-- What some solutions offer the catalog, mark by mark. `ranked_as` differs from `quantity` for the gravity that
-- comes with a leveled height: it stands in where no survey gives any, and is NULL where that height has none.
-- The best of each `ranked_as` is found first, and the lower `precedence` decides between those two.
CREATE OR REPLACE FUNCTION geodb._offers(ids integer[], at_revision integer)
RETURNS TABLE (quantity text, ranked_as text, vertex_id integer, solution_id integer, tier integer, control text,
               value float8, lat_deg float8, lon_deg float8, sigma float8, reference text,
               precedence integer, system text, orthometric_m float8, normal_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT 'height', 'height', h.vertex_id, h.solution_id,
           geodb._height_tier(h.vertical_datum, (SELECT geodb._own_datum('vertical_datum', at_revision)), coalesce(h.leveled, s.kind IN ('leveling', 'catalog'))),
           h.control, h.height_m, NULL::float8, NULL::float8,
           geodb._official_sigma_m(h.network_sigma_m, h.sigma_m, h.control, s.kind, s.settings) * s.known,
           'datum ' || h.vertical_datum || ' (' || s.system || ')', 0, s.system, h.orthometric_m, h.normal_m
    FROM geodb.height_result h JOIN (SELECT solution_id, kind, settings, geodb._height_system(x) AS system, geodb._one_if_sigmas_known(details) AS known
                                     FROM geodb.solution x WHERE solution_id = ANY (ids) OFFSET 0) s USING (solution_id)
    WHERE h.solution_id = ANY (ids)
    UNION ALL
    SELECT 'gravity', 'height', h.vertex_id, h.solution_id,
           geodb._height_tier(h.vertical_datum, (SELECT geodb._own_datum('vertical_datum', at_revision)), coalesce(h.leveled, s.kind IN ('leveling', 'catalog'))),
           h.control, h.gravity_mgal, NULL, NULL, h.gravity_sigma_mgal, 'datum ' || s.datums,
           CASE WHEN geodb._is_own_measured(h.gravity_source, s.datums, h.vertex_id, s.revision, s.own_datum) THEN 1 ELSE 3 END,
           NULL, NULL, NULL
    FROM geodb.height_result h JOIN (SELECT solution_id, kind, revision, details ->> 'gravity_datum' AS datums,
                                            geodb._own_datum('gravity_datum', at_revision) AS own_datum
                                     FROM geodb.solution WHERE solution_id = ANY (ids) OFFSET 0) s USING (solution_id)
    WHERE h.solution_id = ANY (ids)
    UNION ALL
    SELECT 'gravity', 'gravity', g.vertex_id, g.solution_id,
           geodb._datum_tier(g.gravity_datum, (SELECT geodb._own_datum('gravity_datum', at_revision))), g.control,
           g.gravity_mgal, NULL, NULL, coalesce(g.network_sigma_mgal, g.sigma_mgal), 'datum ' || g.gravity_datum,
           2 * geodb._datum_tier(g.gravity_datum, (SELECT geodb._own_datum('gravity_datum', at_revision))), NULL, NULL, NULL
    FROM geodb.gravity_result g WHERE g.solution_id = ANY (ids) AND g.gravity_datum <> 'free'
    UNION ALL
    SELECT 'position', 'position', p.vertex_id, p.solution_id,
           ((SELECT geodb._position_tiers(ids, at_revision)) -> p.solution_id::text)::integer + (p.h_m IS NULL)::integer,
           p.control, p.h_m, p.lat_deg, p.lon_deg,
           sqrt(coalesce(p.network_sigma_e_m, p.sigma_e_m) ^ 2 + coalesce(p.network_sigma_n_m, p.sigma_n_m) ^ 2),
           concat(s.frame, ' at epoch ' || (s.details ->> 'epoch')), 0, NULL, NULL, NULL
    FROM geodb.position_result p JOIN (SELECT solution_id, details, geodb._frame_meant(details ->> 'frame') AS frame
                                       FROM geodb.solution WHERE solution_id = ANY (ids) OFFSET 0) s USING (solution_id)
    WHERE p.solution_id = ANY (ids) AND geodb._is_listable(s.details ->> 'frame', p.lat_deg, p.h_m, p.control)
$$;

CREATE OR REPLACE FUNCTION geodb._horizontal_distance_m(lat1_deg float8, lon1_deg float8, lat2_deg float8, lon2_deg float8)
RETURNS float8 LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Distance(geodb._point(lat1_deg, lon1_deg)::geography, geodb._point(lat2_deg, lon2_deg)::geography);

-- New minus old for a height or gravity. For a position, the distance in space.
CREATE OR REPLACE FUNCTION geodb._shift(step float8, horizontal_m float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(sqrt(horizontal_m ^ 2 + coalesce(step, 0) ^ 2), step);

-- Those of these solutions that are official or the latest, in any network but one.
CREATE OR REPLACE FUNCTION geodb._in_use_elsewhere(ids integer[], of_network_id integer, at_revision integer) RETURNS integer[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT solution_id FROM geodb.solution s WHERE solution_id = ANY (ids) AND network_id <> of_network_id
                   AND solution_id IN (geodb._official_of(network_id, at_revision), (
                       SELECT solution_id FROM geodb.solution WHERE network_id = s.network_id AND NOT trial ORDER BY version DESC LIMIT 1)));
END $$;

-- The marks of these solutions where another network was published too.
CREATE OR REPLACE FUNCTION geodb._shared_marks(ids integer[], of_network_id integer) RETURNS integer[]
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    own_ids integer[] := ARRAY(SELECT solution_id FROM geodb.solution WHERE network_id = of_network_id);
    rows_per_look_up CONSTANT integer := 5;  -- read in order, for the cost of finding one by its key
    span record;
BEGIN
    SELECT min(first_id) AS first_id, max(last_id) AS last_id, max(vertex_count) AS mark_count INTO span FROM geodb.solution s,
           LATERAL (SELECT min(vertex_id) AS first_id, max(vertex_id) AS last_id FROM geodb._result_mark WHERE solution_id = s.solution_id) own
    WHERE s.solution_id = ANY (ids);
    IF span.last_id - span.first_id < rows_per_look_up * span.mark_count THEN
        RETURN ARRAY(SELECT DISTINCT vertex_id FROM geodb.official_value o
                     WHERE vertex_id BETWEEN span.first_id AND span.last_id AND NOT published_ids <@ own_ids
                       AND (SELECT true FROM geodb._result_mark WHERE solution_id = ANY (ids) AND vertex_id = o.vertex_id LIMIT 1));
    END IF;
    RETURN ARRAY(SELECT DISTINCT vertex_id FROM geodb.official_value WHERE NOT published_ids <@ own_ids
                   AND vertex_id = ANY (ARRAY(SELECT vertex_id FROM geodb._result_mark WHERE solution_id = ANY (ids))));
END $$;

-- The official and latest solutions whose sources a publication outdates. NULL for `new_id` is a withdrawal.
CREATE OR REPLACE FUNCTION geodb._outdated_by(of_network_id integer, new_id integer, at_revision integer)
RETURNS TABLE (solution_id integer, network text, is_copy boolean)
LANGUAGE plpgsql STABLE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
#variable_conflict use_column
DECLARE
    old_id integer := geodb._official_of(of_network_id, at_revision);
    marks integer[] := ARRAY(SELECT vertex_id FROM geodb._result_mark WHERE solution_id IN (old_id, new_id));
    source_ids integer[] := geodb._published_at(geodb._shared_marks(ARRAY[old_id, new_id], of_network_id)) || old_id;
    typed_imports integer[] := ARRAY(SELECT import_id FROM geodb.control_observation WHERE vertex_id IN (SELECT unnest(marks))
                                     UNION SELECT import_id FROM geodb.gnss_height_observation WHERE vertex_id IN (SELECT unnest(marks)));
    takers integer[] := geodb._in_use_elsewhere(ARRAY(
        SELECT s.solution_id FROM geodb.file_import i JOIN geodb.solution s USING (network_id) WHERE i.import_id = ANY (typed_imports)
        UNION
        SELECT d.solution_id FROM geodb.solution source JOIN geodb.solution_dependency d ON d.built_on_solution_id = source.solution_id
        WHERE source.solution_id = ANY (source_ids) AND (source.kind IN ('gravity', 'catalog') OR (SELECT kind FROM geodb.solution WHERE solution_id = d.solution_id)
                  IN (SELECT kind FROM geodb.network_kind WHERE 'official leveling' = ANY (depends_on)))), of_network_id, at_revision);
BEGIN
    IF takers <> '{}' THEN
        RETURN QUERY
        SELECT DISTINCT o.solution_id, (SELECT network FROM geodb._version v WHERE v.solution_id = o.solution_id), o.is_copy
        FROM geodb._outdated_sources(takers, at_revision, old_id, new_id) o WHERE o.rival_id = new_id OR o.source_id = old_id;
    END IF;
END $$;

-- The networks whose official or latest solution stands, at any depth, on another version than `kept_id`, or on a
-- value that it outdates. Parents first.
CREATE OR REPLACE FUNCTION geodb._dependent_networks(of_network_id integer, kept_id integer, at_revision integer) RETURNS text[]
LANGUAGE plpgsql STABLE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE heir (solution_id, depth) AS (
            SELECT solution_id, 0 FROM geodb.solution WHERE network_id = of_network_id AND solution_id IS DISTINCT FROM kept_id
            UNION
            SELECT solution_id, 1 FROM geodb._outdated_by(of_network_id, kept_id, at_revision)
            UNION
            SELECT d.solution_id, depth + 1 FROM heir, LATERAL (
                SELECT solution_id FROM geodb.solution_dependency WHERE built_on_solution_id = heir.solution_id OFFSET 0) d)
        SELECT v.network FROM heir, LATERAL (SELECT network FROM geodb._version WHERE solution_id = heir.solution_id LIMIT 1) v
        WHERE geodb._in_use_elsewhere(ARRAY[heir.solution_id], of_network_id, at_revision) <> '{}'
        GROUP BY v.network ORDER BY max(depth), v.network);
END $$;

-- `new_id` takes the place of its network's official solution. NULL withdraws that.
CREATE OR REPLACE FUNCTION geodb._publication_effects(of_network_id integer, new_id integer, at_revision integer)
RETURNS TABLE (quantity text, unit text, added_count integer, changed_count integer, unchanged_count integer,
               removed_count integer, outranked_count integer, largest_shifts jsonb, less_precise_count integer,
               least_precise jsonb, reference_changes jsonb, other_networks jsonb, networks_to_readjust text[])
LANGUAGE plpgsql STABLE SET enable_nestloop = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_column
DECLARE
    smallest_shift CONSTANT float8 := 0.00005;  -- in meters or mGal
    notable_loss CONSTANT float8 := 1.1;  -- new sigma over old
    most_listed CONSTANT integer := 5;
    old_id integer := geodb._official_of(of_network_id, at_revision);
    own_ids integer[] := ARRAY[old_id, new_id];
    -- As {vertex: kept mark}. The values under all the vertices of a merged mark compete for it.
    kept_marks jsonb := (
        WITH merged AS MATERIALIZED (SELECT * FROM geodb._merged_at(at_revision))
        SELECT jsonb_object_agg(member_id, mark_id) FROM merged WHERE mark_id IN (
            SELECT mark_id FROM merged
            WHERE (SELECT true FROM geodb._result_mark WHERE solution_id = ANY (own_ids) AND vertex_id = member_id LIMIT 1)));
    contested integer[] := geodb._shared_marks(own_ids, of_network_id) || ARRAY(SELECT jsonb_object_keys(kept_marks)::integer);
    other_ids integer[] := array_remove(geodb._official_among(geodb._published_at(contested), at_revision), old_id);
    rival_ids integer[] := own_ids || other_ids;
    since jsonb := (SELECT jsonb_object_agg(id, geodb._official_since(id, at_revision)) FROM unnest(rival_ids) id WHERE id IS NOT NULL);
    dependents text[] := geodb._dependent_networks(of_network_id, new_id, at_revision);
BEGIN
    RETURN QUERY
    WITH local AS NOT MATERIALIZED (
        SELECT vertex_id FROM geodb.vertex WHERE local_network_id IS NOT NULL
    ), old_alone AS NOT MATERIALIZED (  -- these need no ranking
        SELECT * FROM geodb._offers(ARRAY[old_id], at_revision) WHERE (vertex_id = ANY (contested)) IS FALSE AND vertex_id NOT IN (TABLE local)
    ), new_alone AS NOT MATERIALIZED (
        SELECT * FROM geodb._offers(ARRAY[new_id], at_revision) WHERE (vertex_id = ANY (contested)) IS FALSE AND vertex_id NOT IN (TABLE local)
    ), offer AS MATERIALIZED (
        SELECT DISTINCT ON (vertex_id, quantity, ranked_as, solution_id)
               geodb._paired(stored_id, kept_marks) AS vertex_id, o.*,
               3 * tier + geodb._deference(ranked_as, solution_id, stored_id, control, at_revision) AS rank,
               CASE WHEN solution_id = new_id THEN geodb._now() ELSE (since -> solution_id::text)::integer END AS published
        FROM geodb._offers(rival_ids, at_revision) o (quantity, ranked_as, stored_id)
        WHERE stored_id = ANY (contested) AND stored_id NOT IN (TABLE local)
        ORDER BY vertex_id, quantity, ranked_as, solution_id, rank, stored_id <> geodb._paired(stored_id, kept_marks), stored_id
    ), was AS (
        (SELECT DISTINCT ON (vertex_id, quantity) quantity, ranked_as, vertex_id, solution_id, value, lat_deg, lon_deg, sigma, reference FROM (
            SELECT DISTINCT ON (vertex_id, quantity, ranked_as) * FROM offer WHERE solution_id IS DISTINCT FROM new_id
            ORDER BY vertex_id, quantity, ranked_as, rank, published DESC) best
         ORDER BY vertex_id, quantity, precedence)
        UNION ALL
        SELECT quantity, ranked_as, vertex_id, solution_id, value, lat_deg, lon_deg, sigma, reference FROM old_alone
    ), will_be AS (
        (SELECT DISTINCT ON (vertex_id, quantity) quantity, ranked_as, vertex_id, solution_id, value, lat_deg, lon_deg, sigma, reference FROM (
            SELECT DISTINCT ON (vertex_id, quantity, ranked_as) * FROM offer WHERE solution_id IS DISTINCT FROM old_id
            ORDER BY vertex_id, quantity, ranked_as, rank, published DESC) best
         ORDER BY vertex_id, quantity, precedence)
        UNION ALL
        SELECT quantity, ranked_as, vertex_id, solution_id, value, lat_deg, lon_deg, sigma, reference FROM new_alone
        WHERE old_id IS NOT NULL
    ), first_published AS (  -- with nothing to compare them to, these are only counted
        SELECT quantity, count(*) AS added FROM new_alone WHERE old_id IS NULL AND num_nonnulls(value, lat_deg) > 0 GROUP BY 1
    ), change AS MATERIALIZED (
        SELECT quantity, vertex_id, a.solution_id AS from_id, b.solution_id AS to_id, b.ranked_as AS new_ranked_as, apart.*,
               geodb._shift(apart.step, apart.horizontal_m) AS shift, a.sigma AS old_sigma, b.sigma AS new_sigma,
               b.sigma > notable_loss * a.sigma + smallest_shift AS is_less_precise,
               CASE WHEN a.reference <> b.reference THEN ARRAY[a.reference, b.reference] END AS references_changed
        FROM (SELECT * FROM was WHERE num_nonnulls(value, lat_deg) > 0) a
        FULL JOIN (SELECT * FROM will_be WHERE num_nonnulls(value, lat_deg) > 0) b USING (vertex_id, quantity),
        LATERAL (SELECT b.value - a.value AS step,
                        geodb._horizontal_distance_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg) AS horizontal_m) apart
        WHERE a.solution_id IS DISTINCT FROM b.solution_id
    ), notable AS MATERIALIZED (  -- so that the lists below need not read every change
        SELECT * FROM change WHERE is_less_precise OR references_changed IS NOT NULL OR vertex_id = ANY (contested)
    ), tally AS (
        SELECT quantity, count(*) FILTER (WHERE from_id IS NULL) AS added, count(*) FILTER (WHERE to_id IS NULL) AS removed,
               count(*) FILTER (WHERE abs(shift) >= smallest_shift) AS changed,
               count(*) FILTER (WHERE abs(shift) < smallest_shift) AS unchanged,
               count(*) FILTER (WHERE is_less_precise) AS less_precise
        FROM change GROUP BY 1
    ), shared AS MATERIALIZED (
        SELECT quantity, vertex_id, other.solution_id, (c.to_id = new_id) IS TRUE AS is_taken,
               abs(geodb._shift(coalesce(alike.step, own.value - other.value),
                                geodb._horizontal_distance_m(own.lat_deg, own.lon_deg, other.lat_deg, other.lon_deg))) AS apart,
               CASE WHEN own.system <> other.system AND alike.step IS NULL THEN other.system || ' against ' || own.system END AS systems
        FROM (SELECT * FROM offer WHERE solution_id = new_id AND ranked_as = quantity) own
        JOIN (SELECT * FROM offer WHERE solution_id = ANY (other_ids) AND ranked_as = quantity) other USING (vertex_id, quantity)
        LEFT JOIN notable c USING (vertex_id, quantity),
        LATERAL (SELECT CASE WHEN own.system <> other.system
                             THEN coalesce(own.orthometric_m - other.orthometric_m, own.normal_m - other.normal_m) END AS step) alike
    )
    SELECT q.name, q.unit, (coalesce(t.added, 0) + coalesce(u.added, 0))::integer,
           coalesce(t.changed, 0)::integer, coalesce(t.unchanged, 0)::integer,
           coalesce(t.removed, 0)::integer,
           ((SELECT count(*) FROM offer WHERE solution_id = new_id AND quantity = q.name AND ranked_as = quantity)
            - (SELECT count(*) FROM notable WHERE to_id = new_id AND quantity = q.name AND new_ranked_as = quantity
                 AND vertex_id = ANY (contested)))::integer,
           (SELECT coalesce(jsonb_agg(jsonb_strip_nulls(to_jsonb(largest))), '[]') FROM (
               SELECT (SELECT code FROM geodb.vertex v WHERE v.vertex_id = c.vertex_id) AS vertex, shift, horizontal_m,
                      CASE WHEN horizontal_m IS NOT NULL THEN step END AS up_m
               FROM change c WHERE quantity = q.name AND abs(shift) >= smallest_shift
               ORDER BY abs(shift) DESC, vertex_id LIMIT most_listed) largest),
           coalesce(t.less_precise, 0)::integer,
           (SELECT to_jsonb(worst) FROM (
               SELECT (SELECT code FROM geodb.vertex v WHERE v.vertex_id = c.vertex_id) AS vertex, old_sigma, new_sigma
               FROM notable c WHERE quantity = q.name AND is_less_precise ORDER BY new_sigma - old_sigma DESC, vertex_id LIMIT 1) worst),
           (SELECT coalesce(jsonb_agg(pair), '[]') FROM (
               SELECT references_changed[1] AS old, references_changed[2] AS new, count(*) AS mark_count
               FROM notable WHERE quantity = q.name AND references_changed IS NOT NULL GROUP BY 1, 2 ORDER BY 1, 2) pair),
           (SELECT coalesce(jsonb_agg(other), '[]') FROM (
               SELECT (SELECT network FROM geodb._version v WHERE v.solution_id = shared.solution_id),
                      count(*) AS mark_count, max(apart) AS largest_difference, count(*) FILTER (WHERE is_taken) AS taken_count,
                      min(systems) AS unlike_systems
               FROM shared WHERE quantity = q.name GROUP BY solution_id ORDER BY 1) other),
           dependents
    FROM (VALUES (1, 'height', 'm'), (2, 'position', 'm'), (3, 'gravity', 'mGal')) q (place, name, unit)
    LEFT JOIN tally t ON t.quantity = q.name LEFT JOIN first_published u ON u.quantity = q.name ORDER BY q.place;
END $$;

CREATE OR REPLACE FUNCTION geodb.publication_effects(solution_id integer, withdrawing boolean DEFAULT false)
RETURNS TABLE (quantity text, unit text, added_count integer, changed_count integer, unchanged_count integer,
               removed_count integer, outranked_count integer, largest_shifts jsonb, less_precise_count integer,
               least_precise jsonb, reference_changes jsonb, other_networks jsonb, networks_to_readjust text[])
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    chosen geodb.solution := geodb._solution_row(solution_id);
BEGIN
    IF withdrawing <> (geodb._official_since(solution_id, geodb._now()) IS NOT NULL) THEN
        RAISE EXCEPTION '% is % official.', geodb._label(solution_id), CASE WHEN withdrawing THEN 'not' ELSE 'already' END
            USING CONSTRAINT = 'publication-unchanged';
    END IF;
    RETURN QUERY SELECT * FROM geodb._publication_effects(
        chosen.network_id, CASE WHEN NOT withdrawing THEN solution_id END, geodb._now());
END $$;
COMMENT ON FUNCTION geodb.publication_effects IS
    'What publishing a solution, or withdrawing it, would change in the catalog: a row each for heights, positions and gravity.';

-- The marks whose official value comes from another solution after a revision that changed the rule or a convention.
CREATE OR REPLACE FUNCTION geodb._reranked_by(of_revision integer)
RETURNS TABLE (vertex_id integer, vertex text, quantity text, old_solution text, new_solution text, shift float8, unit text,
               old_reference text, new_reference text)
LANGUAGE plpgsql STABLE SET enable_nestloop = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_column
DECLARE
    ids integer[] := ARRAY(SELECT solution_id FROM geodb._official_at(of_revision));
BEGIN
    RETURN QUERY
    WITH contested AS MATERIALIZED (
        SELECT vertex_id FROM geodb._result_mark WHERE solution_id = ANY (ids) GROUP BY 1 HAVING count(*) > 1
    ), best AS (
        SELECT DISTINCT ON (at_revision, vertex_id, quantity, ranked_as) o.*
        FROM (SELECT of_revision - 1 AS at_revision, * FROM geodb._offers(ids, of_revision - 1)
              UNION ALL SELECT of_revision, * FROM geodb._offers(ids, of_revision)) o
        JOIN contested USING (vertex_id) JOIN geodb._official_at(of_revision) p USING (solution_id)
        ORDER BY at_revision, vertex_id, quantity, ranked_as, tier, geodb._deference(ranked_as, solution_id, vertex_id, control, at_revision),
                 p.revision DESC
    ), winner AS MATERIALIZED (
        SELECT DISTINCT ON (at_revision, vertex_id, quantity) * FROM best ORDER BY at_revision, vertex_id, quantity, precedence
    )
    SELECT vertex_id, v.code, quantity, geodb._label(a.solution_id), geodb._label(b.solution_id),
           geodb._shift(b.value - a.value, geodb._horizontal_distance_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg)),
           CASE quantity WHEN 'gravity' THEN 'mGal' ELSE 'm' END, a.reference, b.reference
    FROM winner a JOIN winner b USING (vertex_id, quantity) JOIN geodb.vertex v USING (vertex_id)
    WHERE a.at_revision < b.at_revision AND a.solution_id <> b.solution_id AND v.local_network_id IS NULL
      AND num_nonnulls(a.value, a.lat_deg, b.value, b.lat_deg) > 0
    ORDER BY v.code, quantity;
END $$;

CREATE OR REPLACE VIEW geodb.ranking_change AS
SELECT c.* FROM geodb.ranking_rule r, geodb._reranked_by(r.since_revision) c;
