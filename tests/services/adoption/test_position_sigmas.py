"""A position hung on adopted ones is no better, in any direction, than an error that they all share."""

import pytest
from pyproj import Geod

from tests.services.adoption.test_adopting import publish, rows

PLACES = {"A": (-107, 25.1), "B": (-107.01, 25.1), "C": (-107.005, 25.11), "D": (-107.005, 25.09)}


def test_each_axis_takes_the_larger_of_independent_and_shared_errors(geodb, sql):
    marks = "".join(f"\n{code},{lon},{lat},0.03,0.03" for code, (lon, lat) in PLACES.items())
    geodb.load("catalog", "code,lon,lat,sigma_e_m,sigma_n_m" + marks, network="legacy")
    publish(geodb, "legacy")
    sides_m = {(a, b): Geod(ellps="GRS80").inv(*PLACES[a], *PLACES[b])[2] for a, b in ("AC", "BC", "AD", "BD", "CD")}
    sides = "".join(f"\n{a},{b},{length_m:.4f},2" for (a, b), length_m in sides_m.items())
    geodb.load("classical", "from,to,distance_m,sigma_mm" + sides, network="quad")
    geodb("network", "set", "quad", "control_from=legacy", "control_marks=A,B")
    geodb("adjust", "quad")
    query = "SELECT network_sigma_e_m, network_sigma_n_m FROM geodb.adjusted_position WHERE network = 'quad'"
    ((east_m, north_m),) = rows(sql, query + " AND vertex = 'C'")
    # Independent errors turn the base of 1008 m, and C is 1108 m from it. A shared one shifts C by all of 0.03 m.
    assert east_m == pytest.approx(0.03 * (0.5 + 2 * (1108 / 1008) ** 2) ** 0.5, rel=0.01)
    assert north_m == pytest.approx(0.03, rel=0.01)
