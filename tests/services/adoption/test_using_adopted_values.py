"""Adopted values as benchmarks and as gravity, in selections and exports, and across merges."""

import math
from pathlib import Path

import pytest

from tests.services.adoption.test_adopting import publish, rows

CATALOG = """code,lat,lon,height_m,sigma_m,gravity_mgal,order
    A,24.80,-107.4,100,0.03,978900,1-II
    B,24.81,-107.4,110,0.03,978898,1-II
    C,24.82,-107.4,120,0.03,978896,1-II
    D,24.83,-107.4,130,0.03,978894,2-I
    G,24.84,-107.4,,,978892,"""
GNSS = "code,h_m,geoid_m\nA,70.2,-30\nB,80.2,-30\nC,90.2,-30\nD,100.2,-30\nP,85.2,-30"
WHY = ("--reason", "one disk")


def test_a_catalog_serves_other_networks_and_is_compared_across_a_merge(geodb, sql):
    options = ["--vertical-datum", "NAVD88", "--height-system", "orthometric", "--gravity-datum", "IGSN71"]
    geodb.load("catalog", CATALOG, "--rough-places", "--source", "Book of 1998", *options, network="legacy")
    publish(geodb, "legacy")
    assert "gravity" in geodb("export", "legacy@1", "-o", "legacy.csv").err

    geodb.load("gnss-heights", GNSS, network="rtk", file="rtk.csv")
    geodb("network", "set", "rtk", "control_from=legacy")
    publish(geodb, "rtk")
    [point] = rows(sql, "SELECT * FROM geodb.vertex_catalog WHERE code = 'P'")
    assert (point.height_m, point.vertical_datum, point.notice) == (pytest.approx(115), "NAVD88", None)
    [own] = rows(sql, "SELECT sigma_m FROM geodb.adjusted_height WHERE vertex = 'P'")
    assert point.height_sigma_m >= math.hypot(own.sigma_m, 0.03) * 0.8  # the benchmarks may share all their error
    assert point.height_sigma_m > 0.03
    assert rows(sql, "SELECT network FROM geodb.network_staleness WHERE stale") == []

    runs = "from,to,dh_m,distance_km,order\nA2,B2,10.5,1,1-I\nB2,C,10,1,2-I"
    geodb.load("leveling", runs, network="line", file="line.csv")
    geodb("catalog", "merge", "A", "A2", *WHY)
    geodb("catalog", "merge", "B", "B2", *WHY)
    geodb("network", "set", "line", "control_from=legacy", "control_marks=A")
    geodb("adjust", "line")
    [compared] = geodb.json("solution", "publish", "line@1", "--dry-run")["adopted"]
    assert (compared["mark_count"], compared["significant_count"]) == (2, 2)
    assert "2 significant" in geodb("solution", "diff", "legacy@1", "line@1").out
    publish(geodb, "line")
    assert rows(sql, "SELECT DISTINCT gravity_source FROM geodb.adjusted_height WHERE network = 'line'") == [
        ("adopted",)
    ]
    [held] = rows(sql, "SELECT height_source, adopted_from FROM geodb.vertex_catalog WHERE code = 'A2'")
    assert held == ("adopted", "Book of 1998")
    assert rows(sql, "SELECT code FROM geodb.find_vertices(orders => '{2-I}') ORDER BY 1") == [("B2",), ("C",), ("D",)]
    geodb("datasheet", "A", "-o", "sheet.html", "--lang", "en")
    assert "Book of 1998" in Path("sheet.html").read_text(encoding="utf-8")

    geodb.load("leveling", "from,to,dh_m,distance_km\nB,Q,1,1\nA,R,1,1", network="spur", file="spur.csv")
    geodb("network", "set", "spur", "control_from=legacy", "heights=leveled")
    assert "control at B2 is the adopted value" in geodb("adjust", "spur").err
