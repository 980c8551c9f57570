-- Control on marks that are now destroyed or damaged, unless all that the network observed there is dated earlier.
CREATE OR REPLACE FUNCTION geodb._control_warnings(of_network_id integer, at_revision integer, control_ids integer[])
RETURNS SETOF text LANGUAGE plpgsql STABLE AS $$
DECLARE
    unsound CONSTANT text[] := '{destroyed, damaged}';
    mark record;
    since date;
    observation_ids bigint[];
BEGIN
    FOR mark IN SELECT vertex_id, code, status FROM geodb.vertex
                WHERE vertex_id = ANY (control_ids) AND status = ANY (unsound) ORDER BY code LOOP
        since := (
            WITH said AS (
                SELECT r.revision, r.status FROM geodb.vertex_record r
                WHERE r.vertex_id = mark.vertex_id AND r.status IS NOT NULL
                  AND NOT EXISTS (SELECT FROM geodb.retraction x WHERE x.import_id = r.import_id))
            SELECT min(c.changed_at) FROM said JOIN geodb.change_set c USING (revision)
            WHERE revision > ALL (SELECT revision FROM said WHERE status <> ALL (unsound)));
        observation_ids := ARRAY(SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = mark.vertex_id);
        CONTINUE WHEN (
            SELECT bool_and(coalesce((o.state ->> 'observed_at')::timestamp < since, false))
            FROM (SELECT DISTINCT ON (observation_id) * FROM geodb._observation_state
                  WHERE observation_id = ANY (observation_ids) AND revision <= at_revision
                  ORDER BY observation_id, amendment DESC) o
            JOIN geodb.file_import i USING (import_id)
            WHERE i.network_id = of_network_id AND geodb._is_adjusted(i.kind) AND NOT o.excluded);
        RETURN NEXT format('The control mark %s is %s, as recorded on %s, and its observations are not dated before that. '
                           'It may not be where its control value says.', mark.code, mark.status, since);
    END LOOP;
END $$;
