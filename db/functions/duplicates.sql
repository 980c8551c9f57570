-- Marks that may be in the register twice. Indexes propose a few pairs, and each pair's evidence gives its verdict.

-- The step that a place seems rounded to, or 0.
CREATE OR REPLACE FUNCTION geodb._place_step_m(lat_deg float8, lon_deg float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT coalesce(max(111000.0 / per_deg), 0)
        FROM (VALUES (1, 1e-9), (10, 1e-9), (60, 6e-5), (100, 1e-9), (1000, 1e-9), (3600, 6e-6), (10000, 1e-9)) AS step (per_deg, slack_deg)
        WHERE abs(lat_deg - round(lat_deg * per_deg) / per_deg) < slack_deg AND abs(lon_deg - round(lon_deg * per_deg) / per_deg) < slack_deg);

CREATE OR REPLACE FUNCTION geodb._height_step_m(height_m float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN height_m = round(height_m) THEN 1 WHEN abs(height_m * 10 - round(height_m * 10)) < 1e-6 THEN 0.1 ELSE 0 END;

-- On a sphere, which is near enough to tell a meter from a hundred.
CREATE OR REPLACE FUNCTION geodb._rough_distance_m(lat1 float8, lon1 float8, lat2 float8, lon2 float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 12742000 * asin(sqrt(sind((lat2 - lat1) / 2) ^ 2 + cosd(lat1) * cosd(lat2) * sind((lon2 - lon1) / 2) ^ 2) * (1 - 1e-15));

-- Letters as one word, and each number apart: 'B.N. 012-A' gives 'bn 12 a', and 'BN 1-2' is not 'BN 12'.
CREATE OR REPLACE FUNCTION geodb._code_parts(code text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN btrim(regexp_replace(regexp_replace(geodb._loose(code), '(?<![0-9]) | (?![0-9])', '', 'g'), ' ?([0-9]+)', ' \1 ', 'g'));

-- Whether two codes are those of neighbors: BN-12 and BN-13, BN-12A, or BN-12 RM1; BN-12A and BN-12B; CERRO and CERRO-RM.
CREATE OR REPLACE FUNCTION geodb._are_neighboring_codes(one text, other text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT a <> b AND (
            starts_with(a, b) AND (b !~ '[0-9]$' OR starts_with(a, b || ' ')) OR starts_with(b, a) AND (a !~ '[0-9]$' OR starts_with(b, a || ' '))
            OR substring(a FROM '^[^0-9]*[0-9]+ ') = substring(b FROM '^[^0-9]*[0-9]+ ')
            OR regexp_replace(a, '[0-9]+', '#', 'g') = regexp_replace(b, '[0-9]+', '#', 'g')
               AND abs(substring(a FROM '([0-9]+)[^0-9]*$')::numeric - substring(b FROM '([0-9]+)[^0-9]*$')::numeric) BETWEEN 1 AND 3) IS TRUE
        FROM (SELECT replace(geodb._code_parts(one), '  ', ' ') AS a, replace(geodb._code_parts(other), '  ', ' ') AS b OFFSET 0) parts);

-- The first few in a window, so that a crowd costs no more than a pair.
CREATE OR REPLACE FUNCTION geodb._vertices_around(lat_deg float8, lon_deg float8, reach_m float8, most integer)
RETURNS TABLE (vertex_id integer) LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT v.vertex_id FROM geodb.vertex v
    WHERE v.geom && ST_Expand(geodb._point(_vertices_around.lat_deg, _vertices_around.lon_deg),
                              reach_m / 111000 / greatest(0.01, cosd(_vertices_around.lat_deg)), reach_m / 111000)
      AND v.geom IS NOT NULL AND v.local_network_id IS NULL LIMIT most;
END;

-- Pairs in which the later vertex is from `first_id` on. Codes are compared for all; places and names up to `last_probed_id`.
CREATE OR REPLACE FUNCTION geodb._proposed_pairs(first_id integer, last_probed_id integer)
RETURNS TABLE (earlier_id integer, later_id integer) LANGUAGE sql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off AS $$
    WITH probed AS MATERIALIZED (
        SELECT vertex_id, code, lat_deg, lon_deg, geodb._loose_code(name) AS name FROM geodb.vertex
        WHERE vertex_id BETWEEN first_id AND last_probed_id AND local_network_id IS NULL)
    SELECT other.id, p.vertex_id FROM probed p, LATERAL (SELECT id FROM geodb._vertices_of_term('code', geodb._loose_code(p.code)) id LIMIT 20) other
    WHERE other.id < p.vertex_id
    UNION
    SELECT one, other
    FROM (SELECT array_agg(vertex_id) AS ids FROM geodb.search_term
          WHERE field = 'code' AND EXISTS (SELECT FROM geodb.vertex WHERE vertex_id > last_probed_id)
          GROUP BY term HAVING count(*) > 1 AND max(vertex_id) > last_probed_id) alike, unnest(ids[:20]) one, unnest(ids) other
    WHERE one < other AND other > last_probed_id
    UNION
    SELECT o.vertex_id, p.vertex_id
    FROM probed p,
         LATERAL (SELECT vertex_id FROM geodb._vertices_around(p.lat_deg, p.lon_deg, 50, 12) WHERE p.lat_deg IS NOT NULL
                  UNION ALL (SELECT id FROM geodb._vertices_of_term('name', p.name) id WHERE p.name <> '' LIMIT 4)) met,
         LATERAL (SELECT v.vertex_id, v.name, v.lat_deg, v.lon_deg, geodb._rough_distance_m(p.lat_deg, p.lon_deg, v.lat_deg, v.lon_deg) AS distance_m
                  FROM geodb.vertex v WHERE v.vertex_id = met.vertex_id AND met.vertex_id < p.vertex_id OFFSET 0) o
    WHERE CASE WHEN o.distance_m > 2500 THEN false
               WHEN geodb._loose_code(o.name) = p.name AND NOT EXISTS (SELECT FROM geodb._vertices_of_term('name', p.name) OFFSET 3) THEN true
               WHEN o.distance_m <= 3 OR o.distance_m <= 50 AND geodb._loose_code(o.name) = p.name
               THEN geodb._place_step_m(p.lat_deg, p.lon_deg) < 50
                    AND NOT EXISTS (SELECT FROM geodb._vertices_around(p.lat_deg, p.lon_deg, 0.01, 5) OFFSET 4) END
$$;

-- What is compared of a listed vertex. Its height is the official one, or else what a file gave.
CREATE OR REPLACE FUNCTION geodb._compared_facts(of_vertex_id integer)
RETURNS TABLE (code text, name text, lat_deg float8, lon_deg float8, frame text, h_m float8, height_m float8, datum text, replaces text,
               step_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT c.code, nullif(geodb._loose_code(c.name), ''), c.lat_deg, c.lon_deg, c.frame, c.h_m,
           coalesce(c.height_m, adopted.height_m, c.listed_height_m), coalesce(c.vertical_datum, adopted.vertical_datum, c.listed_vertical_datum),
           c.replaces,
           -- Five marks on one spot were given the place of their town.
           greatest(geodb._place_step_m(c.lat_deg, c.lon_deg), (SELECT 2000 FROM geodb._vertices_around(c.lat_deg, c.lon_deg, 0.01, 5) OFFSET 4))
    FROM geodb.vertex_catalog c
    LEFT JOIN LATERAL (SELECT o.height_m, o.vertical_datum FROM geodb._adopted_observation_at(geodb._now()) o
                       WHERE o.vertex_id = c.vertex_id AND o.height_m IS NOT NULL AND NOT o.excluded ORDER BY o.revision DESC LIMIT 1) adopted ON true
    WHERE c.vertex_id = of_vertex_id
$$;

CREATE OR REPLACE FUNCTION geodb._is_ruled_distinct(one_id integer, other_id integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT is_distinct FROM geodb.pair_ruling
                 WHERE (vertex_id, other_vertex_id) = (least(one_id, other_id), greatest(one_id, other_id)) ORDER BY revision DESC LIMIT 1), false);

CREATE OR REPLACE FUNCTION geodb._are_joined(one_id integer, other_id integer) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM geodb._vertex_mention WHERE vertex_id = one_id) THEN  -- several times quicker to ask
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = one_id
                   INTERSECT SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = other_id);
END $$;

CREATE OR REPLACE FUNCTION geodb._judged_pair(earlier_id integer, later_id integer)
RETURNS TABLE (code text, other_code text, verdict text, distance_m float8, height_difference_m float8, evidence_for text[], evidence_against text[])
LANGUAGE plpgsql STABLE SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    decisive CONSTANT text[] := '{ruled-distinct, reset, joined-by-observation, neighboring-codes, different-heights, far-apart}';
    a record;
    b record;
    place_step_m float8;
    height_step_m float8;
    allowed_m float8;  -- between two heights of one mark
    is_same_code boolean;
BEGIN
    SELECT * INTO a FROM geodb._compared_facts(later_id);
    SELECT * INTO b FROM geodb._compared_facts(earlier_id);
    IF a.code IS NULL OR b.code IS NULL THEN  -- merged, or named only by a retracted file
        RETURN;
    END IF;
    code := a.code;
    other_code := b.code;
    is_same_code := geodb._code_parts(a.code) = geodb._code_parts(b.code);
    distance_m := geodb._rough_distance_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg);
    place_step_m := greatest(a.step_m, b.step_m);
    IF a.height_m + b.height_m IS NOT NULL THEN
        height_difference_m := a.height_m - b.height_m;
        height_step_m := greatest(geodb._height_step_m(a.height_m), geodb._height_step_m(b.height_m));
        allowed_m := CASE WHEN a.datum = b.datum THEN 0.05 ELSE 2 END + height_step_m / 2;
    ELSE
        height_difference_m := a.h_m - b.h_m;
        height_step_m := greatest(geodb._height_step_m(a.h_m), geodb._height_step_m(b.h_m));
        allowed_m := 0.1 + height_step_m / 2;
    END IF;

    evidence_for := array_remove(ARRAY[
        CASE WHEN is_same_code THEN 'same-code' END,
        CASE WHEN a.name = b.name THEN CASE WHEN EXISTS (SELECT FROM geodb._vertices_of_term('name', a.name) OFFSET 3)
                                            THEN 'same-common-name' ELSE 'same-name' END END,
        CASE WHEN distance_m <= 3 AND place_step_m = 0 THEN 'same-place' WHEN distance_m <= 50 AND place_step_m < 50 THEN 'near' END,
        CASE WHEN abs(height_difference_m) <= 0.0101 AND height_step_m = 0 THEN 'same-height' END], NULL);
    evidence_against := array_remove(ARRAY[
        CASE WHEN geodb._is_ruled_distinct(earlier_id, later_id) THEN 'ruled-distinct' END,
        CASE WHEN a.replaces = b.code OR b.replaces = a.code THEN 'reset' END,
        CASE WHEN geodb._are_joined(later_id, earlier_id) THEN 'joined-by-observation' END,
        CASE WHEN geodb._are_neighboring_codes(a.code, b.code) THEN 'neighboring-codes' END,
        CASE WHEN abs(height_difference_m) > allowed_m THEN 'different-heights'
             WHEN abs(height_difference_m) > 0.0101 + height_step_m / 2 THEN 'unequal-heights' END,
        -- An old datum alone moves a place by hundreds of meters.
        CASE WHEN distance_m > 1.5 * place_step_m + CASE WHEN a.frame = b.frame THEN 200 ELSE 600 END THEN 'far-apart' END,
        CASE WHEN a.name <> b.name THEN 'different-names' END,
        CASE WHEN distance_m IS NULL THEN 'no-place' WHEN place_step_m >= 50 THEN 'rounded-place' END], NULL);

    verdict := CASE
        WHEN evidence_against && decisive THEN 'unlikely'
        WHEN NOT evidence_against && '{unequal-heights}' AND (
            is_same_code AND evidence_for && '{same-place, same-height}' OR evidence_for @> '{same-code, near, same-name}'
            OR evidence_for @> '{same-name, same-place, same-height}') THEN 'likely'
        WHEN is_same_code OR evidence_for @> '{same-name}' AND evidence_for && '{same-place, near, same-height}'
             OR evidence_for @> '{same-height}' AND evidence_for && '{same-place, near}' AND evidence_for && '{same-common-name}'
             OR evidence_for @> '{same-place}' AND (distance_m <= 0.2 OR evidence_for @> '{same-height}' AND a.name <> b.name IS NOT TRUE)
        THEN 'possible'
        ELSE 'unlikely' END;
    RETURN NEXT;
