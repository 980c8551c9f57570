-- Every frame is tied to ITRF2020 at 2015.0, in the IERS's units and position-vector convention.

CREATE OR REPLACE FUNCTION geodb._bare(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN translate(geodb._key(name), ' _-', '');

-- The name as it is listed, whatever the case and spacing.
CREATE OR REPLACE FUNCTION geodb._frame_name(typed text) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    listed text := (SELECT alias FROM geodb.frame_alias WHERE alias = typed);
BEGIN
    IF listed IS NULL THEN
        listed := (SELECT alias FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(typed));
    END IF;
    IF listed IS NULL THEN
        RAISE EXCEPTION 'The frame "%" is unknown.%', typed, CASE
            WHEN typed ~* 'wgs' THEN ' WGS84 names several frames, which follow the ITRF of their day: give that one.'
            WHEN typed ~* 'nad' THEN ' A NAD datum is not an ITRF, and needs a datum transformation.' ELSE '' END
            USING CONSTRAINT = 'no-such-frame',
                  HINT = 'The frames are: ' || (SELECT string_agg(alias, ', ' ORDER BY alias) FROM geodb.frame_alias) || '.';
    END IF;
    RETURN listed;
END $$;

-- The frame that an alias stands for. Any other name stands for itself.
CREATE OR REPLACE FUNCTION geodb._frame_meant(typed text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN coalesce((SELECT frame FROM geodb.frame_alias WHERE alias = typed),
                (SELECT frame FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(typed)), typed);

CREATE OR REPLACE FUNCTION geodb._frame_row(typed text) RETURNS geodb.frame
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    listed text := geodb._frame_name(typed);
BEGIN
    RETURN (SELECT f FROM geodb.frame f WHERE f.frame = (SELECT a.frame FROM geodb.frame_alias a WHERE a.alias = listed));
END $$;

CREATE OR REPLACE FUNCTION geodb.change_frame(INOUT x_m float8, INOUT y_m float8, INOUT z_m float8, epoch float8,
                                              from_frame text, to_frame text)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    source geodb.frame := geodb._frame_row(from_frame);
    target geodb.frame := geodb._frame_row(to_frame);
    years float8 := geodb._checked_epoch(epoch) - 2015;
    units CONSTANT float8[] := ARRAY[1e-3, 1e-3, 1e-3, 1e-9, pi() / 648e6, pi() / 648e6, pi() / 648e6];
    p float8[];
    x float8 := x_m;
    y float8 := y_m;
BEGIN
    IF x_m ^ 2 + y_m ^ 2 + z_m ^ 2 < 6e6 ^ 2 THEN
        RAISE EXCEPTION '(%, %, %) is deep inside the Earth, so it is not a geocentric position in meters.', x_m, y_m, z_m
            USING CONSTRAINT = 'not-geocentric',
                  HINT = 'Convert latitude, longitude and height with geodb.geodetic_to_ecef.';
    END IF;
    FOR i IN 1..7 LOOP  -- they are so small that they subtract
        p[i] := units[i] * (target.parameters[i] - source.parameters[i] + years * (target.rates[i] - source.rates[i]));
    END LOOP;
    x_m := x + p[1] + p[4] * x - p[7] * y + p[6] * z_m;
    y_m := y + p[2] + p[7] * x + p[4] * y - p[5] * z_m;
    z_m := z_m + p[3] - p[6] * x + p[5] * y + p[4] * z_m;
END $$;
COMMENT ON FUNCTION geodb.change_frame IS 'The same point at the same epoch in another frame, by 14 parameters.';

CREATE OR REPLACE FUNCTION geodb._convention_value(of_name text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT value FROM geodb.convention WHERE name = of_name ORDER BY revision DESC LIMIT 1);

-- Our code for a plate. One that we do not list keeps its own, in capitals.
CREATE OR REPLACE FUNCTION geodb._plate_name(typed text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN coalesce((SELECT plate FROM geodb.plate WHERE geodb._bare(typed) = ANY (aliases)), upper(btrim(typed)));

CREATE OR REPLACE FUNCTION geodb._outline(geojson text) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Multi(ST_CollectionExtract(ST_MakeValid(ST_Force2D(ST_SetSRID(ST_GeomFromGeoJSON(geojson), 4326))), 3));
