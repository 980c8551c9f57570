INSERT INTO geodb.plate VALUES
    ('NOAM', '{na, northamerica, northamerican, norteamerica, norteamérica, norteamericana}', 'North American'),
    ('PCFC', '{pa, pacific, pacifico, pacífico}', 'Pacific'),
    ('CARB', '{ca, caribbean, caribe}', 'Caribbean'),
    ('SOAM', '{sa, southamerica, southamerican, sudamerica, sudamérica, sudamericana}', 'South American'),
    ('NAZC', '{nz, nazca}', 'Nazca'),
    ('COCO', '{co, cocos}', 'Cocos'),
    ('RIVR', '{ri, rivera}', 'Rivera')
ON CONFLICT DO NOTHING;

DO $$
BEGIN
    IF geodb._begin_built_in(-2, 'plate-model', 'Plate models', 'INEGI 2012, and the ITRF plate motion models', 21) THEN
        INSERT INTO geodb.plate_pole (import_id, file_line, revision, model, plate, wx_rad_myr, wy_rad_myr, wz_rad_myr)
        SELECT -2, row_number() OVER (), geodb._open_revision(), model, plate, x * unit, y * unit, z * unit
        FROM (VALUES
            -- INEGI 2012, table IV.1 and figure III.1
            ('ITRF2005', 'NOAM', 0.000152, -0.003338, -0.000251, 'rad/Myr'),
            ('ITRF2005', 'PCFC', -0.002131, 0.005052, -0.010565, 'rad/Myr'),
            ('SOPAC', 'NOAM', 0.000308, -0.003433, -0.000254, 'rad/Myr'),
            ('SOPAC', 'PCFC', -0.001792, 0.004860, -0.010523, 'rad/Myr'),
            -- The other plates of ITRF2005 (Altamimi et al. 2007), as GAMIT lists them
            ('ITRF2005', 'CARB', -0.0460, -0.1807, 0.1527, 'deg/Myr'),
            ('ITRF2005', 'SOAM', -0.0739, -0.0892, -0.0350, 'deg/Myr'),
            ('ITRF2005', 'NAZC', -0.0899, -0.4442, 0.4548, 'deg/Myr'),
            -- Altamimi et al. 2012, 2017 and 2023, without their origin rates. ITRF2014 has no Caribbean plate.
            ('ITRF2008', 'NOAM', 0.035, -0.662, -0.100, 'mas/yr'),
            ('ITRF2008', 'PCFC', -0.411, 1.036, -2.166, 'mas/yr'),
            ('ITRF2008', 'CARB', 0.049, -1.088, 0.664, 'mas/yr'),
            ('ITRF2008', 'SOAM', -0.243, -0.311, -0.154, 'mas/yr'),
            ('ITRF2008', 'NAZC', -0.330, -1.551, 1.625, 'mas/yr'),
            ('ITRF2014', 'NOAM', 0.024, -0.694, -0.063, 'mas/yr'),
            ('ITRF2014', 'PCFC', -0.409, 1.047, -2.169, 'mas/yr'),
            ('ITRF2014', 'SOAM', -0.270, -0.301, -0.140, 'mas/yr'),
            ('ITRF2014', 'NAZC', -0.333, -1.544, 1.623, 'mas/yr'),
            ('ITRF2020', 'NOAM', 0.045, -0.666, -0.098, 'mas/yr'),
            ('ITRF2020', 'PCFC', -0.404, 1.021, -2.154, 'mas/yr'),
            ('ITRF2020', 'CARB', 0.207, -1.422, 0.726, 'mas/yr'),
            ('ITRF2020', 'SOAM', -0.261, -0.282, -0.157, 'mas/yr'),
            ('ITRF2020', 'NAZC', -0.327, -1.561, 1.605, 'mas/yr')
        ) AS pole (model, plate, x, y, z, written_in)
        JOIN (VALUES ('rad/Myr', 1), ('deg/Myr', pi() / 180), ('mas/yr', pi() / 648)) AS units (written_in, unit)
            USING (written_in);
    END IF;
END $$;

-- A coarse drawing of our own, from 12° to 34° N and from 120° to 84° W. The boundaries are written once each.
DO $$
DECLARE
    gulf CONSTANT text := '-116.6 34, -115.6 33.2, -115.2 32.4, -114.2 31.4, -114.3 31, -113.9 30.3, -113.9 29.6,
        -113.2 28.8, -111.5 27.5, -111.5 27, -110.7 26.3, -109.9 25.4, -109.2 24.6, -108.6 23.4, -108.1 23, -108.6 21.9';
    rivera_trench CONSTANT text := '-108.6 21.9, -106.9 21.8, -106.4 21, -106.2 19.8, -105.3 18.8';
    rivera_rise CONSTANT text := '-108.6 21.9, -109.4 20, -108.2 19.1, -106.3 18.4, -105.5 17.9';
    cocos_trench CONSTANT text := '-105.3 18.8, -103 17.5, -101 16.7, -99 15.9, -97.2 15.4, -95.8 15.3, -94 14.2,
        -92.3 13.3, -90.9 12.6';
    motagua CONSTANT text := '-90.9 12.6, -90.8 13.4, -89.3 15.3, -87.8 16.3, -84 17.4';
BEGIN
    IF geodb._begin_built_in(-3, 'plates', 'Plate outlines over Mexico', 'Drawn for geodb', 5) THEN
        INSERT INTO geodb.plate_outline (import_id, file_line, revision, plate, geom)
        SELECT -3, row_number() OVER (), geodb._open_revision(), plate, (
            SELECT ST_Multi(ST_BuildArea(ST_Collect(ST_GeomFromText('LINESTRING(' || edge || ')', 4326))))
            FROM unnest(edges) edge)
        FROM (VALUES
            ('NOAM', ARRAY[gulf, rivera_trench, cocos_trench, motagua, '-84 17.4, -84 34, -116.6 34']),
            ('PCFC', ARRAY[gulf, rivera_rise, '-105.5 17.9, -105.2 15.2, -103.9 12, -120 12, -120 34, -116.6 34']),
            ('CARB', ARRAY[motagua, '-84 17.4, -84 12, -89 12, -90.9 12.6']),
            ('RIVR', ARRAY[rivera_trench, rivera_rise, '-105.5 17.9, -105.3 18.8']),
            ('COCO', ARRAY[cocos_trench, '-90.9 12.6, -89 12, -103.9 12, -105.2 15.2, -105.5 17.9, -105.3 18.8'])
        ) AS drawn (plate, edges);
    END IF;
END $$;
