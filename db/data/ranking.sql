-- A register that is in use keeps the first rule for its past. An empty one has no past.
INSERT INTO geodb.ranking_rule
SELECT 2, CASE WHEN EXISTS (SELECT FROM geodb.network)
               THEN geodb._begin_change('upgrade', 'a new rule chooses among official values') ELSE 0 END
WHERE NOT EXISTS (SELECT FROM geodb.ranking_rule WHERE rule = 2);
