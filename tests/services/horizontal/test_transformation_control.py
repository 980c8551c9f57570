"""The adjusted common points of a transformation as the control of another network."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.linalg import block_diag

from geodb.services.register.networks import find_network
from geodb.services.solutions.computing import current_task, load_inputs
from geodb.services.solutions.processing import Inputs
from geodb.services.solutions.sigmas import lineage
from geodb.store.connection import open_connection
from tests import pages
from tests.services.horizontal import dense_chain as dense
from tests.tables import as_csv

WHY = ("--reason", "test")
MARKS = [dense.CODES[at] for at in dense.IN_NETWORK]
network_in = cache(dense.Network)


def publish_shift(geodb, observed_m, *settings, codes=dense.CODES):
    geodb.load("common-points", dense.points_csv(observed_m, codes), network="shift")
    if settings:
        geodb("network", "set", "shift", *settings)
    geodb("adjust", "shift")
    geodb("solution", "publish", "shift@1", "--force", *WHY)


def load_child(geodb, side, *settings):
    network = network_in(side)
    errors = network.sigmas * np.random.default_rng(8).normal(size=len(network.sigmas))
    geodb.load("classical", network.csv(errors))
    geodb("network", "set", "net", "control_from=shift", "control_from_as=weighted", "sigma_scale=apriori", *settings)
    return network, errors


def points(noise=1.0):
    return dense.observed_points(np.random.default_rng(2), noise)


def results(sql, network, name="net"):
    """Of the latest version: offsets from the truth, sigmas, and network sigmas."""
    query = "SELECT * FROM geodb.adjusted_position WHERE network = %s ORDER BY version"
    by_code = {row.vertex: row for row in sql(query, name)}
    rows = [by_code[code] for code in MARKS]
    return (
        network.offsets_m([(row.lat_deg, row.lon_deg) for row in rows]),
        np.ravel([(row.sigma_e_m, row.sigma_n_m) for row in rows]),
        np.ravel([(row.network_sigma_e_m, row.network_sigma_n_m) for row in rows]),
    )


def dense_control(network, observed_m):
    adjusted, sigma0 = dense.combined(observed_m)
    control_m, covariance = network.control(adjusted)
    return control_m, max(sigma0, 1) ** 2 * covariance


def assert_as_dense(sql, network, errors, observed_m):
    offsets_m, covariance, chi_square = network.weighted(errors, *dense_control(network, observed_m))
    found_m, sigmas_m, network_sigmas_m = results(sql, network)
    assert found_m == pytest.approx(offsets_m, abs=2e-4)
    assert sigmas_m == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert network_sigmas_m == pytest.approx(sigmas_m)
    return chi_square


def stale_reasons(sql):
    return " ".join(row.reason for row in sql("SELECT * FROM geodb._changes_since(%s)", latest_id(sql)))


def latest_id(sql):
    return sql.value("SELECT max(solution_id) FROM geodb.solution_summary WHERE network = 'net'")


@pytest.mark.parametrize("side", ["source", pytest.param("target", marks=pytest.mark.sweep)])
def test_both_steps_equal_the_thesiss_dense_formulas(geodb, sql, side):
    observed_m = points(noise=1.6)
    assert dense.combined(observed_m)[1] > 1.2
    publish_shift(geodb, observed_m)
    network, errors = load_child(geodb, side, *(["control_datum=itrf 92"] if side == "target" else []))
    summary = geodb.json("adjust", "net")
    assert summary["chi_square"] == pytest.approx(assert_as_dense(sql, network, errors, observed_m), rel=1e-4)
    assert (summary["dof"], summary["details"]["frame"]) == (50, {"source": "NAD27", "target": "ITRF92"}[side])
    assert any("taken in its source datum, NAD27" in each for each in summary["warnings"]) == (side == "source")
    geodb("solution", "verify", "net")

    geodb("adjust", "net", "--set", "control_from_as=fixed")
    offsets_m, to_control, to_datum = network.fixed(errors, *dense_control(network, observed_m))
    found_m, sigmas_m, network_sigmas_m = results(sql, network)
    assert found_m == pytest.approx(offsets_m, abs=2e-4)
    assert sigmas_m == pytest.approx(np.sqrt(to_control.diagonal()), rel=1e-4)
    assert network_sigmas_m == pytest.approx(np.sqrt(to_datum.diagonal()), rel=1e-4)


def test_the_last_bits_of_computed_control_are_no_part_of_the_digest():
    def digest(own_m, computed_m, quantity="source position"):
        control = {"x_m": np.array([own_m, computed_m]), "parent_quantity": np.array([None, quantity])}
        return Inputs({"control": control}, [1]).digest()

    assert digest(1.0, 2.0) == digest(1.0, np.nextafter(2.0, 3))
    assert len({digest(1.0, 2.0), digest(1.5, 2.0), digest(1.0, 2.0, "target position")}) == 3


@pytest.mark.sweep
def test_the_full_covariance_gives_honest_intervals_and_its_diagonal_does_not(geodb, sql):
    """The sigmas are geodb's. The trials are dense, and the first is shown to be what geodb computes."""
    publish_shift(geodb, points(), "sigma_scale=apriori")
    network, errors = load_child(geodb, "source")
    geodb("adjust", "net")
    control_m, covariance = network.control(dense.combined(points())[0])
    found_m, sigmas_m, _ = results(sql, network)
    assert found_m == pytest.approx(network.weighted(errors, control_m, covariance)[0], abs=2e-4)

    random, full, diagonal = np.random.default_rng(9), [], []
    for _ in range(600):
        control_m, covariance = network.control(dense.combined(dense.observed_points(random))[0])
        errors = network.sigmas * random.normal(size=len(network.sigmas))
        full.append(network.weighted(errors, control_m, covariance)[0] / sigmas_m)
        offsets_m, claimed, _ = network.weighted(errors, control_m, np.diag(covariance.diagonal()))
        diagonal.append(offsets_m / np.sqrt(claimed.diagonal()))
    covered = [np.mean(np.abs(each) < 1.96) for each in (full, diagonal)]
    print(f"95% intervals cover {covered[0]:.1%}, and with the diagonal alone {covered[1]:.1%}")
    assert covered[0] == pytest.approx(0.95, abs=0.02)
    assert covered[1] < 0.75


