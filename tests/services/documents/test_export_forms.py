"""What a customer gets: Spanish, rounded, public, as a shapefile and as a drawing. GDAL reads the files back."""

import csv
import struct
from pathlib import Path

import numpy as np
import pytest
from pyogrio import raw
from pyproj import CRS, Transformer

from geodb.formats.tables.features import Features
from geodb.formats.tables.shapefile_writing import field_names
from geodb.services.documents.export_columns import rounded
from geodb.services.documents.export_headers import NAMES
from tests.sql import Sql

ITINERARY = "Del kilómetro 3 al cañón, " * 20 + "fin"
LAMBERT = "+proj=lcc +lat_0=12 +lon_0=-102 +lat_1=17.5 +lat_2=29.5 +x_0=2500000 +ellps=GRS80"


def rows_of(path, key):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return {row[key]: row for row in csv.DictReader(file)}


def layer_of(path):
    meta, _, shapes, values = raw.read(path)
    return meta, [dict(zip(["shape", *meta["fields"]], row, strict=True)) for row in zip(shapes, *values, strict=True)]


@pytest.fixture
def published(geodb, sql, triangle):
    geodb.load(
        "vertices",
        "code,lat,lon,h_m,height_m,height_system,vertical_datum,status,Carta topográfica,Carta topográfica 2,Notice\n"
        "A,24.123456789123,-107,81.5,,,,,G13C52,x,internal\nB,24.01,-107,,,,,destroyed,,,\nC,24,-101.9,,,,,,,,\n"
        "Peñón ^%%d,24.2,-107.1,,55.5,orthometric,NAVD88,,,,",
    )
    sql("UPDATE geodb.vertex_catalog SET itinerary = %s, monument = 'Placa' WHERE code = 'A'", ITINERARY)
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "checked", "--force")


def test_tables_are_rounded_chosen_and_translated(geodb, published, monkeypatch):
    monkeypatch.setenv("GEODB_LANG", "es")  # which must not change a program's headers
    geodb("export", "-o", "all.csv")
    a = rows_of("all.csv", "code")["A"]
    assert list(a)[:5] == ["code", "name", "status", "height_m", "height_system"]
    assert (a["lat_deg"], a["itinerary"], a["Carta topográfica"]) == ("24.123456789", ITINERARY, "G13C52")
    assert a["attribute_Notice"] == "internal"
    geodb("export", "-o", "all.csv", "--full-precision")
    assert rows_of("all.csv", "code")["A"]["lat_deg"] == "24.123456789123"

    geodb("export", "-o", "es.csv", "--lang", "es", "--status", "destroyed")
    (b,) = rows_of("es.csv", "clave").values()
    assert (b["clave"], b["condicion"], b["sistema_de_alturas"]) == ("B", "destruido", "nivelada")
    geodb("export", "net", "-o", "some.csv", "--status", "destroyed")
    assert list(rows_of("some.csv", "vertex")) == ["B"]
    assert geodb.json("export", "net", "--residuals", "-o", "runs.shp", "--status", "destroyed")["row_count"] == 2


def test_the_public_form_has_official_values_and_no_word_of_the_office(geodb, sql, published):
    geodb(
        "observation", "exclude", sql.value("SELECT min(observation_id) FROM geodb.leveling_run"), "--reason", "secret"
    )
    assert "Left out 1 mark with no official value" in geodb("export", "-o", "public.csv", "--public").err
    rows, text = rows_of("public.csv", "code"), Path("public.csv").read_text(encoding="utf-8")
    assert list(rows) == ["A", "B", "C"]
    assert not [word for word in ("secret", "net@1", "internal", "81.5", "55.5", ".csv", "solution_id") if word in text]
    assert (rows["A"]["height_m"], rows["A"]["position_source"]) == ("100.0", "approximate")
    assert "Height: Data behind it have changed" in rows["B"]["notice"]
    assert "for the catalog" in geodb.error("export", "net", "-o", "x.csv", "--public", status=2)
    assert "would be empty" in geodb.error("export", "-o", "x.csv", "--public", "--bbox=-107.2,24,-107.05,25")

    geodb("convention", "set", "projection=EPSG:6372", "--reason", "ours")
    geodb("export", "-o", "public.csv", "--public", "--lang", "es")
    c = rows_of("public.csv", "clave")["C"]
    expected = Transformer.from_pipeline(LAMBERT).transform(-101.9, 24)
    assert (float(c["este_m"]), float(c["norte_m"])) == tuple(map(round, expected))
    assert c["aviso"].startswith("Altura: ")


