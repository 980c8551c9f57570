-- Heights from GNSS, vertical datums and tide gauges.

CREATE OR REPLACE VIEW geodb.gnss_height AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.h_m, o.sigma_m, o.geoid_m, o.height_m, o.height_system,
       o.vertical_datum, o.potential_m2s2, o.profile, b.code AS base_vertex, o.minutes, o.excluded, o.import_id, i.file,
       o.file_line, v.geom, o.observed_at
FROM geodb._gnss_height_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id) JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v ON v.vertex_id = o.vertex_id LEFT JOIN geodb.vertex b ON b.vertex_id = o.base_vertex_id;

CREATE OR REPLACE VIEW geodb.geoid_fit AS
SELECT r.solution_id::bigint << 32 | r.vertex_id AS id, r.solution_id, s.network, s.version, v.code AS vertex, r.h_m,
       r.geoid_m, r.corrector_m, r.misfit_m, r.left_out_m, r.vertex_id, v.geom
FROM geodb.gnss_height_result r JOIN geodb._version s USING (solution_id) JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE FUNCTION geodb._w0_at(at_revision integer) RETURNS float8
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT value::float8 FROM (SELECT value FROM geodb.convention WHERE name = 'w0_m2s2' AND revision <= at_revision
                                   ORDER BY revision DESC LIMIT 1) last);

CREATE OR REPLACE FUNCTION geodb._datum_records_at(at_revision integer) RETURNS SETOF geodb.datum_record
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT DISTINCT ON (geodb._bare(d.datum)) d.* FROM geodb.datum_record d
    JOIN geodb._imports_at(at_revision) i USING (import_id) ORDER BY geodb._bare(d.datum), d.import_id DESC
$$;

-- A datum's own potential is what is kept, so the choice of W0 may change. The last import or publication gives it.
CREATE OR REPLACE VIEW geodb.vertical_datum AS
WITH said (id, revision, datum, potential_m2s2, sigma_m2s2, tide_system, source, solution_id) AS (
    SELECT d.import_id::bigint << 32 | d.file_line, d.revision, d.datum, d.potential_m2s2, d.sigma_m2s2, d.tide_system,
           i.file, NULL::integer
    FROM geodb._datum_records_at(geodb._now()) d JOIN geodb.file_import i USING (import_id)
    UNION ALL
    SELECT s.solution_id::bigint << 32 | 1 << 30 | o.number, p.revision, o.value ->> 'datum',
           (s.details -> 'w0_m2s2')::float8 - (o.value -> 'offset_m2s2')::float8, (o.value -> 'sigma_m2s2')::float8,
           o.value ->> 'tide_system', s.network || '@' || s.version, s.solution_id
    FROM geodb.solution_summary s JOIN geodb._official_at(geodb._now()) p USING (solution_id),
         jsonb_array_elements(s.details -> 'offsets') WITH ORDINALITY o (value, number)
)
SELECT DISTINCT ON (geodb._bare(datum)) id, datum, w0_m2s2 - potential_m2s2 AS offset_m2s2, sigma_m2s2,
       geodb.dynamic_height_m(w0_m2s2 - potential_m2s2) AS offset_m, potential_m2s2, w0_m2s2,
       coalesce(tide_system, 'mean-tide') AS tide_system,
       (SELECT d.description FROM geodb._datum_records_at(geodb._now()) d WHERE geodb._bare(d.datum) = geodb._bare(said.datum)),
       source, solution_id
FROM said, geodb._w0_at(geodb._now()) AS w0_m2s2
ORDER BY geodb._bare(datum), potential_m2s2 IS NULL, revision DESC;

CREATE OR REPLACE FUNCTION geodb._datum_named(name text) RETURNS geodb.vertical_datum
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    named geodb.vertical_datum;
BEGIN
    IF name ~* '^w0( 6263\d{4}(\.\d+)?)?$' THEN
        named.offset_m2s2 := coalesce(geodb._w0_at(geodb._now()) - nullif(substr(name, 4), '')::float8, 0);
        named.sigma_m2s2 := 0;
        RETURN named;
    END IF;
    SELECT * INTO named FROM geodb.vertical_datum d WHERE geodb._bare(d.datum) = geodb._bare(name);
    IF named.offset_m2s2 IS NULL THEN
        RAISE EXCEPTION 'No offset from W0 is known for the datum "%".', name
            USING CONSTRAINT = 'no-datum-offset',
                  HINT = 'Give one with geodb import datums, or publish a solution of datum stations.';
    END IF;
    RETURN named;
END $$;

-- Sánchez 2005, equations 4 and 5. The tidal term is the twin of geodb/geodesy/permanent_tide.py.
CREATE OR REPLACE FUNCTION geodb.convert_height(
    INOUT height_m float8, lat_deg float8, from_datum text, to_datum text DEFAULT 'W0', OUT sigma_m float8
) LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
    to_mean CONSTANT jsonb := '{"tide-free": -0.6941, "zero-tide": -1}';
    a geodb.vertical_datum := geodb._datum_named(from_datum);
    b geodb.vertical_datum := geodb._datum_named(to_datum);
    gravity_m_s2 float8 := 1e-5 * (geodb.normal_gravity_mgal(lat_deg) - 0.3086 * geodb._in_range(height_m, -5000, 9000, 'height_m'));
    tide_m2s2 float8 := 0.9722 - 2.8841 * sind(lat_deg) ^ 2 - 0.0195 * sind(lat_deg) ^ 4;
    covariance float8 := CASE WHEN a.id = b.id THEN a.sigma_m2s2 ^ 2 ELSE coalesce((
        SELECT (s.details -> 'covariance' -> (a.id & 65535)::integer - 1 -> (b.id & 65535)::integer - 1)::float8
        FROM geodb.solution s WHERE s.solution_id = a.solution_id AND s.solution_id = b.solution_id), 0) END;
BEGIN
    height_m := height_m + (a.offset_m2s2 - b.offset_m2s2 + tide_m2s2 * (
        coalesce((to_mean -> a.tide_system)::float8, 0) - coalesce((to_mean -> b.tide_system)::float8, 0))) / gravity_m_s2;
    sigma_m := sqrt(abs(a.sigma_m2s2 ^ 2 + b.sigma_m2s2 ^ 2 - 2 * covariance)) / gravity_m_s2;
END $$;
COMMENT ON FUNCTION geodb.convert_height IS
    'A height in another vertical datum, or above W0, and the sigma that the datums'' offsets add to it.';

CREATE OR REPLACE VIEW geodb.sea_level AS
SELECT o.observation_id, o.gauge, o.epoch, o.span_yr, o.level_m, o.excluded, o.import_id, i.file, o.file_line
FROM geodb._sea_level_observation_at(geodb._now()) o JOIN geodb.file_import i USING (import_id);

CREATE OR REPLACE VIEW geodb.tide_gauge AS
SELECT min(observation_id) AS id, gauge, count(*)::integer AS value_count, min(epoch) AS first_epoch, max(epoch) AS last_epoch,
       (array_agg(station ORDER BY import_id DESC) FILTER (WHERE station IS NOT NULL))[1] AS station
FROM geodb._sea_level_observation_at(geodb._now()) WHERE NOT excluded GROUP BY gauge;
