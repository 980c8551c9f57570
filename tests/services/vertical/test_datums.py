import struct
from pathlib import Path

import boule
import numpy as np
import psycopg
import pytest
from scipy import special

from geodb.geodesy.harmonics import GravityModel
from tests.tables import as_csv

W0 = 62636853.4
OFFSETS = {"north": 4.2, "middle": -2.5, "south": 0.8}
CONVERT = "SELECT * FROM geodb.convert_height(%s, %s, %s, %s)"


def tide_m2s2(lat):
    """From the IERS's amplitude of −0.31460 m, not from the polynomial that geodb uses."""
    return -0.31460 * 9.79828 * np.sqrt(5 / 4 / np.pi) * (1.5 * np.sin(np.radians(lat)) ** 2 - 0.5)


def three_countries(geodb, noise):
    """A chain of 31 marks in the normal field. Neighbors share a mark. The geoid lacks the zero-degree term."""
    random = np.random.default_rng(8)
    lat, height = np.linspace(30, 0, 31), random.uniform(5, 60, 31)
    number = boule.GRS80.reference_normal_gravity_potential - boule.GRS80.normal_gravity_potential((0, lat, height))
    gravity = boule.GRS80.normal_gravity((0, lat, height))
    marks = [{"code": f"M{at}", "lat": lat[at], "lon": -90, "gravity_mgal": gravity[at]} for at in range(31)]
    geodb.load("vertices", as_csv(marks))
    geodb.load("gravity", as_csv([{name: row[name] for name in ("code", "gravity_mgal")} for row in marks]))
    for first, (name, offset) in zip((0, 10, 20), OFFSETS.items(), strict=True):
        steps = np.diff(number) / (gravity[1:] + gravity[:-1]) * 2e5 + noise * random.normal(0, 0.0105, 30)
        runs = [
            {"from": f"M{at}", "to": f"M{at + 1}", "dh_m": steps[at], "distance_km": 111}
            for at in range(first, first + 10)
        ]
        geodb.load("leveling", as_csv(runs), network=name)
        control = {"vertex": f"M{first + 4}", "geopotential_m2s2": number[first + 4] - offset, "vertical_datum": name}
        geodb.load("control", as_csv([control]), network=name)
    geoid = 10 + ((W0 - 62636851.67) - 1.3019 * tide_m2s2(lat)) / gravity * 1e5  # tide-free, where the true one is 10 m
    h = height + 10 - 0.6078 * tide_m2s2(lat) / gravity * 1e5 + noise * random.normal(0, 0.05, 31)
    geodb.load(
        "datum-stations", as_csv([{"code": f"M{at}", "h_m": h[at], "geoid_m": geoid[at]} for at in range(0, 31, 2)])
    )
    geodb("network", "set", "net", "leveling_from=north,middle,south", "geoid_sigma_m=0.04")
    assert "geoid_w0_m2s2, geoid_tide_system" in geodb.error("adjust", "net")
    geodb("network", "set", "net", "geoid_surface=quasigeoid", "geoid_w0_m2s2=none", "geoid_tide_system=tide-free")
    return {row["datum"]: row for row in geodb.json("adjust", "net")["details"]["offsets"]}


def test_exact_data_give_three_countries_offsets_through_the_tide_and_the_zero_degree_term(geodb):
    found = three_countries(geodb, noise=0)
    assert {name: row["offset_m2s2"] for name, row in found.items()} == pytest.approx(OFFSETS, abs=0.01)
    assert "δW north" in geodb("solution", "show", "net").out


def test_noisy_data_give_them_within_their_errors_and_published_they_convert_heights(geodb, sql):
    found = three_countries(geodb, noise=1)
    for name, row in found.items():
        assert abs(row["offset_m2s2"] - OFFSETS[name]) < 2.5 * row["sigma_m2s2"] < 0.7
    with pytest.raises(psycopg.Error, match="No offset"):
        sql(CONVERT, 100, 20, "north", "middle")
    geodb("solution", "publish", "net@1", "--reason", "x")
    geodb("solution", "verify", "net")
    [moved] = sql(CONVERT, 100, 20, "north", "middle")
    assert moved.height_m == pytest.approx(100 + 6.7 / 9.786, abs=2.5 * moved.sigma_m)
    assert moved.sigma_m < 0.0105 * 10**0.5  # no worse than the leveling between the two gauges
    assert not sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'net'")
    geodb("observation", "exclude", "leveling.csv:2", "--network", "south", "--reason", "x")
    assert sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'net'")


