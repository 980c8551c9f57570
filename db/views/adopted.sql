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
DECLARE
    same integer[] := geodb._with_duplicates(geodb._kept(of_vertex_id));
BEGIN
    RETURN (
        WITH RECURSIVE holder (id, mark, control) AS (
            SELECT solution_id, vertex_id, control FROM geodb._result_value
            WHERE (quantity, solution_id, vertex_id) = (of_quantity, of_solution_id, of_vertex_id)
            UNION
            SELECT parent.* FROM holder, LATERAL (  -- the first parent that has the mark gives it
                SELECT r.solution_id, r.vertex_id, r.control
                FROM geodb.solution child, jsonb_array_elements_text(child.settings -> 'control_from') WITH ORDINALITY named (name, place),
                     geodb.solution_dependency d JOIN geodb.solution s ON s.solution_id = d.built_on_solution_id, LATERAL (
                         SELECT v.* FROM unnest(same) WITH ORDINALITY m (id, place), LATERAL (
                             SELECT * FROM geodb._result_value
                             WHERE (quantity, solution_id, vertex_id) = (of_quantity, s.solution_id, m.id) LIMIT 1) v
                         ORDER BY m.id <> holder.mark, m.place LIMIT 1) r
                WHERE child.solution_id = holder.id AND d.solution_id = holder.id AND s.network_id = geodb._network_id(named.name)
                  AND geodb._yields(of_quantity, holder.id, holder.mark, 'fixed', geodb._now())
                ORDER BY named.place LIMIT 1) parent
            WHERE holder.control = 'fixed')
        SELECT max(id) FROM holder WHERE holder.control = 'adopted');
END $$;

-- The catalog that gives a result, or NULL where an adjustment does.
CREATE OR REPLACE FUNCTION geodb._adopting(quantity text, solution_id integer, vertex_id integer, control text) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE control WHEN 'adopted' THEN solution_id WHEN 'fixed' THEN geodb._catalog_behind(quantity, solution_id, vertex_id) END;

CREATE OR REPLACE FUNCTION geodb._adoption(of_solution_id integer, of_vertex_id integer) RETURNS geodb.adoption_result
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN coalesce(
    (SELECT a FROM geodb.adoption_result a WHERE (a.solution_id, a.vertex_id) = (of_solution_id, of_vertex_id)),
    (SELECT a FROM unnest(geodb._with_duplicates(geodb._kept(of_vertex_id))) WITH ORDINALITY m (id, place)
     JOIN geodb.adoption_result a ON (a.solution_id, a.vertex_id) = (of_solution_id, m.id) ORDER BY place LIMIT 1));

CREATE OR REPLACE FUNCTION geodb._each_once(first text, second text, third text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(concat_ws('; ', first, nullif(second, first), nullif(nullif(third, first), second)), '');
