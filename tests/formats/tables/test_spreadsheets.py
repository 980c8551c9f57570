"""What spreadsheets, and the people who keep them, do to a table."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.heights import read_gnss_heights
from geodb.formats.leveling.runs import read_leveling
from geodb.formats.leveling.sea_level import read_sea_level
from geodb.formats.networks.classical import read_classical
from geodb.formats.options import ReadOptions
from geodb.formats.register.vertices import read_vertices

PLACE = (24 + 37 / 60 + 36.3 / 3600, -(107 + 55 / 60 + 33.3 / 3600))
RUNS = ["from", "to", "dh_m", "distance_m"]


def read(reader, content, **options):
    extra = [{}] if reader in (read_leveling, read_vertices) else []
    return reader(content.encode() if isinstance(content, str) else content, "f", ReadOptions(**options), *extra)


def sheet(*rows, merged=(), hidden=(), **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    for cell, number_format in formats.items():
        book.active[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "clave,latitud,min,seg,longitud,min,seg\nA,24,37,36.3,-107,55,33.3",
        "code,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\nA,24.0,37.0,36.3,-107.0,55.0,33.3",
        "clave;latitud;;;;longitud;;;\nA;24;37;36,3;N;107;55;33,3;O",
        "code,lat,minutes,hemisphere,lon,E/W\nA,24,37.605,N,107 55 33.3,W",
        sheet(
            ["Clave", "Latitud", None, None, "Longitud"],
            [None, "°", "'", '"', "°", "'", '"'],
            ["A", 24, 37, 36.3, -107, 55, 33.3],
            merged=["A1:A2", "B1:D1", "E1:G1"],
        ),
        sheet(
            ["code", "lat", "lon"],
            ["A", timedelta(hours=24, minutes=37, seconds=36.3), PLACE[1]],
            B2="[h]°mm'ss.0\\\"",
        ),
    ],
)
def test_an_angle_in_parts_is_one_angle(content):
    table = read(read_vertices, content)
    assert (table["lat"][0], table["lon"][0]) == pytest.approx(PLACE, abs=1e-10)
    assert not table.other_columns


def test_merged_cells_reach_down_and_hidden_rows_are_named():
    rows = [["line", *RUNS], ["L1", "A", "B", 1.5, 900], [None, "B", "C", 2.5, 800], ["L2", "C", "D", 1.5, 700]]
    table = read(read_leveling, sheet(*rows, merged=["A2:A3"], hidden=[4]))
    assert table["line"].tolist() == ["L1", "L1", "L2"]
    assert "Hidden rows were read too: 4." in map(str, table.warnings)


@pytest.mark.parametrize(
    ("value", "number_format", "code"),
    [(858, "0.00", "858.00"), (858.1, "0.00", "858.10"), (12, '"BN-"000', "BN-012"), (25012, "00\\-000", "25-012"),
     (1234, "00", "1234"), (858.125, "0.00", "858.125"), (1234, "#,##0", "1234")],
)  # fmt: skip
def test_a_code_is_what_the_sheet_shows(value, number_format, code):
    table = read(read_leveling, sheet(RUNS, [value, "B", 1.5, value], A2=number_format, D2=number_format))
    assert (table["from"][0], table["distance_km"][0]) == (code, value / 1000)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_vertices, "code,lat,,lon\nA,24,37,-107", "its minutes, or its decimals"),
        (read_vertices, "code,lat,min,sec,lon\nA,24,,36.3,-107", "line 2, column lat"),
        (read_vertices, "code,lat,min,sec,lon\nA,24,37,,-107", "24 37 \\(empty"),
        (read_vertices, "code,lat,min,sec,lon,min,sec\nA,24,37,36.3,-107", "line 2: expected 7 cells"),
        (read_vertices, "code,lat,,,lon\nA,24,37,1,-107\nB,24,73,1,-107", "line 3, column lat"),
        (read_leveling, sheet(RUNS, ["A", "B", 1, 9], ["B", "C", 2], merged=["D2:D3"]), "line 3, .* merged"),
        (read_leveling, sheet(RUNS, [datetime(2026, 2, 1), "B", 1, 9]), "made a date of this code"),
        (read_leveling, sheet([*RUNS, "date"], ["A", "B", 1, 9, 2019], E2="dd/mm/yyyy"), "a day of 1905"),
        (read_leveling, sheet(RUNS, ["A", "B", "1,5", 900.5], ["B", "C", 1, "2,240"]), "line 3, .* --decimal"),
        (read_leveling, "from,to,dh_m,distance_km\nSubtotal,L1,1,2\nA,B,1,2", "line 2, .* row of totals"),
        (read_leveling, "from,to,dh_m,distance_km,date\nA,B,1,2,25/3/2019\nB,C,1,2,3/26/2019", "read day first"),
        (read_classical, "from,to,direction (grad)\nA,B,100.5", "the unit grad is not one of"),
        (read_classical, "from,to,direction_gon\nA,B,100 30 00", "written as degrees"),
        (read_classical, "from,to,azimuth_deg\nA,B,W 45 30 00", "no hemisphere or quadrant"),
        (read_classical, "from,to,azimuth_deg\nA,B,abc", "expected an angle"),
        (read_sea_level, "year,month,level_mm\n2000,1,10\n2000,,20", "line 3, column month: the cell is empty"),
        (read_sea_level, "year,month,day,level_mm\n2001,2,29,10", "no such day"),
        (read_sea_level, "year,level_mm\n2000,110\n2001,-999\n2002,140\n2003,90", "line 3, .* missing value"),
    ],
)
def test_what_could_be_misread_is_refused(reader, content, message):
    with pytest.raises(FileError, match=message):
        read(reader, content)


@pytest.mark.parametrize(
    ("reader", "content", "options", "message"),
    [
        (read_vertices, "code,lat,x,lon\nA,24,37,-107", {}, "If x has its minutes"),
        (read_vertices, "min,code,lat,lon\n37,A,24,-107", {}, "If min has its minutes"),
        (read_vertices, "code,lat,lado,lon\nA,24.5,S,-107.5", {}, "If column lado has the hemisphere"),
        (read_vertices, "code;lat;lon;h_m\nA;24,5;-107,5;2,240", {"decimal": "point"}, "Is --decimal point right"),
        (read_gnss_heights, "code,H\nA,12.5", {}, "read as the ellipsoidal height"),
    ],
)
def test_what_is_only_doubtful_is_said(reader, content, options, message):
    assert message in " ".join(map(str, read(reader, content, **options).warnings))


@pytest.mark.parametrize("header", ["altura elipsoidal,H", "h_m,h (msnm)", "h_m,Altura (m.s.n.m.)"])
def test_a_height_above_the_sea_is_not_ellipsoidal(header):
    table = read(read_gnss_heights, f"code,{header}\nA,5,30")
    assert (table["h_m"][0], table["height_m"][0]) == (5, 30)


@pytest.mark.parametrize(
    ("datum", "column"),
    [("NAD27", "frame"), ("ITRF92", "frame"), ("Campo Inchauspe", "frame"), ("NAVD88", "vertical_datum")],
)
def test_a_column_named_datum_goes_by_its_cells(datum, column):
    assert read(read_vertices, f"code,lat,lon,Datum\nA,24.5,-107.5,{datum}")[column][0] == datum


@pytest.mark.parametrize(
    ("written", "day"),
    [("lunes, 25 de noviembre de 2019", 25), ("1º de noviembre de 2019", 1), ("25/XI/2019", 25), ("nov-2019", 15),
     ("Nov 3rd, 2019", 3), ("05/11/2019", 5)],
)  # fmt: skip
def test_dates_go_by_the_whole_file(written, day):
    table = read(read_leveling, f"from;to;dh_m;distance_km;fecha;revisado\nA;B;1;2;{written};30/11/2019")
    assert table["date"].tolist() == [datetime(2019, 11, day)]