@pytest.mark.sweep
def test_the_datum_is_that_of_the_other_control_or_the_ellipsoid_and_a_misfit_is_refused(geodb):
    publish_shift(geodb, points())
    network, _ = load_child(geodb, "target")
    assert "target datum, ITRF92" in geodb("adjust", "net", "--set", "ellipsoid=GRS80").err
    assert "on the ellipsoid 6378206.4/" in geodb.error(
        "adjust", "net", "--set", "ellipsoid=GRS80", "--set", "control_datum=source"
    )
    assert "on the ellipsoid" in geodb.error("adjust", "net", "--set", "ellipsoid=bessel")
    assert "plane network" in geodb.error("adjust", "net", "--set", "ellipsoid=plane")
    assert "does not single out" in geodb.error("adjust", "net", "--set", "control_datum=SAD69")

    lat, lon = network.truth_deg[-1]
    geodb.load("control", f"vertex,lat,lon,frame,epoch\nN2,{lat},{lon},ITRF92,1988.0")
    summary = geodb.json("adjust", "net")
    details, said = summary["details"], " ".join(summary["warnings"])
    assert (details["frame"], details["epoch"], details["weighted_count"]) == ("ITRF92", 1988, 5)
    assert summary["global_test_passed"]
    assert "1988.0 was assumed" in said
    assert "was taken in" not in said
    assert "Keep one" in geodb.error("adjust", "net", "--set", "control_datum=source")

    geodb("network", "set", "shift", "target_datum=ITRF2008")
    geodb("adjust", "shift")
    geodb("solution", "publish", "shift@2", "--force", *WHY)
    assert "is in ITRF92, but shift@2 goes from NAD27 to ITRF2008" in geodb.error("adjust", "net")


@pytest.mark.sweep
def test_it_is_a_parent_like_any_other(geodb, sql):
    publish_shift(geodb, points())
    load_child(geodb, "source", "control_marks=D0,D3")
    assert geodb.json("adjust", "net")["details"]["weighted_count"] == 2
    assert "lists D7" in geodb.error("adjust", "net", "--set", "control_marks=D0,D7")
    geodb("network", "set", "net", "control_datum=NAD27")
    assert "control_datum changed" in stale_reasons(sql)
    geodb("adjust", "net")
    geodb("solution", "publish", "net@2", "--force", *WHY)
    assert not stale_reasons(sql)

    wrong = sql.value("SELECT min(observation_id) FROM geodb.residual WHERE network = 'shift' AND from_vertex = 'D9'")
    geodb("observation", "exclude", wrong, *WHY)
    assert "shift@1, whose inputs have changed" in " ".join(geodb.json("solution", "show", "net")["notices"])
    geodb("adjust", "shift")
    geodb("solution", "publish", "shift@2", "--force", *WHY)
    assert "the official solution of shift" in stale_reasons(sql)
    assert "superseded by shift@2" in " ".join(geodb.json("solution", "show", "net")["notices"])
    assert geodb.json("adjust", "net")["version"] == 3

    geodb("solution", "prune", "--keep", "1", "--older-than-days", "0")
    assert sql.value("SELECT pruned FROM geodb.solution_summary WHERE network = 'net' AND version = 1")
    geodb("solution", "rebuild", "net@1")
    geodb("solution", "verify", "net@1")


