-- Coordinates on GRS80, and epochs: the twins of geodb/geodesy/coordinates.py and epochs.py.

CREATE OR REPLACE FUNCTION geodb.geodetic_to_ecef(lat_deg float8, lon_deg float8, h_m float8,
                                                  OUT x_m float8, OUT y_m float8, OUT z_m float8)
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    lat float8 := radians(lat_deg);
    normal_m float8 := 6378137 / sqrt(1 - 0.006694380022900787::float8 * sin(lat) ^ 2);
BEGIN
    IF NOT abs(lat_deg) <= 90 THEN
        RAISE EXCEPTION 'A latitude of % is impossible. Are latitude and longitude swapped?', lat_deg
            USING CONSTRAINT = 'impossible-latitude';
    END IF;
    x_m := (normal_m + h_m) * cos(lat) * cos(radians(lon_deg));
    y_m := (normal_m + h_m) * cos(lat) * sin(radians(lon_deg));
    z_m := (normal_m * (1 - 0.006694380022900787::float8) + h_m) * sin(lat);
END $$;
COMMENT ON FUNCTION geodb.geodetic_to_ecef IS 'Geocentric X, Y, Z from latitude, longitude and height on GRS80.';

-- Bowring's formula. Its second pass takes it to rounding error at any height on or above the Earth.
CREATE OR REPLACE FUNCTION geodb.ecef_to_geodetic(x_m float8, y_m float8, z_m float8,
                                                  OUT lat_deg float8, OUT lon_deg float8, OUT h_m float8)
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    e2 CONSTANT float8 := 0.006694380022900787;
    axis_ratio CONSTANT float8 := sqrt(1 - 0.006694380022900787::float8);
    axis_m float8 := sqrt(x_m ^ 2 + y_m ^ 2);
    reduced float8 := atan2(z_m, axis_m * axis_ratio);
    lat float8;
BEGIN
    IF axis_m ^ 2 + z_m ^ 2 < 1e12 THEN
        RAISE EXCEPTION '%, %, % lies deep inside the Earth. Are these geocentric meters?', x_m, y_m, z_m
            USING CONSTRAINT = 'not-geocentric';
    END IF;
    FOR pass IN 1..2 LOOP
        lat := atan2(z_m + e2 / axis_ratio * 6378137 * sin(reduced) ^ 3, axis_m - e2 * 6378137 * cos(reduced) ^ 3);
        reduced := atan2(axis_ratio * sin(lat), cos(lat));
    END LOOP;
    lat_deg := degrees(lat);
    lon_deg := degrees(atan2(y_m, x_m));
    h_m := axis_m * cos(lat) + z_m * sin(lat) - 6378137 * sqrt(1 - e2 * sin(lat) ^ 2);
END $$;
COMMENT ON FUNCTION geodb.ecef_to_geodetic IS 'Latitude, longitude and height on GRS80 from geocentric X, Y, Z.';

CREATE OR REPLACE FUNCTION geodb.ecef_to_enu(dx_m float8, dy_m float8, dz_m float8, lat_deg float8, lon_deg float8,
                                             OUT east_m float8, OUT north_m float8, OUT up_m float8)
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    outward_m float8 := cosd(lon_deg) * dx_m + sind(lon_deg) * dy_m;
BEGIN
    east_m := cosd(lon_deg) * dy_m - sind(lon_deg) * dx_m;
    north_m := cosd(geodb._in_range(lat_deg, -90, 90, 'lat_deg')) * dz_m - sind(lat_deg) * outward_m;
    up_m := sind(lat_deg) * dz_m + cosd(lat_deg) * outward_m;
END $$;
COMMENT ON FUNCTION geodb.ecef_to_enu IS 'A geocentric vector in the east, north and up of a place.';

CREATE OR REPLACE FUNCTION geodb.enu_to_ecef(east_m float8, north_m float8, up_m float8, lat_deg float8, lon_deg float8,
                                             OUT dx_m float8, OUT dy_m float8, OUT dz_m float8)
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    outward_m float8 := cosd(geodb._in_range(lat_deg, -90, 90, 'lat_deg')) * up_m - sind(lat_deg) * north_m;
BEGIN
    dx_m := cosd(lon_deg) * outward_m - sind(lon_deg) * east_m;
    dy_m := sind(lon_deg) * outward_m + cosd(lon_deg) * east_m;
    dz_m := sind(lat_deg) * up_m + cosd(lat_deg) * north_m;
END $$;
COMMENT ON FUNCTION geodb.enu_to_ecef IS 'A vector in the east, north and up of a place, on the geocentric axes.';

-- R C Rᵀ, by turning the columns of C and then the rows of the result.
CREATE OR REPLACE FUNCTION geodb.covariance_to_enu(
    cxx_m2 float8, cxy_m2 float8, cxz_m2 float8, cyy_m2 float8, cyz_m2 float8, czz_m2 float8, lat_deg float8,
    lon_deg float8, OUT cee_m2 float8, OUT cen_m2 float8, OUT ceu_m2 float8, OUT cnn_m2 float8, OUT cnu_m2 float8,
    OUT cuu_m2 float8
) LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT e.east_m, e.north_m, e.up_m, n.north_m, n.up_m, u.up_m
    FROM geodb.ecef_to_enu(cxx_m2, cxy_m2, cxz_m2, lat_deg, lon_deg) x,
         geodb.ecef_to_enu(cxy_m2, cyy_m2, cyz_m2, lat_deg, lon_deg) y,
         geodb.ecef_to_enu(cxz_m2, cyz_m2, czz_m2, lat_deg, lon_deg) z,
         geodb.ecef_to_enu(x.east_m, y.east_m, z.east_m, lat_deg, lon_deg) e,
         geodb.ecef_to_enu(x.north_m, y.north_m, z.north_m, lat_deg, lon_deg) n,
         geodb.ecef_to_enu(x.up_m, y.up_m, z.up_m, lat_deg, lon_deg) u
