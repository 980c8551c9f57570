-- Which rows of geodb.vertex are one mark, and which mark replaced which.
--
-- Every code that was ever used has a row in geodb.vertex. That of a duplicate, an alias or a former code is linked to
-- its mark by geodb.identity_change, and a trigger keeps the end of those links in vertex.kept_id.

-- The change that links a vertex to another at a revision, if any does.
CREATE OR REPLACE FUNCTION geodb._link_at(of_vertex_id integer, at_revision integer) RETURNS SETOF geodb.identity_change
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM (SELECT * FROM geodb.identity_change c
                   WHERE c.other_vertex_id = of_vertex_id AND c.revision <= at_revision AND c.reset_on IS NULL
                   ORDER BY c.revision DESC LIMIT 1) last
    WHERE last.undoes IS NULL
$$;

CREATE OR REPLACE FUNCTION geodb._kept_at(of_vertex_id integer, at_revision integer) RETURNS integer
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN coalesce(geodb._kept_at((SELECT vertex_id FROM geodb._link_at(of_vertex_id, at_revision)), at_revision), of_vertex_id);
END $$;

CREATE OR REPLACE FUNCTION geodb._kept(of_vertex_id integer) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(v.kept_id, v.vertex_id) FROM geodb.vertex v WHERE v.vertex_id = of_vertex_id);

