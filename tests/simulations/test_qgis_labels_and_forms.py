"""One small register, drawn and edited in real QGIS."""

import json
from itertools import pairwise
from pathlib import Path

import pytest
from matplotlib.image import imsave

from tests.qgis.running import qgis_runner

LINE = ["A", "B", "C", "NEW", "E"]


@pytest.fixture(scope="module")
def in_qgis():
    return qgis_runner()


@pytest.fixture
def marks(geodb, sql):
    places = [f"{code},{20 + 0.002 * (at % 2)},{-100 + 0.01 * at:.2f}" for at, code in enumerate(LINE)]
    geodb.load("vertices", "\n".join(["code,lat,lon", *places, "OLD,20.002,-99.97", "KEPT,20.008,-99.985"]))
    geodb(
        "convention",
        "add-order",
        "N2",
        "--section-mm",
        5,
        "--line-mm",
        7,
        "--name-es",
        "D'Precisión",
        "--reason",
        "Ours",
    )
    sections = pairwise(LINE)
    runs = [f"{a},{b},1,1,L1,N2\n{b},{a},-1,1,L1,N2" for a, b in sections]
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km,line,order", *runs]))
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("adjust", "net", "--set", "heights=leveled")
    geodb("solution", "publish", "net@1", "--reason", "checked", "--force")
    geodb("db", "login", "some_editor", "--role", "editor", "--no-password")


def test_lines_are_named_once_and_marks_that_are_gone_give_way(geodb, sql, marks, in_qgis):
    geodb.load(
        "catalog",
        "code,height_m,height_system,vertical_datum\nOLD,77.5,orthometric,NAVD88\nKEPT,55.25,orthometric,NAVD88",
        network="legacy",
    )
    geodb("adjust", "legacy")
    geodb("solution", "publish", "legacy@1", "--reason", "moving in")
    geodb("catalog", "reset", "OLD", "NEW", "--date", "2020-01-01", "--reason", "road works")
    ring = [[-100.005, 19.995], [-99.975, 19.995], [-99.975, 20.012], [-100.005, 20.012], [-100.005, 19.995]]
    state = {
        "properties": {"NOM_ENT": "Querétaro", "CVE_ENT": "22"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    Path("states.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [state]}))
    geodb("import", "areas", "states.geojson")
    imsave("tile.png", [[[0.8, 0.9, 0.8]] * 256] * 256)
    tiles = Path("tile.png").resolve().as_uri() + "?{z}/{x}/{y}"
    geodb("qgis", "-o", "p.qgz", "--lang", "es", "--user", "some_editor", "--base-map", tiles)

    found = in_qgis("p.qgz", "look", "20000", "2000")

    whole = [each["text"] for each in found["labels"]["whole"]]
    assert whole.count("L1") == len("L1"), whole  # QGIS lists a curved label once for each of its characters
    assert whole.count("Querétaro") == 1
    assert "KEPT\n55.250 m (adoptada)" in whole
    assert "NEW\n103.000 m" in whole
    assert not [each for each in found["labels"]["20000"] if "OLD" in each["text"]]
    close = {each["text"]: each["y"] for each in found["labels"]["2000"]}
    assert close["OLD"] < close["NEW\n103.000 m"]  # below it, and with no height
    assert "D'Precisión (N2)" in found["layers"]["Líneas de nivelación"]["legend"]
    assert not any(layer["errors"] for layer in found["layers"].values() if "errors" in layer)
    assert found["tiles_ink"] > 0


def test_an_editor_saves_a_visit_a_photo_and_a_description_through_the_forms(geodb, sql, marks, in_qgis):
    imsave("north.png", [[0, 1], [1, 0]])
    geodb("qgis", "-o", "p.qgz", "--lang", "en", "--user", "some_editor")

    found = in_qgis("p.qgz", "forms", "north.png")

    assert [found[view][0] for view in ("vertex_visit", "vertex_attachment", "vertex_catalog")] == [True] * 3, found
    assert sql("SELECT code, visited_on::text, visited_by, status, recorded_by FROM geodb.vertex_visit") == [
        ("NEW", "2024-05-06", "Brigada 3", "damaged", "some_editor")
    ]
    assert sql("SELECT file, media_type, caption, content FROM geodb.vertex_attachment") == [
        ("north.png", "image/png", "Hacia el norte", Path("north.png").read_bytes())
    ]
    assert sql("SELECT status, monument, established_on::text FROM geodb.vertex_catalog WHERE code = 'NEW'") == [
        ("damaged", "Placa de bronce", "1998-02-03")
    ]
    assert (found["relations"], found["related_rows"]) == (["Photos and sketches", "Visits"], [1, 1])
