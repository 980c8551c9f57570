-- Whether a change to the stations or the models of motion reaches a solution, in space and in time.
-- The distances are those of motion_state.sql and motion.sql, with room to spare.

-- Whether an area comes within so many kilometers of the marks' box: south, north, west, east. True if that is not known.
CREATE OR REPLACE FUNCTION geodb._comes_near(marks float8[], km float8, south float8, north float8, west float8, east float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT (south <= marks[2] + high_deg AND north >= marks[1] - high_deg
                AND floor((marks[4] + wide_deg - west) / 360) >= ceil((marks[3] - wide_deg - east) / 360)) IS NOT FALSE
        FROM (SELECT km / 110 AS high_deg) high,
             LATERAL (SELECT high_deg / cosd(least(89.9, greatest(-marks[1], marks[2]) + high_deg)) AS wide_deg) wide);

-- Apart, because PL/pgSQL would look for PostGIS on the caller's search path.
CREATE OR REPLACE FUNCTION geodb._outlines_come_near(marks float8[], km float8, import_ids integer[]) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.plate_outline WHERE import_id = ANY (import_ids)
               AND geodb._comes_near(marks, km, ST_YMin(geom), ST_YMax(geom), ST_XMin(geom), ST_XMax(geom)));

CREATE OR REPLACE FUNCTION geodb._unstable_areas_come_near(marks float8[], import_ids integer[]) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.unstable_area  -- also those that these imports supersede
               WHERE lower(name) IN (SELECT lower(a.name) FROM geodb.unstable_area a WHERE a.import_id = ANY (import_ids))
                 AND geodb._comes_near(marks, 5, ST_YMin(geom), ST_YMax(geom), ST_XMin(geom), ST_XMax(geom)));

-- The latest date to or from which a solution carried anything. NULL for a kind whose dates are not known here.
CREATE OR REPLACE FUNCTION geodb._last_epoch_spanned(s geodb.solution) RETURNS float8
LANGUAGE plpgsql STABLE AS $$
DECLARE
    import_ids integer[] := ARRAY(SELECT import_id FROM geodb._imports_at(s.revision) WHERE network_id = s.network_id);
    observed float8 := greatest(
        (SELECT max(epoch) FROM geodb.position_observation WHERE import_id = ANY (import_ids)),
        (SELECT 1970 + extract(epoch FROM max(observed_at)) / (365.25 * 86400) FROM geodb.baseline_observation
         WHERE import_id = ANY (import_ids)));
BEGIN
    RETURN CASE WHEN observed IS NOT NULL THEN greatest(
        observed, geodb._convention_value('epoch')::float8,
        (SELECT max(epoch) FROM geodb.control_observation WHERE import_id = ANY (import_ids)),
        (SELECT max((parent.details ->> 'epoch')::float8) FROM geodb.solution_dependency d
         JOIN geodb.solution parent ON parent.solution_id = d.built_on_solution_id WHERE d.solution_id = s.solution_id)) END;
END $$;

