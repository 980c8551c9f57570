-- The IERS's parameters from ITRF2020 at 2015.0: Tx, Ty, Tz (mm), D (ppb), Rx, Ry, Rz (mas), and their yearly rates.
INSERT INTO geodb.frame VALUES
    ('ITRF2020', '{0, 0, 0, 0, 0, 0, 0}', '{0, 0, 0, 0, 0, 0, 0}'),
    ('ITRF2014', '{-1.4, -0.9, 1.4, -0.42, 0, 0, 0}', '{0, -0.1, 0.2, 0, 0, 0, 0}'),
    ('ITRF2008', '{0.2, 1.0, 3.3, -0.29, 0, 0, 0}', '{0, -0.1, 0.1, 0.03, 0, 0, 0}'),
    ('ITRF2005', '{2.7, 0.1, -1.4, 0.65, 0, 0, 0}', '{0.3, -0.1, 0.1, 0.03, 0, 0, 0}'),
    ('ITRF2000', '{-0.2, 0.8, -34.2, 2.25, 0, 0, 0}', '{0.1, 0, -1.7, 0.11, 0, 0, 0}'),
    ('ITRF97', '{6.5, -3.9, -77.9, 3.98, 0, 0, 0.36}', '{0.1, -0.6, -3.1, 0.12, 0, 0, 0.02}'),
    ('ITRF96', '{6.5, -3.9, -77.9, 3.98, 0, 0, 0.36}', '{0.1, -0.6, -3.1, 0.12, 0, 0, 0.02}'),
    ('ITRF94', '{6.5, -3.9, -77.9, 3.98, 0, 0, 0.36}', '{0.1, -0.6, -3.1, 0.12, 0, 0, 0.02}'),
    ('ITRF93', '{-65.8, 1.9, -71.3, 4.47, -3.36, -4.33, 0.75}', '{-2.8, -0.2, -2.3, 0.12, -0.11, -0.19, 0.07}'),
    ('ITRF92', '{14.5, -1.9, -85.9, 3.27, 0, 0, 0.36}', '{0.1, -0.6, -3.1, 0.12, 0, 0, 0.02}')
ON CONFLICT DO NOTHING;

INSERT INTO geodb.frame_alias
SELECT frame, frame FROM geodb.frame
UNION ALL
SELECT unnest(aliases::text[]), frame FROM (VALUES
    ('ITRF94', '{SIRGAS95}'),
    ('ITRF97', '{IGS97}'),
    ('ITRF2000', '{ITRF00, IGS00, IGb00, SIRGAS2000}'),
    ('ITRF2005', '{ITRF05, IGS05}'),
    ('ITRF2008', '{ITRF08, IGS08, IGb08}'),
    ('ITRF2014', '{ITRF14, IGS14, IGb14, SIRGAS2022}'),
    ('ITRF2020', '{ITRF20, IGS20, IGb20, IGc20}')
) AS named (frame, aliases)
ON CONFLICT DO NOTHING;
