"""The longer queries of the pipeline."""

from collections.abc import Sequence

IMPORTS_IN_SCOPE = """
    SELECT import_id, file, sha256, options FROM geodb._imports_at(geodb._now())
    WHERE kind = %s AND coalesce(network_id = %s, true) ORDER BY 1"""

IS_IMPORT_OF = """
    SELECT true FROM geodb.file_import i
    WHERE i.import_id = %s AND i.kind = %s AND coalesce(
        i.network_id = (SELECT coalesce(geodb._find_network(name), 0) FROM CAST(%s AS text) name
                        WHERE name IS NOT NULL), true)"""

# LZ4 packs a file several times faster than the default. A server may be built without it.
COMPRESS_QUICKLY = """
    SELECT set_config(name, 'lz4', true) FROM pg_settings
    WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)"""

RECORD_IMPORT = """
    INSERT INTO geodb.file_import (import_id, revision, kind, network_id, file, sha256, options, row_count)
    VALUES (%(import_id)s, %(revision)s, %(kind)s, %(network_id)s, %(file)s, %(sha256)s, %(options)s, %(row_count)s)"""

RECORD_WARNINGS = """
    INSERT INTO geodb.import_note (import_id, revision, warnings, coded_warnings)
    VALUES (%s, geodb._open_revision(), %s, %s)"""

GRAVITY_OF_THE_EXAMPLE = """
    SELECT g.vertex_id, g.import_id FROM geodb._imports_at(geodb._now()) i
    JOIN geodb.change_set c USING (revision) JOIN geodb.gravity_observation g USING (import_id)
    WHERE c.reason = %s AND i.kind = 'gravity' AND i.network_id IS DISTINCT FROM %s"""

MOVED_VERTICES = """
    SELECT v.vertex_id FROM geodb.vertex v, geodb._vertex_at(v.vertex_id, %(revision)s - 1) was
    WHERE v.vertex_id = ANY(%(ids)s::integer[]) AND %(limit_m)s < 111195 * sqrt(
        (v.lat_deg - was.lat_deg) ^ 2 + ((v.lon_deg - was.lon_deg) * cosd(v.lat_deg)) ^ 2)"""

STATUSES_AGAINST_VISITS = """
    SELECT v.vertex_id FROM geodb.vertex v JOIN geodb.visit_record r USING (vertex_id)
    WHERE r.revision = %(revision)s AND r.status = v.status AND v.status <> v.last_visit_status"""

# Pairs the rows of two readings of one file. A network's own point may have another suffix in each.
DIFFERING_OR_AMENDED_TWINS = """
    WITH as_read AS (
        SELECT import_id, observation_id, table_name, file_line, excluded,
               row_number() OVER (PARTITION BY import_id, table_name ORDER BY observation_id) AS place,
               regexp_replace(geodb._readable(geodb._on_kept_marks(state))::text, '#[0-9]+"', '"', 'g') AS content
        FROM geodb._observation_state WHERE import_id IN (%(old)s, %(new)s) AND amendment = 0
    ), twin AS (
        SELECT a.observation_id AS old_id, b.observation_id AS new_id,
               (a.file_line, a.excluded, a.content) IS NOT DISTINCT FROM (b.file_line, b.excluded, b.content) AS is_same
        FROM (SELECT * FROM as_read WHERE import_id = %(old)s) a
        FULL JOIN (SELECT * FROM as_read WHERE import_id = %(new)s) b USING (table_name, place))
    SELECT * FROM twin WHERE NOT is_same OR old_id IN (
        SELECT observation_id FROM geodb._observation_state WHERE import_id = %(old)s AND amendment > 0)
    ORDER BY 1"""

# Of the network of an import, or of that of an observation.
NAMES_A_LOCAL_POINT = """
    SELECT true FROM geodb.vertex v JOIN geodb.file_import i ON i.network_id = v.local_network_id
    WHERE v.code_key IN (SELECT geodb._key(code) FROM unnest(%s::text[]) code)
      AND i.import_id IN (%s, (SELECT min(import_id) FROM geodb._observation_state WHERE observation_id = %s))
    LIMIT 1"""


def most_repeated_import(table: str, only_in_use: bool, in_any_row: Sequence[str], in_most_rows: Sequence[str]) -> str:
    """The conditions say when a new row `a` repeats a stored row `b`."""
    stored = f"(SELECT * FROM geodb._{table}_at(geodb._now()) WHERE NOT excluded)" if only_in_use else f"geodb.{table}"
    pairs = " UNION ALL ".join(
        f"""SELECT b.import_id, a.file_line AS line, b.file_line AS stored_line, {condition in in_any_row} AS certain
            FROM geodb.{table} a JOIN {stored} b ON {condition}
            WHERE a.import_id = %(new)s AND b.import_id = ANY(%(others)s)"""
        for condition in [*in_any_row, *in_most_rows]
    )
    return f"""
        SELECT import_id, file, count(DISTINCT line) AS count, min(ARRAY[line, stored_line]) AS first,
               min(row_count) AS stored_count,
               bool_or((SELECT new.sha256 = file_import.sha256
                               AND (new.options->>'sheet' <> file_import.options->>'sheet') IS NOT TRUE
                        FROM geodb.file_import new WHERE new.import_id = %(new)s)) AS is_same_file
        FROM ({pairs}) AS pairs JOIN geodb.file_import USING (import_id) GROUP BY 1, 2
        HAVING bool_or(certain) OR count(DISTINCT line) > greatest(2, %(rows)s / 2) ORDER BY 3 DESC, 1"""
