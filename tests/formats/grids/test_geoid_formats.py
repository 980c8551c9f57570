"""Each grid holds a plane, so a node that is misplaced has the wrong height."""

import struct
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from scipy.interpolate import RegularGridInterpolator

from geodb.errors import FileError
from geodb.formats.grids.geoids import read_height_grid
from tests.advice import option_in

NORTH_UP = rasterio.Affine(0.5, 0, -100.25, 0, -0.5, 22.25)


def plane_m(lat, lon):
    return -30 + 3 * (lat - 20) + (lon + 100)


def read(data, file="grid", **options):
    return read_height_grid(data, file, **options)


def refusal(data, file="grid"):
    with pytest.raises(FileError) as refused:
        read(data, file)
    return str(refused.value)


def height_m(grid, lat, lon):
    return RegularGridInterpolator((grid.lat_deg, grid.lon_deg), grid.heights_m.astype(float))((lat, lon))


def assert_plane(grid, tolerance_m=1e-4):
    assert np.abs(grid.heights_m - plane_m(grid.lat_deg[:, None], grid.lon_deg)).max() < tolerance_m


def isg(rows, step_deg=1 / 60, *, columns=4, edges=True, version="1.0", angle="{:10.4f}".format, **more):
    lat, lon = 15 + step_deg * np.arange(rows), -100 + step_deg * np.arange(columns)
    margin = step_deg / 2 * edges
    limits = {"lat min": lat[0] - margin, "lat max": lat[-1] + margin, "lon min": lon[0] - margin}
    limits |= {"lon max": lon[-1] + margin, "delta lat": step_deg, "delta lon": step_deg}
    header = {key.replace("_", " "): value for key, value in more.items()}
    header |= {key: angle(value) for key, value in limits.items()}
    header |= {"nrows": rows, "ncols": columns, "ISG format": version}
    values = plane_m(lat[::-1, None], lon) / (0.3048 if more.get("data_units") == "feet" else 1)
    lines = ["begin_of_head ==", *(f"{key:<14} = {value}" for key, value in header.items()), "end_of_head =="]
    return "\n".join(lines + [" ".join(map("{:.5f}".format, row)) for row in values]).encode()


def dms(degrees):
    seconds = round(abs(degrees) * 3600)
    return f"{'-' if degrees < 0 else ''}{seconds // 3600}°{seconds // 60 % 60:02}'{seconds % 60:02}\""


@pytest.mark.parametrize("edges", [True, False])
@pytest.mark.parametrize("step_deg", [1 / 120, 1 / 60, 0.025, 1 / 30])
@pytest.mark.parametrize(
    ("version", "angle"), [("1.0", "{:.4f}".format), ("2.0", "{:.6f}".format), ("2.0", dms)], ids=["1", "2", "dms"]
)
def test_isg_nodes_are_exact_whatever_the_rounding_of_the_step(edges, step_deg, version, angle):
    for rows in (4, 251, 501, 601, 1141):
        grid = read(isg(rows, step_deg, edges=edges, version=version, angle=angle))
        assert grid.lat_deg[[0, -1]] == pytest.approx([15, 15 + (rows - 1) * step_deg], abs=1e-9)
        assert_plane(grid)


def test_isg_1_has_edges_where_its_step_is_no_round_number():
    assert_plane(read(isg(700, 0.016677, columns=4)), tolerance_m=3e-4)


def test_isg_is_placed_as_gdal_places_it():
    Path("a.isg").write_bytes(isg(61, model_name="a", nodata=-9999))
    grid = read(Path("a.isg").read_bytes())
    with rasterio.open("a.isg") as raster:
        assert raster.xy(60, 0) == pytest.approx((grid.west_deg, grid.south_deg), abs=1e-4)


@pytest.mark.parametrize("dashes", ["-", "--", "---", "", "N/A"])
def test_dashes_in_an_isg_header_state_nothing(dashes):
    assert read(isg(4, reference=dashes, data_type=dashes, model_name=dashes, units=dashes)).stated == {}


def test_isg_in_feet_is_converted():
    assert_plane(read(isg(4, data_units="feet")))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (isg(4, EPSG_code=4230), "old datum"),
        (isg(4, ref_frame="SAD69"), "old datum"),
        (isg(4, coord_units="meters"), "coord units"),
        (isg(40).replace(b"= 40", b"= 43"), "nrows does not fit"),
        (isg(40)[:-40], "40 by 4 values"),
    ],
    ids=["code", "frame", "units", "count", "cut"],
)
def test_an_isg_that_cannot_be_placed_is_refused(data, cause):
    assert cause in refusal(data)


