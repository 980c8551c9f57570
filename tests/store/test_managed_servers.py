"""Servers that someone else set up. The tests' own template keeps its extensions off the search path."""

import re

import psycopg
import pytest

from geodb.resources import SQL_FOLDER
from geodb.store import queries
from geodb.store.connection import fetch_value, open_connection
from tests.sql import Sql

STATION = "code,lat,lon,h_m,frame,epoch,ve_m_yr,vn_m_yr,vu_m_yr\nZZZZ,24,-107,10,ITRF2008,2010.0,0,0,0"


def test_commands_find_postgis_off_the_search_path(culiacan, geodb, sql, tmp_path):
    assert sql.value("SELECT to_regtype('geometry')") is None
    (tmp_path / "station.csv").write_text(STATION)
    geodb("import", "stations", "station.csv", "--name", "t")
    geodb("adjust", "culiacan")
    geodb("export", "culiacan", "-o", "in.csv", "--bbox=-108,24,-107,25")
    geodb("export", "culiacan", "-o", "runs.geojson", "--residuals")
    assert "566" in (tmp_path / "in.csv").read_text()
    assert "LineString" in (tmp_path / "runs.geojson").read_text()


@pytest.mark.parametrize(("chosen", "used"), [("", ["extensions"]), ("geodb", ["geodb", "extensions"])])
def test_the_search_path_of_a_login_comes_first(url, sql, chosen, used):
    sql(f"ALTER DATABASE {sql.connection.info.dbname} SET search_path = '{chosen}'")
    with open_connection(url) as connection:
        assert fetch_value(connection, "SELECT current_schemas(false)") == used


def test_no_quoted_body_names_an_extension(sql):
    """Such a name is sought on the caller's search path, in a branch that perhaps no test takes."""
    theirs = {name for each in ("postgis", "fuzzystrmatch") for _, name in sql(queries.EXTENSION_MEMBERS, each)}
    theirs -= set(sql.column("SELECT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace"))
    theirs -= set(sql.column("SELECT typname FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace"))
    bodies = sql("SELECT proname, prosrc FROM pg_proc WHERE pronamespace = 'geodb'::regnamespace AND prosrc <> ''")
    assert {"st_makepoint", "geography", "levenshtein"} <= theirs
    assert len(bodies) > 50
    for function, body in bodies:
        code = re.sub(r"--.*", "", body.lower())
        assert not theirs & {*re.findall(r"(\w+)\(", code), *re.findall(r"(?:::|^ +\w+ )(\w+)", code, re.M)}, function


def test_no_aggregate_holds_a_subquery_with_another():
    """PostgreSQL 14.5 rejects such a query."""
    aggregate = r"\b(?:min|max|sum|avg|count|bool_\w+|\w+_agg)\("
    nested = re.compile(rf"{aggregate}\s*\(\s*SELECT\s+{aggregate}")
    for path in SQL_FOLDER.rglob("*.sql"):
        assert not nested.search(re.sub(r"--.*", "", path.read_text(encoding="utf-8"))), path


def test_an_upgrade_lets_the_roles_use_the_schema_of_postgis(geodb, sql, login):
    sql("REVOKE USAGE ON SCHEMA extensions FROM PUBLIC")
    geodb("db", "upgrade")
    with open_connection(login("reader")) as reader:
        assert fetch_value(reader, "SELECT ST_X(ST_MakePoint(3, 4))") == 3


def test_a_login_that_may_not_grant_the_roles_is_told_the_cure(geodb, sql, url):
    sql("CREATE ROLE office_manager LOGIN CREATEROLE IN ROLE geodb_reader")
    manager = url.replace("//geodb@", "//office_manager@")
    command = "db", "login", "new_editor", "--role", "editor", "--no-password", "--url", manager
    if sql.connection.info.server_version >= 160000:
        sql(re.search(r"GRANT .* WITH ADMIN OPTION;", geodb.error(*command))[0])
    geodb(*command)
    assert Sql(url).value("SELECT pg_has_role('new_editor', 'geodb_editor', 'USAGE')")


def test_the_hint_for_missing_roles_runs_as_printed(sql):
    """Roles belong to the server, so they are renamed only within a transaction."""
    make_roles = re.search(r"DO \$\$.*?END \$\$;", (SQL_FOLDER / "grants.sql").read_text(), re.S)[0]
    with sql.connection.transaction(force_rollback=True):
        sql('ALTER ROLE geodb_worker RENAME TO gone; CREATE ROLE "the owner"')
        with pytest.raises(psycopg.errors.RaiseException) as refusal, sql.connection.transaction():
            sql(f'SET LOCAL ROLE "the owner"; {make_roles}')
        for statement in re.findall(r"(?:CREATE ROLE|GRANT) .*?;", refusal.value.diag.message_hint):
            sql(statement)
        assert sql.value("SELECT pg_has_role('the owner', 'geodb_worker', 'MEMBER WITH ADMIN OPTION')")
