"""What becomes of the file that was there."""

import errno
import os
import stat
import time
from pathlib import Path

import pytest

from geodb.errors import GeodbError
from geodb.output import write_texts, written_whole
from tests.writers import contents

FILE = Path("out/a.csv")


@pytest.fixture(autouse=True)
def _folder(_no_real_database):
    FILE.parent.mkdir()


def failing_with(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture(params=["with attributes and links", "without them"])
def any_disk(request, monkeypatch):
    if request.param == "without them":
        for name in ("setxattr", "getxattr", "link", "chown"):
            monkeypatch.setattr(os, name, failing_with(errno.ENOTSUP), raising=False)


def write(text, path=FILE, **options):
    with written_whole(path, **options) as draft:
        draft.write_text(text)


def test_unedited_output_is_replaced_night_after_night_with_nothing_beside_it(any_disk):
    for night in "123":
        write(night)
    assert contents("out") == {"a.csv": b"3"}


def test_each_edit_gets_a_backup_of_its_own(any_disk):
    for edit in "xyz":
        write("1")
        before = FILE.stat()
        FILE.write_text(edit)
        os.utime(FILE, ns=(before.st_atime_ns, before.st_mtime_ns))
    write("2")
    assert sorted(contents("out").values()) == [b"2", b"x", b"y", b"z"]


@pytest.mark.parametrize("earlier", ["", "same"])
def test_no_backup_is_made_where_nothing_is_lost(earlier):
    FILE.write_text(earlier)
    write("same")
    assert contents("out") == {"a.csv": b"same"}


def test_a_link_stays_a_link_and_its_file_keeps_its_mode():
    FILE.write_text("mine")
    FILE.chmod(0o640)
    os.utime(FILE, (0, 0))
    Path("link.csv").symlink_to(FILE)
    write("new", Path("link.csv"))

    assert Path("link.csv").is_symlink()
    assert sorted(contents("out").values()) == [b"mine", b"new"]
    assert {stat.S_IMODE(each.stat().st_mode) for each in FILE.parent.iterdir()} == {0o640}
    assert FILE.stat().st_mtime > 0


def test_a_new_file_has_the_usual_mode_unless_it_is_private():
    Path("usual").touch()
    write("1")
    assert FILE.stat().st_mode == Path("usual").stat().st_mode
    write("2", private=True)
    assert stat.S_IMODE(FILE.stat().st_mode) == 0o600


def test_a_read_only_file_is_backed_up_and_a_folder_is_refused():
    FILE.write_text("mine")
    FILE.chmod(0o444)
    write("new")
    with pytest.raises(GeodbError, match="Is a directory"):
        write("new", FILE.parent)
    assert sorted(contents("out").values()) == [b"mine", b"new"]


def test_a_pipe_and_standard_output_are_written_to(capfd):
    os.mkfifo(FILE)
    with os.fdopen(os.open(FILE, os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        write("piped")
        assert pipe.read() == "piped"
    assert FILE.is_fifo()
    os.write(1, b"before, ")
    write("printed", Path("/dev/stdout"), overwrite=False)
    assert capfd.readouterr().out == "before, printed"


def test_a_disk_that_is_full_only_on_flushing_keeps_the_earlier_file(monkeypatch):
    FILE.write_text("mine")
    monkeypatch.setattr(os, "fsync", failing_with(errno.ENOSPC))
    with pytest.raises(GeodbError, match="No space left"):
        write("new")
    assert contents("out") == {"a.csv": b"mine"}


@pytest.mark.parametrize("first", ["absent", "own", "edited"])
def test_files_that_belong_together_all_stay_if_one_is_open_in_excel(any_disk, monkeypatch, first):
    def replace_unless_open(source, target):
        if target.name == "b.csv":
            error = PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
            error.winerror = 5
            raise error
        return replace(source, target)

    if first != "absent":
        write("own") if first == "own" else FILE.write_text("edited")
    Path("out/b.csv").write_text("mine")
    before, replace = contents("out"), Path.replace
    monkeypatch.setattr(Path, "replace", replace_unless_open)

    with pytest.raises(GeodbError, match=r"b\.csv: another program has it open"):
        write_texts({FILE: "new", Path("out/b.csv"): "new"})
    assert contents("out") == before


def test_the_draft_of_a_killed_command_is_cleared_a_day_later():
    old, recent = (Path(f"out/.geodb-draft-{digit * 16}") for digit in "01")
    old.mkdir()
    recent.mkdir()
    os.utime(old, (time.time() - 25 * 3600,) * 2)
    write("1")
    assert set(contents("out")) == {"a.csv", recent.name}
