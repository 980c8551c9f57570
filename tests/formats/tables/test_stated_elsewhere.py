"""A sign, unit, datum or system that a file states outside its values is honored, refused or warned of."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from pyogrio import raw

from geodb.formats.leveling.runs import read_leveling
from geodb.formats.networks.common_points import read_common_points
from geodb.formats.options import ReadOptions
from geodb.formats.register.vertices import read_vertices
from geodb.formats.tables import fields, gravity_heights
from geodb.formats.tables.containers.stored_values import displayed_number
from geodb.formats.tables.places import Region, slips_from
from geodb.formats.tables.reader import read_table
from tests.formats.tables.test_headers import advised, refusal, runs

HEADER = ["code", "lat", "lon", "cota"]
ORIGIN_OF_ZONE_17_SOUTH = [500_000, 10_000_000]  # the equator at 81° west


def vertices(data, file="f.csv", **options):
    return read_vertices(data.encode() if isinstance(data, str) else data, file, ReadOptions(**options), {})


def workbook(*rows, **formats):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for address, number_format in formats.items():
        book.active[address].number_format = number_format
    book.save(saved)
    return saved.getvalue()


def codes(table):
    return [each.code for each in table.warnings]


@pytest.mark.parametrize(
    ("value", "number_format", "expected"),
    [
        (12.55, r"\-0.0", -12.55),
        (12.55, '"-"0.000"°"', -12.55),
        (12.55, '"S "0.000', -12.55),
        (12.5 / 24, r'\-[h]"°"mm', -12.5),
        (12.55, r"_-* #,##0.00_-;\-* #,##0.00_-", 12.55),
        (12.55, r"[<0]\-0.00;0.00", 12.55),
        (-12.55, r"0.00;\-0.00", -12.55),
    ],
)
def test_an_angle_has_the_sign_that_its_cell_shows(value, number_format, expected):
    assert vertices(workbook(HEADER, ["A", value, -77, 5], B2=number_format))["lat"][0] == pytest.approx(expected)


def test_the_degrees_of_a_split_angle_have_the_sign_that_they_show():
    data = workbook(["code", "lat", "min", "lon"], ["A", 12, 30, -77.5], B2=r"\-0")
    assert vertices(data)["lat"][0] == -12.5


def test_displayed_text_gives_a_minus_only_to_a_value_that_lacks_it():
    assert displayed_number(12.5, "-12,50").has_minus
    assert displayed_number(-12.5, "-12,50") == "-12.5"


def test_a_height_whose_minus_is_only_shown_is_refused():
    assert "shows a minus" in refusal(vertices, workbook(HEADER, ["A", 12, -77, 5], D2=r"\-0.0"))


@pytest.mark.parametrize(("number_format", "heights_m"), [('0" mm"', [3.937]), ('0.0" ft"', [1199.9976, 1200])])
def test_the_advice_for_a_unit_in_a_format_converts_it(number_format, heights_m):
    data = workbook(HEADER, ["A", 12, -77, 3937], D2=number_format)
    choices = advised(refusal(vertices, data))
    assert [vertices(data, columns=dict([each]))["height_m"][0] for each in choices] == pytest.approx(heights_m)


def test_meters_in_a_format_load():
    assert vertices(workbook(HEADER, ["A", 12, -77, 5], D2='0.00" m"'))["height_m"][0] == 5


def test_a_run_whose_formula_was_not_calculated_is_never_skipped():
    data = workbook(["from", "to", "dh_m", "distance_km"], ["A", "B", 1.5, 1], ["B", "C", "=1+1", 1])
    for skips in (False, True):
        said = refusal(
            lambda data, skips=skips: read_leveling(data, "f.xlsx", ReadOptions(skip_incomplete=skips), {}), data
        )
        assert "formula in C3" in said
        assert "--skip-incomplete" not in said


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Datum: PSAD56", ["table.datum-in-title"]),
        ("Campo Inchauspe 1969", ["table.datum-in-title"]),
        ("Alturas en pies", ["table.unit-in-title"]),
        ("Bancos en km 12 de Bogotá (WGS84), alturas en metros", []),
    ],
)
def test_a_datum_or_a_unit_in_a_title_is_remarked(title, expected):
    found = codes(vertices(f"{title}\nclave;lat;lon;cota\nA;-12.4;-77.1;100"))
    assert [each for each in found if "title" in each] == expected


def test_a_height_in_the_header_of_gravity_is_not_renamed_away():
    def read(header):
        wanted = [fields.GRAVITY, fields.HEIGHT, *gravity_heights.FIELDS]
        table = read_table(f"{header}\n978100.1".encode(), "f", wanted, ReadOptions(columns={header: "gravity_mgal"}))
        gravity_heights.bring_gravity_to_marks(table)
        return table.finish()

    for header in ("g a 1.3 m (mGal)", "g_130cm"):
        assert "transfer_height_m" in refusal(read, header)
    for header in ("g a 0 m", "g (10-5 m/s2)", "g 1971 mGal"):
        assert read(header)["gravity_mgal"][0] == 978100.1


def test_a_mark_with_no_height_does_not_bar_a_catalog():
    table = vertices("code,lat,lon,cota\nA,1,-77,S/D\nB,2,-77,#N/A\nD,4,-77,-9999\nC,3,-77,5.5")
    assert table["height_m"] == pytest.approx([np.nan, np.nan, np.nan, 5.5], nan_ok=True)
    assert "table.blanked" in codes(table)
    assert "expected a number" in refusal(vertices, "code,lat,lon,cota\nA,1,-77,5.5x")


def test_a_column_of_several_units_gets_no_option_that_would_convert_them_all():
    said = refusal(vertices, "code,lat,lon,cota,unidad\nA,1,-77,5,m\nB,2,-77,5,cm")
    assert "says cm, m" in said
    assert not advised(said)


def test_the_advice_for_packed_common_points_works():
    def read(text, **columns):
        return read_common_points(text.encode(), "f.csv", ReadOptions(columns=columns))

    text = (
        "vertex,source_lat,source_lon (W),source_h_m,target_lat,target_lon,target_h_m\nA,123036.0,77.5,1,-12.51,-77.5,1"
    )
    _north, south = advised(refusal(read, text))
    table = read(text, **dict([south]))
    assert (table["source_lat_deg"][0], table["source_lon_deg"][0]) == pytest.approx((-12.51, -77.5))


@pytest.mark.parametrize("place", ["-19.4,-99.1", "-19.4,99.1"])
def test_a_stray_minus_is_noticed_in_the_north(place):
    assert slips_from(vertices(f"code,lat,lon\nA,{place}"), Region(np.array([19.5]), np.array([-99.0])))


def geojson(point, **more):
    geometry = {"type": "Point", "coordinates": point}
    return json.dumps({"features": [{"geometry": geometry, "properties": {"code": "A"}}], **more})


def test_a_layer_that_states_no_system_takes_the_option():
    text = geojson(ORIGIN_OF_ZONE_17_SOUTH)
    assert "--crs" in refusal(vertices, text, file="f.geojson")
    table = vertices(text, "f.geojson", crs="EPSG:24877")
    assert (table["lat"][0], table["lon"][0], table["frame"][0]) == (pytest.approx(0), pytest.approx(-81), "PSAD56")
    assert "outside the area" in refusal(vertices, text, file="f.geojson", crs="EPSG:6368")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_shapefile_without_its_prj_takes_the_option(tmp_path):
    point = b"\x01\x01\0\0\0" + np.array(ORIGIN_OF_ZONE_17_SOUTH, "<f8").tobytes()
    shapes, values = np.array([point], object), [np.array(["A"], object)]
    raw.write(str(tmp_path / "a.shp"), shapes, values, ["code"], geometry_type="Point")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    assert "--crs" in refusal(vertices, packed.getvalue(), file="a.zip")
    assert vertices(packed.getvalue(), "a.zip", crs="EPSG:32717")["lon"][0] == pytest.approx(-81)


def test_the_option_must_agree_with_a_layers_own_system():
    text = geojson(ORIGIN_OF_ZONE_17_SOUTH, crs={"type": "name", "properties": {"name": "EPSG:32717"}})
    assert vertices(text, "f.geojson", crs="EPSG:32717")["lon"][0] == pytest.approx(-81)
    assert "but --crs says" in refusal(vertices, text, file="f.geojson", crs="EPSG:24877")


def test_the_advice_for_degrees_under_x_and_y_works():
    text = "clave,Y,X\nA,24.62,-107.92"
    table = vertices(text, columns=dict(advised(refusal(vertices, text))))
    assert (table["lat"][0], table["lon"][0]) == (24.62, -107.92)


@pytest.mark.parametrize("header", ["signo", "+/-"])
def test_a_minus_in_a_column_of_its_own_is_not_lost(header):
    text = f"from,to,{header},dh_m,distance_km\nA,B,+,2.5,1\nB,C,-,1.5,1"
    assert "line 3, column dh_m" in refusal(runs, text)
    assert runs(text.replace("1.5", "-1.5"))["dh_m"].tolist() == [2.5, -1.5]


@pytest.mark.parametrize("header", ["sigma_mm (95%)", "error 95 % (mm)", "2 sigma (mm)"])
def test_a_level_of_confidence_is_not_renamed_to_a_sigma(header):
    said = refusal(runs, f"from,to,dh_m,{header}\nA,B,1.5,4", **{header: "sigma_mm"})
    assert "one standard deviation" in said
    assert not advised(said)
