-- Sudden changes of marks' heights.

CREATE OR REPLACE VIEW geodb.vertical_step AS
SELECT o.observation_id, v.code AS vertex, o.observed_at::date AS date, geodb.decimal_year(o.observed_at AT TIME ZONE 'UTC') AS epoch,
       o.step_m, o.sigma_m, o.description, o.excluded, c.changed_by, c.changed_at, c.reason,
       o.import_id, i.file, o.file_line, v.geom
FROM geodb._step_observation_at(geodb._now()) o
JOIN geodb.file_import i USING (import_id)
JOIN geodb.vertex v USING (vertex_id)
JOIN geodb.change_set c ON c.revision = o.revision;
