-- Of the epochs and rates of heights. These follow columns.sql, and override it.
COMMENT ON COLUMN geodb.height_result.leveled IS 'In a combined network, whether leveling alone joins this mark to height control. Only then does it rank as leveling.';
COMMENT ON COLUMN geodb.height_result.unchecked_junction_id IS 'Key of a mark that this height takes to have held still, with nothing to show it.';
COMMENT ON COLUMN geodb.adjusted_height.unchecked_junction IS 'A mark that this height takes to have held still, with nothing to show it.';
COMMENT ON COLUMN geodb.vertex_catalog.height_epoch IS 'When the official height held, as a decimal year. NULL where that is unknown.';
COMMENT ON COLUMN geodb.vertex_catalog.height_rate_m_yr IS 'Rate of the official height, positive upward, in meters a year.';
COMMENT ON COLUMN geodb.vertex_catalog.height_rate_sigma_m_yr IS 'Its sigma, with the errors of the networks above, in meters a year.';
COMMENT ON COLUMN geodb.vertex_catalog.height_rate_source IS 'estimated, interpolated, control or model. NULL with no rate.';

DO $$
DECLARE
    found record;
BEGIN
    FOR found IN SELECT * FROM unnest('{height_result, adjusted_height}'::text[]) relation, (VALUES
        ('epoch', 'When the height held, as a decimal year. NULL where that is unknown.'),
        ('first_epoch', 'When the mark was first leveled, as a decimal year.'),
        ('last_epoch', 'When the mark was last leveled, as a decimal year.'),
        ('rate_m_yr', 'Rate of the height, positive upward, in meters a year.'),
        ('rate_sigma_m_yr', 'Sigma of the rate relative to the solution''s control, in meters a year.'),
        ('rate_network_sigma_m_yr', 'Sigma of the rate with the errors of the networks above, in meters a year.'),
        ('height_rate_covariance_m2_yr', 'Covariance of the height and its rate. It goes with their network sigmas.'),
        ('rate_source', 'estimated, interpolated, control or model. NULL with no rate.'),
        ('unchecked_years', 'For how many years the unchecked junction is taken to have held still.')) meaning (name, comment)
    LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', found.relation, found.name, found.comment);
    END LOOP;
END $$;
