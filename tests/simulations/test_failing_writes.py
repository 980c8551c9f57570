"""Every file that geodb writes, against a disk that fills."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

import geodb as package
from tests.writers import (
    WRITERS,
    assert_whole_or_absent,
    contents,
    files_limited_to,
    load_gnss,
    place_triangle,
    write_series,
)

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


@pytest.mark.parametrize("command", WRITERS)
def test_every_format_is_whole_or_absent(geodb, triangle, command):
    place_triangle(geodb)
    load_gnss(geodb)
    write_series()
    Path("sketch.pdf").write_bytes(b"%PDF-1.4" * 500)
    geodb("catalog", "attach", "A", "sketch.pdf")
    for suffix in WRITERS[command]:
        assert_whole_or_absent(geodb, command, suffix)
    gc.collect()  # whatever was left open would complain now


def test_a_long_workbook_fails_in_one_line_wherever_the_disk_fills(geodb, culiacan):
    geodb("adjust", "culiacan")
    geodb("export", "culiacan", "-o", "a.xlsx")
    for limit in range(100, Path("a.xlsx").stat().st_size - 100, 500):
        with files_limited_to(limit):
            assert geodb.error("export", "culiacan", "-o", "a.xlsx") == "error: Cannot write a.xlsx: File too large\n"
    gc.collect()


def test_python_raises_and_keeps_the_earlier_file(geodb, triangle):
    place_triangle(geodb)
    Path("out").mkdir()
    with package.connect() as register:
        for write, subject, name in [
            (register.export, "net", "out/a.kml"),
            (register.report, "net", "out/a.html"),
            (register.datasheet, "B", "out/b.html"),
        ]:
            write(subject, name)
            before = contents("out")
            with pytest.raises(package.GeodbError, match="File too large"), files_limited_to(1000):
                write(subject, name)
            assert contents("out") == before


def test_the_demo_leaves_no_part_of_a_file(geodb):
    geodb("demo", "-o", "out")
    before = contents("out")
    with files_limited_to(len(before["culiacan.html"]) - 200):
        assert geodb.error("demo", "-o", "out").endswith("culiacan.html: File too large\n")
    assert contents("out") == before


@pytest.mark.parametrize("command", ["--help", "solution show net", "solution show net --json"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output_fails_in_one_line(geodb, triangle, command, unbuffered):
    geodb("adjust", "net")
    with Path("printed").open("w") as printed, files_limited_to(0):
        done = subprocess.run(
            [sys.executable, "-B", "-m", "geodb", *command.split()],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    said = [line for line in done.stderr.splitlines() if not line.startswith("{")]  # --json adds the error's code
    assert (done.returncode, len(said)) == (1, 1), done.stderr
    assert said[0].startswith("error: Cannot write")
    assert said[0].endswith("File too large")
