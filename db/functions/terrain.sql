-- Elevation models, and the terrain correction. Its twins are geodesy/terrain.py and services/gravity/terrain.py.

-- Those that reach into a box, in the order in which they serve: the finest first, and of equals the newest.
CREATE OR REPLACE FUNCTION geodb._dems_in(at_revision integer, south float8, north float8, west float8, east float8)
RETURNS SETOF geodb.dem_record LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT d.* FROM geodb.dem_record d JOIN geodb._imports_at(at_revision) i USING (import_id)
    WHERE d.south_deg <= north AND d.south_deg + d.last_row * d.lat_step_deg >= south
      AND floor((east - d.west_deg) / 360) >= ceil((west - d.west_deg - d.last_column * d.lon_step_deg) / 360)
    ORDER BY d.cell_m, d.import_id DESC
$$;

-- Fills in the heights that are still NULL, bilinearly. A tile is 16 by 16 cells.
CREATE OR REPLACE FUNCTION geodb._ground_m(dem geodb.dem_record, lats_deg float8[], lons_deg float8[], known_m float8[])
RETURNS float8[] LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$
BEGIN
    RETURN ARRAY(
        SELECT coalesce(known, (
            SELECT nullif((1 - up) * ((1 - across) * t.heights_m[node] + across * t.heights_m[node + 1])
                          + up * ((1 - across) * t.heights_m[node + 17] + across * t.heights_m[node + 18]), 'NaN')
            FROM geodb.dem_tile t WHERE (t.import_id, t.tile_row, t.tile_column) = (dem.import_id, i >> 4, j >> 4)))
        FROM (SELECT known, floor(y)::integer AS i, floor(x)::integer AS j, y - floor(y) AS up, x - floor(x) AS across,
                     1 + (floor(y)::integer & 15) * 17 + (floor(x)::integer & 15) AS node
              FROM (SELECT known, (lat - dem.south_deg) / dem.lat_step_deg AS y,
                           (lon - dem.west_deg - 360 * floor((lon - dem.west_deg) / 360)) / dem.lon_step_deg AS x
                    FROM unnest(lats_deg, lons_deg, known_m) AS s (lat, lon, known) OFFSET 0) place OFFSET 0) cell);
END $$;

CREATE OR REPLACE FUNCTION geodb.terrain_correction_mgal(lat_deg float8, lon_deg float8, height_m float8,
                                                         radius_km float8 DEFAULT 20) RETURNS float8
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    inner_m CONSTANT float8 := 10;
    outer_m float8 := 1000 * geodb._in_range(radius_km, 0.1, 100, 'radius_km');
    rings integer := 1 + floor(ln(outer_m / inner_m) / ln(1.2::float8));
    growth float8 := (outer_m / inner_m) ^ (1 / rings::float8);
    w float8 := sqrt(1 - 0.00669438002290 * sind(geodb._in_range(lat_deg, -90, 90, 'lat_deg')) ^ 2);
    north_m_deg float8 := radians(6378137 * (1 - 0.00669438002290) / w ^ 3);
    east_m_deg float8 := greatest(radians(6378137 * cosd(lat_deg) / w), 1);
    dems geodb.dem_record[] := ARRAY(
        SELECT d FROM geodb._dems_in(geodb._now(), lat_deg - outer_m / north_m_deg, lat_deg + outer_m / north_m_deg,
                                     lon_deg - outer_m / east_m_deg, lon_deg + outer_m / east_m_deg) d);
    dem geodb.dem_record;
    gap_m float8;
    fade_m float8;
    lats_deg float8[];
    lons_deg float8[];
    tops_m float8[];
BEGIN
    FOREACH dem IN ARRAY dems LOOP
        gap_m := height_m - (geodb._ground_m(dem, ARRAY[lat_deg], ARRAY[lon_deg], '{}'))[1];
        EXIT WHEN gap_m IS NOT NULL;
    END LOOP;
    IF gap_m IS NULL OR abs(gap_m) > 100 + dem.cell_m / 2 THEN
        RETURN NULL;
    END IF;
    fade_m := greatest(2 * dem.cell_m, 100);

    SELECT array_agg(lat_deg + middle_m * north / north_m_deg ORDER BY ring, sector),
           array_agg(lon_deg + middle_m * east / east_m_deg ORDER BY ring, sector) INTO lats_deg, lons_deg
    FROM (SELECT ring, inner_m * growth ^ (ring + 0.5::float8) AS middle_m FROM generate_series(0, rings - 1) ring OFFSET 0) r,
         (SELECT sector, cos((2 * sector + 1) * pi() / 32) AS north, sin((2 * sector + 1) * pi() / 32) AS east
          FROM generate_series(0, 31) sector OFFSET 0) s;
    FOREACH dem IN ARRAY dems LOOP
        tops_m := geodb._ground_m(dem, lats_deg, lons_deg, tops_m);
        EXIT WHEN array_position(tops_m, NULL) IS NULL;
    END LOOP;

    RETURN (
        SELECT CASE WHEN min(known_count) >= 24 THEN 0.1119 * sum(mean_m) END
        FROM (SELECT ring, inner_m * growth ^ ring AS near_m, inner_m * growth ^ (ring + 1) AS far_m
              FROM generate_series(0, rings - 1) ring OFFSET 0) r,
        LATERAL (SELECT count(depth_m) AS known_count,
                        avg(sqrt(near_m * near_m + depth_m * depth_m) - sqrt(far_m * far_m + depth_m * depth_m))
                        + far_m - near_m AS mean_m
                 FROM (SELECT height_m - top_m - gap_m / (1 + near_m * far_m / (fade_m * fade_m)) AS depth_m
                       FROM unnest(tops_m[32 * ring + 1 : 32 * ring + 32]) top_m) sectors) pull);
END $$;
COMMENT ON FUNCTION geodb.terrain_correction_mgal IS
    'The terrain correction of gravity on the ground, for 2670 kg/m³. NULL where the elevation models do not serve.';

CREATE OR REPLACE VIEW geodb.elevation_model AS
SELECT d.import_id, i.file, d.cell_m, d.south_deg, far.north_deg, d.west_deg, far.east_deg,
       ST_MakeEnvelope(d.west_deg, d.south_deg, far.east_deg, far.north_deg, 4326)::geometry(Polygon, 4326) AS geom
FROM geodb.dem_record d JOIN geodb._imports_at(geodb._now()) i USING (import_id),
LATERAL (SELECT d.south_deg + d.last_row * d.lat_step_deg AS north_deg, d.west_deg + d.last_column * d.lon_step_deg AS east_deg) far;

-- The models that leveling could draw on, within its region of interpolation.
CREATE OR REPLACE FUNCTION geodb._dems_read(box jsonb, settings jsonb, at_revision integer) RETURNS TABLE (import_id integer)
LANGUAGE sql STABLE AS $$
    SELECT import_id FROM geodb._dems_in(at_revision, (box -> 0)::float8, (box -> 1)::float8, (box -> 2)::float8, (box -> 3)::float8)
    WHERE (settings -> 'terrain_radius_km')::float8 IS DISTINCT FROM 0
$$;

CREATE OR REPLACE FUNCTION geodb._dems_seen(s geodb.solution, at_revision integer) RETURNS TABLE (import_id integer)
LANGUAGE sql STABLE AS $$ SELECT * FROM geodb._dems_read(s.details #> '{interpolation, region}', s.settings, at_revision) $$;
