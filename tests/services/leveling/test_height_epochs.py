"""The epochs of static heights, and junctions of different years. B sinks 0.3 m a year, and C is on rock."""

import csv
from pathlib import Path

import pytest

from tests import pages
from tests.advice import command_in

HEAD = "from,to,dh_m,distance_km,date\n"
OLD = "ROCK,B,-10.0004,4,2015-03-02\nB,ROCK,9.9996,4,2015-03-03\n"
NEW = "B,C,13.0008,4,2025-03-03\nC,B,-12.9992,4,2025-03-04\n"
BACK = "C,ROCK,0.0003,4,2025-03-05\nROCK,C,0.0005,4,2025-03-06\n"
WHY = ("--reason", "approved")


def load(geodb, runs, *settings, network="net", control="vertex,height_m\nROCK,2245"):
    geodb.load("leveling", HEAD + runs, network=network, file=f"{network}.csv")
    if control:
        geodb.load("control", control, network=network, file=f"{network}-control.csv")
    geodb("network", "set", network, "heights=leveled", *settings)


def column(sql, name, network="net"):
    return dict(sql(f"SELECT vertex, {name} FROM geodb.adjusted_height WHERE network = %s ORDER BY version", network))


@pytest.mark.sweep
def test_the_manual_runs(geodb):
    pages.follow("subsidence.md", geodb)


def test_a_junction_of_two_decades_is_doubted_from_the_check_to_the_public(geodb, sql):
    load(geodb, OLD + NEW)
    said = "10.0 years apart meet at B, and nothing shows that it held still"
    assert said in geodb("check", "net", "--strict", status=1).out
    assert said in geodb("adjust", "net").err
    assert said in geodb("solution", "publish", "net@1", *WHY).err
    assert sql(
        "SELECT code, floor(height_epoch), notice LIKE '%%rests on B%%' FROM geodb.vertex_catalog ORDER BY 1"
    ) == [
        ("B", 2015, None),
        ("C", 2025, True),
        ("ROCK", None, None),
    ]
    geodb("export", "-o", "public.csv", "--public")
    rows = {row["code"]: row for row in csv.DictReader(Path("public.csv").read_text("utf-8-sig").splitlines())}
    assert "may have moved" in rows["C"]["notice"]
    assert not rows["B"]["notice"]
    assert rows["C"]["height_epoch"].startswith("2025.1")
    geodb("export", "net@1", "-o", "own.csv")
    assert "2025.1" in Path("own.csv").read_text("utf-8-sig")

    load(geodb, "C,D,1,4,2025-06-01", "control_from=net", network="child", control=None)
    assert "meet at B, in a network above" in geodb("adjust", "child").err
    assert column(sql, "unchecked_junction", "child") == {"C": "B", "D": "B"}

    for setting in ("stable_marks=B", "stable_marks= stable_years=50"):
        geodb("network", "set", "net", *setting.split())
        assert sql("SELECT count(*) FROM geodb.network_staleness WHERE stale AND network = 'net'") == [(1,)]
        assert "held still" not in geodb("adjust", "net").err
    geodb("network", "set", "net", "stable_marks=NOWHERE")
    assert "lists NOWHERE" in geodb("adjust", "net", status=1).err


def test_a_closed_loop_names_the_mark_and_keeps_the_runs(geodb):
    load(geodb, OLD + NEW + BACK)
    [suspect] = geodb.json("check", "net")["blunders"]
    assert (suspect["vertices"], suspect["observation_ids"], suspect["located"]) == (["B"], [], False)
    assert suspect["blunder_m"] == pytest.approx(-3, abs=0.001)
    geodb(*command_in(suspect["description"]))


@pytest.mark.sweep
def test_control_from_another_decade_is_a_junction_unless_its_file_declared_it(geodb, sql):
    load(geodb, OLD, control="vertex,height_m,epoch\nROCK,2245,1990")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", *WHY)
    load(geodb, NEW + "ROCK,E,1,4,2025-03-03", "control_from=net", network="child", control=None)
    geodb("adjust", "child")
    assert column(sql, "unchecked_junction", "child") == {"B": None, "C": "B", "E": None, "ROCK": None}
    assert column(sql, "floor(epoch)", "child") == {"B": 2015, "C": 2025, "E": 2025, "ROCK": 1990}


def test_a_releveled_height_is_at_the_weighted_date_and_says_that_it_changed(geodb, sql):
    load(geodb, "ROCK,B,1,3,2010-01-01")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", *WHY)
    geodb.load("leveling", HEAD + "ROCK,B,1.001,1,2022-01-01\nB,C,1,1,2022-01-01\nC,D,1,1,")
    printed = geodb("adjust", "net").err
    assert "1 run has no date" in printed
    assert "held still" not in printed
    assert column(sql, "epoch") == {"ROCK": None, "B": pytest.approx(2019), "C": pytest.approx(2022), "D": None}
    assert "changes, from 2010.00 to 2019.00" in geodb("solution", "diff", "net@1", "net@2").out
    assert "another epoch: 2010.00, against its own 2019.00" in geodb("solution", "publish", "net@2", *WHY).err
    geodb("observation", "correct", 1, "date=2011-01-01", *WHY)
    assert sql("SELECT network FROM geodb.network_staleness WHERE stale") == [("net",)]


@pytest.mark.sweep
def test_a_gnss_height_is_at_its_date(geodb, sql):
    geodb.load("gnss-heights", "code,h_m,geoid_m,date\nP,10,-30,2020-01-01\nP,10.01,-30,2021-01-01\nQ,12,-30,")
    geodb("adjust", "net")
    assert column(sql, "epoch") == {"P": pytest.approx(2020.5), "Q": None}