def test_a_border_mark_with_two_heights_carries_an_offset_across(geodb):
    rows = """code,lat,lon,potential_m2s2,height_m,height_system,vertical_datum
        GAUGE,45,-70,62636753.4,10,dynamic,A
        BORDER,45,-71,,500,dynamic,A
        BORDER,45,-71,,501,dynamic,B"""
    geodb.load("datum-stations", rows)
    found = [row["offset_m2s2"] for row in geodb.json("adjust", "net")["details"]["offsets"]]
    assert found == pytest.approx([100 - 98.06199, 100 - 98.06199 - 9.806199], abs=1e-4)


def test_imported_offsets_convert_by_sanchezs_equations_whatever_w0_is_chosen(geodb, sql):
    geodb.load("datums", "datum,offset_m2s2,sigma_m2s2,tide_system\nA,9.8062,0.3,\nB,-4.9031,0.4,\nC,0,0,zero-tide")
    assert sql(CONVERT, 0, 45, "a", "W0")[0].height_m == pytest.approx(1, abs=1e-5)
    assert sql(CONVERT, 0, 0, "C", "IHRS")[0].height_m == pytest.approx(-0.0994, abs=1e-4)  # Ekman's 9.9 cm
    geodb("convention", "set", "w0_m2s2=62636856.0")
    assert sql(CONVERT, 0, 45, "A", "B")[0] == pytest.approx((1.5, 0.5 / 9.8062), abs=1e-5)
    assert {row["datum"]: row["offset_m2s2"] for row in geodb.json("datum", "list")}["IHRS"] == pytest.approx(2.6)


def write_model(path, terms, gm, radius, degree, tide="tide_free"):
    header = f"earth_gravity_constant {gm}\nradius {radius}\nmax_degree {degree}\ntide_system {tide}\nend_of_head\n"
    rows = [f"gfc {n} {m} {terms.get((n, m), 0)!r} 0" for n in range(degree + 1) for m in range(n + 1)]
    Path(path).write_text(header + "\n".join(rows))


def write_normal_field():
    """GRS80's zonal coefficients (Moritz 1980)."""
    zonals = {0: -1, 2: 108263e-8, 4: -0.00000237091222, 6: 0.00000000608347, 8: -0.00000000001427}
    write_model("normal.gfc", {(n, 0): -j / (2 * n + 1) ** 0.5 for n, j in zonals.items()}, 3.986005e14, 6378137, 8)


def test_the_normal_field_gives_normal_gravity_and_only_the_zero_degree_anomaly(cli):
    write_normal_field()
    Path("p.csv").write_text("lat,lon,h_m\n45,10,0\n-20,100,3000\n90,0,0\n")
    for row in cli.json("datum", "potential", "normal.gfc", "p.csv"):
        place = (0, row["lat"], row["h_m"])
        assert row["gravity_mgal"] == pytest.approx(boule.GRS80.normal_gravity(place), abs=0.002)
        assert row["potential_m2s2"] == pytest.approx(boule.GRS80.normal_gravity_potential(place), abs=0.002)
        assert row["height_anomaly_m"] == pytest.approx(7.45 / row["gravity_mgal"] * 1e5, abs=3e-4)


