"""Renaming marks, aliases, merges and resets. Expected heights are sums of the runs."""

import threading
from pathlib import Path

import psycopg
import pytest

from tests.sql import Sql
from tests.waiting import wait_until

RUNS = "from,to,dh_m,distance_km,date\n"
WHY = ("--reason", "why")


def ends(sql):
    return sql.column("SELECT from_vertex || '>' || to_vertex FROM geodb.leveling_run ORDER BY observation_id")


def catalog(sql):
    return {row.code: row for row in sql("SELECT * FROM geodb.vertex_catalog")}


def publish(geodb, network, *settings):
    geodb("network", "set", network, "heights=leveled", *settings)
    geodb("solution", "publish", f"{network}@{geodb.json('adjust', network)['version']}", *WHY)


def test_a_former_code_finds_its_mark_and_a_renaming_makes_no_version(geodb, triangle, sql, login):
    geodb.load("vertices", "code,lat,lon,name\nB,24.8,-107.4,Puente")
    publish(geodb, "net")
    geodb("catalog", "rename", "b", "SIN-0002", *WHY, "--url", login("editor"))
    assert geodb.json("vertex", "B")["code"] == "SIN-0002"
    for typed in ("B", "sin 2", "puente sin2"):
        assert sql.column("SELECT code FROM geodb.search_vertices(%s)", typed) == ["SIN-0002"]
    assert sql("SELECT alias, kind, changed_by FROM geodb.vertex_alias") == [("B", "former", "some_editor")]
    assert not sql.value("SELECT stale FROM geodb.network_staleness")
    assert geodb.json("adjust", "net")["version"] == 1
    assert "is taken" in geodb.error("catalog", "rename", "C", "B", *WHY)
    geodb("catalog", "rename", "SIN-0002", "B", *WHY)
    assert [each["code"] for each in geodb.json("catalog", "history", "sin-0002")] == ["SIN-0002", "B"]


def test_a_merge_keeps_the_duplicates_values_and_is_undone_with_later_files(geodb, triangle, sql, login):
    geodb.load("vertices", "code,lat,lon,name\nB,24.8,-107.4,Puente")
    sql("SELECT geodb.visit_vertex('B', '2020-01-01', 'damaged')")
    publish(geodb, "net")
    height_m = catalog(sql)["B"].height_m
    geodb.load("leveling", RUNS + "K,X,0.5,1,", network="child", file="child.csv")
    geodb("catalog", "merge", "B", "K", *WHY, "--url", login("editor"))
    kept = catalog(sql)["K"]
    assert (kept.height_m, kept.name, kept.lat_deg, kept.status) == (height_m, "Puente", 24.8, "damaged")
    assert "B" not in catalog(sql)
    assert sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'net'")

    publish(geodb, "child", "control_from=net")
    hung = sql.by_vertex("child")
    assert hung["X"].height_m == pytest.approx(height_m + 0.5)
    assert hung["K"].network_sigma_m == pytest.approx(sql.by_vertex("net")["B"].network_sigma_m)

    geodb.load("vertices", "code,lat,lon\nB,24.8,-107.4\nK,24.8,-107.4", file="both.csv")
    geodb.load("leveling", RUNS + "B,Y,2,1,", "--url", login("editor"), file="later.csv")
    assert geodb.json("import", "move", "later.csv", "other", *WHY)["amendment_count"] == 0
    assert ends(sql)[-1] == "K>Y"
    geodb("catalog", "unmerge", "B", *WHY)
    assert ends(sql)[-2:] == ["K>X", "B>Y"]
    assert catalog(sql)["K"].name is None
    assert sql("SELECT network FROM geodb.network_staleness WHERE stale ORDER BY 1") == [("child",), ("other",)]
    assert geodb("solution", "verify", "--all").out.count("verified") == 2


@pytest.mark.sweep
def test_a_doubtful_merge_needs_force_and_leaves_the_network_adjustable(geodb, sql):
    geodb.load("leveling", RUNS + "A,B,1,1,\nA2,C,2,1,\nA,A2,0.5,1,")
    geodb.load("control", "vertex,height_m\nA,100\nA2,100.5")
    refusal = geodb.error("catalog", "merge", "A2", "A", *WHY)
    assert "held heights differ by 0.500 m" in refusal
    assert "observations join the two" in refusal
    assert "observations 3, 5" in geodb("catalog", "merge", "A2", "A", *WHY, "--force").err
    publish(geodb, "net")
    assert catalog(sql)["C"].height_m == pytest.approx(102)
    assert "joins a mark to itself" in geodb.error("observation", "include", 3, *WHY)
    geodb("catalog", "unmerge", "A2", *WHY)
    assert not sql(
        "SELECT FROM geodb.leveling_run WHERE excluded UNION ALL SELECT FROM geodb.control_value WHERE excluded"
    )


