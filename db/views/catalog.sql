-- A height held fixed from another network's solution is not free of error, so zero there means unknown.
CREATE OR REPLACE FUNCTION geodb._official_sigma_m(network_sigma_m float8, sigma_m float8, control text, kind text, settings jsonb)
RETURNS float8 LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN (control = 'fixed') IS TRUE  -- NULL would not spare the rest
                 AND (settings -> 'control_from' <> '[]' OR geodb._depends_on(kind, 'official leveling'))
            THEN nullif(coalesce(network_sigma_m, sigma_m), 0) ELSE coalesce(network_sigma_m, sigma_m) END;

CREATE OR REPLACE VIEW geodb.vertex_catalog AS
SELECT v.vertex_id, v.code, v.name, coalesce(v.status, 'active') AS status,
       known.height_m, known.height_system, known.vertical_datum, known.height_sigma_m, known.geopotential_m2s2,
       known.height_solution_id, known.gravity_mgal, known.gravity_datum, known.gravity_sigma_mgal, known.gravity_source,
       known.gravity_solution_id, known.lat_deg, known.lon_deg, known.h_m, known.frame, known.epoch, known.position_sigma_m,
       known.position_solution_id, known.listed_height_m, known.listed_height_system, known.listed_vertical_datum,
       known.attributes, known.kind, NULL::text AS reason, v.place AS geom, known.notice, known.radius_95_m, known.accuracy_order,
       known.height_source, known.position_source, known.height_order, known.adopted_from,
       (SELECT a.name FROM geodb._state_at(v.place) a WHERE EXISTS (SELECT FROM geodb._live_area)) AS state,
       (SELECT a.name FROM geodb._areas_at(v.place) a WHERE a.level = 'municipality' AND EXISTS (SELECT FROM geodb._live_area) LIMIT 1) AS municipality,
       (SELECT geodb._code(r.old_id) FROM geodb._reset r WHERE r.new_id = ANY (v.vertex_id || v.merged_ids)) AS replaces,
       (SELECT geodb._code(r.new_id) FROM geodb._reset r WHERE r.old_id = ANY (v.vertex_id || v.merged_ids)) AS replaced_by,
       v.monument, v.itinerary, v.established_by, v.established_on, v.roles, v.last_visit_on, v.last_visit_by, v.last_visit_status,
       known.height_epoch, known.height_rate_m_yr, known.height_rate_sigma_m_yr, known.height_rate_source
-- In two parts, so that a map's window can use the index.
FROM (SELECT *, geom AS place FROM geodb.vertex WHERE geom IS NOT NULL
      UNION ALL
      SELECT *, (SELECT geodb._adjusted_point(position_id, vertex_id) FROM geodb._kept_winners(vertex_id))::geometry(Point, 4326)
      FROM geodb.vertex WHERE lat_deg IS NULL) v,
