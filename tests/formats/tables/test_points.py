"""Projected coordinates, columns that went unread, and places that look like slips."""

import pytest

from geodb.errors import FileError, UsageError
from geodb.formats.gnss.heights import read_gnss_heights
from geodb.formats.gnss.positions import read_positions
from geodb.formats.gravity.values import read_gravity
from geodb.formats.options import ReadOptions
from geodb.formats.register.control import read_control
from geodb.formats.register.vertices import read_vertices
from tests.advice import options_in

STATUSES = {"active": "active", "destroyed": "destroyed"}
# The tide gauge of Altata, as INEGI lists it, and in UTM zone 13.
GAUGE, UTM = (24.626750028, -107.925915778), "203776.363,2726772.977"
BOGOTA_ORIGIN = (4 + 35 / 60 + 46.3215 / 3600, -(74 + 4 / 60 + 39.0285 / 3600))


def read_marks(data, file, options):
    return read_vertices(data, file, options, STATUSES)


def read(text, reader=read_marks, **options):
    return reader(text.encode(), "f.csv", ReadOptions(**options))


def place(table):
    return pytest.approx((table["lat"][0], table["lon"][0]), abs=2e-8)


def said(table):
    return "\n".join(map(str, table.warnings))


def advised(text):
    return [each[1].split("=") for each in options_in(str(text)) if each[0] == "--column" and "THEIRS" not in each[1]]


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_marks, f"clave,este,norte,zona\nA,{UTM},13"),
        (read_marks, f"punto,X,Y,Z\nA,{UTM},1.5"),
        (read_marks, "ponto;Norte (km);Leste (km);Fuso\nA;2726,772977;203,776363;13R"),
        (read_marks, f"clave,Coordenadas UTM,\n,Este (m),Norte (m)\nA,{UTM}"),
        (read_control, f"vertex,x,y\nA,{UTM}"),
        (read_gravity, f"easting_m,northing_m,height_m,gravity_mgal\n{UTM},15,978900"),
        (read_gnss_heights, f"code,E,N,h_m\nA,{UTM},-27"),
        (read_gnss_heights, f"code,UTM_Este,UTM_Norte,h_m,N\nA,{UTM},-27,-29"),
        (read_positions, f"code,easting_m,northing_m,h_m,epoch\nA,{UTM},-27,2019.5"),
    ],
)
def test_every_table_of_points_takes_projected_coordinates(reader, text):
    assert place(read(text, reader, crs="EPSG:6368")) == GAUGE


@pytest.mark.parametrize(
    ("text", "crs", "origin"),
    [
        ("este,norte\nA,5000000,2000000", "EPSG:9377", (4, -73)),
        ("X,Y\nA,5000000,2000000", "EPSG:9377", (4, -73)),
        ("X,Y\nA,2000000,5000000", "EPSG:9377", (4, -73)),
        ("norte,este\nA,1000000,1000000", "3116", BOGOTA_ORIGIN),
        ("easting,northing\nA,1640416.667,0", "EPSG:2258", (31, -106.25)),
        ("easting (ft),northing (ft)\nA,1640416.667,0", "EPSG:2258", (31, -106.25)),
        ("easting_m,northing_m\nA,500000,0", "EPSG:2258", (31, -106.25)),
        ("X,Y\nA,-74.5,4.5", "EPSG:4686", (4.5, -74.5)),
    ],
)
def test_a_systems_false_origin_is_its_origin_in_any_order_and_unit(text, crs, origin):
    assert place(read(f"code,{text}", crs=crs)) == origin


def test_x_and_y_that_fit_either_way_are_asked_about():
    text = "code,X,Y\nA,1100000,1000000"
    with pytest.raises(FileError, match="either axis") as raised:
        read(text, crs="EPSG:3116")
    table = read(text, crs="EPSG:3116", columns=dict(advised(raised.value)[:2]))
    assert (table["lat"][0], table["lon"][0]) == pytest.approx((5.5, BOGOTA_ORIGIN[1]), abs=1e-3)


def test_the_system_gives_the_frame():
    table = read(f"code,este,norte\nA,{UTM}\nB,,", crs="EPSG:6368")
    assert (table["frame"].tolist(), table["epoch"][0]) == (["ITRF2008", None], 2010)
    assert read(f"code,este,norte\nA,{UTM}", crs="EPSG:26713")["frame"][0] == "NAD27"
    assert read(f"code,este,norte\nA,{UTM}", crs="EPSG:32613")["frame"][0] is None
    assert read("code,Lat (NAD 27),Lon (NAD 27)\nA,24,-107")["frame"][0] == "NAD27"


def test_a_table_with_no_frame_leaves_an_old_datum():
    table = read(f"este,norte,height_m,gravity_mgal\n{UTM},15,978900", read_gravity, crs="EPSG:26713")
    assert "shifted from NAD27" in said(table)


