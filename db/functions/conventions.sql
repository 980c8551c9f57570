-- What each convention may be, and setting them. This file follows db/data, because the rules read it.

CREATE OR REPLACE FUNCTION geodb._convention_names() RETURNS text[]
LANGUAGE sql STABLE
RETURN ARRAY(SELECT name FROM geodb.convention
             UNION SELECT unnest(ARRAY['country', 'projection', 'extent', 'agency_name', 'built_in_stations']) ORDER BY 1);

-- A national frame may have any name. One that poses as a global frame must exist: that is a series, perhaps
-- misspelled, and a year, perhaps with letters for its ones and zeros.
CREATE OR REPLACE FUNCTION geodb._is_frame_or_label(typed text) RETURNS boolean
LANGUAGE sql STABLE
RETURN (SELECT EXISTS (SELECT FROM geodb.frame_alias WHERE geodb._bare(alias) = bare)
            OR bare ~ '^(itrf(88|89|90|91)|sirgas1995)$'  -- real, though we have no parameters for them
            OR (bare = 'itrf' OR series ~ '^(.itrf|i.trf|it.rf|itr.f|itrf.|trf|irf|itf|itr)$'
                OR letters IN ('firt', 'gis', 'bgi', 'cgi', 'agirss')) IS NOT TRUE
        FROM geodb._bare(typed) bare, substring(bare, '^([a-z]+)[0-9][0-9ol]*$') series,
             LATERAL (SELECT string_agg(letter, '' ORDER BY letter COLLATE "C") AS letters
                      FROM regexp_split_to_table(series, '') letter) sorted);

