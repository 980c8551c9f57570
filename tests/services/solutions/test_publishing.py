import psycopg
import pytest


def official(sql, code):
    return sql.value("SELECT round(height_m::numeric, 4)::float8 FROM geodb.vertex_catalog WHERE code = %s", code)


def test_official_values_can_be_queried_as_of_any_moment(triangle, geodb, sql):
    moments = []

    def step(*arguments):
        geodb("solution", *arguments)
        moments.append(sql.value("SELECT clock_timestamp()"))

    geodb("adjust", "net")
    geodb("observation", "correct", "3", "dh_m=-3", "--reason", "typo")
    geodb("adjust", "net")
    step("list")
    step("publish", "net@1", "--reason", "first")
    step("publish", "net@2", "--reason", "better")
    assert sql.column("SELECT official FROM geodb.solution_summary ORDER BY version") == [False, True]
    assert "Official height  103.00000 m" in geodb("vertex", "c").out
    step("withdraw", "net@2", "--reason", "mark disturbed")

    query = "SELECT version FROM geodb.official_heights_at(%s) WHERE vertex = 'C'"
    assert [sql.column(query, moment) for moment in moments] == [[], [1], [2], []]
    assert official(sql, "C") is None
    assert [(row["standing"], row["end_reason"]) for row in geodb.json("solution", "history")] == [
        ("superseded", "better"), ("withdrawn", "mark disturbed"),
    ]  # fmt: skip
    assert [(row["event"], row["source"]) for row in geodb.json("vertex", "a", "--history")] == [
        ("control imported", "control.csv:2"),
        ("adjusted", "net@1"),
        ("adjusted", "net@2"),
        ("made official", "net@1"),
        ("made official", "net@2"),
        ("withdrawn", "net@2"),
        ("no official height", None),
    ]
    assert "103.00200 m" in geodb("vertex", "c", "--history").out


def test_what_publishing_refuses(triangle, geodb, sql):
    geodb("adjust", "net", "--set", "sigma_mm_per_sqrt_km=0.1")
    geodb("adjust", "net", "--set", "constraint=free")
    assert "Name the version" in geodb.error("solution", "publish", "net", "--reason", "x", status=2)
    assert "failed its global test" in geodb.error("solution", "publish", "net@1", "--reason", "x")
    assert "free network" in geodb.error("solution", "publish", "net@2", "--reason", "x")
    assert "not official" in geodb.error("solution", "withdraw", "net@1", "--reason", "x")
    for call, message in [
        ("1, NULL, true", "reason is required"),
        ("1, 'x', NULL", "failed"),
        ("9, 'x'", "no solution 9"),
    ]:
        with pytest.raises(psycopg.Error, match=message):
            sql(f"SELECT geodb.publish({call})")
    geodb("observation", "exclude", "1", "--reason", "x")
    assert "have changed since" in geodb("solution", "publish", "net@1", "--reason", "urgent", "--force").err
    assert "urgent (forced)" in geodb("solution", "history", "net").out
    assert "already official" in geodb.error("solution", "publish", "net@1", "--reason", "x", "--force")


def test_where_official_solutions_overlap(triangle, geodb, sql):
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,C,2.1,1", network="later")
    geodb.load("control", "vertex,height_m\nB,101.5", network="later")
    for network in ("net", "later"):
        geodb("adjust", network, "--set", "heights=leveled")
        warnings = geodb("solution", "publish", f"{network}@1", "--reason", "approved").err
    assert "also covers 2 marks, with heights up to 598.0 mm away. The catalog now takes 1 of those" in warnings
    assert [official(sql, code) for code in "ABC"] == [100, 101.001, 103.6]
    geodb("solution", "withdraw", "later@1", "--reason", "wrong control")
    assert official(sql, "C") == 103.002


@pytest.mark.parametrize(
    ("tampering", "finding"),
    [
        ("UPDATE geodb.height_result SET height_m = height_m + 1e-5 WHERE vertex_id = 2", "height_m differs in 1 of 3"),
        ("UPDATE geodb.height_result SET vertical_datum = 'NAVD88'", "vertical_datum differs"),
        ("DELETE FROM geodb.residual_result WHERE position = 1", "holds other rows"),
        ("UPDATE geodb.solution SET sigma0 = 1", "sigma0 is stored as 1"),
        ("UPDATE geodb.leveling_observation SET dh_m = 1.1 WHERE dh_m = 1", "inputs are not the ones"),
        ("DELETE FROM geodb.control_observation", "no longer be computed"),
    ],
)
def test_verify_finds_what_a_superuser_changed(triangle, geodb, sql, tampering, finding):
    geodb("adjust", "net")
    geodb("import", "retract", 1, "--reason", "later events do not matter")
    assert geodb.json("solution", "verify", "net@1")[0]["verified"]
    sql(f"SET session_replication_role = replica; {tampering}")
    assert finding in geodb("solution", "verify", "net@1", status=1).out
