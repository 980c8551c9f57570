-- Grids of vertical rates. The twin of these look-ups is services/motion/rate_grids.py.

-- In the order in which they serve: the finest first, and of equals the newest. A newer grid supersedes one of its name.
CREATE OR REPLACE FUNCTION geodb._rate_grids_at(at_revision integer) RETURNS SETOF geodb.rate_grid_record
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (SELECT DISTINCT ON (lower(g.name)) g.* FROM geodb.rate_grid_record g JOIN geodb._imports_at(at_revision) i USING (import_id)
                   ORDER BY lower(g.name), g.import_id DESC) newest
    ORDER BY cell_m, import_id DESC
$$;

-- No row off the grids. It is bilinear over the nodes that have a rate, if those hold a quarter of the weight, as they
-- do anywhere on a pixel with a rate. A tile is 16 by 16 cells.
CREATE OR REPLACE FUNCTION geodb._vertical_rate_at(at_revision integer, lat_deg float8, lon_deg float8)
RETURNS TABLE (rate_m_yr float8, sigma_m_yr float8, model text, import_id integer, first_epoch float8, last_epoch float8)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
    SELECT found.rate, sqrt(found.sigma ^ 2 + g.reference_sigma_m_yr ^ 2), g.name, g.import_id, g.first_epoch, g.last_epoch
    FROM geodb._rate_grids_at(at_revision) g,
    LATERAL (SELECT (lat_deg - g.south_deg) / g.lat_step_deg AS y,
                    (lon_deg - g.west_deg - 360 * floor((lon_deg - g.west_deg) / 360)) / g.lon_step_deg AS x) place,
    LATERAL (SELECT floor(y)::integer AS i, floor(x)::integer AS j, y - floor(y) AS up, x - floor(x) AS across
             WHERE y >= 0 AND y < g.last_row AND x < g.last_column OFFSET 0) cell,
    LATERAL (SELECT sum(weight * t.rates_m_yr[node]) / sum(weight) AS rate, sum(weight * t.sigmas_m_yr[node]) / sum(weight) AS sigma
             FROM geodb.rate_grid_tile t,
             LATERAL (SELECT 1 + (i & 15) * 17 + (j & 15) + step AS node, weight
                      FROM (VALUES (0, (1 - up) * (1 - across)), (1, (1 - up) * across), (17, up * (1 - across)), (18, up * across))
                           corner (step, weight)) nodes
             WHERE (t.import_id, t.tile_row, t.tile_column) = (g.import_id, i >> 4, j >> 4) AND t.rates_m_yr[node] <> 'NaN'
             HAVING sum(weight) >= 0.25) found
    ORDER BY g.cell_m, g.import_id DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION geodb.vertical_rate_at(lat_deg float8, lon_deg float8, OUT rate_m_yr float8, OUT sigma_m_yr float8, OUT model text)
LANGUAGE sql STABLE STRICT PARALLEL SAFE AS $$
    SELECT rate_m_yr, sigma_m_yr, model
    FROM geodb._vertical_rate_at(geodb._now(), geodb._in_range(lat_deg, -90, 90, 'lat_deg'), geodb._in_range(lon_deg, -360, 360, 'lon_deg'))
$$;
COMMENT ON FUNCTION geodb.vertical_rate_at IS
    'The vertical rate of the ground in m/yr, positive upward, by the finest grid of rates there. Its sigma includes that of the grid''s reference point. NULL off the grids.';

CREATE OR REPLACE VIEW geodb.rate_grid AS
SELECT g.import_id, g.name, i.file, g.cell_m, g.first_epoch, g.last_epoch, g.sigma_m_yr, g.reference_sigma_m_yr, g.correlation_km,
       g.south_deg, far.north_deg, g.west_deg, far.east_deg,
       ST_MakeEnvelope(g.west_deg, g.south_deg, far.east_deg, far.north_deg, 4326)::geometry(Polygon, 4326) AS geom
FROM geodb._rate_grids_at(geodb._now()) g JOIN geodb.file_import i USING (import_id),
LATERAL (SELECT g.south_deg + g.last_row * g.lat_step_deg AS north_deg, g.west_deg + g.last_column * g.lon_step_deg AS east_deg) far;
