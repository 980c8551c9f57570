from pathlib import Path

import numpy as np
import pytest

from geodb.report import meter_plots
from geodb.report.pages import write_report
from geodb.services.documents.meter_days import meter_days
from geodb.services.documents.reporting import gather_report
from geodb.services.solutions.stored import summary
from geodb.store.schema import connect
from tests.gravimeters import ROUTE, cg5


def days_of(url, solution_id):
    with connect(url) as connection:
        return meter_days(connection, summary(connection, solution_id))


def report(url, language="en"):
    with connect(url) as connection:
        write_report(gather_report(connection, 1), Path("r.html"), language)
    return Path("r.html").read_text(encoding="utf-8")


def test_the_plotted_drift_is_the_planted_one_and_the_readings_are_those_that_the_version_saw(geodb, url):
    geodb.load("gravimeter", cg5(ROUTE, drift=0.24, extra=dict.fromkeys(range(5, 9), 0.1)), file="a.txt")
    geodb.load("control", "vertex,gravity_mgal\n1,978900")
    geodb("adjust", "net", "--set", "tares=2018-05-01T23:30")
    geodb("observation", "exclude", "a.txt:9", "--reason", "a test")
    [day] = days_of(url, 1)
    planted_mgal = 0.0075 * np.arange(9) + 0.1 * (np.arange(9) >= 5)
    assert day.drift_mgal == pytest.approx(planted_mgal, abs=2e-4)
    assert day.curve_mgal[[0, -1]] == pytest.approx([0, 0.16], abs=2e-4)
    assert (day.temperature_mk.tolist(), set(day.tilt_y_arcsec)) == ([-2.5] * 36, {-1})
    assert "Gravímetro 100, 2018-05-01: 0.240 ±" in report(url, "es")


def test_of_many_days_the_worst_are_drawn(geodb, url, monkeypatch):
    monkeypatch.setattr(meter_plots, "MOST_DAYS", 1)
    for day in (6, 7, 8):
        dump = cg5("12121", f"2018-05-0{day} 08:00", meter=100 + day % 2, extra={2: 0.05 * (day == 8)})
        geodb.load("gravimeter", dump, file=f"{day}.txt")
    geodb("adjust", "net", "--set", "constraint=free")
    page = report(url)
    assert "the 1 of 3 that fit worst" in page
    assert "Meter 100, 2018-05-08" in page


def test_a_table_with_one_axis_of_tilt_and_no_temperature_gets_two_plots(geodb, url, monkeypatch):
    rows = [f"{'AB'[at % 2]},2024-03-05 1{at}:00Z,{2100 + at % 2},{-5 * at}" for at in range(4)]
    geodb.load(
        "gravimeter",
        "\n".join(["vertex,time,reading_mgal,tilt_x_arcsec,meter,tide_applied", *(f"{row},44,yes" for row in rows)]),
    )
    geodb("adjust", "net", "--set", "constraint=free")
    monkeypatch.setattr(meter_plots, "drawn_side_by_side", lambda panels, *size: len(panels))
    assert [figure.image for figure in meter_plots.day_figures(days_of(url, 1), 20, str)] == [2]


def test_ties_have_no_figures_of_meters(geodb, url):
    geodb.load("gravimeter", "from,to,dg_mgal\nA,B,1\nB,A,-1.01")
    geodb("adjust", "net", "--set", "constraint=free")
    assert "Gravimeters" not in report(url)
