import numpy as np
import psycopg
import pytest
from pyproj import Transformer

from geodb.services.motion.rate_grids import vertical_rates_at
from geodb.store.connection import fetch_value
from tests.dems import write_dem


def test_a_projected_grid_with_a_hole_gives_the_same_rates_in_sql_and_numpy(geodb, url):
    east_km, south_km = np.meshgrid(*[np.arange(40) / 10 + 0.05] * 2)
    rates = -20 * east_km - 10 * south_km
    rates[10:20, 10:20] = np.nan
    write_dem("city.tif", rates, 480_000, 2_150_000, 100, "EPSG:32614")
    assert "rate-grid" in geodb.error("import", "auto", write_dem("a.tif", rates + 20, -99, 19, 0.01))
    geodb("import", "rate-grid", "city.tif", "--rate-unit", "mm/yr", "--sigma-mm-yr", 1.5)
    east_km, south_km = np.column_stack(
        [[3, 0.7], [1.5, 1.5], [9, 1], *np.random.default_rng(1).uniform(-1, 5, (99, 2))]
    )
    to_degrees = Transformer.from_crs("EPSG:32614", "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(480_000 + 1000 * east_km, 2_150_000 - 1000 * south_km)
    with psycopg.connect(url) as connection:
        found = vertical_rates_at(connection, fetch_value(connection, "SELECT geodb._now()"), lat, lon)
        query = "SELECT r.* FROM unnest(%s::float8[], %s::float8[]) p (y, x), geodb.vertical_rate_at(y, x) r"
        rows = connection.execute(query, [lat.tolist(), lon.tolist()]).fetchall()
    assert rows[:3] == [(pytest.approx(-0.067, abs=2e-4), pytest.approx(0.0025), "city"), *[(None, None, None)] * 2]
    in_sql = np.array([row[:2] for row in rows], dtype=float).T
    np.testing.assert_allclose(in_sql, [found["rate_m_yr"], found["sigma_m_yr"]], atol=1e-12)
