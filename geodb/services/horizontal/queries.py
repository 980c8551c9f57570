"""The longer queries of positions, of GNSS and classical networks, and of transformations."""

BORROWED_CONTROL = """
    SELECT p.*, NULL AS observation_id, NULL AS import_id, NULL AS file_line, solution_id AS parent_id,
           CASE WHEN %(weighted)s THEN nullif(greatest(sigma_e_m, sigma_n_m), 0) END AS sigma_m
    FROM geodb.adjusted_position p WHERE solution_id = %(solution_id)s"""

STATION_VERTICES = """
    SELECT DISTINCT geodb._vertex_id_at(code, %(revision)s) AS vertex_id, code
    FROM geodb.station_record JOIN geodb._imports_at(%(revision)s) USING (import_id)
    WHERE x_m IS NOT NULL AND import_id IS DISTINCT FROM (SELECT geodb._hidden_stations_at(%(revision)s))"""

LISTED_FRAMES = """
    SELECT array_agg(typed) FROM unnest(%s::text[]) typed
    WHERE EXISTS (SELECT FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(typed))"""

TRANSFORMED_POINTS = """
    SELECT p.code, t.lat_deg AS lat, t.lon_deg AS lon, t.h_m, t.datum, t.geoid_shift_m,
           t.xi_shift_arcsec, t.eta_shift_arcsec, t.warning
    FROM unnest(%(code)s::text[], %(lat)s::float8[], %(lon)s::float8[], %(h_m)s::float8[]) AS p (code, lat, lon, h_m),
         geodb.transform_point(%(network)s, p.lat, p.lon, p.h_m, %(version)s, %(inverse)s) t"""

TRANSFORMATIONS_AMONG = """
    SELECT solution_id, n.name AS network, s.version, kind, s.revision, s.settings, algorithm_revision
    FROM geodb.solution s JOIN geodb.network n USING (network_id)
    WHERE solution_id = ANY(%s::integer[]) AND kind = 'transformation' ORDER BY 1"""

IS_SAME_FRAME = "SELECT geodb._bare(geodb._frame_meant(%s)) = geodb._bare(geodb._frame_meant(%s))"

LISTED_NAME_AND_OFFICIAL_EPOCH = """
    SELECT coalesce(min(alias), %(datum)s) AS frame, geodb._convention_at('epoch', %(revision)s)::float8 AS epoch
    FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(%(datum)s)"""
