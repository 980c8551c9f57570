COMMENT ON TABLE geodb.post_seismic_record IS 'The logarithmic and exponential terms of stations'' motion after earthquakes, as imported.';
COMMENT ON VIEW geodb.station_post_seismic IS 'Each post-seismic term, with the edition that it is added to, or NULL if there is none.';

DO $$
DECLARE
    found record;
BEGIN
    FOR found IN
        SELECT relation, name, comment FROM (VALUES
            ('point', 'The point code of SINEX, which tells two marks of one site apart.'),
            ('agency', 'Who made the file, as its SINEX header says.'),
            ('epoch', 'Moment of the earthquake, as a decimal year.'),
            ('component', 'e, n or u: east, north or up.'),
            ('shape', 'log for amplitude × ln(1 + t / relaxation), exp for amplitude × (1 − exp(−t / relaxation)).'),
            ('amplitude_m', 'Amplitude of the term, in meters.'),
            ('relaxation_yr', 'Relaxation time of the term, in years of 365.25 days.'),
            ('term', 'Number of the term in its file.'),
            ('amplitude_errors_m', 'The amplitude''s row in a root of the covariance of the station''s terms in this component.'),
            ('relaxation_errors_yr', 'The relaxation time''s row in that root.')
        ) meaning (name, comment), unnest(ARRAY['post_seismic_record', 'station_post_seismic']) relation
        UNION ALL
        SELECT 'station_record', format(pattern, left(axis, 1)), format(comment, axis) FROM (VALUES
            ('sigma_%s_m', 'Stated standard deviation of the position at its epoch (%s), in meters.'),
            ('sigma_v%s_m_yr', 'Stated standard deviation of the velocity (%s), in meters a year.'),
            ('covariance_%s_m2_yr', 'Stated covariance of the position and the velocity (%s), in m² a year.')
        ) meaning (pattern, comment), unnest(ARRAY['x', 'y', 'z', 'east', 'north', 'up']) axis
        UNION ALL
        SELECT relation, name, comment FROM (VALUES
            ('velocity_model', 'The model that gave the velocity. NULL if the velocity is the station''s own.'),
            ('agency', 'Who made the file, as its SINEX header says.'),
            ('sigma_ve_m_yr', 'Standard deviation of the velocity eastward, in meters a year.'),
            ('sigma_vn_m_yr', 'Standard deviation of the velocity northward, in meters a year.'),
            ('sigma_vu_m_yr', 'Standard deviation of the velocity upward, in meters a year.')
        ) meaning (name, comment), unnest(ARRAY['station_record', 'station']) relation
    LOOP
        IF EXISTS (SELECT FROM pg_attribute WHERE attrelid = to_regclass('geodb.' || found.relation) AND attname = found.name) THEN
            EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', found.relation, found.name, found.comment);
        END IF;
    END LOOP;
END $$;
