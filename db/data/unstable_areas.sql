-- Where INEGI 2012 (II.1) says that no plate model fits, drawn wide. A sigma is half of the fastest known rate:
-- 0.5 m a year in Mexico City (Chaussard et al. 2021), and up to 0.1 in central Mexico's other cities (Chaussard et al. 2014).
-- On the Pacific coast, the RGNA's COL2 and OAX2 differ from the plate by 6 and 7 mm a year, and the shore is nearer the trench.
DO $$
BEGIN
    IF geodb._begin_built_in(-6, 'subsidence', 'Unstable ground in Mexico', 'Drawn for geodb after INEGI 2012, II.1', 6) THEN
        INSERT INTO geodb.unstable_area (import_id, file_line, revision, name, kind, sigma_m_yr, geom)
        SELECT -6, row_number() OVER (), geodb._open_revision(), name, kind, sigma_m_yr,
               ST_Multi(ST_GeomFromText('POLYGON((' || ring || '))', 4326))
        FROM (VALUES
            ('Mexico City', 'subsiding', 0.25,
             '-99.22 19.22, -98.85 19.17, -98.82 19.55, -98.92 19.85, -99.2 19.85, -99.25 19.5, -99.22 19.22'),
            ('the Aguascalientes valley', 'subsiding', 0.05,
             '-102.45 21.62, -102.17 21.62, -102.12 22.45, -102.38 22.45, -102.45 21.62'),
            ('the Toluca valley', 'subsiding', 0.05, '-99.75 19.17, -99.47 19.17, -99.47 19.5, -99.75 19.5, -99.75 19.17'),
            ('Celaya', 'subsiding', 0.05, '-100.95 20.42, -100.68 20.42, -100.68 20.64, -100.95 20.64, -100.95 20.42'),
            ('Morelia', 'subsiding', 0.05, '-101.3 19.64, -101.1 19.64, -101.1 19.78, -101.3 19.78, -101.3 19.64'),
            ('the states from Colima to Oaxaca', 'deforming', 0.007,
             '-105 19, -104.2 19.7, -103.2 19.6, -101.5 19.1, -99.5 18.3, -96.5 17.6, -94 17, -94 15.5, -96.5 15.2,
              -100 16.3, -103.8 17.8, -105 19')
        ) AS drawn (name, kind, sigma_m_yr, ring);
    END IF;
END $$;
