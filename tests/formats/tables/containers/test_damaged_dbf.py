"""A damaged DBF is refused in words."""

import pytest

from geodb.errors import FileError
from geodb.formats.tables.containers.dbf import dbf_rows


def test_a_header_that_states_no_length_is_refused():
    with pytest.raises(FileError):
        dbf_rows(b"\x03" + bytes(99), "f.dbf", None, None, head_only=False)
