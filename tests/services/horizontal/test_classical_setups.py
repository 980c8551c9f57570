"""Set-up errors of terrestrial sights."""

import numpy as np
import pytest

from tests.services.horizontal.test_gnss_weights import adjusted

SIGHTS = """from,to,azimuth_deg,distance_m,sigma_arcsec,sigma_mm
    A,B,90,50.0000,1,0.2
    B,A,270.002,50.0030,1,0.2"""


def test_centering_is_suggested_and_widens_angles_by_the_length_of_their_sights(geodb, sql):
    geodb.load("classical", SIGHTS)
    geodb.load("control", "vertex,x_m,y_m\nA,0,0")
    said = adjusted(geodb, "direction_sigma_arcsec=3")["said"]
    assert "direction_sigma_arcsec changed nothing" in said
    assert "--set centering_sigma_mm=1.5" in said
    summary = adjusted(geodb, "centering_sigma_mm=1.5")
    of_azimuth = 1 + 2 * (0.0015 / 50 * 206264.8) ** 2
    assert summary["chi_square"] == pytest.approx(7.2**2 / (2 * of_azimuth) + 3**2 / (2 * (0.04 + 2 * 1.5**2)), 1e-3)
    sigmas = sql.column("SELECT sigma FROM geodb.residual WHERE version = 2 AND component = 'azimuth'")
    assert sigmas == pytest.approx([np.sqrt(of_azimuth)] * 2, rel=1e-3)
