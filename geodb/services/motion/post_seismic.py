"""Storing post-seismic terms, and saying which solution they complete."""

from collections.abc import Sequence
from pathlib import PurePath

from psycopg import sql

from geodb.formats.tables.table import Table
from geodb.messages import Message, some
from geodb.services.imports.loading import Load
from geodb.services.motion.frame_names import name_frames
from geodb.store.connection import fetch_rows, fetch_value

COMPLETED_EDITIONS = """
    WITH term AS MATERIALIZED (SELECT * FROM geodb._post_seismic_terms_at(geodb._now()))
    SELECT r.edition, bool_or(t.is_other_agency) AS is_other_agency, count(DISTINCT r.code) AS count
    FROM term t JOIN geodb.station_record r ON r.import_id = t.id >> 32 AND r.file_line = (t.id & 4294967295)
    WHERE %s IN (t.terms_import_id, r.import_id) GROUP BY r.edition ORDER BY r.edition"""


def lend_editions(tables: Sequence[Table]) -> None:
    """A file of terms alone completes the one file of its command that has positions and velocities of its stations."""
    for table in tables:
        if len(table) or "post_seismic" not in table.parts:
            continue
        codes = set(table.parts["post_seismic"]["code"])
        partners = [each for each in tables if codes & set(each["code"][each.given("x_m") & each.given("vx_m_yr")])]
        if len(partners) == 1:
            table.borrowed["edition"] = PurePath(partners[0].file).stem


def store_terms(load: Load, edition: str) -> None:
    part = load.table.parts["post_seismic"]
    frames = Table.of_columns(load.table.file, part["file_line"][:1], {"frame": part["frame"][:1]})
    name_frames(load.connection, frames)
    same = {
        "import_id": load.import_id,
        "revision": load.revision,
        "frame": frames["frame"][0],
        "edition": load.options.name or load.table.borrowed.get("edition", edition),
    }
    rows = [dict(zip(part, values, strict=True)) | same for values in zip(*part.values(), strict=True)]
    insert = sql.SQL("INSERT INTO geodb.post_seismic_record ({}) VALUES ({})").format(
        sql.SQL(", ").join(map(sql.Identifier, rows[0])), sql.SQL(", ").join(map(sql.Placeholder, rows[0]))
    )
    load.connection.cursor().executemany(insert, rows)


def review_terms(load: Load) -> None:
    """Once all the files are in."""
    table, editions = load.table, fetch_rows(load.connection, COMPLETED_EDITIONS, [load.import_id])
    for each in editions:
        table.notes.append(Message("post-seismic.applied", count=each["count"], edition=each["edition"]))
        if each["is_other_agency"]:
            table.warnings.append(Message("post-seismic.other-agency", edition=each["edition"]))
    if not editions and (part := table.parts.get("post_seismic")):
        stations = some(sorted(set(part["code"])))
        table.warnings.append(Message("post-seismic.unused", stations=stations, frame=part["frame"][0]))
    lacks = "SELECT %s IN (SELECT geodb._imports_lacking_post_seismic(geodb._now()))"
    if fetch_value(load.connection, lacks, [load.import_id]):
        table.warnings.append(Message("post-seismic.absent", frame=table["frame"][0]))
