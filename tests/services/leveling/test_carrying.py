"""Control that moves, steps, and heights at an epoch. Dates are New Year's Days, so the years are whole."""

import numpy as np
import pytest

from geodb import connect
from tests.dems import write_dem

RUNS = "from,to,dh_m,sigma_mm,date\n"
PLAIN = ["heights=leveled", "sigma_scale=apriori"]


def heights(sql, network, columns="height_m, network_sigma_m"):
    query = f"""SELECT vertex, {columns} FROM geodb.adjusted_height WHERE solution_id =
                (SELECT max(solution_id) FROM geodb.adjusted_height WHERE network = '{network}')"""
    return {code: tuple(values) for code, *values in sql(query)}


def warnings_of(geodb, network="net"):
    return {each["code"] for each in geodb.json("adjust", network)["coded_warnings"]}


def height_at(sql, code, epoch):
    return tuple(sql(f"SELECT height_m, sigma_m FROM geodb.height_at('{code}', {epoch})")[0])


def reasons(sql):
    return str(sql("SELECT reasons FROM geodb.network_staleness WHERE stale"))


@pytest.fixture
def spur(geodb):
    geodb.load("leveling", RUNS + "A,B,1,2,2020-01-01")
    geodb("network", "set", "net", *PLAIN)


def test_static_control_is_carried_by_its_rate_and_its_steps(geodb, sql, spur):
    geodb.load("control", "vertice,altura,epoca,tasa (mm/año),sigma tasa (mm/año)\nA,100,2010,-30,1")
    assert "carrying.carried" in warnings_of(geodb)
    assert heights(sql, "net")["B"] == pytest.approx((100.7, np.hypot(0.010, 0.002)))
    geodb(
        "catalog", "step", "A", "--date", "2017-09-19", "--step-m", "-0.05", "--sigma-m", "0.004", "--reason", "sismo"
    )
    assert "steps changed" in reasons(sql)
    geodb("adjust", "net")
    assert heights(sql, "net")["B"] == pytest.approx((100.65, np.linalg.norm([0.010, 0.002, 0.004])))
    geodb("solution", "publish", "net@2", "--reason", "first")
    assert height_at(sql, "A", 2020) == pytest.approx((99.65, np.hypot(0.010, 0.004)))
    assert height_at(sql, "A", 2010)[0] == pytest.approx(100)
    assert height_at(sql, "B", 2030) == (pytest.approx(100.65), None)


@pytest.mark.sweep
def test_control_and_steps_that_cannot_be_used_are_refused(geodb, sql, spur):
    for text, cause in [
        ("vertex,height_m,rate_m_yr\nA,100,-0.01", "needs the epoch"),
        ("vertex,height_m,epoch,rate_m_yr\nA,100,2010,-30", "mm_yr"),
        ("vertex,rate_gauge\nA,PORT", "sea_rise_m_yr"),
        ("vertex,rate_m_yr,rate_station\nA,0,INEG", "only one"),
    ]:
        assert cause in geodb.load("control", text, status=1).err
    assert "its day" in geodb.load("steps", "vertex,date\nA,2017", status=1).err
    geodb.load("control", "vertex,height_m\nA,100")
    geodb.load("control", "vertex,rate_mm_yr\nA,-10", file="rate.csv")
    assert "no epoch" in geodb.error("adjust", "net")
    [height_id] = sql.column("SELECT observation_id FROM geodb.control_value WHERE height_m = 100")
    geodb("observation", "correct", height_id, "epoch=2010", "--reason", "from the card")
    geodb.load("steps", "vertex,date\nA,2017-09-19")
    assert "unknown size" in geodb.error("adjust", "net")
    assert "already" in geodb.error("catalog", "step", "A", "--date", "2017-09-19", "--reason", "again")
    assert "rule" in geodb.error("catalog", "step", "B", "--date", "2017-09-19", "--step-m", "nan", "--reason", "bad")
    assert sql.column("SELECT count(*) FROM geodb.vertical_step") == [1]