@pytest.mark.sweep
def test_a_common_point_serves_the_mark_that_it_is_merged_into(geodb, sql):
    publish_shift(geodb, points(), codes=["OLD", *dense.CODES[1:]])
    network, errors = load_child(geodb, "source")
    assert geodb.json("adjust", "net")["details"]["weighted_count"] == 4
    geodb("catalog", "merge", "OLD", "D0", *WHY)
    assert "merged" in stale_reasons(sql)
    geodb("adjust", "net")
    assert_as_dense(sql, network, errors, points())
    geodb("solution", "verify", "net@1")


@pytest.mark.sweep
def test_a_wrong_common_point_is_named_in_the_child(geodb):
    observed_m = points()
    observed_m["target"][2] += 8 * dense.axes_at("target", observed_m["target"])[2, 0]
    publish_shift(geodb, observed_m)
    load_child(geodb, "source")
    summary = geodb.json("adjust", "net")
    said = " ".join(summary["warnings"])
    assert "shift@1 flags D2, which is control here" in said
    assert "The control at D2 is off by" in said


@pytest.mark.sweep
def test_a_polynomial_is_left_out_and_the_child_says_so(geodb, sql):
    publish_shift(geodb, points(noise=1.6), "polynomial_degree=1")
    network, errors = load_child(geodb, "source")
    assert "Bursa's model alone" in geodb("adjust", "net").err
    assert_as_dense(sql, network, errors, points(noise=1.6))


@pytest.mark.sweep
def test_too_many_points_to_follow_are_weighted_by_their_own_sigmas(geodb, sql, monkeypatch):
    publish_shift(geodb, points())
    network, errors = load_child(geodb, "source")
    monkeypatch.setattr("geodb.adjust.tracing.MOST_TRACED_VALUES", 4)
    monkeypatch.setattr(lineage, "VALUES_TRACED_TOGETHER", 4)
    assert geodb.json("adjust", "net")["details"]["network_sigma_is_bound"]
    control_m, covariance = dense_control(network, points())
    offsets_m, _, _ = network.weighted(errors, control_m, np.diag(covariance.diagonal()))
    found_m, sigmas_m, _ = results(sql, network)
    assert found_m == pytest.approx(offsets_m, abs=2e-4)
    assert (sigmas_m >= np.sqrt(network.weighted(errors, control_m, covariance)[1].diagonal())).all()


@pytest.mark.sweep
def test_a_grandchild_inherits_the_transformations_errors(geodb, sql):
    publish_shift(geodb, points())
    network, _ = load_child(geodb, "source")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--force", *WHY)
    spur = "from,to,distance_m,azimuth_deg,sigma_mm,sigma_arcsec\nN2,END,100,,0.1,\nN2,END,,45,,0.1"
    geodb.load("classical", spur, network="spur")
    geodb("adjust", "spur", "--set", "control_from=net")
    [end] = sql("SELECT * FROM geodb.adjusted_position WHERE vertex = 'END'")
    assert (end.network_sigma_e_m, end.network_sigma_n_m) == pytest.approx(results(sql, network)[1][-2:], rel=1e-4)


@pytest.mark.sweep
def test_baselines_take_the_geocentric_datum_at_its_stated_epoch(geodb, sql):
    publish_shift(geodb, points(), "target_datum=ITRF2008", "target_epoch=2005")
    vector_m = dense.TRUTH_M["target"][dense.COMMON] - dense.TRUTH_M["target"][0]
    row = {"from": "D0", "to": "N0", "date": "2005-01-01"} | dict(zip(["dx_m", "dy_m", "dz_m"], vector_m, strict=True))
    geodb.load("baselines", as_csv([row]))
    geodb("network", "set", "net", "control_from=shift", "control_from_as=weighted")
    said = geodb("adjust", "net").err
    assert "target datum, ITRF2008" in said
    assert "does not state the epoch" not in said
    [found] = sql("SELECT * FROM geodb.campaign_position WHERE vertex = 'N0'")
    adjusted, sigma0 = dense.combined(points())
    xyz_m, covariance = adjusted["target"]
    assert (found.x_m, found.y_m, found.z_m) == pytest.approx(xyz_m[0] + vector_m, abs=2e-4)
    sigma_m = sql.value("SELECT sigma_e_m FROM geodb.campaign_position WHERE vertex = 'D0'")
    assert sigma_m == pytest.approx(max(sigma0, 1) * covariance[0, 0] ** 0.5, rel=1e-3)
    assert "NAD27" in geodb.error("adjust", "net", "--set", "control_datum=source")


