"""Sigmas relative to the datum. Expected values are closed forms, or dense propagation in NumPy."""

import numpy as np
import pytest
from scipy import integrate, special

from geodb.adjust import tracing
from tests.simulated_agency import ecef, enu_axes, publish
from tests.tables import as_csv

LEVELED = "heights=leveled"
CHAIN = [("L0", "L1", 400), *((f"L{at}", f"L{at + 1}", 1) for at in range(1, 9))]
TIES = [(f"L{at}", "LN", 1) for at in range(1, 10)]


def load_flat(geodb, network, sections):
    rows = [{"from": a, "to": b, "dh_m": 0, "distance_km": km} for a, b, km in sections]
    geodb.load("leveling", as_csv(rows), network=network, file=f"{network}.csv")


@pytest.fixture
def parent(geodb):
    """Nine marks 1 km apart, at the end of a line of 400 km."""
    load_flat(geodb, "parent", CHAIN)
    geodb.load("control", "vertex,height_m\nL0,10", network="parent")
    publish(geodb, "parent", LEVELED)
    return 400 + np.minimum.outer(np.arange(9), np.arange(9))  # mm²


def accuracy(geodb, *arguments):
    return geodb.json("solution", "accuracy", *arguments)


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_a_mark_on_a_rough_parent_is_as_rough(geodb, sql, parent, mode):
    load_flat(geodb, "child", TIES)
    publish(geodb, "child", LEVELED, "control_from=parent", f"control_from_as={mode}")
    true_mm2 = parent.mean() + 1 / 9 if mode == "fixed" else 1 / np.linalg.inv(parent + np.eye(9)).sum()
    found = sql.by_vertex("child")["LN"]
    assert found.network_sigma_m == pytest.approx(true_mm2**0.5 / 1000, rel=1e-6)
    assert found.sigma_m == pytest.approx(0.001 / 3 if mode == "fixed" else found.network_sigma_m)
    assert sql.value("SELECT height_sigma_m FROM geodb.vertex_catalog WHERE code = 'LN'") == found.network_sigma_m
    geodb("solution", "verify", "child")


def dense_heights(sections, known, run_errors):
    """Each mark's error as a row over all the runs' unit errors. `known` are the fixed marks' rows."""
    marks = sorted({mark for section in sections for mark in section[:2]} - known.keys())
    design = np.array([[((mark == b) - (mark == a)) / km**0.5 for mark in marks] for a, b, km in sections])
    sides = [run_errors.pop() + (known.get(a, 0) - known.get(b, 0)) / km**0.5 for a, b, km in sections]
    return dict(zip(marks, np.linalg.lstsq(design, np.array(sides))[0], strict=True))


def test_two_children_of_one_parent_give_their_grandchild_its_error_once(geodb, sql, parent):
    plans = {
        "parent": (CHAIN, ""),
        "east": ([("L1", "E1", 9), ("E1", "E2", 4), ("E2", "L6", 30)], "parent"),
        "west": ([("L9", "W1", 16), ("W1", "W2", 2)], "parent"),
        "last": ([("E1", "G", 3), ("G", "W2", 5), ("G", "H", 1), ("H", "L3", 8)], "east,west,parent"),
    }
    run_errors = list(np.eye(18))
    errors = {"L0": np.zeros(18)}
    for network, (sections, parents) in plans.items():
        errors |= dense_heights(sections, errors, run_errors)
        if parents:
            load_flat(geodb, network, sections)
            publish(geodb, network, LEVELED, f"control_from={parents}")
    for code, row in sql.by_vertex("last").items():
        assert 1000 * row.network_sigma_m == pytest.approx(np.linalg.norm(errors[code]), rel=1e-6)
    found = accuracy(geodb, "last", "w2", "H")
    assert 1000 * found["sigma_m"] == pytest.approx(np.linalg.norm(errors["H"] - errors["W2"]), rel=1e-6)
    assert (found["from"], found["dh_m"], found["sigma_is_bound"]) == ("W2", pytest.approx(0), False)
    assert "H minus W2" in geodb("solution", "accuracy", "last@1", "W2", "H").out
    assert "last@1 has no mark L5" in geodb.error("solution", "accuracy", "last", "L5", "H")


