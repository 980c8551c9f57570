-- Every version of every network.

CREATE OR REPLACE VIEW geodb._version AS
SELECT s.solution_id, n.name AS network, s.version, s.revision FROM geodb.solution s JOIN geodb.network n USING (network_id);

-- As people name it: NETWORK@VERSION.
CREATE OR REPLACE FUNCTION geodb._solution_name(of_solution_id integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT network || '@' || version FROM geodb._version WHERE solution_id = of_solution_id);

CREATE OR REPLACE VIEW geodb.solution_summary AS
SELECT s.solution_id, n.name AS network, s.version, s.kind, s.trial,
       s.solution_id IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p) AS official,
       s.vertex_count, s.observation_count, s.flagged_count, s.dof, s.sigma0,
       s.chi_square <= s.chi_square_high AS global_test_passed,
       s.chi_square, s.chi_square_low, s.chi_square_high, s.sigma_factor, s.settings, s.details, s.warnings,
       ARRAY(SELECT d.built_on_solution_id FROM geodb.solution_dependency d
             WHERE d.solution_id = s.solution_id ORDER BY 1) AS built_on,
       s.revision, s.input_digest, s.algorithm_revision, s.software_version, s.created_at, s.created_by,
       coalesce((SELECT r.requested_by FROM geodb.job_outcome o JOIN geodb.job_request r USING (job_id)
                 WHERE o.solution_id = s.solution_id AND o.new_version), s.created_by) AS requested_by,
       geodb._is_pruned(s.solution_id) AS pruned, s.coded_warnings
FROM geodb.solution s JOIN geodb.network n USING (network_id);

CREATE OR REPLACE FUNCTION geodb._height_system(s geodb.solution) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(s.settings ->> 'heights', s.details ->> 'height_system', CASE s.kind WHEN 'classical' THEN 'leveled' END);

-- A factor for network sigmas: NULL where the solution rests on adopted control that states no sigma.
CREATE OR REPLACE FUNCTION geodb._one_if_sigmas_known(details jsonb) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN details ? 'network_sigma_is_unknown' THEN NULL ELSE 1::float8 END;

-- Those have no network sigmas. Nor has algorithm revision 1, which took its parents as free of error.
CREATE OR REPLACE VIEW geodb._without_parent_errors AS
SELECT s.solution_id FROM geodb.solution s
WHERE (s.algorithm_revision = 1 OR geodb._one_if_sigmas_known(s.details) IS NULL)
  AND EXISTS (SELECT FROM geodb.solution_dependency d WHERE d.solution_id = s.solution_id);

CREATE OR REPLACE VIEW geodb.adjusted_height AS
SELECT h.solution_id::bigint << 32 | h.vertex_id AS id, h.solution_id, n.name AS network, s.version,
       v.code AS vertex, h.height_m, geodb._height_system(s) AS height_system, h.vertical_datum, h.sigma_m,
       h.geopotential_m2s2, h.sigma_m2s2, h.orthometric_m, h.normal_m, h.dynamic_m, h.gravity_mgal,
       h.gravity_sigma_mgal, h.gravity_source, h.control, h.piece, h.vertex_id, v.geom,
       CASE WHEN partial.solution_id IS NULL THEN coalesce(h.network_sigma_m, h.sigma_m) END AS network_sigma_m,
       coalesce(h.epoch, CASE h.control WHEN 'adopted' THEN (
           SELECT a.height_epoch FROM geodb.adoption_result a WHERE (a.solution_id, a.vertex_id) = (h.solution_id, h.vertex_id)) END) AS epoch,
       h.rate_m_yr, h.rate_sigma_m_yr,
       CASE WHEN partial.solution_id IS NULL THEN coalesce(h.rate_network_sigma_m_yr, h.rate_sigma_m_yr) END AS rate_network_sigma_m_yr,
       h.height_rate_covariance_m2_yr, h.rate_source, h.first_epoch, h.last_epoch,
       (SELECT j.code FROM geodb.vertex j WHERE j.vertex_id = h.unchecked_junction_id) AS unchecked_junction, h.unchecked_years
FROM geodb.height_result h
JOIN geodb.solution s USING (solution_id)
LEFT JOIN geodb._without_parent_errors partial USING (solution_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id);

CREATE OR REPLACE FUNCTION geodb._adjusted_point(of_solution_id integer, of_vertex_id integer) RETURNS geometry
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT geodb._point(p.lat_deg, p.lon_deg) FROM geodb.position_result p
        WHERE (p.solution_id, p.vertex_id) = (of_solution_id, of_vertex_id));

CREATE OR REPLACE VIEW geodb._latest AS
SELECT DISTINCT ON (s.network_id) s.solution_id, s.network_id, n.name AS network, s.version, s.kind, s.details
FROM geodb.solution s JOIN geodb.network n USING (network_id) WHERE NOT s.trial ORDER BY s.network_id, s.version DESC;

-- Where to draw a vertex that no file has placed.
CREATE OR REPLACE FUNCTION geodb._drawn_at(of_vertex_id integer) RETURNS geometry
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT point FROM geodb._latest s, geodb._adjusted_point(s.solution_id, of_vertex_id) AS point
        WHERE s.kind IN ('gnss', 'classical', 'combined') AND point IS NOT NULL LIMIT 1);

CREATE OR REPLACE VIEW geodb.residual AS
SELECT r.solution_id::bigint << 32 | r.position AS id, r.solution_id, n.name AS network, s.version,
       r.position, r.observation_id, r.kind, r.component, a.code AS from_vertex, b.code AS to_vertex,
       (SELECT o.run FROM geodb.leveling_observation o
        WHERE o.observation_id = r.observation_id AND o.revision <= s.revision
        ORDER BY o.amendment DESC LIMIT 1) AS run,
       r.observed, r.residual, r.sigma, r.unit, r.redundancy, r.w, r.tau, r.mdb, r.external_reliability, r.flagged,
       i.file, r.file_line,
       CASE r.kind WHEN 'gravimeter' THEN (SELECT o.last_file_line FROM geodb.occupation_result o
           WHERE (o.solution_id, o.observation_id) = (r.solution_id, r.observation_id)) END AS last_file_line,
       ST_MakeLine(coalesce(a.geom, geodb._adjusted_point(r.solution_id, a.vertex_id)),
                   coalesce(b.geom, geodb._adjusted_point(r.solution_id, b.vertex_id),
                            CASE WHEN b.vertex_id IS NULL
                                 THEN coalesce(a.geom, geodb._adjusted_point(r.solution_id, a.vertex_id)) END))::geometry(LineString, 4326) AS geom
FROM geodb.residual_result r
JOIN geodb.solution s USING (solution_id)
JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.file_import i USING (import_id)
LEFT JOIN geodb.vertex a ON a.vertex_id = r.from_vertex_id
LEFT JOIN geodb.vertex b ON b.vertex_id = r.to_vertex_id;
