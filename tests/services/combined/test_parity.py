"""A combined network is checked, shown, compared, drawn and exported like any other."""

import csv
import re
from pathlib import Path

import pytest

from tests.services.combined.planting import Faults, Valley

pytestmark = pytest.mark.sweep

SPUR = "from,to,dh_m,distance_km\nv-5,BN,2.5,1\nBN,v-5,-2.5,1"


def test_exclude_takes_the_bad_run_and_spares_what_a_wrong_geoid_disturbs(geodb):
    Valley("v", 1, Faults(run_m={(4, 5): 0.015}, geoid_m={9: 0.15})).load(geodb)

    checked = geodb.json("check", "v", "--exclude", "--reason", "blunder")

    [excluded] = checked["excluded"]
    content = geodb.json("observation", "show", excluded)[-1]["content"]
    assert (content["from_vertex"], content["to_vertex"], "dh_m" in content) == ("v-4", "v-5", True)
    worst = checked["blunders"][0]
    assert (worst["kind"], worst["error_in"], worst["vertices"]) == ("control", "geoid", ["v-9"])
    assert worst["blunder_m"] == pytest.approx(0.15, abs=0.01)
    assert (checked["sections"]["count"], checked["sections"]["failed_count"]) == (17, 1)
    of_leveling = sum(checked["loops"]["achieved_orders"].values())
    assert of_leveling == 6 < checked["loops"]["count"]


def test_robust_takes_weight_from_a_bad_baseline_and_none_for_a_wrong_height(geodb):
    Valley("v", 2, Faults(baseline_up_m={(6, 11): 0.08}, instrument_m={1: 0.1})).load(geodb)

    details = geodb.json("adjust", "v", "--set", "robust=true")["details"]

    assert [each["vertices"] for each in details["rejections"] if each["beyond_chance"]] == [["v-6", "v-11"]]
    assert details["worst_suspect"]["error_in"] == "instrument_height"


def test_every_front_gives_heights_beside_positions(geodb, sql):
    valley = Valley("v", 3).load(geodb)
    geodb.load("leveling", SPUR, network="v", file="spur.csv")
    geodb("adjust", "v")
    assert re.search(r"\nBN +\d+\.\d{4} ", geodb("solution", "show", "v").out)
    true_m = dict(zip([*valley.codes, "BN"], [*valley.height_m, valley.height_m[5] + 2.5], strict=True))

    shown = geodb.json("solution", "show", "v")["positions"]
    assert {row["vertex"]: row["height_m"] for row in shown} == pytest.approx(true_m, abs=0.004)
    geodb("export", "v", "-o", "v.csv")
    exported = {row["vertex"]: row for row in csv.DictReader(Path("v.csv").read_text("utf-8-sig").splitlines())}
    assert {code: float(row["height_m"]) for code, row in exported.items()} == pytest.approx(true_m, abs=0.004)
    assert (exported["BN"]["lat_deg"], exported["v-0"]["height_control"]) == ("", "fixed")
    assert float(exported["v-5"]["h_m"]) == pytest.approx(true_m["v-5"] + valley.geoid_m[5], abs=0.005)

    geodb("report", "v", "-o", "v.html", "--lang", "es")
    page = Path("v.html").read_text(encoding="utf-8")
    assert all(each in page for each in ("Ajuste por tipo", "altura geoidal", "vector GNSS", "H (m)", ">BN<"))
    assert not re.search(r"<td>[a-z]+_[a-z]+</td>", page)
    for view, count in [("error_ellipse", 9), ("classical_observation", 174), ("plumb_line", 12)]:
        assert sql.value(f"SELECT count(geom) FROM geodb.{view}") == count, view

    geodb("observation", "correct", "spur.csv:2", "dh_m=2.502", "--reason", "field book")
    geodb("adjust", "v")
    shifts = {row["vertex"]: row for row in geodb.json("solution", "diff", "v")["shifts"]}
    assert "height mm" in geodb("solution", "diff", "v").out
    assert shifts["BN"]["height_shift_m"] == pytest.approx(0.001, abs=1e-5)
    assert shifts["v-5"]["height_shift_m"] == pytest.approx(0, abs=1e-5)

    geodb("solution", "publish", "v@1", "--reason", "first")
    geodb("report", "v@2", "-o", "second.html", "--lang", "en")
    assert "Vertices moved: 1. Added: 0. Removed: 0." in Path("second.html").read_text(encoding="utf-8")
    geodb("datasheet", "v-5", "-o", "sheet.html", "--lang", "en")
    sheet = Path("sheet.html").read_text(encoding="utf-8")
    assert f"{float(exported['v-5']['height_m']):.4f}" in sheet
    assert "Combined observations" in sheet


def test_its_heights_are_compared_with_those_of_a_leveling_network(geodb):
    valley = Valley("v", 4).load(geodb)
    geodb.load("leveling", "from,to,dh_m,distance_km\nv-0,v-1,1,1\nv-1,v-0,-1,1", network="line", file="line.csv")
    geodb.load("control", f"vertex,height_m,vertical_datum\nv-0,{valley.height_m[0]:.4f},NAVD88", network="line")
    geodb("adjust", "line", "--set", "heights=leveled")
    geodb("adjust", "v")

    shifts = {row["vertex"]: row["shift_m"] for row in geodb.json("solution", "diff", "line", "v")["shifts"]}

    assert len(shifts) == 12
    assert shifts["v-1"] == pytest.approx(valley.height_m[1] - valley.height_m[0] - 1, abs=0.003)
