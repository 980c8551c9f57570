import os
import zipfile

import psycopg
import pytest

from tests.qgis.running import qgis_runner
from tests.sql import Sql


@pytest.fixture(scope="module")
def in_qgis():
    return qgis_runner()


def project_for(cli, role, *options):
    cli("db", "login", f"some_{role}", "--role", role, "--no-password")
    cli("qgis", "-o", "p.qgz", "--user", f"some_{role}", *options)
    return "p.qgz"


def test_a_reader_sees_every_layer_and_gets_the_same_style_by_hand(cli, demo, in_qgis):
    layers = in_qgis(project_for(cli, "reader", "--lang", "es"), "map.png")
    assert {"Vértices", "Estaciones de la RGNA", "Circuitos", "Elipses de error"} <= layers.keys()
    assert len(layers) == 17  # the table of photos is not drawn
    empty_in_the_demo = {"Visitas", "Áreas", "Tasas de altura", "Ángulos y distancias", "Desviaciones de la vertical"}
    for name, layer in layers.items():
        assert (layer["valid"], layer["errors"], layer["listens"]) == (True, [], True), name
        assert name in empty_in_the_demo or min(layer["features"], layer["ink"]) > 0, name
        assert layer["legend_by_hand"] == layer["legend"], name


def test_an_editor_adds_moves_and_destroys_and_the_layers_refresh(cli, demo, in_qgis):
    found = in_qgis(project_for(cli, "editor"), "edit")
    assert (found["saved"], found["refreshed"], found["status_widget"]) == (True, True, "ValueMap"), found
    assert found["tabs"][0] == "Vertex"
    assert demo("SELECT name, status, lat_deg FROM geodb.vertex_catalog WHERE code = %s", "O'Higgins; --") == [
        ("<script>", "active", 24.9)
    ]
    assert demo.value("SELECT lat_deg FROM geodb.vertex_catalog WHERE code = 'SCT'") == 24.64
    last = cli.json("vertex", "566", "--history")[-1]
    assert (last["event"], last["changed_by"], last["reason"], last["content"]) == (
        "edited",
        "some_editor",
        "road works",
        {"status": "destroyed"},
    )
    assert demo.value("SELECT stale FROM geodb.network_staleness WHERE network = 'culiacan'")
    cli("solution", "verify", "--all")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE geodb.vertex_catalog SET height_m = 1 WHERE code = 'SCT'", "not: height_m"),
        ("UPDATE geodb.vertex_catalog SET code = 'X' WHERE code = 'SCT'", "not: code"),
        ("UPDATE geodb.vertex_catalog SET status = 'gone' WHERE code = 'SCT'", "one of"),
        ("DELETE FROM geodb.vertex_catalog WHERE code = 'SCT'", "never deleted"),
        ("INSERT INTO geodb.vertex_catalog (code, lat_deg, lon_deg) VALUES ('sct', 1, 1)", "already a vertex"),
        ("INSERT INTO geodb.vertex_catalog (code) VALUES ('NEW')", "needs a place"),
    ],
)
def test_what_may_not_be_edited_is_refused(demo, statement, message):
    with pytest.raises(psycopg.Error, match=message):
        demo(statement)


def test_a_reader_cannot_edit_and_a_new_solution_is_announced(geodb, sql, triangle, login):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        Sql(login("reader"))("UPDATE geodb.vertex_catalog SET status = 'destroyed'")
    sql("LISTEN qgis")
    geodb("adjust", "net")
    assert next(sql.connection.notifies(timeout=10)).channel == "qgis"


def test_the_project_holds_no_password(cli, demo):
    cli("qgis", "-o", "p.qgz", "--url", os.environ["GEODB_URL"].replace("//geodb@", "//geodb:s3cret@"))
    assert b"s3cret" not in zipfile.ZipFile("p.qgz").read("geodb.qgs")


@pytest.mark.sweep
def test_a_restore_under_another_name_finds_its_styles(cli, demo, new_database):
    cli("db", "backup", "all.dump")
    cli("db", "restore", "all.dump", "--no-verify", "--url", copy := new_database("template0"))
    restored = Sql(copy).value("SELECT count(*) FROM layer_styles WHERE f_table_catalog = current_database()")
    assert restored == demo.value("SELECT count(*) FROM layer_styles") > 0
