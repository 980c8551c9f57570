"""Backups that go to another kind of server, or meet other client programs."""

from pathlib import Path

from geodb.store import backups
from geodb.store.programs import Client, installed_clients
from tests.sql import Sql

RELEASED_DUMP = Path(__file__).parents[1] / "releases/0.1.0/database.dump"


def pretend(monkeypatch, **clients):
    monkeypatch.setattr(backups, "installed_clients", lambda name: clients.get(name, installed_clients(name)))


def test_a_backup_says_what_its_restore_will_need(geodb, monkeypatch):
    newer = [Client(99, installed_clients("pg_dump")[-1].path)]
    pretend(monkeypatch, pg_dump=newer)
    assert "pg_restore 99 or later" in geodb("db", "backup", "a.dump").err
    pretend(monkeypatch, pg_restore=[])
    assert "could not restore this backup" in geodb("db", "backup", "b.dump").err


def test_an_archive_of_a_newer_format_names_the_program_that_reads_it(geodb, monkeypatch):
    Path("new.dump").write_bytes(b"PGDMP\x01\x10\x00")
    pretend(monkeypatch, pg_restore=[Client(15, Path("pg_restore"))])
    assert "pg_restore of PostgreSQL 17 or later" in geodb.error("db", "restore", "new.dump")


def test_a_refused_restore_is_one_line_and_leaves_nothing(cli, new_database):
    admin = Sql(target := new_database("template0"))
    admin(f"CREATE ROLE lodger LOGIN; ALTER DATABASE {admin.connection.info.dbname} OWNER TO lodger")
    [line] = cli.error("db", "restore", RELEASED_DUMP, "--url", target.replace("//geodb@", "//lodger@")).splitlines()
    assert "needs the extension postgis" in line
    assert admin.value("SELECT to_regnamespace('geodb')") is None


def test_a_restore_spares_an_own_table_in_an_unused_schema(geodb, sql):
    sql("CREATE TABLE geodb.parcel AS SELECT 'lot 7' AS name")
    assert "not geodb's: parcel." in geodb.error("db", "restore", RELEASED_DUMP)
    assert sql.value("SELECT name FROM geodb.parcel") == "lot 7"
