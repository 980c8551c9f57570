"""Post-seismic terms and sigmas of stations, against formulas evaluated here."""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from geodb.errors import FileError
from geodb.formats.gnss.stations import read_stations
from geodb.formats.options import ReadOptions

REAL = Path(__file__).parents[4] / "shared/data/gnss/post-seismic/ITRF2020-psd-gnss.snx"
TO_ECEF = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
LAT, LON = -36.0, -72.0
TERMS = [
    ("ALOG_E", "10:058:23656", -0.2, 0.5),
    ("AEXP_U", "10:058:23656", 0.15, 3.3),
    ("AEXP_U", "10:058:23656", 0.025, 0.18),
    ("AEXP_N", "15:259:82473", 0.04, 0.04),
]
IGN_TABLE = """\
 ZPSD  A 41713S001 10:058:23656 E 1 -200.00  0.5000                     GPS
                                N 0
                                U 4  150.00  3.3000   25.00  0.1800
 ZPSD  A 41713S001 15:259:82473 E 0                                     GPS
                                N 2   40.00  0.0400
                                U 0
"""


def axes(lat, lon):
    lat, lon = np.radians([lat, lon])
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.array([east, north, np.cross(east, north)])


def linear(code="ZPSD", xyz_m=None, velocity=(0, 0, 0), sigma_m=1e-3, sigma_m_yr=1e-4):
    xyz_m = TO_ECEF.transform(LON, LAT, 0) if xyz_m is None else xyz_m
    parts = [("STA", "m", xyz_m, sigma_m), ("VEL", "m/y", velocity, sigma_m_yr)]
    return [
        (kind + axis, code, "1", "15:001:00000", unit, value, sigma)
        for kind, unit, values, sigma in parts
        for axis, value in zip("XYZ", values, strict=True)
    ]


def terms():
    return [
        (letter + name[1:], "ZPSD", "----", epoch, "m", value, 1e-3)
        for name, epoch, *values in TERMS
        for letter, value in zip("AT", values, strict=True)
    ]


def sinex(estimates, agency="IGN", more=""):
    lines = [
        f"{index:6} {name:6} {code}  A {solution:>4} {epoch} {unit:4} 2 {value:21.14e} {sigma:11.5e}"
        for index, (name, code, solution, epoch, unit, value, sigma) in enumerate(estimates, 1)
    ]
    return "\n".join([f"%=SNX 2.02 {agency}", "+SOLUTION/ESTIMATE", *lines, "-SOLUTION/ESTIMATE", more, "%ENDSNX"])


def written(name, text):
    Path(name).write_text(text)
    return name


def expected_m(listed, year):
    enu_m = np.zeros(3)
    for name, epoch, amplitude_m, relaxation_yr in listed:
        yy, day, second = map(int, epoch.split(":"))
        quake = datetime(yy + (1900 if yy > 50 else 2000), 1, 1) + timedelta(day - 1, second)
        x = max((datetime(year, 1, 1) - quake) / timedelta(365.25), 0) / relaxation_yr
        enu_m["ENU".index(name[-1])] += amplitude_m * (math.log1p(x) if "LOG" in name else -math.expm1(-x))
    return enu_m


def station(sql, year, code="ZPSD"):
    return sql("SELECT * FROM geodb.stations_at(%s, 'ITRF2020') WHERE code = %s", year, code)[0]


def shift_m(row, lat=LAT, lon=LON):
    return axes(lat, lon) @ (np.array([row.x_m, row.y_m, row.z_m]) - TO_ECEF.transform(lon, lat, 0))


def load(geodb, *names):
    return geodb("import", "stations", *names, "--frame", "ITRF2020")


def test_terms_complete_their_own_linear_solution_and_no_other(geodb, sql):
    assert "No post-seismic terms are loaded" in load(geodb, written("linear.snx", sinex(linear()))).err
    assert "may need the post-seismic terms" in station(sql, 2020).warning
    load(geodb, written("psd.snx", sinex(terms())))
    for year in (2009, 2012, 2016):
        assert shift_m(station(sql, year)) == pytest.approx(expected_m(TERMS, year), abs=1e-6)
    assert station(sql, 2016).warning is None
    assert shift_m(sql("SELECT * FROM geodb.station WHERE code = 'ZPSD'")[0]) == pytest.approx(
        expected_m(TERMS, 2015), abs=1e-6
    )
    load(geodb, written("psd.dat", IGN_TABLE))  # supersedes, and does not add
    assert shift_m(station(sql, 2016)) == pytest.approx(expected_m(TERMS, 2016), abs=1e-6)
    load(geodb, written("regional.snx", sinex(linear(), "DGF")))
    assert shift_m(station(sql, 2016)) == pytest.approx([0, 0, 0], abs=1e-6)


