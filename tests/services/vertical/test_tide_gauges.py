import calendar
from pathlib import Path

import numpy as np
import pytest

from tests.small_networks import TRIANGLE
from tests.tables import as_csv


def test_psmsls_series_have_their_means(geodb, shared_data):
    files = sorted((shared_data / "tide-gauges").glob("*.rlrdata"))
    geodb("import", "tide-gauge", *files)
    means_mm = [1000 * geodb.json("tide-gauge", "show", file.stem)["mean_m"] for file in files]
    assert means_mm == pytest.approx([7150.6, 7092.2, 7035.0, 7050.4], abs=0.05)


def load_series(geodb, *options, kept=lambda year, month: True):
    """It rises 3 mm a year through 7 m at 1980.0, with 10 cm of seasons."""
    rows = [{"year": year, "month": month} for year in range(1960, 2000) for month in range(1, 13) if kept(year, month)]
    for row in rows:
        epoch = row["year"] + (row["month"] - 0.5) / 12
        row["level_mm"] = 7000 + 3 * (epoch - 1980) + 100 * np.cos(2 * np.pi * epoch)
    Path("sea.csv").write_text(as_csv(rows))
    geodb("import", "tide-gauge", "sea.csv", "--name", "Port", *options)


def test_the_mean_of_a_period_and_the_trend_with_the_lands_motion(geodb):
    station = "code,lat,lon,h_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr\nSINK,0,-90,5,ITRF2008,2010,0,0.002,0"
    geodb.load("stations", station)
    load_series(geodb, "--station", "sink")
    found = geodb.json("tide-gauge", "show", "port")
    assert (found["mean_m"], found["trend_m_yr"], found["geocentric_trend_m_yr"]) == pytest.approx((7, 0.003, 0.001))
    assert not found["warnings"]
    short = geodb("tide-gauge", "show", "port", "--from", "1980", "--to", "1989")
    assert "7015.0 mm" in short.out
    assert "18.6" in short.err
    assert "--replaces" in geodb.error("import", "tide-gauge", "sea.csv", "--name", "Port")


def test_gaps_in_one_season_are_reported_with_their_bias(geodb):
    load_series(geodb, kept=lambda year, month: year % 2 or month not in (6, 7, 8))
    found = geodb.json("tide-gauge", "show", "port")
    assert found["mean_m"] - found["seasonal_bias_m"] == pytest.approx(7, abs=0.0003)
    assert "has gaps" in found["warnings"][0]


def test_a_gauge_is_the_datum_of_a_leveling_network(geodb, sql):
    load_series(geodb)
    geodb.load("leveling", TRIANGLE)
    geodb("tide-gauge", "tie", "port", "A", "--above-zero-m", "9.5", "--network", "net")
    geodb("adjust", "net", "--set", "heights=leveled")
    found = sql.by_vertex("net")["B"]
    assert (found.height_m, found.vertical_datum) == (pytest.approx(3.501), "PORT 1960-1999")


@pytest.mark.parametrize("dated", ["{0}-{1:02}-01", "{0}-{1:02}-{2}", "{0}-{1:02}"])
def test_a_months_value_may_bear_any_of_its_days(geodb, dated):
    months = [
        (year, month, calendar.monthrange(year, month)[1]) for year in range(1930, 1950) for month in range(1, 13)
    ]
    rows = "date,level_mm\n" + "".join(f"{dated.format(*each)},{7000 + 10 * each[1]}\n" for each in months)
    assert "meters from the rest" in geodb.load("tide-gauge", rows + "1950-01-15,0", status=1).err
    geodb.load("tide-gauge", rows + "1950-01-15,", "--name", "port")
    found = geodb.json("tide-gauge", "show", "port")
    assert (found["mean_m"], found["coverage"], found["mean_epoch"]) == pytest.approx((7.065, 1, 1940))
