"""Putting finished drafts in the place of earlier files."""

import errno
import itertools
import logging
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from geodb.messages import Message
from geodb.output.drafts import Draft, drafted, failing_in_one_line, flush_to_disk, standard_descriptor
from geodb.output.marks import digest_of, is_own, mark_as_own

log = logging.getLogger(__name__)


class Written(NamedTuple):
    path: Path
    replaced: bool
    backup: Path | None  # the earlier file, if it was not geodb's own unedited output


@contextmanager
def written_whole(path: Path, *, overwrite: bool = True, private: bool = False) -> Iterator[Path]:
    """Gives a draft of the same name, which takes the file's place only when it is complete.

    Whatever writes the draft must raise if a write fails. A private file is for its owner alone.
    """
    with drafted(path, private=private) as draft:
        yield draft.path
        if not overwrite and draft.has_earlier() and draft.target.stat().st_size:
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
        put_in_place([draft])


def write_texts(texts: Mapping[Path, str]) -> list[Written]:
    """Files that belong together: all are written, or none."""
    with ExitStack() as stack:
        drafts = []
        for path, text in texts.items():
            drafts.append(stack.enter_context(drafted(path)))
            drafts[-1].path.write_text(text, encoding="utf-8")
        return put_in_place(drafts)


def put_in_place(drafts: Sequence[Draft]) -> list[Written]:
    """If one fails, those before it are taken back. What was replaced is said here, so that no writer can omit it."""
    results = []
    with ExitStack() as undo:
        for draft in drafts:
            with failing_in_one_line(draft.asked):
                results.append(_send(draft) if draft.is_stream else _replace(draft, undo, draft is drafts[-1]))
        undo.pop_all()
    for path, replaced, backup in results:
        if backup:
            log.warning("%s", Message("output.replaced-with-backup", path=path, backup=backup))
        elif replaced:
            log.info("%s", Message("output.replaced", path=path))
    return results


def keep_as_backup(copy: Path, draft: Draft) -> Path:
    """Moves a whole copy of the earlier file beside it, under a name that nothing has."""
    beside = draft.target if draft.asked.is_symlink() else draft.asked
    for number in itertools.count(1):
        backup = beside.with_name(f"{beside.name}.{date.today()}{f'-{number}' if number > 1 else ''}.bak")
        with suppress(FileExistsError):
            backup.touch(exist_ok=False)
            break
    try:
        copy.replace(backup)
    except OSError:
        backup.unlink()
        raise
    return backup


def copy_rights(source: Path, copy: Path) -> None:
    """Mode, access lists, group and owner, as far as this user and this disk allow."""
    with suppress(OSError):
        shutil.copystat(source, copy)
    if sys.platform != "win32" and hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(copy, -1, source.stat().st_gid)
            os.chown(copy, source.stat().st_uid, -1)


def _send(draft: Draft) -> Written:
    descriptor = standard_descriptor(draft.asked)
    with (
        draft.path.open("rb") as source,
        os.fdopen(descriptor, "wb", closefd=False) if descriptor else draft.asked.open("wb") as stream,
    ):
        shutil.copyfileobj(source, stream)
    return Written(draft.asked, replaced=False, backup=None)


def _replace(draft: Draft, undo: ExitStack, is_last: bool) -> Written:
    flush_to_disk(draft.path)
    digest, had_earlier = digest_of(draft.path), draft.has_earlier()
    held = backup = None
    if had_earlier:
        copy_rights(draft.target, draft.path)
        with suppress(OSError):
            os.utime(draft.path)  # the earlier file's time came with its rights
        if _would_be_lost(draft.target, digest):
            held = backup = keep_as_backup(_copy_of_earlier(draft), draft)
        elif not is_last:
            held = _copy_of_earlier(draft)
    try:
        if draft.private:
            draft.path.chmod(0o600)
        draft.path.replace(draft.target)
    except OSError:
        if backup:
            with suppress(OSError):
                backup.unlink()
        raise
    if held:
        undo.callback(held.replace, draft.target)
    elif not had_earlier:
        undo.callback(draft.target.unlink)
    mark_as_own(draft.target, digest)
    _flush_folder(draft.target.parent)
    return Written(draft.asked, had_earlier, backup)


def _would_be_lost(earlier: Path, new_digest: bytes) -> bool:
    if not earlier.stat().st_size:
        return False
    digest = digest_of(earlier)
    return digest != new_digest and not is_own(earlier, digest)


def _copy_of_earlier(draft: Draft) -> Path:
    """A second name needs no room. It will not do if the file has others, through which it may yet be changed."""
    copy = draft.scratch("earlier")
    if os.name != "nt" and draft.target.stat().st_nlink == 1:  # Windows cannot take a name from a file that is open
        with suppress(OSError):
            os.link(draft.target, copy)
            return copy
    shutil.copyfile(draft.target, copy)
    flush_to_disk(copy)
    copy_rights(draft.target, copy)
    return copy


def _flush_folder(folder: Path) -> None:
    """So that the new name outlives a power cut. Windows and some disks cannot, and the file is whole anyway."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