@pytest.mark.sweep
def test_the_land_at_a_gauge_moves_by_the_seas_rise_less_the_gauges_trend(geodb, sql, spur):
    def series(years):
        return "date,level_m\n" + "\n".join(f"{year}-07-01,{0.008 * (year - 1980):.3f}" for year in years)

    geodb.load("control", "vertex,height_m,epoch,rate_gauge,sea_rise_mm_yr,rate_sigma_mm_yr\nA,100,2010,port,3,0.5")
    assert "PORT" in geodb.error("adjust", "net")
    geodb.load("tide-gauge", series(range(1980, 2010)), "--name", "port")
    geodb("adjust", "net")
    assert heights(sql, "net")["A"] == pytest.approx((99.95, 0.005), abs=1e-5)
    geodb.load("tide-gauge", series(range(2010, 2015)), "--name", "port", file="later.csv")
    assert "tide gauge port changed" in reasons(sql)


@pytest.mark.sweep
def test_a_station_gives_its_measured_rate_and_a_model_gives_none(geodb, sql, spur):
    header = "code,lat,lon,h_m,frame,epoch,ve_m_yr,vn_m_yr,vu_m_yr,sigma_ve_m_yr,sigma_vn_m_yr,sigma_vu_m_yr\n"
    geodb.load("control", "vertex,height_m,epoch,rate_station\nA,100,2010,sink")
    geodb.load("stations", "code,lat,lon,h_m,frame,epoch\nSINK,21,-101,1900,ITRF2008,2010")
    assert "no vertical rate" in geodb.error("adjust", "net")
    geodb.load("stations", header + "SINK,21,-101,1900,ITRF2008,2010,0,0,-0.04,0.001,0.001,0.003", file="first.csv")
    geodb("adjust", "net")
    assert heights(sql, "net")["A"] == pytest.approx((99.6, 0.03), abs=1e-5)
    geodb.load("stations", header + "SINK,21,-101,1900,ITRF2008,2010,0,0,-0.05,0.001,0.001,0.003", file="second.csv")
    assert "station sink changed" in reasons(sql)


@pytest.mark.sweep
def test_a_height_with_no_rate_takes_the_grids(geodb, sql, spur, url):
    geodb.load("vertices", "code,lat,lon\nB,19.48,-99.18")
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "first")
    write_dem("insar.tif", np.full((4, 4), -100.0), -99.2, 19.5, 0.01, unit="mm/yr")
    geodb("import", "rate-grid", "insar.tif", "--sigma-mm-yr", 2)
    found = [height_at(sql, "B", epoch) for epoch in (2020, 2025, 2030)]
    assert [height_m for height_m, _ in found] == pytest.approx([101, 100.5, 100])
    assert found[0][1] == pytest.approx(0.002)
    assert found[2][1] > 2.5 * found[1][1]
    with connect(url) as register:
        register.record_step("B", date="2022-01-01", reason="knocked")
        assert register.height_at("b", 2025.0)["sigma_m"] is None
    assert "from a grid" in geodb("epoch", "height", "B", "2021-06-01").err


PARENT_RUNS = [(a, b, year) for year in (2005, 2015) for a, b in ["AB", "BC", "CA"]]
TRUTH = {"A": (100, 0), "B": (101, -0.1), "C": (102, -0.2), "X": (103, -0.05)}  # at 2010


def true_m(code, year):
    return TRUTH[code][0] + TRUTH[code][1] * (year - 2010)


def runs_table(runs):
    return RUNS + "\n".join(f"{a},{b},{true_m(b, year) - true_m(a, year):.5f},2,{year}-01-01" for a, b, year in runs)


def design_of(runs, marks, epoch):
    """Columns: each mark's height at the epoch, then its rate."""
    signs = np.array([[(b == mark) - (a == mark) for mark in marks] for a, b, _ in runs], dtype=float)
    return np.hstack([signs, signs * np.array([[year - epoch] for *_, year in runs])])


def variances_at_x(design, borrowed):
    """In 2020, with the last columns fixed, and weighted. Weights have the heights' correlations, not the rates'."""
    own, held = design[:, : -len(borrowed)], design[:, -len(borrowed) :]
    of_runs, at_2020 = 0.002**2 * np.eye(len(design)), np.array([1, 10])[: own.shape[1]]
    assumed = np.diag(borrowed.diagonal())
    assumed[:2, :2] = borrowed[:2, :2]
    for weights in (np.linalg.inv(of_runs), np.linalg.inv(of_runs + held @ assumed @ held.T)):
        gain = at_2020 @ np.linalg.solve(own.T @ weights @ own, own.T @ weights)
        yield gain @ (of_runs + held @ borrowed @ held.T) @ gain


