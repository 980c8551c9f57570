"""Small plans, and the same networks as measured. The measurements are computed here, apart from the product."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Transformer

PLANE = {"A": (0, 0, 100), "B": (900, 80, 130), "C": (1000, 850, 60), "D": (-60, 700, 210), "E": (420, 390, 150)}
EARTH = {code: (19 + y / 1e5, -99 + x / 1e5, 2000 + z) for code, (x, y, z) in PLANE.items()}
LINES = ["AB", "AD", "AE", "BA", "BC", "BE", "CB", "CD", "CE", "DA", "DC", "DE"]
SIGMAS = ("sigma_e_m", "sigma_n_m", "sigma_u_m", "semimajor_m", "semiminor_m")


def write(name, header, rows=()):
    lines = [header, *(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def points(name="points.csv", places=PLANE, fixed="AB"):
    header = "code,x_m,y_m,z_m,fixed" if places is PLANE else "code,lat,lon,h_m,fixed"
    return write(name, header, [(code, *place, "yes" * (code in fixed)) for code, place in places.items()])


def geocentric(code):
    return np.array(Transformer.from_crs(4979, 4978).transform(*EARTH[code]))


def in_plane(start, end):
    """Azimuth, distance, zenith angle and slope distance."""
    east, north, up = np.subtract(PLANE[end], PLANE[start])
    across = np.hypot(east, north)
    return np.degrees(np.arctan2(east, north)) % 360, across, np.degrees(np.arctan2(across, up)), np.hypot(across, up)


def on_earth(start, end):
    (lat, lon, _), (lat_2, lon_2, _) = EARTH[start], EARTH[end]
    azimuth, _, arc_m = Geod(ellps="GRS80").inv(lon, lat, lon_2, lat_2)
    line_m, (lat, lon) = geocentric(end) - geocentric(start), np.radians([lat, lon])
    up, slope_m = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], np.linalg.norm(line_m)
    return azimuth % 360, arc_m, np.degrees(np.arccos(line_m @ up / slope_m)), slope_m


def by_vertex(plan):
    return {each["vertex"]: each for each in plan["points"]}


def assert_as_adjusted(plan, register, network, names, tolerance=1e-5, **settings):
    """Each sigma, redundancy number and minimal detectable bias."""
    solution = register.adjust(network, sigma_scale="apriori", **settings)
    assert plan["dof"] == solution["dof"]
    results = {each["vertex"]: each for each in register.results(network)}
    assert results.keys() == by_vertex(plan).keys()
    for code, planned in by_vertex(plan).items():
        _assert_alike(planned, results[code], names, tolerance)

    def ordered(rows):
        return sorted(
            rows, key=lambda row: [row[name] or "" for name in ("kind", "component", "from_vertex", "to_vertex")]
        )

    for planned, measured in zip(ordered(plan["observations"]), ordered(register.residuals(network)), strict=True):
        _assert_alike(planned, measured, ("kind", "from_vertex", "sigma", "redundancy", "mdb"), 10 * tolerance)


def _assert_alike(planned, measured, names, tolerance):
    for name in names:
        value = measured[name]
        expected = pytest.approx(value, rel=tolerance, abs=1e-8) if isinstance(value, float) else value
        assert planned[name] == expected, (name, planned)
