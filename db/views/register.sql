-- An upgrade adds no row here, so data that were built in after release 0.1.0 are only in file_import.
CREATE OR REPLACE VIEW geodb.import_summary AS
SELECT i.import_id, i.kind, n.name AS network, i.file, i.sha256, i.row_count, i.options, note.warnings, i.revision,
       made.changed_at AS imported_at, made.changed_by AS imported_by, made.reason,
       r.import_id IS NOT NULL AS retracted, undone.changed_at AS retracted_at, undone.changed_by AS retracted_by,
       undone.reason AS retraction_reason, note.coded_warnings
FROM geodb.file_import i
JOIN geodb.change_set made USING (revision)
LEFT JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.import_note note USING (import_id)
LEFT JOIN geodb.retraction r USING (import_id)
LEFT JOIN geodb.change_set undone ON undone.revision = r.revision
WHERE i.import_id >= -4;

CREATE OR REPLACE VIEW geodb.current_convention AS
SELECT DISTINCT ON (v.name) v.name, v.value, c.changed_at, c.changed_by
FROM geodb.convention v JOIN geodb.change_set c USING (revision)
ORDER BY v.name, v.revision DESC;
