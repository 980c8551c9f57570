"""A file is first written as a draft, in a hidden folder beside its place."""

import errno
import os
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from geodb.errors import GeodbError
from geodb.messages import Message

FOLDER_PREFIX = ".geodb-draft-"
ABANDONED_AFTER_S = 24 * 3600
WINDOWS_IN_USE = (32, 33, 1224)  # a sharing violation, a lock violation, and a file that is mapped


@dataclass(frozen=True)
class Draft:
    path: Path  # where to write; it has the name that was asked for
    asked: Path  # as the user gave it
    target: Path  # the same, with links followed
    is_stream: bool  # a pipe, a device or standard output, which is written to and never replaced
    private: bool

    def scratch(self, purpose: str) -> Path:
        """A name on the same disk, which goes with the draft."""
        return self.path.parent.with_name(purpose)

    def has_earlier(self) -> bool:
        return not self.is_stream and self.target.exists()


@contextmanager
def drafted(path: Path, *, private: bool = False) -> Iterator[Draft]:
    """The draft is removed at the end, unless it was put in place."""
    with failing_in_one_line(path):
        is_stream, target = _is_stream(path), Path(os.path.realpath(path))
        beside = Path(tempfile.gettempdir()) if is_stream else target.parent
        _remove_abandoned(beside)
        folder = beside / f"{FOLDER_PREFIX}{os.urandom(8).hex()}"
        # On Windows a file keeps the rights of the folder that it was made in, so a closed one would shut others out.
        folder.mkdir(mode=0o777 if os.name == "nt" and not private else 0o700)
        try:
            (folder / "new").mkdir()
            yield Draft(folder / "new" / path.name, path, target, is_stream, private)
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def failing_in_one_line(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        windows_code = getattr(error, "winerror", None)
        denied_to_replace = windows_code == 5 and error.filename2  # how Windows refuses to replace an open file
        if windows_code in WINDOWS_IN_USE or denied_to_replace:
            raise GeodbError(Message("output.in-use", path=path)) from None
        raise GeodbError(Message("general.cannot-write", path=path, cause=error.strerror or str(error))) from None


def flush_to_disk(path: Path) -> None:
    """A network disk may report only here that it is full."""
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise


def standard_descriptor(path: Path) -> int | None:
    """Of standard output or error, if the path leads there. Either may have been sent to an ordinary file."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if (found := path.stat()).st_ino and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: Path) -> bool:
    """Refuses at once what could not be replaced at the end."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not stat.S_ISREG(mode) or standard_descriptor(path):
        return True
    if os.name == "nt" and not mode & stat.S_IWRITE:  # elsewhere, the folder's rights decide
        raise GeodbError(Message("output.read-only", path=path))
    return False


def _remove_abandoned(folder: Path) -> None:
    """What a command left when it was killed."""
    with suppress(OSError):
        for each in folder.glob(FOLDER_PREFIX + "[0-9a-f]" * 16):
            if time.time() - each.stat().st_mtime > ABANDONED_AFTER_S:
                shutil.rmtree(each, ignore_errors=True)
