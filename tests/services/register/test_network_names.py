"""Renaming a network, and hiding an empty one."""

import psycopg
import pytest

RUNS = "from,to,dh_m,distance_km\n"


def test_a_renamed_parent_keeps_its_children_its_versions_and_its_old_name(geodb, triangle, sql, login):
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "good")
    geodb.load("leveling", RUNS + "B,X,0.5,1", network="child")
    geodb("network", "set", "child", "heights=leveled", "control_from=net")
    geodb("adjust", "child")

    geodb("network", "rename", "net", "Zona Sur", "--reason", "mistyped", "--url", login("editor"))
    assert [row["network"] for row in geodb.json("network", "list")] == ["Zona Sur", "child"]
    assert geodb("solution", "verify", "--all").out.count("verified") == 2
    geodb("network", "set", "child", "control_from=zona sur")
    assert sql.column("SELECT stale FROM geodb.network_staleness") == [False, False]
    geodb("recompute")
    geodb("adjust", "child")
    assert sql.value("SELECT count(*) FROM geodb.solution") == 2

    assert "cycle" in geodb.error("network", "set", "net", "control_from=child")
    assert "is taken" in geodb.error("network", "rename", "child", "NET", "--reason", "why")
    geodb.load("control", "vertex,height_m\nA,200", "--replaces", 2, network="net")
    assert sql.value("SELECT count(*) FROM geodb.network") == 2
    with pytest.raises(psycopg.Error, match="append-only"):
        sql("UPDATE geodb.network SET name = 'x'")
    sql("SELECT geodb.rename_network('net', 'net', 'back again')")
    assert geodb.json("network", "show", "zona sur")["network"] == "net"


def test_only_an_empty_network_is_hidden_and_an_import_brings_it_back(geodb, triangle):
    geodb("adjust", "net")
    assert "imports in use" in geodb.error("network", "hide", "net", "--reason", "slip")
    geodb("solution", "publish", "net@1", "--reason", "good")
    for file in ("leveling.csv", "control.csv"):
        geodb("import", "retract", file, "--reason", "slip")
    assert "official solution" in geodb.error("network", "hide", "net", "--reason", "slip")
    geodb("solution", "withdraw", "net@1", "--reason", "slip")
    geodb("network", "hide", "net", "--reason", "slip")
    assert geodb.json("network", "list") == []
    assert [row["hidden"] for row in geodb.json("network", "list", "--all")] == [True]
    geodb("recompute")
    geodb("solution", "verify", "net@1")
    geodb.load("leveling", RUNS + "A,B,1,1")
    assert [row["network"] for row in geodb.json("network", "list")] == ["net"]
