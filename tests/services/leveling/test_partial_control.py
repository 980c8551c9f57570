import pytest

from tests.small_networks import TRIANGLE


def test_leveling_holds_only_the_heights_that_control_holds_with_their_own_sigma(geodb, sql):
    geodb.load("leveling", TRIANGLE)
    header = "vertex,lat,lon,height_m,held_components,sigma_m,sigma_u_m"
    geodb.load("control", f"{header}\nA,19,-98,100,,0.5,0.02\nB,19.01,-98,555,en,,")
    geodb("network", "set", "net", "heights=leveled")
    geodb("adjust", "net")
    query = "SELECT height_m, sigma_m FROM geodb.adjusted_height WHERE control IS NOT NULL"
    sigma0 = sql.value("SELECT sigma0 FROM geodb.solution")
    assert sql(query) == [pytest.approx((100, 0.02 * sigma0))]
