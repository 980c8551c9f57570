-- Control on marks that are now destroyed or damaged, unless all that the network observed there is dated earlier and was
-- loaded earlier. The register knows when it was told, and the mark may have been lost years before that.
CREATE OR REPLACE FUNCTION geodb._control_warnings(of_network_id integer, at_revision integer, control_ids integer[])
RETURNS SETOF text LANGUAGE plpgsql STABLE AS $$
DECLARE
    unsound CONSTANT text[] := '{destroyed, damaged}';
    mark record;
    told record;
    observation_ids bigint[];
BEGIN
    FOR mark IN SELECT vertex_id, code, status FROM geodb.vertex
                WHERE vertex_id = ANY (control_ids) AND status = ANY (unsound) ORDER BY code LOOP
        -- The first word of it that no later one took back.
        SELECT said.revision, coalesce(said.visited_on, c.changed_at::date) AS day INTO told
        FROM geodb._visits_of(mark.vertex_id) said JOIN geodb.change_set c USING (revision) WHERE said.status = ANY (unsound)
        ORDER BY EXISTS (SELECT FROM geodb._visits_of(mark.vertex_id) sound WHERE sound.status <> ALL (unsound)
                         AND coalesce((sound.visited_on, sound.visit_id) > (said.visited_on, said.visit_id),
                                      sound.visit_id > said.visit_id)), day, said.visit_id LIMIT 1;
        observation_ids := ARRAY(SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = mark.vertex_id);
        CONTINUE WHEN (
            SELECT bool_and(coalesce((o.state ->> 'observed_at')::timestamp < told.day, false)
                            AND i.revision < told.revision)
            FROM (SELECT DISTINCT ON (observation_id) * FROM geodb._observation_state
                  WHERE observation_id = ANY (observation_ids) AND revision <= at_revision
                  ORDER BY observation_id, amendment DESC) o
            JOIN geodb.file_import i USING (import_id)
            WHERE i.network_id = of_network_id AND geodb._is_adjusted(i.kind) AND NOT o.excluded);
        RETURN NEXT format('The control mark %s is %s, as recorded on %s. If it was so when it was observed, it may '
                           'not be where its control value says.', mark.code, mark.status, told.day);
    END LOOP;
END $$;
