import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from tests.levels import gsi

HEIGHTS = {"A": 100.0, "B": 112.345, "C": 95.678, "D": 131.234, "E": 120.777}


def mesh(changed=None):
    """Every mark joined to every other once, so that a blunder has one place."""
    rows = {(a, b): f"{a},{b},{HEIGHTS[b] - HEIGHTS[a]:.4f},1" for a in HEIGHTS for b in HEIGHTS if a < b}
    return "\n".join(["from,to,dh_m,distance_km", *(rows | (changed or {})).values()])


@pytest.fixture
def control(geodb):
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("network", "set", "net", "heights=leveled")


def test_sections_against_inegis_orders(geodb, sql):
    geodb.load(
        "leveling",
        "from,to,dh_m,distance_km,order\nB,A,1.0000,4,\nA,B,-0.9930,4,\nB,C,2.00,1,3\nC,B,-2.01,1,3\nC,D,1,1,\nD,C,-1.02,1,\nD,E,5,1,",
    )
    assert sql(
        "SELECT from_vertex, round(misclosure_mm), tolerance_mm, passed, achieved_order FROM "
        "geodb.section_check ORDER BY id"
    ) == [
        ("B", 7, 8, True, "1-II"),
        ("B", -10, 12, True, "3"),
        ("C", -20, 4, False, None),
    ]
    found = geodb.json("check", "net")
    assert found["sections"]["precision_mm_per_sqrt_km"] == pytest.approx(np.sqrt((49 / 4 + 100 + 400) / 3 / 2))
    assert (found["passed"], found["sections"]["failed_count"]) == (False, 1)
    assert (found["finding_counts"]["no control"], found["finding_counts"]["unchecked"]) == (1, 1)
    assert "FAILED" in geodb("check", "net", "--strict", status=1).out


def test_loops_lines_and_oddities_reach_the_map(geodb, sql, triangle, login):
    geodb.load("vertices", "code,lat,lon,height_m\nA,20,-100,100\nB,20.009,-100,101\nC,20.1,-100,110")
    geodb.load("control", "vertex,height_m\nB,101.004", file="more.csv")
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,A,-1.000,1", "--allow-repeats", file="copy.csv")
    assert "may only read" in geodb("check", "net", "--url", login("reader")).err
    assert geodb.json("check", "net", "--url", login("editor"))["finding_counts"] == {
        "blunder": 1,
        "duplicate": 1,
        "distance": 2,
        "height": 2,
    }
    query = (
        "SELECT round(abs(misclosure_mm)), tolerance_mm, passed, achieved_order, extensions.ST_NPoints(geom), "
        "up_to_date FROM geodb.{}_check"
    )
    assert sql(query.format("loop")) == [(3, pytest.approx(5 * 3**0.5), True, "1-I", 4, True)]
    assert sql(query.format("line"))[0][:3] == (4, 5, True)
    geodb("import", "retract", 5, "--reason", "a copy")
    assert sql.column("SELECT DISTINCT up_to_date FROM geodb.finding WHERE geom IS NOT NULL") == [False]
    geodb("check", "net")
    assert "duplicate" not in sql.column("SELECT kind FROM geodb.finding")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,D,-18.8890,1", "sign reversed"),
        ("B,D,19.8890,1", "1 whole meter"),
        ("B,D,18.6890,1", "2 whole decimeters"),
        ("B,D,61.9718,1", "is in feet"),
        ("B,C,18.8890,1", "D fits in place of C"),
    ],
)
def test_a_blunder_is_explained_and_its_correction_works(geodb, control, row, cause):
    geodb.load("leveling", mesh({("B", "D"): row}))
    printed = geodb("check", "net").out
    assert (cause in printed, cause in geodb("adjust", "net").out) == (True, True)
    geodb(*shlex.split(printed.split("agrees: geodb ")[1].split("\n")[0]))
    assert geodb.json("check", "net")["passed"]


