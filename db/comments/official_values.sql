-- Of what triggers keep for the catalog. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.official_value IS 'Internal: the solution that gives each mark its official height, gravity and position.';
COMMENT ON COLUMN geodb.official_value.quantity IS 'height, gravity or position.';
COMMENT ON COLUMN geodb.official_value.solution_id IS 'The solution that the rule chooses today. NULL if there is none.';
COMMENT ON COLUMN geodb.official_value.published_ids IS 'Every solution that was ever published with this quantity at this mark.';

COMMENT ON TABLE geodb.official_notice IS 'Internal: the notice of each official solution that has one. Read it in vertex_catalog.';
COMMENT ON COLUMN geodb.official_notice.is_of_own_inputs IS 'Whether it tells of a change to this solution''s own inputs or sources.';

COMMENT ON TABLE geodb.stale_notice IS 'Internal: the solutions whose notices, and whose heirs'', must be worked out again.';
COMMENT ON COLUMN geodb.stale_notice.solution_id IS 'The solution. NULL stands for all.';
