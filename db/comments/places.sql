-- Of areas, the words of descriptions, and distinct pairs. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.area_record IS 'A state or a municipality, as a file gave it.';
COMMENT ON TABLE geodb.area_piece IS 'An area cut into pieces of few corners, among which points are looked up.';
COMMENT ON VIEW geodb._live_area IS 'Internal: the areas whose file was not retracted.';
COMMENT ON VIEW geodb.area IS 'The states and municipalities in use.';
COMMENT ON TABLE geodb.search_description IS 'The index of the words in descriptions. Triggers keep it.';
COMMENT ON TABLE geodb.pair_ruling IS 'Whether staff found two vertices to be different marks. The last ruling holds.';
COMMENT ON VIEW geodb.distinct_pair IS 'Each ruling that two vertices are different marks, or its undoing, with who, when and why.';
COMMENT ON COLUMN geodb.distinct_pair.other_code IS 'Code of the second vertex.';
COMMENT ON COLUMN geodb.distinct_pair.is_distinct IS 'False where an earlier ruling was taken back.';
COMMENT ON COLUMN geodb.area.area_id IS 'Key of the area.';
COMMENT ON COLUMN geodb.area_record.area_id IS 'Key of the area.';
COMMENT ON COLUMN geodb.area.state IS 'Name of the state that the area is, or lies in.';
COMMENT ON COLUMN geodb.area_record.state_name IS 'Name of a municipality''s state, if its file gave one.';
COMMENT ON COLUMN geodb._live_area.state_name IS 'Name of a municipality''s state, if its file gave one.';
COMMENT ON COLUMN geodb.area_piece.piece IS 'Number of the piece within its area.';
COMMENT ON COLUMN geodb.area_piece.geom IS 'The piece, in longitude and latitude.';
COMMENT ON COLUMN geodb.search_description.words IS 'The words, in lower case and with no accents.';
COMMENT ON COLUMN geodb.pair_ruling.other_vertex_id IS 'Key of the second vertex.';
COMMENT ON COLUMN geodb.pair_ruling.is_distinct IS 'False where an earlier ruling was taken back.';
COMMENT ON COLUMN geodb.vertex_catalog.state IS 'The state or department that geom lies in, among the areas in use.';
COMMENT ON COLUMN geodb.vertex_catalog.municipality IS 'The municipality that geom lies in. On a border it is the one with the lower code.';

DO $$
DECLARE
    c record;
BEGIN
    FOR c IN SELECT * FROM unnest('{area, area_record, _live_area}'::text[]) relation, (VALUES
        ('level', 'state or municipality.'),
        ('code', 'Official code of the area. A municipality''s starts with its state''s.'),
        ('name', 'Name of the area.'),
        ('state_code', 'Official code of its state.'),
        ('geom', 'The outline, in longitude and latitude.')) AS said (name, comment)
        WHERE (relation, name) <> ('_live_area', 'geom')
    LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', c.relation, c.name, c.comment);
    END LOOP;
END $$;
