"""Whole restores between servers that keep PostGIS in different schemas, and by a newer pg_restore."""

from pathlib import Path

from geodb.store import backups
from geodb.store.programs import Client, installed_clients
from tests.servers import install_extensions_apart
from tests.sql import Sql

RELEASED_DUMP = Path(__file__).parents[1] / "releases/0.1.0/database.dump"
TEXT = "public.geometry extensions.geometry\n\\.\nCOMMIT;\n"
USERS_OWN = """
    CREATE TABLE public.point (note text DEFAULT 'extensions.geometry', geom extensions.geometry);
    CREATE INDEX ON public.point USING gist (geom extensions.gist_geometry_ops_nd);
    CREATE VIEW public.east AS SELECT note, extensions.ST_X(geom) AS x FROM public.point;
    INSERT INTO public.point (geom) VALUES ('POINT(3 4)');
    SELECT lo_from_bytea(4242, 'scan')"""


def test_a_released_backup_goes_to_a_managed_server_and_back(cli, new_database):
    managed, plain = new_database("template0"), new_database("template0")
    install_extensions_apart(managed)
    admin = Sql(managed)
    admin(f"CREATE ROLE tenant LOGIN; ALTER DATABASE {admin.connection.info.dbname} OWNER TO tenant")
    as_tenant = managed.replace("//geodb@", "//tenant@")

    assert "verified" in cli("db", "restore", RELEASED_DUMP, "--url", as_tenant).out

    Sql(as_tenant)(USERS_OWN)
    admin("INSERT INTO public.point VALUES (%s, 'POINT(5 6)')", TEXT)
    admin("INSERT INTO extensions.spatial_ref_sys (srid, auth_name) VALUES (990001, 'office')")
    cli("db", "backup", "managed.dump", "--url", as_tenant)
    restored = Sql(plain)
    restored("CREATE EXTENSION postgis")

    cli("db", "restore", "managed.dump", "--no-verify", "--url", plain)

    restored("INSERT INTO public.point (geom) VALUES ('POINT(7 8)')")
    default = "extensions.geometry"
    assert restored("SELECT * FROM public.east ORDER BY x") == [(default, 3), (TEXT, 5), (default, 7)]
    assert restored.value("SELECT lo_get(4242)") == b"scan"
    assert restored.value("SELECT auth_name FROM public.spatial_ref_sys WHERE srid = 990001") == "office"
    catalog = "SELECT code, height_m, geom::text FROM geodb.vertex_catalog ORDER BY 1"
    assert restored(catalog) == admin(catalog) != []


def test_a_newer_pg_restore_serves_an_older_server(geodb, sql, new_database, monkeypatch, tmp_path):
    """The stand-in adds a setting that no server has, as pg_restore 17 does for 16."""
    newer = tmp_path / "pg_restore"
    real = installed_clients("pg_restore")[-1].path
    newer.write_text(f"#!/bin/sh\n'{real}' \"$@\" | sed 's/^SET lock_timeout.*/&\\nSET future_timeout = 0;/'\n")
    newer.chmod(0o755)
    geodb("db", "upgrade")  # which stores QGIS's styles, so the backup and its target both have their table
    geodb("db", "backup", "all.dump")
    monkeypatch.setattr(backups, "installed_clients", lambda name: [Client(99, newer)])
    before = sql.value("SELECT 'geodb.vertex'::regclass::oid")
    geodb("db", "restore", "all.dump")
    assert sql.value("SELECT 'geodb.vertex'::regclass::oid") != before
