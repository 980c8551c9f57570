from pathlib import Path

import pytest

from tests.servers import temporary_cluster
from tests.sql import Sql


def test_a_backup_restores_on_another_server_and_verifies(triangle, culiacan, geodb, sql, pytestconfig):
    geodb("recompute")
    geodb("observation", "exclude", "1", "--reason", "doubt")
    geodb("recompute")
    geodb("solution", "publish", "culiacan@1", "--reason", "approved")
    sql("SELECT geodb.submit('net'); CREATE VIEW public.mine AS SELECT code, height_m FROM geodb.vertex_catalog")
    geodb("db", "backup", "all.dump")
    assert "exists" in geodb.error("db", "backup", "all.dump")
    assert "never overwrites" in geodb.error("db", "restore", "all.dump")
    with temporary_cluster(in_memory=pytestconfig.getoption("--server-in-memory")) as other:
        there = "--url", other.url()
        assert geodb("db", "restore", "all.dump", *there).out.count("verified") == 3
        restored = Sql(other.url())
        for relation in ("public.mine", "geodb.solution_summary", "geodb.observation_history", "geodb.job"):
            assert restored(f"SELECT * FROM {relation} ORDER BY 1") == sql(f"SELECT * FROM {relation} ORDER BY 1")
        assert restored.value("SELECT has_table_privilege('geodb_reader', 'public.mine', 'SELECT')") is False
        assert restored.value("SELECT has_table_privilege('geodb_reader', 'geodb.residual', 'SELECT')")
        geodb("observation", "include", "1", "--reason", "life goes on", *there)
        assert geodb.json("adjust", "net", *there)["version"] == 3


@pytest.mark.sweep
def test_a_damaged_backup_restores_nothing_and_an_unused_schema_is_no_obstacle(geodb, new_database, culiacan):
    geodb("adjust", "culiacan")
    geodb("db", "backup", "all.dump")
    Path("cut.dump").write_bytes(Path("all.dump").read_bytes()[:-2000])
    Path("text.dump").write_text("not a dump")
    target = new_database()
    for damaged in ("text.dump", "absent.dump", "cut.dump"):
        assert "pg_restore failed" in geodb.error("db", "restore", damaged, "--url", target)
    assert Sql(target).value("SELECT count(*) FROM geodb.vertex") == 0
    assert geodb("db", "restore", "all.dump", "--url", target).out == "culiacan@1: verified\n"


@pytest.mark.sweep
def test_an_owner_who_is_no_superuser_can_restore(geodb, sql, new_database, culiacan):
    geodb("adjust", "culiacan")
    geodb("db", "backup", "all.dump")
    target = new_database("template0")
    admin = Sql(target)
    admin("CREATE ROLE agency LOGIN; CREATE EXTENSION postgis")
    admin(f"ALTER DATABASE {admin.value('SELECT current_database()')} OWNER TO agency")
    assert "verified" in geodb("db", "restore", "all.dump", "--url", target.replace("//geodb@", "//agency@")).out
