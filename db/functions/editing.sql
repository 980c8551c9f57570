-- Editing vertex_catalog, from QGIS or SQL. Each row's edit is a record of its own, with who, when and why.

-- What a record says of a text: NULL if it stays, and '' if it is cleared.
CREATE OR REPLACE FUNCTION geodb._new_text(was text, typed text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN typed IS DISTINCT FROM was THEN coalesce(btrim(typed), '') END;

-- A row's trigger cannot tell which columns an UPDATE names, but a statement's can. These fire in the order of their names.
CREATE OR REPLACE FUNCTION geodb._note_status_use() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('geodb.status_use', TG_ARGV[0], true);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER status_use_1 BEFORE UPDATE ON geodb.vertex_catalog
FOR EACH STATEMENT EXECUTE FUNCTION geodb._note_status_use('unnamed');
CREATE OR REPLACE TRIGGER status_use_2 BEFORE UPDATE OF name, geom, lat_deg, lon_deg, monument, itinerary, established_by, established_on, roles
ON geodb.vertex_catalog FOR EACH STATEMENT EXECUTE FUNCTION geodb._note_status_use('other columns');
CREATE OR REPLACE TRIGGER status_use_3 BEFORE UPDATE OF status ON geodb.vertex_catalog
FOR EACH STATEMENT EXECUTE FUNCTION geodb._note_status_use('named');

CREATE OR REPLACE FUNCTION geodb._edit_vertex() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    editable CONSTANT text[] := '{name, status, geom, lat_deg, lon_deg, reason, monument, itinerary, established_by,
                                  established_on, roles}';
    given jsonb := to_jsonb(NEW) - editable;
    refused text := (SELECT string_agg(key, ', ') FROM jsonb_each(given)
                     WHERE value <> coalesce(to_jsonb(OLD) -> key, 'null')
                       AND (TG_OP = 'UPDATE' OR key NOT IN ('code', 'vertex_id', 'kind', 'attributes')));
    by_numbers boolean := (NEW.lat_deg, NEW.lon_deg) IS DISTINCT FROM (OLD.lat_deg, OLD.lon_deg);
    place float8[] := CASE WHEN by_numbers THEN ARRAY[NEW.lat_deg, NEW.lon_deg]
                           WHEN NEW.geom::text IS DISTINCT FROM OLD.geom::text THEN geodb._lat_lon(NEW.geom) END;
    said geodb.vertex_record;
    status_use text := current_setting('geodb.status_use', true);
