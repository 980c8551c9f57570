"""geodb db status finds what is wrong, raises no false alarm, and answers whatever state the database is in."""

import json
from contextlib import closing
from pathlib import Path

import pytest

import geodb as package
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.jobs import night_record
from geodb.store.queries import STATEMENTS_THAT_LOCK_VIEWS
from geodb.store.schema import connect
from tests.advice import command_in, commands_in
from tests.sql import Sql

OF_THE_TEST_SERVER = ["fsync-off", "autovacuum-off"]
IGNORING = [word for code in OF_THE_TEST_SERVER for word in ("--ignore", code)]
KEYS = {"status", "problems", "remarks", "checked_at", "release"}
KEYS |= {"server", "schema", "settings", "queue", "night", "official", "locks", "backup"}


def status(url=None, **limits):
    return package.status(url, ignore=OF_THE_TEST_SERVER, **limits)


def levels(found, among="problems"):
    return {each["code"].removeprefix("status."): each["level"] for each in found[among]}


def advice(found):
    [problem] = found["problems"]
    return problem["description"]


def backdate(sql, table, column, interval, where="true"):
    sql(
        f"""SET session_replication_role = replica;
            UPDATE geodb.{table} SET {column} = {column} - interval '{interval}' WHERE {where};
            RESET session_replication_role"""
    )


def test_a_fresh_database_is_healthy_for_a_reader(geodb, login):
    found = geodb.json("db", "status", *IGNORING, "--url", login("reader"))
    assert set(found) == KEYS
    assert None not in found.values()
    assert (found["status"], found["schema"]["state"], found["night"]["state"]) == ("ok", "current", "never")
    assert found["server"]["extensions"]["postgis"].startswith("3.")
    assert levels(found, "remarks") == {"fsync-off": "warning", "autovacuum-off": "warning"}


def test_the_demo_is_healthy_and_nothing_is_written(cli, demo):
    next_transaction = "SELECT pg_snapshot_xmax(pg_current_snapshot())::text"
    before = demo.value(next_transaction)
    printed = cli("db", "status", *IGNORING).out
    assert printed.startswith("OK")
    assert "1 solution, 0 stale" in printed
    assert demo.value(next_transaction) == before


def test_the_exit_status_is_geodbs_own_or_that_of_nagios(geodb, new_database):
    assert geodb("db", "status", status=1).out.startswith("WARNING: 2 problems: fsync-off, autovacuum-off\n")
    geodb("db", "status", "--nagios", status=1)
    empty = "--url", new_database("template0")
    geodb("db", "status", *empty, status=1)
    geodb("db", "status", *empty, "--nagios", "--ignore", "schema-missing", status=2)
    assert "fsync-off" in geodb.error("db", "status", "--ignore", "fsink", status=2)
    assert "0 or more" in geodb.error("db", "status", "--night-hours", "nan", status=2)


@pytest.mark.parametrize("address", ["postgresql://ana:s3cret@/db?host={folder}", "postgresql://ana:one@s3cret@/db"])
def test_a_server_that_is_down_gives_json_and_no_password(cli, tmp_path, address):
    printed = cli("db", "status", "--json", "--url", address.format(folder=tmp_path), status=1)
    found = json.loads(printed.out)
    assert (set(found), levels(found)) == (KEYS, {"unreachable": "critical"})
    assert "s3cret" not in printed.out + printed.err


def test_the_private_database_is_not_made_or_started(cli, tmp_path):
    assert command_in(cli("db", "status", status=1).out) == ["db", "start"]
    assert not (tmp_path / "home").exists()


def test_a_schema_of_another_release_is_reported_and_left_alone(sql):
    sql("UPDATE geodb.installation SET sql_digest = 'other', software_version = '0.0.1'")
    found = status()
    assert (levels(found), found["schema"]["release"], found["queue"]) == ({"schema-older": "critical"}, "0.0.1", None)
    assert sql.value("SELECT sql_digest FROM geodb.installation") == "other"
    sql("UPDATE geodb.alembic_version SET version_num = '9999'")
    assert levels(status()) == {"schema-newer": "critical"}