def test_two_versions_of_one_ancestor_are_not_taken_as_independent(geodb, sql, parent):
    load_flat(geodb, "east", [("L1", "E", 1)])
    publish(geodb, "east", LEVELED, "control_from=parent")
    geodb.load("leveling", "from,to,dh_m,distance_km\nL9,Z,0,1", network="parent")
    publish(geodb, "parent")
    load_flat(geodb, "last", [("E", "G", 1), ("G", "L2", 1)])
    geodb("network", "set", "last", LEVELED, "control_from=east,parent")
    assert "upper bounds" in geodb("adjust", "last").err
    assert sql.by_vertex("last")["G"].network_sigma_m == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_too_many_borrowed_marks_give_the_bound_and_say_so(geodb, sql, parent, monkeypatch, mode):
    monkeypatch.setattr(tracing, "MOST_TRACED_VALUES", 5)
    load_flat(geodb, "child", TIES)
    geodb("network", "set", "child", LEVELED, "control_from=parent", f"control_from_as={mode}")
    assert "upper bounds" in geodb("adjust", "child").err
    bound_mm = np.hypot(np.sqrt(parent.diagonal()).mean(), 1 / 3)
    assert 1000 * sql.by_vertex("child")["LN"].network_sigma_m == pytest.approx(bound_mm, rel=1e-4)


def test_networks_that_state_one_control_mark_share_its_error(geodb, sql):
    for network, mark in [("east", "E"), ("west", "W")]:
        load_flat(geodb, network, [("O", mark, 1)])
        geodb.load("control", "vertex,height_m,sigma_m\nO,10,0.02", network=network)
        publish(geodb, network, LEVELED)
    load_flat(geodb, "last", [("E", "G", 1), ("G", "W", 1)])
    publish(geodb, "last", LEVELED, "control_from=east,west")
    assert sql.by_vertex("last")["G"].network_sigma_m == pytest.approx(np.hypot(0.02, 0.001))


def baselines(places, pairs, sigmas_m, date="2010-01-01"):
    rows = []
    for a, b in pairs:
        root = enu_axes(*places[b]).T * sigmas_m
        vector_m, covariance = ecef(*places[b]) - ecef(*places[a]), root @ root.T
        rows.append({"from": a, "to": b, "date": date} | dict(zip(["dx_m", "dy_m", "dz_m"], vector_m, strict=True)))
        rows[-1] |= {f"c{'xyz'[i]}{'xyz'[j]}_m2": covariance[i, j] for i in range(3) for j in range(i, 3)}
    return as_csv(rows)


def position(sql, network, code):
    query = "SELECT * FROM geodb.adjusted_position WHERE network = %s AND vertex = %s ORDER BY version DESC"
    return sql(query, network, code)[0]


PLACES = {"A": (23, -103), "B": (23.5, -103), "C": (23.51, -103), "D": (23.5018, -103)}
CONTROL_AT_A = "vertex,lat,lon,h_m,frame,epoch\nA,23,-103,0,ITRF2008,2010.0"


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_a_gnss_child_carries_its_parent_in_each_component(geodb, sql, mode):
    geodb.load("baselines", baselines(PLACES, ["AB"], [0.01, 0.03, 0.05]), network="parent")
    geodb.load("control", CONTROL_AT_A, network="parent")
    publish(geodb, "parent")
    geodb.load("baselines", baselines(PLACES, ["BC"], [0.002, 0.002, 0.004]), network="child")
    publish(geodb, "child", "control_from=parent", f"control_from_as={mode}")
    row, true_m = position(sql, "child", "C"), np.hypot([0.01, 0.03, 0.05], [0.002, 0.002, 0.004])
    assert [row.network_sigma_e_m, row.network_sigma_n_m, row.network_sigma_u_m] == pytest.approx(true_m, rel=1e-4)

    def inside(east):
        north = np.sqrt(row.radius_95_m**2 - east**2)
        return np.exp(-((east / true_m[0]) ** 2) / 2) * special.erf(north / true_m[1] / 2**0.5)

    share = integrate.quad(inside, -row.radius_95_m, row.radius_95_m)[0] / (true_m[0] * np.sqrt(2 * np.pi))
    assert (share, row.accuracy_order) == (pytest.approx(0.95, abs=0.001), "10 cm")
    found = accuracy(geodb, "child", "B", "C")
    assert [found[f"sigma_{axis}_m"] for axis in "enu"] == pytest.approx([0.002, 0.002, 0.004], rel=1e-3)
    assert found["north_m"] == pytest.approx(1107.5, abs=0.1)
    assert "North" in geodb("solution", "accuracy", "child", "B", "C").out


