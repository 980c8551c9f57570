-- What a station does beside its straight line, and how well that line is known.

-- Which solutions get which import's post-seismic terms. Terms complete one linear solution: any other edition's
-- coordinates have that motion in them already. So they go to the edition that they came with or are named for, and
-- else to the nearest multi-year SINEX in their frame, of their own agency if there is one.
CREATE OR REPLACE FUNCTION geodb._post_seismic_links_at(at_revision integer)
RETURNS TABLE (import_id integer, terms_import_id integer, is_other_agency boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH terms AS MATERIALIZED (
        SELECT import_id, edition, frame, agency, array_agg(DISTINCT code) AS codes
        FROM geodb.post_seismic_record JOIN geodb._imports_at(at_revision) USING (import_id) GROUP BY 1, 2, 3, 4
    ), candidate AS (
        SELECT t.import_id AS terms_import_id, r.import_id, r.edition, abs(r.import_id - t.import_id) AS apart,
               r.edition = t.edition AS is_named, r.edition <> t.edition AND (r.agency <> t.agency) IS TRUE AS is_other_agency
        FROM terms t JOIN geodb.station_record r ON r.code = ANY (t.codes) JOIN geodb._imports_at(at_revision) i ON i.import_id = r.import_id
        WHERE r.x_m IS NOT NULL AND r.velocity_model IS NULL
          AND CASE WHEN EXISTS (SELECT FROM geodb.station_record own WHERE own.import_id = t.import_id) THEN r.import_id = t.import_id
                   WHEN r.edition = t.edition THEN geodb._frame_meant(r.frame) = geodb._frame_meant(t.frame)
                   ELSE r.frame = t.frame AND r.label IS NOT NULL AND r.vx_m_yr IS NOT NULL END
    ), chosen AS MATERIALIZED (
        SELECT DISTINCT ON (terms_import_id) terms_import_id, edition FROM candidate
        ORDER BY terms_import_id, is_named DESC, is_other_agency, apart, import_id
    )
    SELECT DISTINCT import_id, terms_import_id, is_other_agency FROM candidate JOIN chosen USING (terms_import_id, edition)
$$;

-- Each solution's terms, from the newest import that has any for it. A bare position has its motion in it.
CREATE OR REPLACE FUNCTION geodb._post_seismic_terms_at(at_revision integer)
RETURNS TABLE (id bigint, terms_import_id integer, term integer, epoch float8, component text, shape text, amplitude_m float8,
               relaxation_yr float8, amplitude_errors_m float8[], relaxation_errors_yr float8[], is_other_agency boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH link AS MATERIALIZED (SELECT * FROM geodb._post_seismic_links_at(at_revision))
    SELECT id, import_id, term, epoch, component, shape, amplitude_m, relaxation_yr, amplitude_errors_m, relaxation_errors_yr,
           is_other_agency
    FROM (SELECT r.import_id::bigint << 32 | r.file_line AS id, p.*, link.is_other_agency,
                 rank() OVER (PARTITION BY r.import_id, r.file_line ORDER BY p.import_id DESC) AS age
          FROM link
          JOIN geodb.post_seismic_record p ON p.import_id = link.terms_import_id
          JOIN geodb.station_record r ON (r.import_id, r.code) = (link.import_id, p.code)
          WHERE r.x_m IS NOT NULL AND (p.point = split_part(r.label, ' ', 1)) IS NOT FALSE
            AND EXISTS (SELECT FROM geodb.station_record v WHERE v.code = r.code AND v.epoch = r.epoch AND v.vx_m_yr IS NOT NULL
                        AND (v.import_id = r.import_id OR v.x_m IS NULL))) found
    WHERE age = 1
$$;

CREATE OR REPLACE FUNCTION geodb._day_number(epoch float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (make_date(floor(epoch)::integer, 1, 1) - date '2000-01-01')
       + (epoch - floor(epoch)) * (make_date(floor(epoch)::integer + 1, 1, 1) - make_date(floor(epoch)::integer, 1, 1));

-- The ITRF's model, east, north and up. Terms with no stated sigma are taken to be good to a twentieth.
CREATE OR REPLACE FUNCTION geodb._post_seismic_at(at_epoch float8, at_revision integer)
RETURNS TABLE (id bigint, shift_m float8[], sigmas_m float8[], is_other_agency boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH term AS MATERIALIZED (
        SELECT t.*, CASE shape WHEN 'log' THEN ln(1 + x) ELSE 1 - exp(-least(x, 50)) END AS by_amplitude,
               -amplitude_m * x / relaxation_yr * CASE shape WHEN 'log' THEN 1 / (1 + x) ELSE exp(-least(x, 50)) END AS by_relaxation
        FROM geodb._post_seismic_terms_at(at_revision) t,
             LATERAL (SELECT greatest(geodb._day_number(at_epoch) - geodb._day_number(t.epoch), 0) / 365.25 / relaxation_yr AS x) since
    ), stated AS MATERIALIZED (
        SELECT id, component, sum(error_m ^ 2) AS variance_m2
        FROM (SELECT id, component, sum(by_amplitude * of_amplitude + by_relaxation * of_relaxation) AS error_m
              FROM term, unnest(amplitude_errors_m, relaxation_errors_yr) WITH ORDINALITY root (of_amplitude, of_relaxation, number)
              GROUP BY id, component, number) errors
        GROUP BY id, component
    ), summed AS MATERIALIZED (
        SELECT id, component, sum(amplitude_m * by_amplitude) AS shift_m, bool_or(is_other_agency) AS is_other_agency,
               coalesce(sum((amplitude_m * by_amplitude / 20) ^ 2) FILTER (WHERE amplitude_errors_m IS NULL), 0) AS assumed_m2
        FROM term GROUP BY id, component
    )
    SELECT id, array_agg(coalesce(shift_m, 0) ORDER BY component),
           array_agg(sqrt(coalesce(variance_m2, 0) + coalesce(assumed_m2, 0)) ORDER BY component), bool_or(is_other_agency)
    FROM unnest(ARRAY(SELECT DISTINCT id FROM term)) id CROSS JOIN unnest(ARRAY['e', 'n', 'u']) component
    LEFT JOIN summed USING (id, component) LEFT JOIN stated USING (id, component) GROUP BY id
$$;

-- A file's sigmas east, north and up: as it states them, or else from those in X, Y and Z.
CREATE OR REPLACE FUNCTION geodb._local_sigmas(e float8, n float8, u float8, x float8, y float8, z float8, lat_deg float8, lon_deg float8)
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY[coalesce(e, sqrt((sind(lon_deg) * x) ^ 2 + (cosd(lon_deg) * y) ^ 2)),
             coalesce(n, sqrt(sind(lat_deg) ^ 2 * ((cosd(lon_deg) * x) ^ 2 + (sind(lon_deg) * y) ^ 2) + (cosd(lat_deg) * z) ^ 2)),
             coalesce(u, sqrt(cosd(lat_deg) ^ 2 * ((cosd(lon_deg) * x) ^ 2 + (sind(lon_deg) * y) ^ 2) + (sind(lat_deg) * z) ^ 2))];

-- In each component a line's error is that of its position at the pivot, where it is best known, plus that of its velocity
-- times the years from there. The two are independent. With no stated covariance the pivot is the middle of the data.
CREATE OR REPLACE FUNCTION geodb._station_errors_at(at_revision integer)
RETURNS TABLE (id bigint, pivots float8[], pivot_sigmas_m float8[], sigma_ve_m_yr float8, sigma_vn_m_yr float8,
               sigma_vu_m_yr float8, velocity_model text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT r.import_id::bigint << 32 | r.file_line, line.pivots, line.sigmas_m, line.sigmas_m_yr[1], line.sigmas_m_yr[2],
           line.sigmas_m_yr[3], v.velocity_model
    FROM geodb.station_record r JOIN geodb._imports_at(at_revision) USING (import_id)
    CROSS JOIN geodb.ecef_to_geodetic(r.x_m, r.y_m, r.z_m) g
    LEFT JOIN LATERAL (
        SELECT o.* FROM geodb.station_record o JOIN geodb._imports_at(at_revision) USING (import_id)
        WHERE o.code = r.code AND o.vx_m_yr IS NOT NULL
          AND CASE WHEN r.vx_m_yr IS NOT NULL THEN (o.import_id, o.file_line) = (r.import_id, r.file_line)
                   ELSE o.x_m IS NULL AND (o.frame, o.epoch) = (r.frame, r.epoch)
                        AND (o.label, o.data_from, o.data_to) IS NOT DISTINCT FROM (r.label, r.data_from, r.data_to) END
        ORDER BY o.import_id DESC LIMIT 1) v ON true
    CROSS JOIN LATERAL (
        SELECT greatest(max(o.data_to) - min(o.data_from), 0.003) AS years, count(o.data_to - o.data_from) > 0 AS is_known
        FROM geodb.station_record o  -- solutions with one velocity estimated it together
        WHERE (o.import_id, o.code) = (v.import_id, v.code)
          AND greatest(abs(o.vx_m_yr - v.vx_m_yr), abs(o.vy_m_yr - v.vy_m_yr), abs(o.vz_m_yr - v.vz_m_yr)) < 0.0005) span
    CROSS JOIN LATERAL (
        SELECT array_agg(pivot ORDER BY axis) AS pivots,
               array_agg(CASE WHEN sigma_m IS NULL THEN default_m
                              ELSE sqrt(greatest(least_m ^ 2, sigma_m ^ 2 - coalesce((pivot - r.epoch) * sigma_m_yr, 0) ^ 2)) END
                         ORDER BY axis) AS sigmas_m,
               array_agg(CASE WHEN v.vx_m_yr IS NOT NULL THEN greatest(
                   coalesce(sigma_m_yr, default_m_yr), least_m_yr, CASE WHEN span.is_known THEN 2 * least_m / span.years END) END
                   ORDER BY axis) AS sigmas_m_yr
        FROM unnest(geodb._local_sigmas(r.sigma_e_m, r.sigma_n_m, r.sigma_u_m, r.sigma_x_m, r.sigma_y_m, r.sigma_z_m, g.lat_deg, g.lon_deg),
                    geodb._local_sigmas(v.sigma_ve_m_yr, v.sigma_vn_m_yr, v.sigma_vu_m_yr, v.sigma_vx_m_yr, v.sigma_vy_m_yr,
                                        v.sigma_vz_m_yr, g.lat_deg, g.lon_deg),
                    ARRAY[r.covariance_e_m2_yr, r.covariance_n_m2_yr, r.covariance_u_m2_yr],
                    '{0.001, 0.001, 0.003}'::float8[], '{0.0001, 0.0001, 0.0003}'::float8[],
                    '{0.003, 0.003, 0.006}'::float8[], '{0.001, 0.001, 0.002}'::float8[])
             WITH ORDINALITY stated (sigma_m, sigma_m_yr, covariance_m2_yr, least_m, least_m_yr, default_m, default_m_yr, axis),
             LATERAL (SELECT coalesce(r.epoch - covariance_m2_yr / nullif(sigma_m_yr, 0) ^ 2,
                                      CASE WHEN v.vx_m_yr IS NOT NULL THEN (r.data_from + r.data_to) / 2 END, r.epoch) AS pivot) best) line
    WHERE r.x_m IS NOT NULL
$$;

-- Whether a solution is the linear part of a frame that has post-seismic terms, and no such terms are loaded for it.
CREATE OR REPLACE FUNCTION geodb._imports_lacking_post_seismic(at_revision integer) RETURNS SETOF integer
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT import_id FROM (SELECT DISTINCT import_id, frame FROM geodb.station_record
                           WHERE label IS NOT NULL AND x_m IS NOT NULL AND vx_m_yr IS NOT NULL) sinex
    WHERE geodb._frame_meant(frame) IN ('ITRF2014', 'ITRF2020') AND frame NOT LIKE 'SIRGAS%'
    EXCEPT SELECT import_id FROM geodb._post_seismic_links_at(at_revision)
$$;

-- Near a plate boundary, or where the ground deforms. See motion_state.sql for the shift in longitude.
CREATE OR REPLACE FUNCTION geodb._is_seismic_ground(lat_deg float8, lon_deg float8, at_revision integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM geodb.motion_zone z
               WHERE z.revision = (SELECT max(revision) FROM geodb.motion_state WHERE revision <= at_revision)
                 AND z.kind IN ('border', 'deforming') AND z.area @> point(lon_deg + 1000.0 * z.revision, lat_deg));