def test_a_reset_sends_each_run_to_the_mark_of_its_day(geodb, sql):
    geodb.load("leveling", RUNS + "A,B,1,1,2010-01-01\nA,B,1.0004,1,2019-06-01")
    geodb.load("control", "vertex,height_m\nB,101")
    publish(geodb, "net")
    assert "YYYY-MM-DD" in geodb.error("catalog", "reset", "B", "BR", "--date", "1/6/19", *WHY, status=2)
    assert "observation 3 stays on the old" in geodb("catalog", "reset", "B", "BR", "--date", "2019-06-01", *WHY).err
    old, new = catalog(sql)["B"], catalog(sql)["BR"]
    assert (old.replaced_by, old.status, new.replaces, new.height_m) == ("BR", "destroyed", "B", None)
    assert "have changed" in old.notice

    geodb.load("leveling", RUNS + "BR,C,1,1,2011-01-01\nB,D,1,1,2020-01-01\nB,BR,0.1,1,2019-06-01", file="more.csv")
    assert ends(sql) == ["A>B", "A>BR", "B>C", "BR>D", "B>BR"]
    geodb("observation", "correct", 2, "to=B", *WHY)
    geodb("observation", "correct", 4, "date=2021-01-01", *WHY)
    geodb("catalog", "reset", "BR", "BS", "--date", "2020-06-01", *WHY)
    assert ends(sql) == ["A>B", "A>B", "BS>C", "BR>D", "B>BR"]
    for code in ("BS", "BR"):
        geodb("catalog", "unreset", code, *WHY)
    assert ends(sql) == ["A>B", "A>B", "BR>C", "B>D", "B>BR"]
    assert (catalog(sql)["B"].status, "BS" in catalog(sql)) == ("active", False)


@pytest.mark.sweep
def test_a_file_moves_with_a_correction_that_a_merge_made_needless(geodb, sql):
    geodb.load("leveling", RUNS + "A,B2,1,1,\nB2,C,1,1,\nB,D,1,1,")
    geodb("observation", "correct", 1, "to=B", *WHY)
    geodb("catalog", "merge", "B2", "B", *WHY)
    geodb("import", "move", 1, "other", *WHY)
    assert ends(sql) == ["A>B", "B>C", "B>D"]


def test_of_two_editors_who_merge_opposite_ways_the_second_is_refused(geodb, sql, url):
    geodb.load("vertices", "code,lat,lon\nA,24.8,-107.4\nB,24.8,-107.4")
    second, refusals = Sql(url), []

    def merge_the_other_way():
        try:
            second("SELECT geodb.merge_vertices('B', 'A', 'why')")
        except psycopg.Error as error:
            refusals.append(error.diag.constraint_name)

    rival = threading.Thread(target=merge_the_other_way)
    with sql.connection.transaction():
        sql("SELECT geodb.merge_vertices('A', 'B', 'why')")
        rival.start()
        wait_until(lambda: sql("SELECT 1 FROM pg_locks WHERE NOT granted"))
    rival.join()
    second.connection.close()
    assert (refusals, list(catalog(sql))) == (["one-mark-already"], ["B"])


def test_a_merged_catalog_keeps_its_adopted_values_on_every_page(geodb, sql):
    rows = "BN1,24.8,-107.4,50.001\nBN-1,24.8,-107.4,50.002\nBN-2,24.9,-107.4,60.125"
    geodb.load("catalog", "code,lat,lon,height_m\n" + rows, network="old")
    geodb("adjust", "old")
    geodb("solution", "publish", "old@1", *WHY)
    geodb.load("leveling", RUNS + "Z,Y,1,1,")
    geodb("catalog", "merge", "BN1", "BN-1", *WHY)
    geodb("catalog", "merge", "BN-2", "Z", *WHY)
    assert (catalog(sql)["Z"].height_m, catalog(sql)["Z"].height_source) == (60.125, "adopted")
    assert "60.125" in geodb("vertex", "BN-2").out
    assert "merge" in geodb("vertex", "BN-2", "--history").out
    geodb("datasheet", "BN-2", "-o", "sheet.html", "--lang", "en")
    assert "60.125" in Path("sheet.html").read_text(encoding="utf-8")
    publish(geodb, "net", "control_from=old")
    geodb("adjust", "old")
    geodb("solution", "publish", "old@2", *WHY)
    heights_m = {code: row.height_m for code, row in catalog(sql).items()}
    assert heights_m == pytest.approx({"BN-1": 50.002, "Z": 60.125, "Y": 61.125})