def test_a_shapefile_and_a_drawing_read_back(geodb, published):
    done = geodb.json("export", "-o", "marks.shp", "--crs", "EPSG:6372")
    assert [name.partition(".")[2] for name in done["files"]] == [
        "shp",
        "shx",
        "dbf",
        "prj",
        "cpg",
        "fields.csv",
        "texts.csv",
    ]
    meta, (a, *_, penon) = layer_of("marks.shp")
    assert CRS(meta["crs"]).to_epsg() == 6372
    assert (a["height_m"], a["height_sys"], a["lat_deg"], penon["code"]) == (100, "leveled", 24.123456789, "Peñón ^%%d")
    assert np.isnan(penon["height_m"])
    assert a["itinerary"].endswith("[…]")
    assert "marks.texts.csv" in str(done["warnings"])
    assert rows_of("marks.texts.csv", "code")["A"]["text"] == ITINERARY
    assert rows_of("marks.fields.csv", "field")["carta_to_2"]["column"] == "Carta topográfica 2"

    geodb("export", "-o", "marks.dxf", "--crs", "EPSG:6372")
    entities = layer_of("marks.dxf")[1]
    points = [each for each in entities if each["Layer"].startswith("MARKS")]
    east, north = Transformer.from_pipeline(LAMBERT).transform(-107, 24.123456789123)
    assert struct.unpack("<3d", points[0]["shape"][5:]) == pytest.approx((east, north, 100), abs=1e-4)
    assert (points[-1]["Layer"], len(points[-1]["shape"])) == ("MARKS_NO_HEIGHT", 21)  # the WKB of a point with no Z
    assert {
        "A",
        "B (destroyed)",
    } < {each["Text"] for each in entities}
    assert "Peñón ^ %%%%%%d".encode("cp1252") in Path("marks.dxf").read_bytes()  # DXF's escapes of ^ and %
    assert "in degrees" in geodb.error("export", "-o", "flat.dxf", "--crs", "EPSG:4326", status=2)

    Path("blocked.dbf").mkdir()
    geodb.error("export", "-o", "blocked.shp")
    assert [each.name for each in Path().glob("blocked*")] == ["blocked.dbf"]


def test_a_spanish_export_imports_back(geodb, sql, published, new_database):
    query = "SELECT code, status, {0}height_m, {0}height_system, {0}vertical_datum FROM geodb.vertex_catalog"
    other = new_database()
    for name in ("es.xlsx", "es.shp"):
        geodb("export", "-o", name, "--lang", "es", "--public")
        geodb("import", "vertices", name, "--url", other)
        found = Sql(other)(query.format("listed_") + " ORDER BY code")
        expected = sql(query.format("") + " WHERE height_m IS NOT NULL ORDER BY code")
        assert found == [pytest.approx(each, abs=1e-5) for each in expected]


def test_short_names_are_distinct_and_rounding_keeps_a_small_sigma():
    for names in list(zip(*NAMES.values(), strict=True))[::2]:
        assert (len(set(names)), max(map(len, names))) == (len(NAMES), 10)
    columns = dict.fromkeys(["Height sys", "height_system", "1998", "高"], np.zeros(1))
    features = Features("t", columns, "1998", np.zeros((1, 1, 2)), "", short_headers={"height_system": "height_sys"})
    names = field_names(features)
    assert (names["height_system"], names["Height sys"], len(set(names.values()))) == ("height_sys", "height_s_2", 4)
    assert rounded({"sigma_m": np.array([0, 2e-6, 0.0012345678])})["sigma_m"].tolist() == pytest.approx(
        [0, 1e-5, 0.00123]
    )
