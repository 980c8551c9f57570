-- The RGNA in ITRF2008 at 2010.0: INEGI 2012, annexes 1 and 2.
DO $$
BEGIN
    IF NOT geodb._begin_built_in(-1, 'stations', 'RGNA 2012 edition', 'INEGI 2012, annexes 1 and 2', 25) THEN
        RETURN;
    END IF;
    WITH annex AS (SELECT row_number() OVER () AS line, * FROM (VALUES
        ('CHET', 18, 29, 42.99641, 88, 17, 57.20961, 2.955, -0.0080, 0.0022, -0.0004, 'DGFI', 0.143, 'Zephyr Geodetic'),
        ('CHI3', 28, 39, 43.89326, 106, 5, 12.26387, 1413.187, -0.0120, 0.0011, -0.0061, 'DGFI', 0.234, 'Zephyr Geodetic'),
        ('COL2', 19, 14, 39.99474, 103, 42, 06.78208, 528.784, -0.0047, -0.0015, -0.0013, 'DGFI', 0.160, 'Zephyr Geodetic'),
        ('CULC', 24, 47, 42.30742, 107, 24, 45.34764, 36.138, -0.0123, 0.0011, -0.0072, 'DGFI', 0.146, 'Zephyr Geodetic'),
        ('HER2', 29, 5, 33.16844, 110, 58, 01.97610, 186.949, -0.0126, 0.0009, -0.0067, 'DGFI', 0.230, 'Zephyr Geodetic'),
        ('ICAM', 19, 51, 12.44688, 90, 31, 38.90207, 2.587, -0.0080, 0.0018, -0.0013, 'INEGI', 0.136, 'Zephyr Geodetic'),
        ('ICEP', 19, 1, 58.88475, 98, 11, 15.35143, 2150.327, -0.0067, 0.0021, -0.0020, 'INEGI', 0.214, 'L1/L2 Geodetic'),
        ('IMIE', 31, 51, 42.69707, 116, 36, 58.81264, -22.222, -0.0316, 0.0284, 0.0171, 'INEGI', 0.137, 'Zephyr GNSS Geodetic II'),
        ('IMIP', 31, 44, 41.75718, 106, 26, 45.12587, 1113.428, -0.0125, 0.0005, -0.0055, 'INEGI', 0.299, 'Zephyr Geodetic'),
        ('IDGO', 24, 4, 02.83116, 104, 36, 25.48267, 1863.116, -0.0112, 0.0014, -0.0058, 'INEGI', 0.199, 'L1/L2 Geodetic'),
        ('IITJ', 20, 41, 04.21961, 103, 26, 45.74239, 1656.986, -0.0104, 0.0024, -0.0068, 'INEGI', 0.102, 'Permanent L1/L2'),
        ('INEG', 21, 51, 22.15280, 102, 17, 03.13231, 1887.823, -0.0018, 0.0321, -0.0172, 'DGFI', 0.180, 'Choke Ring'),
        ('IPAZ', 24, 8, 42.97974, 110, 19, 50.67946, -14.835, -0.0420, 0.0259, 0.0179, 'DGFI', 0.156, 'Zephyr Geodetic'),
        ('LPAZ', 24, 8, 19.67520, 110, 19, 09.65597, -6.845, -0.0420, 0.0259, 0.0179, 'DGFI', 0.135, 'Zephyr Geodetic'),
        ('MERI', 20, 58, 48.16346, 89, 37, 13.14324, 7.863, -0.0085, 0.0008, -0.0002, 'DGFI', 0.135, 'Zephyr Geodetic'),
        ('MEXI', 32, 37, 58.77103, 115, 28, 32.53523, -22.427, -0.0208, 0.0129, 0.0154, 'DGFI/INEGI', 0.137, 'Zephyr Geodetic'),
        ('MTY2', 25, 42, 55.82372, 100, 18, 46.46275, 521.741, -0.0106, 0.0010, -0.0040, 'DGFI', 0.139, 'Zephyr Geodetic'),
        ('OAX2', 17, 4, 42.02383, 96, 43, 00.26225, 1607.262, -0.0038, -0.0004, 0.0027, 'DGFI', 0.185, 'Zephyr Geodetic'),
        ('TAMP', 22, 16, 41.95540, 97, 51, 50.49882, 21.050, -0.0095, 0.0009, -0.0032, 'DGFI', 0.148, 'Zephyr Geodetic'),
        ('TOL2', 19, 17, 35.64347, 99, 38, 36.50048, 2651.730, -0.0063, 0.0018, -0.0024, 'DGFI', 0.148, 'Zephyr Geodetic'),
        ('UGTO', 21, 0, 09.75456, 101, 16, 17.99246, 2062.282, -0.0090, -0.0002, -0.0027, 'DGFI', 0.121, 'Zephyr Geodetic'),
        ('UQRO', 20, 35, 28.09773, 100, 24, 45.69377, 1817.973, -0.0079, 0.0010, -0.0038, 'INEGI', 0.177, 'L1/L2 Geodetic'),
        ('USLP', 22, 8, 39.23888, 101, 0, 56.40743, 1892.858, -0.0090, 0.0019, -0.0024, 'DGFI', 0.195, 'L1/L2 Geodetic'),
        ('UVER', 19, 9, 55.68003, 96, 6, 51.67505, 3.212, -0.0061, 0.0046, -0.0029, 'INEGI', 0.181, 'L1/L2 Geodetic'),
        ('VIL2', 17, 59, 25.47838, 92, 55, 51.95484, 27.744, -0.0079, 0.0021, -0.0003, 'DGFI', 0.124, 'Zephyr Geodetic')
    ) AS listed (code, lat_d, lat_m, lat_s, west_d, west_m, west_s, h_m, vx, vy, vz, source, antenna_height_m, antenna)
    ), antennas AS (
        INSERT INTO geodb.antenna_record (import_id, file_line, revision, code, antenna, antenna_height_m)
        SELECT -1, line, geodb._open_revision(), code, antenna, antenna_height_m FROM annex
    )
    INSERT INTO geodb.station_record (import_id, file_line, revision, code, edition, frame, epoch, x_m, y_m, z_m,
                                      vx_m_yr, vy_m_yr, vz_m_yr, velocity_source)
    SELECT -1, line, geodb._open_revision(), code, 'RGNA 2012 edition', 'ITRF2008', 2010, p.*, vx, vy, vz, source
    FROM annex, geodb.geodetic_to_ecef(lat_d + lat_m / 60.0 + lat_s / 3600, -(west_d + west_m / 60.0 + west_s / 3600), h_m) p;

    INSERT INTO geodb.event_record (import_id, file_line, revision, code, epoch, dx_m, dy_m, dz_m, description)
    VALUES (-1, 16, geodb._open_revision(), 'MEXI', geodb.decimal_year('2010-04-04 22:40+00'), 0.110, -0.169, -0.166,
            'Earthquake of 4 April 2010. Derived from the list for 2012.0 in INEGI 2012, whose text says 22.3 cm.');
END $$;
