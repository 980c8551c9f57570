import psycopg
import pytest

from geodb.services.solutions import adjusting
from tests.small_networks import TRIANGLE


def version(geodb, *settings, network="net"):
    return geodb.json("adjust", network, *(f"--set={setting}" for setting in settings))["version"]


def test_only_changes_that_matter_make_a_version(triangle, geodb):
    assert version(geodb) == 1
    geodb.load("vertices", "code,lat,lon\nA,20,-100")
    geodb.load("leveling", TRIANGLE, network="other")
    geodb("network", "set", "net", "alpha=0.001")
    assert version(geodb) == 1
    geodb("observation", "exclude", "1", "--reason", "doubt")
    assert version(geodb) == 2
    geodb("observation", "include", "1", "--reason", "it was right")
    assert version(geodb) == 3
    geodb("network", "set", "net", "alpha=0.01")
    assert version(geodb) == 4
    assert version(geodb, "heights=leveled", "constraint=free", network="OTHER") == 1


def test_a_trial_leaves_the_saved_settings_and_their_version_alone(triangle, geodb, sql):
    assert [version(geodb, *each) for each in [[], ["power=0.9"], ["power=0.90"], [], ["power=0.8"]]] == [1, 2, 2, 1, 1]
    assert sql.column("SELECT trial FROM geodb.solution_summary ORDER BY version") == [False, True]
    assert geodb.json("solution", "show", "net")["version"] == 2
    assert geodb.json("network", "show", "net")["settings"]["power"] == 0.8


def test_a_failure_while_writing_stores_nothing(triangle, geodb, sql, monkeypatch):
    write = adjusting.write_columns

    def fail_on_residuals(connection, table, columns):
        write(connection, table, columns | ({"import_id": 99} if table == "residual_result" else {}))

    with monkeypatch.context() as patched:
        patched.setattr(adjusting, "write_columns", fail_on_residuals)
        geodb.error("adjust", "net")
    assert sql.value("SELECT count(*) FROM geodb.height_result") == 0
    assert version(geodb) == 1


def test_a_correction_keeps_the_old_value_with_who_when_and_why(triangle, geodb, sql):
    geodb("adjust", "net")
    geodb("observation", "correct", "leveling.csv:4", "dh_m=-3", "distance_m=1500", "line=L2", "--reason", "typo")
    before, after = geodb.json("observation", "show", "3")
    assert (before["content"]["dh_m"], after["content"]["dh_m"]) == (-3.003, -3)
    assert (after["action"], after["reason"], after["changed_by"]) == ("correct", "typo", "geodb")
    assert sql("SELECT dh_m, distance_km, line, file_line FROM geodb.leveling_run WHERE observation_id = 3") == [
        (-3, 1.5, "L2", 4)
    ]
    geodb("adjust", "net")
    assert [sql.by_vertex("net", each)["C"].height_m for each in (1, 2)] == pytest.approx([103.002, 103])


def test_gravity_and_control_are_corrected_alike(culiacan, geodb, sql):
    geodb("observation", "correct", "control.csv:2", "height_m=2", "sigma_m=0.01", "--reason", "new tie")
    geodb("observation", "correct", "gravity.csv:2", "gravity_mgal=978917", "--reason", "new survey")
    geodb("adjust", "culiacan")
    mark = sql.by_vertex("culiacan")["MAREOGRAFO"]
    assert (mark.height_m, mark.sigma_m, mark.gravity_mgal) == pytest.approx((2, 0.01, 978917))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["correct", "1", "dh_m=1.0"], "already has those values"),
        (["correct", "1", "dh_m=NaN"], "dh m is between"),
        (["correct", "1", "dh_m=1,5,0"], '"1,5,0"'),
        (["correct", "1", "to=a"], "two different marks"),
        (["correct", "1", "to=Q"], 'no vertex "Q"'),
        (["correct", "1", "distance_km="], "a distance or a sigma"),
        (["correct", "1", "file_line=9"], 'no value named "file_line"'),
        (["correct", "1", "date=03/04/2020"], "YYYY-MM-DD"),
        (["correct", "1", "dh_m="], "dh_m cannot be empty"),
        (["include", "1"], "is not excluded"),
        (["exclude", "1", "99"], "no observation 99"),
    ],
)
def test_a_bad_amendment_changes_nothing(triangle, geodb, sql, arguments, message):
    assert message in geodb.error("observation", *arguments, "--reason", "why")
    assert sql.value("SELECT max(amendment) FROM geodb.observation_history") == 0


def test_a_reason_is_required(triangle, geodb):
    assert "--reason" in geodb.error("observation", "exclude", "1", status=2)
    assert "reason is required" in geodb.error("observation", "exclude", "1", "--reason", " ")


def test_an_ambiguous_observation_is_not_guessed(triangle, geodb):
    geodb.load("leveling", TRIANGLE, network="other")
    assert "fits several" in geodb.error("observation", "exclude", "leveling.csv:2", "--reason", "x")
    [state] = geodb.json("observation", "exclude", "leveling.csv:2", "--network", "other", "--reason", "x")
    assert state["network"] == "other"


def test_old_unpublished_results_are_pruned_and_rebuilt(triangle, geodb, sql, login):
    for value in ("-3.001", "-3.002", "-3.004", "-3.005"):
        geodb("observation", "correct", "3", f"dh_m={value}", "--reason", "x")
        geodb("adjust", "net")
    geodb("solution", "publish", "net@2", "--reason", "x")
    geodb("solution", "withdraw", "net@2", "--reason", "x")
    before, worker = sql.by_vertex("net"), ["--url", login("worker")]
    assert geodb.json("solution", "prune", "--keep", "1", "--older-than-days", "1") == []
    assert [row["version"] for row in geodb.json("solution", "prune", "--keep", "1", *worker) if row["pruned"]] == [
        1,
        3,
    ]
    assert sql.column("SELECT DISTINCT version FROM geodb.residual ORDER BY 1") == [2, 4]
    geodb("solution", "verify", "--all")
    assert "rebuild net@1" in geodb.error("solution", "publish", "net@1", "--reason", "x")
    with pytest.raises(psycopg.Error, match="pruned"):
        sql("SELECT geodb.publish(1, 'x')")
    geodb("solution", "rebuild", "net@1", *worker)
    assert sql.by_vertex("net") == before
    assert "not pruned" in geodb("solution", "rebuild", "net@1").out
