"""Files that geodb writes for a user. Each is whole or absent, and nothing that a person made is lost to one."""

from geodb.output.cells import FORMULA, inert
from geodb.output.drafts import Draft, drafted, flush_to_disk
from geodb.output.replacing import Written, copy_rights, keep_as_backup, put_in_place, write_texts, written_whole

__all__ = [
    "FORMULA",
    "Draft",
    "Written",
    "copy_rights",
    "drafted",
    "flush_to_disk",
    "inert",
    "keep_as_backup",
    "put_in_place",
    "write_texts",
    "written_whole",
]
