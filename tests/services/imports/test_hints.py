"""What an import says of a file of another kind, and of an option that had no effect."""

from dataclasses import replace
from pathlib import Path

import pytest

from geodb.formats.options import ReadOptions
from geodb.formats.signatures import is_binary, signature_of
from geodb.services.imports.watched_options import OptionWatch
from tests.advice import command_in

RUNS = "from,to,dh_m,distance_km\nA,B,1.0,1\n"
TIES = "from,to,dg_mgal\nA,B,1.0\n"


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (b"AC1032\0\0\0\0", "AutoCAD DWG"),
        (b"\x89PNG\r\n\x1a\n", "image"),
        (b"II*\0\x08\0\0\0", "image"),
        (b"PK\x03\x04" + bytes(26) + b"word/document.xml", "word"),
        (b"     3.04           OBSERVATION DATA    M".ljust(60) + b"RINEX VERSION / TYPE\n", "RINEX"),
        (b"     1.4            M".ljust(60) + b"ANTEX VERSION / SYST\n", "ANTEX"),
        (b"#cP2020  1  1  0  0  0.00000000      96 ORBIT IGS14 HLM  IGS\n## 2086 259200.0\n", "SP3"),
        (b"\xb5b\x02\x15\x10\0", "receiver"),
        (RUNS.encode(), None),
    ],
)
def test_a_format_is_named_by_its_first_bytes(data, name):
    assert getattr(signature_of(data), "format", None) == name


def test_text_with_a_hole_is_not_taken_for_a_binary_format():
    assert not is_binary(RUNS.encode() + bytes(512) + RUNS.encode())
    assert not is_binary(RUNS.encode("utf-16-le"))
    assert is_binary(bytes(range(256)))


def test_damage_is_said_only_of_damage(geodb):
    files = {"a.pdf": b"%PDF-1.7\n\0\x01x", "a.bin": bytes(range(256)), "a.csv": RUNS.encode() + b"B,\0C,1,1\n"}
    for name, data in files.items():
        Path(name).write_bytes(data)

    pdf, unknown, holed = (geodb.error("import", "leveling", name, "-n", "n") for name in files)

    assert "this is a PDF document" in pdf
    assert "damaged" not in pdf + unknown
    assert "damaged" in holed


def test_the_command_for_a_file_of_another_kind_works_and_mixes_no_network(geodb):
    geodb.load("leveling", RUNS, network="my net")
    Path("day 1.csv").write_text(TIES)

    refusal = geodb.error("import", "leveling", "day 1.csv", "-n", "my net")

    assert "looks like a gravimeter survey" in refusal
    assert "1 tie in the new network my net-gravity" in geodb(*command_in(refusal)).out


def test_a_folder_is_sent_to_auto(geodb):
    Path("day 1").mkdir()
    Path("day 1/a.csv").write_text(RUNS)

    assert "1 run" in geodb(*command_in(geodb.error("import", "leveling", "day 1", "-n", "n"))).out


def test_a_table_that_loads_with_most_columns_unused_gets_the_hint_too(geodb):
    stations = "code,x_m,y_m,z_m,vx_m_yr,vy_m_yr,vz_m_yr,antenna,antenna_height_m,velocity_source\n"
    stations += "ZZZZ,-1260435.8,-5788547.2,2360340.1,-0.01,0.001,-0.004,TRM,0.1,own"

    assert "continuous stations; load it with: geodb import stations" in geodb.load("control", stations).err


def test_an_option_that_nothing_looked_at_is_warned_of(geodb):
    said = geodb.load("gravimeter", TIES, "--utc-offset", "0", "--code", "A=Z").err

    assert "--utc-offset" in said
    assert "--code had no effect" not in said


def test_to_copy_the_options_is_not_to_look_at_them():
    given = ReadOptions(decimal="comma", sheet="a", temperature_c=0.0)
    watch = OptionWatch(given)

    assert replace(watch.watched(given), encoding="utf-8").sheet == "a"
    assert watch.warnings()[0].values == {"flags": ["--decimal", "--temperature-c"]}


def test_a_readers_own_advice_is_not_displaced_by_a_hint(geodb):
    refusal = geodb.load("vertices", "punto,X,Y,Z\nBN1,203776.363,2726772.977,1.5261", status=1).err

    assert "--crs" in refusal
    assert "import control" not in refusal
