-- Of the search's index. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.search_term IS 'Internal: the terms by which search_vertices finds each vertex.';
COMMENT ON COLUMN geodb.search_term.term IS 'In lower case, with no accents, signs, spaces or leading zeros.';
COMMENT ON COLUMN geodb.search_term.field IS 'What the term is: a code, a whole name, or a word.';

COMMENT ON TABLE geodb.search_page IS 'Internal: the terms packed into texts, in which a part of one is found quickly.';
COMMENT ON COLUMN geodb.search_page.field IS 'What the terms are: codes, whole names, or words.';
COMMENT ON COLUMN geodb.search_page.term_length IS 'The length of every term on the page, in characters.';
COMMENT ON COLUMN geodb.search_page.page IS 'Number of the page among those of its field and length.';
COMMENT ON COLUMN geodb.search_page.letters IS 'One bit for each digit and each letter from a to z that has been on the page.';
COMMENT ON COLUMN geodb.search_page.terms IS 'The terms in the order of their arrival, each between spaces.';

COMMENT ON TABLE geodb.search_text IS 'Internal: all the words of each vertex that has a name.';
COMMENT ON COLUMN geodb.search_text.words IS 'The words of its name and its code, each between spaces.';
