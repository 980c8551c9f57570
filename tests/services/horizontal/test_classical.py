import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from scipy.spatial import Delaunay

from tests.small_networks import plane_rows
from tests.tables import as_csv

CLARKE = Geodesic(6378206.4, 1 - 6356583.8 / 6378206.4)
COLUMNS = dict.fromkeys(["from", "to", "direction_deg", "azimuth_deg", "distance_m", "sigma_arcsec", "sigma_mm"], "")


def triangulation(noise=1.0, chain_length=176, total=1941):
    """A chain of triangles over 2,200 km, with rounds of directions at its middle stations."""
    random = np.random.default_rng(3)
    along, across = np.divmod(np.arange(3 * chain_length - 1), 3)
    lat = 16 + 0.085 * along + random.uniform(-0.02, 0.02, len(along))
    lon = -98 - 0.08 * along + 0.12 * across + random.uniform(-0.02, 0.02, len(along))
    triangles = Delaunay(np.column_stack([along + 0.01 * across**2, across])).simplices
    sides = {(a, b) for each in triangles.tolist() for a in each for b in each if a != b and abs(a - b) <= 4}
    rows = []

    def observe(start, end, column, sigma, turn_deg=0.0):
        line = CLARKE.Inverse(lat[start], lon[start], lat[end], lon[end])
        if column == "distance_m":
            values = {column: line["s12"] + noise * random.normal() * sigma / 1000, "sigma_mm": sigma}
        else:
            value = (line["azi1"] - turn_deg + noise * random.normal() * sigma / 3600) % 360
            values = {column: value, "sigma_arcsec": sigma}
        rows.append(
            COLUMNS
            | {"from": f"T{start}", "to": f"T{end}", "section": "south" if start < len(lat) / 2 else "north"}
            | values
        )

    for start in np.flatnonzero(across == 1):
        turn_deg = random.uniform(0, 360)
        for end in sorted(end for at, end in sides if at == start):
            observe(start, end, "direction_deg", 0.5, turn_deg)
    for start in range(1, len(lat) - 3, 33):
        observe(start, start + 3, "azimuth_deg", 1.0)
    needed = [(start, end) for start, end in sorted(sides) if across[start] == 1 and end - start in (-1, 1, 3)]
    spare = [(start, end) for start, end in sorted(sides) if end - start == 3 and across[start] != 1]
    for start, end in [*needed, *spare][: total - len(rows)]:
        observe(start, end, "distance_m", 30)
    return rows, lat, lon


def control(lat, lon, stations, sigma_m=""):
    random = np.random.default_rng(4)
    moved = [
        CLARKE.Direct(lat[at], lon[at], random.uniform(0, 360), (sigma_m or 0) * random.rayleigh()) for at in stations
    ]
    return as_csv(
        [
            {"vertex": f"T{at}", "lat": end["lat2"], "lon": end["lon2"], "frame": "NAD27", "sigma_m": sigma_m}
            for at, end in zip(stations, moved, strict=True)
        ]
    )


def misses(sql, lat, lon):
    """Each point's distance from the truth, and its semimajor axis."""
    rows = sql("SELECT * FROM geodb.adjusted_position WHERE version = (SELECT max(version) FROM geodb.solution)")
    at = [int(row.vertex[1:]) for row in rows]
    apart_m = [CLARKE.Inverse(lat[i], lon[i], row.lat_deg, row.lon_deg)["s12"] for i, row in zip(at, rows, strict=True)]
    return np.array(apart_m), np.array([row.semimajor_m for row in rows])


def test_exact_observations_of_the_thesis_size_give_the_truth_from_one_fixed_point(geodb, sql):
    rows, lat, lon = triangulation(noise=0)
    geodb.load("classical", as_csv(rows))
    geodb.load("control", control(lat, lon, [1]))
    summary = geodb.json("adjust", "net")
    assert (summary["vertex_count"], summary["observation_count"]) == (527, 1941)
    assert misses(sql, lat, lon)[0].max() < 1e-4


