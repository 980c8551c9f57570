"""A header's unit, notation and hemisphere hold, in one row or in several, and whatever --column says."""

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions
from geodb.formats.register.vertices import read_vertices
from geodb.formats.tables import fields
from geodb.formats.tables.reader import read_table
from geodb.messages import Message
from tests.advice import options_in

PLACE = (-(12 + 3 / 60 + 6.3 / 3600), -(77 + 2 / 60 + 30 / 3600))


def vertices(text, **columns):
    return read_vertices(text.encode(), "f.csv", ReadOptions(columns=columns), {})


def runs(text, **columns):
    return read_leveling(text.encode(), "f.csv", ReadOptions(columns=columns), {})


def advised(text, **placeholders):
    return [each[1].split("=") for each in options_in(str(text), **placeholders) if each[0] == "--column"]


def refusal(read, text, **columns):
    with pytest.raises(FileError) as raised:
        read(text, **columns)
    return str(raised.value)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("clave,Latitud Sur,Longitud Oeste\nA,12 03 06.3,77 02 30", {}),
        ("clave,Latitud Sur,Longitud W\nA,12 03 06.3,-77 02 30", {"Latitud Sur": "lat", "Longitud W": "lon"}),
        ("clave,Lat (°S),Long. (O)\nA,12 03 06.3 S,77 02 30", {}),
        ("code,South latitude,lon (W negative)\nA,12 03 06.3,-77 02 30", {}),
        ("code,lat (N),lon (degrees east)\nA,-12 03 06.3,-77 02 30", {}),
        ("clave,latitud (gg.mmss),longitud (ggg.mmsss)\nA,-12.03063,-77.023", {}),
        ("clave,fi (gg.mmss),lambda W (gg.mmss)\nA,-12.03063,77.023", {"fi": "lat", "lambda W (gg.mmss)": "lon"}),
        ("clave;Latitud S (GGMMSS.ss);LON_DDMMSS\nA;120306,3;-0770230", {}),
        ("code,LatDDMMSS,x\nA,-120306.3,770230", {"LatDDMMSS": "lat", "x": "lon_ddmmss_west"}),
        ("code,lat (ddmm.mmm),lon (dddmm.mmm)\nA,1203.105S,07702.5W", {}),
        ("code,lat,lon\nA,120306.3S,770230W", {}),
        ("code,lat_gms,lon (g m s)\nA,-120306.3,-77 02 30", {}),
        ("code,lat_g,lat_m,lat_s,lon_g,lon_m,lon_s\nA,-12,3,6.3,-77,2,30", {}),
        ("clave,Latitud Sur,,,Longitud Oeste,,\n,G,M,S,G,M,S\nA,12,3,6.3,77,2,30", {}),
        (",Latitud Sur,,,Longitud Oeste,,,,,\nclave,°,′,″,°,′,″,nombre,cota,marco\nA,12,3,6.3,77,2,30,,,", {}),
        ("clave,Coordenadas (gg.mmss),\n,Latitud,Longitud\nA,-12.03063,-77.023", {}),
        (",Coordenadas (gg.mmss),,Sigma,\nclave,Latitud,Longitud,Latitud,Longitud\nA,-12.03063,-77.023,1,1", {}),
        ("clave,lat,lon\n,gg.mmss,gg.mmss\nA,-12.03063,-77.023", {}),
        ("clave,Latitud,Longitud\n,Sur (gg.mmss),Oeste (gg.mmss)\nA,12.03063,77.023", {}),
        ("Obra:,Presa (fase 2),\nclave,lat,lon\nA,-12 03 06.3,-77 02 30", {}),
        ("Obra:,Correcciones,\nclave,lat,lon\nA,-12 03 06.3,-77 02 30", {}),
        ("code,s_lat,Mark's lon\nA,12 03 06.3,-77 02 30", {"s_lat": "lat_south", "Mark's lon": "lon"}),
        ("code,lat (dd.mmss),lon (dd.mmss)\nA,-1.203063E+01,77.023°  W", {}),
        ("code,lat,lon,Latitud Sur\nA,-12 03 06.3,-77 02 30,x", {}),
    ],
)
def test_a_headers_notation_and_hemisphere_hold(text, columns):
    table = vertices(text, **columns)
    assert (table["lat"][0], table["lon"][0]) == pytest.approx(PLACE, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("code,Latitud Sur,lon\nA,12,-77\nB,-1,-77", {}, "line 3, column Latitud Sur: the header says S"),
        ("code,Latitud Sur,lon\nA,12 N,-77", {}, "the header says S"),
        ("code,Latitud Oeste,lon\nA,12,-77", {}, "swapped"),
        ("code,Oeste,lon\nA,12,-77", {"Oeste": "lat"}, "swapped"),
        ("code,lat (gg.mmss),lon\nA,12.7512,-77", {}, "below 60"),
        ("code,lat (DDMMSS),lon\nA,12.0306,-77", {}, "If it is DD.MMSS"),
        ("code,lat (gg.mmss),lon\nA,12.0306,-77", {"lat (gg.mmss)": "lat_deg"}, "the header says dmmss"),
        ("code,s_lat,lon\nA,12,-77", {"s_lat": "lat"}, "may be a hemisphere"),
        ("code,lat_ddmmss,lon\nA,243736,-107\nB,24.5,-107", {}, "too short"),
        ("code,fi (rad),lon\nA,0.2,-77", {"fi (rad)": "lat"}, "Convert the values"),
        ("code,lat,lon,Elev ft\nA,1,2,30", {"Elev ft": "height_m"}, "two feet"),
        ("code,lat,lon,z (0.1 mm)\nA,1,2,30", {"z (0.1 mm)": "height_m"}, "Convert the values"),
        ("code,lat,lon\nA,1203.105S,07702.5W", {}, "degrees and minutes, pass --column lat=lat_ddmm."),
        ("code,lat,lon,cota\n,,,pies\nA,1,2,30", {}, "two feet"),
    ],
)
def test_a_header_that_cannot_be_honored_is_refused(text, columns, cause):
    assert cause in refusal(vertices, text, **columns)


