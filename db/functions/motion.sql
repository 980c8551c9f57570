-- Carrying a point through time. Vectors are geocentric, as arrays of three.

CREATE OR REPLACE FUNCTION geodb._cross(pole float8[], x_m float8, y_m float8, z_m float8) RETURNS float8[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY[pole[2] * z_m - pole[3] * y_m, pole[3] * x_m - pole[1] * z_m, pole[1] * y_m - pole[2] * x_m];

-- Bilinear. NULL where a node that counts is missing. `layout` is south, west and the two steps.
CREATE OR REPLACE FUNCTION geodb._grid_vector(grid integer, layout float8[], lat_deg float8, lon_deg float8)
RETURNS float8[] LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    row_at float8 := (lat_deg - layout[1]) / layout[3];
    column_at float8 := (lon_deg - layout[2]) / layout[4];
    south integer := floor(row_at);
    west integer := floor(column_at);
    node record;
    weight float8;
    total float8[] := '{0, 0, 0, 0}';
    turned record;
BEGIN
    FOR node IN SELECT * FROM geodb.motion_grid_node
                WHERE import_id = grid AND grid_row IN (south, south + 1) AND grid_column BETWEEN west AND west + 1 LOOP
        weight := (1 - abs(row_at - node.grid_row)) * (1 - abs(column_at - node.grid_column));
        total := ARRAY[total[1] + weight * node.east, total[2] + weight * node.north, total[3] + weight * node.up,
                       total[4] + weight];
    END LOOP;
    IF total[4] < 1 - 1e-6 THEN
        RETURN NULL;
    END IF;
    turned := geodb.enu_to_ecef(total[1], total[2], total[3], lat_deg, lon_deg);
    RETURN ARRAY[turned.dx_m, turned.dy_m, turned.dz_m];
END $$;

-- What the four nearest stations on the plate do beyond its rotation, weighted by inverse square distance.
CREATE OR REPLACE FUNCTION geodb._neighbors_velocity(
    state integer, on_plate text, pole float8[], x_m float8, y_m float8, z_m float8,
    OUT velocity float8[], OUT codes text, OUT spread_m_yr float8
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH near AS (
        SELECT z.name, 1 / (apart.m2 + 1) AS weight, f[4] - rigid[1] AS vx, f[5] - rigid[2] AS vy, f[6] - rigid[3] AS vz
        FROM geodb.motion_zone z, LATERAL (SELECT z.figures AS f) own,
             LATERAL (SELECT (f[1] - x_m) ^ 2 + (f[2] - y_m) ^ 2 + (f[3] - z_m) ^ 2 AS m2,
                             geodb._cross(pole, f[1], f[2], f[3]) AS rigid) apart
        WHERE z.revision = state AND z.kind = 'station' AND z.plate IS NOT DISTINCT FROM on_plate AND apart.m2 < 500e3 ^ 2
        ORDER BY apart.m2 LIMIT 4
    ), mean AS (
        SELECT sum(weight * vx) / sum(weight) AS vx, sum(weight * vy) / sum(weight) AS vy, sum(weight * vz) / sum(weight) AS vz,
               sum(weight * (vx ^ 2 + vy ^ 2 + vz ^ 2)) / sum(weight) AS square, string_agg(name, ', ') AS codes FROM near
    )
    SELECT ARRAY[vx + rigid[1], vy + rigid[2], vz + rigid[3]], codes, sqrt(greatest(0, square - vx ^ 2 - vy ^ 2 - vz ^ 2))
    FROM mean, geodb._cross(pole, x_m, y_m, z_m) rigid WHERE codes IS NOT NULL
$$;

-- How far a station's post-seismic terms move it between two epochs. Each has its epoch, axis, 1 if logarithmic, amplitude and time.
CREATE OR REPLACE FUNCTION geodb._relaxed_m(terms float8[], from_epoch float8, to_epoch float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    shift_m float8[] := '{0, 0, 0}';
    axis integer;
    before float8;
    after float8;
BEGIN
    FOR k IN 1..cardinality(terms) BY 5 LOOP
        axis := terms[k + 1];
        before := greatest(from_epoch - terms[k], 0) / terms[k + 4];
        after := greatest(to_epoch - terms[k], 0) / terms[k + 4];
        shift_m[axis] := shift_m[axis] + terms[k + 3] * CASE terms[k + 2] WHEN 1 THEN ln((1 + after) / (1 + before))
                                                        ELSE exp(-least(before, 50)) - exp(-least(after, 50)) END;
    END LOOP;
    RETURN sqrt(shift_m[1] ^ 2 + shift_m[2] ^ 2 + shift_m[3] ^ 2);
END $$;

-- The register's stations, and the convention extent, show where its country is.
CREATE OR REPLACE FUNCTION geodb._is_among_stations(near_lat_deg float8, near_lon_deg float8) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.station_solution s WHERE abs(s.lat_deg - near_lat_deg) < 7 AND abs(s.lon_deg - near_lon_deg) < 7)
    OR EXISTS (SELECT FROM CAST(string_to_array(geodb._convention_value('extent'), ',') AS float8[]) edge
               WHERE near_lon_deg BETWEEN edge[1] AND edge[3] AND near_lat_deg BETWEEN edge[2] AND edge[4]);

CREATE OR REPLACE FUNCTION geodb._refuse_to_move(lat_deg float8, lon_deg float8, model text, plate text, poles text[])
RETURNS void LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    place text := format('latitude %s, longitude %s', round(lat_deg::numeric, 5), round(lon_deg::numeric, 5));
    known text := (SELECT m.kind FROM geodb.motion_model m WHERE upper(m.model) = _refuse_to_move.model LIMIT 1);
    having_it text := (SELECT string_agg(split_part(p, ' ', 1), ', ') FROM unnest(poles) p WHERE split_part(p, ' ', 2) = plate);
    is_astray boolean := NOT geodb._is_among_stations(lat_deg, lon_deg);
BEGIN
    IF is_astray AND geodb._is_among_stations(lat_deg, -lon_deg) THEN
        RAISE EXCEPTION 'The point at % is %. Longitude is positive east, and with the other sign it lies among the stations.', place,
            CASE WHEN lat_deg BETWEEN 8 AND 55 AND lon_deg BETWEEN 60 AND 120 THEN 'in Asia' ELSE 'far from every station' END
            USING CONSTRAINT = 'longitude-sign';
    ELSIF is_astray AND geodb._is_among_stations(-lat_deg, lon_deg) THEN
        RAISE EXCEPTION 'The point at % is far from every station, and lies among them with the other sign of latitude.', place
            USING CONSTRAINT = 'latitude-sign';
    ELSIF is_astray AND geodb._is_among_stations(lon_deg, lat_deg) THEN
        RAISE EXCEPTION 'The point at % is far from every station. Are latitude and longitude swapped?', place
            USING CONSTRAINT = 'point-swapped';
    ELSIF known IS NULL THEN
        RAISE EXCEPTION 'There is no model "%".', model
            USING CONSTRAINT = 'no-such-motion-model', HINT = 'The models are: ' || (
                SELECT string_agg(m.model, ', ') FROM geodb.motion_model m WHERE m.kind NOT LIKE 'displacement%') || '.';
    ELSIF known = 'interpolated' THEN
        RAISE EXCEPTION 'No station on the same plate is within 500 km of %.', place
            USING CONSTRAINT = 'no-station-near';
    ELSIF known <> 'plate model' THEN
        RAISE EXCEPTION 'The model % gives no velocity at %.', model, place USING CONSTRAINT = 'no-velocity';
    ELSIF plate IS NULL OR model || ' ' || plate = ANY (poles) THEN
        RAISE EXCEPTION 'No plate outline holds the point at %. Check its signs and their order.', place
            USING CONSTRAINT = 'outside-plates', HINT =
                'The built-in outlines cover the SIRGAS countries. Name the plate, or load outlines with geodb import plates.';
    END IF;
    RAISE EXCEPTION 'The model % has no plate %.', model, plate
        USING CONSTRAINT = 'no-such-plate', HINT = coalesce(
            'These have it: ' || having_it || '.', 'Its plates are: ' || (
                SELECT string_agg(split_part(p, ' ', 2), ', ') FROM unnest(poles) p WHERE split_part(p, ' ', 1) = model) || '.');
END $$;

-- One function with two look-ups: each further call or query would add a second per 100,000 points.
-- Every warning widens the sigmas of the velocity, which are never under 2 mm a year, or else that of a jump.
CREATE OR REPLACE FUNCTION geodb.move_with_sigmas(
    INOUT lat_deg float8, INOUT lon_deg float8, INOUT h_m float8, from_epoch float8, to_epoch float8 DEFAULT NULL,
    OUT x_m float8, OUT y_m float8, OUT z_m float8, INOUT model text DEFAULT NULL, INOUT plate text DEFAULT NULL,
    OUT warning text, INOUT frame text DEFAULT NULL, OUT epoch float8, to_frame text DEFAULT NULL,
    at_revision integer DEFAULT 2147483647, OUT sigma_e_m float8, OUT sigma_n_m float8, OUT sigma_u_m float8,
    OUT vertical_model text, OUT horizontal_sigma_m_yr float8, OUT vertical_sigma_m_yr float8, OUT jump_sigma_m float8
) LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off
  SET enable_bitmapscan = off AS $$
DECLARE
    usual_m_yr CONSTANT float8 := 0.002;
    border_m_yr CONSTANT float8 := 0.010;
    fault_zone_m_yr CONSTANT float8 := 0.020;  -- half of what the plates slip past each other there
    uplift_m_yr CONSTANT float8 := 0.005;  -- at either of those
    state geodb.motion_state;
    zone geodb.motion_zone;
    doubts geodb.motion_zone[];
    spot point;
    p record;
    asked text := upper(model);
    outlined_plate text;
    outline integer;
    border text;
    deforming text;
    deforming_m_yr float8;
    sinking geodb.motion_zone;
    near_rates boolean := false;
    rate record;
    up float8[];
    upward float8;
    pole float8[];
    pole_at integer;
    velocity float8[];
    step float8[];
    jump float8[] := '{0, 0, 0}';
    jumps text;
    jump_epochs float8[] := '{}';
    felt_m float8[] := '{}';  -- for each of those, the largest jump of a station; NULL if a grid gave the jump
    jump_at integer;
    relaxing text;  -- the station nearby with the most post-seismic motion
    relaxed_m float8 := 0;
    misfit float8;
    working_frame text;
BEGIN
    IF num_nulls(lat_deg, lon_deg, h_m, from_epoch) > 0 THEN
        SELECT NULL, NULL, NULL, NULL, NULL, NULL INTO lat_deg, lon_deg, h_m, model, plate, frame;
        RETURN;
    END IF;
    SELECT * INTO state FROM geodb.motion_state WHERE revision <= at_revision ORDER BY revision DESC LIMIT 1;
    epoch := coalesce(to_epoch, state.epoch);
    IF NOT (from_epoch BETWEEN 1950 AND 2100 AND epoch BETWEEN 1950 AND 2100 AND abs(h_m) <= 1e4 AND abs(lon_deg) <= 360) THEN
        PERFORM geodb._checked_epoch(from_epoch), geodb._checked_epoch(epoch), geodb._in_range(h_m, -1e4, 1e4, 'h_m'),
                geodb._in_range(lon_deg, -180, 360, 'lon_deg');
    END IF;
    lon_deg := lon_deg - 360 * round(lon_deg / 360);
    p := geodb.geodetic_to_ecef(lat_deg, lon_deg, h_m);
    frame := CASE WHEN frame IS NULL THEN state.frame ELSE geodb._frame_name(frame) END;
    working_frame := frame;
    -- Frames since ITRF2005 drift apart by less than the models' errors. Older ones are left for the move.
    IF frame <> 'ITRF2008' AND (geodb._frame_row(frame)).frame NOT IN ('ITRF2005', 'ITRF2008', 'ITRF2014', 'ITRF2020') THEN
        working_frame := 'ITRF2008';
        p := geodb.change_frame(p.x_m, p.y_m, p.z_m, from_epoch, frame, working_frame);
    END IF;
    x_m := p.x_m;
    y_m := p.y_m;
    z_m := p.z_m;

    spot := point(lon_deg + 1000 * state.revision::float8, lat_deg);
    FOR zone IN SELECT * FROM geodb.motion_zone WHERE area @> spot ORDER BY position LOOP
        IF zone.kind = 'plate' THEN
            outlined_plate := coalesce(outlined_plate, zone.name);
            outline := coalesce(outline, zone.import_id);
        ELSIF zone.kind = 'border' THEN
            border := coalesce(border, CASE WHEN zone.import_id = outline THEN zone.name END);
        ELSIF zone.kind = 'deforming' THEN
            deforming := coalesce(deforming, zone.name);
            deforming_m_yr := greatest(deforming_m_yr, zone.figures[1]);
        ELSIF zone.kind = 'subsiding' THEN
            CONTINUE WHEN sinking.name IS NOT NULL;
            sinking := zone;
        ELSIF zone.kind = 'rates' THEN
            near_rates := true;
        ELSIF zone.kind = 'velocity' THEN
            CONTINUE WHEN velocity IS NOT NULL OR (asked <> upper(zone.name)) IS TRUE;
            velocity := geodb._grid_vector(zone.import_id, zone.figures, lat_deg, lon_deg);
            model := zone.name;
            vertical_model := CASE WHEN velocity IS NOT NULL AND zone.figures[6] = 1 THEN zone.name END;
        ELSIF zone.kind = 'station' THEN
            doubts := doubts || zone;
        ELSIF zone.kind = 'relaxing' THEN
            misfit := geodb._relaxed_m(zone.figures, from_epoch, epoch);
            CONTINUE WHEN misfit <= greatest(relaxed_m, 0.02);
            relaxing := zone.name;
            relaxed_m := misfit;
        ELSE  -- a displacement grid or, after all of those, an event that only a station felt
            misfit := zone.figures[CASE zone.kind WHEN 'event' THEN 1 ELSE 5 END];
            CONTINUE WHEN misfit <= least(from_epoch, epoch) OR misfit > greatest(from_epoch, epoch);
            IF zone.kind = 'event' THEN
                jump_at := (SELECT min(k) FROM generate_subscripts(jump_epochs, 1) k WHERE abs(jump_epochs[k] - misfit) < 0.02);
                IF felt_m[jump_at] < zone.figures[2] THEN
                    felt_m[jump_at] := zone.figures[2];
                END IF;
                CONTINUE WHEN jump_at IS NOT NULL;
                warning := concat_ws(' ', warning, format('Station %s jumped %s cm at %s; no displacement grid covers this point.',
                                     zone.name, round(zone.figures[2] * 100), round(misfit::numeric, 2)));
            ELSE
                step := geodb._grid_vector(zone.import_id, zone.figures, lat_deg, lon_deg);
                CONTINUE WHEN step IS NULL;
                jump := ARRAY[jump[1] + step[1], jump[2] + step[2], jump[3] + step[3]];
                jumps := concat(jumps, ' + ', zone.name);
            END IF;
            jump_epochs := jump_epochs || misfit;
            felt_m := array_append(felt_m, CASE WHEN zone.kind = 'event' THEN zone.figures[2] END);
        END IF;
    END LOOP;

    horizontal_sigma_m_yr := usual_m_yr;
    vertical_sigma_m_yr := usual_m_yr;
    plate := CASE WHEN plate IS NULL THEN outlined_plate ELSE geodb._plate_name(plate) END;
    IF velocity IS NULL THEN
        model := coalesce(asked, state.model);
        pole_at := array_position(state.pole_names, CASE model WHEN 'STATIONS' THEN state.model ELSE model END || ' ' || plate);
        pole := ARRAY[state.poles[pole_at][1], state.poles[pole_at][2], state.poles[pole_at][3]];
        IF model = 'STATIONS' THEN
            SELECT * INTO p FROM geodb._neighbors_velocity(state.revision, plate, array_replace(pole, NULL, 0), x_m, y_m, z_m);
            velocity := p.velocity;
        ELSIF pole_at IS NOT NULL THEN
            velocity := geodb._cross(pole, x_m, y_m, z_m);  -- INEGI 2012, equation 4.3
        END IF;
        IF velocity IS NULL OR plate IN ('NOAM', 'PCFC', 'CARB') AND lat_deg BETWEEN 14 AND 33 AND lon_deg BETWEEN 86 AND 119
           OR abs(lat_deg) > 86 AND abs(lon_deg) BETWEEN 14 AND 33 THEN
            PERFORM geodb._refuse_to_move(lat_deg, lon_deg, model, plate, state.pole_names);
        END IF;
        IF plate <> outlined_plate THEN
            warning := concat_ws(' ', warning, format('The outlines put this point on %s, not %s.', outlined_plate, plate));
            horizontal_sigma_m_yr := border_m_yr;
        END IF;
        IF model = 'STATIONS' THEN
            model := format('stations (%s)', p.codes);
            vertical_model := 'stations';
            doubts := NULL;
            IF p.spread_m_yr > 0.005 THEN
                warning := concat_ws(' ', warning, format('The stations disagree by %s mm a year.', round(p.spread_m_yr * 1000)));
                vertical_sigma_m_yr := round(p.spread_m_yr * 1000) / 1000;
                horizontal_sigma_m_yr := greatest(horizontal_sigma_m_yr, vertical_sigma_m_yr);
            END IF;
        ELSIF lat_deg BETWEEN 31 AND 42 AND lon_deg BETWEEN -125 AND -114 THEN
            warning := concat_ws(' ', warning, 'North of 31° N and west of 114° W no rigid plate fits: load a regional model.');
            horizontal_sigma_m_yr := fault_zone_m_yr;
            vertical_sigma_m_yr := uplift_m_yr;
        ELSIF border IS NOT NULL THEN
            warning := concat_ws(' ', warning, format('The boundary of %s is within 100 km, so a rigid plate may not fit.', border));
            IF deforming IS NULL THEN  -- whose sigma was measured up to its boundaries
                horizontal_sigma_m_yr := border_m_yr;
                vertical_sigma_m_yr := uplift_m_yr;
            END IF;
        END IF;
        IF deforming IS NOT NULL THEN
            warning := concat_ws(' ', warning, format(
                'The ground deforms in %s, where a plate or distant stations can be centimeters a year off: load a velocity grid.',
                deforming));
            horizontal_sigma_m_yr := greatest(horizontal_sigma_m_yr, deforming_m_yr);
            vertical_sigma_m_yr := greatest(vertical_sigma_m_yr, deforming_m_yr);
        END IF;
    END IF;

    IF near_rates OR doubts IS NOT NULL THEN
        up := ARRAY[cosd(lat_deg) * cosd(lon_deg), cosd(lat_deg) * sind(lon_deg), sind(lat_deg)];
    END IF;
    IF near_rates THEN
        SELECT * INTO rate FROM geodb._vertical_rate_at(state.revision, lat_deg, lon_deg);
        near_rates := FOUND;
    END IF;
    IF near_rates THEN
        upward := rate.rate_m_yr - (velocity[1] * up[1] + velocity[2] * up[2] + velocity[3] * up[3]);
        velocity := ARRAY[velocity[1] + upward * up[1], velocity[2] + upward * up[2], velocity[3] + upward * up[3]];
        vertical_model := rate.model;
        jumps := concat(jumps, ' + ', rate.model);
        -- The grid's reference moves in the frame, and no rate holds for decades to better than a tenth.
        vertical_sigma_m_yr := sqrt(rate.sigma_m_yr ^ 2 + usual_m_yr ^ 2 + (rate.rate_m_yr / 10) ^ 2);
    END IF;
    IF sinking.name IS NOT NULL AND NOT near_rates AND from_epoch <> epoch THEN
        warning := concat_ws(' ', warning, format(
            'The ground sinks by up to %s mm a year in %s, and %s: load a grid of vertical rates.',
            round(sinking.figures[1] * 2000), sinking.name,
            CASE WHEN vertical_model IS NULL THEN 'the model has no vertical motion' ELSE 'the model may not follow that' END));
        vertical_sigma_m_yr := greatest(vertical_sigma_m_yr, sinking.figures[1]);
    END IF;
    IF sinking.name IS NOT NULL AND from_epoch <> epoch THEN  -- the sides of a bowl also move toward its middle
        horizontal_sigma_m_yr := greatest(horizontal_sigma_m_yr, sinking.figures[1] / 10);
    END IF;
    IF doubts IS NOT NULL THEN
        FOREACH zone IN ARRAY doubts LOOP
            misfit := sqrt((zone.figures[4] - velocity[1]) ^ 2 + (zone.figures[5] - velocity[2]) ^ 2 + (zone.figures[6] - velocity[3]) ^ 2);
            upward := (zone.figures[4] - velocity[1]) * up[1] + (zone.figures[5] - velocity[2]) * up[2]
                      + (zone.figures[6] - velocity[3]) * up[3];
            IF near_rates THEN  -- the grid knows this place better than a station elsewhere does
                misfit := sqrt(greatest(0, misfit ^ 2 - upward ^ 2));
                upward := 0;
            END IF;
            CONTINUE WHEN misfit <= 0.005;
            horizontal_sigma_m_yr := greatest(horizontal_sigma_m_yr, round(sqrt(greatest(0, misfit ^ 2 - upward ^ 2)) * 1000) / 1000);
            vertical_sigma_m_yr := greatest(vertical_sigma_m_yr, round(abs(upward) * 1000) / 1000);
            warning := concat_ws(' ', warning, format('Station %s, within 50 km, differs from the model by %s mm a year.',
                                                      zone.name, round(misfit * 1000)));
        END LOOP;
    END IF;

    IF relaxing IS NOT NULL THEN
        warning := concat_ws(' ', warning, format(
            'Station %s, within 150 km, had %s cm of post-seismic motion between the two epochs, which the model lacks.',
            relaxing, round(relaxed_m * 100)));
        felt_m := felt_m || relaxed_m;
    END IF;
    jump_sigma_m := 0;
    IF felt_m <> '{}' THEN
        jump_sigma_m := (SELECT coalesce(sqrt(sum(size_m ^ 2)), 0) FROM unnest(felt_m) size_m);
    END IF;
    sigma_e_m := sqrt(((epoch - from_epoch) * horizontal_sigma_m_yr) ^ 2 + jump_sigma_m ^ 2);
    sigma_n_m := sigma_e_m;
    sigma_u_m := sqrt(((epoch - from_epoch) * vertical_sigma_m_yr) ^ 2 + jump_sigma_m ^ 2);

    model := concat(model, jumps);
    x_m := x_m + (epoch - from_epoch) * velocity[1] + sign(epoch - from_epoch) * jump[1];
    y_m := y_m + (epoch - from_epoch) * velocity[2] + sign(epoch - from_epoch) * jump[2];
    z_m := z_m + (epoch - from_epoch) * velocity[3] + sign(epoch - from_epoch) * jump[3];
    IF to_frame IS NOT NULL THEN
        frame := geodb._frame_name(to_frame);
    END IF;
    IF frame <> working_frame THEN
        p := geodb.change_frame(x_m, y_m, z_m, epoch, working_frame, frame);
        x_m := p.x_m;
        y_m := p.y_m;
        z_m := p.z_m;
    END IF;
    p := geodb.ecef_to_geodetic(x_m, y_m, z_m);
    lat_deg := p.lat_deg;
    lon_deg := p.lon_deg;
    h_m := p.h_m;
END $$;
COMMENT ON FUNCTION geodb.move_with_sigmas IS
    'As move_to_epoch, with the sigmas that the move adds to the point''s own. vertical_model is NULL if the height was not carried.';

CREATE OR REPLACE FUNCTION geodb.move_to_epoch(
    INOUT lat_deg float8, INOUT lon_deg float8, INOUT h_m float8, from_epoch float8, to_epoch float8 DEFAULT NULL,
    OUT x_m float8, OUT y_m float8, OUT z_m float8, INOUT model text DEFAULT NULL, INOUT plate text DEFAULT NULL,
    OUT warning text, INOUT frame text DEFAULT NULL, OUT epoch float8, to_frame text DEFAULT NULL,
    at_revision integer DEFAULT 2147483647
) LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    -- As an expression, which costs less than a query.
    m record := geodb.move_with_sigmas(lat_deg, lon_deg, h_m, from_epoch, to_epoch, model, plate, frame, to_frame, at_revision);
BEGIN
    lat_deg := m.lat_deg;
    lon_deg := m.lon_deg;
    h_m := m.h_m;
    x_m := m.x_m;
    y_m := m.y_m;
    z_m := m.z_m;
    model := m.model;
    plate := m.plate;
    warning := m.warning;
    frame := m.frame;
    epoch := m.epoch;
END $$;
COMMENT ON FUNCTION geodb.move_to_epoch IS
    'Carries a point to the official epoch, or to another. It stays in its frame unless to_frame names one.';

-- For lists, where one bad point must be reported by its line.
DROP FUNCTION IF EXISTS geodb._try_to_move;  -- release 0.1.0's has fewer results
CREATE FUNCTION geodb._try_to_move(
    lat_deg float8, lon_deg float8, h_m float8, from_epoch float8, to_epoch float8, INOUT model text, INOUT plate text,
    INOUT frame text, to_frame text, at_revision integer,
    OUT x_m float8, OUT y_m float8, OUT z_m float8, OUT epoch float8, OUT warning text, OUT error text,
    OUT vertical_model text, OUT horizontal_sigma_m_yr float8, OUT vertical_sigma_m_yr float8, OUT jump_sigma_m float8
) LANGUAGE plpgsql STABLE AS $$
DECLARE
    hint text;
BEGIN
    SELECT m.model, m.plate, m.frame, m.x_m, m.y_m, m.z_m, m.epoch, m.warning,
           m.vertical_model, m.horizontal_sigma_m_yr, m.vertical_sigma_m_yr, m.jump_sigma_m
    INTO model, plate, frame, x_m, y_m, z_m, epoch, warning, vertical_model, horizontal_sigma_m_yr, vertical_sigma_m_yr, jump_sigma_m
    FROM geodb.move_with_sigmas(lat_deg, lon_deg, h_m, from_epoch, to_epoch, model, plate, frame, to_frame, at_revision) m;
EXCEPTION WHEN raise_exception THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    error := concat_ws(' ', SQLERRM, nullif(hint, ''));
END $$;

CREATE OR REPLACE FUNCTION geodb.velocity_at(lat_deg float8, lon_deg float8, model text DEFAULT 'stations',
                                             plate text DEFAULT NULL)
RETURNS TABLE (vx_m_yr float8, vy_m_yr float8, vz_m_yr float8, ve_m_yr float8, vn_m_yr float8, vu_m_yr float8,
               used_model text, used_plate text, warning text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    -- The last year that an epoch may have: no earthquake lies in it.
    SELECT b.x_m - a.x_m, b.y_m - a.y_m, b.z_m - a.z_m, v.east_m, v.north_m, v.up_m, b.model, b.plate, b.warning
    FROM geodb.geodetic_to_ecef(lat_deg, lon_deg, 0) a, geodb.move_to_epoch(lat_deg, lon_deg, 0, 2099, 2100, model, plate) b,
         geodb.ecef_to_enu(b.x_m - a.x_m, b.y_m - a.y_m, b.z_m - a.z_m, velocity_at.lat_deg, velocity_at.lon_deg) v
$$;
COMMENT ON FUNCTION geodb.velocity_at IS 'The velocity at a place: from the neighboring stations, or by another model.';
