"""SQL and Python against PROJ."""

import numpy as np
import pyproj
import pytest

import geodb as package
from geodb.geodesy import coordinates
from geodb.geodesy.epochs import decimal_year

RNG = np.random.default_rng(0)
LAT = np.concatenate([[90, -90, 0], RNG.uniform(-90, 90, 97)])
LON, H, EPOCHS = RNG.uniform(-180, 180, 100), RNG.uniform(-500, 9000, 100), RNG.uniform(1988, 2040, 100)
XYZ = np.column_stack(pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(LON, LAT, H))
EPSG = {"ITRF92": 4914, "ITRF93": 4915, "ITRF94": 4916, "ITRF96": 4917, "ITRF97": 4918, "ITRF2000": 4919}
EPSG |= {"ITRF2005": 4896, "ITRF2008": 5332, "ITRF2014": 7789, "ITRF2020": 9988}


def call(sql, function, *columns, extra=""):
    names = [f"c{number}" for number in range(len(columns))]
    query = f"""SELECT f.* FROM unnest({", ".join(["%s::float8[]"] * len(columns))}) AS given ({", ".join(names)}),
                geodb.{function}({", ".join(names)}{extra}) f"""
    return np.array(sql(query, *(column.tolist() for column in columns)))


def test_geodetic_and_geocentric(sql):
    for xyz in coordinates.geodetic_to_ecef(LAT, LON, H), call(sql, "geodetic_to_ecef", LAT, LON, H):
        np.testing.assert_allclose(xyz, XYZ, rtol=0, atol=1e-7)
    for lat, lon, h in coordinates.ecef_to_geodetic(XYZ), call(sql, "ecef_to_geodetic", *XYZ.T).T:
        np.testing.assert_allclose([lat, lon, h / 1e5], [LAT, LON, H / 1e5], rtol=0, atol=1e-12)


def test_local_vectors_and_covariances(sql):
    lat, lon, origin = np.full(100, LAT[5]), np.full(100, LON[5]), XYZ[5]
    topocentric = "+proj=topocentric +ellps=GRS80 +X_0={} +Y_0={} +Z_0={}".format(*origin)
    vectors = RNG.normal(0, 100, (100, 3)) @ RNG.normal(size=(3, 3))
    local = np.column_stack(pyproj.Transformer.from_pipeline(topocentric).transform(*(origin + vectors).T))
    for name, given, expected in [("ecef_to_enu", vectors, local), ("enu_to_ecef", local, vectors)]:
        np.testing.assert_allclose(getattr(coordinates, name)(given, lat, lon), expected, atol=1e-7)
        np.testing.assert_allclose(call(sql, name, *given.T, lat, lon), expected, atol=1e-7)
    upper = np.triu_indices(3)
    for name, given, expected in [("covariance_to_enu", vectors, local), ("covariance_to_ecef", local, vectors)]:
        before, after = np.cov(given.T), np.cov(expected.T)
        np.testing.assert_allclose(getattr(coordinates, name)(before, lat[0], lon[0]), after, rtol=1e-7)
        np.testing.assert_allclose(
            call(sql, name, *before[upper][:, None], lat[:1], lon[:1])[0], after[upper], rtol=1e-7
        )


def test_every_pair_of_frames_with_a_modern_one(sql, url):
    with package.connect(url) as register:
        for source in ("ITRF2008", "ITRF2014", "ITRF2020"):
            for target in EPSG:
                for a, b in [(source, target), (target, source)]:
                    expected = np.column_stack(
                        pyproj.Transformer.from_crs(EPSG[a], EPSG[b]).transform(*XYZ.T, EPOCHS)[:3]
                    )
                    in_sql = call(sql, "change_frame", *XYZ.T, EPOCHS, extra=f", '{a}', '{b}'")
                    for found in in_sql, register.change_frame(XYZ, EPOCHS, a, b):
                        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4, err_msg=f"{a} to {b}")


def test_aliases_in_any_spelling(sql):
    for alias, frame in [("igb 14", "ITRF2014"), ("SIRGAS-2000", "ITRF2000"), ("IGS20", "itrf2020")]:
        assert sql("SELECT * FROM geodb.change_frame(1e6, 2e6, 6e6, 2020, %s, %s)", alias, frame) == [(1e6, 2e6, 6e6)]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("2011-01-29..2011-02-05", 2011 + 32 / 365),  # INEGI 2012, section IV.1
        ("2011-01-29/2011-02-05", 2011 + 32 / 365),
        ("week 2373", 2025.5),  # the epoch that SIRGAS gives that week
        ("2020-07-01", 2020 + 182.5 / 366),
        ("2020-12-31T18:00", 2020 + 365.75 / 366),
        ("2011,5", 2011.5),
    ],
)
def test_epochs(sql, typed, expected):
    sql("SET TimeZone = 'America/Mexico_City'")
    assert sql.value("SELECT geodb.parse_epoch(%s)", typed) == pytest.approx(expected, abs=1e-10)


def test_decimal_years_in_python():
    assert decimal_year(["2011-02-02", "2020-07-02"]).tolist() == pytest.approx([2011 + 32 / 365, 2020.5], abs=1e-12)
