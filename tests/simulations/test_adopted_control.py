"""Adopted values under every family of networks, and through every command that serves a version."""

import math
from pathlib import Path

import pytest

from tests.services.adoption.test_adopting import level, official, publish, rows


def adopt(geodb, text, *options):
    geodb.load("catalog", text, *options, network="legacy")
    publish(geodb, "legacy")


def test_a_contradicted_height_is_blamed_as_control(geodb):
    adopt(geodb, "code,height_m\nA,100\nB,110\nC,120.08\nD,130", "--height-system", "leveled", "--sigma-m", "0.003")
    runs = "A,B,10,1\nB,C,10,1\nC,D,10,1\nD,A,-30,1\nA,C,20,1\nB,D,20,1"
    level(geodb, "new", runs, "control_from=legacy")
    suspect = geodb.json("adjust", "new")["details"]["worst_suspect"]
    assert (suspect["kind"], suspect["vertices"]) == ("control", ["C"])


@pytest.mark.parametrize("held", ["fixed", "weighted"])
def test_many_held_marks_do_not_average_their_error_away(geodb, sql, held):
    marks = range(9)
    adopt(geodb, "code,height_m\n" + "\n".join(f"M{each},100" for each in marks), "--sigma-m", "0.01")
    level(
        geodb, "star", "\n".join(f"M{each},N,1,3" for each in marks), "control_from=legacy", f"control_from_as={held}"
    )
    publish(geodb, "star")
    assert official(sql)["N"][1] == pytest.approx(math.hypot(0.01, 0.003 / 3), rel=1e-3)
    assert official(sql)["M0"][3] == "adopted"


def test_an_unknown_sigma_stays_unknown_in_every_generation(geodb, sql):
    adopt(geodb, "code,height_m\nA,100")
    for network, run, parent in [("child", "A,B,1,1", "legacy"), ("grandchild", "B,C,1,1", "child")]:
        level(geodb, network, run, f"control_from={parent}", "control_from_as=weighted")
        publish(geodb, network)
    assert [row[1] for row in official(sql).values()] == [None] * 3
    assert rows(sql, "SELECT count(network_sigma_m) FROM geodb.adjusted_height")[0] == (0,)
    assert "unknown" in geodb("vertex", "A", "--history").out


def test_heights_of_two_datums_are_not_held_together(geodb):
    adopt(geodb, "code,height_m,vertical_datum\nA,100,NAVD88\nB,101,NAVD29")
    level(geodb, "new", "A,B,1,1", "control_from=legacy")
    assert "NAVD29" in geodb.error("adjust", "new")


def test_a_position_that_gnss_only_carried_to_another_epoch_is_still_adopted(geodb, sql):
    position = "code,lat,lon,h_m,sigma_m\nA,24.8,-107.4,70,0.02"
    adopt(geodb, position, "--frame", "ITRF2014", "--epoch", "2020", "--source", "RGNP")
    geodb.load("baselines", "from,to,dx_m,dy_m,dz_m,date\nA,G,100,100,100,2020-01-01", network="gnss")
    geodb("network", "set", "gnss", "control_from=legacy")
    publish(geodb, "gnss")
    query = "SELECT code, frame, position_source, adopted_from FROM geodb.vertex_catalog WHERE code IN ('A', 'G')"
    assert sorted(rows(sql, query)) == [("A", "ITRF2008", "adopted", "RGNP"), ("G", "ITRF2008", "adjusted", None)]
    assert "ITRF2014" in geodb("solution", "diff", "legacy@1", "gnss@1").out


def test_adopted_gravity_anchors_a_survey(geodb, sql):
    adopt(geodb, "code,gravity_mgal,sigma_mgal\nA,978900,0.03")
    geodb.load("gravimeter", "from,to,dg_mgal,sigma_mgal\nA,G,0.5,0.04", network="survey")
    geodb("network", "set", "survey", "control_from=legacy")
    publish(geodb, "survey")
    query = "SELECT gravity_mgal, gravity_sigma_mgal, gravity_source FROM geodb.vertex_catalog WHERE code IN ('A', 'G')"
    assert sorted(rows(sql, query)) == [(978900, 0.03, "adopted"), (978900.5, pytest.approx(0.05), "adjusted")]


def test_versions_of_a_catalog_are_replaced_compared_pruned_and_rebuilt(geodb, sql):
    adopt(geodb, "code,height_m\nA,100\nB,110")
    geodb.load("catalog", "code,height_m\nA,100.5", network="legacy", file="again.csv", status=1)
    geodb.load("catalog", "code,height_m\nA,100.5", "--replaces", "1", network="legacy", file="again.csv")
    assert rows(sql, "SELECT stale FROM geodb.network_staleness")[0] == (True,)
    geodb("adjust", "legacy")
    geodb("observation", "correct", "again.csv:2", "height_m=100.6", "--reason", "misprint")
    publish(geodb, "legacy")
    assert {code: row[0] for code, row in official(sql).items()} == {"A": 100.6}
    assert "600.00" in geodb("solution", "diff", "legacy@1", "legacy@3").out
    geodb("solution", "prune", "legacy", "--keep", "1", "--older-than-days", "0")
    assert rows(sql, "SELECT version FROM geodb.solution_summary WHERE pruned") == [(2,)]
    geodb("solution", "rebuild", "legacy@2")
    for version in (1, 2, 3):
        geodb("solution", "verify", f"legacy@{version}")
    geodb("report", "legacy@3", "-o", "report.html")
    assert "Adopted values" in Path("report.html").read_text(encoding="utf-8")


def test_a_check_finds_heights_that_an_adjustment_contradicts(geodb):
    level(geodb, "new", "A,B,10,1")
    geodb.load("control", "vertex,height_m\nA,100", network="new")
    publish(geodb, "new")
    geodb.load("catalog", "code,height_m\nA,100\nB,360.9", "--height-system", "leveled", network="legacy")
    assert "new@1 gives B" in geodb("check", "legacy").out


def test_only_a_named_catalog_with_sources_is_recognized(geodb, sql):
    text = "clave,latitud,longitud,cota,fuente\nA,24.8,-107.4,10,INEGI\nB,24.9,-107.4,11,INEGI\n"
    for name in ("bancos.csv", "catalogo.csv"):
        Path(name).write_text(text, encoding="utf-8")
        geodb("import", "auto", name, "--network", "legacy")
    assert rows(sql, "SELECT kind FROM geodb.import_summary WHERE import_id > 0 ORDER BY import_id") == [
        ("vertices",),
        ("catalog",),
    ]


def test_a_merged_mark_has_one_adopted_height_and_two_are_refused(geodb, sql):
    adopt(geodb, "code,height_m\nB,110\nB1,110.02")
    geodb("catalog", "merge", "B1", "B", "--reason", "one mark")
    publish(geodb, "legacy")
    assert {code: row[0] for code, row in official(sql).items()} == {"B": 110}
    geodb("solution", "verify", "legacy@1", "legacy@2")
    geodb("observation", "include", "catalog.csv:3", "--reason", "a slip")
    assert "B has more than one" in geodb.error("adjust", "legacy")
