"""Combined networks against a simulation's truth, dense computations, and the kinds that they join."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from geodb.adjust import field_weights
from geodb.adjust.fields import SpatialField
from tests.services.combined import mountain as truth
from tests.services.combined.mountain import CODES, HEIGHTS, XYZ, Mountain

sweep = pytest.mark.sweep
GEOID_ERRORS_M = np.array([0.02, -0.01, 0.03, 0.0, -0.02, 0.01])


@pytest.fixture
def net(geodb, tmp_path):
    (folder := tmp_path / "files").mkdir()
    return Mountain(geodb, folder)


def rows_of(sql, view, network="net"):
    latest = "(SELECT max(solution_id) FROM geodb.solution_summary WHERE network = %s)"
    return {row.vertex: row for row in sql(f"SELECT * FROM geodb.{view} WHERE solution_id = {latest}", network)}


def summary_of(sql, network="net"):
    return sql("SELECT * FROM geodb.solution_summary WHERE network = %s ORDER BY version DESC", network)[0]


def codes_of(sql, network="net"):
    return {each["code"] for each in summary_of(sql, network).coded_warnings}


def xyz_of(rows, codes=CODES):
    return np.array([[rows[code].x_m, rows[code].y_m, rows[code].z_m] for code in codes])


def dense_solution(geoid_errors_m, geoid_sigma_m, length_km):
    """Baselines and leveling, with A and BM fixed. Errors of X, Y, Z at B to E, of H but at BM, and the bias."""
    placed, marks = CODES[:5], ["A", "B", "C", "D", "E", "F", "T"]
    size = 12 + len(marks) + 1

    def position(code):
        return np.eye(size)[3 * placed.index(code) - 3 :][:3] if code != "A" else np.zeros((3, size))

    def height(code):
        return np.eye(size)[12 + marks.index(code)] if code != "BM" else np.zeros(size)

    axes = [truth.axes(lat, lon) for lat, lon in zip(truth.LAT, truth.LON, strict=True)]
    of_baselines = np.vstack([position(b) - position(a) for a, b in truth.BASELINES]) / truth.BASELINE_SIGMA_M
    of_runs = np.array([height(b) - height(a) for a, b in truth.RUNS]) / truth.RUN_SIGMA_M
    of_geoid = np.array([axes[at][2] @ position(c) - height(c) - np.eye(size)[-1] for at, c in enumerate(placed)])
    ground_km = (XYZ - (truth.H + truth.N)[:, None] * np.array(axes)[:, 2])[:5] / 1000
    apart_km = np.linalg.norm(ground_km[:, None] - ground_km, axis=2)
    prior = np.linalg.inv(geoid_sigma_m**2 * np.exp(-apart_km / length_km))
    covariance = np.linalg.inv(of_baselines.T @ of_baselines + of_runs.T @ of_runs + of_geoid.T @ prior @ of_geoid)
    errors = covariance @ of_geoid.T @ prior @ geoid_errors_m[:5]
    heights = {c: (HEIGHTS[c] + height(c) @ errors, np.sqrt(height(c) @ covariance @ height(c))) for c in marks}
    local = {c: axes[at] @ position(c) for at, c in enumerate(placed)}
    return heights, {c: np.sqrt(np.diag(rows @ covariance @ rows.T)) for c, rows in local.items()}


def test_a_biased_and_rough_geoid_leaves_the_leveling_alone_and_the_sigmas_are_those_of_a_dense_solution(net, sql):
    net.baselines()
    assert "is now a combined one" in net.leveling().err
    net.plumb_lines(0.7 + GEOID_ERRORS_M)
    net.position()
    net.benchmark()
    net.adjust("geoid_sigma_m=0.05", "geoid_correlation_km=20")

    heights, positions, summary = rows_of(sql, "adjusted_height"), rows_of(sql, "adjusted_position"), summary_of(sql)
    expected, sigmas_m = dense_solution(0.7 + GEOID_ERRORS_M, 0.05, 20)
    for code, (height_m, sigma_m) in expected.items():
        assert (heights[code].height_m, heights[code].sigma_m) == pytest.approx((height_m, sigma_m), abs=2e-6)
    for code, enu_m in sigmas_m.items():
        row = positions[code]
        assert [row.sigma_e_m, row.sigma_n_m, row.sigma_u_m] == pytest.approx(enu_m, abs=2e-6)
    assert max(abs(heights[code].height_m - HEIGHTS[code]) for code in ("A", "B", "E", "F", "T")) < 0.0001
    assert set(positions) == set("ABCDE")  # the leveled marks have no position
    assert (summary.kind, summary.flagged_count, heights["T"].vertical_datum) == ("combined", 0, "NAVD88")
    assert summary.details["geoid_biases"][0]["bias_m"] == pytest.approx(-0.7, abs=0.03)
    assert (heights["T"].epoch, heights["C"].epoch) == pytest.approx((2010.5, 2010.0), abs=0.01)
    assert "combined.no-gravity" in codes_of(sql)


def test_sparse_weights_of_a_field_give_nearly_its_covariance(monkeypatch):
    field = SpatialField("geoid", np.random.default_rng(1).uniform(0, 100, (150, 3)) * [1, 1, 0], np.full(150, 50.0))
    monkeypatch.setattr(field_weights, "MOST_DENSE_SITES", 10)
    sums, weights = field_weights.field_weights(field, np.full(150, 0.2))
    assert not weights.correlated
    assert np.linalg.inv((sums.T @ weights.matrix @ sums).toarray()) == pytest.approx(
        0.04 * field.correlation(field), abs=0.002
    )


@sweep
def test_every_kind_together_recovers_the_truth_held_and_free(net, geodb, sql):
    for load in (net.baselines, net.sights, net.leveling, net.plumb_lines, net.position, net.benchmark):
        load()
    net.adjust("geoid_sigma_m=0", "refraction_sigma=0")
    assert xyz_of(rows_of(sql, "adjusted_position")) == pytest.approx(XYZ, abs=5e-5)
    assert {c: row.height_m for c, row in rows_of(sql, "adjusted_height").items()} == pytest.approx(HEIGHTS, abs=5e-5)
    # 21 + 27 + 6 equations. Five points and T are unknown, and three sets; A's fixed h ties the line to BM.
    assert summary_of(sql).dof == 54 - 15 - 1 - 3

    net.adjust("constraint=free", "geoid_sigma_m=0.05", "variance_components=kind")
    free_m = xyz_of(rows_of(sql, "adjusted_position"))
    assert free_m - free_m[0] == pytest.approx(XYZ - XYZ[0], abs=1e-4)
    assert {"baseline", "leveling", "zenith_angle"} <= {
        each["group"] for each in summary_of(sql).details["variance_components"]
    }


@sweep
def test_raw_sights_alone_hang_from_positions_with_no_height_and_one_benchmark(net, sql):
    net.sights()
    net.plumb_lines()
    rows = [[CODES[at], truth.LAT[at], truth.LON[at], "GDA94", 1994] for at in (0, 2)]
    net.into("control", "vertex,lat,lon,frame,epoch", rows)
    net.benchmark("E", sigma_m=0.01)
    net.adjust("geoid_sigma_m=0")
    assert xyz_of(rows_of(sql, "adjusted_position")) == pytest.approx(XYZ, abs=1e-4)
    assert rows_of(sql, "adjusted_height")["E"].sigma_m == pytest.approx(0.01, rel=0.01)
    assert summary_of(sql).details["frame"] == "GDA94"


@sweep
def test_a_network_that_turns_combined_keeps_its_versions_and_carries_as_gnss_did(net, geodb, sql):
    net.baselines(date="2020-03-01")
    net.position(epoch=2005.0)
    net.position("C", epoch=2020.0, sigma_m=0.5)
    net.adjust("sigma_scale=apriori")
    as_gnss = rows_of(sql, "adjusted_position")
    net.leveling([("BM", "A"), ("A", "T")])
    net.benchmark()
    net.plumb_lines()
    net.adjust()
    combined = rows_of(sql, "adjusted_position")
    assert xyz_of(combined, "ABCDE") == pytest.approx(xyz_of(as_gnss, "ABCDE"), abs=1e-5)
    for code in "ABCDE":
        for name in ("sigma_e_m", "sigma_u_m", "semimajor_m"):
            assert getattr(combined[code], name) == pytest.approx(getattr(as_gnss[code], name), abs=1e-5)
    assert ["verified" in geodb("solution", "verify", f"net@{each}").out for each in (1, 2)] == [True, True]
    assert "net@2" in geodb("solution", "diff", "net@1", "net@2").out

    assert geodb.json("solution", "accuracy", "net@2", "BM", "T")["sigma_m"] == pytest.approx(0.001 * 2**0.5)
    assert sql.value("SELECT stale FROM geodb.network_staleness") is False
    net.baselines(["BE"], date="2020-03-01")
    assert sql.value("SELECT stale FROM geodb.network_staleness") is True


@sweep
def test_parents_give_positions_and_heights_with_their_errors_and_only_leveling_ranks_as_such(net, geodb, sql):
    gnss, line = replace(net, network="gnss"), replace(net, network="line")
    gnss.baselines(["DA", "DB"])
    gnss.position("D")
    line.into("leveling", "from,to,dh_m,sigma_mm", [["BM", "A", 50.0, 3], ["A", "C", 900.0, 4]])
    line.benchmark()
    line.adjust("heights=leveled")
    gnss.adjust()
    net.baselines(["AB", "BC", "CE", "EA"])
    net.leveling([("A", "T"), ("T", "B")])
    net.plumb_lines()
    for parent in ("gnss@1", "line@1"):
        geodb("solution", "publish", parent, "--reason", "control", "--force")
    net.adjust("control_from=gnss,line", "control_marks=A")
    heights, positions = rows_of(sql, "adjusted_height"), rows_of(sql, "adjusted_position")
    assert (heights["T"].sigma_m, heights["T"].network_sigma_m) == pytest.approx((0.001, 10**0.5 / 1000), rel=0.01)
    assert positions["B"].network_sigma_e_m == pytest.approx(np.hypot(positions["B"].sigma_e_m, 0.004), rel=0.01)

    geodb("solution", "publish", "net@1", "--reason", "test", "--force")
    official = dict(sql("SELECT code, height_solution_id FROM geodb.vertex_catalog"))
    own, parent = summary_of(sql).solution_id, summary_of(sql, "line").solution_id
    assert (official["T"], official["E"], official["C"]) == (own, own, parent)

    net.adjust("control_from_as=weighted")
    assert rows_of(sql, "adjusted_height")["T"].sigma_m == pytest.approx(10**0.5 / 1000, rel=0.01)
    child = replace(net, network="child")
    child.into("leveling", "from,to,dh_m,sigma_mm", [["T", "Z", 1.0, 2]])
    child.adjust("heights=leveled", "control_from=net")
    assert rows_of(sql, "adjusted_height", "child")["Z"].network_sigma_m == pytest.approx(14**0.5 / 1000, rel=0.01)


@sweep
def test_leveled_differences_get_helmerts_orthometric_correction(net, geodb, sql):
    gravity_mgal = {"BM": 977950.0, "A": 977930.0, "T": 977900.0}
    net.baselines()
    net.leveling([("BM", "A"), ("A", "T")])
    net.position()
    net.benchmark()
    geodb("import", "gravity", net.write("gravity", "vertex,gravity_mgal", gravity_mgal.items()))
    net.adjust()
    number = 2150 * (977950 + 0.0424 * 2150) + 50 * 977940 + 200 * 977915  # mGal · m
    expected_m = number / (977900 + 0.0424 * number / (977900 + 0.0424 * 2400))
    assert rows_of(sql, "adjusted_height")["T"].height_m == pytest.approx(expected_m, abs=5e-5)
    assert abs(expected_m - 2400) > 0.05
    assert {"combined.no-geoid"} == codes_of(sql) & {"combined.no-geoid", "combined.no-gravity"}


@sweep
def test_a_refusal_tells_of_files_mixed_by_mistake_and_import_auto_joins_only_a_combined_network(net, geodb, sql):
    def runs(*row):
        return net.write("runs", "from,to,dh_m,distance_km", [row])

    net.baselines()
    net.position()
    geodb("import", "auto", runs("P", "Q", 1.5, 2), "--network", "net")
    net.leveling([("BM", "T")])
    assert "net holds baselines and leveling" in geodb.error("adjust", "net")
    geodb("import", "auto", runs("A", "R", 2.5, 3), "--network", "net")
    counts = dict(sql("SELECT network, row_counts ->> 'leveling' FROM geodb.network_summary"))
    assert counts == {"net": "2", "net-leveling": "1"}


@sweep
def test_a_model_gives_geoid_heights_and_by_its_slope_deflections(net, geodb, sql):
    """The geoid rises 1 m per 0.1° northward, which is 11 069 m there, so the plumb line leans 18.63″ southward."""
    lats = np.linspace(18.8, 19.2, 5)
    grid = net.folder / "slope.gtx"
    heights_m = np.repeat(-4.5 + 10 * (lats - 19), 5)
    grid.write_bytes(struct.pack(">4d2i", 18.8, -99.2, 0.1, 0.1, 5, 5) + heights_m.astype(">f4").tobytes())
    for load in (net.baselines, net.sights, net.position):
        load()
    net.adjust()
    assert rows_of(sql, "adjusted_height") == {}
    geodb("import", "geoid", grid, "--name", "slope", "--surface", "geoid", "--sigma-m", "0.1")
    assert sql.value("SELECT stale FROM geodb.network_staleness") is True
    net.adjust("sigma_scale=apriori")
    assert sql.column("SELECT observed FROM geodb.residual WHERE version = 2 AND component = 'xi'") == pytest.approx(
        [-18.63] * 3, abs=0.01
    )
    held = rows_of(sql, "adjusted_height")["A"]
    assert (held.height_m, held.sigma_m) == pytest.approx((2200, 0.1), abs=1e-4)
    assert held.vertical_datum == "h − N of slope"