def test_fixed_control_carried_there_and_back_has_no_error_and_no_order(geodb, sql):
    geodb.load("baselines", baselines(PLACES, ["AB"], [0.01, 0.01, 0.02], "2025-01-01"))
    geodb.load("control", CONTROL_AT_A)
    geodb("adjust", "net")
    assert [(position(sql, "net", code).accuracy_order) for code in "AB"] == [None, "5 cm"]
    assert position(sql, "net", "A").radius_95_m == 0


def test_a_class_looks_at_unconnected_neighbors(geodb, sql):
    geodb.load("baselines", baselines(PLACES, ["AB", "AD"], [0.5, 0.5, 1]))
    geodb.load("control", CONTROL_AT_A)
    geodb("adjust", "net")
    row, apart_m = position(sql, "net", "B"), np.linalg.norm(ecef(*PLACES["B"]) - ecef(*PLACES["D"]))
    assert (row.relative_precision, row.achieved_class) == (pytest.approx(apart_m / 0.5**0.5, rel=1e-3), None)


TRAVERSE = "from,to,azimuth_deg,sigma_arcsec,distance_m,sigma_mm\n{0},{1},90,600,2000,5\n{1},{2},90,600,2000,5"
ACROSS_M = 2000 * np.radians(600 / 3600)


@pytest.fixture
def traverse(geodb):
    geodb.load("classical", TRAVERSE.format("A", "B", "C"))
    geodb.load("control", "vertex,x_m,y_m\nA,1000,1000")
    publish(geodb, "net")


def test_a_class_looks_across_the_line(traverse, sql):
    row = position(sql, "net", "C")
    assert (row.relative_precision, row.achieved_class) == (pytest.approx(2000 / ACROSS_M), None)


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_a_traverse_goes_on_from_its_parents_errors(traverse, geodb, sql, mode):
    geodb.load("classical", TRAVERSE.format("C", "D", "E") + "\nB,F,0,1,100,1", network="child")
    publish(geodb, "child", "control_from=net", f"control_from_as={mode}")
    row = position(sql, "child", "E")
    assert (row.network_sigma_e_m, row.network_sigma_n_m) == pytest.approx((0.01, 2 * ACROSS_M), rel=1e-4)
    found = accuracy(geodb, "child", "B", "E")
    assert (found["sigma_n_m"], found["sigma_u_m"]) == (pytest.approx(3**0.5 * ACROSS_M, rel=1e-4), None)


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_gravity_carries_its_parent(geodb, sql, mode):
    geodb.load("gravimeter", "from,to,dg_mgal,sigma_mgal\nA,B,1,0.3\nB,C,1,0.01", network="parent")
    geodb.load("control", "vertex,gravity_mgal\nA,978000", network="parent")
    publish(geodb, "parent")
    geodb.load("gravimeter", "from,to,dg_mgal,sigma_mgal\nB,N,3,0.02\nC,N,2,0.02", network="child")
    publish(geodb, "child", "control_from=parent", f"control_from_as={mode}")
    found = sql.value("SELECT network_sigma_mgal FROM geodb.adjusted_gravity WHERE vertex = 'N'")
    assert found == pytest.approx(np.sqrt(0.3**2 + 0.01**2 / 4 + 0.02**2 / 2), rel=1e-4)
    assert accuracy(geodb, "child", "B", "C")["sigma_mgal"] == pytest.approx(0.01, rel=0.06)


