-- Lays the models of motion out as zones, so that moving a point takes two index look-ups.
-- Each state's zones are shifted 1000° east per revision, which keeps the states apart in the index.

CREATE OR REPLACE FUNCTION geodb._zone_area(shape geometry, of_revision integer) RETURNS polygon
LANGUAGE sql IMMUTABLE STRICT
RETURN ST_Translate(ST_MakePolygon(ST_ExteriorRing(shape)), 1000.0 * of_revision, 0)::polygon;

-- A buffer in kilometers around something small enough for one scale of longitude.
CREATE OR REPLACE FUNCTION geodb._within_km(shape geometry, km float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT
RETURN (SELECT ST_Scale(ST_Buffer(ST_Scale(shape, squeeze, 1), km / 111, 4), 1 / squeeze, 1)
        FROM (SELECT greatest(0.1, cosd(ST_Y(ST_Centroid(shape)))) AS squeeze) scale);

-- Where no rigid plate fits, whoever's outlines are used. Drawn wide, and part of the built-in import -5.
-- Twice the sigma holds about 95% of the differences between VEMOS2017 and the plates' rotations there.
CREATE OR REPLACE FUNCTION geodb._deforming_ground() RETURNS TABLE (name text, sigma_m_yr float8, shape geometry)
LANGUAGE sql IMMUTABLE
BEGIN ATOMIC
    SELECT name, sigma_mm_yr / 1000.0::float8, ST_GeomFromText('POLYGON((' || ring || '))', 4326) FROM (VALUES
        ('Central America', 8,
         '-92.1 14.2, -91.5 15.3, -88.5 15.5, -87.6 13.8, -86 13.2, -83 11.2, -77 10.8, -77 6.5, -84 7,
          -88 11, -92.1 13, -92.1 14.2'),
        ('the northern Andes', 7,
         '-77 10.8, -72 13.6, -67 12.8, -57.3 12.3, -57.3 9.3, -66.5 8.5, -68 5.7, -71 4.5, -73.5 1.5, -76 -1,
          -76 -4, -82.5 -4, -81.5 1, -79 6.5, -77 6.5, -77 10.8'),
        ('the Andes', 10,
         '-82.5 -4, -75 -4, -72 -9, -67 -12, -61.5 -17, -60.5 -24, -59.5 -32, -59.5 -38.5, -65 -43, -68 -47,
          -67 -52, -63 -54, -63 -57, -70 -57, -77.5 -52, -76 -40, -72.5 -20, -79 -13, -82.5 -6, -82.5 -4'),
        ('the northern Caribbean', 6,
         '-88.5 14.7, -88.5 15.9, -87.1 18.2, -85 19, -79 20.6, -68 20.6, -64 19.5, -64 17.3, -77 17,
          -80 15.7, -86 15.2, -88.5 14.7')
    ) AS drawn (name, sigma_mm_yr, ring);
END;

CREATE OR REPLACE FUNCTION geodb._add_motion_state(new_revision integer) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO geodb.motion_state (revision, frame, epoch, model, pole_names, poles)
    SELECT new_revision, geodb._convention_value('frame'), geodb._convention_value('epoch')::float8,
           upper(geodb._convention_value('plate_model')), array_agg(model || ' ' || plate),
           array_agg(ARRAY[wx_rad_myr * 1e-6, wy_rad_myr * 1e-6, wz_rad_myr * 1e-6])
    FROM (SELECT DISTINCT ON (model, plate) * FROM geodb.plate_pole JOIN geodb._imports_at(geodb._now()) USING (import_id)
          ORDER BY model, plate, import_id DESC) pole;

    WITH outline AS MATERIALIZED (
        SELECT import_id, plate, (ST_Dump(geom)).geom
        FROM geodb.plate_outline JOIN geodb._imports_at(geodb._now()) USING (import_id)
    ), border AS (
        SELECT a.import_id, a.plate || ' and ' || b.plate AS name,
               (ST_Dump(ST_Intersection(ST_Boundary(a.geom), ST_Buffer(b.geom, 0.01, 1)))).geom
        FROM outline a JOIN outline b ON a.import_id = b.import_id AND a.plate < b.plate AND ST_Expand(a.geom, 0.01) && b.geom
    ), station AS MATERIALIZED (
        SELECT s.*, (SELECT plate FROM outline o WHERE ST_Intersects(o.geom, s.geom) ORDER BY o.import_id DESC LIMIT 1)
        FROM geodb.station s
    ), zone (rank, kind, name, plate, import_id, figures, shape, size) AS (
        -- A hole in a plate is a smaller plate, which comes first.
        SELECT 1, 'plate', plate, plate, import_id, NULL::float8[], (ST_Dump(piece)).geom, ST_Area(geom)
        FROM outline, ST_Subdivide(geom, 32) piece
        UNION ALL
        SELECT 2, 'border', name, NULL, import_id, NULL, geodb._within_km(piece, 100), 0
        FROM border, ST_Subdivide(ST_Segmentize(geom, 1), 8) piece WHERE ST_Length(geom) > 0.1
        UNION ALL
        SELECT 2, 'deforming', name, NULL, -5, ARRAY[sigma_m_yr], shape, 0 FROM geodb._deforming_ground()
        UNION ALL
        SELECT 2, kind, name, NULL, import_id, ARRAY[sigma_m_yr], (ST_Dump(piece)).geom, -sigma_m_yr
        FROM (SELECT a.*, max(import_id) OVER (PARTITION BY lower(a.name)) AS newest
              FROM geodb.unstable_area a JOIN geodb._imports_at(geodb._now()) USING (import_id)) area, ST_Subdivide(geom, 32) piece
        WHERE import_id = newest
        UNION ALL  -- a grid's longitudes may run past 180°
        SELECT 2, 'rates', name, NULL, import_id, NULL,
               ST_MakeEnvelope(greatest(-181, west_deg + turn), south_deg, least(181, east_deg + turn), north_deg), 0
        FROM geodb.rate_grid, unnest(ARRAY[-360, 0, 360]) turn WHERE west_deg + turn <= 180 AND east_deg + turn >= -180
        UNION ALL
        SELECT 3, CASE WHEN epoch IS NULL THEN 'velocity' ELSE 'displacement' END, model, NULL, import_id,
               ARRAY[south_deg, west_deg, lat_step_deg, lon_step_deg, epoch,
                     EXISTS (SELECT FROM geodb.motion_grid_node n WHERE n.import_id = motion_grid.import_id AND n.up <> 0)::integer],
               ST_MakeEnvelope(west_deg, south_deg, west_deg + last_column * lon_step_deg,
                               south_deg + last_row * lat_step_deg), 0
        FROM geodb.motion_grid JOIN geodb._imports_at(geodb._now()) USING (import_id)
        UNION ALL
        SELECT 4, 'station', code, plate, import_id,
               ARRAY[s.x_m, s.y_m, s.z_m, later.x_m - now.x_m, later.y_m - now.y_m, later.z_m - now.z_m],
               geodb._within_km(geom, 50), 0
        FROM station s, geodb.change_frame(s.x_m, s.y_m, s.z_m, s.epoch, s.frame, 'ITRF2008') now,
             geodb.change_frame(s.x_m + vx_m_yr, s.y_m + vy_m_yr, s.z_m + vz_m_yr, s.epoch + 1, s.frame, 'ITRF2008') later
        -- A model's velocity is no evidence about the ground.
        WHERE vx_m_yr IS NOT NULL AND NOT EXISTS (
            SELECT FROM geodb.station_record r WHERE (r.import_id, r.code) = (s.import_id, s.code) AND r.velocity_model IS NOT NULL)
        UNION ALL
        SELECT 5, 'event', code, NULL, import_id, ARRAY[epoch, size_m], geodb._within_km(geom, 150), 0
        FROM (SELECT s.code, e.import_id, e.epoch, sqrt(e.dx_m ^ 2 + e.dy_m ^ 2 + e.dz_m ^ 2) AS size_m, s.geom
              FROM geodb.station_event e JOIN station s USING (code) WHERE NOT e.superseded
              UNION ALL  -- or the step from one solution to the next
              SELECT b.code, b.import_id, b.valid_from,
                     sqrt((b.x_m - a.x_m + (b.valid_from - b.epoch) * b.vx_m_yr - (b.valid_from - a.epoch) * a.vx_m_yr) ^ 2
                        + (b.y_m - a.y_m + (b.valid_from - b.epoch) * b.vy_m_yr - (b.valid_from - a.epoch) * a.vy_m_yr) ^ 2
                        + (b.z_m - a.z_m + (b.valid_from - b.epoch) * b.vz_m_yr - (b.valid_from - a.epoch) * a.vz_m_yr) ^ 2),
                     b.geom
              FROM geodb.station_solution a JOIN geodb.station_solution b USING (code, import_id)
              WHERE a.valid_to = b.valid_from AND NOT b.superseded) event
        WHERE size_m > 0.05
        UNION ALL  -- five figures for each term, as geodb._relaxed_m reads them
        SELECT 6, 'relaxing', s.code, NULL, s.import_id, array_agg(figure ORDER BY t.term, place), geodb._within_km(s.geom, 150), 0
        FROM station s JOIN geodb._post_seismic_terms_at(geodb._now()) t USING (id),
             unnest(ARRAY[t.epoch, strpos('enu', t.component), (t.shape = 'log')::integer, t.amplitude_m, t.relaxation_yr])
                 WITH ORDINALITY AS listed (figure, place)
        GROUP BY s.code, s.import_id, s.geom
    )
    INSERT INTO geodb.motion_zone (revision, position, kind, name, plate, import_id, figures, area)
    SELECT new_revision, row_number() OVER (ORDER BY rank, import_id DESC, size, name), kind, name, plate, import_id,
           figures, geodb._zone_area(shape, new_revision)
    FROM zone;
END;

CREATE OR REPLACE FUNCTION geodb._refresh_motion() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    last geodb.motion_state := (SELECT s FROM geodb.motion_state s ORDER BY revision DESC LIMIT 1);
BEGIN
    IF (last.frame, last.epoch, last.model) IS DISTINCT FROM
       (geodb._convention_value('frame'), geodb._convention_value('epoch')::float8, upper(geodb._convention_value('plate_model')))
       OR geodb._hidden_stations_at(last.revision) IS DISTINCT FROM geodb._hidden_stations_at(geodb._now())
       OR EXISTS (SELECT FROM geodb.file_import i LEFT JOIN geodb.retraction r USING (import_id)
                  WHERE greatest(i.revision, r.revision) > last.revision AND geodb._describes_motion(i.kind)) THEN
        PERFORM geodb._add_motion_state(geodb._latest_revision());
    END IF;
    RETURN NULL;
END $$;

DO $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'geodb.change_set'::regclass AND tgname = 'refresh_motion') THEN
        CREATE CONSTRAINT TRIGGER refresh_motion AFTER INSERT ON geodb.change_set DEFERRABLE INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION geodb._refresh_motion();
    END IF;
END $$;
