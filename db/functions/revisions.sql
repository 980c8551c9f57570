-- The register as it stood at a revision. The planner inlines these functions.

CREATE OR REPLACE FUNCTION geodb._imports_at(at_revision integer) RETURNS SETOF geodb.file_import
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT i.* FROM geodb.file_import i
    WHERE i.revision <= at_revision AND NOT EXISTS (
        SELECT FROM geodb.retraction r WHERE r.import_id = i.import_id AND r.revision <= at_revision)
$$;

-- _leveling_observation_at and its kin: the last state of each observation that was not retracted.
DO $$
DECLARE
    name text;
BEGIN
    FOR name IN SELECT table_name FROM geodb._stored_column WHERE column_name = 'amendment' LOOP
        EXECUTE format($create$
            CREATE OR REPLACE FUNCTION geodb.%I(at_revision integer) RETURNS SETOF geodb.%2$I
            LANGUAGE sql STABLE PARALLEL SAFE AS '
                SELECT o.* FROM geodb.%2$I o
                WHERE o.revision <= at_revision
                  AND o.import_id NOT IN (
                      SELECT r.import_id FROM geodb.retraction r WHERE r.revision <= at_revision)
                  AND (o.observation_id, o.amendment + 1) NOT IN (
                      SELECT later.observation_id, later.amendment FROM geodb.%2$I later
                      WHERE later.amendment > 0 AND later.revision <= at_revision)'
        $create$, '_' || name || '_at', name);
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION geodb._convention_at(of_name text, at_revision integer) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT value FROM geodb.convention WHERE name = of_name AND revision <= at_revision ORDER BY revision DESC LIMIT 1);

-- The built-in import of stations that the convention built_in_stations hides, or NULL.
CREATE OR REPLACE FUNCTION geodb._hidden_stations_at(at_revision integer) RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE geodb._convention_at('built_in_stations', at_revision) WHEN 'none' THEN -1 END;

-- The revision from which the conventions rank official values and give new networks their heights.
CREATE OR REPLACE FUNCTION geodb._second_rule_since() RETURNS integer
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT since_revision FROM geodb.ranking_rule WHERE rule = 2);

CREATE OR REPLACE FUNCTION geodb._saved_settings_at(network_id integer, at_revision integer) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT s.settings FROM geodb.network_setting s
                 WHERE s.network_id = _saved_settings_at.network_id AND s.revision <= at_revision
                 ORDER BY s.revision DESC LIMIT 1), '{}');

-- The saved ones, over the height system that was the convention when the network was created.
CREATE OR REPLACE FUNCTION geodb._settings_at(network_id integer, at_revision integer) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT jsonb_build_object('heights', system)
                 FROM geodb.network n, geodb._convention_at('height_system', n.revision) AS system
                 WHERE n.network_id = _settings_at.network_id AND system <> 'orthometric'
                   AND n.revision > geodb._second_rule_since()), '{}')
       || geodb._saved_settings_at(network_id, at_revision);

CREATE OR REPLACE FUNCTION geodb._is_pruned(of_solution_id integer) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce((SELECT pruned FROM geodb.solution_pruning WHERE solution_id = of_solution_id ORDER BY revision DESC LIMIT 1), false);

-- A publication with no solution is a withdrawal.
CREATE OR REPLACE FUNCTION geodb._official_at(at_revision integer) RETURNS SETOF geodb.publication
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT p.* FROM geodb.publication p
    WHERE p.revision <= at_revision AND p.solution_id IS NOT NULL AND NOT EXISTS (
        SELECT FROM geodb.publication later
        WHERE later.network_id = p.network_id AND later.revision > p.revision AND later.revision <= at_revision)
$$;

-- A solution stores some settings only where they are set.
CREATE OR REPLACE FUNCTION geodb._settings_used(s geodb.solution) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN s.settings ? 'control_from' THEN '{"control_marks": []}'::jsonb ELSE '{}' END
    || CASE s.kind WHEN 'leveling' THEN '{"vertical_motion": "none", "height_epoch": null, "stable_years": 3, "stable_marks": []}'::jsonb
                   ELSE '{}' END
    || CASE WHEN s.kind IN ('gnss', 'classical', 'combined') THEN '{"control_datum": null}'::jsonb
            WHEN s.kind = 'transformation' THEN '{"source_epoch": null, "target_epoch": null}' ELSE '{}' END
    || CASE WHEN s.settings ? 'baseline_variance_scale'
            THEN '{"centering_sigma_mm": 0, "antenna_height_sigma_mm": null, "position_variance_scale": 1,
                   "reference_stations_as": "by_sigma"}'::jsonb ELSE '{}' END
    || CASE WHEN s.settings ? 'direction_sigma_arcsec'
            THEN '{"centering_sigma_mm": 0, "instrument_height_sigma_mm": null}'::jsonb ELSE '{}' END
    || CASE s.kind WHEN 'classical'
            THEN '{"refraction": 0.13, "refraction_sigma": 0.1, "curvature": true, "plane_height_m": null,
                   "gross_tolerance_m": null}'::jsonb ELSE '{}' END
    || s.settings;
