"""Refusing an edited copy of a file, whose observations would count twice."""

from collections.abc import Collection
from dataclasses import dataclass

from geodb.errors import FileError
from geodb.messages import Message
from geodb.services.imports import queries
from geodb.services.imports.loading import Load, Repeats
from geodb.store.connection import fetch_row


@dataclass(frozen=True, kw_only=True)
class _Overlap:
    """With a stored import. The lines are those of the first pair of rows."""

    import_id: int
    file: str
    count: int
    line: int
    stored_line: int
    stored_count: int  # all the rows of the stored import
    is_same_file: bool  # read with other options, which may give other rows


def refuse_repeats(load: Load, repeats: Repeats, other_import_ids: list[int], unsaved_ids: Collection[int]) -> None:
    """`unsaved_ids` are of the same command. A refusal undoes them, so there is none to replace."""
    if not other_import_ids:
        return
    if found := _overlap(load, repeats, repeats.certain, repeats.likely, other_import_ids):
        refusal = _refusal_in_command if found.import_id in unsaved_ids else _refusal
        raise FileError.single(load.table.file, refusal(found, len(load.table), repeats), found.line)
    if repeats.doubtful and (alike := _overlap(load, repeats, [], repeats.doubtful, other_import_ids)):
        load.table.warnings.append(
            Message(
                "import.looks-like-a-copy",
                count=alike.count,
                row_count=len(load.table),
                file=alike.file,
                import_id=alike.import_id,
            )
        )


def _refusal_in_command(found: _Overlap, row_count: int, repeats: Repeats) -> Message:
    return Message(
        "import.repeats-in-command",
        line=found.stored_line,
        file=found.file,
        count=found.count,
        row_count=row_count,
        can_be_allowed=repeats.can_be_allowed,
    )


def _refusal(found: _Overlap, row_count: int, repeats: Repeats) -> Message:
    overlap = Message(
        "import.overlap",
        line=found.stored_line,
        file=found.file,
        import_id=found.import_id,
        count=found.count,
        row_count=row_count,
    )
    # An excerpt must not be advised to replace the whole file.
    lost, unmatched = (
        0 if found.is_same_file else max(0, found.stored_count - count) for count in (row_count, found.count)
    )
    replacing = Message("import.replacing", import_id=found.import_id, lost=lost, unmatched=unmatched)
    if repeats.can_be_allowed:
        return Message("import.repeats", overlap=overlap, replacing=replacing)
    return Message("import.control-exists", overlap=overlap, replacing=replacing)


def _overlap(
    load: Load, repeats: Repeats, in_any_row: list[str], in_most_rows: list[str], others: list[int]
) -> _Overlap | None:
    """The stored import that the new one repeats most."""
    # Two values for one control mark conflict only while both are in use. A copy matches any earlier state.
    query = queries.most_repeated_import(repeats.table, not repeats.can_be_allowed, in_any_row, in_most_rows)
    row = fetch_row(load.connection, query, {"new": load.import_id, "others": others, "rows": len(load.table)})
    if row is None:
        return None
    line, stored_line = row["first"]
    return _Overlap(
        import_id=row["import_id"],
        file=row["file"],
        count=row["count"],
        line=line,
        stored_line=stored_line,
        stored_count=row["stored_count"],
        is_same_file=row["is_same_file"],
    )
