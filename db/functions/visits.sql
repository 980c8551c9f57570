-- Visits to marks. Every word on a mark's condition is a row of geodb.visit_record, and its status follows from them.

-- The twin of formats/tables/condition_words.py.
CREATE OR REPLACE FUNCTION geodb._status_meant(word text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    plain CONSTANT text := replace(geodb._loose(word), ' ', '_');
    meant text := coalesce(
        (SELECT min(status) FROM geodb.vertex_status WHERE geodb._loose(word) IN (geodb._loose(status), geodb._loose(name_en), geodb._loose(name_es))),
        CASE WHEN plain ~ ('^(activ[oa]|ativ[oa]|buen[oa]|bom|boa|good|found|recovered|(en_)?buen_estado|(em_)?bom_estado'
                           '|localizad[oa]|encontrad[oa]|materializad[oa]|existente|intact[oa]?)$') THEN 'active'
             WHEN plain ~ ('^(danad[oa]|deteriorad[oa]|averiad[oa]|avariad[oa]|danificad[oa]|mal[oa]|mau|ruim|poor|disturbed'
                           '|(en_)?mal_estado|(em_)?mau_estado)$') THEN 'damaged'
             WHEN plain ~ '^((no|nao)_(localizad|encontrad)[oa]|perdid[oa]|desaparecid[oa]|lost|missing|not_recovered)$' THEN 'not_found'
             WHEN plain ~ '^destruid[oa]$' THEN 'destroyed' END);
BEGIN
    IF meant IS NULL THEN
        RAISE EXCEPTION 'The status is one of: %.', (SELECT string_agg(status, ', ') FROM geodb.vertex_status)
            USING CONSTRAINT = 'no-such-status',
                  HINT = format('"%s" is no known word for a condition. Bueno, Dañado, No encontrado and Destruido are.', word);
    END IF;
    RETURN meant;
END $$;

CREATE OR REPLACE VIEW geodb._live_visit AS
SELECT r.* FROM geodb.visit_record r
WHERE NOT EXISTS (SELECT FROM geodb.visit_withdrawal w WHERE w.visit_id = r.visit_id)
  AND NOT EXISTS (SELECT FROM geodb.retraction x WHERE x.import_id = r.import_id);

-- What a list says of a duplicate, with no date, is about that entry: staff mark one as destroyed to be rid of it.
CREATE OR REPLACE FUNCTION geodb._visits_of(of_vertex_id integer) RETURNS SETOF geodb._live_visit
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM geodb._live_visit
    WHERE vertex_id = ANY (geodb._with_duplicates(of_vertex_id)) AND (visited_on IS NOT NULL OR vertex_id = of_vertex_id)
$$;

-- The status is that of the latest visit. The last status that a list gave has no date: it follows the visits known by then.
-- If it is 'destroyed' it counts from the day it was loaded, so that no older visit revives the mark.
CREATE OR REPLACE FUNCTION geodb._fold_visits(touched integer[]) RETURNS void
LANGUAGE plpgsql SET jit = off AS $$
BEGIN
    UPDATE geodb.vertex v
    SET (status, last_visit_on, last_visit_by, last_visit_status) = (latest.status, visit.visited_on, visit.visited_by, visit.status)
    FROM geodb._with_kept(touched) t
    LEFT JOIN LATERAL (SELECT * FROM geodb._visits_of(t.vertex_id) WHERE visited_on IS NOT NULL
                       ORDER BY visited_on DESC, visit_id DESC LIMIT 1) visit ON true
    LEFT JOIN LATERAL (SELECT * FROM geodb._visits_of(t.vertex_id) WHERE visited_on IS NULL
                       ORDER BY visit_id DESC LIMIT 1) listed ON true,
    LATERAL (SELECT CASE WHEN visit.visit_id IS NULL OR listed.visit_id > visit.visit_id THEN listed.status
                         WHEN listed.status = 'destroyed' AND visit.visited_on < (
                             SELECT changed_at::date FROM geodb.change_set WHERE revision = listed.revision) THEN listed.status
                         ELSE visit.status END AS status) latest
    WHERE v.vertex_id = t.vertex_id AND (v.status, v.last_visit_on, v.last_visit_by, v.last_visit_status)
          IS DISTINCT FROM (latest.status, visit.visited_on, visit.visited_by, visit.status);
END $$;

CREATE OR REPLACE FUNCTION geodb._follow_visits() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    touched integer[];
    impossible date;
BEGIN
    IF TG_TABLE_NAME = 'retraction' THEN
        touched := ARRAY(SELECT r.vertex_id FROM added JOIN geodb.visit_record r USING (import_id));
    ELSIF TG_TABLE_NAME = 'visit_withdrawal' THEN
        touched := ARRAY(SELECT r.vertex_id FROM added JOIN geodb.visit_record r USING (visit_id));
    ELSE
        SELECT array_agg(vertex_id), min(visited_on) FILTER (WHERE visited_on NOT BETWEEN '1600-01-01' AND geodb._latest_today())
        INTO touched, impossible FROM added;
    END IF;
    IF impossible IS NOT NULL THEN
        RAISE EXCEPTION 'A visit cannot be dated %: that is in the future, or before 1600.', impossible
            USING CONSTRAINT = 'impossible-visit-date';
    ELSIF touched <> '{}' THEN
        PERFORM geodb._fold_visits(touched);
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER follow_visits AFTER INSERT ON geodb.visit_record REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_visits();
CREATE OR REPLACE TRIGGER follow_visits AFTER INSERT ON geodb.visit_withdrawal REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_visits();
CREATE OR REPLACE TRIGGER follow_visits AFTER INSERT ON geodb.retraction REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._follow_visits();

-- A merge, or its undoing, changes whose visits and descriptions a mark has.
CREATE OR REPLACE FUNCTION geodb._follow_duplicates() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM geodb._fold_descriptions(ARRAY[NEW.vertex_id]), geodb._fold_visits(ARRAY[NEW.vertex_id]);
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER follow_duplicates AFTER UPDATE OF merged_ids ON geodb.vertex
FOR EACH ROW WHEN (OLD.merged_ids IS DISTINCT FROM NEW.merged_ids) EXECUTE FUNCTION geodb._follow_duplicates();

-- A status that is edited is a visit of that day, and one in a list is a visit with no date.
-- That a new mark is active says nothing.
CREATE OR REPLACE FUNCTION geodb._note_statuses() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    INSERT INTO geodb.visit_record (visit_id, vertex_id, revision, import_id, file_line, visited_on, status)
    SELECT (SELECT coalesce(max(visit_id), 0) FROM geodb.visit_record) + row_number() OVER (ORDER BY vertex_id),
           vertex_id, revision, import_id, file_line,
           CASE WHEN is_edit THEN greatest(current_date, (SELECT last_visit_on FROM geodb.vertex v WHERE v.vertex_id = a.vertex_id)) END, status
    FROM added a,
         LATERAL (SELECT (SELECT true FROM geodb.vertex_record r WHERE r.vertex_id = a.vertex_id AND r.revision < a.revision LIMIT 1) IS NULL
                     AND (SELECT true FROM geodb.visit_record r WHERE r.vertex_id = a.vertex_id LIMIT 1) IS NULL AS is_first) history,
         LATERAL (SELECT import_id IS NULL AND NOT (is_first AND lat_deg IS NOT NULL) AS is_edit) origin
    WHERE status IS NOT NULL AND (status <> 'active' OR is_edit OR NOT is_first);
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER note_statuses AFTER INSERT ON geodb.vertex_record REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION geodb._note_statuses();

CREATE OR REPLACE VIEW geodb.vertex_visit AS
SELECT r.visit_id, v.vertex_id, v.code, r.visited_on, r.visited_by, r.status, r.remarks,
       c.changed_at AS recorded_at, c.changed_by AS recorded_by,
       coalesce(v.geom, (SELECT geom FROM geodb.vertex_catalog WHERE vertex_id = v.vertex_id))::geometry(Point, 4326) AS geom,
       c.reason, r.import_id, r.file_line
FROM geodb._described_mark m JOIN geodb._live_visit r ON r.vertex_id = m.own_id JOIN geodb.vertex v ON v.vertex_id = m.vertex_id
JOIN geodb.change_set c ON c.revision = r.revision WHERE r.visited_on IS NOT NULL OR m.own_id = m.vertex_id;

CREATE OR REPLACE FUNCTION geodb.withdraw_visit(visit_id integer, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('withdraw a visit', reason);
BEGIN
    IF NOT EXISTS (SELECT FROM geodb._live_visit r WHERE r.visit_id = withdraw_visit.visit_id) THEN
        RAISE EXCEPTION 'There is no visit %, or it is already withdrawn.', visit_id USING CONSTRAINT = 'no-such-visit';
    END IF;
    INSERT INTO geodb.visit_withdrawal VALUES (visit_id, new_revision);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.withdraw_visit IS 'Takes a wrong visit out of use. It stays in the history.';

-- An update withdraws the visit and records another.
CREATE OR REPLACE FUNCTION geodb._write_visit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer;
BEGIN
    IF TG_OP = 'DELETE' THEN
        RAISE EXCEPTION 'A visit is never deleted.' USING CONSTRAINT = 'append-only', HINT = 'Use geodb.withdraw_visit.';
    ELSIF NEW.visited_on IS NULL THEN
        RAISE EXCEPTION 'The visit needs a date.' USING CONSTRAINT = 'visit-needs-date';
    END IF;
    NEW.status := geodb._status_meant(NEW.status);
    NEW.vertex_id := CASE WHEN (NEW.vertex_id, NEW.code) = (OLD.vertex_id, OLD.code) THEN OLD.vertex_id
                          ELSE geodb._mark_of_row(nullif(NEW.vertex_id, OLD.vertex_id), nullif(NEW.code, OLD.code)) END;
    new_revision := CASE TG_OP WHEN 'UPDATE' THEN geodb.withdraw_visit(OLD.visit_id, nullif(NEW.reason, OLD.reason))
                               ELSE geodb._begin_change('visit', NEW.reason) END;
    INSERT INTO geodb.visit_record (visit_id, vertex_id, revision, visited_on, visited_by, status, remarks)
    SELECT coalesce(max(visit_id), 0) + 1, NEW.vertex_id, new_revision, NEW.visited_on, nullif(btrim(NEW.visited_by), ''),
           NEW.status, nullif(btrim(NEW.remarks), '') FROM geodb.visit_record RETURNING visit_id INTO NEW.visit_id;
    SELECT * INTO NEW FROM geodb.vertex_visit WHERE visit_id = NEW.visit_id;
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON geodb.vertex_visit
FOR EACH ROW EXECUTE FUNCTION geodb._write_visit();

CREATE OR REPLACE FUNCTION geodb.visit_vertex(code text, visited_on date, status text, visited_by text DEFAULT NULL,
                                              remarks text DEFAULT NULL, reason text DEFAULT NULL) RETURNS integer
LANGUAGE sql AS $$
    INSERT INTO geodb.vertex_visit (code, visited_on, status, visited_by, remarks, reason)
    VALUES (code, visited_on, status, visited_by, remarks, reason) RETURNING visit_id
$$;
COMMENT ON FUNCTION geodb.visit_vertex IS 'Records a visit to a mark, and gives its number.';
