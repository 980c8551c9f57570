"""Gravity that is given above its mark. Expected values are worked by hand."""

import math
from pathlib import Path

import pytest

from geodb.errors import FileError
from geodb.formats.gravity.absolute import read_absolute
from geodb.formats.gravity.values import read_gravity
from geodb.formats.options import ReadOptions
from geodb.formats.register.control import read_control

REPORT = """Micro-g LaCoste g Processing Report
Project Name: first

Station Data
Name: PIER 1
Site Code: P1
Setup Height: 12.00 cm
Transfer Height: 100.00 cm
Actual Height: 130.00 cm
Gradient: -2.500 µGal/cm

Processing Results
Gravity:   978100000.00 µGal
Total Uncertainty: 5.00 µGal

Gravity Corrections
Transfer Height: 75.00 µGal

Uncertainties
Gradient: 3.000 µGal (0.100 µGal/cm)

Comments
Gravity: 1.00 µGal
"""


def read(text, encoding="latin-1"):
    table = read_absolute(text.encode(encoding), "pier.txt", ReadOptions())
    return table["vertex"][0], table["gravity_mgal"][0], table["sigma_mgal"][0], [each.code for each in table.warnings]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (REPORT, "latin-1"),
        (REPORT.replace("\n", "\r\n"), "utf-8-sig"),
        (REPORT, "utf-16"),
        (REPORT.replace("µ", "u").replace("Transfer", "Datum").replace("LaCoste", "Solutions"), "ascii"),
        (REPORT.replace(".", ","), "latin-1"),
    ],
)
def test_a_report_is_brought_to_the_mark_with_the_gradients_error(text, encoding):
    # 4 µGal at the sensor, and 0.1 µGal/cm over its 130 cm.
    sigma_mgal = math.hypot(4, 13) / 1000
    assert read(text, encoding) == ("PIER 1", pytest.approx(978100.25, abs=1e-6), pytest.approx(sigma_mgal), [])


def test_a_report_at_the_mark_keeps_its_value_and_its_sigma():
    at_mark = REPORT.replace("100.00 cm", "0.00 cm").replace("5.00 µGal", "14.00 µGal")
    assert read(at_mark)[1:3] == (pytest.approx(978100, abs=1e-6), pytest.approx(0.014))


@pytest.mark.parametrize(
    ("gradient", "gravity_mgal", "warning"),
    [
        ("0.000", 978100 + 1.3 * 0.3086, "absolute.no-gradient"),
        ("2.500", 978100.075 + 1.3 * 0.25, "absolute.rising-gradient"),
        ("-3.000", 978100.3, "absolute.nominal-gradient"),
    ],
)
def test_a_doubtful_gradient_is_named(gradient, gravity_mgal, warning):
    assert read(REPORT.replace("-2.500", gradient))[1::2] == (pytest.approx(gravity_mgal, abs=1e-6), [warning])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (REPORT.replace("Transfer Height: 100.00 cm\n", ""), "no line Transfer Height"),
        (REPORT.replace("978100000.00 µGal", "978100.00 mGal"), "line 13: the report has no line Gravity"),
        (REPORT[: REPORT.index("00.00 µGal")], "no line Gravity"),
        (REPORT.replace("-2.500", "-250"), "cannot be"),
        (REPORT * 2, "line 24: a second report"),
        ("vertex,gravity_mgal\nA,978000", "not a Micro-g"),
    ],
)
def test_a_report_that_leaves_doubt_is_refused(text, cause):
    with pytest.raises(FileError, match=cause):
        read(text)


@pytest.mark.parametrize("reader", [read_control, read_gravity])
def test_a_table_brings_gravity_down_from_its_stated_height(reader):
    text = """vertex,gravity_ugal,sigma_ugal,Transfer height (cm),Gradient (µGal/cm)
              A,978100123.4,10,100,-3.0\nB,978100000,40,100,\nC,978100000,10,,"""
    table = reader(text.encode(), "f.csv", ReadOptions())
    assert table["gravity_mgal"] == pytest.approx([978100.4234, 978100.3086, 978100], abs=1e-6)
    assert table["sigma_mgal"] == pytest.approx([0.01, 0.05, 0.01])
    assert ["Line 3: no gradient" in str(each) for each in table.warnings] == [True]


@pytest.mark.parametrize(
    ("column", "warning"),
    [("height_m", "above sea level"), ("gradient", "no column"), ("Altura del instrumento (m)", "not applied")],
)
def test_a_height_above_the_mark_under_another_name_is_suspected(column, warning):
    table = read_control(f"vertex,gravity_mgal,{column}\nA,978100,0.3\nB,978200,0.3".encode(), "f.csv", ReadOptions())
    assert warning in str(table.warnings[-1])
    assert table["gravity_mgal"].tolist() == [978100, 978200]


def test_reports_are_weighted_control_and_a_second_value_is_kept_with_a_warning(geodb, sql):
    geodb.load("gravimeter", "from,to,dg_mgal,sigma_mgal\nP1,B,1,0.01")
    for name, text in {"a": REPORT, "copy": REPORT + "\n", "later": REPORT.replace("100000.00", "100020.00")}.items():
        Path(name).write_text(text, encoding="latin-1")
    load = ("import", "absolute", "--network", "net", "--code", "PIER 1=P1")

    assert "978100.2500 ± 0.0136 mGal at the mark" in geodb(*load, "a").out
    geodb("adjust", "net")
    [(gravity_mgal, sigma_mgal)] = sql("SELECT gravity_mgal, sigma_mgal FROM geodb.adjusted_gravity WHERE vertex = 'B'")
    assert (gravity_mgal, sigma_mgal) == pytest.approx((978101.25, math.hypot(4, 13, 10) / 1000), abs=1e-6)
    assert "repeats" in geodb.error(*load, "copy")
    assert "differs by -20.0 µGal" in geodb(*load, "later").err
    assert sql.value("SELECT reasons FROM geodb.network_staleness") == ["absolute file later was imported"]


def test_a_real_a10_report(shared_data):
    path = shared_data / "gravity" / "new-mexico-2017" / "rg26_2017-12-01.project.txt"
    assert read(path.read_text("latin-1"))[:2] == ("rg26", pytest.approx(979197.876, abs=0.0005))
