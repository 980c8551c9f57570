import zipfile
from pathlib import Path

import geopandas
import pytest
import shapely

import geodb as package
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.register.areas import read_areas
from geodb.formats.tables.files import read_bytes
from tests.areas import box, write_geojson, write_states

MARKS = """code,lat,lon,name,status,itinerary,notas
    A,24.5,-107.5,Peñón Blanco,active,Junto al PUENTE del río,
    B,25.5,-107.5,Presa,destroyed,En el atrio,Dos iglesias antiguas
    C,24.5,-106.5,Peñón,active,Junto a la iglesia,
    EDGE,24.5,-107,,active,,
    SEA,20,-110,,active,,"""


def write_layer(path, crs, columns, boxes, **options):
    shapes = [shapely.box(*each) for each in boxes]
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs).to_file(path, **options)


def write_inegi_municipalities(code_page=None):
    columns = {"CVE_ENT": ["25", "25", "10"], "CVE_MUN": ["006", "017", "006"], "NOMGEO": ["Álamo", "Sinaloa", "Álamo"]}
    boxes = [(-108, 24, -107, 25), (-108, 25, -107, 26), (-107, 24, -106, 26)]
    write_layer("00mun.shp", 6372, columns, boxes, encoding="ISO-8859-1")
    Path("00mun.cpg").write_text(code_page) if code_page else Path("00mun.cpg").unlink()


def read(path, **options):
    return read_areas(read_bytes(Path(path)), path, ReadOptions(**options))


@pytest.mark.parametrize("code_page", [None, "ISO 88591", "1252"])
def test_inegis_layer_is_read_in_latin_1_and_lambert(code_page):
    write_inegi_municipalities(code_page)
    table = read("00mun.shp")
    assert (list(table["code"]), table["name"][0]) == (["25006", "25017", "10006"], "Álamo")
    assert read("00mun.shp", encoding="latin-1")["name"][0] == "Álamo"
    assert shapely.from_wkb(table["shape"][0]).bounds == pytest.approx((-108, 24, -107, 25))


def test_a_national_archive_gives_its_states_and_municipalities():
    write_inegi_municipalities()
    write_layer("00ent.shp", 6372, {"CVEGEO": ["25"], "CVE_ENT": ["25"], "NOMGEO": ["Sinaloa"]}, [(-108, 24, -107, 26)])
    write_layer("00a.shp", 6372, {"CVE_ENT": ["25"], "CVE_AGEB": ["0012"]}, [(-108, 24, -107, 26)])
    with zipfile.ZipFile("mg.zip", "w") as archive:
        for part in Path().glob("00*"):
            archive.write(part, f"conjunto_de_datos/{part}")
    assert list(read("mg.zip")["level"]) == ["state", *["municipality"] * 3]
    with pytest.raises(FileError, match="parts of municipalities"):
        read("mg.zip", sheet="00a")


def test_danes_layer_names_its_departments():
    columns = {"DPTO_CCDGO": [5], "MPIO_CCDGO": [1], "MPIO_CNMBR": ["MEDELLÍN"], "DPTO_CNMBR": ["ANTIOQUIA"]}
    write_layer("mpio.gpkg", 9377, columns, [(-75.7, 6.1, -75.4, 6.4)])
    table = read("mpio.gpkg")
    assert [table[name][0] for name in ("code", "name", "state_name")] == ["05001", "MEDELLÍN", "ANTIOQUIA"]


def test_a_layer_that_leaves_doubt_is_refused_with_the_option_that_settles_it():
    write_inegi_municipalities()
    Path("00mun.prj").unlink()
    with pytest.raises(FileError, match=r"needs its \.prj"):
        read("00mun.shp")
    with pytest.raises(FileError, match="far outside"):
        read("00mun.shp", crs="EPSG:4326")
    assert len(read("00mun.shp", crs="EPSG:6372")) == 3
    write_geojson("own.geojson", ({"name": "Beni"}, box(-66, -15, -63, -11)))
    with pytest.raises(FileError, match="THEIRS=state"):
        read("own.geojson")
    assert read("own.geojson", columns={"name": "state"})["level"][0] == "state"


def test_vertices_are_found_by_area_and_description(geodb, sql, login):
    def found(*options):
        return [row["code"] for row in geodb.json("search", *options)]

    geodb.load("vertices", MARKS)
    write_inegi_municipalities()
    geodb("import", "areas", write_states("states.geojson"), "--url", login("editor"))
    geodb("import", "auto", "00mun.shp")
    places = {row.code: row[1:] for row in sql("SELECT code, state, municipality FROM geodb.vertex_catalog")}
    assert [places[code] for code in ("A", "C", "SEA")] == [("Sinaloa", "Álamo"), ("Durango", "Álamo"), (None, None)]

    assert found("--area", "sinaloa") == ["A", "B", "EDGE"]
    assert found("--area", "Durango") == ["C", "EDGE"]
    assert found("--area", "Sinaloa, Sinaloa") == found("--area", "25017") == ["B"]
    assert "Álamo, Durango (10006); Álamo, Sinaloa (25006)" in geodb.error("search", "--area", "alamo")
    assert found("--area", "Álamo, Durango (10006)", "--words", "iglesia") == ["C"]
    assert found("penon", "--area", "25") == ["A"]
    assert found("--words", "IGLESIA") == ["B", "C"]
    assert found("--words", "blanco rio puente") == ["A"]
    assert found("--status", "destruido", "--kind", "mark", "--area", "states.geojson") == ["B"]
    for code, roles in {"A": "gauge, sirgas", "EDGE": "border"}.items():
        sql("UPDATE geodb.vertex_catalog SET roles = %s, reason = 'why' WHERE code = %s", roles, code)
    assert found("--role", "border,gauge") == ["A", "EDGE"]
    geodb("export", "-o", "found.geojson", "--area", "Durango", "--words", "iglesia")
    assert list(geopandas.read_file("found.geojson")[["code", "state"]].itertuples(index=False)) == [("C", "Durango")]
    assert found("--order", "1-I") == []
    assert "The choices are: active," in geodb.error("search", "--status", "lost")

    geodb.load("vertices", "code,itinerary\nA,En el muelle", file="later.csv")
    geodb.load("vertices", "code,itinerary\nA,Frente al faro", file="last.csv")
    with package.connect(login("reader")) as register:
        assert [[row["code"] for row in register.search(words=each)] for each in ("faro", "muelle")] == [["A"], []]


def test_an_edition_is_mended_replaced_and_retracted(geodb, sql):
    geodb.load("vertices", "code,lat,lon\nA,24.5,-107.9\nEDGE,24.5,-107")
    geodb("import", "areas", write_states("old.geojson"))
    assert sql.column("SELECT state FROM geodb.vertex_catalog ORDER BY code") == ["Sinaloa", "Durango"]
    open_bow_tie = [[-108, 24], [-107, 25], [-107, 24], [-108, 25]]
    state = {"CVE_ENT": "25", "NOMGEO": "Nuevo"}
    write_geojson("new.geojson", (state, open_bow_tie), (state, box(-110, 20, -109, 21)))
    assert "--replaces 2" in geodb.error("import", "areas", "new.geojson")
    assert "mended in feature 1" in geodb("import", "areas", "new.geojson", "--replaces", 2).err
    assert sql("SELECT name, extensions.ST_Area(geom) FROM geodb.area") == [("Nuevo", 1.5)]
    geodb("import", "retract", 3, "--reason", "wrong")
    assert sql.column("SELECT state FROM geodb.vertex_catalog") == [None, None]
