-- Of elevation models. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.dem_record IS 'An elevation model, and the layout of its grid in latitude and longitude.';
COMMENT ON TABLE geodb.dem_tile IS 'The nodes of an elevation model, in squares that share their edges. A void square has no row.';
COMMENT ON VIEW geodb.elevation_model IS 'The elevation models in use.';
COMMENT ON COLUMN geodb.dem_record.cell_m IS 'Size of a cell from south to north, in whole meters.';
COMMENT ON COLUMN geodb.elevation_model.cell_m IS 'Size of a cell from south to north, in whole meters.';
COMMENT ON COLUMN geodb.dem_tile.heights_m IS 'The ground at 17 by 17 nodes, in meters, row by row from the south-west. NaN is void.';
COMMENT ON COLUMN geodb.gravity_anomaly.terrain_correction_mgal IS
    'For 2670 kg/m³ out to 20 km, in mGal. NULL where no elevation model covers that, or its ground is far from height_m.';
COMMENT ON COLUMN geodb.gravity_anomaly.complete_bouguer_mgal IS
    'bouguer_mgal plus the terrain correction, in mGal. NULL where that is.';
