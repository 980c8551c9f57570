CREATE OR REPLACE VIEW geodb._network_staleness AS
SELECT n.network_id, n.name AS network, s.version, s.solution_id, cardinality(found.reasons) > 0 AS stale,
       found.reasons, observed.yes AS has_observations,
       coalesce(s.solution_id NOT IN (SELECT p.solution_id FROM geodb._official_at(geodb._now()) p), false) AS unpublished,
       found.topics
FROM geodb.network n
LEFT JOIN LATERAL (SELECT * FROM geodb.solution WHERE network_id = n.network_id AND NOT trial
                   ORDER BY version DESC LIMIT 1) s ON true
CROSS JOIN LATERAL (SELECT EXISTS (SELECT FROM geodb._imports_at(geodb._now()) i
                                   WHERE i.network_id = n.network_id AND geodb._is_adjusted(i.kind)) AS yes) observed
CROSS JOIN LATERAL (
    SELECT coalesce(array_agg(reason), '{}') AS reasons, coalesce(array_agg(topic), '{}') AS topics
    FROM (SELECT topic, reason FROM geodb._changes_since(s.solution_id) WHERE s.solution_id IS NOT NULL
          UNION ALL
          SELECT 'never-adjusted', 'it was never adjusted with its saved settings' WHERE s.solution_id IS NULL AND observed.yes) each_one
) found;
COMMENT ON VIEW geodb._network_staleness IS 'Internal: network_staleness, with the topic of each reason.';

CREATE OR REPLACE VIEW geodb.network_staleness AS
SELECT network_id, network, version, solution_id, stale, reasons, has_observations, unpublished FROM geodb._network_staleness;
