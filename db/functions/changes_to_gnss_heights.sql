-- Changes to the geoid and the benchmarks that GNSS heights rest on.

CREATE OR REPLACE FUNCTION geodb._gnss_heights_in_use(of_network_id integer) RETURNS SETOF geodb.gnss_height_observation
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT o.* FROM geodb._gnss_height_observation_at(geodb._now()) o JOIN geodb.file_import i USING (import_id)
    WHERE i.network_id = of_network_id AND NOT o.excluded
$$;

-- The import of the model that an adjustment would take. Its twin is `choose_geoid`.
CREATE OR REPLACE FUNCTION geodb._geoid_chosen(of_network_id integer, named text) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF named IS NOT NULL THEN
        RETURN (SELECT import_id FROM geodb._geoids_at(geodb._now()) WHERE geodb._bare(model) = geodb._bare(named));
    END IF;
    RETURN (
        SELECT g.import_id
        FROM geodb._gnss_heights_in_use(of_network_id) o JOIN geodb.vertex v USING (vertex_id), geodb._geoids_at(geodb._now()) g,
             LATERAL (SELECT (coalesce(o.lat_deg, v.lat_deg) - g.south_deg) / g.lat_step_deg AS grid_row,
                             coalesce(o.lon_deg, v.lon_deg) - g.west_deg AS east_deg) place
        WHERE o.h_m IS NOT NULL AND o.potential_m2s2 IS NULL AND grid_row BETWEEN 0 AND g.last_row
          AND (east_deg - 360 * floor(east_deg / 360)) / g.lon_step_deg <= g.last_column
        GROUP BY g.import_id, g.lat_step_deg ORDER BY count(*) DESC, g.lat_step_deg, g.import_id DESC LIMIT 1);
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_geoid(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    used_id integer := s.details ->> 'geoid_import_id';
    chosen_id integer;
BEGIN
    -- Details may say that the file's own geoid heights served.
    IF s.details -> 'geoid' = 'null' OR NOT EXISTS (SELECT FROM geodb._imports_come_or_gone(seen) WHERE kind = 'geoid') THEN
        RETURN;
    END IF;
    chosen_id := CASE WHEN s.kind = 'combined' AND s.settings ->> 'geoid' IS NULL THEN geodb._geoid_over_positions(s.solution_id)
                      ELSE geodb._geoid_chosen(s.network_id, s.settings ->> 'geoid') END;
    RETURN QUERY
    SELECT DISTINCT format('geoid file %s changed', file) FROM geodb._imports_come_or_gone(seen)
    WHERE kind = 'geoid' AND CASE s.kind WHEN 'combined' THEN used_id IS DISTINCT FROM chosen_id ELSE (used_id = chosen_id) IS NOT TRUE END;
END $$;

-- Each mark's best official leveling. Its twin is `official_leveling` in services/vertical/queries.py.
CREATE OR REPLACE FUNCTION geodb._benchmarks_offered(marks integer[], network_ids integer[], heir_ids integer[], at_revision integer)
RETURNS TABLE (vertex_id integer, solution_id integer) LANGUAGE sql STABLE AS $$
    WITH official AS MATERIALIZED (
        SELECT solution_id, p.revision FROM geodb._official_at(at_revision) p JOIN geodb.solution s USING (solution_id)
        WHERE s.kind IN ('leveling', 'catalog') AND s.network_id = ANY (network_ids) AND solution_id <> ALL (heir_ids))
    SELECT DISTINCT ON (vertex_id) vertex_id, solution_id
    FROM geodb._rows_at(ARRAY(SELECT solution_id FROM official), marks) h JOIN official USING (solution_id)
    ORDER BY vertex_id, geodb._datum_tier(h.datum, geodb._own_datum('vertical_datum', at_revision)),
             geodb._deference('height', solution_id, vertex_id, h.control, at_revision), official.revision DESC
$$;

CREATE OR REPLACE FUNCTION geodb._changes_to_official_leveling(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    -- Every version that these networks ever published bears on the ranking.
    published_ids integer[] := ARRAY(SELECT DISTINCT solution_id FROM geodb.publication WHERE solution_id IS NOT NULL AND network_id IN (
                                         SELECT network_id FROM geodb.publication WHERE revision > seen));
    has_new_datum boolean := geodb._own_datum('vertical_datum', seen) IS DISTINCT FROM geodb._own_datum('vertical_datum', geodb._now());
    marks integer[];
    network_ids integer[];
    heir_ids integer[];
BEGIN
    IF published_ids = '{}' AND NOT has_new_datum THEN
        RETURN;
    END IF;
    -- A height in the network's own files comes first.
    marks := ARRAY(SELECT unnest(geodb._marks_with_heights(s.solution_id))
                   EXCEPT SELECT vertex_id FROM geodb._gnss_heights_in_use(s.network_id) WHERE height_m IS NOT NULL
                   EXCEPT SELECT vertex_id FROM geodb._control_observation_at(geodb._now()) JOIN geodb.file_import i USING (import_id)
                          WHERE i.network_id = s.network_id AND NOT excluded AND height_m IS NOT NULL);
    IF s.settings ? 'control_marks' THEN
        marks := ARRAY(SELECT unnest(marks)
                       INTERSECT SELECT geodb._vertex_id(code) FROM jsonb_array_elements_text(s.settings -> 'control_marks') code);
    END IF;
    IF NOT has_new_datum AND NOT EXISTS (SELECT FROM geodb._rows_at(array_remove(published_ids, s.solution_id), marks)) THEN
        RETURN;
    END IF;
    network_ids := ARRAY(SELECT geodb._network_id(name) FROM jsonb_array_elements_text(s.settings -> 'control_from') name);
    IF network_ids = '{}' THEN
        network_ids := ARRAY(SELECT DISTINCT network_id FROM geodb.solution WHERE kind = 'leveling');  -- a catalog must be named
    END IF;
    heir_ids := ARRAY(WITH RECURSIVE heir AS (
                          SELECT solution_id FROM geodb.solution WHERE network_id = s.network_id UNION
                          SELECT d.solution_id FROM heir JOIN geodb.solution_dependency d ON d.built_on_solution_id = heir.solution_id)
                      SELECT solution_id FROM heir);
    RETURN QUERY SELECT 'some of its points have new official values' WHERE EXISTS (
        SELECT FROM geodb._benchmarks_offered(marks, network_ids, heir_ids, seen) was
        FULL JOIN geodb._benchmarks_offered(marks, network_ids, heir_ids, geodb._now()) is_now USING (vertex_id)
        WHERE was.solution_id IS DISTINCT FROM is_now.solution_id);
END $$;
