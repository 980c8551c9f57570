import numpy as np
import pytest
from scipy import linalg

from tests.adjust.dense import dense_adjustment
from tests.small_networks import TRIANGLE

GRAVITY = "vertex,gravity_mgal\nA,978000\nB,978000\nC,978000"
PLACES = "code,lat,lon\nA,20,-100\nB,20.01,-100\nC,20,-100.01"


def csv_text(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize("datum", ["fixed", "weighted", "free"])
def test_stored_statistics_of_a_mountain_network_equal_the_dense_computation(geodb, sql, datum):
    rng = np.random.default_rng(5)
    count = 12
    codes = np.array([f"M{number}" for number in range(count)])
    height = rng.uniform(500, 4000, count)
    gravity = 978600 - 0.2 * height + rng.normal(0, 30, count)
    start = np.concatenate([np.arange(count), [0, 3, 5]])
    end = np.concatenate([(np.arange(count) + 1) % count, [6, 9, 11]])
    potential = height * (gravity + 0.0424 * height) * 1e-5
    mean_gravity = (gravity[start] + gravity[end]) / 2e5
    distance = rng.uniform(1, 30, len(start))
    dh = (potential[end] - potential[start]) / mean_gravity + rng.normal(0, 0.003 * np.sqrt(distance))
    geodb.load("leveling", csv_text("from,to,dh_m,distance_km", codes[start], codes[end], dh, distance))
    geodb.load("gravity", csv_text("vertex,gravity_mgal", codes, gravity))
    sigma = "0.01" if datum == "weighted" else ""
    geodb.load("control", csv_text("vertex,height_m,sigma_m", codes[:2], height[:2], [sigma] * 2))

    summary = geodb.json("adjust", "net", "--set", f"constraint={'free' if datum == 'free' else 'control'}")

    identity = np.eye(count)
    slope = (gravity + 2 * 0.0424 * height) * 1e-5
    design, observed = identity[end] - identity[start], dh * mean_gravity
    sigmas, scale = 0.001 * np.sqrt(distance) * mean_gravity, mean_gravity
    constraints = {"fixed": (identity[:, :2], potential[:2]), "free": (linalg.null_space(design), None)}
    if datum == "weighted":
        design, observed = np.vstack([design, identity[:2]]), np.concatenate([observed, potential[:2]])
        sigmas, scale = np.concatenate([sigmas, 0.01 * slope[:2]]), np.concatenate([scale, slope[:2]])
    dense = dense_adjustment(design, observed, np.diag(sigmas**2), *constraints.get(datum, ()))
    if datum == "free":
        dense.unknowns += np.mean(potential[:2] - dense.unknowns[:2])
    assert dense.sigma0 > 1
    assert (summary["dof"], summary["sigma0"]) == pytest.approx((dense.dof, dense.sigma0))
    rows = [sql.by_vertex("net")[code] for code in codes]
    np.testing.assert_allclose([row.geopotential_m2s2 for row in rows], dense.unknowns, rtol=0, atol=1e-7)
    expected_sigmas = dense.sigma0 * np.sqrt(np.abs(np.diag(dense.cofactor))) / slope
    np.testing.assert_allclose([row.sigma_m for row in rows], expected_sigmas, rtol=1e-6, atol=1e-8)
    residuals = sql("SELECT * FROM geodb.residual ORDER BY 1")
    for name in ["residual", "mdb", "redundancy", "w", "tau", "external_reliability"]:
        expected = getattr(dense, name) / (scale if name in ("residual", "mdb") else 1)
        np.testing.assert_allclose([getattr(row, name) for row in residuals], expected, rtol=1e-5, atol=1e-7)


def test_a_loop_shares_out_its_misclosure(triangle, geodb, sql):
    printed = geodb("adjust", "net").out
    heights = sql.by_vertex("net")
    assert [heights[code].height_m for code in "ABC"] == pytest.approx([100, 101.001, 103.002])
    assert (heights["B"].height_system, heights["B"].geopotential_m2s2) == ("leveled", None)
    assert sql.column("SELECT residual FROM geodb.residual") == pytest.approx([0.001] * 3)
    for expected in ["3 marks, 3 runs", "1.732", "global test passed", "leveling.csv:2"]:
        assert expected in printed


@pytest.mark.parametrize(("scale", "factor"), [("apriori", 2), ("aposteriori", 3**0.5), ("conservative", 2)])
def test_sigma_scale(triangle, geodb, sql, scale, factor):
    geodb("adjust", "net", "--set", "sigma_mm_per_sqrt_km=2", "--set", f"sigma_scale={scale}")
    assert sql.by_vertex("net")["B"].sigma_m == pytest.approx(0.001 * factor * (2 / 3) ** 0.5)


def test_a_runs_own_sigma_beats_its_order_which_beats_the_setting(geodb, sql):
    geodb.load("leveling", "from,to,dh_m,distance_km,sigma_mm,order\nA,B,1,4,7,3\nB,C,1,4,,3\nC,D,1,4,,\nD,E,1,,5,")
    geodb.load("control", "vertex,height_m\nA,0")
    summary = geodb.json("adjust", "net", "--set", "heights=leveled", "--set", "sigma_mm_per_sqrt_km=1.5")
    assert sql.column("SELECT sigma * 1000 FROM geodb.residual ORDER BY id") == pytest.approx([7, 8.4, 3, 5])
    assert (summary["dof"], summary["sigma0"], summary["global_test_passed"]) == (0, None, None)
    assert "nothing was tested" in geodb("solution", "show", "net").out


@pytest.mark.parametrize(
    ("control", "column"),
    [
        ("height_m\nA,2000", "orthometric_m"),
        ("height_m,height_system\nA,2000,Normal", "normal_m"),
        ("height_m,height_system\nA,2000,dinámica", "dynamic_m"),
        ("geopotential_m2s2\nA,2000", "geopotential_m2s2"),
    ],
)
def test_control_is_held_in_its_own_system_whatever_is_shown(geodb, sql, control, column):
    for kind, text in [("vertices", PLACES), ("gravity", GRAVITY), ("leveling", TRIANGLE)]:
        geodb.load(kind, text)
    geodb.load("control", f"vertex,{control}")
    geodb("adjust", "net", "--set", "heights=normal")
    assert getattr(sql.by_vertex("net")["A"], column) == pytest.approx(2000, abs=1e-7)


def test_pieces_keep_their_own_datums(geodb, sql):
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,1,1\nX,Y,2,1")
    geodb.load("control", "vertex,height_m,vertical_datum\nA,10,navd 88\nX,20,Mazatlán\nFAR,1,")
    assert "not used: FAR" in geodb("adjust", "net", "--set", "heights=leveled").err
    found = {code: (row.height_m, row.vertical_datum) for code, row in sql.by_vertex("net").items()}
    assert found == {"A": (10, "NAVD88"), "B": (11, "NAVD88"), "X": (20, "Mazatlán"), "Y": (22, "Mazatlán")}


def test_a_free_network_says_how_its_level_was_set(geodb, sql):
    geodb.load("vertices", "code,lat,lon,height_m\nX,20,-100,50")
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,1,1\nX,Y,2,1")
    warnings = geodb("adjust", "net", "--set", "heights=leveled", "--set", "constraint=free").err
    heights = sql.by_vertex("net")
    assert [heights[code].height_m for code in "ABXY"] == pytest.approx([-0.5, 0.5, 50, 52])
    assert {row.vertical_datum for row in heights.values()} == {"free"}
    assert "mean of zero" in warnings


def test_several_gravity_values_give_their_weighted_mean_and_a_warning(triangle, geodb, sql):
    geodb.load("gravity", "vertex,gravity_mgal,sigma_mgal\nA,978000,0.1\nA,978005,0.2\nB,978000,\nC,978000,")
    warnings = geodb("adjust", "net", "--set", "heights=orthometric").err
    mark = sql.by_vertex("net")["A"]
    assert (mark.gravity_mgal, mark.normal_m) == (pytest.approx(978001), None)
    assert "differ by over 1 mGal: A." in warnings
    assert "3 marks have no latitude" in warnings


def test_a_mark_lost_to_exclusions_is_named(triangle, geodb):
    geodb("observation", "exclude", "2", "3", "--reason", "rod fell")
    result = geodb("adjust", "net")
    assert "have no height: C." in result.err
    assert "2 runs" in result.out


@pytest.mark.parametrize(
    ("files", "heights", "phrases"),
    [
        ({"control": "vertex,height_m\nA,1"}, "leveled", ["1 piece has no control", "2 marks: X, Y", "import control"]),
        (
            {"gravity": GRAVITY},
            "orthometric",
            ["no gravity, nor a position to interpolate it at: X, Y", "heights=leveled", "2 pieces have no control"],
        ),
        ({"gravity": GRAVITY, "vertices": PLACES}, "normal", ["no latitude, and so no normal height: X, Y"]),
        (
            {"control": "vertex,height_m,vertical_datum\nA,1,NAVD88\nB,2,NAVD29"},
            "leveled",
            ["NAVD88 at A; NAVD29 at B"],
        ),
        ({"control": "vertex,height_m,height_system\nA,1,normal\nB,2,"}, "leveled", ["differs in height_system"]),
        ({"control": "vertex,geopotential_m2s2\nA,1"}, "leveled", ["A has only a geopotential number"]),
        ({"control": "vertex,height_m,height_system\nA,1,leveled"}, "dynamic", ["A is a leveled height"]),
        ({"control": "vertex,height_m,height_system\nA,1,normal"}, "dynamic", ["needs the mark's latitude"]),
    ],
)
def test_what_cannot_be_adjusted_is_explained_and_not_stored(geodb, sql, files, heights, phrases):
    geodb.load("leveling", TRIANGLE + "\nX,Y,1,1")
    for kind, text in files.items():
        geodb.load(kind, text)
    message = geodb.error("adjust", "net", "--set", f"heights={heights}")
    assert [phrase for phrase in phrases if phrase not in message] == []
    assert sql.value("SELECT count(*) FROM geodb.solution") == 0


def test_a_wrong_digit_in_gravity_is_pointed_out(culiacan, geodb):
    assert geodb.json("adjust", "culiacan")["warnings"] == []
    geodb("observation", "correct", "gravity.csv:15", "gravity_mgal=978808.333", "--reason", "slip")
    assert "FACITE to V25417M" in geodb("adjust", "culiacan").err


def test_a_control_height_and_its_geopotential_number_must_agree(geodb):
    geodb.load("gravity", GRAVITY)
    geodb.load("leveling", TRIANGLE)
    geodb.load("control", "vertex,height_m,geopotential_m2s2\nA,100,978.0042")
    assert "differ" not in geodb("adjust", "net").err
    geodb("observation", "correct", "control.csv:2", "height_m=100.5", "--reason", "new tie")
    assert "differ by up to 0.5000 m" in geodb.error("adjust", "net")


def test_bad_control_is_suspected_before_the_runs(triangle, geodb):
    geodb.load("control", "vertex,height_m\nB,101.2", file="more.csv")
    assert "--set constraint=free" in geodb("adjust", "net").out
