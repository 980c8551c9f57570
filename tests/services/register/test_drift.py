"""The releveling plan of static heights, by a grid of rates and by steps."""

import json
from statistics import NormalDist

import numpy as np
import psycopg
import pytest

import geodb as package
from tests.dems import write_dem
from tests.report.test_pages import text_of
from tests.sql import Sql


@pytest.fixture
def sinking(geodb):
    """Heights of 2020.0. The grid gives -10 ± 2 mm a year at B, C, D and GONE. A and FAR lie off it."""
    places = "A,20,-101\nB,20,-100\nC,20.01,-100\nD,20.02,-100\nGONE,20.03,-100\nFAR,20,-99"
    geodb.load("vertices", f"code,lat,lon\n{places}")
    sections = [("A", "C", "North"), ("C", "B", "North"), ("B", "D", "South"), ("D", "GONE", "South"), ("D", "FAR", "")]
    runs = "\n".join(f"{start},{end},1,1,2020-01-01,{line}" for start, end, line in sections)
    geodb.load("leveling", f"from,to,dh_m,distance_km,date,line\n{runs}")
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("network", "set", "net", "heights=leveled")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "first", "--force")
    geodb("catalog", "visit", "GONE", "--date", "2021-01-01", "--status", "destroyed")
    write_dem("rates.tif", np.full((20, 20), -10.0), -100.1, 20.1, 0.01)
    geodb("import", "rate-grid", "rates.tif", "--rate-unit", "mm/yr", "--positive", "up", "--sigma-mm-yr", "2")


def marks_of(plan):
    return {mark["code"]: mark for line in plan["lines"] for mark in line["marks"]}


def test_the_plan_lists_drifted_marks_by_line_and_counts_those_it_cannot_judge(geodb, sql, login, sinking):
    plan = geodb.json("catalog", "drift", "--at", "2025.0", "--tolerance-m", "0.04")
    assert {line["line"]: [mark["code"] for mark in line["marks"]] for line in plan["lines"]} == {
        "North": ["C", "B"],
        "South": ["D"],
    }
    assert (plan["judged_count"], plan["unjudged"], plan["gone_count"]) == (3, {"no rate": 1, "no epoch": 1}, 1)
    mark, rate_sigma_m_yr = marks_of(plan)["B"], sql.value("SELECT sigma_m_yr FROM geodb.vertical_rate_at(20, -100)")
    wander_m2 = (0.0025**2 + 0.001**2) / 10 * 5**3 / 3  # the integral of a random walk
    sigma_m = ((5 * rate_sigma_m_yr) ** 2 + wander_m2) ** 0.5
    drift = NormalDist(-0.05, sigma_m)
    assert (mark["drift_m"], mark["drift_sigma_m"]) == pytest.approx((-0.05, sigma_m), abs=2e-5)
    assert mark["probability"] == pytest.approx(drift.cdf(-0.04) + 1 - drift.cdf(0.04), abs=1e-3)
    assert (mark["since_epoch"], mark["rate_source"]) == (pytest.approx(2024, abs=0.003), "grid")
    assert sql.value("SELECT height_m FROM geodb.height_at('B', 2025)") == pytest.approx(102 + mark["drift_m"])
    with package.connect() as register:
        assert json.loads(json.dumps(register.drift(at=2025.0, tolerance_m=0.04))) == plan
        assert register.drift(at=2023.0, tolerance_m=0.04)["lines"] == []
        assert register.drift(status="destroyed")["judged_count"] == 0
    assert Sql(login("reader")).column("SELECT code FROM geodb.releveling_plan(0.04, 2025)") == ["C", "B", "D"]
    printed = geodb("catalog", "drift", "--at", "2025-01-01", "--tolerance-m", "0.04")
    assert "3 of 3 marks judged. Not judged: 2 marks." in printed.out
    assert "Line North of net: 2 marks, up to -50.0 mm, since 2024.0" in printed.out
    assert "1 mark has no rate" in printed.err
    assert "not between" in geodb.error("catalog", "drift", "--tolerance-m", "nan")
    with pytest.raises(psycopg.Error, match="not between"):
        sql("SELECT * FROM geodb.releveling_plan(-1)")

    geodb.load(
        "steps",
        "vertex,date,step_m,sigma_m\nB,2021-01-01,0.05,0.001\nC,2022-01-01,-0.1,0.01\nFAR,2023-01-01,0.3,\nD,2022-01-01,,\nA,2019-01-01,1,",
    )
    plan = geodb.json("catalog", "drift", "--at", "2025.0", "--tolerance-m", "0.04")
    assert {code: (mark["drift_m"], mark["since_epoch"]) for code, mark in marks_of(plan).items()} == {
        "C": pytest.approx((-0.15, 2022), abs=0.003),
        "FAR": pytest.approx((0.3, 2023), abs=0.003),
    }
    assert plan["unjudged"] == {"no epoch": 1, "unsized step": 1}
    geodb("datasheet", "D", "-o", "d.html")
    assert "has moved by an unknown amount" in text_of("d.html")
    assert "Predicted for today" not in text_of("d.html")


def test_a_datasheet_says_that_its_mark_has_drifted_and_the_public_gets_no_figure_of_the_grid(geodb, sinking):
    geodb("datasheet", "B", "-o", "staff.html")
    geodb("datasheet", "B", "-o", "public.html", "--public", "--lang", "es")
    geodb("datasheet", "FAR", "-o", "far.html")
    assert "This height has probably drifted. By −" in text_of("staff.html")
    assert "mm/yr (1σ), from the grid of rates" in text_of("staff.html")
    assert "Es probable que esta altura haya cambiado" in text_of("public.html")
    assert "mm/año" not in text_of("public.html")
    assert "Altura en el tiempo" not in text_of("public.html")
    assert "drifted" not in text_of("far.html")