@pytest.mark.parametrize("header", ["Nivel (mm)", "nivel_mm", "NivelMM", "Nivel en mm 2019", "H (mm)"])
def test_renaming_keeps_the_unit(header):
    assert vertices(f"code,lat,lon,{header}\nA,1,2,1500", **{header: "height_m"})["height_m"][0] == 1.5


def test_renaming_capital_h_spares_the_small_one():
    table = vertices("code,lat,lon,h,H\nA,1,2,10,30", H="height_m")
    assert (table["h_m"][0], table["height_m"][0]) == (10, 30)


def test_the_advice_for_feet_converts_them():
    text = "code,lat,lon,Mark's top (ft)\nA,1,2,3937"
    choices = advised(refusal(vertices, text, **{"Mark's top (ft)": "height_m"}))
    assert [vertices(text, **dict([each]))["height_m"][0] for each in choices] == pytest.approx([1199.9976, 1200])


def test_the_advice_for_a_missing_unit_guesses_none():
    text = "from,to,dh_m,distancia\nA,B,1,950"
    said = refusal(runs, text)
    assert "If the values are in m, pass --column distancia=distance_m. If the values are in km, pass" in said
    assert runs(text, **dict(advised(said)[:1]))["distance_km"][0] == 0.95


def test_the_advice_for_unsigned_packed_angles_asks_for_the_hemisphere():
    text = "clave,latitud,longitud\nA,120306.3,770230"
    _north, south, west, _east = advised(refusal(vertices, text))
    table = vertices(text, **dict([south, west]))
    assert (table["lat"][0], table["lon"][0]) == pytest.approx(PLACE, abs=1e-10)


def test_unlabeled_packed_angles_are_noticed_and_decimal_degrees_are_not():
    random = np.random.default_rng(1)
    parts = random.integers(0, 60, (60, 4))
    rows = [f"P{at},4.{a:02}{b:02}5,-74.{c:02}{d:02}5" for at, (a, b, c, d) in enumerate(parts)]
    assert "look like DD.MMSS" in str(vertices("\n".join(["code,lat,lon", *rows[:8]])).warnings[0])
    text = "\n".join(["code,lat,lon", *rows])
    table = vertices(text, **dict(advised(refusal(vertices, text))))
    assert table["lat"] == pytest.approx(4 + parts[:, 0] / 60 + (parts[:, 1] + 0.5) / 3600)
    assert not vertices(text, lat="lat_deg").warnings
    rows = [f"P{at},{4 + a:.6f},{-74 - b:.6f}" for at, (a, b) in enumerate(random.random((60, 2)))]
    assert not vertices("\n".join(["code,lat,lon", *rows])).warnings


@pytest.mark.parametrize(
    "header",
    [
        "Tramo,,Desnivel,Distancia\nDesde,Hasta,(mm),(km)",
        "Desde,Hasta,Desnivel,Distancia\n,,mm,km",
        "Tramo,,Medidas,\nDesde,Hasta,Desnivel,Distancia\n,,[mm],[km]",
        "Tramo,,Medidas (mm),\nDesde,Hasta,Desnivel,Distancia (km)",
        "Proyecto:,Presa,,\nDesde,Hasta,Desnivel (mm),Distancia (km)",
        "De,Até,Desnível (mm),Extensão (km)",
    ],
)
def test_a_header_of_several_rows_is_one_header(header):
    table = runs(f"{header}\nA,B,435.5,0.949")
    assert [table[name].tolist() for name in ("from", "dh_m", "distance_km")] == [["A"], [0.4355], [0.949]]


def test_a_first_row_with_no_numbers_is_still_data():
    assert vertices("code,name,lat,lon\nM,Cota,,\nB,x,4.6,-74.1")["code"].tolist() == ["M", "B"]


def test_a_portuguese_word_gives_way_to_a_plainer_one():
    assert runs("from,to,dh_m,distance_km,date,data\nA,B,1,1,2019-11-04,raw")["date"][0] == np.datetime64("2019-11-04")


def test_rows_left_out_and_cells_blanked_are_listed_and_no_longer_refused():
    table = read_table(b"cota,g\n1,***\n2,978000\nx,978001", "f.csv", [fields.HEIGHT, fields.GRAVITY], ReadOptions())
    table.blank(np.isnan(table["gravity_mgal"]), "gravity_mgal", Message("cell.empty"))
    table.leave_out(np.isnan(table["height_m"]), Message("cell.empty"))
    assert table.finish().given("gravity_mgal").tolist() == [False, True]
    assert [str(each).partition(":")[0] for each in table.warnings[-2:]] == [
        "g was left empty in line 2",
        "1 row was left out (line 4)",
    ]
