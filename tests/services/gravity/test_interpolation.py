import csv
import io
from pathlib import Path

import boule
import numpy as np
import pytest

RUNS = "from,to,dh_m,distance_km\nA,B,100,4\nB,C,-50,4"
MARKS = "code,lat,lon\nA,20,-100\nB,20.03,-100\nC,20.06,-100"


def gravity(lat, height_m):
    """A field whose Bouguer anomaly is −200 mGal."""
    return float(boule.GRS80.normal_gravity((0, lat, 0))) - 0.1967 * height_m - 200


@pytest.fixture
def plateau(geodb):
    geodb.load("vertices", MARKS)
    geodb.load("leveling", RUNS)
    geodb.load("control", "vertex,height_m\nA,2000")


def test_gravity_is_restored_at_heights_from_the_leveling(geodb, sql, plateau):
    geodb.load("gravity", f"vertex,gravity_mgal\nA,{gravity(20, 2000)}\nC,{gravity(20.06, 2050)}")
    result = geodb("adjust", "net")
    a, b, _ = sql.by_vertex("net").values()
    assert (a.gravity_source, b.gravity_source, a.gravity_sigma_mgal) == ("measured", "interpolated", None)
    assert b.gravity_mgal == pytest.approx(gravity(20.03, 2100), abs=1e-3, rel=0)
    # B's error of gravity also reaches its geopotential number, over half of each run's 100 m.
    assert b.sigma_m == pytest.approx(np.hypot(0.002, (2100 - 50) * b.gravity_sigma_mgal / 978000), rel=1e-3)
    assert "1 interpolated, 2 measured" in result.out
    assert sql.column("SELECT round(bouguer_mgal) FROM geodb.gravity_anomaly") == [None, None]
    geodb("solution", "publish", "net@1", "--reason", "a test")
    assert sql.column("SELECT round(bouguer_mgal) FROM geodb.gravity_anomaly") == [-200, -200]
    assert not sql.value("SELECT stale FROM geodb.network_staleness")
    assert not geodb.json("adjust", "net")["new_version"]
    assert "no gravity: B" in geodb.error("adjust", "net", "--set", "missing_gravity=refuse")


def test_the_error_of_gravity_reaches_converted_control(geodb, sql, plateau):
    values = [f"{code},{gravity(20, height)},3.6" for code, height in [("A", 2000), ("B", 2100), ("C", 2050)]]
    geodb.load("gravity", "\n".join(["vertex,gravity_mgal,sigma_mgal", *values]))
    geodb("adjust", "net")
    a, b, _ = sql.by_vertex("net").values()
    assert (a.height_m, a.sigma_m, a.control) == (pytest.approx(2000, abs=1e-8), pytest.approx(0, abs=1e-9), "fixed")
    assert a.sigma_m2s2 == pytest.approx(2000 * 3.6e-5)
    assert b.sigma_m == pytest.approx(np.linalg.norm([0.00736, 0.002, 0.00773]), rel=2e-3)
    assert sql.column("SELECT passed FROM geodb.section_gravity") == [True, True]
    geodb.load("control", "vertex,height_m\nC,2050.01", file="more.csv")
    geodb("observation", "correct", "leveling.csv:2", "distance_km=1", "--reason", "a test")
    assert "table 6 asks in 1 run: A to B" in geodb("adjust", "net").err
    assert sql.column("SELECT passed FROM geodb.section_gravity WHERE version = 2 ORDER BY id") == [False, True]
    assert [sql.by_vertex("net", 2)[code].height_m for code in "AC"] == pytest.approx([2000, 2050.01], abs=1e-8)
    assert geodb("solution", "verify", "--all")