END $$;

CREATE OR REPLACE FUNCTION geodb.likely_duplicates(with_unlikely boolean DEFAULT false)
RETURNS TABLE (code text, other_code text, verdict text, distance_m float8, height_difference_m float8, evidence_for text[], evidence_against text[])
LANGUAGE sql STABLE SET jit = off AS $$
    SELECT j.* FROM geodb._proposed_pairs(1, geodb._now()) p, geodb._judged_pair(p.earlier_id, p.later_id) j
    WHERE with_unlikely OR j.verdict <> 'unlikely' ORDER BY j.verdict, p.earlier_id, p.later_id
$$;
COMMENT ON FUNCTION geodb.likely_duplicates IS
    'Pairs of vertices that may be one mark, the likely ones first, with the evidence for and against. code is the later of the two.';

CREATE OR REPLACE FUNCTION geodb.declare_distinct(code text, other_code text, reason text, is_distinct boolean DEFAULT true) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('distinguish', reason);
    one_id integer := geodb._vertex_id(code);
    other_id integer := geodb._vertex_id(other_code);
BEGIN
    IF one_id IS NULL OR other_id IS NULL THEN
        RAISE EXCEPTION 'There is no vertex "%".', CASE WHEN one_id IS NULL THEN code ELSE other_code END
            USING CONSTRAINT = 'no-such-vertex', HINT = 'Look for it with geodb.search_vertices.';
    ELSIF one_id = other_id THEN
        RAISE EXCEPTION '% and % find the same vertex.', code, other_code USING CONSTRAINT = 'same-vertex';
    ELSIF geodb._is_ruled_distinct(one_id, other_id) = is_distinct THEN
        RAISE EXCEPTION '% and % are % recorded as distinct.', code, other_code, CASE WHEN is_distinct THEN 'already' ELSE 'not' END
            USING CONSTRAINT = 'ruling-unchanged';
    END IF;
    INSERT INTO geodb.pair_ruling VALUES (least(one_id, other_id), greatest(one_id, other_id), new_revision, is_distinct);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.declare_distinct IS
    'Records that two vertices are different marks, so that they are not listed as duplicates. is_distinct => false takes that back.';

CREATE OR REPLACE VIEW geodb.distinct_pair AS
SELECT one.code, other.code AS other_code, r.is_distinct, c.changed_at, c.changed_by, c.reason
FROM geodb.pair_ruling r JOIN geodb.change_set c USING (revision)
JOIN geodb.vertex one ON one.vertex_id = r.vertex_id JOIN geodb.vertex other ON other.vertex_id = r.other_vertex_id;