@pytest.mark.parametrize("lat", [0.3, 45, 68, 89.5])
def test_degree_2190_obeys_the_addition_theorem(lat):
    """A point mass on the equator has coefficients Pnm(0), in closed form. Its one degree is then Pn(cos ψ)."""
    n, m = 2190, np.arange(0, 2191, 2)
    logs = (special.gammaln(n - m + 1) + special.gammaln(n + m + 1)) / 2 - n * np.log(2)
    logs -= special.gammaln((n - m) / 2 + 1) + special.gammaln((n + m) / 2 + 1)
    cosines = np.zeros((n + 1, n + 1))
    cosines[m, n] = (-1.0) ** ((n - m) // 2) * np.sqrt(np.where(m, 2, 1) / (2 * n + 1)) * np.exp(logs)
    lon, cos, sin = np.array([0.0, 17.3]), np.cos(np.radians(lat)), np.sin(np.radians(lat))
    found = GravityModel(1, 1, cosines, 0 * cosines).along_parallel_m2s2(cos, sin, lon) - (7.292115e-5 * cos) ** 2 / 2
    assert found == pytest.approx(special.eval_legendre(n, cos * np.cos(np.radians(lon))), abs=1e-10)


def test_jgm3_matches_gfzs_grid(cli, shared_data):
    folder = shared_data / "gravity-models"
    lon, lat, theirs = np.loadtxt(
        (folder / "JGM3-potential.gdf").read_text().split("end_of_head")[1].splitlines()[1:]
    ).T
    Path("jgm3.gfc").write_text(
        (folder / "JGM3.gfc").read_text().replace("-0.484169548456e-03", repr(-0.484169548456e-03 + 4.17e-9))
    )
    Path("p.csv").write_text(as_csv([{"lat": a, "lon": b + 1e-13, "h_m": 0} for a, b in zip(lat, lon, strict=True)]))
    ours = np.array(
        [
            row["gravitational_m2s2"]
            for row in cli.json("datum", "potential", "jgm3.gfc", "p.csv", "--ellipsoid", "WGS84")
        ]
    )
    assert ours == pytest.approx(theirs, abs=1e-3, rel=0)
    assert "--model-tide-system" in cli.error("datum", "potential", "jgm3.gfc", "p.csv", "--tide-system", "mean-tide")
    Path("one.csv").write_text("lat,lon,h_m\n24.62675,-107.925916,0\n")
    [row] = cli.json("datum", "potential", folder / "EGM2008_120.gfc", "one.csv")
    assert row["height_anomaly_m"] == pytest.approx(-29.66, abs=2.5)  # GGM10 there, less what lies beyond degree 120


def test_a_model_that_is_cut_short_is_refused(cli):
    write_normal_field()
    Path("normal.gfc").write_text(Path("normal.gfc").read_text()[:-40])
    Path("p.csv").write_text("lat,lon,h_m\n45,10,0\n")
    assert "normal.gfc" in cli.error("datum", "potential", "normal.gfc", "p.csv")


@pytest.mark.parametrize("topography_m", [0, 0.5])
def test_a_simulated_sea_gives_its_w0(cli, topography_m):
    write_normal_field()
    lat, lon = np.mgrid[-79:80:2, 1:360:2].astype(float)
    level_m = (62636860.850 - W0 + 1.3019 * tide_m2s2(lat)) / boule.GRS80.normal_gravity((0, lat, 0)) * 1e5
    level_m += topography_m * np.kron(np.random.default_rng(9).normal(size=(16, 36)), np.ones((5, 5)))
    level_m[(lon < 60) & (lat > 0)] = -88.8888
    level_m[np.abs(lat) > 60] -= 2
    level_m[level_m < -80] = -88.8888
    Path("sea.gtx").write_bytes(struct.pack(">4d2i", -79, 1, 2, 2, *lat.shape) + level_m.astype(">f4").tobytes())
    found = cli.json("datum", "w0", "normal.gfc", "sea.gtx", "--ellipsoid", "GRS80")
    assert found["w0_m2s2"] == pytest.approx(W0, abs=0.01 + 2.5 * found["sigma_m2s2"], rel=0)
    assert found["sigma_m2s2"] == pytest.approx(9.8 * topography_m / 20, abs=0.03)
    wide = cli.json("datum", "w0", "normal.gfc", "sea.gtx", "--ellipsoid", "GRS80", "--south", "-80", "--north", "80")
    polar_share = (np.sin(np.radians(80)) - np.sin(np.radians(60))) / np.sin(np.radians(80))
    assert wide["w0_m2s2"] - found["w0_m2s2"] == pytest.approx(2 * 9.83 * polar_share, abs=0.03 + topography_m / 2)


def test_a_models_potential_and_its_height_anomaly_give_one_offset_in_any_tide_system(geodb):
    write_normal_field()
    Path("p.csv").write_text("code,lat,lon,h_m\nP,0,-80,10\n")
    offsets = []
    for system in ("tide-free", "zero-tide", "mean-tide"):
        [row] = geodb.json("datum", "potential", "normal.gfc", "p.csv", "--tide-system", system)
        row |= {"height_m": 9, "height_system": "normal", "vertical_datum": "A"}
        by_anomaly = row | {"potential_m2s2": "", "geoid_m": row["height_anomaly_m"]}
        settings = ["geoid_surface=quasigeoid", "geoid_w0_m2s2=IHRS", f"geoid_tide_system={system}"]
        for number, each in enumerate([row, by_anomaly]):
            geodb.load("datum-stations", as_csv([each]), network=(name := f"{system}{number}"))
            geodb("network", "set", name, *settings)
            offsets.append(geodb.json("adjust", name)["details"]["offsets"][0]["offset_m2s2"])
    assert np.ptp(offsets) < 0.001
