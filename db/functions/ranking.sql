-- Which value is official where several official solutions cover one mark: the lowest tier; then an adjusted value,
-- an adopted one, and one that yields as control, in that order; then the later publication.
-- docs/versions.md gives the rule in words.
-- Revisions before geodb._second_rule_since() keep the rule of release 0.1.0, since their solutions read by it.
-- Today's winners are kept in geodb.official_value. The functions here answer for any revision.
-- Small functions use an argument once where callers pass a subquery, or the planner would not inline them.

-- Latest first. Callers wrap it in a subquery, so that it is made once for a query, not for each vertex.
CREATE OR REPLACE FUNCTION geodb._official_ids(kinds text[], at_revision integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT ARRAY(SELECT s.solution_id FROM geodb._official_at(at_revision) p JOIN geodb.solution s USING (solution_id)
                 WHERE s.kind = ANY (kinds) ORDER BY p.revision DESC)
$$;

CREATE OR REPLACE VIEW geodb._result_mark AS
SELECT solution_id, vertex_id, control FROM geodb.height_result
UNION ALL SELECT solution_id, vertex_id, control FROM geodb.gravity_result
UNION ALL SELECT solution_id, vertex_id, control FROM geodb.position_result;

-- A transformation makes no value official, but gives its common points as control.
CREATE OR REPLACE VIEW geodb._offered_mark AS
SELECT solution_id, vertex_id FROM geodb._result_mark UNION ALL SELECT solution_id, vertex_id FROM geodb.common_point_result;

-- Every solution with a result at a mark. Results have no index by mark, so each that was never published is asked.
CREATE OR REPLACE FUNCTION geodb._solutions_at(mark integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN geodb._published_at(ARRAY[mark]) || ARRAY(
    SELECT s.solution_id FROM geodb.solution s, LATERAL (
        SELECT FROM geodb._result_mark m WHERE (m.solution_id, m.vertex_id) = (s.solution_id, mark) LIMIT 1) found
    WHERE s.solution_id NOT IN (SELECT solution_id FROM geodb.publication WHERE solution_id IS NOT NULL));

-- The agency's datum, to match against. Empty under the first rule, which looked at no datum.
CREATE OR REPLACE FUNCTION geodb._own_datum(convention text, at_revision integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN at_revision < geodb._second_rule_since() THEN ''
            ELSE geodb._bare(geodb._convention_at(convention, at_revision)) END;

-- Control hands its datum's name down, so this holds at any depth.
CREATE OR REPLACE FUNCTION geodb._is_untied(datum text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN datum = 'free' OR starts_with(datum, 'h − N of ');

-- 0 in the agency's datum, 1 in another, 2 in none. An agency that names no datum prefers none.
CREATE OR REPLACE FUNCTION geodb._datum_tier(datum text, own_datum text) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE own_datum WHEN '' THEN 0
                      WHEN 'local' THEN 2 * geodb._is_untied(datum)::integer
                      WHEN geodb._bare(datum) THEN 0
                      ELSE 1 + geodb._is_untied(datum)::integer END;

CREATE OR REPLACE FUNCTION geodb._height_tier(datum text, own_datum text, is_leveling boolean) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2 * geodb._datum_tier(datum, own_datum) + (NOT is_leveling)::integer;

-- To a few days, in which no plate moves a millimeter.
CREATE OR REPLACE FUNCTION geodb._is_same_epoch(one float8, other float8) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(abs(one - other) < 0.01, false);

-- As {solution_id: tier}: tied before free; then the agency's frame; then its epoch. A position with no height adds 1.
CREATE OR REPLACE FUNCTION geodb._position_tiers(ids integer[], at_revision integer) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    own_frame text := geodb._convention_at('frame', at_revision);
    meant_frame text := geodb._frame_meant(own_frame);
    own_epoch float8 := geodb._convention_at('epoch', at_revision);
    by_first_rule boolean := at_revision < geodb._second_rule_since();
BEGIN
    RETURN (SELECT jsonb_object_agg(s.solution_id, CASE WHEN by_first_rule THEN 4 * (s.details ->> 'frame' <> own_frame)::integer ELSE
                8 * (geodb._is_free(s) OR geodb._free_ancestor(s.solution_id) IS NOT NULL)::integer
                + 4 * (geodb._frame_meant(s.details ->> 'frame') <> meant_frame)::integer
                + 2 * (NOT geodb._is_same_epoch((s.details ->> 'epoch')::float8, own_epoch))::integer END)
            FROM geodb.solution s WHERE s.solution_id = ANY (ids));
END $$;

-- Whether another network had determined and published this value, to its rounding, before this one was published.
CREATE OR REPLACE FUNCTION geodb._is_copy(quantity text, s geodb.solution, of_vertex_id integer) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    rounding_m CONSTANT float8 := 0.001;
    rounding_deg CONSTANT float8 := 1e-8;
    rounding_mgal CONSTANT float8 := 0.005;
    published integer := (SELECT min(revision) FROM geodb.publication WHERE solution_id = s.solution_id);
    rivals integer[] := geodb._published_at(ARRAY[of_vertex_id]);
    earlier integer[] := ARRAY(SELECT solution_id FROM geodb.publication WHERE solution_id = ANY (rivals)
                                 AND network_id <> s.network_id AND revision < coalesce(published, geodb._now()));
BEGIN
    RETURN CASE quantity
        WHEN 'height' THEN EXISTS (
            SELECT FROM geodb.height_result own, geodb.height_result other
            WHERE own.solution_id = s.solution_id AND other.solution_id = ANY (earlier)
              AND own.vertex_id = of_vertex_id AND other.vertex_id = of_vertex_id
              AND other.control IS DISTINCT FROM 'fixed' AND other.vertical_datum = own.vertical_datum
              AND least(abs(own.height_m - other.height_m), abs(own.orthometric_m - other.orthometric_m),
                        abs(own.normal_m - other.normal_m)) <= rounding_m)
        WHEN 'gravity' THEN EXISTS (
            SELECT FROM geodb.gravity_result own, geodb.gravity_result other
            WHERE own.solution_id = s.solution_id AND other.solution_id = ANY (earlier)
              AND own.vertex_id = of_vertex_id AND other.vertex_id = of_vertex_id
              AND other.control IS DISTINCT FROM 'fixed' AND abs(own.gravity_mgal - other.gravity_mgal) <= rounding_mgal)
        ELSE EXISTS (
            SELECT FROM geodb.position_result own, geodb.position_result other
            WHERE own.solution_id = s.solution_id AND other.solution_id = ANY (earlier)
              AND own.vertex_id = of_vertex_id AND other.vertex_id = of_vertex_id
              AND other.control IS DISTINCT FROM 'fixed' AND coalesce(abs(own.h_m - other.h_m), 0) <= rounding_m
              AND greatest(abs(own.lat_deg - other.lat_deg), abs(own.lon_deg - other.lon_deg)) <= rounding_deg)
    END;
END $$;

-- Control that a network brings itself, such as an absolute gravity station, is news of the mark. Borrowed control is
-- not, nor is a fixed copy of an official value, nor a fixed height in a datum that nobody named.
CREATE OR REPLACE FUNCTION geodb._is_secondhand(quantity text, of_solution_id integer, of_vertex_id integer, role text,
                                                at_revision integer) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    s geodb.solution := (SELECT x FROM geodb.solution x WHERE solution_id = of_solution_id);
    own geodb.control_observation;
BEGIN
    IF at_revision < geodb._second_rule_since() THEN
        RETURN true;
    END IF;
    SELECT o.* INTO own FROM geodb._control_observation_at(s.revision) o
    WHERE o.vertex_id = of_vertex_id AND NOT o.excluded
      AND (SELECT network_id FROM geodb.file_import i WHERE i.import_id = o.import_id) = s.network_id
      AND CASE quantity WHEN 'height' THEN num_nonnulls(o.height_m, o.geopotential_m2s2)
                        WHEN 'gravity' THEN num_nonnulls(o.gravity_mgal) ELSE num_nonnulls(o.x_m, o.lat_deg) END > 0;
    IF NOT FOUND OR role <> 'fixed' THEN
        RETURN NOT FOUND;
    END IF;
    RETURN quantity = 'height' AND geodb._bare(own.vertical_datum) = 'local' OR geodb._is_copy(quantity, s, of_vertex_id);
END $$;

-- `control` is NULL where the solution determined the mark.
CREATE OR REPLACE FUNCTION geodb._yields(quantity text, solution_id integer, vertex_id integer, control text,
                                         at_revision integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN geodb._is_secondhand(quantity, solution_id, vertex_id, control, at_revision) IS TRUE;

-- 0 where the solution determined the mark, 1 for an adopted value, and 2 for control that yields.
CREATE OR REPLACE FUNCTION geodb._deference(quantity text, solution_id integer, vertex_id integer, control text,
                                            at_revision integer) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE control WHEN 'adopted' THEN 1 ELSE 2 * geodb._yields(quantity, solution_id, vertex_id, control, at_revision)::integer END;

-- The solutions that were official at a revision and give this quantity at a mark.
CREATE OR REPLACE FUNCTION geodb._contenders(of_quantity text, of_vertex_id integer, at_revision integer)
RETURNS TABLE (id integer, kind text, published integer) LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT id, s.kind, s.published
    FROM (SELECT unnest(published_ids) AS id FROM geodb.official_value WHERE (vertex_id, quantity) = (of_vertex_id, of_quantity)) ever,
         geodb._standing(id, at_revision) s
    WHERE s.kind = ANY ((SELECT geodb._kinds_giving(of_quantity))::text[])
$$;

CREATE OR REPLACE FUNCTION geodb._official_height(of_vertex_id integer, at_revision integer)
RETURNS SETOF geodb.height_result LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT h.* FROM geodb._contenders('height', of_vertex_id, at_revision) p,
         LATERAL (SELECT * FROM geodb.height_result WHERE (solution_id, vertex_id) = (p.id, of_vertex_id) LIMIT 1) h
    ORDER BY geodb._height_tier(h.vertical_datum, (SELECT geodb._own_datum('vertical_datum', at_revision)), coalesce(h.leveled, p.kind IN ('leveling', 'catalog'))),
             geodb._deference('height', p.id, h.vertex_id, h.control, (SELECT at_revision)), p.published DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION geodb._official_gravity(of_vertex_id integer, at_revision integer)
RETURNS SETOF geodb.gravity_result LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT g.* FROM geodb._contenders('gravity', of_vertex_id, at_revision) p,
         LATERAL (SELECT * FROM geodb.gravity_result WHERE (solution_id, vertex_id) = (p.id, of_vertex_id) LIMIT 1) g
    WHERE g.gravity_datum <> 'free'
    ORDER BY geodb._datum_tier(g.gravity_datum, (SELECT geodb._own_datum('gravity_datum', at_revision))),
             geodb._deference('gravity', p.id, g.vertex_id, g.control, (SELECT at_revision)), p.published DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION geodb._has_measured_gravity(of_vertex_id integer, own_datum text, at_revision integer) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM geodb._gravity_observation_at(at_revision) o
                   WHERE o.vertex_id = of_vertex_id AND NOT o.excluded AND geodb._bare(o.gravity_datum) = own_datum);
END $$;

-- Whether the gravity that came with a leveled height was measured in the agency's datum, and so outranks a survey in
-- another. `datums` names all those of its solution.
CREATE OR REPLACE FUNCTION geodb._is_own_measured(source text, datums text, vertex_id integer, made_at integer, own_datum text)
RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN source IS DISTINCT FROM 'measured' THEN false
            WHEN strpos(datums, ',') > 0 THEN geodb._has_measured_gravity(vertex_id, own_datum, made_at)
            ELSE coalesce(geodb._bare(datums) = own_datum, false) END;

-- _official_gravity for every station at once.
CREATE OR REPLACE FUNCTION geodb._official_gravity_at(at_revision integer)
RETURNS SETOF geodb.gravity_result LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT DISTINCT ON (g.vertex_id) g.* FROM geodb._official_at(at_revision) p JOIN geodb.gravity_result g USING (solution_id)
    WHERE g.gravity_datum <> 'free'
    ORDER BY g.vertex_id, geodb._datum_tier(g.gravity_datum, (SELECT geodb._own_datum('gravity_datum', at_revision))),
             geodb._deference('gravity', g.solution_id, g.vertex_id, g.control, at_revision), p.revision DESC
$$;

-- Fixed control with no height is often a rough place that only orients a network.
CREATE OR REPLACE FUNCTION geodb._is_listable(frame text, lat_deg float8, h_m float8, control text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN frame <> 'free' AND lat_deg IS NOT NULL AND (h_m IS NOT NULL OR control IS DISTINCT FROM 'fixed');

CREATE OR REPLACE FUNCTION geodb._official_position(of_vertex_id integer, at_revision integer)
RETURNS TABLE (solution_id integer, lat_deg float8, lon_deg float8, h_m float8, frame text, epoch float8,
               sigma_e_m float8, sigma_n_m float8, sigma_u_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT r.solution_id, r.lat_deg, r.lon_deg, r.h_m, r.frame, r.epoch, coalesce(r.network_sigma_e_m, r.sigma_e_m),
           coalesce(r.network_sigma_n_m, r.sigma_n_m), coalesce(r.network_sigma_u_m, r.sigma_u_m)
    FROM geodb._contenders('position', of_vertex_id, at_revision) p,
         LATERAL (SELECT own.*, s.details ->> 'frame' AS frame, (s.details ->> 'epoch')::float8 AS epoch
                  FROM geodb.position_result own, LATERAL (SELECT details FROM geodb.solution WHERE solution_id = own.solution_id LIMIT 1) s
                  WHERE (own.solution_id, own.vertex_id) = (p.id, of_vertex_id) LIMIT 1) r
    WHERE geodb._is_listable(r.frame, r.lat_deg, r.h_m, r.control)
    ORDER BY ((SELECT geodb._position_tiers(geodb._official_ids(geodb._kinds_giving('position'), at_revision), at_revision))
              -> p.id::text)::integer + (r.h_m IS NULL)::integer,
             geodb._deference('position', p.id, r.vertex_id, r.control, (SELECT at_revision)), p.published DESC LIMIT 1
$$;

-- Today's winners, with no ranking. There is always one row.
CREATE OR REPLACE FUNCTION geodb._kept_winners(of_vertex_id integer) RETURNS TABLE (height_id integer, gravity_id integer, position_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT max(solution_id) FILTER (WHERE quantity = 'height'), max(solution_id) FILTER (WHERE quantity = 'gravity'),
           max(solution_id) FILTER (WHERE quantity = 'position')
    FROM geodb.official_value WHERE vertex_id = of_vertex_id
$$;
