"""Interpolated gravity among mountains of prisms, also with a poor model and other rock. -s prints the figures."""

import time

import numpy as np
import pytest

from tests.dems import Mountains, as_csv
from tests.services.gravity.test_terrain import interpolated


@pytest.mark.parametrize(("coarser", "noise_m", "density_kg_m3"), [(1, 0, 2670), (2, 5, 2400)])
def test_terrain_cuts_the_error_and_the_sigmas_hold(geodb, sql, coarser, noise_m, density_kg_m3):
    model = Mountains(2, cells=500, cell_m=125)
    stations = model.stations(350, 10_000, density_kg_m3)
    known, wanted = stations[:100], stations[100:]
    geodb.load("gravity", as_csv(known))
    before = interpolated(geodb, wanted)
    geodb("import", "dem", model.write("range.tif", coarser, noise_m))
    after = interpolated(geodb, wanted)
    rms_mgal = [np.sqrt(np.mean((each[0] - wanted[:, 3]) ** 2)) for each in (before, after)]
    covered = [np.mean(np.abs(each[0] - wanted[:, 3]) < 1.96 * each[1]) for each in (before, after)]
    start_s = time.perf_counter()
    mean_mgal = sql.value("SELECT avg(terrain_correction_mgal) FROM geodb.gravity_anomaly")
    print(f"RMS {rms_mgal}, covered {covered}, mean correction {mean_mgal}, SQL {time.perf_counter() - start_s:.2f} s")
    assert rms_mgal[1] < 0.7 * rms_mgal[0]
    assert covered[1] > 0.9


def test_the_sigmas_of_a_short_radius_hold_on_ridges_with_gravity_only_in_the_valleys(geodb):
    model = Mountains(5, cells=500, cell_m=125)
    stations = model.stations(500, 10_000)
    stations = stations[np.argsort(stations[:, 2])]
    known, wanted = stations[:200:2], stations[300::2]
    geodb.load("gravity", as_csv(known))
    geodb("import", "dem", model.write("range.tif"))
    covered, rms_mgal = [], []
    for each_km in (0, 5):
        gravity, sigma, _ = interpolated(geodb, wanted, "--terrain-radius-km", each_km)
        covered.append(np.mean(np.abs(gravity - wanted[:, 3]) < 1.96 * sigma))
        rms_mgal.append(np.sqrt(np.mean((gravity - wanted[:, 3]) ** 2)))
    print(f"RMS {rms_mgal}, covered {covered}")
    assert covered[1] > 0.9
