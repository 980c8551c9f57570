from pathlib import Path

import numpy as np
import pytest

from geodb.adjust.series import fit_trajectory, unexplained_step
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import enu_to_ecef, geodetic_to_ecef

WEEKS = 2010 + np.arange(312) * 7 / 365.25
VELOCITY = np.array([-0.01, 0.02, 0.003])


def flicker_and_white(rng, count):
    """By shaping a spectrum, which is not how the fit models it."""
    frequencies = np.fft.rfftfreq(8 * count)[1:, None]
    spectrum = (rng.normal(size=(len(frequencies), 3)) + 1j * rng.normal(size=(len(frequencies), 3))) / frequencies**0.5
    flicker = np.fft.irfft(np.vstack([np.zeros(3), spectrum]), axis=0)[:count]
    return 0.003 * flicker / flicker.std() + rng.normal(0, 0.001, (count, 3))


def test_the_velocitys_sigma_allows_for_correlated_noise():
    rng = np.random.default_rng(0)
    errors, white_errors = [], []
    for _ in range(25):
        series = VELOCITY * (WEEKS[:, None] - 2013) + flicker_and_white(rng, len(WEEKS))
        fit = fit_trajectory(WEEKS, series)
        errors += list((fit.values[1] - VELOCITY) / fit.sigmas[1])
        slope, covariance = np.polyfit(WEEKS - 2013, series, 1, cov=True)
        white_errors += list((slope[0] - VELOCITY) / np.sqrt(covariance[0, 0]))
    assert 0.7 < np.std(errors) < 1.25
    assert np.std(white_errors) > 3


def test_a_jump_needs_data_on_both_sides():
    with pytest.raises(GeodbError, match=r"jump at 2020\.0000"):
        fit_trajectory(WEEKS, np.zeros((len(WEEKS), 3)), [2020])


def test_from_weekly_files_to_a_station(geodb, sql):
    rng = np.random.default_rng(1)
    days = np.datetime64("2012-01-04") + 14 * np.arange(110)
    years = 2012 + (3.5 + 14 * np.arange(110)) / 365.25
    local = VELOCITY * (years[:, None] - 2014) + 0.005 * np.cos(2 * np.pi * years)[:, None] * [0, 0, 1]
    local += (years > 2014.5)[:, None] * np.array([0.1, 0, 0]) + rng.normal(0, 0.0005, local.shape)
    local[40] += 0.08
    origin = geodetic_to_ecef(20, -100, 1500)
    for day, (x, y, z) in zip(days, origin + enu_to_ecef(local, 20, -100), strict=True):
        Path(f"{day}.crd").write_text(
            f"LOCAL GEODETIC DATUM: IGb08   EPOCH: {day} 12:00:00\n\nNUM  STATION NAME    X (M)  Y (M)  Z (M)  FLAG\n\n"
            f"  1  NEW1 12345M001  {x:.5f} {y:.5f} {z:.5f}    A\n  2  OTHR            {x:.5f} {y:.5f} {z:.5f}    W\n"
        )
    files = sorted(Path().glob("*.crd"))
    assert "NEW1, OTHR" in geodb.error("station", "fit", *files)
    fit = geodb.json(
        "station", "fit", *files, "--station", "new1", "--jump", "2014.5", "--plot", "a.png", "--save", "s.csv"
    )
    assert [fit[axis]["velocity_m_yr"] for axis in ("east", "north", "up")] == pytest.approx(VELOCITY, abs=3e-4)
    assert (fit["up"]["annual_m"], fit["east"]["jumps_m"][0]) == pytest.approx((0.005, 0.1), abs=6e-4)
    assert (fit["outlier_count"], Path("a.png").read_bytes()[:4]) == (1, b"\x89PNG")
    geodb("import", "stations", "s.csv")
    for epoch, jump in [(2013, 0), (2016, 0.1)]:
        [found] = sql("SELECT x_m, y_m, z_m FROM geodb.stations_at(%s) WHERE code = 'NEW1'", epoch)
        expected = origin + enu_to_ecef(VELOCITY * (epoch - 2014) + [jump, 0, 0], 20, -100)
        assert tuple(found) == pytest.approx(expected, abs=0.001, rel=0)


def test_lhasa(geodb, shared_data):
    columns = np.loadtxt(shared_data / "gnss/LHAS.tenv3", skiprows=1, usecols=(2, 7, 8, 9, 10))
    plain = [np.polyfit(columns[:, 0], columns[:, at] + columns[:, at + 1], 1)[0] for at in (1, 3)]
    fit = geodb.json("station", "fit", shared_data / "gnss/LHAS.tenv3")
    assert [fit["east"]["velocity_m_yr"], fit["north"]["velocity_m_yr"]] == pytest.approx(plain, abs=5e-4)


def test_campaigns_get_no_seasons_and_a_missed_jump_is_dated():
    rng = np.random.default_rng(2)
    years = 2010.1 + np.arange(15) / 2
    fit = fit_trajectory(years, VELOCITY * years[:, None] % 1000 + rng.normal(0, 0.003, (15, 3)))
    assert (fit.seasonal, fit.values[1]) == (False, pytest.approx(VELOCITY, abs=0.001))
    noise = flicker_and_white(rng, len(WEEKS))
    assert unexplained_step(WEEKS, noise) is None
    assert unexplained_step(WEEKS, noise + 0.05 * (WEEKS[:, None] > 2012.5)) == pytest.approx((2012.5, 0.05), abs=0.02)
