CREATE OR REPLACE FUNCTION geodb._solution_row(solution_id integer) RETURNS geodb.solution
LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_row geodb.solution;
BEGIN
    SELECT * INTO found_row FROM geodb.solution s WHERE s.solution_id = _solution_row.solution_id;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'There is no solution %.', solution_id USING HINT = 'See the view geodb.solution_summary.';
    ELSIF geodb._is_pruned(solution_id) THEN
        RAISE EXCEPTION 'The results of solution % were pruned.', solution_id USING HINT = 'geodb solution rebuild brings them back.';
    END IF;
    RETURN found_row;
END $$;

CREATE OR REPLACE FUNCTION geodb.publish(solution_id integer, reason text, force boolean DEFAULT false)
RETURNS integer LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('publish', reason);
    chosen geodb.solution := geodb._solution_row(solution_id);
    summary geodb.solution_summary := (SELECT s FROM geodb.solution_summary s WHERE s.solution_id = chosen.solution_id);
    label text := summary.network || '@' || summary.version;
    changes text;
    objection text := CASE
        WHEN NOT summary.global_test_passed
            THEN format('failed its global test (sigma0 %s)', round(summary.sigma0::numeric, 3))
        WHEN summary.settings ->> 'constraint' = 'free' OR (summary.details -> 'free_datum')::boolean
            THEN 'is a free network, which no control ties to a datum' END;
BEGIN
    IF summary.official THEN
        RAISE EXCEPTION '% is already official.', label;
    ELSIF objection IS NOT NULL AND force IS NOT TRUE THEN
        RAISE EXCEPTION '% %, so it was not published.', label, objection
            USING HINT = 'To publish it all the same, use --force, or force => true in SQL. That is recorded.';
    END IF;
    IF summary.dof = 0 THEN
        RAISE WARNING '% has no redundancy: nothing checked its observations.', label;
    END IF;
    IF summary.flagged_count > 0 THEN
        RAISE WARNING '% has flagged observations: %.', label, summary.flagged_count;
    END IF;
    IF summary.details ->> 'frame' NOT IN ('local', 'free', (SELECT value FROM geodb.current_convention WHERE name = 'frame')) THEN
        RAISE WARNING '% is in %, and the catalog will show its points so, unless they have other official positions.',
            label, summary.details ->> 'frame';
    END IF;
    IF summary.trial THEN
        RAISE WARNING '% is a trial: later adjustments use the saved settings, not its own.', label;
    END IF;
    changes := (SELECT string_agg(c.reason, '; ') FROM geodb._changes_since(chosen.solution_id) c WHERE c.topic = 'inputs');
    IF changes IS NOT NULL THEN
        RAISE WARNING 'The inputs of % have changed since it was made: %.', label, changes;
    END IF;
    INSERT INTO geodb.publication (network_id, revision, solution_id, forced)
    VALUES (chosen.network_id, new_revision, chosen.solution_id, objection IS NOT NULL);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.publish IS 'Makes a solution its network''s official one, in place of any other.';

CREATE OR REPLACE FUNCTION geodb.withdraw(solution_id integer, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    chosen geodb.solution := geodb._solution_row(solution_id);
    new_revision integer := geodb._begin_reasoned_change('withdraw', reason);
    overlapping text := (
        SELECT string_agg(s.network || '@' || s.version, ', ' ORDER BY s.network) FROM geodb.solution_summary s
        WHERE s.official AND s.solution_id <> chosen.solution_id AND EXISTS (
            SELECT vertex_id FROM geodb.height_result WHERE height_result.solution_id = s.solution_id
            INTERSECT SELECT vertex_id FROM geodb.height_result WHERE height_result.solution_id = chosen.solution_id));
BEGIN
    IF NOT EXISTS (SELECT FROM geodb._official_at(geodb._now()) p WHERE p.solution_id = chosen.solution_id) THEN
        RAISE EXCEPTION 'Solution % (version %) is not official.', solution_id, chosen.version;
    END IF;
    IF overlapping IS NOT NULL THEN
        RAISE WARNING 'These stay official, and now give the heights of the marks that they share with it: %.', overlapping;
    END IF;
    INSERT INTO geodb.publication (network_id, revision, forced) VALUES (chosen.network_id, new_revision, false);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.withdraw IS 'Ends a solution''s official standing. Its network then has none.';

CREATE OR REPLACE VIEW geodb.publication_history AS
SELECT p.revision, n.name AS network, s.version, p.solution_id, p.forced,
       made.changed_at AS published_at, made.changed_by AS published_by, made.reason,
       CASE ended.action WHEN 'publish' THEN 'superseded' WHEN 'withdraw' THEN 'withdrawn' ELSE 'official' END AS standing,
       ended.changed_at AS ended_at, ended.changed_by AS ended_by, ended.reason AS end_reason
FROM geodb.publication p
JOIN geodb.network n USING (network_id)
JOIN geodb.solution s USING (solution_id)
JOIN geodb.change_set made ON made.revision = p.revision
LEFT JOIN geodb.change_set ended ON ended.revision = (
    SELECT min(later.revision) FROM geodb.publication later
    WHERE later.network_id = p.network_id AND later.revision > p.revision);

CREATE OR REPLACE FUNCTION geodb._revision_at(moment timestamptz) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(max(revision), 0) FROM geodb.change_set WHERE changed_at <= moment);

CREATE OR REPLACE FUNCTION geodb.official_heights_at(moment timestamptz)
RETURNS TABLE (vertex_id integer, vertex text, height_m float8, height_system text, vertical_datum text, sigma_m float8,
               geopotential_m2s2 float8, network text, version integer, solution_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.code, h.height_m, geodb._height_system(s), h.vertical_datum, h.sigma_m, h.geopotential_m2s2,
           n.name, s.version, s.solution_id
    FROM geodb.vertex v
    CROSS JOIN (SELECT geodb._revision_at(moment) AS revision OFFSET 0) past
    CROSS JOIN geodb._official_height(v.vertex_id, past.revision) h
    JOIN geodb.solution s USING (solution_id)
    JOIN geodb.network n USING (network_id)
    WHERE v.local_network_id IS NULL
$$;
COMMENT ON FUNCTION geodb.official_heights_at IS 'The heights that were official at a moment. A date means its 00:00.';

CREATE OR REPLACE FUNCTION geodb.official_positions_at(moment timestamptz)
RETURNS TABLE (vertex_id integer, vertex text, solution_id integer, lat_deg float8, lon_deg float8, h_m float8, frame text,
               epoch float8, sigma_e_m float8, sigma_n_m float8, sigma_u_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.code, p.* FROM geodb.vertex v
    CROSS JOIN (SELECT geodb._revision_at(moment) AS revision OFFSET 0) past
    CROSS JOIN geodb._official_position(v.vertex_id, past.revision) p
    WHERE v.local_network_id IS NULL
$$;
COMMENT ON FUNCTION geodb.official_positions_at IS 'The positions that were official at a moment.';
