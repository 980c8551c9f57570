"""A script may import and adjust before it commits."""

import pytest

from geodb import Register
from geodb.store.connection import open_connection

POSITION = "code,lat,lon,h_m,epoch,frame\nP,24,-104,100,2020,ITRF2008"
STATION = "code,lat,lon,h_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr\n{},24,-104,100,ITRF2008,2010,{},0,0"


def test_an_adjustment_uses_the_stations_that_its_transaction_imported(geodb, sql, url, tmp_path):
    geodb.load("positions", POSITION, network="net")
    geodb("network", "set", "net", "motion_model=stations")
    geodb.load("stations", STATION.format("NEAR", 0.01))
    geodb("adjust", "net")
    (tmp_path / "faster.csv").write_text(STATION.format("NEAR", 0.03))

    with open_connection(url) as connection, connection.transaction():
        register = Register(connection)
        register.import_files("stations", tmp_path / "faster.csv")
        assert register.adjust("net")["new_version"]

    old_m, new_m = sql.column("SELECT x_m FROM geodb.adjusted_position ORDER BY version")
    assert new_m - old_m == pytest.approx(-10 * 0.02, abs=1e-4)  # carried ten years back, to 2010
    geodb("solution", "verify", "--all")
