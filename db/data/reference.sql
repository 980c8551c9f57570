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

DO $$
DECLARE
    defaults CONSTANT jsonb := '{"frame": "ITRF2008", "epoch": "2010.0", "height_system": "orthometric",
                                 "vertical_datum": "local", "gravity_datum": "IGSN71"}';
    missing jsonb := defaults - ARRAY(SELECT name FROM geodb.convention);
BEGIN
    IF missing <> '{}' THEN
        PERFORM geodb._begin_change('install');
        INSERT INTO geodb.convention SELECT key, geodb._open_revision(), value FROM jsonb_each_text(missing);
    END IF;
END $$;