def test_settings_are_those_that_other_clients_get(sql, login):
    reader, name = login("reader"), sql.value("SELECT current_database()")
    for setting in ("jit = on", "DateStyle = 'SQL, DMY'", "statement_timeout = '30s'", "synchronous_commit = false"):
        sql(f"ALTER DATABASE {name} SET {setting}")
    for setting in ("default_transaction_read_only = on", "synchronous_commit = on"):
        sql(f"ALTER ROLE some_reader IN DATABASE {name} SET {setting}")
    with package.connect(reader) as register:
        found = register.status(ignore=OF_THE_TEST_SERVER)
        assert register.query("SHOW jit")[0]["jit"] == "off"
    values = [found["settings"][each]["value"] for each in ("jit", "DateStyle", "statement_timeout")]
    assert values == ["on", "SQL, DMY", "30s"]
    assert found["settings"]["default_transaction_read_only"]["by_login"] == {"some_reader": "on"}
    assert levels(found) == {"synchronous-commit-off": "warning"}
    assert {"jit-on", "date-style", "timeout-set"} <= set(levels(found, "remarks"))
    sql(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    assert "read-only" in levels(status())


def test_jobs_that_wait_or_fail(triangle, geodb, sql):
    job_id = sql.value("SELECT geodb.submit('net')")
    assert levels(status()) == {"no-worker": "warning"}
    backdate(sql, "job_request", "requested_at", "10 minutes")
    found = status()
    assert levels(found) == {"no-worker": "critical"}
    assert (found["queue"]["waiting_count"], found["queue"]["oldest_waiting_s"] // 60) == (1, 10)
    sql("INSERT INTO geodb_queue.procrastinate_workers (last_heartbeat) VALUES (now() + interval '1 hour')")
    assert levels(status()) == {"queue-stalled": "critical"}

    sql("INSERT INTO geodb.job_outcome (job_id, state, error) VALUES (%s, 'failed', 'No memory.')", job_id)
    assert levels(status()) == {"jobs-failed": "warning"}
    geodb("adjust", "net")
    found = status()
    assert (levels(found), found["queue"]["failures"][0]["error"]) == ({}, "No memory.")


def test_the_outcome_of_crons_night_is_recorded(triangle, geodb, sql, login):
    geodb.load("leveling", "from,to,dh_m,distance_km\nX,Y,1,1", network="loose", file="loose.csv")
    revision = sql.value("SELECT geodb._latest_revision()")
    geodb("recompute", "--url", login("worker"), status=1)
    found = status()
    assert levels(found) == {"night-failed": "warning"}
    assert (found["night"]["failed_networks"], found["night"]["new_version_count"]) == (["loose"], 1)
    assert sql.value("SELECT geodb._latest_revision()") == revision
    geodb("import", "retract", 3, "--reason", "not ours")
    geodb(*command_in(advice(found)))
    assert (status()["night"]["state"], levels(status())) == ("succeeded", {})
    assert sql.column("SELECT started_by FROM geodb.recomputation ORDER BY 1") == ["geodb", "some_worker"]


def test_a_night_at_work_is_told_from_one_that_died_or_gave_up(triangle, monkeypatch):
    with connect() as connection:
        night = night_record.recompute_on_record(connection)
        next(night)
        assert (status()["night"]["state"], levels(status())) == ("running", {})
        night.close()
        assert levels(status()) == {"night-unfinished": "warning"}

        def give_up(_):
            raise GeodbError(Message("database.deadlock"))

        monkeypatch.setattr(night_record, "recompute", give_up)
        with pytest.raises(GeodbError):
            list(night_record.recompute_on_record(connection))
        assert "gave way" in advice(status())


def test_a_night_is_overdue_only_where_nights_are_expected(geodb, sql):
    assert levels(status(night_hours=26)) == {"night-never": "warning"}
    geodb("recompute")
    backdate(sql, "recomputation", "started_at", "1 day")
    geodb("recompute")
    assert levels(status()) == {}
    backdate(sql, "recomputation", "started_at", "27 hours")
    assert (levels(status()), levels(status(night_hours=74))) == ({"night-overdue": "warning"}, {})
    backdate(sql, "recomputation", "started_at", "30 days", "recomputation_id = 1")  # two runs by hand
    assert (levels(status()), levels(status(night_hours=26))) == ({}, {"night-overdue": "warning"})


def test_a_workers_night_counts_too(sql):
    job_id = sql.value("SELECT geodb._schedule_recompute('02:00', 'UTC', now())")
    sql("INSERT INTO geodb.job_outcome (job_id, state, report) VALUES (%s, 'succeeded', '[]')", job_id)
    found = status()
    assert (found["night"]["run_by"], found["night"]["state"], levels(found)) == ("worker", "succeeded", {})
    backdate(sql, "job_request", "requested_at", "27 hours")
    assert levels(status()) == {"night-overdue": "warning"}


def test_new_data_is_a_note_and_corrected_data_a_warning(triangle, geodb):
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "approved")
    geodb.load("leveling", "from,to,dh_m,distance_km\nC,D,1,1", file="more.csv")
    found = status()
    assert (levels(found), found["official"]["stale_count"]) == ({}, 1)
    assert "official-behind" in levels(found, "remarks")
    geodb("observation", "correct", "control.csv:2", "height_m=101", "--reason", "mistyped")
    geodb("recompute")
    found = status()
    assert levels(found) == {"official-outdated": "warning"}
    geodb(*commands_in(advice(found))[-1])
    geodb("solution", "publish", "net@2", "--reason", "approved")
    assert status()["official"] == {"count": 1, "stale_count": 0, "stale": []}


@pytest.mark.parametrize(("table", "unread"), [("alembic_version", "schema"), ("job_outcome", "queue")])
def test_an_exclusive_lock_is_reported_and_not_waited_for(url, login, monkeypatch, table, unread):
    monkeypatch.setattr("geodb.services.status.surveying.LOCK_TIMEOUT_MS", 50)
    reader, is_upgrade = login("reader"), table == "alembic_version"
    with closing((holder := Sql(url + "&application_name=psql")).connection):
        holder(f"BEGIN; LOCK geodb.{table}")
        if is_upgrade:
            holder(holder.value(STATEMENTS_THAT_LOCK_VIEWS))
        found = status(reader)
        named = f"geodb (psql, process {holder.connection.info.backend_pid}, since "
    assert (levels(found), found[unread]) == ({"locked": "warning", "held-up": "unknown"}, None)
    assert named in found["problems"][0]["description"]
    assert found["problems"][0]["description"].startswith("An upgrade") == is_upgrade


def test_a_forgotten_transaction_is_a_problem_once_it_is_long(sql, login):
    reader = login("reader")
    sql("BEGIN; SELECT geodb._begin_change('edit vertex')")
    found = status(reader)
    assert (levels(found), [held["keeps_out"] for held in found["locks"]["held"]]) == ({}, ["writers"])
    assert levels(status(reader, lock_seconds=0)) == {"lock-idle": "warning"}


def test_a_backup_is_recorded_and_is_no_change_to_the_register(triangle, geodb, sql):
    assert (levels(status()), levels(status(backup_days=1))) == ({}, {"backup-never": "warning"})
    revision = sql.value("SELECT geodb._latest_revision()")
    geodb(*command_in(advice(status(backup_days=1)), FILE="all.dump"))
    geodb.error("db", "backup", "all.dump")
    assert sql("SELECT file, size_bytes, last_revision FROM geodb.backup") == [
        (str(Path("all.dump").absolute()), Path("all.dump").stat().st_size, revision)
    ]
    assert sql.value("SELECT geodb._latest_revision()") == revision
    backdate(sql, "change_set", "changed_at", "30 days")
    assert levels(status()) == {}
    geodb("network", "set", "net", "alpha=0.01")
    backdate(sql, "change_set", "changed_at", "8 days")
    found = status()
    assert (levels(found), found["backup"]["unsaved_change_count"]) == ({"backup-old": "warning"}, 1)


def test_a_read_only_database_is_backed_up_all_the_same(geodb, sql):
    sql(f"ALTER DATABASE {sql.value('SELECT current_database()')} SET default_transaction_read_only = on")
    assert "could not be recorded" in geodb("db", "backup", "all.dump").err
    assert Path("all.dump").read_bytes().startswith(b"PGDMP")


def test_the_database_stamps_who_and_when(sql):
    sql("INSERT INTO geodb.backup VALUES (1, 'f', 1, 9999, '2999-01-01', 'another')")
    sql("INSERT INTO geodb.recomputation VALUES (1, '2999-01-01', 'another')")
    sql("INSERT INTO geodb.recomputation_outcome VALUES (1, NULL, '[]', '2999-01-01', 'another')")
    stamps = sql(
        """SELECT finished_at <= now() AS is_past, finished_by FROM geodb.backup
           UNION ALL SELECT started_at <= now(), started_by FROM geodb.recomputation
           UNION ALL SELECT finished_at <= now(), finished_by FROM geodb.recomputation_outcome"""
    )
    assert stamps == [(True, "geodb")] * 3
    assert sql.value("SELECT last_revision = geodb._latest_revision() FROM geodb.backup")
