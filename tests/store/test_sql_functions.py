import numpy as np
import psycopg
import pytest

from geodb.geodesy import heights
from geodb.geodesy.grs80 import normal_gravity_mgal
from geodb.services.demo import FILES
from tests.tables import REFERENCE, read_by_vertex

HEIGHTS = """SELECT geodb.orthometric_height_m(c, g), geodb.normal_height_m(c, lat), geodb.dynamic_height_m(c),
                    geodb.normal_gravity_mgal(lat)
             FROM unnest(%s::float8[], %s::float8[], %s::float8[]) AS given (c, g, lat)"""


def test_the_heights_of_vidals_table_14(sql):
    gravity = read_by_vertex(FILES["gravity"])
    latitudes = {line.split(",")[0]: line.split(",")[1] for line in FILES["vertices"].read_text().splitlines()}
    for code, row in read_by_vertex(REFERENCE / "culiacan/heights.csv").items():
        [found] = sql(HEIGHTS, [row["geopotential_m2s2"]], [gravity[code]["gravity_mgal"]], [latitudes[code]])
        expected = row["orthometric_m"], row["normal_recomputed_m"], row["dynamic_m"]
        assert found[:3] == pytest.approx(expected, abs=2e-5), code


def test_sql_equals_python_with_no_search_path(sql):
    rng = np.random.default_rng(0)
    c, g, lat = rng.uniform(-4000, 80000, 500), rng.uniform(976000, 983500, 500), rng.uniform(-90, 90, 500)
    sql("SET search_path = ''")
    found = np.array(sql(HEIGHTS, c.tolist(), g.tolist(), lat.tolist())).T
    twins = heights.orthometric_height_m(c, g), heights.normal_height_m(c, lat), heights.dynamic_height_m(c)
    np.testing.assert_allclose(found, [*twins, normal_gravity_mgal(lat)], rtol=1e-13)


@pytest.mark.parametrize("call", ["orthometric_height_m(100, 9.78)", "normal_height_m(100, -107)"])
def test_a_wrong_unit_or_argument_is_an_error_not_a_number(sql, call):
    with pytest.raises(psycopg.Error, match="must be between"):
        sql(f"SELECT geodb.{call}")
