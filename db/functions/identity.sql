-- Renaming a mark, giving it other codes, merging duplicates, and resets. Each returns its revision.

CREATE OR REPLACE FUNCTION geodb._row_of_code(of_code text) RETURNS geodb.vertex
LANGUAGE sql STABLE
RETURN (SELECT v FROM geodb.vertex v WHERE v.code_key = geodb._key(of_code) AND v.local_network_id IS NULL);

CREATE OR REPLACE FUNCTION geodb._new_code(typed text) RETURNS text
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    code text := regexp_replace(normalize(typed, NFC), '^[\s\u00a0]+|[\s\u00a0]+$', '', 'g');
BEGIN
    IF coalesce(code, '') !~ '^[^[:cntrl:]]{1,200}$' THEN
        RAISE EXCEPTION 'A code has 1 to 200 printable characters.' USING CONSTRAINT = 'vertex-needs-code';
    END IF;
    RETURN code;
END $$;

CREATE OR REPLACE FUNCTION geodb._add_vertex(new_code text) RETURNS integer
LANGUAGE sql AS $$
    INSERT INTO geodb.vertex (vertex_id, revision, code)
    SELECT coalesce(max(vertex_id), 0) + 1, geodb._open_revision(), new_code FROM geodb.vertex RETURNING vertex_id
$$;

CREATE OR REPLACE FUNCTION geodb._refuse_taken_code(holder geodb.vertex) RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RAISE EXCEPTION 'The code % is taken: %.', holder.code, CASE WHEN holder.kept_id IS NULL THEN 'a mark has it'
                                                                 ELSE 'it finds ' || geodb._code(holder.vertex_id) END
        USING CONSTRAINT = 'code-taken', HINT = 'A code that was ever used keeps its mark. If the two are one mark, merge them.';
END $$;

-- Whether nothing was ever said of a vertex but its code, as after an alias that was taken back.
CREATE OR REPLACE FUNCTION geodb._is_blank(v geodb.vertex) RETURNS boolean
LANGUAGE sql STABLE
RETURN v.kept_id IS NULL AND geodb._same_marks(v.vertex_id) = ARRAY[v.vertex_id]
   AND NOT EXISTS (SELECT FROM geodb.vertex_catalog c WHERE c.vertex_id = v.vertex_id)
   AND NOT EXISTS (SELECT FROM geodb._observation_mark m WHERE m.vertex_id = v.vertex_id);

-- The two rows exchange their codes, so the former code has a row too.
CREATE OR REPLACE FUNCTION geodb._exchange_codes(change geodb.identity_change) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    ids CONSTANT integer[] := array_remove(ARRAY[change.vertex_id, change.other_vertex_id], NULL);
BEGIN
    PERFORM geodb._drop_terms('code', array_agg(vertex_id), array_agg(geodb._loose_code(code))) FROM geodb.vertex WHERE vertex_id = ANY (ids);
    UPDATE geodb.vertex SET code = chr(1) WHERE vertex_id = change.other_vertex_id;  -- codes are unique after each row
    UPDATE geodb.vertex SET code = change.code WHERE vertex_id = change.vertex_id;
    UPDATE geodb.vertex SET code = change.other_code, renamed_id = change.vertex_id WHERE vertex_id = change.other_vertex_id;
    PERFORM geodb._add_terms('code', array_agg(vertex_id), array_agg(geodb._loose_code(code))) FROM geodb.vertex WHERE vertex_id = ANY (ids);
END $$;

CREATE OR REPLACE FUNCTION geodb._follow_identity_change() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    same integer[] := ARRAY(SELECT DISTINCT unnest(geodb._same_marks(geodb._kept(id)))
                            FROM unnest(array_remove(ARRAY[NEW.vertex_id, NEW.other_vertex_id], NULL)) id);
