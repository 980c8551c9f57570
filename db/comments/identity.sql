-- Of the identity of marks. These follow columns.sql, and override it.
COMMENT ON COLUMN geodb.vertex.kept_id IS 'For a duplicate, an alias or a former code: the mark that it means.';
COMMENT ON COLUMN geodb.vertex.renamed_id IS 'For a former code: the vertex that had it.';
COMMENT ON COLUMN geodb.vertex.merged_ids IS 'The duplicates that were merged into this mark. NULL if there are none.';
COMMENT ON COLUMN geodb.vertex_catalog.replaces IS 'The code of the mark that stood here before this one was set.';
COMMENT ON COLUMN geodb.vertex_catalog.replaced_by IS 'The code of the mark that was set in place of this one.';

COMMENT ON VIEW geodb.vertex_alias IS 'Every other code that finds a mark.';
COMMENT ON COLUMN geodb.vertex_alias.alias IS 'The other code.';
COMMENT ON COLUMN geodb.vertex_alias.kind IS 'former for a code that it had, merged for a duplicate''s, or alias.';

COMMENT ON TABLE geodb.identity_change IS 'Each renaming, alias, merge and reset, and each undoing. Read identity_history.';
COMMENT ON COLUMN geodb.identity_change.undoes IS 'The revision of the change that this one takes back.';
COMMENT ON VIEW geodb.identity_history IS 'Each renaming, alias, merge and reset, and each undoing, with who, when and why.';
COMMENT ON COLUMN geodb.identity_history.undone IS 'Whether a later change took it back.';
DO $$
BEGIN
    EXECUTE (SELECT string_agg(format('COMMENT ON COLUMN geodb.%I.%I IS %L', relation, name, meaning), '; ')
             FROM unnest('{identity_change, identity_history}'::text[]) relation, (VALUES
        ('kind', 'rename, alias, merge, reset, unalias, unmerge or unreset.'),
        ('code', 'The new code of a renaming, the mark of an alias, the kept mark of a merge, or the old mark of a reset.'),
        ('other_code', 'The former code, the alias, the duplicate, or the new mark of a reset.'),
        ('other_vertex_id', 'The vertex of other_code. NULL where only the case of a code changed.'),
        ('reset_on', 'The first day of the new mark.')) AS columns (name, meaning));
END $$;
