"""geodb catalog: a mark's description, visits and attachments"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Assignments, Json, OptionalReason, Output, Reason, Url, parse_assignments
from geodb.cli.printing import moment, print_facts, print_json, print_table
from geodb.cli.session import database
from geodb.quoting import escaped
from geodb.services.register import attachments, marks

Code = Annotated[str, typer.Argument(metavar="CODE", help="Any code that the mark has or had.")]
AttachmentId = Annotated[int, typer.Argument(metavar="NUMBER", help="As geodb catalog attachments lists it.")]


def edit(code: Code, assignments: Assignments, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Change a mark's name, status or description.

    Keys: name, status, monument, itinerary, established_by, established_on, roles, lat_deg, lon_deg.
    An empty value clears a field.

    Example: geodb catalog edit BN-101 "monument=Brass plate" established_on=1985 --reason "from the old card"
    """
    changes = parse_assignments(assignments)
    with database(url) as connection:
        edited = marks.edit_vertex(connection, code, changes, reason)
    if as_json:
        print_json(edited)
        return
    print(escaped(f"Edited {edited['code']}."))
    print_facts({name: "cleared" if value is None else value for name, value in edited.items() if name in changes})


def visit(
    code: Code,
    day: Annotated[str, typer.Option("--date", metavar="DATE", help="The day of the visit, as 2024-03-21.")],
    status: Annotated[
        str, typer.Option("--status", help="active, damaged, not_found or destroyed, or a word such as Bueno.")
    ],
    by: Annotated[str | None, typer.Option("--by", metavar="NAME", help="Who went to the mark.")] = None,
    remarks: Annotated[str | None, typer.Option(help="What they noted.")] = None,
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Record a visit to a mark, even one that found no change.

    Example: geodb catalog visit BN-101 --date 2024-03-21 --status Bueno --by "Brigada 3"
    """
    with database(url) as connection:
        recorded = marks.record_visit(connection, code, day, status, by, remarks, reason)
    if as_json:
        print_json(recorded)
        return
    print(escaped(f"Visit {recorded['visit_id']}: {recorded['code']} {recorded['status']}, {recorded['visited_on']}."))
    if recorded["vertex_status"] != recorded["status"]:
        print(f"Its status stays {recorded['vertex_status']}, as was recorded for a later day.")


def list_visits(code: Code, url: Url = None, as_json: Json = False) -> None:
    """List the visits to a mark.

    Example: geodb catalog visits BN-101
    """
    with database(url) as connection:
        found = marks.list_visits(connection, code)
    rows = [
        {
            "visit": row["visit_id"],
            "date": str(row["visited_on"] or "unknown"),
            "status": row["status"],
            "by": row["visited_by"],
            "remarks": row["remarks"],
            "recorded": f"{moment(row['recorded_at'])} {row['recorded_by']}",
            "reason": row["reason"],
        }
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "No visit is recorded.")


def withdraw_visit(
    visit_id: Annotated[int, typer.Argument(metavar="NUMBER", help="As geodb catalog visits lists it.")],
    reason: Reason,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Take a wrong visit out of use.

    Example: geodb catalog withdraw-visit 7 --reason "it was another mark"
    """
    with database(url) as connection:
        withdrawn = marks.withdraw_visit(connection, visit_id, reason)
    if as_json:
        print_json(withdrawn)
    else:
        print(escaped(f"Withdrew visit {visit_id}. The status of {withdrawn['code']} is {withdrawn['vertex_status']}."))


def attach(
    code: Code,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    caption: Annotated[str | None, typer.Option(help="What they show.")] = None,
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Store photos or sketches of a mark, of up to 10 MB each.

    They may be JPEG, PNG, GIF, WebP, TIFF, HEIC or PDF.

    Example: geodb catalog attach BN-101 plate.jpg --caption "From the road"
    """
    with database(url) as connection:
        attached = attachments.attach(connection, code, files, caption, reason)
    if as_json:
        print_json(attached)
        return
    for path, row in zip(files, attached, strict=True):
        outcome = "was already attached" if row["already_attached"] else "is attached"
        print(escaped(f"{path.name} {outcome} to {row['code']}, as attachment {row['attachment_id']}."))


def list_attachments(code: Code, url: Url = None, as_json: Json = False) -> None:
    """List the photos and sketches of a mark.

    Example: geodb catalog attachments BN-101
    """
    with database(url) as connection:
        found = attachments.list_attachments(connection, code)
    rows = [
        {
            "attachment": row["attachment_id"],
            "file": row["file"],
            "type": row["media_type"],
            "bytes": row["size_bytes"],
            "caption": row["caption"],
            "added": f"{moment(row['added_at'])} {row['added_by']}",
        }
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "Nothing is attached.")


def save_attachment(attachment_id: AttachmentId, output: Output, url: Url = None) -> None:
    """Write out a photo or sketch, byte for byte.

    Example: geodb catalog save-attachment 3 -o plate.jpg
    """
    with database(url) as connection:
        attachments.save_attachment(connection, attachment_id, output)


def withdraw_attachment(attachment_id: AttachmentId, reason: Reason, url: Url = None, as_json: Json = False) -> None:
    """Take a wrong photo or sketch out of use.

    Example: geodb catalog withdraw-attachment 3 --reason "it shows another mark"
    """
    with database(url) as connection:
        withdrawn = attachments.withdraw_attachment(connection, attachment_id, reason)
    if as_json:
        print_json(withdrawn)
    else:
        print(escaped(f"Withdrew {withdrawn['file']} from {withdrawn['code']}. Its bytes are kept."))
