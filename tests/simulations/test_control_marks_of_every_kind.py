"""`control_marks` in networks of gravity, baselines and GNSS heights, and a reset of an adopted mark."""

import pytest

from tests.services.adoption.test_adopting import official, publish, rows

STALE = "SELECT network FROM geodb.network_staleness WHERE stale ORDER BY 1"
HEIGHTS = ("--vertical-datum", "NAVD88", "--height-system", "leveled", "--sigma-m", "0.01")


def test_gravity_holds_only_the_listed_station(geodb, sql):
    geodb.load("catalog", "code,gravity_mgal,sigma_mgal\nA,978900,0.02\nB,978911,0.02", network="legacy")
    publish(geodb, "legacy")
    geodb.load("gravimeter", "from,to,dg_mgal,sigma_mgal\nA,B,10,0.01", network="new", file="ties.csv")
    geodb("network", "set", "new", "control_from=legacy", "control_marks=A")
    publish(geodb, "new")
    found = rows(sql, "SELECT gravity_mgal, gravity_source FROM geodb.vertex_catalog ORDER BY code")
    assert found == [(978900, "adopted"), (pytest.approx(978910, abs=1e-6), "adjusted")]


def test_baselines_hold_only_the_listed_mark(geodb, sql):
    catalog = "code,lat,lon,h_m\nA,24.8,-107.4,50\nB,24.8,-107.4,61"
    geodb.load(
        "catalog", catalog, "--position-sigma-m", "0.02", "--h-sigma-m", "0.03", "--trust-places", network="legacy"
    )
    publish(geodb, "legacy")
    # 10 m along the normal at A
    baseline = "from,to,dx_m,dy_m,dz_m,sigma_m,date\nA,B,-2.7146,-8.6624,4.1945,0.003,2010-01-01"
    geodb.load("baselines", baseline, network="new", file="baselines.csv")
    geodb("network", "set", "new", "control_from=legacy", "control_marks=A")
    publish(geodb, "new")
    found = rows(sql, "SELECT h_m, position_source FROM geodb.vertex_catalog WHERE code IN ('A', 'B') ORDER BY code")
    assert found == [(pytest.approx(50, abs=1e-4), "adopted"), (pytest.approx(60, abs=1e-3), "adjusted")]


def test_gnss_heights_follow_their_catalog_and_its_unknown_sigmas(geodb, sql):
    catalog = "code,height_m\nA,100\nB,110\nC,120\nD,130\nE,141"
    geodb.load("catalog", catalog, "--vertical-datum", "NAVD88", network="legacy")
    publish(geodb, "legacy")
    points = "code,h_m,geoid_m\nA,70,-30\nB,80,-30\nC,90,-30\nD,100,-30\nE,110,-30\nP,85,-30"
    geodb.load("gnss-heights", points, network="rtk", file="rtk.csv")
    geodb("network", "set", "rtk", "control_from=legacy", "control_marks=A,B,C,D")
    geodb("check", "rtk")
    publish(geodb, "rtk")
    assert official(sql)["P"][:2] == (pytest.approx(115), None)
    assert official(sql)["E"][0] == 141  # leveling outranks GNSS
    assert rows(sql, STALE) == []
    geodb("observation", "correct", "1", "height_m=100.02", "--reason", "misprint")
    publish(geodb, "legacy")
    assert rows(sql, STALE) == [("rtk",)]
    geodb("solution", "verify", "rtk@1")


def test_a_reset_mark_does_not_take_the_adopted_height(geodb, sql):
    geodb.load("catalog", "code,height_m\nA,100\nB,110", *HEIGHTS, network="legacy")
    publish(geodb, "legacy")
    geodb("catalog", "reset", "B", "BR", "--date", "2019-06-01", "--reason", "road widened")
    geodb.load("leveling", "from,to,dh_m,sigma_mm,date\nA,B,10.4,2,2020-01-01", network="line", file="line.csv")
    geodb("network", "set", "line", "heights=leveled", "control_from=legacy", "control_marks=A,B")
    assert "lists B," in geodb("adjust", "line", status=1).err
    geodb("network", "set", "line", "control_marks=A")
    publish(geodb, "line")
    found = {code: (row[0], row[3]) for code, row in official(sql).items()}
    assert found == {"A": (100, "adopted"), "B": (110, "adopted"), "BR": (pytest.approx(110.4), "adjusted")}
