"""Readings with no tide, a wrong tide or no unit, from import to gravity."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.advice import command_in, option_in
from tests.meter_files import CG6, COUNTERS, STALE_CG6, TABLE
from tests.services.gravity.test_gravity_surveys import adjusted, near

PLACES = "code,lat,lon\nSA,20.5,-100.4\nSB,20.5,-100.401"
TIDE_STEP_MGAL = -0.0712 - (-0.1014 - 0.0134) / 2  # at SB, less the mean at SA


@pytest.fixture
def difference(geodb, sql):
    def of_sb(*settings):
        gravity = adjusted(geodb, sql, "constraint=free", *settings)
        return gravity["SB"] - gravity["SA"]

    return of_sb


def test_counters_wait_for_their_table_and_their_positions(geodb, sql, difference):
    assert "without its calibration table" in geodb.load("gravimeter", COUNTERS).err
    Path("table.tab").write_text(TABLE)
    geodb(*command_in(geodb.error("adjust", "net"), FILE="table.tab"))
    Path("places.csv").write_text(PLACES)
    geodb(*command_in(geodb.error("adjust", "net", "--set", "constraint=free"), FILE="places.csv"))
    assert difference() == near(2205 + 50 * 1.0501 - 2152.5 + TIDE_STEP_MGAL, 0.001)
    assert sql("SELECT file, min(file_line) FROM geodb.gravimeter_calibration GROUP BY 1") == [("table.tab", 2)]

    geodb.load("gravimeter", "counter,mgal,factor\n2000,2100,1.05", "--replaces", 2)
    assert "no row for the counter readings 2150" in geodb.error("adjust", "net")
    geodb("solution", "verify", "net@1")


def test_a_table_is_taken_to_have_its_tide_until_told_otherwise(geodb, difference):
    text = "station,time,reading_mgal\nSA,2024-03-11 14:00Z,2100\nSB,2024-03-11 15:00Z,2110\nSA,2024-03-11 16:00Z,2100"
    geodb.load("vertices", PLACES)
    advice = geodb.load("gravimeter", text).err
    assert difference("tide=computed") == near(10)
    geodb.load("gravimeter", text, "--meter", 7, status=1)
    geodb.load("gravimeter", text, *option_in(advice, "--tide-applied"), *option_in(advice, "--replaces"))
    assert difference("tide=meter") == near(10 + TIDE_STEP_MGAL, 0.001)


def test_a_stale_position_does_not_reach_the_result(geodb, difference):
    assert "GPS position differ" in geodb.load("gravimeter", STALE_CG6).err
    assert difference() == near(10, 0.0005)


def test_after_a_corrected_zone_the_advice_is_to_compute_the_tide(geodb, difference):
    header = "/ CG-5 SURVEY\n/ Instrument S/N: 9\n/ LONG: 100.4 W\n/ LAT: 20.5 N\n/ GMT DIFF.: 0.0\n"
    rows = [(711, 3000.267, 0.166, "08"), (712, 3009.818, -0.059, "12"), (711, 2999.887, -0.013, "16")]
    text = header + "".join(f"1.0 {a}.0 0 {b} 0.01 0 0 0 {c} 60 0 {d}:00:00 0 0 2024/03/11\n" for a, b, c, d in rows)
    options = "--utc-offset", -6, "--tide-applied", "yes", "--code", "711=SA", "--code", "712=SB"
    assert "--utc-offset" not in geodb.load("gravimeter", text, *options).err
    setting = option_in(geodb("adjust", "net", "--set", "constraint=free").err, "--set")
    assert "is off by" not in geodb("adjust", "net", "--set", "constraint=free", *setting).err
    assert difference(setting[1]) == near(10, 0.002)


def test_a_local_clock_is_put_right_as_advised(geodb):
    text = CG6.replace("\t14:", "\t08:").replace("\t15:", "\t09:").replace("\t16:", "\t10:")
    advice = geodb.load("gravimeter", text).err
    again = geodb.load("gravimeter", text, *option_in(advice, "--utc-offset"), *option_in(advice, "--replaces"))
    assert "tide" not in again.err


def test_riga_with_the_screw_error_that_its_author_applied(geodb, sql, shared_data):
    """GRAVS2's log gives G-191 a scale error of 674 ppm and a wave of 66.8 µGal. The maker's table has neither."""
    folder = shared_data / "gravity"
    geodb("import", "vertices", folder / "riga-2010/vertices.csv")
    geodb("import", "control", folder / "riga-2010/control.csv", "--network", "net")
    geodb("import", "gravimeter", *sorted(folder.glob("riga-2010-lacoste/*")), "--network", "net")
    geodb("observation", "exclude", "G191.obs:12", "G191.obs:17", "--reason", "as its author did")
    by_maker = adjusted(geodb, sql)

    counters, maker = np.arange(5280, 5335), np.loadtxt(folder / "riga-2010-lacoste/LCRmeter.tab")[:6]
    errors_mgal = 0.000674 * counters + 0.0667742 * np.sin(2 * np.pi * counters / 70.9412 + np.radians(185.7637))
    rows = zip(counters, np.interp(counters, maker[:, 0], maker[:, 1]) - errors_mgal, strict=True)
    geodb.load("gravimeter", "counter,value_mgal\n" + "".join(f"{a},{b:.5f}\n" for a, b in rows), "--replaces", 4)
    corrected = adjusted(geodb, sql)

    described = (shared_data / "README.md").read_text(encoding="utf-8")
    published = re.findall(r"(1003\d{4}) = ([\d.]+) ± ([\d.]+\d)", described)
    assert len(published) == 4
    for code, gravity_mgal, sigma_mgal in published:
        assert corrected[code] == near(float(gravity_mgal), float(sigma_mgal))
        assert by_maker[code] == near(float(gravity_mgal), 0.1)


def test_two_burris_meters_meet_an_absolute_station_that_was_left_out(geodb, sql, shared_data):
    folder = shared_data / "gravity/new-mexico-2017"
    left_out, *reports = sorted(folder.glob("rg*"))
    assert "tide" not in geodb("import", "gravimeter", *folder.glob("B*"), "--network", "net").err
    geodb("import", "absolute", *reports, "--network", "net")
    geodb("import", "absolute", left_out, "--network", "apart")
    query = "SELECT gravity_mgal, sigma_mgal FROM geodb.control_value WHERE network = 'apart'"
    assert adjusted(geodb, sql)["rg26"] == near(*sql(query)[0])
