"""The longer queries about stations and models of motion."""

MOVED_POINTS = """
    SELECT p.number, m.*
    FROM unnest(%(lat)b::float8[], %(lon)b::float8[], %(h_m)b::float8[], %(epoch)b::float8[], %(frame)s::text[],
                %(plates)s::text[]) WITH ORDINALITY AS p (lat, lon, h_m, epoch, frame, plate, number),
         geodb._try_to_move(p.lat, p.lon, p.h_m, p.epoch, %(to_epoch)s, %(model)s, coalesce(p.plate, %(plate)s),
                            p.frame, %(to_frame)s, coalesce(%(revision)s, geodb._now())) m"""

# The stations of an import that an earlier one has. A station may move a decimeter a year.
SUPERSEDED_STATIONS = """
    SELECT DISTINCT ON (new.code) new.code, new.file_line, old.edition,
           ST_3DDistance(ST_MakePoint(new.x_m, new.y_m, new.z_m), ST_MakePoint(old.x_m, old.y_m, old.z_m))
               - 0.1 * abs(new.epoch - old.epoch) AS apart_m
    FROM geodb.station_record new
    JOIN geodb.station_solution old ON old.code = new.code AND old.import_id < new.import_id
    WHERE new.import_id = %s AND new.x_m IS NOT NULL ORDER BY new.code, old.import_id DESC, apart_m"""

_LISTED = """unnest(%(row)s::integer[], %(code)s::text[], %(frame)s::text[], %(epoch)s::float8[], %(lat)s::float8[],
                  %(lon)s::float8[]) AS listed (row, code, frame, epoch, lat, lon)"""

STATIONS_WITH_A_HISTORY = """
    SELECT code FROM geodb.station_solution WHERE code = ANY (%s) AND NOT superseded AND vx_m_yr IS NOT NULL
    GROUP BY code
    HAVING count(*) > 1 OR bool_or(valid_to IS NOT NULL)
        OR code IN (SELECT code FROM geodb.post_seismic_record JOIN geodb._imports_at(geodb._now()) USING (import_id))
    ORDER BY code"""

# Each in the frame of its row, with the position that it gives at the row's epoch: that of the ground at `anchor`.
MEASURED_VELOCITIES = f"""
    SELECT listed.row, s.code, s.velocity_source, s.data_from, s.data_to, greatest(s.epoch, s.valid_from) AS anchor,
           now.*, stated.*,
           later.x_m - now.x_m AS vx_m_yr, later.y_m - now.y_m AS vy_m_yr, later.z_m - now.z_m AS vz_m_yr
    FROM {_LISTED} JOIN geodb.station_solution s ON s.code = listed.code AND NOT s.superseded,
    LATERAL (SELECT sigma_vx_m_yr, sigma_vy_m_yr, sigma_vz_m_yr, sigma_ve_m_yr, sigma_vn_m_yr, sigma_vu_m_yr,
                    velocity_model
             FROM geodb.station_record r JOIN geodb._imports_at(geodb._now()) USING (import_id)
             WHERE r.code = s.code AND r.vx_m_yr = s.vx_m_yr AND (r.import_id = s.import_id OR r.x_m IS NULL)
             ORDER BY r.import_id = s.import_id DESC, r.import_id DESC LIMIT 1) stated,
    LATERAL (SELECT listed.epoch - s.epoch AS years) since,
    geodb.change_frame(s.x_m + years * s.vx_m_yr, s.y_m + years * s.vy_m_yr, s.z_m + years * s.vz_m_yr,
                       listed.epoch, s.frame, listed.frame) now,
    geodb.change_frame(s.x_m + (years + 1) * s.vx_m_yr, s.y_m + (years + 1) * s.vy_m_yr,
                       s.z_m + (years + 1) * s.vz_m_yr, listed.epoch + 1, s.frame, listed.frame) later
    WHERE stated.velocity_model IS NULL ORDER BY listed.row"""

JUMPS_OF_STATION = """
    SELECT epoch, dx_m, dy_m, dz_m FROM geodb.station_event
    WHERE code = %s AND NOT superseded AND dx_m IS NOT NULL ORDER BY epoch"""

# Those of displacement grids, and with no size those that only a station nearby felt, unless the station has them.
JUMPS_OF_THE_GROUND = f"""
    WITH jump AS (
        SELECT DISTINCT listed.row, listed.code, z.kind, z.name, z.import_id, step,
               z.figures[CASE z.kind WHEN 'event' THEN 1 ELSE 5 END] AS epoch
        FROM {_LISTED}, (SELECT max(revision) AS revision FROM geodb.motion_state) state, geodb.motion_zone z,
        LATERAL (SELECT CASE z.kind WHEN 'displacement' THEN geodb._grid_vector(z.import_id, z.figures, lat, lon) END
                 AS step) grid
        WHERE z.area @> point(lon + 1000 * state.revision::float8, lat) AND (z.kind = 'event' OR step IS NOT NULL)
          AND z.import_id IN (SELECT import_id FROM geodb._imports_at(geodb._now())))
    SELECT DISTINCT ON (row, epoch, step) row, code, epoch, coalesce(step[1], 'NaN') AS dx_m,
           coalesce(step[2], 'NaN') AS dy_m, coalesce(step[3], 'NaN') AS dz_m,
           CASE kind WHEN 'event' THEN 'Felt at station ' ELSE 'From the grid ' END || name AS description
    FROM jump
    WHERE NOT EXISTS (SELECT FROM geodb.station_event e WHERE e.code = jump.code AND abs(e.epoch - jump.epoch) < 0.02
                      AND (e.dx_m IS NOT NULL OR step IS NULL))
      AND (step IS NOT NULL OR NOT EXISTS (
          SELECT FROM jump o WHERE o.row = jump.row AND o.step IS NOT NULL AND abs(o.epoch - jump.epoch) < 0.02))
    ORDER BY row, epoch, step, name"""