BEGIN
    IF TG_OP = 'DELETE' THEN
        RAISE EXCEPTION 'A vertex is never deleted.'
            USING CONSTRAINT = 'vertex-never-deleted', HINT = 'Set its status to destroyed.';
    ELSIF refused IS NOT NULL THEN
        RAISE EXCEPTION 'Only a vertex''s name, status, place and description can be edited here, not: %.', refused
            USING CONSTRAINT = 'not-editable',
                  HINT = 'Official values come from publishing, and listed ones from geodb import vertices.';
    ELSIF array_position(place, NULL) > 0 OR TG_OP = 'INSERT' AND place IS NULL THEN
        RAISE EXCEPTION 'The vertex needs a place.' USING CONSTRAINT = 'vertex-needs-place';
    END IF;
    NEW.status := geodb._status_meant(coalesce(NEW.status, 'active'));
    IF place IS NOT NULL THEN
        said.lat_deg := geodb._in_range(place[1], -90, 90, 'lat_deg');
        said.lon_deg := geodb._in_range(place[2], -180, 180, 'lon_deg');
        SELECT frame, epoch INTO said.frame, said.epoch FROM geodb.vertex WHERE vertex_id = OLD.vertex_id;
        said.frame := coalesce(said.frame, (SELECT value FROM geodb.current_convention WHERE name = 'frame'));
        said.epoch := coalesce(said.epoch, (SELECT value::float8 FROM geodb.current_convention WHERE name = 'epoch'));
    END IF;
    said.name := geodb._new_text(OLD.name, NEW.name);
    said.monument := geodb._new_text(OLD.monument, NEW.monument);
    said.itinerary := geodb._new_text(OLD.itinerary, NEW.itinerary);
    said.established_by := geodb._new_text(OLD.established_by, NEW.established_by);
    said.established_on := geodb._established_on(geodb._new_text(OLD.established_on, NEW.established_on));
    said.roles := geodb._roles_meant(geodb._new_text(OLD.roles, NEW.roles));
    said.status := nullif(NEW.status, OLD.status);
    IF said IS NULL THEN
        -- Nothing changed. It is a visit that found the mark as it was, if it names the status, or gives a reason alone.
        IF NOT (status_use = 'named' OR status_use = 'unnamed' AND coalesce(NEW.reason ~ '\S', false)) THEN
            RETURN NEW;
        END IF;
        said.status := NEW.status;
    END IF;
    said.revision := geodb._begin_change('edit vertex', NEW.reason);
    IF TG_OP = 'INSERT' THEN
        NEW.code := btrim(normalize(NEW.code, NFC));
        IF coalesce(NEW.code, '') !~ '^[^[:cntrl:]]{1,200}$' THEN
            RAISE EXCEPTION 'The vertex needs a code of up to 200 characters.' USING CONSTRAINT = 'vertex-needs-code';
        END IF;
        NEW.vertex_id := geodb._vertex_id(NEW.code);
        IF EXISTS (SELECT FROM geodb.vertex WHERE vertex_id = NEW.vertex_id AND lat_deg IS NOT NULL) THEN
            RAISE EXCEPTION 'There is already a vertex %.', NEW.code USING CONSTRAINT = 'vertex-exists';
        ELSIF NEW.vertex_id IS NULL THEN
            INSERT INTO geodb.vertex (vertex_id, revision, code)
            SELECT coalesce(max(vertex_id), 0) + 1, said.revision, NEW.code FROM geodb.vertex RETURNING vertex_id INTO NEW.vertex_id;
        END IF;
    ELSIF place IS NOT NULL AND OLD.position_solution_id IS NOT NULL THEN
        RAISE WARNING '% moved on the map, but its official position stays that of %.',
            OLD.code, geodb._solution_name(OLD.position_solution_id)
            USING CONSTRAINT = 'official-position-stays';
    END IF;
    said.vertex_id := NEW.vertex_id;
    INSERT INTO geodb.vertex_record SELECT said.*;
    PERFORM geodb._fold_records(ARRAY[NEW.vertex_id]);
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER edit INSTEAD OF INSERT OR UPDATE OR DELETE ON geodb.vertex_catalog
FOR EACH ROW EXECUTE FUNCTION geodb._edit_vertex();

CREATE OR REPLACE FUNCTION geodb.edit_vertex(code text, changes jsonb, reason text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    fields CONSTANT text[] := '{name, status, monument, itinerary, established_by, established_on, roles, lat_deg, lon_deg}';
    assignments text;
    edited integer;
BEGIN
    IF coalesce(reason, '') !~ '\S' THEN
        RAISE EXCEPTION 'A reason is required to edit a vertex. It is kept in the history.' USING CONSTRAINT = 'reason-required';
    ELSIF jsonb_typeof(changes) IS DISTINCT FROM 'object' OR changes = '{}' THEN
        RAISE EXCEPTION 'Give a new value for any of: %.', array_to_string(fields, ', ') USING CONSTRAINT = 'not-editable';
    ELSIF changes - fields <> '{}' THEN
        RAISE EXCEPTION 'These can be edited: %. Not: %.', array_to_string(fields, ', '),
            (SELECT string_agg(key, ', ') FROM jsonb_object_keys(changes - fields) key) USING CONSTRAINT = 'not-editable';
    ELSIF changes ? 'status' THEN
        PERFORM geodb._status_meant(changes ->> 'status');
    END IF;
    SELECT string_agg(format('%I = %L', key, nullif(value, '')), ', ') INTO assignments FROM jsonb_each_text(changes);
    EXECUTE format('UPDATE geodb.vertex_catalog SET %s, reason = $1 WHERE vertex_id = $2', assignments)
        USING reason, geodb._known_mark(code);
    GET DIAGNOSTICS edited = ROW_COUNT;
    IF edited = 0 THEN
        RAISE EXCEPTION 'The vertex "%" is not in the catalog: no file in use names it.', code USING CONSTRAINT = 'no-such-vertex';
    END IF;
END $$;
COMMENT ON FUNCTION geodb.edit_vertex IS 'Sets the fields that a JSON object gives. An empty value clears one.';
