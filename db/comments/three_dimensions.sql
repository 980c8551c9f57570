-- Of set-ups, plumb lines and partial control. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.plumb_line_observation IS 'Every state of every geoid height and deflection given to a network. Append-only.';
COMMENT ON VIEW geodb.plumb_line IS 'The geoid heights and deflections of the vertical given to each network, as they stand now.';

DO $$
DECLARE
    sights CONSTANT text[] := '{survey_observation, classical_observation}';
    plumb_lines CONSTANT text[] := '{plumb_line_observation, plumb_line}';
    control CONSTANT text[] := '{control_observation, control_value}';
    said record;
BEGIN
    FOR said IN SELECT unnest(relations) AS relation, column_name, comment FROM (VALUES
        (sights, 'target_height_m', 'Height of the target above its mark, in meters.'),
        (sights, 'back_height_m', 'Height of an angle''s back target above its mark, in meters.'),
        (sights, 'refraction', 'The coefficient of refraction k. NULL takes the network''s setting.'),
        (plumb_lines, 'xi_arcsec', 'Deflection of the vertical in the meridian: astronomic less geodetic latitude, in arcseconds.'),
        (plumb_lines, 'eta_arcsec', 'Deflection in the prime vertical: astronomic less geodetic longitude, times the latitude''s cosine, in arcseconds.'),
        (plumb_lines, 'sigma_geoid_m', 'Standard deviation of geoid_m, in meters.'),
        (plumb_lines, 'sigma_xi_arcsec', 'Standard deviation of xi_arcsec, in arcseconds.'),
        (plumb_lines, 'sigma_eta_arcsec', 'Standard deviation of eta_arcsec, in arcseconds.'),
        (control, 'held_components', 'Which of east, north and up are held, as letters of enu. NULL is all that the row gives.')
    ) AS meaning (relations, column_name, comment)
    LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', said.relation, said.column_name, said.comment);
    END LOOP;
END $$;
