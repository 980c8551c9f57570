"""A table of raw sights in a local system, measured on a sphere."""

import numpy as np
import pytest

from tests.services.horizontal.test_gama import POSITIONS

RADIUS_M, REFRACTION = 6_371_000, 0.13
TRUTH = {"A": (0, 0, 1100), "B": (900, 40, 1250), "C": (60, 700, 1010), "D": (820, 760, 1180)}
PLANE_M = np.mean([z for _, _, z in TRUTH.values()])


def on_sphere(code, raised_m):
    x, y, z = TRUTH[code]
    up = np.array([x, y, RADIUS_M + PLANE_M])
    up /= np.linalg.norm(up)
    return up * (RADIUS_M + z + raised_m), up


def sights(stations, vertical=False):
    angle = "vertical_angle_deg" if vertical else "zenith_deg"
    lines = [f"from,to,direction_deg,slope_distance_m,{angle},hi,ht,sigma_arcsec,sigma_mm"]
    for at, to in [(at, to) for at in stations for to in TRUTH if to != at]:
        station, up = on_sphere(at, 1.55)
        line = on_sphere(to, 2.1)[0] - station
        length_m, level = np.linalg.norm(line), line - (line @ up) * up
        zenith = np.degrees(np.arccos(line @ up / length_m) - REFRACTION * np.linalg.norm(level) / (2 * RADIUS_M))
        direction = np.degrees(np.arctan2(level[0], level[1])) % 360
        lines.append(f"{at},{to},{direction:.9f},{length_m:.6f},{90 - zenith if vertical else zenith:.9f},1.55,2.1,1,1")
    return "\n".join(lines)


def found(sql, network):
    rows = sql(POSITIONS + " AND solution_id = (SELECT max(solution_id) FROM geodb.solution)", network)
    return {row.vertex: row for row in rows}


def assert_truth(sql, network, codes=TRUTH):
    rows = found(sql, network)
    for code in codes:
        assert (rows[code].x_m, rows[code].y_m, rows[code].z_m) == pytest.approx(TRUTH[code], abs=5e-5), code


def test_curvature_and_refraction_give_the_truth_and_a_flat_earth_is_said(geodb, sql):
    geodb.load("classical", sights("A"))
    geodb.load("control", "vertex,x_m,y_m,height_m\nA,0,0,1100\nB,900,40,")
    assert "0.13 ± 0.1" in " ".join(geodb.json("adjust", "net")["warnings"])
    assert_truth(sql, "net")
    length_m = np.hypot(820, 760)
    expected_m = np.hypot(np.radians(1 / 3600) * length_m, 0.1 * length_m**2 / (2 * RADIUS_M))
    assert found(sql, "net")["D"].sigma_u_m >= 0.99 * expected_m

    assert "taken as flat" in " ".join(geodb.json("adjust", "net", "--set", "curvature=false")["warnings"])
    assert found(sql, "net")["D"].z_m == pytest.approx(1180 - 0.87 * length_m**2 / (2 * RADIUS_M), abs=1e-3)


@pytest.mark.sweep
def test_vertical_angles_and_partial_control_go_out_to_gama_as_on_a_flat_earth(geodb, sql):
    geodb.load("classical", sights("ABC", vertical=True))
    geodb.load("control", "vertex,x_m,y_m,height_m,held_components,sigma_m\nA,0,0,1,en,\nB,900,40,1250,,0.002")
    ours = geodb.json("adjust", "net")
    assert_truth(sql, "net")
    geodb("export", "net", "-o", "out.gkf")
    geodb("import", "gama", "out.gkf", "--network", "back")
    assert geodb.json("adjust", "back")["dof"] == ours["dof"] == 27 + 3 - 10 - 3
    assert_truth(sql, "back")


@pytest.mark.sweep
def test_heights_need_a_known_one_and_may_be_borrowed(geodb, sql):
    geodb.load("classical", sights("AB"))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,900,40")
    assert "They need a known height" in geodb.error("adjust", "net")
    geodb.load("control", "vertex,height_m,sigma_m\nC,1010,0.02", file="height.csv")
    geodb("adjust", "net", "--set", "sigma_scale=apriori")
    assert_truth(sql, "net")
    geodb("solution", "publish", "net@1", "--reason", "the parent")

    geodb.load("classical", sights("D"), network="child", file="child.csv")
    for how in ("fixed", "weighted"):
        settings = ["control_from=net", "control_marks=A,B", f"control_from_as={how}", "sigma_scale=apriori"]
        geodb("adjust", "child", *(word for each in settings for word in ("--set", each)))
        assert_truth(sql, "child")
        assert found(sql, "child")["D"].network_sigma_u_m > 0.02
    geodb("solution", "verify", "--all")
