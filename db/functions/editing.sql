-- Editing vertex_catalog, from QGIS or SQL. Each row's edit is a record of its own, with who, when and why.

CREATE OR REPLACE FUNCTION geodb._edit_vertex() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    editable CONSTANT text[] := '{name, status, geom, lat_deg, lon_deg, reason}';
    given jsonb := to_jsonb(NEW) - editable;
    refused text := (SELECT string_agg(key, ', ') FROM jsonb_each(given)
                     WHERE value <> coalesce(to_jsonb(OLD) -> key, 'null')
                       AND (TG_OP = 'UPDATE' OR key NOT IN ('code', 'vertex_id', 'kind', 'attributes')));
    by_numbers boolean := (NEW.lat_deg, NEW.lon_deg) IS DISTINCT FROM (OLD.lat_deg, OLD.lon_deg);
    place float8[] := CASE WHEN by_numbers THEN ARRAY[NEW.lat_deg, NEW.lon_deg]
                           WHEN NEW.geom::text IS DISTINCT FROM OLD.geom::text THEN geodb._lat_lon(NEW.geom) END;
    said geodb.vertex_record;
BEGIN
    IF TG_OP = 'DELETE' THEN
        RAISE EXCEPTION 'A vertex is never deleted.'
            USING CONSTRAINT = 'vertex-never-deleted', HINT = 'Set its status to destroyed.';
    ELSIF refused IS NOT NULL THEN
        RAISE EXCEPTION 'Only a vertex''s name, status and place can be edited here, not: %.', refused
            USING CONSTRAINT = 'not-editable',
                  HINT = 'Official values come from publishing, and listed ones from geodb import vertices.';
    ELSIF array_position(place, NULL) > 0 OR TG_OP = 'INSERT' AND place IS NULL THEN
        RAISE EXCEPTION 'The vertex needs a place.' USING CONSTRAINT = 'vertex-needs-place';
    ELSIF NEW.status NOT IN (SELECT status FROM geodb.vertex_status) THEN
        RAISE EXCEPTION 'The status is one of: %.', (SELECT string_agg(status, ', ') FROM geodb.vertex_status)
            USING CONSTRAINT = 'no-such-status';
    END IF;
    IF place IS NOT NULL THEN
        said.lat_deg := geodb._in_range(place[1], -90, 90, 'lat_deg');
        said.lon_deg := geodb._in_range(place[2], -180, 180, 'lon_deg');
        SELECT frame, epoch INTO said.frame, said.epoch FROM geodb.vertex WHERE vertex_id = OLD.vertex_id;
        said.frame := coalesce(said.frame, (SELECT value FROM geodb.current_convention WHERE name = 'frame'));
        said.epoch := coalesce(said.epoch, (SELECT value::float8 FROM geodb.current_convention WHERE name = 'epoch'));
    END IF;
    said.name := CASE WHEN NEW.name IS DISTINCT FROM OLD.name THEN coalesce(btrim(NEW.name), '') END;
    said.status := nullif(coalesce(NEW.status, 'active'), OLD.status);
    IF num_nonnulls(said.lat_deg, said.name, said.status) = 0 THEN
        RETURN NEW;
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
