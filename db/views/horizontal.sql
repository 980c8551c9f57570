-- GNSS and classical networks, and transformations between datums.

CREATE OR REPLACE VIEW geodb.baseline AS
SELECT o.observation_id, n.name AS network, a.code AS from_vertex, b.code AS to_vertex, o.dx_m, o.dy_m, o.dz_m,
       o.cxx_m2, o.cxy_m2, o.cxz_m2, o.cyy_m2, o.cyz_m2, o.czz_m2, o.variance_scale, o.frame, o.observed_at, o.section,
       o.cluster, o.excluded, o.import_id, i.file, o.file_line,
       ST_MakeLine(coalesce(a.geom, geodb._drawn_at(a.vertex_id)), coalesce(b.geom, geodb._drawn_at(b.vertex_id)))::geometry(LineString, 4326) AS geom
FROM geodb._baseline_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.vertex a ON a.vertex_id = o.from_vertex_id
JOIN geodb.vertex b ON b.vertex_id = o.to_vertex_id;

CREATE OR REPLACE VIEW geodb.classical_observation AS
SELECT o.observation_id, n.name AS network, o.kind, a.code AS from_vertex, b.code AS to_vertex, c.code AS back_vertex,
       o.observed, o.sigma, o.direction_set, o.observed_at, o.section, o.cluster, o.excluded, o.import_id, i.file, o.file_line,
       ST_MakeLine(coalesce(a.geom, geodb._drawn_at(a.vertex_id)), coalesce(b.geom, geodb._drawn_at(b.vertex_id)))::geometry(LineString, 4326) AS geom,
       o.instrument_height_m, o.target_height_m, o.back_height_m, o.refraction
FROM geodb._survey_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.vertex a ON a.vertex_id = o.from_vertex_id
JOIN geodb.vertex b ON b.vertex_id = o.to_vertex_id
LEFT JOIN geodb.vertex c ON c.vertex_id = o.back_vertex_id;

CREATE OR REPLACE VIEW geodb.plumb_line AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.geoid_m, o.xi_arcsec, o.eta_arcsec,
       o.sigma_geoid_m, o.sigma_xi_arcsec, o.sigma_eta_arcsec, o.excluded, o.import_id, i.file, o.file_line,
       coalesce(v.geom, geodb._drawn_at(v.vertex_id))::geometry(Point, 4326) AS geom
FROM geodb._plumb_line_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE VIEW geodb.campaign_position AS
SELECT p.solution_id::bigint << 32 | p.vertex_id AS id, p.solution_id, n.name AS network, s.version, v.code AS vertex,
       p.x_m, p.y_m, p.z_m, p.lat_deg, p.lon_deg, p.h_m, s.details ->> 'frame' AS frame,
       (s.details ->> 'measurement_epoch')::float8 AS epoch, p.sigma_e_m, p.sigma_n_m, p.sigma_u_m, p.vertex_id,
       geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb.campaign_result p JOIN geodb.solution s USING (solution_id) JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE VIEW geodb.common_point AS
SELECT p.solution_id::bigint << 32 | p.vertex_id AS id, p.solution_id, s.network, s.version, v.code AS vertex,
       p.east_m, p.north_m, p.up_m, p.left_out_east_m, p.left_out_north_m, p.left_out_up_m, p.vertex_id,
       geodb._point(p.lat_deg, p.lon_deg)::geometry(Point, 4326) AS geom