def test_far_marks_are_refused_unless_modelled(geodb, sql, plateau):
    geodb.load("gravity", f"lat,lon,height_m,gravity_mgal\n19.57,-100,2000,{gravity(19.57, 2000)}")
    assert "2 marks have no gravity, and none within 50 km to interpolate from: B, C" in geodb.error("adjust", "net")
    assert "Modelled gravity was used" in geodb("adjust", "net", "--set", "missing_gravity=model").err
    a, b, _ = sql.by_vertex("net").values()
    assert (a.gravity_source, b.gravity_source, b.gravity_sigma_mgal > 50) == ("interpolated", "modelled", True)


def test_new_gravity_makes_the_leveling_stale_where_it_matters(geodb, sql, plateau):
    def stale():
        return sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'net'")

    geodb.load("gravity", f"vertex,gravity_mgal\nA,{gravity(20, 2000)}")
    geodb("adjust", "net")
    geodb.load("gravity", "lat,lon,height_m,gravity_mgal\n30,-110,0,979300", file="far.csv")
    assert (stale(), geodb.json("adjust", "net")["new_version"]) == (False, False)
    geodb.load("gravity", f"lat,lon,height_m,gravity_mgal\n20.1,-100,1900,{gravity(20.1, 1900) + 5}", file="near.csv")
    assert stale()
    assert "net@2" in geodb("recompute").out
    assert "near.csv" in geodb("solution", "diff", "net@1", "net@2").out
    geodb.load("gravimeter", "from,to,dg_mgal\nA,B,-19.5", network="g")
    geodb.load("control", f"vertex,gravity_mgal\nA,{gravity(20, 2000)}", network="g")
    geodb("adjust", "g")
    assert not stale()
    geodb("solution", "publish", "g@1", "--reason", "a test")
    assert stale()
    assert geodb.json("adjust", "net")["built_on"] == [3]
    b = sql.by_vertex("net", 3)["B"]
    assert (b.gravity_source, b.gravity_mgal) == ("adjusted", pytest.approx(gravity(20, 2000) - 19.5, abs=1e-6, rel=0))
    assert "Official gravity" in geodb("vertex", "B").out
    assert geodb("solution", "verify", "--all")


def test_a_list_of_points(geodb):
    Path("points.csv").write_text("clave;latitud;longitud;altura;nota\nX;20,01;-100;1500,5;uno\nY;25;-100;0;dos\n")
    assert "No gravity is stored" in geodb.error("gravity", "interpolate", "points.csv")
    geodb.load("gravity", f"lat,lon,height_m,gravity_mgal\n20,-100,2000,{gravity(20, 2000)}")
    assert "line 3: no gravity point" in geodb.error("gravity", "interpolate", "points.csv")
    near, far = geodb.json("gravity", "interpolate", "points.csv", "--model")
    assert (near["nota"], near["gravity_mgal"]) == ("uno", pytest.approx(gravity(20.01, 1500.5), abs=1e-3, rel=0))
    assert far["gravity_source"] == "modelled"
    geodb.load("vertices", "code,lat,lon,height_m\nX,20.01,-100,1500.5")
    Path("points.csv").write_text("vertex\nx\n")
    assert geodb.json("gravity", "interpolate", "points.csv")[0]["gravity_mgal"] == near["gravity_mgal"]


def test_south_africa_with_every_tenth_row_held_out(geodb, shared_data):
    header, *rows = (shared_data / "gravity/south-africa.csv").read_text().splitlines()
    geodb.load("gravity", "\n".join([header, *(row for number, row in enumerate(rows) if number % 10)]))
    Path("held.csv").write_text("\n".join([header, *rows[::10]]))
    result = geodb("gravity", "interpolate", "held.csv")
    found = list(csv.DictReader(io.StringIO(result.out)))
    errors = np.array([float(row["gravity_mgal"]) - float(row["input_gravity_mgal"]) for row in found])
    assert (len(errors), np.sqrt(np.mean(errors**2)) <= 3.65) == (1433, True)
    assert 0.9 <= np.mean(np.abs(errors) <= [2 * float(row["sigma_mgal"]) for row in found]) <= 0.99
    assert "left out in turn" in result.err