def test_gnss_heights_carry_the_error_that_their_benchmarks_share(geodb, sql, parent):
    rows = [{"code": code, "h_m": 30, "geoid_m": 20} for code in ("L1", "L2", "L3", "L4", "N")]
    geodb.load("gnss-heights", as_csv(rows))
    publish(geodb, "net", "geoid_sigma_m=0.003", "gnss_sigma_m=0.004")
    found, own_m = sql.by_vertex("net")["N"], 0.005 * (1 + 1 / 4) ** 0.5
    assert found.sigma_m == pytest.approx(own_m, rel=1e-4)
    assert found.network_sigma_m == pytest.approx(np.hypot(own_m, parent[:4, :4].mean() ** 0.5 / 1000), rel=1e-4)


def test_leveling_on_plain_h_minus_n_does_not_average_the_geoid_away(geodb, sql):
    geodb.load("gnss-heights", as_csv([{"code": f"L{at}", "h_m": 30, "geoid_m": 20} for at in range(1, 10)]))
    publish(geodb, "net")
    load_flat(geodb, "child", TIES)
    publish(geodb, "child", LEVELED, "control_from=net")
    assert sql.by_vertex("child")["LN"].network_sigma_m == pytest.approx(np.sqrt(0.2**2 + 0.03**2 / 9), rel=1e-4)


def test_marks_in_separate_free_pieces_have_no_difference(geodb):
    load_flat(geodb, "net", [("A", "B", 4), ("C", "D", 1)])
    geodb("adjust", "net", "--set", LEVELED, "--set", "constraint=free")
    assert accuracy(geodb, "net", "A", "B")["sigma_m"] == pytest.approx(0.002)
    assert "several pieces" in geodb.error("solution", "accuracy", "net", "A", "D")


def test_a_file_that_the_parent_holds_too_adds_nothing(geodb, sql, parent):
    geodb("import", "leveling", "parent.csv", "--network", "child")
    geodb("network", "set", "child", LEVELED, "control_from=parent", "control_from_as=weighted")
    assert "one of its parents holds too" in geodb("adjust", "child").err
    assert sql.by_vertex("child")["L1"].network_sigma_m == pytest.approx(0.02, rel=1e-4)


def test_a_small_sigma0_does_not_shrink_the_only_control(geodb, sql):
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,1.0001,1\nB,A,-1,1")
    geodb.load("control", "vertex,height_m,sigma_m\nA,10,0.02")
    geodb("adjust", "net", "--set", LEVELED, "--set", "sigma_scale=aposteriori")
    assert sql.by_vertex("net")["B"].network_sigma_m == pytest.approx(0.02, rel=1e-4)


def test_a_class_includes_fixed_parents(geodb, sql):
    places = PLACES | {"P": (23.5, -103.01), "Q": (23.5, -103.011)}
    geodb.load("baselines", baselines(places, ["AB", "AC"], [0.05, 0.05, 0.1]), network="parent")
    geodb.load("control", CONTROL_AT_A, network="parent")
    publish(geodb, "parent")
    geodb.load("baselines", baselines(places, ["BP", "CQ"], [0.001, 0.001, 0.001]), network="child")
    publish(geodb, "child", "control_from=parent")
    apart_m = np.linalg.norm(ecef(*places["P"]) - ecef(*places["Q"]))
    assert position(sql, "child", "P").relative_precision == pytest.approx(apart_m / (0.05 * 2**0.5), rel=1e-3)


def test_the_bound_covers_a_spur_that_its_control_orients(geodb, sql, monkeypatch):
    geodb.load("classical", "from,to,azimuth_deg,sigma_arcsec,distance_m,sigma_mm\nO,A,90,2,1000,10\nO,B,90,2,1200,10")
    geodb.load("control", "vertex,x_m,y_m\nO,0,0")
    publish(geodb, "net")
    geodb.load("classical", "from,to,direction_deg,distance_m\nA,B,0,\nA,T,0,2000", network="child")
    geodb("network", "set", "child", "control_from=net")
    geodb("adjust", "child")
    true_m = np.hypot(9 * 1000, 10 * 1200) * np.radians(2 / 3600)  # T is A plus ten times the way to B
    assert position(sql, "child", "T").network_sigma_n_m == pytest.approx(true_m, rel=0.01)
    monkeypatch.setattr(tracing, "MOST_TRACED_VALUES", 2)
    geodb("adjust", "child", "--set", "alpha=0.002")
    assert true_m < position(sql, "child", "T").network_sigma_n_m < 1.5 * true_m
