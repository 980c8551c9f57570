-- Observations as they stand now, less the retracted ones; and all that was ever said of each.

CREATE OR REPLACE VIEW geodb.leveling_run AS
SELECT o.observation_id, n.name AS network, l.name AS line, o.run, a.code AS from_vertex, b.code AS to_vertex,
       o.dh_m, o.distance_km, o.sigma_mm, o.setups, o.order_code, o.instrument, o.observed_at, o.correction_m,
       o.imbalance_m, o.excluded, c.reason, o.import_id, i.file, o.file_line, o.last_file_line,
       ST_MakeLine(a.geom, b.geom)::geometry(LineString, 4326) AS geom
FROM geodb._leveling_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex a ON a.vertex_id = o.from_vertex_id
JOIN geodb.vertex b ON b.vertex_id = o.to_vertex_id
LEFT JOIN geodb.leveling_line l USING (line_id)
LEFT JOIN geodb.change_set c ON c.revision = o.revision AND o.amendment > 0;

CREATE OR REPLACE VIEW geodb.gravity_value AS
SELECT o.observation_id, v.code AS vertex, o.gravity_mgal, o.sigma_mgal, o.gravity_datum, o.observed_at,
       o.lat_deg, o.lon_deg, o.height_m, o.height_system, o.vertical_datum, o.excluded, c.reason,
       o.import_id, i.file, o.file_line, coalesce(o.geom, v.geom)::geometry(Point, 4326) AS geom
FROM geodb._gravity_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
LEFT JOIN geodb.vertex v ON v.vertex_id = o.vertex_id
LEFT JOIN geodb.change_set c ON c.revision = o.revision AND o.amendment > 0;

CREATE OR REPLACE VIEW geodb.control_value AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.height_m, o.height_system, o.vertical_datum,
       o.geopotential_m2s2, o.gravity_mgal, o.gravity_datum, o.x_m, o.y_m, o.z_m, o.lat_deg, o.lon_deg, o.h_m,
       o.frame, o.epoch, o.sigma_m, o.sigma_m2s2, o.sigma_mgal, o.excluded, c.reason,
       o.import_id, i.file, o.file_line, v.geom, o.rate_m_yr, o.rate_sigma_m_yr, o.rate_station, o.rate_gauge, o.sea_rise_m_yr,
       o.held_components, o.sigma_e_m, o.sigma_n_m, o.sigma_u_m
FROM geodb._control_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id)
LEFT JOIN geodb.change_set c ON c.revision = o.revision AND o.amendment > 0;

-- A row of an observation table, with codes in place of keys and without its bookkeeping.
CREATE OR REPLACE FUNCTION geodb._readable(state jsonb) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT jsonb_object_agg(regexp_replace(key, '_id$', ''), CASE
        WHEN key LIKE '%vertex_id' THEN (SELECT to_jsonb(code) FROM geodb.vertex WHERE vertex_id = value::integer)
        WHEN key = 'line_id' THEN (SELECT to_jsonb(name) FROM geodb.leveling_line WHERE line_id = value::integer)
        ELSE value END)
    FROM jsonb_each(jsonb_strip_nulls(state)
                    - '{observation_id, amendment, revision, import_id, file_line, last_file_line, excluded, geom}'::text[])
);

DO $$
BEGIN
    EXECUTE 'CREATE OR REPLACE VIEW geodb._observation_state AS ' || (
        SELECT string_agg(format('SELECT observation_id, amendment, revision, import_id, file_line, excluded,
                                         to_jsonb(t) AS state, %1$L::text AS table_name FROM geodb.%1$I t', table_name),
                          ' UNION ALL ' ORDER BY table_name)
        FROM geodb._stored_column WHERE column_name = 'amendment');
END $$;

CREATE OR REPLACE VIEW geodb.observation_history AS
SELECT o.observation_id << 16 | o.amendment AS id, o.observation_id, o.amendment, i.kind,
       n.name AS network, c.action, geodb._readable(o.state) AS content, o.excluded,
       EXISTS (SELECT FROM geodb.retraction r WHERE r.import_id = o.import_id) AS retracted,
       o.revision, c.changed_at, c.changed_by, c.reason, o.import_id, i.file, o.file_line
FROM geodb._observation_state o
JOIN geodb.change_set c USING (revision)
JOIN geodb.file_import i USING (import_id)
LEFT JOIN geodb.network n USING (network_id);

DO $$
BEGIN
    EXECUTE 'CREATE OR REPLACE VIEW geodb._observed_vertex (vertex_id, observation_id) AS ' || (
        SELECT string_agg(format('SELECT %I, observation_id FROM geodb.%I(geodb._now())', column_name, '_' || table_name || '_at'),
                          ' UNION ALL ' ORDER BY table_name, position)
        FROM geodb._stored_column WHERE column_name LIKE '%vertex\_id' AND table_name LIKE '%\_observation');
END $$;