def test_nothing_is_excluded_without_a_record(geodb, sql, control):
    geodb.load("leveling", mesh({("B", "D"): "B,D,18.93,1", ("A", "C"): "A,C,-4.25,1"}))
    assert "--reason" in geodb.error("check", "net", "--exclude", status=2)
    solution = geodb.json("adjust", "net", "--set", "robust=true")
    assert (solution["flagged_count"], "took most of the weight from 2 runs" in " ".join(solution["warnings"])) == (
        2,
        True,
    )
    assert {code: row.height_m for code, row in sql.by_vertex("net").items()} == pytest.approx(HEIGHTS, abs=1e-4)
    assert not sql.value("SELECT count(*) FROM geodb.leveling_run WHERE excluded")
    assert len(geodb.json("check", "net", "--exclude", "--reason", "night shift")["excluded"]) == 2
    assert all(
        "night shift (data snooping" in each
        for each in sql.column("SELECT reason FROM geodb.leveling_run WHERE excluded")
    )
    assert geodb("solution", "verify", "--all")


def test_sections_in_series_cannot_be_told_apart(geodb, sql, control):
    rows = mesh().replace("\n", ",\n").replace("distance_km,", "distance_km,line")
    geodb.load("leveling", rows + ",\nB,P,3.333,1,L7\nP,Q,7.777,1,L7\nQ,D,7.8327,1,L7")
    [blunder] = geodb.json("check", "net", "--exclude", "--reason", "none")["blunders"]
    assert "one of 3 runs of line L7 from B to D. The data cannot tell which" in blunder["description"]
    geodb("adjust", "net", "--set", "robust=true")
    assert (sql.by_vertex("net")["P"].sigma_m > 0.02, sql.by_vertex("net")["D"].sigma_m < 0.001) == (True, True)


def test_wrong_control_is_named(geodb, control):
    geodb.load("leveling", mesh())
    geodb.load("control", "vertex,height_m\nB,112.345\nC,95.778", file="more.csv")
    assert "The control at C is 0.1000 m" in geodb("check", "net").out


def test_variance_components_by_instrument_and_era(geodb, control):
    rng = np.random.default_rng(0)
    for name, year, sigma in [("N3", 1975, 0.003), ("DNA03", 2018, 0.0005)]:
        rows = [f"A,B,{1 + rng.normal(0, sigma):.6f},1" for _ in range(150)]
        geodb.load(
            "leveling",
            "\n".join(["from,to,dh_m,distance_km", *rows]),
            "--instrument",
            name,
            "--date",
            year,
            "--allow-repeats",
        )
    found = geodb.json("adjust", "net", "--set", "variance_components=era")["details"]["variance_components"]
    assert {row["group"]: row["sigma_factor"] for row in found} == pytest.approx({"1970s": 3, "2010s": 0.5}, rel=0.15)
    assert "Variance components by instrument" in geodb("check", "net").out


def test_a_mountain_loop_closes_only_in_geopotential_numbers(geodb, sql):
    """A uniform field and a buried mass, whose potential and gravity have closed forms."""
    mass, center = 40_000, np.array([6000.0, 0, -5000])

    def potential(place):
        return -9.79 * place[2] + mass / np.linalg.norm(place - center)

    def gravity(place):
        return np.linalg.norm(np.array([0, 0, -9.79]) - mass * (place - center) / np.linalg.norm(place - center) ** 3)

    def road(turn):
        return np.array([8000 * np.cos(turn), 8000 * np.sin(turn), 1200 + 1000 * np.sin(turn)])

    turns, runs, marks = np.linspace(0, 2 * np.pi, 201), ["from,to,dh_m,distance_km"], ["vertex,gravity_mgal"]
    for number, (first, last) in enumerate(pairwise(turns)):
        setups = [road(turn) for turn in np.linspace(first, last, 6)]
        dh_m = sum((potential(a) - potential(b)) / gravity((a + b) / 2) for a, b in pairwise(setups))
        runs.append(f"M{number},M{(number + 1) % 200},{dh_m:.7f},0.25")
        marks.append(f"M{number},{1e5 * gravity(road(first)):.4f}")
    geodb.load("leveling", "\n".join(runs))
    geodb.load("gravity", "\n".join(marks))
    [loop] = geodb.json("check", "net")["loops"]["worst"]
    assert (abs(loop["raw_misclosure_mm"]) > 50, abs(loop["misclosure_mm"]) < 0.1) == (True, True)


