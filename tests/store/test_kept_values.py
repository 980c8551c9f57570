"""What triggers keep for the catalog, against the plain rule and against notices that are worked out afresh."""

import psycopg
import pytest

from tests.changing_register import ChangingRegister
from tests.rival_networks import RivalNetworks
from tests.sql import Sql

CATALOG = """
    SELECT quantity, code, id FROM geodb.vertex_catalog, LATERAL (VALUES
        ('height', height_solution_id), ('gravity', gravity_solution_id), ('position', position_solution_id)
    ) source (quantity, id) WHERE id IS NOT NULL"""
PAST = """
    WITH past (moment, revision) AS (VALUES (%s::timestamptz, %s::integer))
    SELECT 'height', vertex, solution_id FROM past, geodb.official_heights_at(moment)
    UNION ALL SELECT 'position', vertex, solution_id FROM past, geodb.official_positions_at(moment)
    UNION ALL SELECT 'gravity', code, g.solution_id
    FROM past, geodb.vertex v, geodb._official_gravity(v.vertex_id, past.revision) g"""
KEPT = """
    SELECT vertex_id, quantity, solution_id, ARRAY(SELECT unnest(published_ids) ORDER BY 1) FROM geodb.official_value"""
NOTICE = "SELECT notice FROM geodb.vertex_catalog WHERE code = 'B'"
CORRECTION = """SELECT geodb.correct_observation(1, '{"dh_m": 1.5}', 'a slip')"""


def by_mark(rows):
    return {(quantity, mark): solution_id for quantity, mark, solution_id in rows}


def assert_notices_are_kept(sql):
    assert sql("SELECT * FROM geodb.stale_notice") == []
    kept = sql("SELECT solution_id::text, notice FROM geodb.official_notice")
    assert dict(kept) == sql.value("SELECT geodb._official_notices()")


@pytest.fixture
def published(triangle, geodb):
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "approved")


@pytest.mark.parametrize(("seed", "steps"), [(0, 20), pytest.param(1, 120, marks=pytest.mark.sweep)])
def test_the_catalog_follows_the_plain_rule_today_and_in_the_past(geodb, sql, seed, steps):
    register, states = RivalNetworks(geodb, sql, seed), []
    for _ in range(steps):
        register.change()
        assert by_mark(sql(CATALOG)) == register.winners()
        assert_notices_are_kept(sql)
        states.append((*sql("SELECT clock_timestamp(), geodb._latest_revision()")[0], register.winners()))

    for moment, revision, winners in states:
        assert by_mark(sql(PAST, moment, revision)) == winners

    before = sorted(sql(KEPT))
    sql("SET session_replication_role = replica; TRUNCATE geodb.official_value, geodb.official_notice")
    sql("RESET session_replication_role")
    geodb("db", "upgrade")
    assert sorted(sql(KEPT)) == before
    assert_notices_are_kept(sql)


def test_a_notice_shows_inside_the_transaction_that_causes_it_and_goes_with_a_rollback(published, sql, login):
    editor = Sql(login("editor"))
    with editor.connection.transaction(force_rollback=True):
        editor(CORRECTION)
        assert "1 leveling observation was corrected" in editor.value(NOTICE)
        assert sql.value(NOTICE) is None
    assert editor.value(NOTICE) is None

    with editor.connection.transaction():
        editor("SET CONSTRAINTS ALL IMMEDIATE")
        editor(CORRECTION)
    assert "1 leveling observation was corrected" in sql.value(NOTICE)
    assert_notices_are_kept(sql)
    with pytest.raises(psycopg.Error, match="append-only"):
        sql("DELETE FROM geodb.official_notice")


def test_a_confirmation_clears_a_notice_without_waiting_for_a_writer(published, geodb, sql, url):
    sql(CORRECTION)
    writer = Sql(url)
    with writer.connection.transaction():
        writer("SELECT geodb._take_turn()")
        sql("SET lock_timeout = '5s'; INSERT INTO geodb.solution_confirmation VALUES (1, geodb._latest_revision())")
        assert sql.value(NOTICE) is None

    geodb.load("vertices", "code,lat,lon\nFAR,20,-100")  # any change takes up the work that was left
    assert_notices_are_kept(sql)
    sql("SELECT geodb.exclude_observation(2, 'in doubt')")
    assert sql.value(NOTICE).endswith("since it was made: 1 leveling observation was excluded.")
    assert_notices_are_kept(sql)


def test_a_retracted_model_of_motion_is_noticed_whenever_the_client_checks_constraints(geodb, sql):
    nodes = [f"{19 + north},{-101 + east},0.01,0" for north in range(3) for east in range(3)]
    geodb.load("velocity-grid", "\n".join(["lat,lon,ve_m_yr,vn_m_yr", *nodes]), "--name", "GRID")
    grid_id = sql.value("SELECT max(import_id) FROM geodb.import_summary")
    geodb.load("positions", "code,lat,lon,h_m,epoch\nB,20,-100,10,2020\nB,20,-100,10.01,2021")
    geodb("network", "set", "net", "motion_model=GRID")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "approved", "--force")

    with sql.connection.transaction():
        sql("SET CONSTRAINTS ALL IMMEDIATE")
        sql("SELECT geodb.retract_import(%s, 'the wrong grid')", grid_id)
    assert "the model of motion GRID was retracted" in sql.value(NOTICE)
    in_use = "SELECT name FROM geodb.motion_zone WHERE revision = (SELECT max(revision) FROM geodb.motion_state)"
    assert "GRID" not in sql.column(in_use)


@pytest.mark.sweep
def test_no_kind_of_change_leaves_a_kept_notice_behind(geodb, sql):
    register, seen = ChangingRegister(geodb, sql, seed=7), set()
    for number, change in enumerate(register._changes() + register._harmless_changes()):
        change()
        assert_notices_are_kept(sql)
        if number % 10 == 9:
            geodb("recompute")
            assert_notices_are_kept(sql)
        seen |= set(sql.column("SELECT notice FROM geodb.official_notice"))
    assert len(seen) > 10