-- As one relation, so that the planner can take a user's join apart and reach each vertex by its key.
LATERAL (
    SELECT h.height_m, geodb._height_system(s) AS height_system, h.vertical_datum,
           geodb._official_sigma_m(h.network_sigma_m, h.sigma_m, h.control, s.kind, s.settings)
               * geodb._one_if_sigmas_known(s.details) AS height_sigma_m,
           h.geopotential_m2s2, h.solution_id AS height_solution_id,
           coalesce(h.epoch, (geodb._adoption(adopted.height_id, won.height_mark)).height_epoch) AS height_epoch,
           h.rate_m_yr AS height_rate_m_yr, h.rate_source AS height_rate_source,
           coalesce(h.rate_network_sigma_m_yr, h.rate_sigma_m_yr) * geodb._one_if_sigmas_known(s.details) AS height_rate_sigma_m_yr,
           coalesce(g.gravity_mgal, h.gravity_mgal) AS gravity_mgal,
           coalesce(g.gravity_datum, s.details ->> 'gravity_datum') AS gravity_datum,
           CASE WHEN g.solution_id IS NULL THEN h.gravity_sigma_mgal ELSE coalesce(g.network_sigma_mgal, g.sigma_mgal)
                * (SELECT geodb._one_if_sigmas_known(details) FROM geodb.solution WHERE solution_id = g.solution_id) END AS gravity_sigma_mgal,
           CASE WHEN g.solution_id IS NULL THEN h.gravity_source WHEN adopted.gravity_id IS NULL THEN 'adjusted' ELSE 'adopted' END AS gravity_source,
           CASE WHEN adopted.height_id IS NOT NULL THEN 'adopted' WHEN h.solution_id IS NOT NULL THEN 'adjusted' END AS height_source,
           CASE WHEN adopted.position_id IS NOT NULL THEN 'adopted' WHEN p.solution_id IS NOT NULL THEN 'adjusted' END AS position_source,
           (geodb._adoption(adopted.height_id, won.height_mark)).height_order,
           geodb._each_once((geodb._adoption(adopted.height_id, won.height_mark)).height_from,
                            (geodb._adoption(adopted.position_id, won.position_mark)).position_from,
                            (geodb._adoption(adopted.gravity_id, won.gravity_mark)).gravity_from) AS adopted_from,
           coalesce(g.solution_id, CASE WHEN h.gravity_mgal IS NOT NULL THEN h.solution_id END) AS gravity_solution_id,
           coalesce(p.lat_deg, v.lat_deg) AS lat_deg, coalesce(p.lon_deg, v.lon_deg) AS lon_deg,
           CASE WHEN p.lat_deg IS NULL THEN v.h_m ELSE p.h_m END AS h_m,
           coalesce(located.details ->> 'frame', v.frame) AS frame, coalesce((located.details ->> 'epoch')::float8, v.epoch) AS epoch,
           sqrt(coalesce(p.network_sigma_e_m, p.sigma_e_m) ^ 2 + coalesce(p.network_sigma_n_m, p.sigma_n_m) ^ 2)
               * geodb._one_if_sigmas_known(located.details) AS position_sigma_m,
           p.solution_id AS position_solution_id,
           v.height_m AS listed_height_m, v.height_system AS listed_height_system,
           v.vertical_datum AS listed_vertical_datum, coalesce(v.attributes, '{}') AS attributes,
           CASE WHEN upper(v.code) IN (SELECT code FROM geodb.station_record
                                       WHERE import_id IS DISTINCT FROM (SELECT geodb._hidden_stations_at(geodb._now()))) THEN 'station'
                WHEN num_nonnulls(h.height_m, v.height_m) > 0
                     OR (SELECT true FROM geodb.leveling_observation WHERE from_vertex_id = v.vertex_id LIMIT 1)
                     OR (SELECT true FROM geodb.leveling_observation WHERE to_vertex_id = v.vertex_id LIMIT 1) THEN 'benchmark'
                WHEN num_nonnulls(p.lat_deg, v.h_m) > 0 THEN 'horizontal'
                WHEN g.gravity_mgal IS NOT NULL
                     OR (SELECT true FROM geodb.gravity_observation WHERE vertex_id = v.vertex_id LIMIT 1) THEN 'gravity'
                ELSE 'mark' END AS kind,
           nullif(concat_ws(' ', 'Height: ' || nullif(concat_ws(' ', geodb._junction_notice(h.unchecked_junction_id, h.unchecked_years),
                                                               (SELECT notice FROM geodb._notice_of(h.solution_id))), ''),
                            'Gravity: ' || (SELECT notice FROM geodb._notice_of(g.solution_id)),
                            'Position: ' || (SELECT notice FROM geodb._notice_of(p.solution_id))), '') AS notice,
           circle.radius_95_m, CASE WHEN p.solution_id IS NOT NULL AND geodb._earns_order(located, p)
                                    THEN geodb._position_order(circle.radius_95_m) END AS accuracy_order
    FROM geodb._shown_winners(v.vertex_id, v.merged_ids) won
    LEFT JOIN geodb.height_result h ON (h.solution_id, h.vertex_id) = (won.height_id, won.height_mark)
    LEFT JOIN geodb.solution s ON s.solution_id = won.height_id
    LEFT JOIN geodb.gravity_result g ON (g.solution_id, g.vertex_id) = (won.gravity_id, won.gravity_mark)
       AND CASE geodb._datum_tier(g.gravity_datum, (SELECT geodb._own_datum('gravity_datum', geodb._now()))) WHEN 0 THEN true
           ELSE NOT geodb._is_own_measured(h.gravity_source, s.details ->> 'gravity_datum', won.height_mark, s.revision,
                                           (SELECT geodb._own_datum('gravity_datum', geodb._now()))) END
    LEFT JOIN geodb.position_result p ON (p.solution_id, p.vertex_id) = (won.position_id, won.position_mark)
    LEFT JOIN geodb.solution located ON located.solution_id = won.position_id
    CROSS JOIN LATERAL (SELECT CASE WHEN p.solution_id IS NOT NULL AND NOT EXISTS (
        SELECT FROM geodb._without_parent_errors w WHERE w.solution_id = p.solution_id) THEN geodb._network_radius_m(p) END AS radius_95_m) circle
    CROSS JOIN LATERAL (SELECT geodb._adopting('height', h.solution_id, won.height_mark, h.control) AS height_id,
                               geodb._adopting('position', p.solution_id, won.position_mark, p.control) AS position_id,
                               geodb._adopting('gravity', g.solution_id, won.gravity_mark, g.control) AS gravity_id) adopted
    -- A code that only a retracted file or a corrected slip ever named is not listed.
    WHERE v.import_id IS NOT NULL OR v.lat_deg IS NOT NULL OR num_nonnulls(h.solution_id, g.solution_id, p.solution_id) > 0
          OR (SELECT true FROM geodb._observed_vertex o WHERE o.vertex_id = v.vertex_id LIMIT 1) OR geodb._was_reset(v.vertex_id)
    OFFSET 0
) known
WHERE v.local_network_id IS NULL AND v.kept_id IS NULL;

CREATE OR REPLACE VIEW geodb.network_summary AS
SELECT n.network_id, n.name AS network, geodb._saved_settings_at(n.network_id, geodb._now()) AS settings,
       (SELECT coalesce(jsonb_object_agg(kind, total), '{}')
        FROM (SELECT i.kind, sum(i.row_count) AS total FROM geodb._imports_at(geodb._now()) i
              WHERE i.network_id = n.network_id GROUP BY 1) files) AS row_counts,
       (SELECT max(s.version) FROM geodb.solution s WHERE s.network_id = n.network_id) AS latest_version,
       (SELECT s.version FROM geodb._official_at(geodb._now()) p JOIN geodb.solution s USING (solution_id)
        WHERE p.network_id = n.network_id) AS official_version,
       (SELECT notice FROM geodb._notice_of(geodb._official_of(n.network_id, geodb._now()))) AS notice,
       geodb._is_hidden(n.network_id) AS hidden
FROM geodb.network n;
