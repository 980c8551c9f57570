"""Holding only some of a parent's marks, so that a releveling supersedes the others."""

import pytest

from tests.services.adoption.test_adopting import level, official, publish, rows

CATALOG = "code,height_m,sigma_m\nA,100,0.01\nB,110.05,0.01\nC,120.05,0.01\nD,130,0.01\nFAR,5,0.01"
STALE = "SELECT network FROM geodb.network_staleness WHERE stale AND network = 'line'"


def test_a_releveling_supersedes_the_marks_that_it_does_not_hold(geodb, sql):
    geodb.load("catalog", CATALOG, "--vertical-datum", "NAVD88", "--height-system", "leveled", network="legacy")
    publish(geodb, "legacy")
    level(geodb, "line", "A,B,10,2\nB,C,10,2\nC,D2,10.003,2", "control_from=legacy")
    rows(sql, "SELECT geodb.merge_vertices('D', 'D2', 'one disk')")
    assert "control_marks" in geodb("adjust", "line").err
    assert rows(sql, "SELECT count(*) FROM geodb.solution WHERE settings ? 'control_marks'") == [(0,)]

    geodb("network", "set", "line", "control_marks=a,FAR,NOWHERE")
    assert "lists FAR, NOWHERE," in geodb("adjust", "line", status=1).err
    geodb("network", "set", "line", "control_marks=a,D")
    assert rows(sql, STALE) == [("line",)]
    rows(sql, "SELECT geodb.rename_vertex('A', 'A1', 'new codes')")
    publish(geodb, "line")
    assert rows(sql, STALE) == []
    assert {code: (row[0], row[3]) for code, row in official(sql).items()} == {
        "A1": (100, "adopted"),
        "B": (pytest.approx(109.999), "adjusted"),
        "C": (pytest.approx(119.998), "adjusted"),
        "D2": (130, "adopted"),
        "FAR": (5, "adopted"),
    }
    rows(sql, "SELECT geodb.unmerge_vertex('D', 'two disks')")
    geodb("solution", "verify", "line@2")