def test_noisy_ones_with_weighted_satellite_stations_give_it_within_their_ellipses(geodb, sql):
    rows, lat, lon = triangulation()
    geodb.load("classical", as_csv(rows))
    geodb.load("control", control(lat, lon, range(1, 527, 75), sigma_m=0.5))
    assert geodb.json("adjust", "net")["sigma0"] == pytest.approx(1, abs=0.1)
    apart_m, axes_m = misses(sql, lat, lon)
    assert (apart_m < 3.5 * axes_m).all()
    assert 0.5 < np.sqrt(np.mean((apart_m / axes_m) ** 2)) < 2
    geodb("solution", "verify", "net")


def test_a_section_with_optimistic_sigmas_gets_its_factor(geodb):
    rows, lat, lon = triangulation()
    for row in rows:
        for name in ("sigma_mm", "sigma_arcsec"):
            row[name] = row[name] and row[name] / (3 if row["section"] == "north" else 1)
    geodb.load("classical", as_csv(rows))
    geodb.load("control", control(lat, lon, [1]))
    groups = geodb.json("adjust", "net", "--set", "variance_components=section")["details"]["variance_components"]
    assert {each["group"]: each["sigma_factor"] for each in groups} == pytest.approx({"north": 3, "south": 1}, rel=0.15)


def test_a_free_network_on_the_ellipsoid_has_the_residuals_of_a_least_constrained_one(geodb):
    rows, lat, lon = triangulation(chain_length=12)
    geodb.load("classical", as_csv(rows))
    geodb.load("control", control(lat, lon, [1]))
    held, free = geodb.json("adjust", "net"), geodb.json("adjust", "net", "--set", "constraint=free")
    assert (free["dof"], free["sigma0"]) == (held["dof"], pytest.approx(held["sigma0"], rel=1e-3))


def test_a_blunder_in_a_plane_is_named_and_rejected(geodb, sql):
    rows = plane_rows()
    rows[5]["distance_m"] += 0.1
    geodb.load("classical", as_csv(rows))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,1000,0")
    [blunder] = geodb.json("check", "net")["blunders"]
    assert "distance B to C (classical.csv:7) is 0.1000" in blunder["description"]
    geodb("adjust", "net", "--set", "robust=true")
    assert sql("SELECT x_m, y_m FROM geodb.adjusted_position WHERE vertex = 'C'")[0] == pytest.approx(
        (1000, 900), abs=1e-5
    )


def test_what_cannot_be_adjusted_names_its_stations(geodb):
    lone = COLUMNS | {"from": "A", "to": "LONE", "distance_m": 50}
    geodb.load("classical", as_csv([COLUMNS | row for row in plane_rows()] + [lone]))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,1000,0")
    assert "LONE" in geodb.error("adjust", "net")


def test_distances_that_cannot_meet_do_not_converge_and_blame_their_point(geodb):
    text = """<gama-local><network><points-observations distance-stdev="2">
        <point id="A" x="0" y="0" fix="xy"/><point id="B" x="100" y="0" fix="xy"/>
        <point id="FAR" x="50" y="30" adj="xy"/>
        <obs from="FAR"><distance to="A" val="20"/><distance to="B" val="30"/></obs>
        </points-observations></network></gama-local>"""
    geodb.load("gama", text, file="a.gkf")
    error = geodb.error("adjust", "net")
    assert "does not converge" in error
    assert "FAR" in error


@pytest.mark.parametrize("side", [1, -1])
def test_azimuths_tell_a_free_trilateration_from_its_mirror_image(geodb, side):
    rows = []
    for row in plane_rows():
        azimuth = side * row["direction_deg"] % 360 if row["from"] == "A" and row["to"] in "BC" else ""
        rows.append({name: row[name] for name in ("from", "to", "distance_m")} | {"azimuth_deg": azimuth})
    geodb.load("classical", as_csv(rows))
    assert geodb.json("adjust", "net", "--set", "constraint=free")["sigma0"] < 1e-4
    assert "Name the unit" in geodb.error("observation", "correct", "1", "observed=1", "--reason", "x")
