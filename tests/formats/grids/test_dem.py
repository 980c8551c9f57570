import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.grids.dem import read_dem
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import read_bytes
from tests.advice import options_in
from tests.dems import write_dem

SLOPE = 1000.0 + 10 * np.arange(20) + 100 * np.arange(20)[:, None]  # rises to the east, and faster to the south


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path, **options):
    return read_dem(read_bytes(Path(path)), path, ReadOptions(**options))


def height_at(dem, lat_deg, lon_deg):
    row, column = (lat_deg - dem.south_deg) / dem.lat_step_deg, (lon_deg - dem.west_deg) % 360 / dem.lon_step_deg
    return dem.heights_m[round(row), round(column)]


@pytest.mark.parametrize(
    ("name", "driver"), [("a.tif", "GTiff"), ("a.bil", "EHdr"), ("a.asc", "AAIGrid"), ("a.img", "HFA")]
)
def test_a_raster_keeps_its_nodes_with_or_without_side_files(name, driver):
    dem = read(write_dem(name, SLOPE, 260, 20, 0.01, driver=driver))
    assert height_at(dem, 19.975, -99.965) == 1230
    assert (dem.south_deg, dem.west_deg) == pytest.approx((19.795, -100.005))


def test_a_zipped_srtm_tile_is_placed_by_its_name():
    heights = np.full((1201, 1201), 700, ">i2")
    heights[0, 0], heights[500:600, 500:600] = 900, -32768
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("S05W075.hgt", heights.tobytes())
    dem = read_dem(packed.getvalue(), "S05W075.hgt.zip", ReadOptions())
    assert height_at(dem, -4, -75) == 900
    assert np.isnan(height_at(dem, -4.45, -74.55))


def test_a_projected_raster_may_cross_the_antimeridian():
    dem = read(write_dem("a.tif", SLOPE, 810_000, 8_130_000, 1000, "EPSG:32760"))
    assert 1000 < height_at(dem, -16.98, 179.97) < height_at(dem, -16.98, -179.95) < 3100


@pytest.mark.parametrize("mark", [-9999, -32768, 32767, -3.4e38])
def test_an_undeclared_void_is_neither_sea_nor_mountain(mark):
    path = write_dem("a.tif", np.where(np.arange(20) < 8, mark, SLOPE / 10), -100, 20, 0.01)
    assert np.isnan(height_at(dem := read(path), 19.9, -99.98))
    assert "40.0% of the cells are void" in str(dem.warnings[0])
    assert height_at(read(path, void_is_sea=True), 19.9, -99.98) == 0


def test_zeros_around_a_clipped_model_are_void_and_its_real_sea_stays():
    heights = np.zeros((60, 60))
    heights[10:50, 10:50] = 5 + 40 * np.arange(40)  # a beach in the west, and 1,565 m at the border in the east
    dem = read(write_dem("a.tif", heights, -100, 20, 0.001))
    assert height_at(dem, 19.97, -99.995) == 0
    assert np.isnan(height_at(dem, 19.97, -99.945))
    assert "Zeros that border high ground" in str(dem.warnings[0])


def test_a_coast_with_one_cliff_and_a_sheet_of_open_sea_are_sound():
    heights = np.tile(10.0 * (np.arange(60) - 30).clip(0), (60, 1))
    assert not read(write_dem("sea.tif", 0 * heights, -100, 20, 0.001)).heights_m.any()
    heights[20:23, 31:] = 400
    dem = read(write_dem("a.tif", heights, -100, 20, 0.001))
    assert (np.isnan(dem.heights_m).any(), dem.warnings) == (False, [])


def test_a_void_among_mountains_never_becomes_a_pit_down_to_the_sea():
    heights = np.tile(40.0 * (np.arange(60) - 10), (60, 1))
    heights[20:30, 40:50] = np.nan
    assert "--void-is-sea" not in str(read(write_dem("inland.tif", heights[:, 11:], -100, 20, 0.001)).warnings[0])
    heights[:, :11] = np.nan
    assert ["--void-is-sea"] in options_in(str(read(write_dem("a.tif", heights, -100, 20, 0.001)).warnings[0]))
    dem = read("a.tif", void_is_sea=True)
    assert height_at(dem, 19.975, -99.995) == 0
    assert np.isnan(height_at(dem, 19.975, -99.955))
    assert "stay void: 100 cells" in str(dem.warnings[0])


def test_the_floor_of_the_sea_counts_as_its_surface():
    dem = read(write_dem("a.tif", SLOPE - 2000, -100, 20, 0.01))
    assert (dem.heights_m.min(), dem.warnings[0].code) == (0, "terrain.below-the-sea")


def test_feet_come_from_the_band_or_the_vertical_system_and_are_never_guessed_from_the_map():
    assert read(write_dem("a.tif", SLOPE, -100, 20, 0.01, unit="ft")).heights_m.min() == pytest.approx(304.8)
    assert read(write_dem("b.tif", SLOPE, -100, 35, 0.01, "EPSG:4269+6360")).heights_m.min() == pytest.approx(304.8006)
    with pytest.raises(FileError, match="--height-unit"):
        read(write_dem("c.tif", SLOPE, 6e6, 2e6, 300, "EPSG:2227"))
    assert np.nanmax(read("c.tif", height_unit="us-ft").heights_m) == pytest.approx(942, abs=15)
    with pytest.raises(FileError, match="its own unit"):
        read("a.tif", height_unit="m")


def test_a_raster_with_no_system_needs_one_that_fits():
    path = write_dem("a.tif", SLOPE, 500_000, 2_200_000, 100, None)
    with pytest.raises(FileError, match="--crs"):
        read(path)
    with pytest.raises(FileError, match="on the Earth"):
        read(path, crs="EPSG:4326")
    assert read(path, crs="EPSG:32614").west_deg == pytest.approx(-99, abs=0.002)


def test_what_is_no_elevation_model_is_refused():
    whole = Path(write_dem("a.tif", SLOPE, -100, 20, 0.01)).read_bytes()
    write_dem("geoid.tif", SLOPE / 1000 - 30, -100, 20, 0.1)
    write_dem("shade.tif", SLOPE / 20, -100, 20, 0.01, dtype="uint8")
    Path("cut.tif").write_bytes(whole[:-500])
    Path("empty.tif").write_bytes(b"")
    Path("a.vrt").write_text('<VRTDataset rasterXSize="2" rasterYSize="2"><VRTRasterBand band="1"/></VRTDataset>')
    causes = {"geoid.tif": "geoid", "shade.tif": "picture", "cut.tif": "damaged", "empty.tif": "", "a.vrt": "sheets"}
    for name, cause in causes.items():
        with pytest.raises(FileError, match=cause or None):
            read(name)
