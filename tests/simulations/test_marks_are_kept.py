"""Photos, statuses and descriptions, through a backup and through an upgrade."""

from datetime import date
from pathlib import Path

from alembic import command

import geodb as package
from geodb.store import schema
from tests.services.register.test_marks import JPEG, shown

# As release 0.1.0 stored a list of two marks, and then an edit of one.
EARLIER_ROWS = """
    INSERT INTO geodb.change_set (revision, changed_at, changed_by, action, reason, transaction_key) VALUES
        (1, '2020-01-15 12:00', 'office', 'edit vertex', NULL, 'a'),
        (2, '2021-06-15 12:00', 'crew', 'edit vertex', 'road works', 'b');
    INSERT INTO geodb.vertex (vertex_id, revision, code, lat_deg, lon_deg, frame, epoch, status, attributes) VALUES
        (1, 2, 'A', 24, -107, 'ITRF2008', 2010, 'destroyed',
         '{"Monumentación": "Placa", "Año de establecimiento": "1985"}'),
        (2, 1, 'B', 25, -107, 'ITRF2008', 2010, 'active', '{"established": "long ago"}');
    INSERT INTO geodb.vertex_record (vertex_id, revision, lat_deg, lon_deg, frame, epoch, status, attributes)
    SELECT vertex_id, 1, lat_deg, lon_deg, frame, epoch, 'active', attributes FROM geodb.vertex;
    INSERT INTO geodb.vertex_record (vertex_id, revision, status) VALUES (1, 2, 'destroyed')"""


def test_a_photo_survives_backup_and_restore_byte_for_byte(geodb, triangle, new_database):
    Path("plate.jpg").write_bytes(JPEG)
    Path("notes.jpg").write_text("no picture")
    assert "notes.jpg is not" in geodb.error("catalog", "attach", "A", "plate.jpg", "notes.jpg")
    assert geodb.json("catalog", "attachments", "A") == []
    first, again = geodb.json("catalog", "attach", "A", "plate.jpg", "plate.jpg")
    assert (first["already_attached"], again["already_attached"], first["size_bytes"]) == (False, True, len(JPEG))

    geodb("db", "backup", "register.dump")
    restored = new_database()
    geodb("db", "restore", "register.dump", "--url", restored)
    geodb("catalog", "save-attachment", first["attachment_id"], "-o", "saved.jpg", "--url", restored)
    assert Path("saved.jpg").read_bytes() == JPEG

    geodb("catalog", "withdraw-attachment", first["attachment_id"], "--reason", "another mark")
    assert "Nothing is attached" in geodb("catalog", "attachments", "A").out


def test_an_upgrade_makes_visits_of_statuses_and_fields_of_attributes(new_database):
    url = new_database("template0")
    with schema.migration_transaction(url) as transaction:
        command.upgrade(schema.alembic_config(transaction), "0002")
        transaction.exec_driver_sql(EARLIER_ROWS)
    schema.upgrade(url)
    with package.connect(url) as register:
        [visit] = register.visits("A")
        assert (visit["visited_on"], visit["recorded_by"], visit["reason"]) == (date(2021, 6, 15), "crew", "road works")
        assert register.visit("A", date="2019-01-01", status="Bueno")["vertex_status"] == "destroyed"
        register.edit_vertex("A", name="Presa", reason="card")
        assert shown(register, "A", "monument", "established_on") == ("Placa", "1985")
        assert shown(register, "B", "established_on", "attributes") == (None, {"established": "long ago"})
        assert register.visits("B") == []