@pytest.mark.sweep
@pytest.mark.parametrize("commands", [[["both"]], [["psd", "linear"]], [["linear", "psd"]], [["psd"], ["linear"]]])
def test_terms_load_in_any_order(geodb, sql, commands):
    estimates = {"both": linear() + terms(), "psd": terms(), "linear": linear()}
    for names in commands:
        found = load(geodb, *(written(f"{name}.snx", sinex(estimates[name])) for name in names))
    assert "No post-seismic" not in found.err
    assert shift_m(station(sql, 2020)) == pytest.approx(expected_m(TERMS, 2020), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sinex(terms()[:-1]), "lacks its amplitude or its relaxation time"),
        (sinex(terms()).replace(" 5.00000000000000e-01", "-5.00000000000000e-01"), "positive relaxation time"),
        (IGN_TABLE.replace("   25.00  0.1800", ""), "IGN's post-seismic models"),
        (IGN_TABLE[:-36], "IGN's post-seismic models"),
    ],
    ids=["unpaired", "negative", "short line", "cut"],
)
def test_broken_terms_are_refused(text, cause):
    with pytest.raises(FileError, match=cause):
        read_stations(text.encode(), "terms", ReadOptions(frame="ITRF2020"))


def test_sigmas_are_stated_floored_or_assumed_and_grow_with_time(geodb, sql):
    estimates = linear("ZCOV", sigma_m=0.01, sigma_m_yr=0.002) + linear("ZWEK", sigma_m_yr=1.4)
    estimates += linear("ZFIN", sigma_m=1e-6, sigma_m_yr=1e-7)
    cells = [(row, row, 1e-4 if row < 4 else 4e-6) for row in range(1, 7)] + [(at + 3, at, -1e-5) for at in (1, 2, 3)]
    matrix = "\n".join(f"{row:6}{column:6} {value:21.14e}" for row, column, value in cells)
    block = f"+SOLUTION/MATRIX_ESTIMATE L COVA\n{matrix}\n-SOLUTION/MATRIX_ESTIMATE L COVA"
    load(geodb, written("many.snx", sinex(estimates, more=block)))
    rows = {row["code"]: row for row in geodb.json("epoch", "stations", "2019.5")}
    expected = {
        "ZCOV": math.sqrt(1e-4 - 2 * 4.5 * 1e-5 + 4.5**2 * 4e-6),
        "ZWEK": 6.3,
        "ZFIN": math.hypot(0.001, 4.5 * 0.0001),
        "CHET": math.hypot(0.003, 9.5 * 0.001),
    }
    assert {code: float(rows[code]["sigma_e_m"]) for code in expected} == pytest.approx(expected, abs=6e-5)
    assert [code for code, row in rows.items() if "too uncertain" in str(row["warning"])] == ["ZWEK"]


@pytest.mark.sweep
@pytest.mark.skipif(not REAL.exists(), reason="needs IGN's file")
def test_every_station_of_itrf2020_matches_the_formula(geodb, sql):
    text = REAL.read_text()
    cells = [line.split() for line in text.split("SOLUTION/ESTIMATE")[1].splitlines()[2:-1]]
    listed = {}
    for amplitude, relaxation in zip(cells[::2], cells[1::2], strict=True):
        listed.setdefault(amplitude[2], []).append(
            (amplitude[1], amplitude[5], float(amplitude[8]), float(relaxation[8]))
        )
    load(geodb, written("linear.snx", sinex([each for code in listed for each in linear(code)])))
    geodb("import", "stations", REAL)
    assert sql.value("SELECT count(edition) FROM geodb.station_post_seismic") == 290
    for year in (2000, 2005, 2011, 2012, 2017, 2021, 2026):
        rows = {row.code: row for row in sql("SELECT * FROM geodb.stations_at(%s, 'ITRF2020')", year)}
        for code, own in listed.items():
            assert shift_m(rows[code]) == pytest.approx(expected_m(own, year), abs=1e-6), code

    # AB02 has one term, whose amplitude and relaxation time are correlated.
    amplitude_m, relaxation_yr, years = -1.41009708499839e-02, 1.30193895176138, 2026 - 2015.5677
    decay = math.exp(-years / relaxation_yr)
    slopes = np.array([1 - decay, -amplitude_m * years / relaxation_yr**2 * decay])
    variance = (
        slopes @ [[4.78195740351243e-07, -5.56122743635090e-05], [-5.56122743635090e-05, 7.50998514e-03]] @ slopes
    )
    assert rows["AB02"].sigma_n_m ** 2 - rows["AB02"].sigma_e_m ** 2 == pytest.approx(variance, rel=1e-3)