def test_field_files_in_the_register(geodb, sql):
    loop = [("BN1", "1", 1.5, 1.2), ("1", "BN1", 1.2, 1.5002)]
    Path("day.gsi").write_text(
        gsi() + gsi(setups=loop) + gsi(setups=[("BN3", "1", 1, 2)]) + gsi(setups=[("BN2", "1", 1, 3)])
    )
    geodb("import", "leveling", "day.gsi", "--network", "net")
    assert sql.column("SELECT code FROM geodb.vertex_catalog ORDER BY 1") == ["BN1", "BN2", "BN3"]
    assert sql.column("SELECT to_vertex FROM geodb.leveling_run ORDER BY observation_id") == [
        "BN2",
        "BN3",
        "BN1",
        "1",
        "1#2",
    ]
    assert sql("SELECT count(*), count(DISTINCT observation_id) AS runs FROM geodb.leveling_setup") == [(8, 5)]
    assert geodb.json("adjust", "net", "--set", "heights=leveled", "--set", "constraint=free")["observation_count"] == 4
    assert geodb.json("check", "net")["loops"]["worst"][0]["misclosure_mm"] == pytest.approx(-0.2)
    assert "--replaces" in geodb.error("import", "leveling", "day.gsi", "--network", "net", "--rod-scale-ppm", 30)


def test_real_field_files(geodb, sql, shared_data):
    geodb("import", "leveling", *sorted(shared_data.glob("leveling/gsi/*")), "--network", "net")
    assert sql("SELECT to_vertex, reason LIKE '%missing%' FROM geodb.leveling_run WHERE excluded") == [("M", True)]
    assert sql.value("SELECT dh_m FROM geodb.intermediate_sight WHERE point = 'BNE0604' ORDER BY id") == pytest.approx(
        60.25 - 60.27316
    )
    assert not sql("SELECT FROM geodb.vertex_catalog WHERE code ~ '^[0-9]+$'")
    assert geodb.json("check", "net")["loops"]["count"] > 4


def test_the_danish_blunder(geodb, shared_data):
    folder = shared_data / "leveling/denmark-2019"
    for kind in ("leveling", "control", "vertices"):  # with no coordinates too
        geodb("import", kind, folder / f"{kind}.csv", "--network", "net")
        worst = geodb.json("check", "net", "--set", "sigma_mm_per_sqrt_km=1.5")["blunders"][0]
        assert ("262753:3" in worst["description"], worst["causes"][0]["correction"]) == (True, "from=101-02-09043")


BOOK = "from,to,backsight_m,foresight_m,back_distance_m,fore_distance_m,line,order\n"


def test_a_turning_point_between_lines_joins_only_those_that_follow_on(geodb, sql):
    steps = [("M1", "TP2", "L1"), ("TP2", "M2", "L2"), ("N1", "TP2", "L3"), ("TP2", "N2", "L4")]
    geodb.load("leveling", BOOK + "\n".join(f"{start},{end},1.5,1,30,30,{line},2-I" for start, end, line in steps))
    assert geodb.json("check", "net")["piece_count"] == 2
    assert sql.value("SELECT count(*) FROM geodb.vertex_catalog WHERE code = 'TP2'") == 0
    assert sql.column("SELECT DISTINCT order_code FROM geodb.leveling_run") == ["2-I"]


@pytest.mark.parametrize(("before", "after"), [("TP1", "TP2"), ("1", "2")])
def test_a_row_missing_from_a_book_is_reported(geodb, sql, before, after):
    done = geodb.load("leveling", f"{BOOK}M1,{before},1.5,1,30,30,,\n{after},M2,1.5,1,30,30,,")
    assert "is a set-up missing" in done.err
    assert sql.value("SELECT count(*) FROM geodb.vertex_catalog WHERE code = %s", after) == 0


def test_two_readings_a_meter_apart_exclude_their_run(geodb, sql):
    header = "from,to,backsight_m,foresight_m,backsight2_m,foresight2_m,back_distance_m,fore_distance_m"
    assert "differ by 1000.0 mm" in geodb.load("leveling", f"{header}\nA,B,1.5,1,1.5,2,30,30").err
    assert sql.value("SELECT excluded FROM geodb.leveling_run")
