import io
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geodb.errors import FileError
from geodb.formats.gravity.values import read_gravity
from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions
from geodb.formats.register.control import read_control
from geodb.formats.register.vertices import read_vertices

ORDERS = {"1_i": "1-I", "1_ii": "1-II", "2_i": "2-I", "2_ii": "2-II", "3": "3"}
CLEAN = "from,to,dh_m,distance_m,date\n007,Peñón,-1.2345,1250.5,2019-11-04\nPeñón,B,0.125,980,2019-11-25\n"


def runs(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_leveling(data, "f.csv", ReadOptions(**options), ORDERS)


def vertices(text):
    return read_vertices(text.encode(), "f.csv", ReadOptions(), {"active": "active", "destruido": "destroyed"})


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["A2"].number_format = "000"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SHEET = [
    ["from", "to", "dh_m", "distance_m", "date"],
    [7, "Peñón", -1.2345, "1250,5", datetime(2019, 11, 4)],
    ["Peñón", "B", 0.125, 980, "25/11/2019"],
]
SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]},
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("ñ", "n\u0303"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "minus": CLEAN.replace("-1.", "−1."),
    "title and blanks": "Nivelación, 2019\n\n" + CLEAN.replace("\n", ",,\n \n") + ",,,\n# end\n",
    "spanish": CLEAN.replace("from,to,dh_m,distance_m,date", "Desde, HASTA ,Desnivel (m),Distancia [metros],Fecha"),
    "day first": CLEAN.replace("2019-11-04", "04/11/2019").replace("2019-11-25", "25/11/2019"),
    "month first": CLEAN.replace("2019-11-04", "11/4/2019").replace("2019-11-25", "11/25/2019"),
    "month names": CLEAN.replace("2019-11-04", "4 de noviembre de 2019").replace("2019-11-25", '"Nov 25, 2019"'),
    "other units": "from,to,dh_mm,distance_km,date\n007,Peñón,-1234.5,1.2505,20191104\nPeñón,B,125,0.98,2019/11/25",
    "workbook": workbook([["Notes"]], SHEET),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_ordinary_files_read_alike(name):
    table = runs(SAME_AS_CLEAN[name])
    assert table["from"].tolist() == ["007", "Peñón"]
    assert table["dh_m"].tolist() == [-1.2345, 0.125]
    assert table["distance_km"].tolist() == [1.2505, 0.98]
    assert table["date"].tolist() == [datetime(2019, 11, 4), datetime(2019, 11, 25)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "f.csv: the file is empty"),
        ("from,to,dh_m,distance_km", "no rows below the header"),
        ("from,to,distance_km\nA,B,1", "line 1: no column for dh_m"),
        ("from,to,dh_m\nA,B,1", "no column for distance_km, distance_m or sigma_mm"),
        ("from,to,dh,distancia\nA,B,1,2", "column distancia: the header gives no unit"),
        ("from,to,dh (ft),distance_km\nA,B,1,2", "there are two feet"),
        ("from,to,dh_m,distance_km (m)\nA,B,1,2", "column distance_km"),
        ("from,to,dh_m,desnivel,distance_km\nA,B,1,1,2", "both stand for dh_m"),
        ("from;to;dh_m;distance_m\nA;B;1,234;2", "line 2, column dh_m: .* --decimal"),
        ("from;to;dh_m;distance_km\nA;B;0,25;0,5\nB;C;0,5;1.234", "line 3, column distance_km: .* --decimal"),
        ("from;to;dh_m;distance_km\nA;B;0,25;0,5\nB;C;0.5;1", "line 3, column dh_m: .* decimal comma"),
        ("from,to,dh_m,distance_km\nA,B,1,25,2", "line 2: expected 4 cells .* decimal comma"),
        ("from,to,dh_m,distance_km,\nA,B,1,25,2", "line 2: expected 4 cells"),
        ("from,to,dh_m,distance_km,setups\nA,B,1,2", "line 2: expected 5 cells"),
        ('from,to,dh_m,distance_km,note\nA,B,1,2,"x\nB,C,1.5,2,y\n', "line 2: a quotation mark"),
        ("from,to,dh_m,distance_km,date\nA,B,1,2,03/04/2019", "--date-order"),
        ("from,to,dh_m,distance_km,date\nA,B,1,2,25/04/19", "--date-order"),
        ("from,to,dh_m,distance_km,date\nA,B,1,2,43773.47", "day number"),
        ("from,to,dh_m,distance_km\nA,B,1,2\nTotal,,1,2", "line 3: this looks like a row of totals"),
        ("from,to,dh_m,distance_km,date\nA,B,1,2,2019-02-30", "expected a date"),
        ("from,to,dh_m,distance_km,order\nA,B,1,2,fourth", "expected one of 1-I, 1-II"),
        (CLEAN.replace("Peñón", "Пеза").encode("cp1251"), "line 2: .* --encoding"),
        (CLEAN.encode() + "Ñ,C,1,1,\n".encode("cp1252"), "line 4: .* --encoding"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
        (workbook(SHEET, SHEET), "--sheet"),
        (workbook([*SHEET, ["B", "C", 1, 5, "=TODAY()"]]), "formula in E4 has no value"),
        ("from,to,dh_m,distance_km\nA,B,1,2\n#12,C,0,5,1.0", "line 3: expected 4 cells"),
    ],
)
def test_doubt_is_an_error_that_names_the_cause(content, message):
    with pytest.raises(FileError, match=message):
        runs(content)


