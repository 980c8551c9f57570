"""Visits, descriptions and attachments, as staff enter them."""

from datetime import date, timedelta

import psycopg
import pytest

import geodb as package
from geodb.formats.register.descriptions import ROLE_OF_WORD, roles_meant
from geodb.formats.tables.condition_words import STATUS_WORDS

MARKS = "code,lat,lon,name,status,Monumento,Año de establecimiento\n" + "\n".join(
    ["A,24,-107,Presa,Bueno,Placa,1985", "B,24.1,-107,,Destruida,,S/D", "C,24.2,-107,,,Pilar,21/03/1990"]
)
JPEG = b"\xff\xd8\xff\xe0" + bytes(range(256)) * 40


@pytest.fixture
def register(geodb, url):
    geodb.load("vertices", MARKS)
    with package.connect(url) as opened:
        yield opened


def shown(register, code, *names):
    found = register.vertex(code)
    return tuple(found[name] for name in names)


def test_the_status_follows_the_latest_visit_by_its_date(geodb, register):
    geodb("catalog", "visit", "a", "--date", "2022-05-01", "--status", "DESTRUÍDA", "--by", "Brigada 3")
    assert "stays destroyed" in geodb("catalog", "visit", "A", "--date", "2010-01-01", "--status", "Bueno").out
    assert shown(register, "A", "status", "last_visit_on", "last_visit_by") == (
        "destroyed",
        date(2022, 5, 1),
        "Brigada 3",
    )
    # B was listed as destroyed, with no date.
    assert register.visit("B", date="2020-01-01", status="bom")["vertex_status"] == "destroyed"
    assert register.visit("B", date=date.today(), status="bom")["vertex_status"] == "active"

    with pytest.raises(package.GeodbError, match="future"):
        register.visit("A", date=date.today() + timedelta(days=2), status="active")
    with pytest.raises(package.GeodbError, match="The status is one of"):
        register.visit("A", date="2020-01-01", status="Regular")
    assert "2024-03-21" in geodb.error("catalog", "visit", "A", "--date", "1/2/20", "--status", "Bueno", status=2)

    older, latest = geodb.json("catalog", "visits", "A")
    geodb("catalog", "withdraw-visit", latest["visit_id"], "--reason", "another mark")
    assert shown(register, "A", "status", "last_visit_on") == ("active", date(2010, 1, 1))
    assert [each["visit_id"] for each in register.visits("A")] == [older["visit_id"]]
    last = geodb.json("vertex", "A", "--history")[-1]
    assert (last["event"], last["reason"]) == ("withdrew a visit", "another mark")

    log = "clave;fecha;estado;responsable\nC;25/03/2021;No encontrado;Brigada 1\nC;01/02/2015;buena;\n"
    for bad, cause in [
        ("D;01/01/2020;Bueno;", "no vertex D"),
        ("C;2020;Bueno;", "its day"),
        ("C;2199-01-01;Bueno;", "future"),
    ]:
        assert cause in geodb.load("visits", log + bad, status=1).err
    geodb.load("visits", log)
    assert shown(register, "C", "status", "last_visit_on") == ("not_found", date(2021, 3, 25))
    assert "already recorded" in geodb.load("visits", log + "A;01/01/2020;Bueno;", file="copy.csv", status=1).err
    register.retract("visits.csv", reason="another state's")
    assert shown(register, "C", "status", "last_visit_on") == ("active", None)


