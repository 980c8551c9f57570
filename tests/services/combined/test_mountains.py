import numpy as np
import psycopg
import pytest

from tests import mountains
from tests.mountains import CODES, GEOID_M, PAIRS, TRUTH, XYZ_M


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def sights(pairs=PAIRS):
    rows = [
        (
            CODES[at],
            CODES[to],
            mountains.direction_deg(at, to),
            *mountains.sight(at, to)[:2],
            *mountains.set_up_m(at, to),
        )
        for at, to in pairs
    ]
    header = "from,to,direction_deg,slope_distance_m,zenith_deg,instrument_height_m,target_height_m"
    return csv(f"{header},refraction,sigma_arcsec,sigma_mm", [(*row, mountains.REFRACTION, 1, 3) for row in rows])


def control(*held):
    rows = [(CODES[at], *TRUTH[at, :2], TRUTH[at, 2] + 7 * ("u" not in own), own) for at, own in enumerate(held)]
    return csv("vertex,lat,lon,h_m,held_components", rows)


def deflections(sigma_arcsec=0):
    rows = zip(CODES, mountains.XI_ARCSEC, mountains.ETA_ARCSEC, GEOID_M, [sigma_arcsec] * 6, [0] * 6, strict=True)
    return csv("vertex,xi_arcsec,eta_arcsec,geoid_m,sigma_arcsec,sigma_geoid_m", rows)


def adjusted(geodb, sql):
    """The worst misses in plan and in height, and what was printed."""
    printed = geodb("adjust", "net")
    query = "SELECT DISTINCT ON (vertex) * FROM geodb.adjusted_position ORDER BY vertex, version DESC"
    found = {row.vertex: (row.lat_deg, row.lon_deg, row.h_m) for row in sql(query)}
    misses_m = mountains.misses_m(*np.array([found[code] for code in CODES], dtype=float).T)
    return *np.max(misses_m, axis=1), printed.out + printed.err


def test_a_mountain_network_misses_without_its_deflections_and_recovers_its_truth_with_them(geodb, sql):
    geodb.load("classical", sights())
    geodb.load("control", control("enu", "en"))
    _, in_height_m, printed = adjusted(geodb, sql)
    assert in_height_m > 0.05
    assert "deflection" in printed
    geodb.load("deflections", deflections())
    assert max(adjusted(geodb, sql)[:2]) < 1e-4
    geodb("solution", "verify", "net@2")


@pytest.mark.sweep
def test_astronomic_observations_stand_in_for_the_deflections(geodb, sql):
    geodb.load("classical", sights())
    rows = [(code, *mountains.astronomic_deg(at), 0.01) for at, code in enumerate(CODES)]
    geodb.load("classical", csv("station,astronomic_lat,astronomic_lon,sigma_arcsec", rows), file="stars.csv")
    geodb.load("control", control("enu", "en"))
    assert max(adjusted(geodb, sql)[:2]) < 0.002


@pytest.mark.sweep
def test_directions_take_their_deflections_with_no_zenith_angle(geodb, sql):
    geodb.load("classical", sights().replace("slope_distance_m,zenith_deg", "one,other"))
    held = ["enu", "enu", "u", "u", "u", "u"]
    geodb.load("control", control(*held))
    geodb.load("deflections", deflections())
    assert adjusted(geodb, sql)[0] < 1e-4


@pytest.mark.sweep
def test_baselines_take_partial_control(geodb, sql):
    rows = [(CODES[at], CODES[to], *(XYZ_M[to] - XYZ_M[at]), "2010-01-01") for at, to in PAIRS if at < to]
    geodb.load("baselines", csv("from,to,dx_m,dy_m,dz_m,date", rows))
    geodb.load("control", control("en", "u"))
    assert max(adjusted(geodb, sql)[:2]) < 1e-4


@pytest.mark.sweep
def test_a_line_of_trigonometric_leveling_needs_only_rough_positions(geodb, sql):
    pairs = [(at, to) for at, to in PAIRS if abs(at - to) == 1]
    geodb.load("classical", sights(pairs).replace("direction_deg", "unread"))
    rough = [(code, *(TRUTH[at, :2] + 2e-5 * (-1) ** at), "", "en", 10) for at, code in enumerate(CODES)]
    geodb.load(
        "control", csv("vertex,lat,lon,h_m,held_components,sigma_m", [(CODES[0], *TRUTH[0], "", ""), *rough[1:]])
    )
    geodb.load("deflections", deflections())
    assert adjusted(geodb, sql)[1] < 0.002


@pytest.mark.sweep
def test_a_sight_and_a_deflection_are_corrected_in_their_units_and_survive_a_merge(geodb, sql):
    geodb.load("classical", sights([(0, 1)]))
    geodb.load("deflections", deflections())
    zenith = sql.value("SELECT observation_id FROM geodb.classical_observation WHERE kind = 'zenith_angle'")
    correct = "SELECT geodb.correct_observation(%s, %s, 'misread')"
    with pytest.raises(psycopg.Error, match="Name the unit"):
        sql(correct, zenith, '{"observed_m": 90}')
    sql(correct, zenith, '{"observed_gon": 90, "target_height_m": 2}')
    sql(correct, sql.value("SELECT observation_id FROM geodb.plumb_line WHERE vertex = 'PICO'"), '{"xi_arcsec": 5}')
    geodb.load("vertices", "code,lat,lon\nPICO-2,19.03,-98.64")
    sql("SELECT geodb.merge_vertices(duplicate => 'PICO', kept => 'PICO-2', reason => 'one mark')")
    query = (
        "SELECT to_vertex, observed, instrument_height_m, target_height_m, refraction FROM geodb.classical_observation"
    )
    assert sql(f"{query} WHERE observation_id = %s", zenith) == [("PICO-2", 81, 1.4, 2, 0.13)]
    assert sql("SELECT xi_arcsec, eta_arcsec FROM geodb.plumb_line WHERE vertex = 'PICO-2'") == [(5, 9)]
    assert (
        "already" in geodb.load("deflections", "vertex,xi_arcsec,eta_arcsec\nLOMA,1,2", file="again.csv", status=1).err
    )