@pytest.mark.parametrize(
    ("reader", "text", "crs", "cause"),
    [
        (read_marks, f"clave,este,norte\nA,{UTM}", None, "--crs"),
        (read_marks, f"clave,X,Y,Z\nA,{UTM},1", None, "--crs"),
        (read_marks, f"clave,X,Y\nA,{UTM}", "EPSG:4326", "--crs"),
        (read_control, f"clave,X,Y,Z\nA,{UTM},1", None, "--crs"),
        (read_gravity, f"este,norte,cota,g\n{UTM},1,978900", None, "--crs"),
        (read_marks, f"clave,norte,este\nA,{UTM}", "EPSG:6368", "outside the area of use .* swapped"),
        (read_marks, "clave,este,norte\nA,1e30,1", "EPSG:6368", "outside the area of use"),
        (read_marks, f"clave,este,norte\nA,{UTM}\nB,1,", "EPSG:6368", "line 3, column norte"),
        (read_marks, f"clave,este,norte,zona\nA,{UTM},14", "EPSG:6368", "in zone 14"),
        (read_marks, f"clave,este,norte,zona\nA,{UTM},13N", "EPSG:32713", "in zone 13N"),
        (read_marks, f"clave,este,norte,datum\nA,{UTM},NAD27", "EPSG:6368", "another datum"),
        (read_marks, f"clave,este,norte,lat,lon\nA,{UTM},24.63,-107.93", "EPSG:6369", "over a kilometer"),
        (read_marks, "clave,lat,lon\nA,24,-107", "EPSG:6368", "no columns easting_m"),
        (read_marks, "clave,lat,lon,cota,unidad\nA,24,-107,30,pies", None, "column unidad says ft"),
    ],
)
def test_what_would_land_elsewhere_is_refused(reader, text, crs, cause):
    with pytest.raises(FileError, match=cause):
        read(text, reader, crs=crs)


@pytest.mark.parametrize("crs", ["UTM 13", "EPSG:1", "EPSG:5703", "EPSG:2053"])
def test_an_unknown_or_odd_system_is_refused(crs):
    with pytest.raises(UsageError):
        read(f"code,este,norte\nA,{UTM}", crs=crs)


@pytest.mark.parametrize(
    ("column", "cell", "name", "value"),
    [
        ("Datum", "Bogotá", "frame", "Bogotá"),
        ("Estado", "Destruido", "status", "destroyed"),
        ("Alt. elip. (mm)", "1500", "h_m", 1.5),
        ("Cota 2019", "15", "height_m", 15),
        ("Época de referencia", "2018.0", "epoch", 2018),
    ],
)
def test_a_meaningful_column_is_remarked_on_with_advice_that_reads_it(column, cell, name, value):
    text = f"code,lat,lon,{column}\nA,4.6,-74.1,{cell}"
    table = read(text, columns=dict(advised(said(read(text)))[:1]))
    assert (table[name][0], said(table).count("--column")) == (value, 0)


def test_plain_attributes_pass_in_silence():
    assert not read("code,lat,lon,Estado,Altura antena,Zona,Unidad\nA,24,-107,Sinaloa,1.5,Norte,").warnings


@pytest.mark.parametrize(
    ("text", "slip"),
    [
        ("code,lat,lon\nA,-74.08,4.6", "are swapped"),
        ("code,lat,lon\nA,74.08,4.6", "swapped and lack"),
        ("code,lat,lon\nA,4.6,74.08", "longitude lacks"),
        ("code,lat,lon\nA,12.05,77.04", "both lack"),
        ("code,lat,lon\nA,12.05,-77.04", "latitude lacks"),
        ("code,lat,lon\nA,24.6,107.9", "longitude lacks"),
        ("ponto,latitude,longitude\nA,23.5,46.6", "both lack"),
        ("code,lat,lon\nA,-1.3,36.8\nB,-1.4,36.9\nC,36.7,-1.2", "Line 4: this is far"),
    ],
)
def test_a_lost_sign_or_a_swap_is_doubted(text, slip):
    assert slip in said(read(text))


@pytest.mark.parametrize(
    "row",
    ["4.6,-74.08", "-12.05,-77.04", "42.3,-71", "40.4,-3.7", "55.7,12.6", "9,38.7", "-33.9,151.2", "28.6,77.2",
     "46.6,23.5", "12.05 N,77.04 E", "-0.7,-90.3", "-51.7,-57.9", "39.9,116.4"],
)  # fmt: skip
def test_a_sound_place_is_not(row):
    assert not read(f"code,lat,lon\nA,{row}").warnings


def test_many_marks_at_one_position_are_named():
    assert ": A, B, C." in said(read("code,lat,lon\nA,4,-74\nB,4,-74\nC,4,-74\nD,5,-74\nE,5,-74\nF,,\nG,,\nH,,"))
    assert not read("vertex,lat,lon,gravity_mgal\n" + "A,4,-74,977500\n" * 3, read_gravity).warnings
