"""Standard output may be a file on a disk that fills."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geodb.errors import GeodbError
from geodb.messages import Message

NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@contextmanager
def output_delivered() -> Iterator[None]:
    """What is still in the buffer is written here, while its failure can still be told."""
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except BrokenPipeError:  # its reader has seen enough, as `head` does
        _discard_unwritten()
        sys.exit(1)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _discard_unwritten()
        raise GeodbError(Message("output.no-room", path=error.filename, cause=error.strerror)) from None


def _discard_unwritten() -> None:
    """Or Python would try again at exit, and print that failure too."""
    try:
        sys.stdout.flush()
    except OSError:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
