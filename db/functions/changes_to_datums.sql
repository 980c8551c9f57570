-- Changes to what a network of datums reads of the networks in `leveling_from`. Its twin is services/vertical/datums.py.

-- The settings that it takes from one of them, over their defaults.
CREATE OR REPLACE FUNCTION geodb._source_settings_at(network_id integer, at_revision integer) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT jsonb_object_agg(key, coalesce(saved -> key, value))
        FROM geodb._saved_settings_at(network_id, at_revision) saved,
             jsonb_each('{"sigma_mm_per_sqrt_km": 1, "variance_scale": 1, "missing_gravity": "interpolate",
                          "gravity_radius_km": 50, "terrain_radius_km": 20}'));

CREATE OR REPLACE FUNCTION geodb._leveled_marks_at(of_network_id integer, at_revision integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(SELECT DISTINCT unnest(ARRAY[from_vertex_id, to_vertex_id])
             FROM geodb._leveling_observation_at(at_revision) JOIN geodb.file_import i USING (import_id)
             WHERE i.network_id = of_network_id AND NOT excluded AND from_vertex_id <> to_vertex_id);

-- The region of interpolation, which such a solution does not store. Its twin is `region_around`, which rounds it.
CREATE OR REPLACE FUNCTION geodb._region_lacking_gravity(of_network_id integer, marks integer[], radius_km float8, at_revision integer)
RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    rounding_deg CONSTANT float8 := 1e-4;
    margin_deg float8 := (radius_km + 100) / 110;
    box record;
    wide_deg float8;
BEGIN
    SELECT min(lat_deg) - margin_deg AS south, max(lat_deg) + margin_deg AS north, min(lon_deg) AS west, max(lon_deg) AS east INTO box
    FROM (SELECT unnest(marks) AS vertex_id
          EXCEPT SELECT vertex_id FROM geodb._gravity_values_at(at_revision)
          EXCEPT SELECT vertex_id FROM geodb._control_observation_at(at_revision) JOIN geodb.file_import i USING (import_id)
                 WHERE i.network_id = of_network_id AND NOT excluded AND gravity_mgal IS NOT NULL) lacking
    JOIN geodb._vertices_at(at_revision) USING (vertex_id);
    IF box.south IS NULL THEN
        RETURN NULL;
    END IF;
    wide_deg := margin_deg / cosd(least(greatest(abs(box.south), abs(box.north)), 89.9)) + rounding_deg;
    RETURN jsonb_build_array(box.south - rounding_deg, box.north + rounding_deg)
        || CASE WHEN box.west - wide_deg >= -180 AND box.east + wide_deg <= 180
                THEN jsonb_build_array(box.west - wide_deg, box.east + wide_deg) ELSE '[-180, 180]' END;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_source(source_id integer, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    was jsonb := geodb._source_settings_at(source_id, seen);
    saved jsonb := geodb._source_settings_at(source_id, geodb._now());
    marks integer[];
    box jsonb;
BEGIN
    RETURN QUERY
    SELECT format('%s file %s changed', kind, file)
    FROM (SELECT kind, file FROM geodb._imports_come_or_gone(seen) WHERE network_id = source_id AND geodb._is_network_input(kind)
          UNION SELECT kind, file FROM geodb._lasting_amendments(source_id, seen, was)) changed ORDER BY 1;

    IF was <> saved OR geodb._may_have_changed_gravity(seen, true) THEN
        marks := geodb._leveled_marks_at(source_id, seen);
        box := geodb._region_lacking_gravity(source_id, marks, (was -> 'gravity_radius_km')::float8, seen);
        RETURN QUERY SELECT geodb._changes_to_gravity(marks, box, seen);
        RETURN QUERY SELECT geodb._changes_to_terrain(box, was, seen);
        RETURN QUERY SELECT geodb._changes_to_benchmarks(marks, seen, true, box IS NOT NULL, false);
        RETURN QUERY SELECT 'the settings of its leveling changed'
        WHERE was - 'terrain_radius_km' <> saved - 'terrain_radius_km'
           OR was <> saved AND EXISTS (SELECT FROM geodb._dems_read(box, '{}', geodb._now()));
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb._changes_to_other_networks(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT DISTINCT reason FROM jsonb_array_elements_text(s.settings -> 'leveling_from') name,
                                geodb._changes_to_source(geodb._network_id(name), seen) reason ORDER BY 1;
    RETURN QUERY
    SELECT format('datums file %s changed', file) FROM geodb._imports_come_or_gone(seen)
    WHERE kind = 'datums' AND EXISTS (
        SELECT FROM geodb._datum_records_at(seen) was
        FULL JOIN geodb._datum_records_at(geodb._now()) is_now ON geodb._bare(was.datum) = geodb._bare(is_now.datum)
        WHERE num_nulls(was.datum, is_now.datum) = 1 OR was.tide_system IS DISTINCT FROM is_now.tide_system)
    ORDER BY import_id;
    RETURN QUERY SELECT 'W0 changed' WHERE (s.details -> 'w0_m2s2')::float8 <> geodb._w0_at(geodb._now());
END $$;
