"""Refusing an edited copy of a file, whose observations would count twice."""

from geodb.errors import FileError
from geodb.services.imports.loading import Load, Repeats
from geodb.store.connection import Row, fetch_row
from geodb.wording import counted


def refuse_repeats(load: Load, repeats: Repeats, other_import_ids: list[int]) -> None:
    if not other_import_ids:
        return
    found = _overlap(load, repeats, repeats.certain, repeats.likely, other_import_ids)
    if not found:
        if repeats.doubtful and (alike := _overlap(load, repeats, [], repeats.doubtful, other_import_ids)):
            load.table.warnings.append(
                f"{alike['count']:,} of {counted(len(load.table), 'row')} look like those of {alike['file']} (import "
                f"{alike['import_id']}), rounded or reversed. If this is a copy, retract one of the two."
            )
        return
    line, stored_line = found["first"]
    if repeats.can_be_allowed:
        what, otherwise = "this repeats", "If these really are new observations, pass --allow-repeats."
    else:
        what, otherwise = (
            "this vertex already has control from",
            "To change one value, use geodb observation correct.",
        )
    raise FileError.single(
        load.table.file,
        f"{what} line {stored_line} of {found['file']} (import {found['import_id']}); "
        f"that is so for {found['count']:,} of {counted(len(load.table), 'row')}.\n"
        f"If this file takes the place of that one, pass --replaces {found['import_id']}. {otherwise}",
        line,
    )


def _overlap(
    load: Load, repeats: Repeats, in_any_row: list[str], in_most_rows: list[str], others: list[int]
) -> Row | None:
    """The stored import that the new one repeats most."""
    # Two values for one control mark conflict only while both are in use. A copy matches any earlier state.
    stored = (
        f"geodb.{repeats.table}"
        if repeats.can_be_allowed
        else f"(SELECT * FROM geodb._{repeats.table}_at(geodb._now()) WHERE NOT excluded)"
    )
    pairs = " UNION ALL ".join(
        f"""SELECT b.import_id, a.file_line AS line, b.file_line AS stored_line, {condition in in_any_row} AS certain
            FROM geodb.{repeats.table} a JOIN {stored} b ON {condition}
            WHERE a.import_id = %(new)s AND b.import_id = ANY(%(others)s)"""
        for condition in in_any_row + in_most_rows
    )
    return fetch_row(
        load.connection,
        f"""SELECT import_id, file, count(DISTINCT line) AS count, min(ARRAY[line, stored_line]) AS first
            FROM ({pairs}) AS pairs JOIN geodb.file_import USING (import_id) GROUP BY 1, 2
            HAVING bool_or(certain) OR count(DISTINCT line) > greatest(2, %(rows)s / 2) ORDER BY 3 DESC, 1""",
        {"new": load.import_id, "others": others, "rows": len(load.table)},
    )