@pytest.mark.sweep
def test_a_child_of_the_first_algorithm_took_nothing_from_a_transformation(geodb, url):
    publish_shift(geodb, points())
    load_child(geodb, "source")
    with open_connection(url) as connection:
        task = current_task(connection, find_network(connection, "net"))
        first = load_inputs(replace(task, algorithm_revision=1))
        assert len(load_inputs(task).tables["control"]["vertex_id"]) == dense.HELD
    assert len(first.tables["control"]["vertex_id"]) == 0
    assert "parent_quantity" not in first.tables["control"]


@pytest.mark.sweep
def test_the_manual_runs(geodb):
    pages.follow("redefining-a-datum.md", geodb)


@pytest.mark.sweep
def test_a_combined_network_weights_the_points_in_three_dimensions(geodb, sql):
    """Two baselines of 1 cm meet at N0. The slope distance is too poor to count."""
    publish_shift(geodb, points(), "target_datum=ITRF2008", "target_epoch=2010", "sigma_scale=apriori")
    vectors_m = dense.TRUTH_M["target"][dense.COMMON] - dense.TRUTH_M["target"][:2]
    header = "from,to,date,dx_m,dy_m,dz_m,cxx_m2,cyy_m2,czz_m2,cxy_m2,cxz_m2,cyz_m2"
    rows = [f"D{at},N0,2010-01-01,{x},{y},{z},1e-4,1e-4,1e-4,0,0,0" for at, (x, y, z) in enumerate(vectors_m)]
    geodb.load("baselines", "\n".join([header, *rows]))
    geodb.load("classical", f"from,to,slope_distance_m,sigma_mm\nD0,N0,{np.linalg.norm(vectors_m[0])},10000")
    geodb("network", "set", "net", "control_from=shift", "control_from_as=weighted", "sigma_scale=apriori")
    assert geodb.json("adjust", "net")["kind"] == "combined"

    xyz_m, local = dense.combined(points(), width=3)[0]["target"]
    axes = block_diag(*dense.axes_at("target", xyz_m[:2]))
    weights, both = np.linalg.inv(axes.T @ local[:6, :6] @ axes + 1e-4 * np.eye(6)), np.tile(np.eye(3), (2, 1))
    covariance, reached_m = np.linalg.inv(both.T @ weights @ both), xyz_m[:2] + vectors_m
    expected_m = reached_m[0] + covariance @ both.T @ weights @ (reached_m - reached_m[0]).ravel()
    [at_mark] = dense.axes_at("target", expected_m[None])
    [found] = sql("SELECT * FROM geodb.adjusted_position WHERE vertex = 'N0'")
    assert (found.x_m, found.y_m, found.z_m) == pytest.approx(expected_m, abs=5e-4)
    sigmas_m = np.sqrt(np.diag(at_mark @ covariance @ at_mark.T))
    assert (found.sigma_e_m, found.sigma_n_m, found.sigma_u_m) == pytest.approx(sigmas_m, rel=2e-3)
    geodb("solution", "verify", "net")


@pytest.mark.sweep
def test_raw_observations_without_baselines_stay_in_the_source_datum(geodb, sql):
    publish_shift(geodb, points(), "sigma_scale=apriori")
    length_m = np.linalg.norm(np.subtract(*dense.TRUTH_M["source"][:2]))
    geodb.load("classical", f"from,to,slope_distance_m,sigma_mm\nD0,D1,{length_m},50000")
    geodb("network", "set", "net", "control_from=shift", "control_from_as=weighted", "sigma_scale=apriori")
    summary = geodb.json("adjust", "net")
    assert (summary["kind"], summary["details"]["frame"]) == ("combined", "NAD27")
    xyz_m, covariance = dense.combined(points())[0]["source"]
    lon, lat, h_m = dense.geodetic("source", xyz_m)[0]
    [found] = sql("SELECT * FROM geodb.adjusted_position WHERE vertex = 'D0'")
    assert (found.lat_deg, found.lon_deg, found.h_m / 1e5) == pytest.approx((lat, lon, h_m / 1e5), abs=2e-9)
    assert found.sigma_e_m == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)