FROM geodb.common_point_result p JOIN geodb._version s USING (solution_id) JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE FUNCTION geodb._bursa(details jsonb, INOUT lat_deg float8, INOUT lon_deg float8, INOUT h_m float8)
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    p float8[] := ARRAY(SELECT coalesce((details -> 'parameters' -> n -> 'value')::float8, 0) FROM generate_series(0, 6) n);
    a float8 := details #> '{source, semimajor_axis_m}';
    e2 float8 := 1 - (1 - (details #> '{source, flattening}')::float8) ^ 2;
    normal_m float8 := a / sqrt(1 - e2 * sind(lat_deg) ^ 2);
    x float8[] := ARRAY[(normal_m + h_m) * cosd(lat_deg) * cosd(lon_deg), (normal_m + h_m) * cosd(lat_deg) * sind(lon_deg),
                        (normal_m * (1 - e2) + h_m) * sind(lat_deg)];
    turned float8[] := geodb._cross(p[5:7], x[1], x[2], x[3]);
BEGIN
    FOR i IN 1..3 LOOP
        x[i] := p[i] + (1 + p[4] * 1e-6) * (x[i] + turned[i] * pi() / 648000);
    END LOOP;
    a := details #> '{target, semimajor_axis_m}';
    e2 := 1 - (1 - (details #> '{target, flattening}')::float8) ^ 2;
    FOR pass IN 1..5 LOOP  -- from the source latitude, each pass gains a factor of e²
        lat_deg := atan2d(x[3] + e2 * a * sind(lat_deg) / sqrt(1 - e2 * sind(lat_deg) ^ 2), sqrt(x[1] ^ 2 + x[2] ^ 2));
    END LOOP;
    lon_deg := atan2d(x[2], x[1]);
    h_m := sqrt(x[1] ^ 2 + x[2] ^ 2) * cosd(lat_deg) + x[3] * sind(lat_deg) - a * sqrt(1 - e2 * sind(lat_deg) ^ 2);
END $$;

-- Apart from its caller, because only a body that is not quoted finds PostGIS off the search path.
CREATE OR REPLACE FUNCTION geodb._area_covers(area jsonb, lat_deg float8, lon_deg float8) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ST_DWithin(ST_SetSRID(ST_GeomFromGeoJSON(area), 4326), ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326), 1e-4);

CREATE OR REPLACE FUNCTION geodb.transform_point(
    network text, INOUT lat_deg float8, INOUT lon_deg float8, INOUT h_m float8, version integer DEFAULT NULL,
    inverse boolean DEFAULT false, OUT datum text, OUT geoid_shift_m float8, OUT xi_shift_arcsec float8,
    OUT eta_shift_arcsec float8, OUT warning text
) LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    fit geodb.solution;
    given float8[] := ARRAY[geodb._in_range(lat_deg, -90, 90, 'lat_deg'), geodb._in_range(lon_deg, -180, 180, 'lon_deg'), h_m];
    source float8[] := given;
    moved record;
BEGIN
    SELECT s.* INTO fit FROM geodb.solution s LEFT JOIN geodb._official_at(geodb._now()) p USING (solution_id)
    WHERE s.network_id = geodb._network_id(network) AND s.kind = 'transformation'
      AND coalesce(s.version = transform_point.version, true)
    ORDER BY p.solution_id IS NULL, s.trial, s.version DESC LIMIT 1;
    IF NOT FOUND THEN
        RAISE EXCEPTION '% has no such version of a transformation.', network
            USING CONSTRAINT = 'no-such-transformation',
                  HINT = 'Load points with geodb import common-points, then run geodb adjust.';
    ELSIF num_nulls(lat_deg, lon_deg, h_m) > 0 THEN
        SELECT NULL, NULL, NULL INTO lat_deg, lon_deg, h_m;
        RETURN;
    END IF;
    FOR pass IN 1..CASE WHEN inverse THEN 5 ELSE 1 END LOOP
        moved := geodb._bursa(fit.details, source[1], source[2], source[3]);
        SELECT moved.lon_deg + coalesce(sum((term -> 2)::float8 * power), 0), moved.lat_deg + coalesce(sum((term -> 3)::float8 * power), 0), moved.h_m
        INTO lon_deg, lat_deg, h_m
        FROM jsonb_array_elements(fit.details #> '{polynomial, terms}') term,
             LATERAL (SELECT (moved.lon_deg - (fit.details #> '{polynomial, origin, 0}')::float8) ^ (term -> 0)::float8
                           * (moved.lat_deg - (fit.details #> '{polynomial, origin, 1}')::float8) ^ (term -> 1)::float8) AS each (power);
        IF inverse THEN
            source := ARRAY[source[1] + given[1] - lat_deg, source[2] + given[2] - lon_deg, source[3] + given[3] - h_m];
            SELECT source[1], source[2], source[3] INTO lat_deg, lon_deg, h_m;
        END IF;
        -- The first guess is near enough to tell, and far outside a polynomial need not settle.
        IF pass = 1 AND NOT geodb._area_covers(fit.details -> 'area', source[1], source[2]) THEN
            warning := format('Latitude %s, longitude %s is outside the common points of %s.', given[1], given[2], network);
            IF fit.details ? 'polynomial' THEN
                RAISE EXCEPTION '% Its polynomial is not extrapolated.', warning USING CONSTRAINT = 'not-extrapolated';
            END IF;
        END IF;
    END LOOP;
    datum := fit.details -> CASE WHEN inverse THEN 'source' ELSE 'target' END ->> 'datum';
    -- The mark's height above the geoid and its plumb line stay as they are (the UNAM thesis, 2.3.1).
    geoid_shift_m := h_m - given[3];
    xi_shift_arcsec := (given[1] - lat_deg) * 3600;
    eta_shift_arcsec := (given[2] - lon_deg) * 3600 * cosd(lat_deg);
END $$;
COMMENT ON FUNCTION geodb.transform_point IS
    'A point in the other datum, by the official version of a fitted transformation, or else its latest.';