CREATE OR REPLACE FUNCTION geodb._poles_of(state geodb.motion_state, model text) RETURNS float8[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY(SELECT ((state).poles)[number][axis] FROM unnest((state).pole_names) WITH ORDINALITY pole (name, number), generate_series(1, 3) axis
             WHERE starts_with(name, model || ' ') ORDER BY name, axis);

CREATE OR REPLACE FUNCTION geodb._motion_files_reach(s geodb.solution, import_ids integer[]) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
    slack_yr CONSTANT float8 := 0.05;  -- an event supersedes those of its week
    asked text := upper(s.settings ->> 'motion_model');
    neighbors_km float8 := CASE WHEN 'STATIONS' IN (asked, upper(geodb._convention_value('plate_model'))) THEN 550 ELSE 0 END;
    last_epoch float8 := coalesce(geodb._last_epoch_spanned(s) + slack_yr, 'Infinity');
    marks float8[] := (SELECT ARRAY[min(lat_deg), max(lat_deg), min(lon_deg), max(lon_deg)]
                       FROM geodb.position_result WHERE solution_id = s.solution_id);
    -- A station's own coordinates may be of a later date than all the solution's, and are carried back over the jump.
    codes text[] := ARRAY(
        SELECT code FROM geodb.station_record WHERE import_id = ANY (import_ids)
        UNION  -- terms also reach the stations that have none, whose warning they end, and may pass to another edition
        SELECT code FROM geodb.station_record WHERE import_id IN (
            SELECT import_id FROM (SELECT * FROM geodb._post_seismic_links_at(s.revision)
                                   UNION ALL SELECT * FROM geodb._post_seismic_links_at(geodb._now())) link
            GROUP BY import_id, terms_import_id HAVING count(*) = 1)
        UNION
        SELECT code FROM geodb.event_record e WHERE import_id = ANY (import_ids) AND (e.epoch <= last_epoch OR EXISTS (
            SELECT FROM geodb.station_record r WHERE r.code = e.code AND greatest(r.epoch, r.valid_from) + slack_yr >= e.epoch)));
BEGIN
    RETURN EXISTS (SELECT FROM geodb.position_result WHERE solution_id = s.solution_id
                   AND vertex_id IN (SELECT geodb._vertex_id(code) FROM unnest(codes) code))
        OR EXISTS (SELECT FROM geodb.station_record r, geodb.ecef_to_geodetic(r.x_m, r.y_m, r.z_m) p
                   WHERE r.code = ANY (codes) AND r.x_m IS NOT NULL
                     AND geodb._comes_near(marks, greatest(170, neighbors_km), p.lat_deg, p.lat_deg, p.lon_deg, p.lon_deg))
        OR EXISTS (SELECT FROM geodb.motion_grid g WHERE import_id = ANY (import_ids)
                   AND CASE WHEN g.epoch IS NULL THEN (asked <> upper(g.model)) IS NOT TRUE ELSE g.epoch <= last_epoch END
                   AND geodb._comes_near(marks, 5, south_deg, south_deg + last_row * lat_step_deg,
                                         west_deg, west_deg + last_column * lon_step_deg))
        OR EXISTS (SELECT FROM geodb.rate_grid_record
                   WHERE lower(name) IN (SELECT lower(g.name) FROM geodb.rate_grid_record g WHERE g.import_id = ANY (import_ids))
                     AND geodb._comes_near(marks, 5, south_deg, south_deg + last_row * lat_step_deg,
                                           west_deg, west_deg + last_column * lon_step_deg))
        OR geodb._unstable_areas_come_near(marks, import_ids)
        OR geodb._outlines_come_near(marks, greatest(120, neighbors_km), import_ids);
END $$;

CREATE OR REPLACE FUNCTION geodb._has_other_motion(s geodb.solution, seen integer) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
    was geodb.motion_state := (SELECT m FROM geodb.motion_state m WHERE revision <= seen ORDER BY revision DESC LIMIT 1);
    is_now geodb.motion_state := (SELECT m FROM geodb.motion_state m ORDER BY revision DESC LIMIT 1);
    named_model text := nullif(upper(s.settings ->> 'motion_model'), 'STATIONS');
    import_ids integer[];
BEGIN
    IF was.revision = is_now.revision THEN
        RETURN false;
    ELSIF (was.frame, was.epoch) IS DISTINCT FROM (is_now.frame, is_now.epoch) THEN
        RETURN true;
    ELSIF s.details ->> 'frame' = 'free' AND s.settings -> 'reference_stations' = '["none"]' THEN
        RETURN false;  -- with no known point, nothing is carried
    ELSIF named_model IS NULL AND was.model <> is_now.model
          OR geodb._poles_of(was, coalesce(named_model, was.model)) <> geodb._poles_of(is_now, coalesce(named_model, is_now.model)) THEN
        RETURN true;
    END IF;
    import_ids := ARRAY(SELECT import_id FROM geodb._imports_come_or_gone(seen) WHERE geodb._describes_motion(kind));
    IF geodb._hidden_stations_at(seen) IS DISTINCT FROM geodb._hidden_stations_at(geodb._now()) THEN
        import_ids := import_ids || coalesce(geodb._hidden_stations_at(seen), geodb._hidden_stations_at(geodb._now()));
    END IF;
    RETURN import_ids <> '{}' AND geodb._motion_files_reach(s, import_ids);
END $$;
