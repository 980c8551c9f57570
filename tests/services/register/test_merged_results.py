"""Results that are stored under a duplicate count for its kept mark. Expected values are sums of the observations."""

from math import hypot

import pytest

WHY = ("--reason", "why")
RUNS = "from,to,dh_m,distance_km,date\n"
TIES = "from,to,dg_mgal,sigma_mgal,date\n"
BASELINES = "from,to,dx_m,dy_m,dz_m,date\n"


def publish(geodb, network, *settings):
    if settings:
        geodb("network", "set", network, *settings)
    label = f"{network}@{geodb.json('adjust', network)['version']}"
    geodb("solution", "publish", label, "--force", *WHY)


def shifts(geodb, column, *arguments):
    return {row["vertex"]: row[column] for row in geodb.json("solution", "diff", *arguments)["shifts"]}


def heights_at(sql, moment):
    return dict(sql("SELECT vertex, height_m FROM geodb.official_heights_at(%s)", moment))


def test_a_height_is_compared_published_and_listed_under_the_kept_mark(geodb, sql):
    geodb.load("leveling", RUNS + "A,B,1,1,2010-01-01")
    geodb.load("control", "vertex,height_m\nA,100")
    geodb.load("vertices", "code,lat,lon\nK,24.8,-107.4")
    publish(geodb, "net", "heights=leveled")
    before = sql.value("SELECT now()")
    geodb("catalog", "merge", "B", "K", *WHY)
    assert heights_at(sql, before) == {"A": 100, "B": 101}
    assert heights_at(sql, "infinity") == {"A": 100, "K": 101}

    geodb("observation", "correct", 1, "dh_m=1.25", *WHY)
    geodb("adjust", "net")
    assert shifts(geodb, "shift_m", "net@1", "net@2") == pytest.approx({"A": 0, "K": 0.25})
    relative = shifts(geodb, "relative_shift_m", "net@2", "net@1", "--reference", "K")
    assert relative == pytest.approx({"A": 0.25, "B": 0})
    [effect] = sql("SELECT * FROM geodb.publication_effects(2) WHERE quantity = 'height'")
    assert (effect.added_count, effect.changed_count, effect.removed_count) == (0, 1, 0)
    assert effect.largest_shifts == [{"vertex": "K", "shift": pytest.approx(0.25)}]


@pytest.mark.sweep
def test_an_adopted_height_of_a_duplicate_is_compared_with_the_kept_marks(geodb, sql):
    geodb.load("catalog", "code,lat,lon,height_m\nB,24.8,-107.4,101.03", network="old")
    geodb.load("leveling", RUNS + "A,K,1,1,2010-01-01")
    geodb.load("control", "vertex,height_m\nA,100")
    publish(geodb, "net", "heights=leveled")
    publish(geodb, "old")
    geodb("catalog", "merge", "B", "K", *WHY)
    assert sql("SELECT vertex, shift FROM geodb.compare_adopted(2, 1)") == [("K", pytest.approx(-0.03))]
    assert heights_at(sql, "infinity") == dict(sql("SELECT code, height_m FROM geodb.vertex_catalog"))
    assert heights_at(sql, "infinity")["K"] == 101


@pytest.mark.sweep
def test_gravity_passes_through_a_merge_but_not_through_a_reset(geodb, sql):
    geodb.load("catalog", "code,lat,lon,gravity_mgal\nK,24.8,-107.4,978910.3", network="old")
    publish(geodb, "old")
    geodb.load("gravimeter", TIES + "A,B,10,0.01,2010-01-01")
    geodb.load("control", "vertex,gravity_mgal\nA,978900")
    publish(geodb, "net")
    geodb.load("gravimeter", TIES + "K,C,5,0.01,2021-01-01", network="child", file="child.csv")
    geodb("catalog", "merge", "B", "K", *WHY)
    for_leveling = "SELECT gravity_mgal FROM geodb.gravity_anomaly WHERE vertex = 'K'"
    assert sql.column(for_leveling) == [pytest.approx(978910, abs=1e-6)]

    publish(geodb, "child", "control_from=net")
    [hung] = sql("SELECT gravity_mgal, gravity_sigma_mgal FROM geodb.vertex_catalog WHERE code = 'C'")
    assert tuple(hung) == pytest.approx((978915, hypot(0.01, 0.01)), abs=1e-6)
    geodb("adjust", "net")
    assert shifts(geodb, "shift_mgal", "net@1", "net@2", "--reference", "B") == pytest.approx({"A": 0, "K": 0})
    geodb("catalog", "reset", "K", "KR", "--date", "2019-01-01", *WHY)
    assert "no control" in geodb.error("adjust", "child")


