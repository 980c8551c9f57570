-- Of visits, descriptions and attachments. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.visit_record IS 'Every word on a mark''s condition. Append-only.';
COMMENT ON TABLE geodb.visit_withdrawal IS 'Visits that were taken out of use.';
COMMENT ON TABLE geodb.attachment_record IS 'Every photo and sketch. Append-only.';
COMMENT ON TABLE geodb.attachment_withdrawal IS 'Photos and sketches that were taken out of use.';
COMMENT ON VIEW geodb._live_visit IS 'Internal: the visits that are neither withdrawn nor of a retracted file.';
COMMENT ON VIEW geodb._described_mark IS 'Internal: under which mark the visits and photos of each vertex show.';
COMMENT ON COLUMN geodb._described_mark.own_id IS 'The mark itself, or a duplicate of it.';
COMMENT ON VIEW geodb.vertex_visit IS 'Visits to marks. Insert one, or update one with a reason.';
COMMENT ON VIEW geodb.vertex_attachment IS 'Photos and sketches of marks. Insert one, or update one with a reason.';

DO $$
DECLARE
    found record;
BEGIN
    FOR found IN
        SELECT c.relname, a.attname, meaning.comment
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN (VALUES
('^vertex(_record|_catalog)?$', 'monument', 'What the mark is, and what it is set in.'),
('^vertex(_record|_catalog)?$', 'itinerary', 'How to reach the mark.'),
('^vertex(_record|_catalog)?$', 'established_by', 'The agency that set the mark.'),
('^vertex(_record|_catalog)?$', 'established_on', 'When it was set: a year, a month or a day, as 1985, 1985-03 or 1985-03-21.'),
('^vertex(_record|_catalog)?$', 'roles', 'Any of border, gauge, sirgas and absolute-gravity, with commas between.'),
('^vertex(_catalog)?$', 'last_visit_on', 'Date of the latest visit.'),
('^vertex(_catalog)?$', 'last_visit_by', 'Who made the latest visit.'),
('^vertex(_catalog)?$', 'last_visit_status', 'The condition in which the latest visit found the mark.'),
('visit', 'visit_id', 'Number of the visit.'),
('visit', 'visited_on', 'Date of the visit. NULL for a status that a list of vertices gave.'),
('visit', 'visited_by', 'Who went to the mark.'),
('visit', 'remarks', 'What the visitor noted.'),
('visit', 'recorded_at', 'When the visit was entered.'),
('visit', 'recorded_by', 'The login that entered it.'),
('attachment', 'attachment_id', 'Number of the attachment.'),
('attachment', 'file', 'Name of the file, without its folder.'),
('attachment', 'media_type', 'What the content is, such as image/jpeg, whatever the name says.'),
('attachment', 'caption', 'What it shows.'),
('attachment', 'size_bytes', 'Size of the content, in bytes: at most 10,000,000.'),
('attachment', 'content', 'The file''s bytes, unchanged.'),
('attachment', 'added_at', 'When it was attached.'),
('attachment', 'added_by', 'The login that attached it.')
        ) AS meaning (relations, name, comment) ON c.relname ~ relations AND a.attname = name
        WHERE c.relnamespace = 'geodb'::regnamespace AND c.relkind IN ('r', 'v') AND pg_has_role(c.relowner, 'USAGE')
    LOOP
        EXECUTE format('COMMENT ON COLUMN geodb.%I.%I IS %L', found.relname, found.attname, found.comment);
    END LOOP;
END $$;
