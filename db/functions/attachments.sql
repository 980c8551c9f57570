-- Photos and sketches of marks.

-- By a file's first bytes. NULL for any other kind: SVG and HTML could run a script in a reader's browser.
CREATE OR REPLACE FUNCTION geodb._media_type(content bytea) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT media_type FROM (VALUES
            ('image/jpeg', '^ffd8ff'), ('image/png', '^89504e470d0a1a0a'), ('image/gif', '^474946383[79]61'),
            ('image/webp', '^52494646.{8}57454250'), ('image/tiff', '^(49492a00|4d4d002a)'),
            ('image/heic', '^.{8}66747970686569(63|78)'), ('application/pdf', '^255044462d')
        ) AS known (media_type, signature) WHERE encode(substr(content, 1, 12), 'hex') ~ signature LIMIT 1);

CREATE OR REPLACE VIEW geodb.vertex_attachment AS
SELECT a.attachment_id, v.vertex_id, v.code, a.file, a.media_type, a.caption, octet_length(a.content) AS size_bytes, a.content,
       c.changed_at AS added_at, c.changed_by AS added_by, c.reason
FROM geodb._described_mark m JOIN geodb.attachment_record a ON a.vertex_id = m.own_id JOIN geodb.vertex v ON v.vertex_id = m.vertex_id
JOIN geodb.change_set c ON c.revision = a.revision
WHERE NOT EXISTS (SELECT FROM geodb.attachment_withdrawal w WHERE w.attachment_id = a.attachment_id);

-- The attachment of a mark that has these bytes, or NULL.
CREATE OR REPLACE FUNCTION geodb._same_attachment(of_vertex_id integer, bytes bytea) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT min(attachment_id) FROM geodb.vertex_attachment WHERE vertex_id = of_vertex_id AND content = bytes);

CREATE OR REPLACE FUNCTION geodb.withdraw_attachment(attachment_id integer, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('withdraw an attachment', reason);
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.vertex_attachment a WHERE a.attachment_id = withdraw_attachment.attachment_id) THEN
        RAISE EXCEPTION 'There is no attachment %, or it is already withdrawn.', attachment_id USING CONSTRAINT = 'no-such-attachment';
    END IF;
    INSERT INTO geodb.attachment_withdrawal VALUES (attachment_id, new_revision);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.withdraw_attachment IS 'Takes a wrong photo or sketch out of use. Its bytes are kept.';

-- An update withdraws the attachment and adds another.
CREATE OR REPLACE FUNCTION geodb._write_attachment() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    most_bytes CONSTANT integer := 10000000;
    new_revision integer;
    same_id integer;
BEGIN
    IF TG_OP = 'DELETE' THEN
        RAISE EXCEPTION 'An attachment is never deleted.' USING CONSTRAINT = 'append-only', HINT = 'Use geodb.withdraw_attachment.';
    END IF;
    NEW.media_type := geodb._media_type(NEW.content);
    NEW.file := coalesce(nullif(btrim(regexp_replace(NEW.file, '^.*[/\\]', '')), ''), 'attachment.' || split_part(NEW.media_type, '/', 2), 'The file');
    IF octet_length(NEW.content) > most_bytes THEN
        RAISE EXCEPTION '% has % bytes, and the limit is 10 MB.', NEW.file, octet_length(NEW.content)
            USING CONSTRAINT = 'attachment-too-large', HINT = 'Save a smaller copy, and attach that.';
    ELSIF NEW.media_type IS NULL THEN
        RAISE EXCEPTION '% is not a JPEG, PNG, GIF, WebP, TIFF or HEIC picture, nor a PDF.', NEW.file USING CONSTRAINT = 'not-a-picture';
    END IF;
    NEW.vertex_id := CASE WHEN (NEW.vertex_id, NEW.code) = (OLD.vertex_id, OLD.code) THEN OLD.vertex_id
                          ELSE geodb._mark_of_row(nullif(NEW.vertex_id, OLD.vertex_id), nullif(NEW.code, OLD.code)) END;
    new_revision := CASE TG_OP WHEN 'UPDATE' THEN geodb.withdraw_attachment(OLD.attachment_id, nullif(NEW.reason, OLD.reason))
                               ELSE geodb._begin_change('attach', NEW.reason) END;
    same_id := geodb._same_attachment(NEW.vertex_id, NEW.content);
    IF same_id IS NOT NULL THEN
        RAISE EXCEPTION 'The mark already has %, as attachment %.', NEW.file, same_id USING CONSTRAINT = 'attachment-repeated';
    END IF;
    INSERT INTO geodb.attachment_record (attachment_id, vertex_id, revision, file, media_type, caption, content)
    SELECT coalesce(max(attachment_id), 0) + 1, NEW.vertex_id, new_revision, NEW.file, NEW.media_type,
           nullif(btrim(NEW.caption), ''), NEW.content FROM geodb.attachment_record RETURNING attachment_id INTO NEW.attachment_id;
    SELECT * INTO NEW FROM geodb.vertex_attachment WHERE attachment_id = NEW.attachment_id;
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON geodb.vertex_attachment
FOR EACH ROW EXECUTE FUNCTION geodb._write_attachment();

CREATE OR REPLACE FUNCTION geodb.attach_to_vertex(code text, file text, content bytea, caption text DEFAULT NULL,
                                                  reason text DEFAULT NULL) RETURNS integer
LANGUAGE sql AS $$
    INSERT INTO geodb.vertex_attachment (code, file, content, caption, reason)
    VALUES (code, file, content, caption, reason) RETURNING attachment_id
$$;
COMMENT ON FUNCTION geodb.attach_to_vertex IS 'Stores a photo or sketch of a mark, of up to 10 MB, and gives its number.';

-- For geodb.vertex_history. A status that was listed or edited is there already, with its record.
CREATE OR REPLACE FUNCTION geodb._visit_and_attachment_events(of_vertex_id integer)
RETURNS TABLE (revision integer, import_id integer, file_line integer, event text, content jsonb)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH visit AS (
        SELECT *, jsonb_strip_nulls(to_jsonb(r) - '{vertex_id, revision, import_id, file_line}'::text[]) AS content
        FROM geodb.visit_record r WHERE vertex_id = ANY (geodb._with_duplicates(of_vertex_id))
    ), attachment AS (
        SELECT attachment_id, revision,
               jsonb_strip_nulls(jsonb_build_object('attachment_id', attachment_id, 'file', file, 'caption', caption)) AS content
        FROM geodb.attachment_record WHERE vertex_id = ANY (geodb._with_duplicates(of_vertex_id))
    )
    SELECT revision, import_id, file_line, 'visited', content FROM visit v
    WHERE NOT EXISTS (SELECT FROM geodb.vertex_record r WHERE (r.vertex_id, r.revision) = (v.vertex_id, v.revision))
    UNION ALL SELECT w.revision, NULL, NULL, 'withdrew a visit', content FROM visit JOIN geodb.visit_withdrawal w USING (visit_id)
    UNION ALL SELECT revision, NULL, NULL, 'attached', content FROM attachment
    UNION ALL SELECT w.revision, NULL, NULL, 'withdrew an attachment', content
              FROM attachment JOIN geodb.attachment_withdrawal w USING (attachment_id)
$$;
