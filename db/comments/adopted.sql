-- Of adopted values. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.adopted_observation IS 'Every state of every value of an agency''s earlier catalog. Append-only.';
COMMENT ON TABLE geodb.adoption_result IS 'The order, epoch and sources of adopted values. Immutable.';
COMMENT ON VIEW geodb.adopted_value IS 'The values of an agency''s earlier catalog, as they stand now.';
COMMENT ON COLUMN geodb.adoption_result.height_from IS 'The source of the height, as the file names it.';
COMMENT ON COLUMN geodb.adoption_result.position_from IS 'The source of the position, as the file names it.';
COMMENT ON COLUMN geodb.adoption_result.gravity_from IS 'The source of the gravity, as the file names it.';
COMMENT ON COLUMN geodb.vertex_catalog.height_source IS 'adjusted, or adopted from an earlier catalog. NULL with no official height.';
COMMENT ON COLUMN geodb.vertex_catalog.position_source IS 'adjusted, or adopted from an earlier catalog. NULL with no official position.';
COMMENT ON COLUMN geodb.vertex_catalog.gravity_source IS 'adjusted, adopted, measured, interpolated or modelled.';
COMMENT ON COLUMN geodb.vertex_catalog.height_order IS 'The order that an adopted height was published with.';
COMMENT ON COLUMN geodb.vertex_catalog.adopted_from IS 'The sources of its adopted values, as their files name them.';

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY '{adopted_observation, adopted_value, adoption_result}'::text[] LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.height_order IS %L', name, 'The order that the height was published with.');
        EXECUTE format('COMMENT ON COLUMN geodb.%I.height_epoch IS %L', name, 'When the height held, as a decimal year.');
        CONTINUE WHEN name = 'adoption_result';
        EXECUTE format('COMMENT ON COLUMN geodb.%I.source IS %L', name, 'Who published the values, or where.');
        EXECUTE format('COMMENT ON COLUMN geodb.%I.sigma_m IS %L', name, 'Of the height, to its datum, in meters. NULL is unknown.');
    END LOOP;
END $$;
