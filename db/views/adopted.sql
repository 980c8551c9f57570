-- Values adopted from an agency's earlier catalog. Their results have 'adopted' as their control.

CREATE OR REPLACE VIEW geodb.adopted_value AS
SELECT o.observation_id, n.name AS network, v.code AS vertex, o.height_m, o.height_system, o.vertical_datum, o.sigma_m,
       o.height_order, o.height_epoch, o.lat_deg, o.lon_deg, o.h_m, o.frame, o.epoch, o.sigma_e_m, o.sigma_n_m, o.sigma_u_m,
       o.gravity_mgal, o.gravity_datum, o.sigma_mgal, o.source, o.excluded, c.reason, o.import_id, i.file, o.file_line, v.geom
FROM geodb._adopted_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.network n USING (network_id)
JOIN geodb.vertex v USING (vertex_id)
LEFT JOIN geodb.change_set c ON c.revision = o.revision AND o.amendment > 0;

-- The catalog from which a held mark has its value, through any number of networks that only handed it down.
CREATE OR REPLACE FUNCTION geodb._catalog_behind(of_quantity text, of_solution_id integer, of_vertex_id integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN (
        WITH RECURSIVE holder (id, own) AS (
            SELECT solution_id, r FROM geodb._result_value r
            WHERE (quantity, solution_id, vertex_id) = (of_quantity, of_solution_id, of_vertex_id)
            UNION
            SELECT parent.* FROM holder, LATERAL (
                SELECT r.solution_id, r FROM geodb._result_value r
                WHERE (r.quantity, r.vertex_id) = (of_quantity, of_vertex_id) AND r.solution_id = ANY (ARRAY(
                    SELECT built_on_solution_id FROM geodb.solution_dependency WHERE solution_id = holder.id))
                  AND geodb._is_same_value(own, r) OFFSET 0) parent
            WHERE (own).control = 'fixed')
        SELECT max(id) FROM holder WHERE (own).control = 'adopted');
END $$;

-- The catalog that gives a result, or NULL where an adjustment does.
CREATE OR REPLACE FUNCTION geodb._adopting(quantity text, solution_id integer, vertex_id integer, control text) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE control WHEN 'adopted' THEN solution_id WHEN 'fixed' THEN geodb._catalog_behind(quantity, solution_id, vertex_id) END;

CREATE OR REPLACE FUNCTION geodb._adoption(of_solution_id integer, of_vertex_id integer) RETURNS geodb.adoption_result
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT a FROM geodb.adoption_result a WHERE (a.solution_id, a.vertex_id) = (of_solution_id, of_vertex_id));

CREATE OR REPLACE FUNCTION geodb._each_once(first text, second text, third text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(concat_ws('; ', first, nullif(second, first), nullif(nullif(third, first), second)), '');