-- A mark, and all that are linked to it.
CREATE OR REPLACE FUNCTION geodb._same_marks(of_vertex_id integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN of_vertex_id || ARRAY(SELECT v.vertex_id FROM geodb.vertex v WHERE v.kept_id = of_vertex_id);

-- A mark, then the duplicates that were merged into it.
CREATE OR REPLACE FUNCTION geodb._with_duplicates(of_vertex_id integer) RETURNS integer[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT vertex_id || merged_ids FROM geodb.vertex WHERE vertex_id = of_vertex_id);

-- The duplicates at a revision. Only they can have results that belong to another mark.
CREATE OR REPLACE FUNCTION geodb._duplicates_at(at_revision integer) RETURNS TABLE (duplicate_id integer, kept_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT c.other_vertex_id, geodb._kept_at(c.vertex_id, at_revision) FROM geodb.identity_change c
    WHERE c.kind = 'merge' AND c.revision <= at_revision
      AND NOT EXISTS (SELECT FROM geodb.identity_change u WHERE u.undoes = c.revision AND u.revision <= at_revision)
$$;

-- The vertices of the marks that have duplicates at a revision, the kept ones too.
CREATE OR REPLACE FUNCTION geodb._merged_at(at_revision integer) RETURNS TABLE (member_id integer, mark_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT DISTINCT unnest(ARRAY[d.duplicate_id, d.kept_id]), d.kept_id FROM geodb._duplicates_at(at_revision) d
$$;

-- As {old vertex: new vertex}, or NULL: the marks that two solutions have under different vertices, which are merged
-- today. A vertex that both have pairs with itself, and then no other of its mark is paired.
CREATE OR REPLACE FUNCTION geodb._pairing(old_solution_id integer, new_solution_id integer) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = on SET jit = off AS $$
BEGIN
    RETURN (SELECT jsonb_object_agg(old_id, new_id) FROM (
        SELECT (array_agg(member_id ORDER BY member_id <> mark_id, member_id) FILTER (WHERE in_old))[1] AS old_id,
               (array_agg(member_id ORDER BY member_id <> mark_id, member_id) FILTER (WHERE in_new))[1] AS new_id
        FROM geodb._merged_at(geodb._now()), LATERAL (
            SELECT bool_or(m.solution_id = old_solution_id) AS in_old, bool_or(m.solution_id = new_solution_id) AS in_new
            FROM geodb._result_mark m WHERE m.solution_id IN (old_solution_id, new_solution_id) AND m.vertex_id = member_id) held
        GROUP BY mark_id HAVING bool_or(in_old) AND bool_or(in_new) AND NOT bool_or(in_old AND in_new)) pair);
END $$;

CREATE OR REPLACE FUNCTION geodb._paired(old_vertex_id integer, pairing jsonb) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN pairing IS NULL THEN old_vertex_id ELSE coalesce((pairing -> old_vertex_id::text)::integer, old_vertex_id) END;

-- What a code meant at a revision. A renaming exchanges the codes of two rows, so the first one since tells who had it.
CREATE OR REPLACE FUNCTION geodb._vertex_id_at(of_code text, at_revision integer) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN geodb._kept_at(coalesce(
    (SELECT CASE geodb._key(of_code) WHEN geodb._key(c.other_code) THEN c.vertex_id ELSE c.other_vertex_id END
     FROM geodb.identity_change c
     WHERE c.revision > at_revision AND c.kind = 'rename' AND geodb._key(of_code) IN (geodb._key(c.code), geodb._key(c.other_code))
     ORDER BY c.revision LIMIT 1),
    (SELECT v.vertex_id FROM geodb.vertex v WHERE v.code_key = geodb._key(of_code) AND v.local_network_id IS NULL)), at_revision);

-- The resets that stand. Either mark may have been merged into another since.
CREATE OR REPLACE VIEW geodb._reset AS
SELECT c.revision, c.vertex_id AS old_id, c.other_vertex_id AS new_id, c.reset_on FROM geodb.identity_change c
WHERE c.kind = 'reset' AND NOT EXISTS (SELECT FROM geodb.identity_change u WHERE u.undoes = c.revision);

CREATE OR REPLACE FUNCTION geodb._reset_after(mark integer) RETURNS geodb._reset
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    same integer[] := geodb._same_marks(mark);
BEGIN
    RETURN (SELECT r FROM geodb._reset r WHERE r.old_id = ANY (same));
END $$;

CREATE OR REPLACE FUNCTION geodb._reset_before(mark integer) RETURNS geodb._reset
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    same integer[] := geodb._same_marks(mark);
BEGIN
    RETURN (SELECT r FROM geodb._reset r WHERE r.new_id = ANY (same));
END $$;

CREATE OR REPLACE FUNCTION geodb._was_reset(mark integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN num_nonnulls((geodb._reset_before(mark)).revision, (geodb._reset_after(mark)).revision) > 0;

-- Of the marks that replaced each other at one site, that which stood on a day. With no day, the one named.
CREATE OR REPLACE FUNCTION geodb._mark_on(named_id integer, day date) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    mark integer := geodb._kept(named_id);
    later geodb._reset := geodb._reset_after(mark);
    earlier geodb._reset := geodb._reset_before(mark);
BEGIN
    RETURN CASE WHEN day >= later.reset_on THEN geodb._mark_on(later.new_id, day)
                WHEN day < earlier.reset_on THEN geodb._mark_on(earlier.old_id, day) ELSE mark END;
END $$;

CREATE OR REPLACE FUNCTION geodb._code(of_vertex_id integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce((SELECT k.code FROM geodb.vertex k WHERE k.vertex_id = v.kept_id), v.code)
        FROM geodb.vertex v WHERE v.vertex_id = of_vertex_id);

-- The change sets whose amendments only follow from the identity of marks, and are nobody's corrections.
CREATE OR REPLACE FUNCTION geodb._is_reassignment(of_revision integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT action IN ('alias', 'unalias', 'merge', 'unmerge', 'reset', 'unreset', 'reassign')
        FROM geodb.change_set WHERE revision = of_revision);

CREATE OR REPLACE VIEW geodb.vertex_alias AS
SELECT v.kept_id AS vertex_id, kept.code, v.code AS alias,
       CASE link.kind WHEN 'rename' THEN 'former' WHEN 'merge' THEN 'merged' ELSE 'alias' END AS kind,
       c.changed_at, c.changed_by, c.reason
FROM geodb.vertex v JOIN geodb.vertex kept ON kept.vertex_id = v.kept_id,
     geodb._link_at(v.vertex_id, geodb._now()) link JOIN geodb.change_set c USING (revision)
WHERE v.kept_id IS NOT NULL;

CREATE OR REPLACE VIEW geodb.identity_history AS
SELECT i.revision, i.kind, i.vertex_id, i.code, i.other_vertex_id, i.other_code, i.reset_on,
       EXISTS (SELECT FROM geodb.identity_change u WHERE u.undoes = i.revision) AS undone, c.changed_at, c.changed_by, c.reason
FROM geodb.identity_change i JOIN geodb.change_set c USING (revision);
