import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio

from geodb.errors import GeodbError
from geodb.formats.grids.rates import read_rate_grid
from geodb.formats.options import ReadOptions
from tests.dems import write_dem

SINKING = -np.arange(1.0, 13).reshape(3, 4) * 10  # from the north-west


def raster(values=SINKING, name="map.tif", **more):
    return write_dem(name, values, -99.2, 19.5, 0.01, **more)


def read(path, **options):
    return read_rate_grid(Path(path).read_bytes(), path, ReadOptions(**options))


def refusal(path, **options):
    with pytest.raises(GeodbError) as caught:
        read(path, **options)
    return str(caught.value)


def as_in_file(layer):
    return layer[1:-1, 1:-1][::-1]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_unit_is_stated_or_given_and_never_guessed():
    assert "--rate-unit" in refusal(raster())
    assert as_in_file(read(raster(), rate_unit="cm/yr").rates_m_yr) == pytest.approx(SINKING / 100)
    assert "Check its unit" in refusal(raster(), rate_unit="m/yr")
    assert as_in_file(read(raster(unit="mm/year")).rates_m_yr) == pytest.approx(SINKING / 1000)
    assert "its own unit" in refusal(raster(unit="mm/year"), rate_unit="cm/yr")


def test_a_map_of_positive_subsidence_needs_its_sign_which_is_said_back():
    assert "--positive" in refusal(raster(-SINKING), rate_unit="mm/yr")
    grid = read(raster(-SINKING), rate_unit="mm/yr", positive="down")
    assert as_in_file(grid.rates_m_yr) == pytest.approx(SINKING / 1000)
    assert "the ground sinks by up to 120.0 mm a year" in str(grid.notes[0])


def test_a_line_of_sight_needs_its_angle():
    assert "--incidence-deg" in refusal(raster(name="S1_LOS_asc.tif", unit="mm/yr"))
    grid = read("S1_LOS_asc.tif", incidence_deg=60)
    assert as_in_file(grid.rates_m_yr) == pytest.approx(SINKING / 500)


def test_sigmas_come_from_a_named_band_or_a_second_file_or_are_said_to_be_assumed():
    with rasterio.open(raster()) as one, rasterio.open("two.tif", "w", **one.profile | {"count": 2}) as two:
        two.write(np.array([SINKING, np.full((3, 4), 4)]))
    assert "--sigma-band" in refusal("two.tif", rate_unit="mm/yr")
    assert as_in_file(read("two.tif", rate_unit="mm/yr", sigma_band=2).sigmas_m_yr) == pytest.approx(0.004)
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.write(raster(np.full((3, 4), 3), "velocityStd.tif"))
        archive.write(raster(name="velocity.tif"))
    assert as_in_file(read("both.zip", rate_unit="mm/yr").sigmas_m_yr) == pytest.approx(0.003)
    assumed = read("map.tif", rate_unit="mm/yr")
    assert as_in_file(assumed.sigmas_m_yr)[2, 3] == pytest.approx(0.013)
    assert [each.code for each in assumed.warnings] == ["rate-grid.usual-sigma"]


def test_a_filling_of_zeros_is_not_stable_ground():
    values = np.random.default_rng(1).normal(-50, 5, (20, 20))
    values[:5], values[7, 7] = 0, -9999
    assert np.isnan(as_in_file(read(raster(values), rate_unit="mm/yr").rates_m_yr)).sum() == 101


def test_scattered_points_are_averaged_only_when_asked():
    Path("points.csv").write_text(
        "lat,lon,vel (cm/yr)\n19,-99,-1\n19.0001,-99.0003,-3\n19.0093,-99,-5\n19.02,-99.01,-7"
    )
    assert "--cell-m" in refusal("points.csv")
    rates = read("points.csv", cell_m=1000).rates_m_yr
    assert rates[~np.isnan(rates)] == pytest.approx([-0.02, -0.05, -0.07])
