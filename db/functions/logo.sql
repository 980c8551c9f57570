-- The agency's logo. Datasheets show the latest row's.

CREATE OR REPLACE FUNCTION geodb.set_logo(content bytea, reason text DEFAULT NULL) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_change('set logo', reason);
BEGIN
    IF substr(content, 1, 8) <> '\x89504e470d0a1a0a' AND substr(content, 1, 3) <> '\xffd8ff' OR length(content) > 5000000 THEN
        RAISE EXCEPTION 'A logo is a PNG or JPEG picture of at most 5 MB.' USING CONSTRAINT = 'bad-logo';
    END IF;
    INSERT INTO geodb.agency_logo VALUES (new_revision, content);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.set_logo IS 'Sets the logo of datasheets, from a PNG or JPEG file''s bytes. NULL takes it off.';
