import boule
import numpy as np
import pytest
from scipy import integrate

from geodb.geodesy import heights
from geodb.geodesy.grs80 import normal_gravity_mgal


def test_normal_gravity_matches_boule_and_the_published_value():
    lat_deg = np.linspace(-90, 90, 61)
    np.testing.assert_allclose(normal_gravity_mgal(lat_deg), boule.GRS80.normal_gravity((0, lat_deg, 0)), atol=1e-4)
    assert normal_gravity_mgal(45) == pytest.approx(980619.9203, abs=1e-4)


@pytest.mark.parametrize("lat_deg", [-55, 0, 19.4, 70])
@pytest.mark.parametrize("height_m", [10, 2240, 5600])
def test_a_normal_height_matches_the_integral_of_boules_gravity(lat_deg, height_m):
    geopotential = integrate.quad(lambda h: boule.GRS80.normal_gravity((0, lat_deg, h)) * 1e-5, 0, height_m)[0]
    assert heights.normal_height_m(geopotential, lat_deg) == pytest.approx(height_m, abs=1.5e-4)


@pytest.mark.parametrize("height_m", [-80, 0, 2240, 5600])
def test_a_helmert_height_solves_its_definition(height_m):
    geopotential = height_m * (977900 + 0.0424 * height_m) * 1e-5
    assert heights.orthometric_height_m(geopotential, 977900) == pytest.approx(height_m, abs=1e-9)
