"""A register that release 0.1.0 made from the cases on which it goes wrong. trust/make.py says how."""

import json
from pathlib import Path

import numpy as np
import psycopg
import pytest

from geodb.store import backups
from tests.conftest import Sql

FOLDER = Path(__file__).with_name("trust")
RELEASED = json.loads((FOLDER / "values.json").read_text(encoding="utf-8"))
RELEASED_KINDS = {"leveling", "gravity", "positions", "gnss", "classical", "transformation", "gnss-heights", "datums"}
RESULT_VIEWS = sorted(RELEASED.keys() - {"vertex_catalog"})


@pytest.fixture(scope="module")
def _upgraded_template(server):
    with psycopg.connect(server.url("postgres"), autocommit=True) as admin:
        admin.execute("CREATE DATABASE upgraded TEMPLATE template0")
        backups.restore(server.url("upgraded"), FOLDER / "register.dump")
        yield
        admin.execute("DROP DATABASE upgraded WITH (FORCE)")


@pytest.fixture
def upgraded(_upgraded_template, new_database, monkeypatch, _no_real_database):
    monkeypatch.setenv("GEODB_URL", address := new_database("upgraded"))
    session = Sql(address)
    yield session
    session.connection.close()


def test_every_version_verifies_and_rebuilds_to_its_old_values(upgraded, cli):
    pruned = upgraded("SELECT network, version, kind FROM geodb.solution_summary WHERE pruned")
    assert {row.kind for row in pruned} == RELEASED_KINDS
    whole = upgraded.column("SELECT network || '@' || version FROM geodb.solution_summary WHERE NOT pruned")

    cli("solution", "verify", *whole)
    for row in pruned:  # a rebuild verifies first
        cli("solution", "rebuild", f"{row.network}@{row.version}")

    for view in RESULT_VIEWS:
        for found, released in zip(upgraded(RELEASED[view]["query"]), RELEASED[view]["rows"], strict=True):
            assert list(found[:3]) == released[:3]
            values = (np.array(row[3:], dtype=float) for row in (found, released))
            np.testing.assert_allclose(*values, rtol=1e-12, atol=1e-6, err_msg=str(found))


def test_the_upgrade_lists_what_the_new_rule_changes_and_keeps_the_past(upgraded):
    released = {row[0]: row for row in RELEASED["vertex_catalog"]["rows"]}
    now = {row.code: row for row in upgraded(RELEASED["vertex_catalog"]["query"])}
    changed = {code for code, row in now.items() if list(row) != released[code]}
    assert {"OABS", "TP1", "UB"} <= changed <= set(upgraded.column("SELECT vertex FROM geodb.ranking_change"))
    assert (now["OABS"].gravity_mgal, now["UB"].height_m) == pytest.approx((978500, 1505.6), rel=0, abs=1e-6)

    before = upgraded.value("SELECT max(published_at) FROM geodb.publication_history")
    heights = upgraded("SELECT vertex, height_m FROM geodb.official_heights_at(%s)", before)
    assert dict(heights) == {code: row[1] for code, row in released.items() if row[1] is not None}
    positions = upgraded("SELECT vertex, lat_deg FROM geodb.official_positions_at(%s)", before)
    assert dict(positions)["TP1"] == released["TP1"][3] != now["TP1"].lat_deg


def test_an_old_solution_says_that_its_sigmas_leave_its_parent_out(upgraded, cli):
    query = "SELECT notice FROM geodb.vertex_catalog WHERE code = %s"
    assert upgraded.value(query, "L5") is None
    for text in (upgraded.value(query, "LN"), cli("solution", "show", "lc@1", "--brief").err):
        assert "The sigmas of lc@1 leave out the errors of its parent" in text

    cli("solution", "publish", f"lc@{cli.json('adjust', 'lc')['version']}", "--reason", "readjusted")

    assert "leave out" not in (upgraded.value(query, "LN") or "")
