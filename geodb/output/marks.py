"""How geodb tells its own unedited output: it notes the digest of each file that it writes.

The note is an extended attribute of the file, which every user and container sees. Where the system has none, it is
kept in GEODB_HOME. Either way the user's folder gets no extra file. A note that is lost costs only a backup copy.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

ATTRIBUTE = "user.geodb.sha256"
CHUNK_BYTES = 1 << 20


def digest_of(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest().encode()


def mark_as_own(path: Path, digest: bytes) -> None:
    if sys.platform == "linux" and hasattr(os, "setxattr"):
        with suppress(OSError):
            os.setxattr(path, ATTRIBUTE, digest)
            return
    with suppress(OSError):
        note = _note_in_home(path)
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_bytes(digest)


def is_own(path: Path, digest: bytes) -> bool:
    if sys.platform == "linux" and hasattr(os, "getxattr"):
        with suppress(OSError):
            if os.getxattr(path, ATTRIBUTE) == digest:
                return True
    with suppress(OSError):
        return _note_in_home(path).read_bytes() == digest
    return False


def _note_in_home(path: Path) -> Path:
    import platformdirs

    home = Path(os.environ.get("GEODB_HOME") or platformdirs.user_data_path("geodb"))
    return home / "written" / hashlib.sha256(os.fsencode(os.path.normcase(path))).hexdigest()
