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

-- The rest of the SIRGAS countries, as coarse and as much our own. The blocks keep Bird's (2003) codes:
-- ND is the North Andes, PM Panama, AP the Altiplano and SC Scotia.
DO $$
DECLARE
    antilles CONSTANT text := '-84 17.4, -81.7 17.8, -81.6 18.9, -77 19.7, -74 19.9, -70 19.9, -66 19.7, -62.5 19.3';
    atlantic CONSTANT text := '-62.5 19.3, -58 19.2, -50 15.3';
    el_pilar CONSTANT text := '-62.5 19.3, -60.3 17.5, -59.5 16.2, -58.2 13, -59 11.3, -61.5 10.6, -64 10.5, -68.2 10.5';
    south_caribbean CONSTANT text := '-68.2 10.5, -68 12.4, -69.5 13.2, -71.8 13.4, -73.8 12.6, -75.3 11.7, -76.4 10.2, -77.1 8.7';
    north_panama CONSTANT text := '-77.1 8.7, -77.6 9.6, -79 10.4, -80.5 10, -81.8 9.6, -83 10.1, -84 10, -85.2 9.1';
    nicaragua_trench CONSTANT text := '-89 12, -87.3 10.9, -86.2 9.7, -85.2 9.1';
    osa_trench CONSTANT text := '-85.2 9.1, -83.6 8.1, -82.7 7.3';
    south_panama CONSTANT text := '-82.7 7.3, -80 6.9, -78.6 7';
    darien CONSTANT text := '-78.6 7, -77.7 7.4, -77.1 8.7';
    galapagos_rift CONSTANT text := '-82.7 7.3, -82.6 3.2, -84.4 3.2, -85.3 0.8, -90.7 1, -91 2, -96 2.6, -100 2.3';
    colombia_trench CONSTANT text := '-78.6 7, -78.1 5, -79.6 2.2, -81 0, -81.5 -3.2';
    andean_front CONSTANT text := '-68.2 10.5, -69.8 9.6, -71.5 8.3, -72.2 7.3, -71.9 6.5, -73.3 4.4, -75 2.3, -76.9 1,
        -78 -1, -79 -2.4, -80.2 -3.1, -81.5 -3.2';
    peru_trench CONSTANT text := '-81.5 -3.2, -81.9 -6, -80.5 -9.3, -78 -13, -77 -14.3';
    arica_trench CONSTANT text := '-77 -14.3, -76 -15.4, -73 -17.6, -71.3 -19.8, -71.3 -21.5';
    subandes CONSTANT text := '-77 -14.3, -74 -12, -70 -13, -66 -16, -63.5 -17.7, -63.3 -21.5, -66 -22.5, -71.3 -21.5';
    chile_trench CONSTANT text := '-71.3 -21.5, -71.8 -27, -72.6 -32, -74.5 -37, -75.3 -41, -76 -46';
    magallanes CONSTANT text := '-75.7 -52.3, -71 -54, -68 -54.6, -63 -54.4, -55 -53.6';
BEGIN
    IF geodb._begin_built_in(-5, 'plates', 'Plate outlines over the other SIRGAS countries', 'Drawn for geodb', 13) THEN
        INSERT INTO geodb.plate_outline (import_id, file_line, revision, plate, geom)
        SELECT -5, row_number() OVER (), geodb._open_revision(), plate, ST_Multi(part)
        FROM (VALUES
            ('NOAM', ARRAY[antilles, atlantic, '-50 15.3, -50 34, -84 34, -84 17.4']),
            ('CARB', ARRAY[antilles, el_pilar, south_caribbean, north_panama, nicaragua_trench, '-89 12, -84 12, -84 17.4']),
            ('PM', ARRAY[north_panama, osa_trench, south_panama, darien]),
            ('ND', ARRAY[south_caribbean, darien, colombia_trench, andean_front]),
            ('COCO', ARRAY[nicaragua_trench, osa_trench, galapagos_rift, '-100 2.3, -100 12, -89 12']),
            ('NAZC', ARRAY[galapagos_rift, south_panama, colombia_trench, peru_trench, arica_trench, chile_trench,
                           '-76 -46, -82 -42, -90 -38, -100 -33, -111 -29, -111 -25, -100 -10, -100 2.3']),
            ('AP', ARRAY[arica_trench, subandes]),
            ('SC', ARRAY[magallanes, '-55 -53.6, -55 -57, -68 -57, -73 -55.2, -75.7 -52.3']),
            ('SOAM', ARRAY[atlantic, el_pilar, andean_front, peru_trench, subandes, chile_trench, magallanes,
                           '-76 -46, -76.8 -50, -75.7 -52.3', '-55 -53.6, -52 -52, -25 -50, -25 -10, -31 -2, -45 8, -50 15.3'])
        ) AS drawn (plate, edges),
        LATERAL (SELECT ST_BuildArea(ST_Collect(ST_GeomFromText('LINESTRING(' || edge || ')', 4326))) AS whole
                 FROM unnest(edges) edge) built,
        -- Cut at 84° W: staleness goes by each row's box, which must not reach into the outlines above.
        unnest(ARRAY[ST_MakeEnvelope(-180, -90, -84, 12, 4326), ST_MakeEnvelope(-84, -90, 0, 90, 4326)]) side,
        ST_CollectionExtract(ST_Intersection(whole, side), 3) part
        WHERE NOT ST_IsEmpty(part);

        -- No ITRF model has the blocks. These poles, in mas a year, are our least-squares fit to VEMOS2017 within each outline.
        INSERT INTO geodb.plate_pole (import_id, file_line, revision, model, plate, wx_rad_myr, wy_rad_myr, wz_rad_myr)
        SELECT -5, row_number() OVER (), geodb._open_revision(), model, plate, x * pi() / 648, y * pi() / 648, z * pi() / 648
        FROM unnest(ARRAY['ITRF2014', 'ITRF2020']) model, (VALUES
            ('ND', -0.862, 1.594, -0.022),
            ('PM', -0.465, 0.411, 0.585),
            ('AP', -0.402, -0.150, 0.244),
            ('SC', -0.351, -0.363, 0.114)
        ) AS pole (plate, x, y, z);
    END IF;
END $$;