def test_options_settle_doubt():
    text = "de;a;medido;distancia;fecha\nП;B;1,234;1.500;03/04/19"
    columns = {"medido": "dh_m", "Distancia": "distance_m"}
    table = runs(text.encode("cp1251"), encoding="cp1251", decimal="comma", date_order="dmy", columns=columns)
    found = [table[name].tolist()[0] for name in ("from", "dh_m", "distance_km", "date")]
    assert found == ["П", 1.234, 1.5, datetime(2019, 4, 3)]


def test_all_bad_lines_are_reported_together():
    rows = ["A,B,nan,1", "", "A,B,1,0", "A,a,1,1", ",B,1,1", "A,B,1e999,1", "A,B,1_0,1", "A,B,1,", "A,B,1,1"]
    with pytest.raises(FileError) as error:
        runs("\n".join(["from,to,dh_m,distance_km", *rows]))
    assert [(problem.line, problem.column) for problem in error.value.problems] == [
        (2, "dh_m"), (4, "distance_km"), (5, "to"), (6, "from"), (7, "dh_m"), (8, "dh_m"), (9, "distance_km"),
    ]  # fmt: skip


def test_what_is_ignored_or_doubtful_is_said():
    table = runs("from,to,dh_m,distance_km,sigmma,order\nA,B,1,1200,2,1\nA,B,1,1200,2,Segundo orden clase I")
    assert table["order"].tolist() == ["1-II", "2-I"]
    for expected in ["not used: sigmma", "class II was assumed", "unit of the distances", "Line 3: the same run"]:
        assert expected in " ".join(map(str, table.warnings))


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("24°37'36.3\"N", "107°55'33.3\"W"),
        ("N 24 37 36.3", "O 107 55 33.3"),
        ("24º 37′ 36,3″ n", "107º 55′ 33,3″ o"),
        ("24:37:36.3", "−107:55:33.3"),
        ("24d37m36.3sN", "107d55m33.3sW"),
        ("24°37.605'", "-107°55'33.3''"),
        ("24.62675N", "252.07408333333"),
    ],
)
def test_angles(lat, lon):
    table = vertices(f"clave;latitud;longitud\nA;{lat};{lon}")
    assert (table["lat"][0], table["lon"][0]) == pytest.approx((24.62675, -(107 + 55 / 60 + 33.3 / 3600)), abs=1e-10)


