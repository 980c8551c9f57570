-- What a new database starts with. An agency's own additions and changes survive an upgrade.

INSERT INTO geodb.vertex_status VALUES
    ('active', 'Active', 'Activo'),
    ('damaged', 'Damaged', 'Dañado'),
    ('not_found', 'Not found', 'No localizado'),
    ('destroyed', 'Destroyed', 'Destruido')
ON CONFLICT DO NOTHING;

-- Tolerances: INEGI's, from Vidal 2020, table 9. The sigma of one run is the section tolerance over 2√2,
-- which makes that tolerance two sigmas of the difference between a forward and a backward run.
INSERT INTO geodb.leveling_order VALUES
    ('1-I', 'First order, class I', 'Primer orden, clase I', 1.1, 3, 4),
    ('1-II', 'First order, class II', 'Primer orden, clase II', 1.4, 4, 5),
    ('2-I', 'Second order, class I', 'Segundo orden, clase I', 2.1, 6, 6),
    ('2-II', 'Second order, class II', 'Segundo orden, clase II', 2.8, 8, 8),
    ('3', 'Third order', 'Tercer orden', 4.2, 12, 12)
ON CONFLICT DO NOTHING;

-- INEGI 2012, section VI.
INSERT INTO geodb.position_order VALUES ('5 cm', 0.05), ('10 cm', 0.10), ('20 cm', 0.20) ON CONFLICT DO NOTHING;

-- The UNAM thesis, table 2.
INSERT INTO geodb.horizontal_class VALUES
    ('1', 'First order', 'Primer orden', 100000),
    ('2-I', 'Second order, class I', 'Segundo orden, clase I', 50000),
    ('2-II', 'Second order, class II', 'Segundo orden, clase II', 20000),
    ('3-I', 'Third order, class I', 'Tercer orden, clase I', 10000),
    ('3-II', 'Third order, class II', 'Tercer orden, clase II', 5000)
ON CONFLICT DO NOTHING;

DO $$
DECLARE
    defaults CONSTANT jsonb := '{"frame": "ITRF2008", "epoch": "2010.0", "height_system": "orthometric",
                                 "vertical_datum": "local", "gravity_datum": "IGSN71", "plate_model": "ITRF2005",
                                 "w0_m2s2": "62636853.4"}';
    missing jsonb := defaults - ARRAY(SELECT name FROM geodb.convention);
BEGIN
    IF missing <> '{}' THEN
        PERFORM geodb._begin_change('install');
        INSERT INTO geodb.convention SELECT key, geodb._open_revision(), value FROM jsonb_each_text(missing);
    END IF;
END $$;

-- Built-in data are imports with negative numbers, so any file supersedes them. True if the rows are still to come.
CREATE OR REPLACE FUNCTION geodb._begin_built_in(id integer, kind text, title text, source text, row_count integer)
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    content bytea := convert_to(title || ': ' || source, 'UTF8');
BEGIN
    IF EXISTS (SELECT FROM geodb.file_import WHERE import_id = id) THEN
        RETURN false;
    END IF;
    PERFORM geodb._begin_change('install', source);
    INSERT INTO geodb.source_file VALUES (encode(sha256(content), 'hex'), content);
    INSERT INTO geodb.file_import (import_id, revision, kind, file, sha256, options, row_count)
    VALUES (id, geodb._open_revision(), kind, title, encode(sha256(content), 'hex'), '{}', row_count);
    RETURN true;
END $$;

-- The offsets of North America's datums change by over a meter across the continent, so none is built in.
DO $$
BEGIN
    IF geodb._begin_built_in(-4, 'datums', 'Vertical datums', 'IAG 2015, resolution 1; Vidal Vega 2020, 3.4.2', 3) THEN
        INSERT INTO geodb.datum_record (import_id, file_line, revision, datum, potential_m2s2, sigma_m2s2, tide_system, description)
        SELECT -4, line, geodb._open_revision(), datum, potential, sigma, tide, description FROM (VALUES
            (1, 'IHRS', 62636853.4, 0, 'mean-tide', 'International Height Reference System'),
            (2, 'NAVD88', NULL, NULL, NULL, 'North American Vertical Datum of 1988'),
            (3, 'NAVD29', NULL, NULL, NULL, 'Mean sea level at several gauges, as adjusted in 1929 and after')
        ) AS known (line, datum, potential, sigma, tide, description);
    END IF;
END $$;
