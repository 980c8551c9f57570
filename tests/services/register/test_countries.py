"""Conventions, a country's profile, and an agency's own orders of leveling."""

from pathlib import Path

import pytest

from geodb.resources import COUNTRIES_FOLDER
from tests.sql import Sql


def test_a_frame_that_does_not_exist_is_refused_and_a_national_one_is_a_label(geodb):
    for typo in ("ITRF2041", "IRTF2014", "ITRF2O14"):
        assert "ITRF2014" in geodb.error("convention", "set", f"frame={typo}", status=2)
    for label in ("MAGNA-SIRGAS", "POSGAR07", "ITRF91"):
        assert "cannot be carried" in geodb("convention", "set", f"frame={label}").err
    assert geodb.json("convention", "set", "frame=igb 14")["frame"] == "IGb14"


def test_colombia_hides_the_rgna_and_mexico_brings_it_back(geodb, sql):
    before = sql.value("SELECT geodb._latest_revision()")
    used = geodb.json("convention", "use", "Colombia")
    assert (used["frame"], used["epoch"], used["projection"]) == ("ITRF2014", "2018.0", "EPSG:9377")
    assert sql("SELECT code FROM geodb.station UNION SELECT code FROM geodb.station_event") == []
    assert sql.value("SELECT count(*) FROM geodb._station_solutions_at(%s)", before) == 25
    assert sql.value("SELECT epoch FROM geodb.move_to_epoch(-4.2, -69.9, 80, 2025)") == 2018
    assert "positive east" in sql.value(
        "SELECT error FROM geodb._try_to_move(4.6, 74.1, 0, 2025, NULL, NULL, NULL, NULL, NULL, geodb._now())"
    )
    assert "Line 2" in geodb.load("vertices", "code,lat,lon\nA,4.6,74.1").err
    geodb("convention", "use", "mexico")
    assert sql.value("SELECT count(*) FROM geodb.station") == 25


def test_hiding_the_stations_makes_a_solution_near_them_stale_and_it_still_verifies(geodb, sql):
    geodb.load("positions", "code,lat,lon,h_m\nA,21.9,-102.3,1900", "--epoch", "2020.0")
    geodb("network", "set", "net", "motion_model=stations")
    geodb("adjust", "net")
    geodb("convention", "set", "built_in_stations=none")
    assert sql.value("SELECT stale FROM geodb.network_staleness")
    assert "verified" in geodb("solution", "verify", "net@1").out


def test_a_copied_profile_is_taken_whole_or_not_at_all(geodb):
    text = (COUNTRIES_FOLDER / "colombia.toml").read_text(encoding="utf-8").replace("colombia", "ecuador")
    for wrong, cause in [
        (text.replace("EPSG:9377", "EPSG:4326"), "projected"),
        (text.replace("-81.8,", "81.8,"), "west,south,east,north"),
        (text.replace("epoch =", "# "), "lacks: epoch"),
        (text + "?", "TOML"),
    ]:
        Path("ours.toml").write_text(wrong, encoding="utf-8")
        assert cause in geodb.error("convention", "use", "ours.toml", status=2)
    assert "colombia, mexico" in geodb.error("convention", "use", "atlantis", status=2)
    assert geodb.json("convention", "list")["frame"] == "ITRF2008"
    Path("ours.toml").write_text(text + 'agency_name = "IGM"', encoding="utf-8")
    assert geodb.json("convention", "use", "ours.toml").items() >= {"country": "ecuador", "agency_name": "IGM"}.items()


def test_an_own_order_serves_files_corrections_settings_and_checks(geodb, sql, login):
    add = "convention", "add-order", "--section-mm", "20", "--line-mm", "24", "--reason", "our standard"
    assert "Nivelación" in geodb(*add, "N4", "--name-es", "Nivelación técnica").out
    assert "already names the order N4" in geodb.error(*add, "n-4")
    assert "millimeters" in geodb.error(*add, "N9", "--sigma-mm", "nan")
    editor = Sql(login("editor"))
    with editor.connection:
        editor("SELECT geodb.add_leveling_order('N5', 30, 36, 'for sites')")
    assert sql.value("SELECT changed_by FROM geodb.change_set WHERE reason = 'for sites'") == "some_editor"
    runs = "A,B,1,1,nivelacion tecnica\nB,A,-1.015,1,N4\nB,C,1,1,\nC,B,-1.025,1,"
    geodb.load("leveling", "from,to,dh_m,distance_km,order\n" + runs)
    geodb.load("control", "vertex,height_m\nA,100")
    assert "N4, N5" in geodb.error("network", "set", "net", "tolerance_order=N6", status=2)
    geodb("network", "set", "net", "tolerance_order=n5", "heights=leveled")
    checks = sql("SELECT tolerance_mm, passed, achieved_order FROM geodb.section_check ORDER BY 1")
    assert checks == [(pytest.approx(20), True, "N4"), (pytest.approx(30), True, "N5")]
    assert geodb.json("check", "net")["tolerance_order"] == "N5"
    geodb("observation", "correct", "3", "order=n4", "--reason", "the book says so")
    assert sql.value("SELECT order_code FROM geodb.leveling_observation WHERE amendment = 1") == "N4"
    geodb("adjust", "net")
    assert "verified" in geodb("solution", "verify", "net@1").out
