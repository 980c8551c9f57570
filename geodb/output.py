"""Files that geodb writes."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geodb.errors import GeodbError
from geodb.messages import Message

FORMULA = re.compile(r"'*[=+@\t\r-]")


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives a draft of the same name, which takes the file's place only when it is complete."""
    try:
        with tempfile.TemporaryDirectory(prefix=".geodb-", dir=path.parent) as folder:
            yield Path(folder, path.name)
            Path(folder, path.name).replace(path)
    except OSError as error:
        raise GeodbError(Message("general.cannot-write", path=path, cause=error.strerror)) from None


def inert(text: str) -> str:
    """For a CSV cell that a spreadsheet would take for a formula. The table reader takes the apostrophe off again."""
    return f"'{text}" if FORMULA.match(text) else text