BEGIN
    IF NEW.kind = 'rename' THEN
        PERFORM geodb._exchange_codes(NEW);
    END IF;
    UPDATE geodb.vertex v SET kept_id = nullif(geodb._kept_at(v.vertex_id, NEW.revision), v.vertex_id) WHERE v.vertex_id = ANY (same);
    UPDATE geodb.vertex v SET merged_ids = (
        SELECT array_agg(d.vertex_id ORDER BY d.vertex_id) FROM geodb.vertex d, geodb._link_at(d.vertex_id, NEW.revision) link
        WHERE d.kept_id = v.vertex_id AND link.kind = 'merge') WHERE v.vertex_id = ANY (same);
    IF NEW.undoes IS NOT NULL THEN  -- the records of that change are void
        PERFORM geodb._fold_records(ARRAY(SELECT vertex_id FROM geodb.vertex_record WHERE vertex_id = ANY (same) AND revision = NEW.undoes));
    END IF;
    PERFORM geodb._fold_descriptions(same), geodb._fold_visits(same);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER follow AFTER INSERT ON geodb.identity_change
FOR EACH ROW EXECUTE FUNCTION geodb._follow_identity_change();

-- Records the change that is open, and puts the observations of its marks where they then belong.
CREATE OR REPLACE FUNCTION geodb._change_identity(mark integer, other integer, reset_on date DEFAULT NULL, undoes integer DEFAULT NULL)
RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    affected bigint[] := geodb._observations_of(geodb._same_marks(geodb._kept(mark)) || geodb._same_marks(geodb._kept(other)));
BEGIN
    INSERT INTO geodb.identity_change
    SELECT c.revision, c.action, mark, other, a.code, b.code, reset_on, undoes FROM geodb.change_set c, geodb.vertex a, geodb.vertex b
    WHERE (c.revision, a.vertex_id, b.vertex_id) = (geodb._open_revision(), mark, other);
    PERFORM geodb._reassign(affected);
    RETURN geodb._open_revision();
END $$;

