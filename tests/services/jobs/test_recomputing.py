import pytest

from geodb.services.solutions import processing
from tests.conftest import TRIANGLE


def stale(sql):
    return {row.network: "; ".join(row.reasons) for row in sql("SELECT * FROM geodb.network_staleness WHERE stale")}


def recomputed(geodb):
    return [f"{row['network']}@{row['version']}" for row in geodb.json("recompute")]


def test_exactly_the_changed_networks_are_adjusted_and_then_nothing(triangle, culiacan, geodb, sql):
    assert set(stale(sql)) == {"net", "culiacan"}
    assert recomputed(geodb) == ["culiacan@1", "net@1"]
    geodb("adjust", "net", "--set", "power=0.9")
    geodb.load("gravity", "vertex,gravity_mgal\nA,978000\nELSEWHERE,978000", file="unused.csv")
    geodb.load("vertices", "code,lat,lon,name\nSCT,24.633684778,-107.931416306,Renamed")
    assert (stale(sql), geodb("recompute").out) == ({}, "")

    geodb("observation", "correct", "3", "dh_m=-3", "--reason", "typo")
    assert "corrected" in geodb("recompute", "--dry-run").out
    assert "2 marks moved since version 1, 2 significantly; most: C -2.0 mm, B -1.0 mm" in geodb("recompute").out
    before = sql("SELECT * FROM geodb.solution_summary"), sql("SELECT * FROM geodb.solution_confirmation")
    assert (stale(sql), recomputed(geodb)) == ({}, [])
    assert (sql("SELECT * FROM geodb.solution_summary"), sql("SELECT * FROM geodb.solution_confirmation")) == before
    assert not sql("SELECT FROM geodb.publication")


def test_the_view_gives_each_reason(culiacan, geodb, sql):
    geodb("recompute")
    for number, (change, reason) in enumerate(
        [
            (lambda: geodb.load("gravity", "vertex,gravity_mgal\nSCT,978917.5", file="g.csv"), "gravity changed"),
            (lambda: geodb("observation", "exclude", "g.csv:2", "--reason", "x"), "gravity changed"),
            (lambda: geodb.load("vertices", "code,lat,lon\nSCT,24.6,-107.9"), "position"),
            (lambda: geodb.load("control", "vertex,height_m\nSCT,1.961", network="culiacan"), "was imported"),
            (lambda: geodb("import", "retract", 7, "--reason", "x"), "control file control.csv was retracted"),
            (lambda: geodb("network", "set", "culiacan", "alpha=0.01"), "setting alpha"),
            (lambda: geodb("network", "unset", "culiacan", "alpha"), "setting alpha"),
        ],
        2,
    ):
        change()
        assert reason in stale(sql)["culiacan"]
        assert (recomputed(geodb), stale(sql)) == ([f"culiacan@{number}"], {})
    geodb("solution", "verify", "--all")


def test_changes_that_cancel_out_make_no_version_and_leave_nothing_stale(triangle, geodb, sql):
    geodb("recompute")
    geodb("observation", "exclude", "1", "--reason", "doubt")
    geodb("observation", "include", "1", "--reason", "fine")
    assert (recomputed(geodb), stale(sql)) == ([], {})


def test_one_failure_does_not_stop_the_others(triangle, geodb, sql):
    geodb.load("leveling", TRIANGLE, network="broken")
    printed = geodb("recompute", status=1).out
    assert printed.startswith("broken: FAILED. Cannot adjust broken.")
    assert "net@1: global test passed" in printed
    assert set(stale(sql)) == {"broken"}


@pytest.fixture
def branch(triangle, geodb):
    """A lower-order line from B to C of the triangle. Its name sorts first."""
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,X,0.5,1\nX,C,1.499,1", network="branch", file="branch.csv")
    geodb("network", "set", "branch", "heights=leveled", "control_from=NET")


def test_a_network_follows_the_official_solution_of_another(branch, geodb, sql):
    printed = geodb("recompute", status=1).out
    assert printed.index("net@1") < printed.index("net, which has no official solution")
    geodb("solution", "publish", "net@1", "--reason", "approved")
    assert recomputed(geodb) == ["branch@1"]
    assert sql.by_vertex("branch")["X"].height_m == pytest.approx(101.502)
    assert geodb.json("solution", "show", "branch")["built_on"] == [1]

    geodb("observation", "correct", "3", "dh_m=-3", "--reason", "typo")
    assert (recomputed(geodb), stale(sql)) == (["net@2"], {})
    geodb("solution", "publish", "net@2", "--reason", "corrected")
    assert "official solution of net" in stale(sql)["branch"]
    assert recomputed(geodb) == ["branch@2"]
    assert sql.by_vertex("branch", 2)["X"].height_m == pytest.approx(101.5005)
    assert "solution net@2" in geodb("solution", "diff", "branch").out

    geodb("adjust", "branch", "--set", "control_from_as=weighted")
    sigmas = sql.column("SELECT sigma FROM geodb.residual WHERE kind = 'control'")
    assert sigmas == pytest.approx([0.001 * (2 / 3) ** 0.5] * 2)
    geodb("solution", "verify", "--all")


def test_official_geopotential_numbers_are_handed_down_unchanged(culiacan, geodb, sql):
    geodb("adjust", "culiacan", "--set", "heights=dynamic")
    geodb("solution", "publish", "culiacan@1", "--reason", "approved")
    geodb.load("leveling", "from,to,dh_m,distance_km\nCORTINA,DAM,1,1", network="dam")
    geodb.load("gravity", "vertex,gravity_mgal\nDAM,978869")
    geodb("adjust", "dam", "--set", "control_from=culiacan")
    assert sql.by_vertex("dam")["CORTINA"].height_m == pytest.approx(156.11291, abs=2e-5)


def test_cycles_are_refused(branch, geodb):
    message = geodb.error("network", "set", "net", "control_from=branch")
    assert "cycle" in message
    assert "cycle" in geodb.error("adjust", "net", "--set", "control_from=net")
    assert "no network named" in geodb.error("network", "set", "net", "control_from=nowhere")


def test_an_import_that_commits_during_an_adjustment_is_wholly_in_the_next(triangle, geodb, sql, monkeypatch):
    read, late = processing.read_columns, ["from,to,dh_m,distance_km\nA,D,1,1\nD,C,2,1"]

    def import_after_the_first_read(*arguments):
        columns = read(*arguments)
        if late:
            geodb.load("leveling", late.pop(), file="late.csv")
            geodb.load("control", "vertex,height_m\nB,101", file="late-control.csv")
        return columns

    monkeypatch.setattr(processing, "read_columns", import_after_the_first_read)
    first = geodb.json("adjust", "net")
    assert (first["observation_count"], first["details"]["fixed_count"]) == (3, 1)
    assert "late.csv was imported" in stale(sql)["net"]
    second = geodb.json("adjust", "net")
    assert (second["observation_count"], second["details"]["fixed_count"]) == (5, 2)
    geodb("solution", "verify", "--all")