def geotiff(transform=NORTH_UP, crs="EPSG:4326", *, point=False, scale=1, offset=0, unit=None, meters=1, bands=("",)):
    column, row = np.meshgrid(np.arange(4) + 0.5, np.arange(5) + 0.5)
    lon, lat = transform.c + transform.a * column, transform.f + transform.e * row
    stored = (plane_m(lat, lon) / meters - offset) / scale
    kind = "float32" if scale == 1 else "int32"
    with rasterio.open("g.tif", "w", "GTiff", 4, 5, len(bands), crs, transform, kind) as out:
        out.write(stored if scale == 1 else stored.round(), len(bands))
        out.update_tags(AREA_OR_POINT="Point" if point else "Area")
        out.scales, out.offsets, out.descriptions = [scale] * len(bands), [offset] * len(bands), bands
        if unit:
            out.units = [unit]
    return Path("g.tif").read_bytes()


def projs_height_m(lat, lon):
    pipeline = f"+proj=vgridshift +grids={Path('g.tif').resolve()} +multiplier=1"
    return Transformer.from_pipeline(pipeline).transform(lon, lat, 0)[2]


@pytest.mark.parametrize("point", [False, True])
@pytest.mark.parametrize("packing", [{}, {"scale": 0.001, "offset": -20}])
def test_a_geotiff_gives_projs_heights(point, packing):
    grid = read(geotiff(point=point, **packing))
    assert_plane(grid)
    assert height_m(grid, 21.1, -99.2) == pytest.approx(projs_height_m(21.1, -99.2), abs=1e-5)


@pytest.mark.parametrize("point", [False, True])
def test_a_negative_pixel_height_runs_from_the_south_as_in_proj(point):
    upright, flipped = struct.pack("<2d", 0.5, 0.5), struct.pack("<2d", 0.5, -0.5)
    Path("g.tif").write_bytes(data := geotiff(point=point).replace(upright, flipped))
    grid = read(data)
    assert height_m(grid, 23.1, -99.2) == pytest.approx(projs_height_m(23.1, -99.2), abs=1e-5)
    assert [each.code for each in grid.warnings] == ["grid-file.bottom-up"]


@pytest.mark.parametrize(
    "form",
    [
        {"transform": rasterio.Affine(0.5, 0, -100, 0, 0.5, 20)},
        {"transform": rasterio.Affine(-0.5, 0, -100, 0, -0.5, 20)},
        {"unit": "cm", "meters": 0.01},
        {"unit": "US survey foot", "meters": 1200 / 3937},
        {"crs": "EPSG:4269+6360", "meters": 1200 / 3937},
        {"crs": "EPSG:4979"},
        {"crs": "EPSG:6365"},
        {"bands": ("accuracy", "geoid_undulation")},
    ],
    ids=str,
)
def test_other_forms_of_a_geotiff_give_the_same_heights(form):
    assert_plane(read(geotiff(**form)))


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        *(({"crs": f"EPSG:{code}"}, "old datum") for code in (4618, 4248, 4284, 4267, 4322)),
        ({"crs": "EPSG:4121", "transform": rasterio.Affine(0.5, 0, 22, 0, -0.5, 40)}, "old datum"),
        ({"crs": "EPSG:4807"}, "degrees from Greenwich"),
        ({"crs": "+proj=longlat +ellps=GRS80 +pm=paris"}, "degrees from Greenwich"),
        ({"crs": "EPSG:32614"}, "latitude and longitude"),
        ({"unit": "mGal"}, "in mGal"),
        ({"bands": ("a", "b")}, "2 bands"),
    ],
    ids=str,
)
def test_a_geotiff_of_something_else_is_refused(form, cause):
    assert cause in refusal(geotiff(**form))


def test_topexs_ellipsoid_serves_a_sea_surface_but_no_geoid(geodb):
    assert_plane(read(geotiff(crs="+proj=longlat +a=6378136.3 +rf=298.257")))
    assert "6378136.3" in geodb.error("import", "geoid", "g.tif")


