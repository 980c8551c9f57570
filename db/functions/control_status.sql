-- Control on marks that are now destroyed or damaged, unless all that the network observed there is dated earlier and was
-- loaded earlier. The register knows when it was told, and the mark may have been lost years before that.
CREATE OR REPLACE FUNCTION geodb._control_warnings(of_network_id integer, at_revision integer, control_ids integer[])
RETURNS SETOF text LANGUAGE plpgsql STABLE AS $$
DECLARE
    unsound CONSTANT text[] := '{destroyed, damaged}';
    mark record;
    told geodb.change_set;
    observation_ids bigint[];
BEGIN
    FOR mark IN SELECT vertex_id, code, status FROM geodb.vertex
                WHERE vertex_id = ANY (control_ids) AND status = ANY (unsound) ORDER BY code LOOP
        SELECT * INTO told FROM geodb.change_set WHERE revision = (
            WITH said AS (
                SELECT r.revision, r.status FROM geodb.vertex_record r
                WHERE r.vertex_id = mark.vertex_id AND r.status IS NOT NULL
                  AND NOT EXISTS (SELECT FROM geodb.retraction x WHERE x.import_id = r.import_id))
            SELECT min(revision) FROM said WHERE revision > ALL (SELECT revision FROM said WHERE status <> ALL (unsound)));
        observation_ids := ARRAY(SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = mark.vertex_id);
        CONTINUE WHEN (
            SELECT bool_and(coalesce((o.state ->> 'observed_at')::timestamp < told.changed_at::date, false)
                            AND i.revision < told.revision)
            FROM (SELECT DISTINCT ON (observation_id) * FROM geodb._observation_state
                  WHERE observation_id = ANY (observation_ids) AND revision <= at_revision
                  ORDER BY observation_id, amendment DESC) o
            JOIN geodb.file_import i USING (import_id)
            WHERE i.network_id = of_network_id AND geodb._is_adjusted(i.kind) AND NOT o.excluded);
        RETURN NEXT format('The control mark %s is %s, as recorded on %s. If it was so when it was observed, it may '
                           'not be where its control value says.', mark.code, mark.status, told.changed_at::date);
    END LOOP;
END $$;