CREATE OR REPLACE FUNCTION geodb._is_extent(typed text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN typed || ',' ~ '^( *-?[0-9]{1,3}(\.[0-9]{0,30})?(e-[0-9]{1,2})? *,){4}$' THEN (
    SELECT -180 <= edge[1] AND edge[1] < edge[3] AND edge[3] <= 180 AND -90 <= edge[2] AND edge[2] < edge[4] AND edge[4] <= 90
    FROM CAST(string_to_array(typed, ',') AS float8[]) edge) ELSE false END;

-- NULL for a system that PostGIS does not list.
CREATE OR REPLACE FUNCTION geodb._is_projected(code text) RETURNS boolean
LANGUAGE sql STABLE
RETURN (SELECT bool_or(srtext LIKE 'PROJ%') FROM spatial_ref_sys WHERE upper(auth_name) || ':' || auth_srid = upper(code));

CREATE OR REPLACE FUNCTION geodb._is_valid_convention(name text, value text) RETURNS boolean
LANGUAGE sql STABLE
RETURN coalesce(value ~ '\S' AND CASE name
    WHEN 'height_system' THEN value IN ('orthometric', 'normal', 'dynamic', 'leveled')
    WHEN 'w0_m2s2' THEN value ~ '^6263[67][0-9]{3}(\.[0-9]+)?$'
    WHEN 'epoch' THEN CASE WHEN value ~ '^[0-9]{4}(\.[0-9]*)?$' THEN value::float8 BETWEEN 1950 AND 2100 END
    WHEN 'plate_model' THEN upper(value) IN (SELECT model FROM geodb.plate_pole JOIN geodb._imports_at(geodb._now()) USING (import_id))
    WHEN 'built_in_stations' THEN value IN ('rgna', 'none')
    WHEN 'frame' THEN geodb._is_frame_or_label(value)
    WHEN 'extent' THEN geodb._is_extent(value)
    -- The commands' PROJ may know systems that the server's does not.
    WHEN 'projection' THEN coalesce(geodb._is_projected(value), value ~ '^\s*(\w+:\w|\+?proj=|\w+\[|\{)')
    ELSE true END, false);

CREATE OR REPLACE FUNCTION geodb._check_convention() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.name <> ALL (geodb._convention_names()) THEN
        RAISE EXCEPTION 'There is no convention "%".', NEW.name USING CONSTRAINT = 'no-such-convention',
            HINT = 'The conventions are: ' || array_to_string(geodb._convention_names(), ', ') || '.';
    ELSIF NOT geodb._is_valid_convention(NEW.name, NEW.value) THEN
        RAISE EXCEPTION 'The convention % cannot be "%".', NEW.name, coalesce(NEW.value, '')
            USING CONSTRAINT = 'bad-convention', HINT = 'It is ' || CASE NEW.name
                WHEN 'height_system' THEN 'orthometric, normal, dynamic or leveled.'
                WHEN 'w0_m2s2' THEN 'a potential such as 62636853.4.'
                WHEN 'epoch' THEN 'a decimal year such as 2010.0.'
                WHEN 'plate_model' THEN 'a plate model of the view motion_model.'
                WHEN 'built_in_stations' THEN 'rgna or none.'
                WHEN 'frame' THEN 'a frame of the table frame_alias, or the name of a national one.'
                WHEN 'extent' THEN 'west,south,east,north in degrees.'
                WHEN 'projection' THEN 'a projected system such as EPSG:9377.'
                ELSE 'never empty.' END;
    END IF;
    IF NEW.name = 'frame' THEN
        NEW.value := coalesce((SELECT alias FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(NEW.value)), NEW.value);
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER check_convention BEFORE INSERT ON geodb.convention
FOR EACH ROW EXECUTE FUNCTION geodb._check_convention();

CREATE OR REPLACE FUNCTION geodb.set_conventions(conventions jsonb, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('set conventions', reason);
BEGIN
    IF jsonb_typeof(conventions) IS DISTINCT FROM 'object' OR conventions = '{}'
       OR conventions @? 'strict $.* ? (@.type() != "string" && @.type() != "number")' THEN
        RAISE EXCEPTION 'Give the conventions as JSON, such as {"vertical_datum": "NAVD88"}.' USING CONSTRAINT = 'not-conventions';
    ELSIF conventions ? 'projection' AND geodb._is_projected(conventions ->> 'projection') IS NULL THEN
        RAISE EXCEPTION 'PostGIS does not list the system "%".', conventions ->> 'projection'
            USING CONSTRAINT = 'unlisted-projection', HINT = 'Give a code such as EPSG:9377. The command line takes any system that PROJ knows.';
    END IF;
    INSERT INTO geodb.convention SELECT key, new_revision, btrim(value) FROM jsonb_each_text(conventions);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.set_conventions IS 'Changes conventions, all or none. Stored data keep their labels.';

-- SQL reads no files, so these repeat geodb/countries. A test holds the two equal.
CREATE OR REPLACE FUNCTION geodb.use_country(country text, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('set conventions', reason);
    profiles CONSTANT jsonb := '{
        "colombia": {"country": "colombia", "frame": "ITRF2014", "epoch": "2018.0", "plate_model": "ITRF2014",
                     "projection": "EPSG:9377", "extent": "-81.8,-4.3,-66.8,13.5", "built_in_stations": "none"},
        "mexico": {"country": "mexico", "frame": "ITRF2008", "epoch": "2010.0", "plate_model": "ITRF2005",
                   "projection": "EPSG:6372", "extent": "-118.5,14.5,-86.6,32.8", "built_in_stations": "rgna"}}';
    profile jsonb := profiles -> replace(geodb._key(country), 'é', 'e');
BEGIN
    IF profile IS NULL THEN
        RAISE EXCEPTION 'There is no profile for "%".', country USING CONSTRAINT = 'no-profile', HINT = format(
            'The countries are: %s. For another, call geodb.set_conventions.',
            (SELECT string_agg(name, ', ' ORDER BY name) FROM jsonb_object_keys(profiles) name));
    END IF;
    INSERT INTO geodb.convention SELECT key, new_revision, value FROM jsonb_each_text(profile);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.use_country IS 'Takes a built-in country''s frame, epoch, plate model, projection and extent.';
