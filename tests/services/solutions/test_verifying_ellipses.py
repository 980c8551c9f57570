"""Another order of the sums may round an ellipse's azimuth the other way. That is no difference."""

import pytest

from geodb.services.horizontal import gnss
from geodb.services.solutions.verifying import verify_solution
from geodb.store.schema import connect

BASELINE = """from,to,dx_m,dy_m,dz_m,date,cxx_m2,cxy_m2,cxz_m2,cyy_m2,cyz_m2,czz_m2
A,B,1000,0,0,2020-01-01,{},0,0,1e-2,0,1e-2"""


@pytest.mark.parametrize(
    ("cxx_m2", "cases"),
    [
        (4e-2, [(0, 0.01, True), (0, 179.99, True), (3.21, 3.22, True), (3.21, 3.23, False), (0, 90, False)]),
        (1.00001e-2, [(40, 45, True)]),
    ],
)
def test_only_a_turn_that_moves_the_ellipse_is_a_difference(geodb, url, monkeypatch, cxx_m2, cases):
    geodb.load("baselines", BASELINE.format(cxx_m2))
    geodb.load("control", "vertex,lat,lon,h_m,frame,epoch\nA,22,-100,0,ITRF2008,2020")
    computed_columns = gnss.precision_columns

    def point_ellipses(azimuth_deg):
        def turned(covariances):
            columns = computed_columns(covariances)
            return columns | {"azimuth_deg": 0 * columns["azimuth_deg"] + azimuth_deg}

        monkeypatch.setattr(gnss, "precision_columns", turned)

    for solution_id, (stored_deg, computed_deg, verified) in enumerate(cases, 1):
        point_ellipses(stored_deg)
        geodb("adjust", "net", "--set", f"power=0.8{solution_id}")
        point_ellipses(computed_deg)
        with connect(url) as connection:
            assert verify_solution(connection, solution_id)["verified"] == verified, (stored_deg, computed_deg)
