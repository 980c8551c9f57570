"""A legacy list and its adopted values, from the import to the customer."""

import csv
import json
from pathlib import Path

from tests.report.test_datasheets import text_of


def load_area(geodb, level, name, north_deg):
    ring = [[-108, 24], [-107, 24], [-107, north_deg], [-108, north_deg], [-108, 24]]
    feature = {"type": "Feature", "properties": {level: name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    Path(f"{level}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    geodb("import", "areas", f"{level}.geojson")


def test_a_list_keeps_its_attributes_and_warns_where_it_overrules_a_visit(geodb, sql):
    written = {"monumento": "Placa", "materializacion": "Pilar", "establecimiento": "Escuela", "funciones": "nodo"}
    said = geodb.load("vertices", f"code,lat,lon,{','.join(written)}\nA,24,-107,{','.join(written.values())}")
    assert said.err.count("only as an attribute") == 2
    assert sql.value("SELECT attributes FROM geodb.vertex_catalog") == written
    assert sql.value("SELECT concat(monument, established_on, roles) FROM geodb.vertex_catalog") == "Placa"

    assert "July" not in geodb.load("vertices", "code,established_on\nA,1985").err

    geodb("catalog", "visit", "A", "--date", "2024-03-21", "--status", "Destruida")
    assert "last visit" not in geodb.load("vertices", "code,status\nA,destroyed").err
    assert "last visit" in geodb.load("vertices", "code,status\nA,Bueno").err


def test_adopted_values_on_the_datasheets_of_an_area_and_in_a_public_export(geodb):
    geodb.load("vertices", "code,lat,lon\nBM,24.81123456,-107.38123456")
    catalogs = {
        # On the central meridian of UTM zone 13 the easting is 500 km, on any ellipsoid.
        "old": "code,lat,lon,frame,source\nNAD,24.5,-105,NAD27,Red de 1970",
        "new": "code,lat,lon,h_m,frame,epoch,sigma_e_m,sigma_n_m,gravity_mgal,sigma_mgal,height_m,source\n"
        "GPS,24.8,-107.39,30.123,ITRF92,1988.0,0.01,0.01,978917.25,0.05,,Red de 1998\nBM,,,,,,,,,,61.5,Red de 1998",
    }
    for network, text in catalogs.items():
        Path(f"{network}.csv").write_text(text)
        geodb("import", "catalog", f"{network}.csv", "--network", network)
        geodb("adjust", network)
        geodb("solution", "publish", f"{network}@1", "--reason", "in force")
    load_area(geodb, "state", "Sinaloa", 25)
    load_area(geodb, "municipality", "Navolato", 24.805)

    geodb("datasheet", "--area", "Navolato", "--public", "--lang", "en", "-o", "sheets")
    assert [each.name for each in Path("sheets").glob("*.html")] == ["GPS.html"]
    text = text_of("sheets/GPS.html")
    for part in [
        "State Sinaloa",
        "Municipality Navolato",
        "24°48′00.00000″ N",
        "ITRF92, epoch 1988.0",
        "Within 24.5 mm horizontally at 95%, from the sigma that its source states",  # 2.4477 sigmas
        "978917.250 mGal (adopted)",
        "±0.098 mGal",
        "Red de 1998; not adjusted here",
    ]:
        assert part in text
    geodb("datasheet", "NAD", "--public", "--lang", "en", "-o", "nad.html")
    assert "UTM 13N (Clarke 1866) Easting 500000.000 m" in text_of("nad.html")

    assert "1 mark has no easting" in geodb("export", "--public", "-o", "public.csv").err
    with Path("public.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["code"]: row for row in csv.DictReader(file)}
    assert (rows["NAD"]["lon_deg"], rows["NAD"]["easting_m"]) == ("-105.0", "")
    assert (rows["BM"]["lat_deg"], float(rows["BM"]["easting_m"]) % 1) == ("24.81123", 0)
    assert float(rows["GPS"]["easting_m"]) % 1