@pytest.fixture
def parent(geodb):
    """Gives the covariance of B's and C's heights at 2010, and of their rates."""
    geodb.load("leveling", runs_table(PARENT_RUNS))
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("network", "set", "net", *PLAIN, "vertical_motion=estimate", "height_epoch=2010")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "first")
    design = design_of(PARENT_RUNS, "BC", 2010)
    return 0.002**2 * np.linalg.inv(design.T @ design)


@pytest.mark.sweep
def test_children_of_a_moving_parent_have_the_sigmas_of_dense_algebra(geodb, sql, parent):
    static = [("B", "X", 2020), ("X", "C", 2020), ("B", "X", 2020)]
    carry = np.hstack([np.eye(2), 10 * np.eye(2)])
    twice = [*static, ("B", "X", 2024), ("X", "C", 2024)]
    for name, runs, to_borrowed, design, settings in [
        ("still", static, carry, design_of(static, "XBC", 2020)[:, :3], []),
        (
            "moving",
            twice,
            np.eye(4),
            design_of(twice, "XBC", 2010)[:, [0, 3, 1, 2, 4, 5]],
            ["vertical_motion=estimate", "height_epoch=2020"],
        ),
    ]:
        geodb.load("leveling", runs_table(runs), network=name)
        borrowed = to_borrowed @ parent @ to_borrowed.T
        fixed, weighted = variances_at_x(design, borrowed)
        for role, variance in [("fixed", fixed), ("weighted", weighted)]:
            geodb("network", "set", name, *PLAIN, *settings, "control_from=net", f"control_from_as={role}")
            geodb("adjust", name)
            expected = (true_m("X", 2020), np.sqrt(variance), 2020)
            found = heights(sql, name, "height_m, network_sigma_m, epoch")
            assert found["X"] == pytest.approx(expected, abs=1e-6), (name, role)
            assert found["B"][::2] == pytest.approx((true_m("B", 2020), 2020)), (name, role)
    geodb.load("leveling", "from,to,dh_m,sigma_mm\nB,Y,1,2", network="undated")
    geodb("network", "set", "undated", *PLAIN, "control_from=net")
    assert "carrying.undated-runs" in warnings_of(geodb, "undated")


def test_height_at_follows_the_rate_and_widens_beyond_the_runs(sql, parent):
    for epoch in (2005, 2010, 2013):
        readout = np.array([1, 0, epoch - 2010, 0])
        assert height_at(sql, "B", epoch) == pytest.approx((true_m("B", epoch), np.sqrt(readout @ parent @ readout)))
    assert height_at(sql, "B", 2035)[1] > 2.5 * height_at(sql, "B", 2025)[1]
    assert height_at(sql, "A", 2035) == (100, 0)


@pytest.mark.sweep
def test_a_rate_tie_is_the_datum_and_an_estimated_step_reaches_height_at(geodb, sql):
    """All the ground sinks by 0.05 m a year, which only the tie shows. B dropped by 0.2 m in 2017."""
    runs = [f"A,B,{1 - 0.2 * (year > 2017)},2,{year}-01-01\nA,C,2,2,{year}-01-01" for year in (2005, 2010, 2015, 2020)]
    geodb.load("leveling", RUNS + "\n".join(runs))
    geodb.load("control", "vertex,height_m,epoch,rate_m_yr,rate_sigma_m_yr\nA,100,2010,0,1\nC,,,-0.05,")
    geodb.load("steps", "vertice,fecha\nB,2017-09-19")
    geodb("network", "set", "net", *PLAIN, "vertical_motion=estimate", "height_epoch=2010")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "first")
    height_m, sigma_m = height_at(sql, "B", 2020)
    assert height_m == pytest.approx(100.3, abs=1e-5)
    assert 0.002 < sigma_m < 0.01


@pytest.mark.sweep
def test_a_geopotential_number_is_carried_with_its_height(geodb, sql):
    geodb.load("vertices", "code,lat,lon\nA,19.4,-99.1\nB,19.41,-99.1")
    geodb.load("gravity", "vertex,gravity_mgal\nA,977930\nB,977930")
    geodb.load("leveling", RUNS + "A,B,1,2,2020-01-01")
    geodb.load("control", "vertex,height_m,epoch,rate_m_yr\nA,2240,2010,-0.3")
    geodb("adjust", "net")
    assert heights(sql, "net", "height_m, epoch")["A"] == pytest.approx((2237, 2020), abs=1e-5)