def ntv2(systems=("ITRF", "LOCAL"), *, names=("ALL",), second=0.0, unit="SECONDS", order="<"):
    """Limits are in seconds, positive west, and the nodes run from the south-east. Each grid halves the step."""

    def records(**values):
        def packed(value):
            if isinstance(value, str):
                return value.ljust(8).encode()
            return struct.pack(order + ("i4x" if isinstance(value, int) else "d"), value)

        return b"".join(key.ljust(8).encode() + packed(value) for key, value in values.items())

    data = records(NUM_OREC=11, NUM_SREC=11, NUM_FILE=len(names), GS_TYPE=unit, VERSION="1")
    data += records(SYSTEM_F=systems[0], SYSTEM_T=systems[1], MAJOR_F=6378137.0, MINOR_F=6356752.314)
    data += records(MAJOR_T=6378137.0, MINOR_T=6356752.314)
    for index, name in enumerate(names):
        step = 3600 / 2**index
        lat, west = np.meshgrid(72000 + step * np.arange(3), 356400 + step * np.arange(4), indexing="ij")
        data += records(SUB_NAME=name, PARENT=names[0] if index else "NONE", CREATED="", UPDATED="")
        data += records(S_LAT=lat.min(), N_LAT=lat.max(), E_LONG=west.min(), W_LONG=west.max())
        data += records(LAT_INC=step, LONG_INC=step, GS_COUNT=12)
        nodes = np.stack([plane_m(lat / 3600, -west / 3600), 0 * lat + second, 0 * lat, 0 * lat], axis=-1)
        data += nodes.astype(order + "f4").tobytes()
    return data + records(END=0.0)


@pytest.mark.parametrize(
    "form", [{}, {"order": ">"}, {"systems": ("GDA94", "AHD_1971"), "second": 2.0}, {"second": -5.6}], ids=str
)
def test_an_ntv2_geoid_is_read(form):
    """A rise of 3 m in a degree to the north is a deflection of −5.6″."""
    grid = read(ntv2(**form))
    assert (grid.south_deg, grid.west_deg) == pytest.approx((20, -102))
    assert_plane(grid)


def test_ausgeoid_gives_dynadjusts_heights(shared_data):
    folder = shared_data / "urban"
    grid = read((folder / "urban-network-geoid.gsb").read_bytes())
    rows = [line.split() for line in (folder / "urban-network.geo").read_text().splitlines() if line[:1] != "#"]
    theirs = {row[0]: float(row[1]) for row in rows if row}
    from_utm = Transformer.from_crs("EPSG:28355", "EPSG:4283")
    stations = [line.split() for line in (folder / "urban-network.stn").read_text().splitlines() if " UTM " in line]
    misfits_m = [height_m(grid, *from_utm.transform(*map(float, row[3:5]))) - theirs[row[0]] for row in stations]
    assert len(misfits_m) > 100
    assert np.abs(misfits_m).max() < 0.006  # a shift of half a cell would be 13 mm or more


@pytest.mark.parametrize("form", [{"second": 1.5}, {"systems": ("GDA94", "GDA2020")}], ids=str)
def test_an_ntv2_of_horizontal_shifts_is_no_geoid(form):
    assert "horizontal shifts" in refusal(ntv2(**form))


def test_projs_own_ntv2_files_are_no_geoids():
    for path in sorted(Path("/usr/share/proj").glob("*.gsb")) or pytest.skip("PROJ's data are not installed"):
        assert "horizontal shifts" in refusal(path.read_bytes())


def test_each_grid_of_an_ntv2_file_loads_only_by_name(geodb):
    Path("two.gsb").write_bytes(ntv2(names=("ALL OF", "CITY")))
    advice = geodb.error("import", "geoid", "two.gsb")
    loaded = geodb("import", "geoid", "two.gsb", *option_in(advice, "--sheet"), *option_in(advice, "--name"))
    assert "were not: CITY" in loaded.err
    geodb("import", "geoid", "two.gsb", "--sheet", "city", "--name", "city")
    assert "-27.5" in geodb("geoid", "height", "20.5", "-99", "--model", "ALL OF").out
    assert_plane(grid := read(Path("two.gsb").read_bytes(), subgrid="city"))
    assert grid.lat_step_deg == 0.5


def test_an_ntv2_that_is_cut_or_in_another_unit_is_refused():
    assert "not SECONDS" in refusal(ntv2(unit="MINUTES"))
    for whole in (ntv2(), ntv2(names=("ALL", "CITY"))):
        for length in range(12, len(whole) - 16, 23):
            with pytest.raises(FileError, match="cut short"):
                read(whole[:length], subgrid="ALL")


@pytest.mark.parametrize(
    ("data", "file", "name"),
    [
        (b"CDF\x01\0\0\0\0", "a.nc", "netCDF"),
        (b"DSBB\x04\0\x04\0", "a.grd", "Surfer"),
        (b"NUM_OREC 11\nNUM_SREC 11\n", "a.gsa", "NTv2 ASCII"),
        (struct.pack("<4i2h", 36000, 324000, -612000, -36000, 120, 120), "a.byn", "BYN"),
        (bytes(range(100)), "a", "no format that is read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_grid_in_another_format_is_named_and_not_called_damaged(data, file, name):
    assert name in refusal(data, file)
    assert "damaged" not in refusal(data, file)