def test_a_file_of_one_column_changes_nothing_else_and_can_be_taken_back(geodb, register):
    fields = ("name", "lat_deg", "status", "monument", "established_on")
    assert shown(register, "C", "established_on") == ("1990-03-21",)
    geodb.load("vertices", "code,monument\nA,Tornillo\nC,", file="monuments.csv")
    geodb.load("vertices", "clave,estado\nA,Dañada", file="states.csv")
    assert shown(register, "A", *fields) == ("Presa", 24, "damaged", "Tornillo", "1985")
    assert shown(register, "C", "monument") == ("Pilar",)
    assert "no vertex AA" in geodb.load("vertices", "code,roles\nAA,border", status=1).err
    assert "pillar" in geodb.load("vertices", "code,roles\nA,pillar", status=1).err
    for file in ("monuments.csv", "states.csv"):
        register.retract(file, reason="mistaken")
    assert shown(register, "A", *fields) == ("Presa", 24, "active", "Placa", "1985")

    geodb("catalog", "edit", "A", "roles=SIRGAS; Mareógrafo", "monument=", "established_on=1985-03", "--reason", "card")
    assert shown(register, "A", "roles", "monument", "established_on") == ("gauge, sirgas", None, "1985-03")
    for bad in ({"height_m": 1}, {"established_on": "1985-02-30"}, {"roles": "pillar"}, {"status": None}):
        with pytest.raises(package.GeodbError):
            register.edit_vertex("A", reason="why", **bad)
    assert register.visits("A") == []

    geodb.load("vertices", "code,lat,lon\nUNPLACED,,", file="unplaced.csv")
    assert register.edit_vertex("UNPLACED", itinerary="By the gate", reason="card")["itinerary"] == "By the gate"

    for word, status in STATUS_WORDS.items():
        assert register.query("SELECT geodb._status_meant(%s) AS meant", [word.upper()])[0]["meant"] == status
    for word in ROLE_OF_WORD:
        assert register.query("SELECT geodb._roles_meant(%s) AS meant", [word])[0]["meant"] == roles_meant(word)


def test_an_editor_s_forms_record_visits_and_photos_which_follow_a_merge(register, login):
    with psycopg.connect(login("editor"), autocommit=True) as form:
        form.execute("UPDATE geodb.vertex_catalog SET status = 'Bueno' WHERE code = 'A'")
        form.execute("UPDATE geodb.vertex_catalog SET reason = 'as it was' WHERE code = 'A'")
        form.execute("UPDATE geodb.vertex_catalog SET name = name, reason = 'no visit' WHERE code = 'A'")
        assert [(each["status"], each["recorded_by"]) for each in register.visits("A")] == [
            ("active", "some_editor")
        ] * 2

        form.execute("INSERT INTO geodb.vertex_visit (code, visited_on, status) VALUES ('c', '2001-01-01', 'Dañado')")
        form.execute("UPDATE geodb.vertex_visit SET visited_on = '2002-02-02', reason = 'slip' WHERE code = 'C'")
        form.execute("SELECT geodb.attach_to_vertex('C', 'C:\\fotos\\c.png', %s)", [JPEG])
        form.execute("SELECT geodb.edit_vertex('C', '{\"itinerary\": \"Km 3\"}', 'card')")
        for statement, refusal in [
            ("UPDATE geodb.vertex_visit SET remarks = 'x'", "reason|date"),
            ("DELETE FROM geodb.vertex_attachment", "permission denied"),
            ("SELECT geodb.attach_to_vertex('C', 'a.jpg', '<svg/>')", "not a JPEG"),
            ("SELECT geodb.attach_to_vertex('C', 'a.pdf', rpad('%PDF-', 10000001)::bytea)", "limit is 10 MB"),
            ("SELECT geodb.attach_to_vertex('C', 'again', content) FROM geodb.vertex_attachment", "already has"),
        ]:
            with pytest.raises(psycopg.Error, match=refusal):
                form.execute(statement)
        form.execute("SELECT geodb.merge_vertices('C', 'A', 'one mark', force => true)")

    assert [each["visited_on"] for each in register.visits("A")] == [date(2002, 2, 2), date.today(), date.today()]
    assert [(each["file"], each["media_type"]) for each in register.attachments("A")] == [("c.png", "image/jpeg")]
    assert shown(register, "A", "status", "monument", "itinerary") == ("active", "Placa", "Km 3")