CREATE OR REPLACE FUNCTION geodb.rename_vertex(old_code text, new_code text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('rename', reason);
    mark integer := geodb._known_mark(old_code);
    wanted text := geodb._new_code(new_code);
    holder geodb.vertex := geodb._row_of_code(wanted);
    holder_id integer := holder.vertex_id;
BEGIN
    IF wanted = geodb._code(mark) THEN
        RAISE EXCEPTION 'The mark has the code % already.', wanted USING CONSTRAINT = 'code-unchanged';
    ELSIF holder_id IS NULL THEN
        holder_id := geodb._add_vertex(wanted);
    ELSIF holder_id <> mark AND NOT geodb._is_blank(holder) AND NOT EXISTS (
        SELECT FROM geodb._link_at(holder_id, new_revision) link WHERE link.vertex_id = mark AND link.kind <> 'merge')
    THEN
        IF holder.kept_id = mark THEN
            RAISE EXCEPTION '% was merged into this mark, and needs its code in case that is undone.', holder.code
                USING CONSTRAINT = 'code-taken', HINT = 'To keep that code, undo the merge and merge the other way.';
        END IF;
        PERFORM geodb._refuse_taken_code(holder);
    END IF;
    INSERT INTO geodb.identity_change VALUES (new_revision, 'rename', mark, nullif(holder_id, mark), wanted, geodb._code(mark));
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.rename_vertex IS 'Gives a mark a new code. The former one keeps finding it.';

CREATE OR REPLACE FUNCTION geodb.alias_vertex(code text, other_code text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('alias', reason);
    mark integer := geodb._known_mark(code);
    holder geodb.vertex := geodb._row_of_code(geodb._new_code(other_code));
BEGIN
    IF holder.vertex_id = mark OR holder.vertex_id IS NOT NULL AND NOT geodb._is_blank(holder) THEN
        PERFORM geodb._refuse_taken_code(holder);
    END IF;
    RETURN geodb._change_identity(mark, coalesce(holder.vertex_id, geodb._add_vertex(geodb._new_code(other_code))));
END $$;
COMMENT ON FUNCTION geodb.alias_vertex IS 'Gives a mark another code, by which it is found too.';

CREATE OR REPLACE FUNCTION geodb.unalias_vertex(other_code text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('unalias', reason);
    link geodb.identity_change := (SELECT l FROM geodb._link_at((geodb._row_of_code(other_code)).vertex_id, new_revision) l);
BEGIN
    IF link.kind IS DISTINCT FROM 'alias' THEN
        RAISE EXCEPTION '% is no alias.', other_code
            USING CONSTRAINT = 'not-an-alias', HINT = 'A former code stays with its mark, and a duplicate is parted by unmerge.';
    END IF;
    RETURN geodb._change_identity(link.vertex_id, link.other_vertex_id, undoes => link.revision);
END $$;
COMMENT ON FUNCTION geodb.unalias_vertex IS 'Takes an alias back. What was imported under it becomes a mark of its own.';

-- Why two marks are probably not one.
CREATE OR REPLACE FUNCTION geodb._doubts_of_merge(duplicate_id integer, kept_id integer) RETURNS SETOF text
LANGUAGE sql STABLE SET jit = off
BEGIN ATOMIC
    WITH a AS MATERIALIZED (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = duplicate_id),
         b AS MATERIALIZED (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = _doubts_of_merge.kept_id),
         held AS MATERIALIZED (SELECT * FROM geodb._held_value WHERE vertex_id IN (duplicate_id, _doubts_of_merge.kept_id))
    SELECT format('their %s differ by %s %s', what, round(apart::numeric, 3), unit) FROM a, b, LATERAL (VALUES
        ('official heights', abs(a.height_m - b.height_m), 'm',
         CASE WHEN (a.vertical_datum, a.height_system) = (b.vertical_datum, b.height_system) THEN 0.1 ELSE 2 END),
        ('heights', CASE WHEN num_nulls(a.height_m, b.height_m) > 0
                         THEN abs(coalesce(a.height_m, a.listed_height_m) - coalesce(b.height_m, b.listed_height_m)) END, 'm', 2),
        ('held heights', (SELECT max(abs(x.height_m - y.height_m)) FROM held x JOIN held y USING (network_id, kind)
                          WHERE x.vertex_id <> y.vertex_id), 'm', 0.1),
        ('values of gravity', CASE WHEN a.gravity_source IN ('adjusted', 'adopted') AND b.gravity_source IN ('adjusted', 'adopted')
                                        AND a.gravity_datum = b.gravity_datum THEN abs(a.gravity_mgal - b.gravity_mgal) END, 'mGal', 0.5),
        ('places', ST_Distance(geodb._point(a.lat_deg, a.lon_deg)::geography, geodb._point(b.lat_deg, b.lon_deg)::geography), 'm',
         CASE WHEN a.position_source = 'adjusted' AND b.position_source = 'adjusted' AND (a.frame, a.epoch) = (b.frame, b.epoch)
              THEN 0.5 ELSE 100 END)) AS compared (what, apart, unit, most)
    WHERE apart > most
    UNION ALL
    SELECT format('observations join the two, and would be excluded: %s', string_agg(observation_id::text, ', ' ORDER BY observation_id))
    FROM (SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = duplicate_id
          INTERSECT SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = _doubts_of_merge.kept_id) joining
    WHERE NOT (SELECT excluded FROM geodb._observation_state s WHERE s.observation_id = joining.observation_id ORDER BY amendment DESC LIMIT 1)
    HAVING count(*) > 0;
END;

-- A record of the open change, with what the duplicate has and the kept mark lacks.
CREATE OR REPLACE FUNCTION geodb._fill_from_duplicate(duplicate geodb.vertex, kept geodb.vertex) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    said geodb.vertex_record;
BEGIN
    IF kept.lat_deg IS NULL THEN
        SELECT duplicate.lat_deg, duplicate.lon_deg, duplicate.h_m, duplicate.frame, duplicate.epoch
        INTO said.lat_deg, said.lon_deg, said.h_m, said.frame, said.epoch;
    END IF;
    IF kept.height_m IS NULL THEN
        SELECT duplicate.height_m, duplicate.height_system, duplicate.vertical_datum INTO said.height_m, said.height_system, said.vertical_datum;
    END IF;
    said.name := CASE WHEN kept.name IS NULL THEN duplicate.name END;
    said.attributes := nullif(duplicate.attributes - ARRAY(SELECT jsonb_object_keys(kept.attributes)), '{}');
    IF NOT said IS NULL THEN
        said.vertex_id := kept.vertex_id;
        said.revision := geodb._open_revision();
        INSERT INTO geodb.vertex_record SELECT said.*;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION geodb.merge_vertices(duplicate text, kept text, reason text, force boolean DEFAULT false) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('merge', reason);
    duplicate_id integer := geodb._known_mark(duplicate);
    mark integer := geodb._known_mark(kept);
    named geodb.vertex := geodb._row_of_code(duplicate);
    doubts text;
BEGIN
    IF duplicate_id = mark THEN
        RAISE EXCEPTION '% and % are one mark already.', duplicate, kept USING CONSTRAINT = 'one-mark-already';
    ELSIF named.kept_id IS NOT NULL AND (SELECT kind = 'merge' OR vertex_id <> named.kept_id FROM geodb._link_at(named.vertex_id, new_revision)) THEN
        RAISE EXCEPTION '% was merged into % already.', duplicate, geodb._code(duplicate_id)
            USING CONSTRAINT = 'merged-already', HINT = 'Undo that merge first, or name the mark that was kept.';
    ELSIF geodb._was_reset(duplicate_id) AND geodb._was_reset(mark) THEN
        RAISE EXCEPTION 'Both % and % have a reset in their history.', duplicate, kept
            USING CONSTRAINT = 'both-reset', HINT = 'Undo the resets of one of them first.';
    END IF;
    doubts := (SELECT string_agg(doubt, '; ') FROM geodb._doubts_of_merge(duplicate_id, mark) doubt);
    IF doubts IS NOT NULL AND force IS NOT TRUE THEN
        RAISE EXCEPTION '% and % are probably two marks: %.', duplicate, kept, doubts
            USING CONSTRAINT = 'probably-two-marks',
                  HINT = 'If one was set in place of the other, record a reset. If they are one mark, add --force (in SQL, force => true).';
    END IF;
    PERFORM geodb._fill_from_duplicate(a, b) FROM geodb.vertex a, geodb.vertex b WHERE (a.vertex_id, b.vertex_id) = (duplicate_id, mark);
    RETURN geodb._change_identity(mark, duplicate_id);
END $$;
COMMENT ON FUNCTION geodb.merge_vertices IS 'Makes a duplicate part of the mark that is kept, with all its observations.';

CREATE OR REPLACE FUNCTION geodb.unmerge_vertex(duplicate text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('unmerge', reason);
    link geodb.identity_change := (SELECT l FROM geodb._link_at((geodb._row_of_code(duplicate)).vertex_id, new_revision) l);
BEGIN
    IF link.kind <> 'merge' THEN  -- another code of the duplicate
        link := (SELECT l FROM geodb._link_at(link.vertex_id, new_revision) l);
    END IF;
    IF link.kind IS DISTINCT FROM 'merge' THEN
        RAISE EXCEPTION '% is not merged into another mark.', duplicate
            USING CONSTRAINT = 'not-merged', HINT = 'Name the duplicate, not the mark that was kept.';
    ELSIF EXISTS (SELECT FROM geodb.vertex_record lent, geodb._link_at(link.vertex_id, new_revision) onward, geodb.vertex_record passed
                  WHERE (lent.vertex_id, lent.revision) = (link.vertex_id, link.revision)
                    AND (passed.vertex_id, passed.revision) = (onward.vertex_id, onward.revision)) THEN
        RAISE EXCEPTION '% lent its description to %, which was then merged too.', duplicate, link.code
            USING CONSTRAINT = 'merged-onward', HINT = 'Undo the later merge first.';
    END IF;
    RETURN geodb._change_identity(link.vertex_id, link.other_vertex_id, undoes => link.revision);
END $$;
COMMENT ON FUNCTION geodb.unmerge_vertex IS 'Undoes a merge. The duplicate gets back all that was imported under its codes.';

CREATE OR REPLACE FUNCTION geodb.reset_vertex(old_code text, new_code text, reset_on date, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    place_decimals CONSTANT integer := 5;  -- a meter: good for the map, and no position of the new mark
    new_revision integer := geodb._begin_reasoned_change('reset', reason);
    old_id integer := geodb._known_mark(old_code);
    new_id integer := coalesce(geodb._vertex_id(geodb._new_code(new_code)), geodb._add_vertex(geodb._new_code(new_code)));
    later geodb._reset := geodb._reset_after(old_id);
    earlier geodb._reset := geodb._reset_before(old_id);
    too_early bigint;
BEGIN
    IF (reset_on BETWEEN '1600-01-01' AND geodb._latest_today()) IS NOT TRUE THEN
        RAISE EXCEPTION 'A reset needs its date, which is not in the future.' USING CONSTRAINT = 'impossible-reset-date';
    ELSIF new_id = old_id THEN
        RAISE EXCEPTION '% and % are one mark. The new mark needs a code of its own.', old_code, new_code USING CONSTRAINT = 'one-mark-already';
    ELSIF later.revision IS NOT NULL THEN
        RAISE EXCEPTION '% was replaced by % on % already.', old_code, geodb._code(later.new_id), later.reset_on
            USING CONSTRAINT = 'reset-already', HINT = 'Reset the newer mark, or undo that reset.';
    ELSIF reset_on <= earlier.reset_on THEN
        RAISE EXCEPTION '% was set on %, so it can only be replaced after that.', old_code, earlier.reset_on USING CONSTRAINT = 'impossible-reset-date';
    ELSIF geodb._was_reset(new_id) THEN
        RAISE EXCEPTION '% is part of another reset already.', new_code USING CONSTRAINT = 'reset-already';
    END IF;
    SELECT min(own.observation_id) INTO too_early
    FROM (SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = new_id
          EXCEPT SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = old_id) own,
         LATERAL (SELECT * FROM geodb._observation_state s WHERE s.observation_id = own.observation_id ORDER BY amendment DESC LIMIT 1) last
    WHERE NOT last.excluded AND (last.state ->> 'observed_at')::timestamp < reset_on;
    IF too_early IS NOT NULL THEN
        RAISE EXCEPTION '% was observed before %, in observation %. So it cannot have been set on that day.', new_code, reset_on, too_early
            USING CONSTRAINT = 'observed-before-reset', HINT = 'Check the code and the date, or correct that observation.';
    END IF;

    INSERT INTO geodb.vertex_record (vertex_id, revision, lat_deg, lon_deg, frame, epoch)
    SELECT new_id, new_revision, round(c.lat_deg::numeric, place_decimals), round(c.lon_deg::numeric, place_decimals), c.frame, c.epoch
    FROM geodb.vertex_catalog c WHERE c.vertex_id = old_id AND c.lat_deg IS NOT NULL
      AND (SELECT lat_deg FROM geodb.vertex WHERE vertex_id = new_id) IS NULL;
    INSERT INTO geodb.visit_record (visit_id, vertex_id, revision, status)
    SELECT coalesce(max(visit_id), 0) + 1, old_id, new_revision, 'destroyed' FROM geodb.visit_record;
    RETURN geodb._change_identity(old_id, new_id, reset_on);
END $$;
COMMENT ON FUNCTION geodb.reset_vertex IS
    'Records that a new mark stands in place of an old one from a date. Dated observations go to the mark of their day.';

CREATE OR REPLACE FUNCTION geodb.unreset_vertex(new_code text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('unreset', reason);
    undone geodb._reset := geodb._reset_before(geodb._known_mark(new_code));
BEGIN
    IF undone.revision IS NULL THEN
        RAISE EXCEPTION '% replaces no other mark.', new_code USING CONSTRAINT = 'not-reset', HINT = 'Name the new mark, not the old one.';
    END IF;
    INSERT INTO geodb.visit_withdrawal SELECT visit_id, new_revision FROM geodb._live_visit
    WHERE (vertex_id, revision) = (undone.old_id, undone.revision);
    RETURN geodb._change_identity(undone.old_id, undone.new_id, undone.reset_on, undone.revision);
END $$;
COMMENT ON FUNCTION geodb.unreset_vertex IS 'Undoes a reset. Each observation goes back to the mark that its file named.';
