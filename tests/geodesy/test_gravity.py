import numpy as np
import pytest

from geodb.formats.gravity.gravimeter import read_readings
from geodb.formats.options import ReadOptions
from geodb.geodesy.gravity import bouguer_anomaly_mgal, needed_gravity_sigma_mgal, normal_pressure_hpa
from geodb.geodesy.tides import tide_correction_mgal
from geodb.services.gravity.tide_check import middle_times


def test_the_tide_matches_every_meters_own(shared_data):
    dumps = [*shared_data.glob("gravity/cg[56]/*"), *shared_data.glob("gravity/*/cg5.txt")]
    assert len(dumps) == 14
    for path in dumps:
        table = read_readings(path.read_bytes(), path.name, ReadOptions())
        ours = tide_correction_mgal(middle_times(table.columns), table["lat"], table["lon"])
        assert np.sqrt(np.mean((ours - table["tide_mgal"]) ** 2)) < 0.002, path.name


def test_the_tide_against_a_harmonic_model(shared_data):
    rows = [line.split() for line in (shared_data / "gravity/tide/n221005b.TSF").read_text().splitlines()]
    rows = [row for row in rows if len(row) == 8]
    utc = np.array([f"{'-'.join(row[:3])}T{':'.join(row[3:6])}" for row in rows], dtype="datetime64[s]")
    signal_mgal = np.array([float(row[6]) for row in rows]) * 1e-4
    assert np.abs(tide_correction_mgal(utc, 46.8677, 11.0253) + signal_mgal).max() < 0.004


def test_the_tides_mean_is_the_permanent_tide():
    """−30.4 + 91.2 sin²φ µGal in gravity on a rigid Earth."""
    utc = np.datetime64("2000-01-01") + np.arange(0, 163_000 * 60, 97).astype("timedelta64[m]")
    means = [1000 * tide_correction_mgal(utc, lat, -100).mean() / 1.16 for lat in (0, 90)]
    assert means == pytest.approx([30.4, -60.8], abs=0.4)


def test_printed_figures():
    assert bouguer_anomaly_mgal(980619.9203, 45, 1000) == pytest.approx(196.7, abs=1e-3)
    assert needed_gravity_sigma_mgal(np.array([10, 30, 70, 2000]), np.ones(4)).round().tolist() == [400, 133, 57, 2]
    assert normal_pressure_hpa(np.array([1630.83])) == pytest.approx(832.07, abs=0.02)
