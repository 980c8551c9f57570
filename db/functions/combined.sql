-- What makes a network one of the kind `combined`, and which geoid it takes.

-- Whether baselines have partial control, or a classical table lies on the ellipsoid and has heights, deflections or
-- observations that were not reduced. Their own kinds would pass over those. The twin of the last
-- part is `reference_of` in services/horizontal/classical_control.py.
CREATE OR REPLACE FUNCTION geodb._is_spatial_survey(of_network_id integer, at_revision integer) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
    least_geocentric_m CONSTANT float8 := 6350000;
    most_geocentric_m CONSTANT float8 := 6390000;
    import_ids integer[] := ARRAY(SELECT import_id FROM geodb._imports_at(at_revision)
                                  WHERE network_id = of_network_id AND kind IN ('baselines', 'classical', 'control', 'deflections'));
    settings jsonb;
BEGIN
    IF EXISTS (SELECT FROM geodb.file_import WHERE import_id = ANY (import_ids) AND kind = 'baselines') THEN
        RETURN EXISTS (SELECT FROM geodb._control_observation_at(at_revision) WHERE import_id = ANY (import_ids) AND NOT excluded
                       AND num_nonnulls(x_m, lat_deg) > 0 AND num_nonnulls(nullif(held_components, 'enu'), sigma_e_m, sigma_n_m, sigma_u_m) > 0);
    END IF;
    IF NOT EXISTS (SELECT FROM geodb.survey_observation WHERE import_id = ANY (import_ids) AND revision <= at_revision
                   AND (kind NOT IN ('direction', 'angle', 'azimuth', 'distance', 'x', 'y', 'z', 'dx', 'dy', 'dz')
                        OR EXISTS (SELECT FROM geodb.plumb_line_observation
                                   WHERE import_id = ANY (import_ids) AND revision <= at_revision AND xi_arcsec IS NOT NULL))) THEN
        RETURN false;
    END IF;
    settings := geodb._settings_at(of_network_id, at_revision);
    RETURN coalesce(
        settings ->> 'ellipsoid' <> 'plane',
        (SELECT bool_or(geodetic) FROM (
            SELECT lat_deg IS NOT NULL OR sqrt(x_m ^ 2 + y_m ^ 2 + z_m ^ 2) BETWEEN least_geocentric_m AND most_geocentric_m IS TRUE
            FROM geodb._control_observation_at(at_revision)
            WHERE import_id = ANY (import_ids) AND NOT excluded AND num_nonnulls(x_m, lat_deg) > 0
            UNION ALL
            SELECT coalesce((SELECT p.lat_deg IS NOT NULL FROM geodb.position_result p WHERE p.solution_id = o.solution_id LIMIT 1),
                            (SELECT true FROM geodb.common_point_result p WHERE p.solution_id = o.solution_id LIMIT 1))
            FROM jsonb_array_elements_text(settings -> 'control_from') parent (name)
            JOIN geodb._official_at(at_revision) o ON o.network_id = geodb._find_network(parent.name)) control (geodetic)),
        EXISTS (SELECT FROM geodb._survey_observation_at(at_revision) o, geodb._vertex_at(o.to_vertex_id, at_revision) v
                WHERE o.import_id = ANY (import_ids) AND (v.lat_deg IS NOT NULL OR o.kind IN ('latitude', 'astronomic_latitude'))));
END $$;

-- The import of the model that it would take now. Its twin is `choose_geoid`.
CREATE OR REPLACE FUNCTION geodb._geoid_over_positions(of_solution_id integer) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT g.import_id
        FROM geodb.position_result p, geodb._geoids_at(geodb._now()) g,
             LATERAL (SELECT (p.lat_deg - g.south_deg) / g.lat_step_deg AS grid_row, p.lon_deg - g.west_deg AS east_deg) place
        WHERE p.solution_id = of_solution_id AND grid_row BETWEEN 0 AND g.last_row
          AND (east_deg - 360 * floor(east_deg / 360)) / g.lon_step_deg <= g.last_column
        GROUP BY g.import_id, g.lat_step_deg ORDER BY count(*) DESC, g.lat_step_deg, g.import_id DESC LIMIT 1);
END $$;