$$;
COMMENT ON FUNCTION geodb.covariance_to_enu IS 'A geocentric covariance in the east, north and up of a place.';

CREATE OR REPLACE FUNCTION geodb.covariance_to_ecef(
    cee_m2 float8, cen_m2 float8, ceu_m2 float8, cnn_m2 float8, cnu_m2 float8, cuu_m2 float8, lat_deg float8,
    lon_deg float8, OUT cxx_m2 float8, OUT cxy_m2 float8, OUT cxz_m2 float8, OUT cyy_m2 float8, OUT cyz_m2 float8,
    OUT czz_m2 float8
) LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT x.dx_m, x.dy_m, x.dz_m, y.dy_m, y.dz_m, z.dz_m
    FROM geodb.enu_to_ecef(cee_m2, cen_m2, ceu_m2, lat_deg, lon_deg) e,
         geodb.enu_to_ecef(cen_m2, cnn_m2, cnu_m2, lat_deg, lon_deg) n,
         geodb.enu_to_ecef(ceu_m2, cnu_m2, cuu_m2, lat_deg, lon_deg) u,
         geodb.enu_to_ecef(e.dx_m, n.dx_m, u.dx_m, lat_deg, lon_deg) x,
         geodb.enu_to_ecef(e.dy_m, n.dy_m, u.dy_m, lat_deg, lon_deg) y,
         geodb.enu_to_ecef(e.dz_m, n.dz_m, u.dz_m, lat_deg, lon_deg) z
$$;
COMMENT ON FUNCTION geodb.covariance_to_ecef IS 'A covariance in the east, north and up of a place, on the geocentric axes.';

CREATE OR REPLACE FUNCTION geodb.decimal_year(moment timestamptz) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    utc timestamp := moment AT TIME ZONE 'UTC';
    new_year timestamp := date_trunc('year', utc);
BEGIN
    RETURN extract(year FROM utc) + extract(epoch FROM utc - new_year)::float8
                                    / extract(epoch FROM (new_year + interval '1 year') - new_year)::float8;
END $$;
COMMENT ON FUNCTION geodb.decimal_year IS 'The year plus the fraction of it that has passed, in UTC.';

CREATE OR REPLACE FUNCTION geodb._checked_epoch(epoch float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF epoch BETWEEN 1950 AND 2100 THEN
        RETURN epoch;
    END IF;
    RAISE EXCEPTION 'The epoch % is not a decimal year between 1950 and 2100. %', epoch, CASE
        WHEN epoch::text ~ '^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d$' THEN 'Write a date as YYYY-MM-DD.'
        WHEN epoch::text ~ '^(19|20)\d{3,}$'
            THEN format('Is the decimal point missing, as in %s.%s?', left(epoch::text, 4), substr(epoch::text, 5))
        WHEN epoch BETWEEN 100 AND 5000 AND epoch = floor(epoch) THEN format('For a GPS week write "week %s".', epoch)
        ELSE 'An example is 2011.0877.' END USING CONSTRAINT = 'epoch-out-of-range';
END $$;

CREATE OR REPLACE FUNCTION geodb.parse_epoch(typed text) RETURNS float8
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    bare text := lower(btrim(typed));
    week text := substring(bare FROM '^(?:gps[ _-]?week|gps|week|semana|w)[ :=_-]?(\d{1,4})$');
    days text[] := regexp_match(bare, '^(\d{4}-\d\d-\d\d)(?:\s*(?:/|\.\.|:|,|to|a)\s*(\d{4}-\d\d-\d\d))?$');
    first_day timestamp;
    last_day timestamp;
BEGIN
    IF bare ~ '^\d+([.,]\d*)?$' THEN
        RETURN geodb._checked_epoch(replace(bare, ',', '.')::float8);
    ELSIF bare ~ '^\d{4}-\d\d-\d\d[t ]\d\d:\d\d(:\d\d)?z?$' THEN
        RETURN geodb._checked_epoch(geodb.decimal_year(upper(bare)::timestamp AT TIME ZONE 'UTC'));
    ELSIF week IS NOT NULL THEN
        first_day := date '1980-01-06' + 7 * week::integer;
        last_day := first_day + interval '6 days';
    ELSIF days IS NOT NULL THEN
        first_day := days[1];
        last_day := coalesce(days[2], days[1]);
    ELSE
        RAISE EXCEPTION '"%" is not an epoch.', typed
            USING CONSTRAINT = 'not-an-epoch', HINT =
                'Write 2011.0877, 2011-02-01, 2011-01-29..2011-02-05 or "week 1621".';
    END IF;
    IF last_day < first_day THEN
        RAISE EXCEPTION 'The dates in "%" are in the wrong order.', typed USING CONSTRAINT = 'dates-out-of-order';
    END IF;
    RETURN geodb._checked_epoch(
        geodb.decimal_year((first_day + (last_day + interval '1 day' - first_day) / 2) AT TIME ZONE 'UTC'));
END $$;
COMMENT ON FUNCTION geodb.parse_epoch IS
    'A decimal year from itself, or from the middle of a date, a range of whole days or a GPS week.';

CREATE OR REPLACE FUNCTION geodb._point(lat_deg float8, lon_deg float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_SetSRID(ST_MakePoint(geodb._in_range(lon_deg, -180, 180, 'lon_deg'),
                               geodb._in_range(lat_deg, -90, 90, 'lat_deg')), 4326);

CREATE OR REPLACE FUNCTION geodb._lat_lon(point geometry) RETURNS float8[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY[ST_Y(point), ST_X(point)];
