import shlex
import subprocess

import psycopg
import pytest
from alembic import command
from alembic.script import ScriptDirectory

from geodb.store import schema
from geodb.store.models import metadata
from geodb.store.programs import server_folder
from tests.sql import Sql

RULES = """SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint
           WHERE connamespace = 'geodb'::regnamespace AND conname NOT LIKE 'alembic%' AND contype <> 't'
           UNION ALL SELECT tablename, indexname, indexdef FROM pg_indexes
           WHERE schemaname = 'geodb' AND tablename <> 'alembic_version' ORDER BY 1, 2, 3"""


def test_the_migrations_build_what_the_models_describe(url, sql, new_database):
    with schema.migration_transaction(url) as transaction:
        config = schema.alembic_config(transaction)
        command.check(config)
    assert ScriptDirectory.from_config(config).get_heads() == schema.known_revisions()[-1:]
    fresh = new_database("template0")
    with schema.migration_transaction(fresh) as transaction:
        metadata.create_all(transaction)
    assert sql(RULES) == Sql(fresh)(RULES)


def test_every_relation_column_and_public_function_has_a_comment(sql):
    assert not sql(
        """SELECT relname, attname FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
           WHERE relnamespace = 'geodb'::regnamespace AND relkind IN ('r', 'v') AND relname NOT LIKE '\\_%'
             AND num_nulls(obj_description(c.oid), col_description(c.oid, attnum)) > 0
           UNION ALL SELECT proname, '' FROM pg_proc
           WHERE pronamespace = 'geodb'::regnamespace AND proname NOT LIKE '\\_%' AND obj_description(oid) IS NULL"""
    )


def test_map_views_start_with_a_unique_integer_and_have_typed_geometry(cli, demo):
    sql = demo
    cli("adjust", "culiacan", "--set", "heights=normal")
    views = sql("""SELECT f_table_name, type, srid FROM extensions.geometry_columns
           JOIN pg_views ON (schemaname, viewname) = (f_table_schema, f_table_name) WHERE schemaname = 'geodb'""")
    assert {"adjusted_height", "residual", "leveling_run", "vertex_catalog"} <= {view[0] for view in views}
    for name, kind, srid in views:
        keys = sql.column(f"SELECT * FROM geodb.{name}")
        assert kind in ("POINT", "LINESTRING", "MULTILINESTRING", "POLYGON", "MULTIPOLYGON"), name
        assert srid == 4326, name
        assert all(type(key) is int for key in keys), name
        assert len(set(keys)) == len(keys), name


def test_a_map_window_can_use_the_spatial_index(culiacan, sql):
    sql("SET enable_seqscan = off; SET search_path = extensions")
    plan = sql.column("EXPLAIN SELECT * FROM geodb.vertex_catalog WHERE geom && ST_MakeEnvelope(0, 0, 1, 1, 4326)")
    assert "vertex_geom_idx" in "\n".join(plan)


def test_a_server_is_set_up_only_when_asked(cli, new_database):
    empty = new_database("template0")
    assert f"geodb --url {shlex.quote(empty)} db upgrade" in cli.error("network", "list", "--url", empty)
    assert "is now" in cli("db", "upgrade", "--url", empty).out
    assert "was already" in cli("--url", empty, "db", "upgrade").out
    assert cli.json("network", "list", "--url", empty) == []


@pytest.mark.parametrize("arguments", [("network", "list"), ("db", "upgrade"), ("demo",)])
def test_an_unknown_schema_version_is_refused(geodb, sql, arguments):
    sql("UPDATE geodb.alembic_version SET version_num = '9999'")
    assert "schema version 9999" in geodb.error(*arguments)


def test_the_functions_of_a_later_release_are_not_replaced(geodb, sql):
    sql("UPDATE geodb.installation SET software_version = '99.0', sql_digest = 'other'")
    assert "newer geodb" in geodb.error("db", "upgrade")


def test_an_upgrade_keeps_a_users_view_and_conventions(geodb, sql, culiacan):
    geodb("adjust", "culiacan")
    geodb("convention", "set", "frame=SIRGAS2000")
    sql("CREATE VIEW public.mine AS SELECT vertex, height_m FROM geodb.adjusted_height")
    sql("UPDATE geodb.installation SET sql_digest = 'older'")
    assert "geodb db upgrade" in geodb.error("vertex", "SCT")
    geodb("db", "upgrade")
    assert sql.value("SELECT count(*) FROM public.mine") == 21
    assert geodb.json("convention", "list")["frame"] == "SIRGAS2000"


def test_postgis_may_live_in_another_schema(cli, new_database):
    address = new_database("template0")
    with psycopg.connect(address) as connection:
        connection.execute("CREATE SCHEMA extensions; CREATE EXTENSION postgis SCHEMA extensions")
    assert "156.11291" in cli("demo", "--url", address).out


def test_a_plain_dump_restores_whole(geodb, url, sql, new_database, culiacan):
    geodb("adjust", "culiacan")
    copy = new_database("template0")
    subprocess.run([server_folder() / "pg_dump", "-Fc", "-f", "all.dump", url], check=True)
    subprocess.run([server_folder() / "pg_restore", "--exit-on-error", "-d", copy, "all.dump"], check=True)
    assert Sql(copy).by_vertex("culiacan") == sql.by_vertex("culiacan")
    assert not geodb.json("adjust", "culiacan", "--url", copy)["new_version"]


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://ana:s3cret@/nowhere?host={folder}",
        "postgresql://ana:s3cret%zz@/db?host={folder}",
        "postgresql://ana:one@s3cret@/db",
        "postgresql://ana:s3cret/x@/db",
        "mysql://ana:s3cret@/db",
    ],
)
def test_a_failed_connection_does_not_show_the_password(cli, tmp_path, address):
    assert "s3cret" not in cli.error("network", "list", "--url", address.format(folder=tmp_path))
