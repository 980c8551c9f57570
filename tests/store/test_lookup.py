import numpy as np
import pytest
from geographiclib.geodesic import Geodesic


def test_the_nearest_vertices_are_those_of_geographiclib(geodb, sql):
    rng = np.random.default_rng(0)
    places = np.column_stack([rng.uniform(-90, 90, 300), rng.uniform(-180, 180, 300)])
    geodb.load("vertices", "\n".join(["code,lat,lon", *(f"P{n},{lat},{lon}" for n, (lat, lon) in enumerate(places))]))
    sql("SET search_path = ''")
    for lat, lon in [(19.4, -99.1), (-70, 179.9), (60, -179.9), (90, 0), places[7].tolist()]:
        lines = [Geodesic.WGS84.Inverse(lat, lon, *place) for place in places]
        nearest = sorted(range(len(lines)), key=lambda number: lines[number]["s12"])[:6]
        rows = sql("SELECT * FROM geodb.vertices_near(%s, %s, 6)", lat, lon)
        assert [row.code for row in rows] == [f"P{number}" for number in nearest]
        assert [row.distance_m for row in rows] == pytest.approx([lines[number]["s12"] for number in nearest], abs=1e-3)
        assert lat == 90 or rows[1].azimuth_deg == pytest.approx(lines[nearest[1]]["azi1"] % 360)


def test_the_nearest_vertices_come_by_the_index(geodb, sql):
    geodb.load(
        "vertices", "\n".join(["code,lat,lon", *(f"P{n},{15 + n % 70 / 5},{-110 + n // 70 / 5}" for n in range(4900))])
    )
    sql("ANALYZE geodb.vertex")
    counts = """SELECT seq_scan, pg_stat_get_xact_numscans('geodb.vertex_geom_idx'::regclass)
                FROM pg_stat_xact_user_tables WHERE relname = 'vertex'"""
    sql("BEGIN")
    [before] = sql(counts)
    assert len(sql("SELECT * FROM geodb.vertices_near(20, -100, 10)")) == 10
    [after] = sql(counts)
    assert (after[0] - before[0], after[1] > before[1]) == (0, True)


def test_loosely_typed_codes_and_names(geodb):
    rows = ["BN-007,20,-100,Peñón de los Baños", "BN-70,20,-100,", "V25982,20,-100,Cortina de la Presa Sanalona"]
    geodb.load("vertices", "\n".join(["code,lat,lon,name", *rows]))
    for typed, code in [
        ("bn 7", "BN-007"), ("penon", "BN-007"), ("v25892", "V25982"), ("5982", "V25982"), ("sanalona presa", "V25982"),
        ("Sanaloma", "V25982"),
    ]:  # fmt: skip
        assert geodb.json("search", typed)[0]["code"] == code, typed
    assert geodb.json("search", "%") == geodb.json("search", "zzzz") == []
