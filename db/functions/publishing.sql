CREATE OR REPLACE FUNCTION geodb._solution_row(solution_id integer) RETURNS geodb.solution
LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_row geodb.solution;
BEGIN
    SELECT * INTO found_row FROM geodb.solution s WHERE s.solution_id = _solution_row.solution_id;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'There is no solution %.', solution_id
            USING CONSTRAINT = 'no-such-solution', HINT = 'See the view geodb.solution_summary.';
    ELSIF geodb._is_pruned(solution_id) THEN
        RAISE EXCEPTION 'The results of % were pruned.', geodb._solution_name(solution_id)
            USING CONSTRAINT = 'results-pruned', HINT = 'Bring them back with: geodb solution rebuild NETWORK@VERSION';
    END IF;
    RETURN found_row;
END $$;

-- What a publisher should know of a solution, short of an objection.
CREATE OR REPLACE FUNCTION geodb._publication_doubts(of_solution_id integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s geodb.solution := geodb._solution_row(of_solution_id);
    label text := geodb._label(of_solution_id);
    frame text := s.details ->> 'frame';
    own_epoch float8 := geodb._convention_value('epoch');
    control_ids integer[] := ARRAY(SELECT vertex_id FROM geodb._result_mark WHERE solution_id = of_solution_id AND control <> 'adopted');
BEGIN
    IF of_solution_id = geodb._official_of(s.network_id, geodb._now()) THEN
        RAISE EXCEPTION '% is already official.', label USING CONSTRAINT = 'already-official';
    END IF;
    RETURN QUERY SELECT format('%s has no redundancy: nothing checked its observations.', label) WHERE s.dof = 0 AND s.kind <> 'catalog';
    RETURN QUERY SELECT format('%s has flagged observations: %s.', label, s.flagged_count) WHERE s.flagged_count > 0;
    RETURN QUERY
    SELECT format('%s is in %s, and the catalog will show its points so, unless other official positions outrank them.', label, frame)
    WHERE geodb._frame_meant(frame) NOT IN ('local', 'free', geodb._frame_meant(geodb._convention_value('frame')));
    RETURN QUERY
    SELECT format('%s is at epoch %s, not at the official epoch %s, and the catalog will show its points so, '
                  'unless other official positions outrank them.', label, s.details ->> 'epoch', geodb._convention_value('epoch'))
    WHERE frame NOT IN ('local', 'free') AND NOT geodb._is_same_epoch((s.details ->> 'epoch')::float8, own_epoch);
    RETURN QUERY
    SELECT format('%s has values in the datum %s, not in the official %s, and the catalog will show them so, '
                  'except where it has a value that was adjusted or measured in %3$s.', label, datum, geodb._convention_value(convention))
    FROM unnest('{vertical_datum, gravity_datum}'::text[]) convention, jsonb_array_elements_text(s.details -> (convention || 's')) datum
    WHERE geodb._datum_tier(datum, geodb._own_datum(convention, geodb._now())) = 1;
    RETURN QUERY
    SELECT format('The offset of the datum %s changes from %s to %s m²/s², so heights converted from it change by %s mm.', d.datum,
                  round(d.offset_m2s2::numeric, 3), round((d.offset_m2s2 + step_m2s2)::numeric, 3),
                  round(1000 * geodb.dynamic_height_m(step_m2s2)::numeric, 1))
    FROM jsonb_array_elements(s.details -> 'offsets') o JOIN geodb.vertical_datum d ON geodb._bare(d.datum) = geodb._bare(o ->> 'datum'),
         LATERAL (SELECT d.potential_m2s2 - (s.details -> 'w0_m2s2')::float8 + (o -> 'offset_m2s2')::float8 AS step_m2s2) step
    WHERE s.kind = 'datums' AND abs(step_m2s2) >= 0.0005;
    RETURN QUERY SELECT format('%s is a trial: later adjustments use the saved settings, not its own.', label) WHERE s.trial;
    RETURN QUERY
    SELECT format('The inputs of %s have changed since it was made: %s.', label, string_agg(c.reason, '; '))
    FROM geodb._changes_since(of_solution_id) c WHERE c.topic = 'inputs' HAVING count(*) > 0;
    RETURN QUERY SELECT n.sentence FROM geodb._notices(ARRAY[of_solution_id]) n WHERE n.is_inherited OR n.topic <> 'inputs';
    RETURN QUERY SELECT geodb._doubts_of_epochs(of_solution_id);
    RETURN QUERY SELECT * FROM geodb._control_warnings(s.network_id, s.revision, control_ids);
END $$;

CREATE OR REPLACE FUNCTION geodb.publish(solution_id integer, reason text, force boolean DEFAULT false)
RETURNS integer LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('publish', reason);
    chosen geodb.solution := geodb._solution_row(solution_id);
    doubts text[] := ARRAY(SELECT geodb._publication_doubts(solution_id));
    objection text := geodb._objection(chosen);
    doubt text;
BEGIN
    IF objection IS NOT NULL AND force IS NOT TRUE THEN
        RAISE EXCEPTION '% %, so it was not published.', geodb._label(solution_id), objection
            USING CONSTRAINT = 'publication-refused',
                  HINT = 'To publish it all the same, use --force, or force => true in SQL. That is recorded.';
    END IF;
    FOREACH doubt IN ARRAY doubts LOOP
        RAISE WARNING '%', doubt USING CONSTRAINT = 'publication-doubt';
    END LOOP;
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
    neighbors integer[] := geodb._official_among(ARRAY(
        SELECT DISTINCT unnest(o.published_ids) FROM geodb.height_result h, LATERAL (
            SELECT published_ids FROM geodb.official_value WHERE (vertex_id, quantity) = (h.vertex_id, 'height') LIMIT 1) o
        WHERE h.solution_id = chosen.solution_id), geodb._now());
    overlapping text := (SELECT string_agg(s.network || '@' || s.version, ', ' ORDER BY s.network) FROM geodb._version s
                         WHERE s.solution_id = ANY (neighbors) AND s.solution_id <> chosen.solution_id);
BEGIN
    IF chosen.solution_id IS DISTINCT FROM geodb._official_of(chosen.network_id, geodb._now()) THEN
        RAISE EXCEPTION '% is not official.', geodb._solution_name(solution_id)
            USING CONSTRAINT = 'not-official';
    END IF;
    IF overlapping IS NOT NULL THEN
        RAISE WARNING 'These stay official, and now give the heights of the marks that they share with it: %.', overlapping
            USING CONSTRAINT = 'others-stay-official';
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

-- Each mark of a revision, with the vertex under which its official value is stored. Merged ones rank as in the catalog.
CREATE OR REPLACE FUNCTION geodb._marks_at(of_quantity text, at_revision integer) RETURNS TABLE (vertex_id integer, code text, stored_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.code, v.vertex_id FROM geodb.vertex v
    WHERE v.local_network_id IS NULL AND v.vertex_id NOT IN (SELECT member_id FROM geodb._merged_at(at_revision))
    UNION ALL
    (SELECT DISTINCT ON (m.mark_id) m.mark_id, (SELECT v.code FROM geodb.vertex v WHERE v.vertex_id = m.mark_id), m.member_id
     FROM geodb._merged_at(at_revision) m, geodb._contenders(of_quantity, m.member_id, at_revision) p, LATERAL (
         SELECT tier, control FROM geodb._offers(ARRAY[p.id], at_revision) o
         WHERE (o.vertex_id, o.quantity, o.ranked_as) = (m.member_id, of_quantity, of_quantity) LIMIT 1) offer
     ORDER BY m.mark_id, tier, geodb._deference(of_quantity, p.id, m.member_id, control, at_revision), p.published DESC,
              m.member_id <> m.mark_id, m.member_id)
$$;

CREATE OR REPLACE FUNCTION geodb.official_heights_at(moment timestamptz)
RETURNS TABLE (vertex_id integer, vertex text, height_m float8, height_system text, vertical_datum text, sigma_m float8,
               geopotential_m2s2 float8, network text, version integer, solution_id integer)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.code, h.height_m, geodb._height_system(s), h.vertical_datum,
           coalesce(h.network_sigma_m, h.sigma_m) * geodb._one_if_sigmas_known(s.details),
           h.geopotential_m2s2, n.name, s.version, s.solution_id
    FROM geodb._marks_at('height', geodb._revision_at(moment)) v
    CROSS JOIN geodb._official_height(v.stored_id, geodb._revision_at(moment)) h
    JOIN geodb.solution s USING (solution_id)
    JOIN geodb.network n USING (network_id)
$$;
COMMENT ON FUNCTION geodb.official_heights_at IS 'The heights that were official at a moment. A date means its 00:00.';

CREATE OR REPLACE FUNCTION geodb.official_positions_at(moment timestamptz)
RETURNS TABLE (vertex_id integer, vertex text, solution_id integer, lat_deg float8, lon_deg float8, h_m float8, frame text,
               epoch float8, sigma_e_m float8, sigma_n_m float8, sigma_u_m float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT v.vertex_id, v.code, p.solution_id, p.lat_deg, p.lon_deg, p.h_m, p.frame, p.epoch,
           p.sigma_e_m * known.one, p.sigma_n_m * known.one, p.sigma_u_m * known.one
    FROM geodb._marks_at('position', geodb._revision_at(moment)) v
    CROSS JOIN geodb._official_position(v.stored_id, geodb._revision_at(moment)) p
    CROSS JOIN LATERAL (SELECT geodb._one_if_sigmas_known(details) AS one FROM geodb.solution WHERE solution_id = p.solution_id) known
$$;
COMMENT ON FUNCTION geodb.official_positions_at IS 'The positions that were official at a moment.';
