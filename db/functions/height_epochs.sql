-- What is said of the epochs of heights, and of junctions that may have moved.

-- Unlike other notices, it belongs to single marks of a solution.
CREATE OR REPLACE FUNCTION geodb._junction_notice(junction_id integer, years float8) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN format('It rests on %s having held still for %s years, which nothing shows.',
              (SELECT code FROM geodb.vertex WHERE vertex_id = junction_id), round(years::numeric, 1));

CREATE OR REPLACE FUNCTION geodb._epoch_span(first_epoch float8, last_epoch float8) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN round(first_epoch::numeric, 2) || coalesce(' – ' || nullif(round(last_epoch::numeric, 2), round(first_epoch::numeric, 2)), '');

CREATE OR REPLACE FUNCTION geodb._are_other_epochs(one float8, other float8) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN abs(one - other) > 0.5;

-- Of a solution's dated heights, under the marks that its vertices are today.
CREATE OR REPLACE FUNCTION geodb._height_epochs(of_solution_id integer) RETURNS TABLE (mark_id integer, epoch float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT coalesce(v.kept_id, v.vertex_id), dated.epoch
    FROM (SELECT vertex_id, epoch FROM geodb.height_result WHERE solution_id = of_solution_id
          UNION ALL SELECT vertex_id, height_epoch FROM geodb.adoption_result WHERE solution_id = of_solution_id) dated
    JOIN geodb.vertex v USING (vertex_id) WHERE dated.epoch IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION geodb._doubts_of_epochs(of_solution_id integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    most CONSTANT integer := 5;
BEGIN
    RETURN QUERY
    SELECT format('Measurements %s years apart meet at %s, and nothing shows that it held still. '
                  'If it moved, the heights of these are wrong by as much: %s%s.%s',
                  round(max(h.unchecked_years)::numeric, 1), j.code, array_to_string((array_agg(v.code ORDER BY v.code))[:most], ', '),
                  CASE WHEN count(*) > most THEN format(' and %s more', count(*) - most) END,
                  CASE WHEN row_number() OVER largest = most AND count(*) OVER () > most
                       THEN format(' There are %s more such junctions.', count(*) OVER () - most) END)
    FROM geodb.height_result h JOIN geodb.vertex v USING (vertex_id) JOIN geodb.vertex j ON j.vertex_id = h.unchecked_junction_id
    WHERE h.solution_id = of_solution_id AND h.unchecked_junction_id IS NOT NULL
    GROUP BY j.code WINDOW largest AS (ORDER BY count(*) DESC, j.code) ORDER BY count(*) DESC, j.code LIMIT most;

    RETURN QUERY
    SELECT format('At %s of its marks the official height is of another epoch: %s, against its own %s.%s', count(*),
                  geodb._epoch_span(min(was.epoch), max(was.epoch)), geodb._epoch_span(min(h.epoch), max(h.epoch)),
                  CASE WHEN bool_or(h.epoch < was.epoch) THEN ' Mind that it has the older heights.'
                       ELSE ' The differences include what the ground did in between.' END)
    FROM geodb._height_epochs(of_solution_id) h, LATERAL (
        SELECT coalesce(r.epoch, (geodb._adoption(CASE r.control WHEN 'adopted' THEN r.solution_id END, r.vertex_id)).height_epoch) AS epoch
        FROM geodb.vertex v, geodb._shown_winners(v.vertex_id, v.merged_ids) won
        JOIN geodb.height_result r ON (r.solution_id, r.vertex_id) = (won.height_id, won.height_mark)
        WHERE v.vertex_id = h.mark_id LIMIT 1) was
    WHERE EXISTS (SELECT FROM geodb.publication) AND geodb._are_other_epochs(h.epoch, was.epoch)
    HAVING count(*) > 0;
END $$;
