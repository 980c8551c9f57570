-- Of steps and of control's rates. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.step_observation IS 'Every state of every step in a mark''s height. Append-only.';
COMMENT ON VIEW geodb.vertical_step IS 'Sudden changes of marks'' heights, such as by an earthquake or a knock, as they stand now.';
COMMENT ON COLUMN geodb.step_observation.observed_at IS 'When the mark moved.';
COMMENT ON COLUMN geodb.vertical_step.date IS 'The day on which the mark moved.';
COMMENT ON COLUMN geodb.vertical_step.epoch IS 'When the mark moved, as a decimal year.';

DO $$
DECLARE
    name text;
    said record;
BEGIN
    FOREACH name IN ARRAY '{step_observation, vertical_step}'::text[] LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.step_m IS %L', name, 'How far the mark rose, in meters. NULL where it is to be estimated.');
    END LOOP;
    FOREACH name IN ARRAY '{control_observation, control_value}'::text[] LOOP
        FOR said IN SELECT * FROM (VALUES
            ('epoch', 'When the position or the height held, as a decimal year.'),
            ('rate_m_yr', 'How fast the mark rises, in meters a year. Control with no rate is stable.'),
            ('rate_sigma_m_yr', 'Of the rate, in meters a year. With a station or a gauge, it is added to theirs.'),
            ('rate_station', 'The GNSS station whose vertical velocity the mark shares.'),
            ('rate_gauge', 'The tide gauge whose land motion the mark shares.'),
            ('sea_rise_m_yr', 'The sea''s own rise at that gauge, in meters a year.')) AS meaning (column_name, comment)
        LOOP
            EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', name, said.column_name, said.comment);
        END LOOP;
    END LOOP;
END $$;
