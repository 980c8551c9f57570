-- Of the layers of rates and of drift. These follow columns.sql, and override it.
COMMENT ON VIEW geodb.height_rate IS 'The rates of height in each network''s latest version.';
COMMENT ON VIEW geodb.height_drift IS 'How far each official height has drifted up to now. releveling_plan takes another tolerance or epoch.';

DO $$
DECLARE
    c record;
BEGIN
    FOR c IN SELECT * FROM (VALUES
        ('height_rate', 'epoch', 'The epoch of the solution''s height, as a decimal year.'),
        ('height_rate', 'rate_m_yr', 'Rate of the height in meters a year, positive upward.'),
        ('height_rate', 'rate_sigma_m_yr', 'Sigma of the rate, relative to the solution''s control.'),
        ('height_rate', 'rate_network_sigma_m_yr', 'Sigma of the rate, relative to the datum.'),
        ('height_rate', 'rate_source', 'estimated, interpolated, control or model.'),
        ('height_rate', 'is_significant', 'Whether the rate differs from zero at 95%.'),
        ('height_rate', 'first_epoch', 'When the mark was first leveled.'),
        ('height_rate', 'last_epoch', 'When the mark was last leveled.'),
        ('height_drift', 'verdict', 'drifted or within; gone, if destroyed or replaced; or why it cannot be judged: no rate, no epoch, no sigma or unsized step.'),
        ('height_drift', 'line', 'The line that last leveled the mark.'),
        ('height_drift', 'height_epoch', 'The epoch of the official height, as a decimal year.'),
        ('height_drift', 'rate_m_yr', 'The mark''s official rate, or else the grid''s, in meters a year, positive upward.'),
        ('height_drift', 'rate_sigma_m_yr', 'Sigma of the rate, relative to the datum.'),
        ('height_drift', 'rate_source', 'estimated, interpolated, control or model, of an official rate; or else grid.'),
        ('height_drift', 'tolerance_m', 'The drift that is too much, in meters.'),
        ('height_drift', 'drift_m', 'The height now less the official one, by the rate and the steps since its epoch.'),
        ('height_drift', 'drift_sigma_m', 'Sigma of the drift, relative to the datum, with what a changing rate adds.'),
        ('height_drift', 'probability', 'The chance that the drift is beyond the tolerance, up or down.'),
        ('height_drift', 'since_epoch', 'When drift_m passed the tolerance. NULL if it has not.')) listed (relation, name, comment) LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', c.relation, c.name, c.comment);
    END LOOP;
END $$;