# Earlier displacements, within a week of an import's own.
SAME_EVENT_AT_STATION = """
    SELECT b.code, b.epoch, b.import_id FROM geodb.event_record a JOIN geodb.station_event b USING (code)
    WHERE a.import_id = %s AND b.import_id BETWEEN 1 AND a.import_id - 1 AND b.dx_m IS NOT NULL
      AND abs(a.epoch - b.epoch) < 0.02"""

# Earlier grids of displacements that overlap an import's own, and have its name or are within a week of it.
SAME_EVENT_IN_REGION = """
    SELECT b.model, b.epoch, b.import_id
    FROM geodb.motion_grid a, geodb.motion_grid b JOIN geodb._imports_at(geodb._now()) USING (import_id)
    WHERE a.import_id = %s AND b.import_id < a.import_id
      AND abs(a.epoch - b.epoch) < CASE WHEN upper(a.model) = upper(b.model) THEN 1000 ELSE 0.02 END
      AND a.south_deg < b.south_deg + b.last_row * b.lat_step_deg
      AND b.south_deg < a.south_deg + a.last_row * a.lat_step_deg
      AND a.west_deg < b.west_deg + b.last_column * b.lon_step_deg
      AND b.west_deg < a.west_deg + a.last_column * a.lon_step_deg"""

# No mark or station is within 5° of a box, while its mirror image is within 10° of their extent.
ONLY_MIRROR_IS_AMONG_MARKS = """
    SELECT NOT bool_or(lat_deg BETWEEN %(south)s - 5 AND %(north)s + 5
                       AND lon_deg BETWEEN %(west)s - 5 AND %(east)s + 5)
           AND %(south)s > min(lat_deg) - 10 AND %(north)s < max(lat_deg) + 10
           AND -%(east)s > min(lon_deg) - 10 AND -%(west)s < max(lon_deg) + 10
    FROM (SELECT lat_deg, lon_deg FROM geodb.vertex UNION ALL SELECT lat_deg, lon_deg FROM geodb.station) AS places"""

INSERT_OUTLINES = """
    INSERT INTO geodb.plate_outline (import_id, revision, file_line, plate, geom)
    SELECT %s, %s, number, geodb._plate_name(plate), geodb._outline(shape)
    FROM unnest(%s::text[], %s::text[]) WITH ORDINALITY AS feature (plate, shape, number)"""

# Two sigmas reach the fastest rate.
INSERT_SUBSIDING_AREAS = """
    INSERT INTO geodb.unstable_area (import_id, revision, file_line, name, kind, sigma_m_yr, geom)
    SELECT %s, %s, number, name, 'subsiding', abs(rate_m_yr) / 2, geodb._outline(shape)
    FROM unnest(%s::text[], %s::float8[], %s::text[]) WITH ORDINALITY AS feature (name, rate_m_yr, shape, number)
    RETURNING name, ST_IsEmpty(geom) AS is_empty"""

STATE_OF_MOVE = """
    SELECT *, coalesce(%(to_epoch)s::float8, epoch) AS to_epoch, coalesce(upper(%(model)s::text), model) AS asked_model
    FROM geodb.motion_state WHERE revision <= coalesce(%(revision)s, geodb._now()) ORDER BY revision DESC LIMIT 1"""

FRAMES_MEANT = """
    SELECT typed, frame FROM unnest(%s::text[]) typed JOIN geodb.frame ON frame = geodb._frame_meant(typed)"""

PLATES_MEANT = "SELECT typed, geodb._plate_name(typed) FROM unnest(%s::text[]) typed"

ZONES_IN_BOX = """
    SELECT kind, name, import_id, figures, coalesce(upper(name) = upper(%(model)s::text), true) AS is_of_model,
           translate(area::text, '()', '') AS ring
    FROM geodb.motion_zone
    WHERE revision = %(revision)s AND box(area) && box(point(%(west)s, %(south)s), point(%(east)s, %(north)s))
    ORDER BY position"""

STATIONS_ON_PLATE = """
    SELECT figures FROM geodb.motion_zone WHERE revision = %s AND kind = 'station' AND plate IS NOT DISTINCT FROM %s"""

# A key has the row in its upper half, and the column in the lower.
GRID_NODES = """
    SELECT key, east, north, up FROM unnest(%(keys)b::bigint[]) key JOIN geodb.motion_grid_node
    ON import_id = %(import_id)s AND grid_row = key >> 32 AND grid_column = key & 4294967295"""
