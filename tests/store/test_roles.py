import psycopg
import pytest
from psycopg.rows import tuple_row

from tests.small_networks import TRIANGLE
from tests.sql import Sql

ROLES = ["reader", "editor", "publisher", "worker"]
WHO_MAY = {
    "SELECT * FROM geodb.vertex_catalog, geodb.job, geodb.network_staleness, geodb.residual": ROLES,
    "SELECT * FROM geodb.worker, geodb.leveling_run, geodb.observation_history": ROLES,
    "SELECT * FROM geodb.compare_solutions(1, 1), geodb.vertex_history('A'), geodb.vertices_near(0, 0)": ROLES,
    "SELECT geodb.exclude_observation(1, 'why')": ["editor"],
    "SELECT geodb.correct_observation(1, '{\"line\": \"L\"}', 'why')": ["editor"],
    "SELECT geodb.retract_import(1, 'why')": ["editor"],
    "SELECT geodb.cancel_job(geodb.submit('net'))": ["editor"],
    "SELECT geodb._begin_change('anything')": ["editor"],
    "SELECT geodb.publish(1, 'why'), geodb.withdraw(1, 'why')": ["publisher"],
    "INSERT INTO geodb.solution_confirmation VALUES (1, 1)": ["worker"],
    "INSERT INTO geodb.height_result SELECT * FROM geodb.height_result WHERE false": ["worker"],
    "SELECT geodb._schedule_recompute('02:00', 'UTC', now())": ["worker"],
    "UPDATE geodb_queue.procrastinate_jobs SET status = 'failed'": ["worker"],
    "SELECT geodb._enqueue('adjust', 1, '{}', NULL)": [],
    "INSERT INTO geodb.publication VALUES (1, 1, 1, false)": [],
    "INSERT INTO geodb.change_set VALUES (99, now(), 'someone else', 'import', NULL, '')": [],
    "UPDATE geodb.vertex SET name = 'x'": [],
    "DELETE FROM geodb.leveling_observation": [],
    "TRUNCATE geodb.height_result": [],
    "ALTER TABLE geodb.solution DISABLE TRIGGER ALL": [],
    "SET session_replication_role = replica": [],
    "CREATE TABLE geodb.mine ()": [],
    "CREATE ROLE friend": [],
}


@pytest.mark.parametrize("role", ROLES)
def test_each_role_can_do_its_work_and_no_more(triangle, geodb, login, role):
    geodb("adjust", "net")
    session, allowed = Sql(login(role)), []
    for statement in WHO_MAY:
        try:
            with session.connection.transaction(force_rollback=True):
                session.connection.cursor(row_factory=tuple_row).execute(statement)
            allowed.append(statement)
        except psycopg.errors.InsufficientPrivilege:
            pass
    assert allowed == [statement for statement, roles in WHO_MAY.items() if role in roles]


def test_commands_run_under_their_roles_and_record_the_user(triangle, geodb, sql, login):
    reader, editor, publisher, worker = (("--url", login(role)) for role in ROLES)
    assert "geodb_editor" in geodb.load("leveling", TRIANGLE, *reader, network="other", status=1).err
    assert "geodb_worker" in geodb.error("worker", *editor)
    for kind, text in [
        ("vertices", "code,lat,lon\nA,20,-100\nZ,20,-100"),
        ("gravity", "vertex,gravity_mgal\nA,978000"),
        ("leveling", "line,from,to,dh_m,distance_km\nL,A,Z,1,1"),
    ]:
        geodb.load(kind, text, *editor)
    geodb("network", "set", "net", "alpha=0.01", *editor)
    geodb("recompute", *worker)
    geodb("solution", "publish", "net@1", "--reason", "approved", *publisher)
    geodb("solution", "verify", "--all", *reader)
    users = sql.column("SELECT changed_by FROM geodb.change_set ORDER BY revision DESC LIMIT 5")
    assert users == ["some_publisher", *["some_editor"] * 4]


def test_only_its_author_cancels_a_job(triangle, geodb, sql, login):
    job_id = sql.value("SELECT geodb.submit('net')")
    assert "may cancel" in geodb.error("job", "cancel", job_id, "--url", login("editor"))


def test_definer_functions_pin_their_path_and_are_not_public(sql):
    definers = sql(
        """SELECT proconfig, has_function_privilege('public', oid, 'EXECUTE') AS public FROM pg_proc
           WHERE prosecdef AND pronamespace = 'geodb'::regnamespace"""
    )
    assert len(definers) > 10
    assert {(row.proconfig[0].endswith(", pg_temp"), row.public) for row in definers} == {(True, False)}


def test_a_password_reaches_the_server_only_as_a_hash(geodb, sql, server, monkeypatch):
    monkeypatch.setenv("SECRET", "s3cret'word")
    monkeypatch.setenv("PGOPTIONS", "-c log_statement=all")
    geodb("db", "login", "field crew", "--role", "editor", "--password-env", "SECRET")
    geodb("db", "login", "field crew", "--role", "reader", "--no-password")
    assert sql.value("SELECT rolpassword FROM pg_authid WHERE rolname = 'field crew'").startswith("SCRAM-SHA-256$")
    assert sql(
        """SELECT pg_has_role('field crew', 'geodb_editor', 'USAGE') AS edits,
                  pg_has_role('field crew', 'geodb_reader', 'USAGE') AS reads"""
    ) == [(False, True)]
    logged = (server.folder / "server.log").read_text(errors="replace")
    assert ('ALTER ROLE "field crew"' in logged, "s3cret'" in logged) == (True, False)
    assert "left alone" in geodb.error("db", "login", "geodb", "--role", "reader", "--password-env", "SECRET")
