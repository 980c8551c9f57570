-- Of grids of vertical rates. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.rate_grid_record IS 'A grid of vertical rates: its layout in latitude and longitude, its dates and its errors.';
COMMENT ON TABLE geodb.rate_grid_tile IS 'The nodes of a grid of rates, in squares that share their edges. A void square has no row.';
COMMENT ON VIEW geodb.rate_grid IS 'The grids of vertical rates in use.';
COMMENT ON COLUMN geodb.rate_grid_tile.rates_m_yr IS
    'At 17 by 17 nodes, in meters a year, positive upward, row by row from the south-west. NaN is void.';
COMMENT ON COLUMN geodb.rate_grid_tile.sigmas_m_yr IS 'Of those rates, relative to the grid''s reference point.';

DO $$
DECLARE
    found record;
BEGIN
    FOR found IN
        SELECT * FROM unnest('{rate_grid, rate_grid_record}'::text[]) relation, (VALUES
            ('name', 'Name of the grid. A newer grid of the same name supersedes it.'),
            ('cell_m', 'Size of a cell from south to north, in whole meters.'),
            ('first_epoch', 'The start of the time over which its rates were measured, as a decimal year. NULL if not stated.'),
            ('last_epoch', 'The end of the time over which its rates were measured, as a decimal year. NULL if not stated.'),
            ('sigma_m_yr', 'The median sigma of its rates relative to its reference point, in meters a year.'),
            ('reference_sigma_m_yr', 'Sigma of the rate of its reference point, which the whole grid shares, in meters a year.'),
            ('correlation_km', 'The distance over which its errors are alike, in kilometers.')) meaning (name, comment)
    LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', found.relation, found.name, found.comment);
    END LOOP;
END $$;