@pytest.mark.parametrize("held", ["fixed", pytest.param("weighted", marks=pytest.mark.sweep)])
def test_gnss_takes_control_through_a_merge_but_not_through_a_reset(geodb, sql, held):
    geodb.load("baselines", BASELINES + "A,B,100,10,10,2010-01-01")
    geodb.load("control", "vertex,lat,lon,h_m\nA,24.8,-107.4,50")
    publish(geodb, "net")
    geodb.load("baselines", BASELINES + "K,C,100,10,10,2010-01-02", network="child", file="child.csv")
    geodb("catalog", "merge", "B", "K", *WHY)
    publish(geodb, "child", "control_from=net", f"control_from_as={held}")
    at = {row.vertex: row for row in sql("SELECT * FROM geodb.adjusted_position")}
    assert at["C"].x_m - at["A"].x_m == pytest.approx(200, abs=1e-4)
    assert at["C"].network_sigma_u_m == pytest.approx(2**0.5 * at["B"].network_sigma_u_m, rel=0.01)
    assert sorted(sql.column("SELECT vertex FROM geodb.official_positions_at(now())")) == ["A", "C", "K"]
    assert shifts(geodb, "shift_m", "net@1", "child@1") == pytest.approx({"A": None, "K": 0, "C": None}, abs=1e-4)
    geodb("catalog", "reset", "K", "KR", "--date", "2010-01-02", *WHY)
    assert "no control" in geodb.error("adjust", "child")


@pytest.mark.sweep
@pytest.mark.parametrize("held", ["fixed", "weighted"])
def test_a_classical_network_is_the_same_on_a_duplicate_as_on_its_kept_mark(geodb, sql, held):
    geodb.load("baselines", BASELINES + "A,B,100,-30,0,2010-01-01\nA,D,0,42,90,2010-01-01")
    geodb.load("control", "vertex,lat,lon,h_m\nA,24.8,-107.4,50")
    publish(geodb, "net")
    geodb.load("vertices", "code,lat,lon,h_m\nC,24.8009,-107.399,50\nK,24.8,-107.399,50")
    sides = "from,to,distance_m\nB,C,100\nD,C,115"
    geodb.load("classical", sides, network="child")
    geodb("network", "set", "child", "control_from=net", f"control_from_as={held}")
    query = """SELECT lat_deg, lon_deg, network_sigma_e_m, network_sigma_n_m FROM geodb.adjusted_position
               WHERE vertex = 'C' ORDER BY version"""
    geodb("adjust", "child")
    geodb("catalog", "merge", "B", "K", "--force", *WHY)
    geodb("adjust", "child")
    direct, merged = sql(query)
    assert tuple(merged) == pytest.approx(tuple(direct), abs=1e-6)


@pytest.mark.sweep
def test_a_run_after_a_reset_does_not_hang_on_the_old_marks_height(geodb, triangle):
    publish(geodb, "net")
    geodb("catalog", "reset", "B", "BR", "--date", "2020-01-01", *WHY)
    geodb.load("leveling", RUNS + "B,X,1,1,2021-01-01", network="child", file="child.csv")
    geodb("network", "set", "child", "heights=leveled", "control_from=net")
    assert "no control" in geodb.error("adjust", "child")
    geodb.load("control", "vertex,height_m\nB,101", network="child", file="typed.csv")
    assert "no control" in geodb.error("adjust", "child")


@pytest.mark.sweep
def test_gnss_heights_take_a_benchmark_through_a_merge(geodb, sql):
    geodb.load("leveling", RUNS + "A,B,1,1,2010-01-01")
    geodb.load("control", "vertex,height_m\nA,100")
    publish(geodb, "net", "heights=leveled")
    stations = "code,lat,lon,h_m,geoid_m,sigma_m\nK,24.8,-107.4,71.1,-30,0.01\nX,24.81,-107.4,76.1,-30,0.01"
    geodb.load("gnss-heights", stations, network="child")
    geodb("network", "set", "child", "method=point")
    geodb("catalog", "merge", "B", "K", *WHY)
    geodb("adjust", "child")
    hung = sql.by_vertex("child")
    assert hung["X"].height_m == pytest.approx(106)
    assert hung["K"].network_sigma_m == pytest.approx(sql.by_vertex("net")["B"].network_sigma_m)