def test_the_sign_of_an_angle_below_one_degree():
    table = vertices("code,lat,lon\nQuito,-0 13 30,78 30 W\nB,0°13'30\"S,-78.5")
    np.testing.assert_allclose(table["lat"], -0.225)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,-107.9,24.6", "swapped"),
        ("A,20 W,24 N", "swapped"),
        ("A,24 60 00 N,100 W", "below 60"),
        ("A,24.5 30 N,100 W", "only the last part"),
        ("A,24 N,-100 W", "both a sign and a hemisphere"),
        ("A,24,", "go together"),
        ("A,0,0", "no place"),
        ("A,24,-100\n a ,25,-100", "line 3, column code: a is already in line 2"),
    ],
)
def test_bad_positions(row, message):
    with pytest.raises(FileError, match=message):
        vertices(f"code,lat,lon\n{row}")


def test_a_refusal_and_a_warning_carry_their_codes_and_values():
    with pytest.raises(FileError) as refused:
        runs("from,to,dh_m,distance_km\nA,B,x,1")
    [problem] = refused.value.problems
    assert (problem.cause.code, problem.cause.values) == ("cell.not-a-number", {"cell": "x"})

    [warning] = runs("from,to,dh_m,distance_km\nA,B,900,1").warnings
    assert (warning.code, warning.values["doubt"].code) == ("table.doubtful-lines", "leveling-file.steep")


WIDE = b"""vertex,from,to,dh_m,distance_km,lat,lon,height_m,gravity_mgal,date,order,setups
A,A,B,1.25,2.5,24 37 36.3 N,-107.5,12.5,978917.1,25/11/2019 10:30,1-I,4
"""


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(WIDE)),
            st.integers(0, 6),
            st.text('09.,;"e-/ \n\0²٣N°', max_size=4) | st.binary(max_size=3),
        ),
        max_size=4,
    )
)
def test_damaged_input_gives_a_table_or_a_clean_error(edits):
    data = WIDE
    for at, length, insert in edits:
        data = data[:at] + (insert.encode() if isinstance(insert, str) else insert) + data[at + length :]
    for read, extra in [(read_leveling, [ORDERS]), (read_vertices, [{}]), (read_gravity, []), (read_control, [])]:
        try:
            table = read(data, "f.csv", ReadOptions(), *extra)
        except FileError:
            continue
        assert not any(np.isinf(values).any() for values in table.columns.values() if values.dtype == float)


def test_values_in_the_wrong_unit_are_doubted_by_line():
    rows = ["A,B,1402,1.5,", "B,C,1,1200,", "C,D,1.1,1,0.001", "#D,E,1.2,1,", "E,F,1.3,1,"]
    warnings = " ".join(map(str, runs("\n".join(["from,to,desnivel,distance_km,sigma_mm", *rows])).warnings))
    for expected in [
        "meters were assumed",
        "Line 2: the height",
        "Line 3: the run",
        "Line 4: the sigma",
        "data: line 5",
    ]:
        assert expected in warnings


def test_small_h_and_capital_h_side_by_side():
    table = vertices("clave,lat,lon,h (m),H (m)\nA,20,-100,5,30")
    assert (table["h_m"][0], table["height_m"][0]) == (5, 30)


@pytest.mark.parametrize(
    ("header", "message"), [("latitud (gms),longitud (gms)", "seconds apart"), ("latitud,longitud (S)", "swapped")]
)
def test_a_header_that_changes_the_meaning_of_an_angle_is_not_ignored(header, message):
    with pytest.raises(FileError, match=message):
        vertices(f"clave,{header}\nA,19.254020,99.073960")


def test_map_coordinates_are_not_taken_for_geocentric():
    with pytest.raises(FileError, match="not geocentric"):
        read_control(b"Punto,X,Y,Z\nA,486599.12,2148163.40,2235.12", "f.csv", ReadOptions())
