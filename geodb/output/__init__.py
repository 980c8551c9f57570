"""Files that geodb writes for a user. Each is whole or absent, and nothing that a person made is lost to one."""

from geodb.output.cells import FORMULA, inert
from geodb.output.drafts import Draft, drafted
from geodb.output.replacing import Written, put_in_place, write_texts, written_whole

__all__ = ["FORMULA", "Draft", "Written", "drafted", "inert", "put_in_place", "write_texts", "written_whole"]
