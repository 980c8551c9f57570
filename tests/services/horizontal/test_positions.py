import numpy as np
import pytest

from geodb.geodesy.coordinates import ecef_to_geodetic
from tests.small_networks import TRIANGLE
from tests.tables import grid

GAUGE = "code,x_m,y_m,z_m,epoch\nMAREOGRAFO,-1785577.6681,-5519716.3550,2641535.2753,2018.8"


def test_the_official_position_is_derived_and_derived_again(geodb, sql):
    geodb.load("positions", GAUGE)
    geodb("network", "set", "net", "motion_model=ITRF2008")
    assert "ITRF2008 at 2010.0, by ITRF2008" in geodb("adjust", "net").out
    [first] = sql("SELECT * FROM geodb.adjusted_position")
    assert (first.x_m, first.y_m, first.z_m) == pytest.approx(
        (-1785577.5699, -5519716.3587, 2641535.3340), abs=5e-4, rel=0
    )
    assert (first.frame, first.epoch, first.sigma_e_m) == ("ITRF2008", 2010, pytest.approx(np.hypot(0.01, 0.002 * 8.8)))
    geodb("solution", "publish", "net@1", "--reason", "approved")
    assert sql("SELECT lat_deg, epoch, position_solution_id FROM geodb.vertex_catalog") == [(first.lat_deg, 2010, 1)]
    assert sql.column("SELECT h_m FROM geodb.official_positions_at(now())") == [first.h_m]

    geodb("network", "unset", "net", "motion_model")
    geodb("recompute")
    geodb.load("velocity-grid", grid("ve_m_yr,vn_m_yr", lambda *_: "0,0", (24, 25), (-108, -107)), file="still.csv")
    assert "models of motion changed" in geodb("recompute").out
    measured, third = sql("SELECT x_m, epoch FROM geodb.measured_position"), geodb.json("solution", "show", "net")
    assert measured == [(pytest.approx(-1785577.6681, abs=1e-6, rel=0), 2018.8)]
    assert (third["positions"][0]["x_m"], third["positions"][0]["model"]) == (
        pytest.approx(measured[0].x_m, abs=1e-6, rel=0),
        "still",
    )
    assert "velocity-grid still.csv" in geodb("solution", "diff", "net").out
    assert geodb("solution", "verify", "--all").out.count("verified") == 3
    assert "24 37 36.2" in geodb("solution", "show", "net").out
    assert "position published" in geodb("vertex", "mareografo", "--history").out
    assert "; official, net@1" in geodb("vertex", "mareografo").out


def test_repeated_measurements_are_averaged_and_check_the_model(geodb, sql):
    lat, lon, _ = ecef_to_geodetic([-1785577.6681, -5519716.3550, 2641535.2753])
    rows = [f"A,{lat},{lon},{h},2010.0,0.003,0.003,{sigma}" for h, sigma in [(10, 0.01), (10.1, 0.02)]]
    geodb.load("positions", "\n".join(["code,lat,lon,h_m,epoch,sigma_e_m,sigma_n_m,sigma_u_m", *rows]))
    summary = geodb.json("adjust", "net")
    assert sql.value("SELECT h_m FROM geodb.adjusted_position") == pytest.approx(10.02)
    worst = summary["worst_observations"][0]
    assert (summary["dof"], worst["component"], abs(worst["w"])) == (3, "up", pytest.approx(0.1 / np.hypot(0.01, 0.02)))
    assert "flagged" in geodb("solution", "show", "net").out


def test_what_cannot_be_derived(geodb):
    assert "no column epoch" in geodb.load("positions", "code,lat,lon,h_m\nFAR,-15,-47,900", status=1).err
    geodb.load("positions", "code,lat,lon,h_m\nFAR,-15,-20,900", "--epoch", "2020-01-01")
    assert "FAR: No plate outline" in geodb.error("adjust", "net")
    geodb("observation", "correct", "positions.csv:2", "plate=SOAM", "--reason", "west of the ridge")
    geodb("adjust", "net")
    geodb.load("leveling", TRIANGLE)
    assert "both leveling and positions" in geodb.error("adjust", "net")
