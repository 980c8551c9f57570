-- geodb.vertex holds the current state for speed. Its records are the truth, and these triggers keep both in step.

-- Each value comes from the last record that gave one. Always one row.
CREATE OR REPLACE FUNCTION geodb._vertex_at(of_vertex_id integer, at_revision integer)
RETURNS TABLE (import_id integer, file_line integer, lat_deg float8, lon_deg float8, h_m float8, frame text,
               epoch float8, height_m float8, height_system text, vertical_datum text, name text, status text,
               attributes jsonb)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH live AS (
        SELECT r.* FROM geodb.vertex_record r
        WHERE r.vertex_id = of_vertex_id AND r.revision <= at_revision AND NOT EXISTS (
            SELECT FROM geodb.retraction x WHERE x.import_id = r.import_id AND x.revision <= at_revision)
          AND NOT EXISTS (SELECT FROM geodb.identity_change u WHERE u.undoes = r.revision AND u.revision <= at_revision)
    )
    SELECT last.import_id, last.file_line, place.lat_deg, place.lon_deg,
           (SELECT r.h_m FROM live r WHERE r.h_m IS NOT NULL AND (r.frame, r.epoch) = (place.frame, place.epoch)
            ORDER BY r.revision DESC LIMIT 1),
           place.frame, place.epoch, height.height_m, height.height_system, height.vertical_datum,
           (SELECT nullif(r.name, '') FROM live r WHERE r.name IS NOT NULL ORDER BY r.revision DESC LIMIT 1),
           (SELECT r.status FROM live r WHERE r.status IS NOT NULL ORDER BY r.revision DESC LIMIT 1),
           (SELECT jsonb_object_agg(a.key, a.value ORDER BY r.revision) FROM live r, jsonb_each(r.attributes) a)
    FROM (SELECT) AS always
    LEFT JOIN (SELECT * FROM live WHERE import_id IS NOT NULL OR lat_deg IS NOT NULL ORDER BY revision DESC LIMIT 1) last ON true
    LEFT JOIN (SELECT * FROM live WHERE lat_deg IS NOT NULL ORDER BY revision DESC LIMIT 1) place ON true
    LEFT JOIN (SELECT * FROM live WHERE height_m IS NOT NULL ORDER BY revision DESC LIMIT 1) height ON true
$$;

CREATE OR REPLACE FUNCTION geodb._vertices_at(at_revision integer)
RETURNS TABLE (vertex_id integer, lat_deg float8, lon_deg float8, height_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.lat_deg, v.lon_deg, v.height_m FROM geodb.vertex v WHERE v.revision <= at_revision
    UNION ALL
    SELECT v.vertex_id, past.lat_deg, past.lon_deg, past.height_m
    FROM geodb.vertex v, geodb._vertex_at(v.vertex_id, at_revision) past WHERE v.revision > at_revision
$$;

CREATE OR REPLACE FUNCTION geodb._fold_records(touched integer[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    UPDATE geodb.vertex v
    SET revision = (SELECT geodb._open_revision()),
        (import_id, file_line, lat_deg, lon_deg, h_m, frame, epoch, height_m, height_system, vertical_datum,
         name, attributes) = (
            SELECT import_id, file_line, lat_deg, lon_deg, h_m, frame, epoch, height_m, height_system, vertical_datum,
                   name, attributes FROM geodb._vertex_at(v.vertex_id, geodb._now()))
    WHERE v.vertex_id = ANY (touched);
    PERFORM geodb._fold_descriptions(touched);
END $$;

CREATE OR REPLACE FUNCTION geodb._refresh_vertices() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    touched integer[];
BEGIN
    IF TG_TABLE_NAME = 'retraction' THEN
        touched := ARRAY(SELECT r.vertex_id FROM added JOIN geodb.file_import i USING (import_id)
                         JOIN geodb.vertex_record r USING (import_id) WHERE i.kind NOT IN ('gravity', 'control', 'gravimeter'));
    ELSE
        touched := ARRAY(SELECT vertex_id FROM added);
    END IF;
    PERFORM geodb._fold_records(touched);
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER refresh_vertices AFTER INSERT ON geodb.vertex_record REFERENCING NEW TABLE AS added
FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION geodb._refresh_vertices();

CREATE OR REPLACE TRIGGER refresh_vertices AFTER INSERT ON geodb.retraction REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._refresh_vertices();

CREATE OR REPLACE FUNCTION geodb._record_new_vertices() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO geodb.vertex_record (vertex_id, revision, import_id, file_line, lat_deg, lon_deg, h_m, frame,
                                     epoch, height_m, height_system, vertical_datum, name, status, attributes,
                                     monument, itinerary, established_by, established_on, roles)
    SELECT vertex_id, revision, import_id, file_line, lat_deg, lon_deg, h_m, frame,
           epoch, height_m, height_system, vertical_datum, name, status, attributes,
           monument, itinerary, established_by, established_on, roles
    FROM added WHERE num_nonnulls(import_id, lat_deg, h_m, height_m, name, status, attributes) > 0;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER record_new_vertices AFTER INSERT ON geodb.vertex REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._record_new_vertices();

CREATE OR REPLACE FUNCTION geodb._vertex_id(code text) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(v.kept_id, v.vertex_id) FROM geodb.vertex v
        WHERE v.code_key = geodb._key(_vertex_id.code) AND v.local_network_id IS NULL);
