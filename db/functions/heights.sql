-- Normal gravity on GRS80 and the physical heights: the twins of geodb/geodesy/grs80.py and heights.py.

CREATE OR REPLACE FUNCTION geodb._in_range(value float8, low float8, high float8, name text) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF value NOT BETWEEN low AND high THEN
        RAISE EXCEPTION '% must be between % and %, not %.', name, low, high, value
            USING CONSTRAINT = 'out-of-range', HINT = 'Check its unit and the order of the arguments.';
    END IF;
    RETURN value;
END $$;

CREATE OR REPLACE FUNCTION geodb.normal_gravity_mgal(lat_deg float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    sin2 float8 := sin(radians(geodb._in_range(lat_deg, -90, 90, 'lat_deg'))) ^ 2;
BEGIN
    RETURN 978032.67715 * (1 + 0.001931851353 * sin2) / sqrt(1 - 0.006694380022900787 * sin2);
END $$;
COMMENT ON FUNCTION geodb.normal_gravity_mgal IS 'Normal gravity on the GRS80 ellipsoid (Somigliana), in mGal.';

CREATE OR REPLACE FUNCTION geodb.dynamic_height_m(geopotential_m2s2 float8, reference_lat_deg float8 DEFAULT 45)
RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN geopotential_m2s2 / (geodb.normal_gravity_mgal(reference_lat_deg) * 1e-5);
COMMENT ON FUNCTION geodb.dynamic_height_m IS 'A geopotential number over normal gravity at 45° or another latitude, in meters.';

CREATE OR REPLACE FUNCTION geodb.orthometric_height_m(geopotential_m2s2 float8, gravity_mgal float8,
                                                      density_kg_m3 float8 DEFAULT 2670)
RETURNS float8 LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
-- The root of C = H (g + 0.0424 H), in the form that does not cancel.
RETURN 2e5 * geopotential_m2s2 / (
    geodb._in_range(gravity_mgal, 970000, 990000, 'gravity_mgal')
    + sqrt(gravity_mgal ^ 2 + 4e5 * (0.1543 - 0.1119 * geodb._in_range(density_kg_m3, 900, 4000, 'density_kg_m3') / 2670)
                              * geopotential_m2s2)
);
COMMENT ON FUNCTION geodb.orthometric_height_m IS
    'Helmert''s orthometric height in meters, from a geopotential number and the gravity at the mark.';

CREATE OR REPLACE FUNCTION geodb.normal_height_m(geopotential_m2s2 float8, lat_deg float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    flattening CONSTANT float8 := 1 / 298.257222101::float8;
    first_m float8 := 1e5 * geopotential_m2s2 / geodb.normal_gravity_mgal(lat_deg);
    slope float8 := 1 + flattening + 0.00344978600308 - 2 * flattening * sin(radians(lat_deg)) ^ 2;
    height_m float8 := first_m;
BEGIN
    FOR pass IN 1..3 LOOP  -- Sánchez 2005, equation 10B; each pass shrinks the error by H / a
        height_m := first_m / (1 - slope * height_m / 6378137 + (height_m / 6378137) ^ 2);
    END LOOP;
    RETURN height_m;
END $$;
COMMENT ON FUNCTION geodb.normal_height_m IS
    'Molodensky''s normal height on GRS80 in meters, from a geopotential number and the latitude.';
