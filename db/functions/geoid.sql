-- Geoid models. A newer import supersedes an older one of the same name.

CREATE OR REPLACE FUNCTION geodb._geoids_at(at_revision integer) RETURNS SETOF geodb.geoid_record
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT DISTINCT ON (geodb._bare(g.model)) g.* FROM geodb.geoid_record g
    JOIN geodb._imports_at(at_revision) i USING (import_id) ORDER BY geodb._bare(g.model), g.import_id DESC
$$;

CREATE OR REPLACE VIEW geodb.geoid_model AS
SELECT g.import_id, g.model, g.surface, g.sigma_m, g.tide_system, g.w0_m2s2, g.south_deg, far.north_deg, g.west_deg,
       far.east_deg, g.lat_step_deg, g.lon_step_deg, i.file,
       ST_MakeEnvelope(g.west_deg, g.south_deg, far.east_deg, far.north_deg, 4326)::geometry(Polygon, 4326) AS geom
FROM geodb._geoids_at(geodb._now()) g JOIN geodb.file_import i USING (import_id),
LATERAL (SELECT g.south_deg + g.last_row * g.lat_step_deg AS north_deg, g.west_deg + g.last_column * g.lon_step_deg AS east_deg) far;

CREATE OR REPLACE FUNCTION geodb._geoid_named(name text, at_revision integer) RETURNS geodb.geoid_record
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    model geodb.geoid_record;
BEGIN
    SELECT g.* INTO model FROM geodb.geoid_record g JOIN geodb._imports_at(at_revision) i USING (import_id)
    WHERE coalesce(geodb._bare(g.model) = geodb._bare(name), (SELECT count(*) = 1 FROM geodb._geoids_at(at_revision)))
    ORDER BY g.import_id DESC LIMIT 1;
    IF NOT FOUND THEN
        RAISE EXCEPTION '%', coalesce('There is no geoid model "' || name || '".', 'Name a geoid model.')
            USING CONSTRAINT = 'no-such-geoid', HINT = coalesce(
                'The models are: ' || (SELECT string_agg(g.model, ', ') FROM geodb._geoids_at(at_revision) g) || '.',
                'Load one with: geodb import geoid FILE --name NAME');
    END IF;
    RETURN model;
END $$;

-- Bilinear. NULL outside the grid, and where a node that counts is void. A tile is 16 by 16 cells.
CREATE OR REPLACE FUNCTION geodb._geoid_height(model geodb.geoid_record, lat_deg float8, lon_deg float8) RETURNS float8
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    slack CONSTANT float8 := 1e-5;  -- of a cell: a point on the edge may round to just outside
    east_deg float8 := lon_deg - model.west_deg + slack * model.lon_step_deg;
    y float8 := (lat_deg - model.south_deg) / model.lat_step_deg;
    x float8 := (east_deg - 360 * floor(east_deg / 360)) / model.lon_step_deg - slack;
    i integer;
    j integer;
    nodes real[];
    total float8 := 0;
    weight float8;
BEGIN
    IF (y BETWEEN -slack AND model.last_row + slack AND x <= model.last_column + slack) IS NOT TRUE THEN
        RETURN NULL;
    END IF;
    i := least(greatest(floor(y), 0), model.last_row - 1);
    j := least(greatest(floor(x), 0), model.last_column - 1);
    SELECT t.heights_m INTO nodes FROM geodb.geoid_tile t
    WHERE (t.import_id, t.tile_row, t.tile_column) = (model.import_id, i / 16, j / 16);
    FOR corner IN 0..3 LOOP
        weight := CASE corner / 2 WHEN 0 THEN 1 - y + i ELSE y - i END * CASE corner % 2 WHEN 0 THEN 1 - x + j ELSE x - j END;
        IF abs(weight) > 1e-9 THEN
            total := total + weight * nodes[1 + (i % 16 + corner / 2) * 17 + j % 16 + corner % 2];
        END IF;
    END LOOP;
    RETURN nullif(total, 'NaN');
END $$;

CREATE OR REPLACE FUNCTION geodb.geoid_height_m(lat_deg float8, lon_deg float8, model text DEFAULT NULL) RETURNS float8
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    grid geodb.geoid_record := geodb._geoid_named(model, geodb._now());
    height_m float8 := geodb._geoid_height(grid, geodb._in_range(lat_deg, -90, 90, 'lat_deg'),
                                           geodb._in_range(lon_deg, -180, 360, 'lon_deg'));
BEGIN
    IF height_m IS NULL AND num_nulls(lat_deg, lon_deg) = 0 THEN
        RAISE EXCEPTION 'Latitude %, longitude % is outside % or on a void of it.', lat_deg, lon_deg, grid.model
            USING CONSTRAINT = 'outside-geoid',
                  HINT = 'Longitude is positive east. The view geodb.geoid_model has each model''s limits.';
    END IF;
    RETURN height_m;
END $$;
COMMENT ON FUNCTION geodb.geoid_height_m IS
    'The height of a geoid or quasigeoid above GRS80, in meters. The model may be left out where there is only one.';
