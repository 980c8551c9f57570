from pathlib import Path

import numpy as np
import pytest

from tests.small_networks import TRIANGLE

LINKS = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3), (0, 2), (2, 4)])
DISTANCES_KM = np.array([1.0, 2, 3, 1.5, 2.5, 4, 0.5, 1])


def campaign(geodb, network, heights, seed, date="", control="M0,100"):
    dh = heights[LINKS[:, 1]] - heights[LINKS[:, 0]] + np.random.default_rng(seed).normal(0, 3e-4, len(LINKS))
    rows = [f"M{a},M{b},{d:.5f},{km},{date}" for (a, b), d, km in zip(LINKS, dh, DISTANCES_KM, strict=True)]
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km,date", *rows]), network=network, file=f"{network}.csv")
    geodb.load("control", f"vertex,height_m\n{control}", network=network)
    geodb("network", "set", network, "heights=leveled", "sigma_scale=apriori")
    geodb("adjust", network)


def estimator(used):
    """The matrix that takes all runs to the heights of M1 to M4, when only some runs are used."""
    design = (np.eye(5)[LINKS[:, 1]] - np.eye(5)[LINKS[:, 0]])[:, 1:]
    weighted = design.T * (np.isin(np.arange(len(LINKS)), used) / DISTANCES_KM)
    return np.linalg.solve(weighted @ design, weighted)


def true_sigmas_m(difference):
    return 0.001 * np.sqrt(difference**2 @ DISTANCES_KM)


def shifts(sql, old=1, new=2, reference=None):
    return sql("SELECT * FROM geodb.compare_solutions(%s, %s, %s) ORDER BY vertex", old, new, reference)


HEIGHTS = np.array([100.0, 110, 120, 105, 95])


@pytest.mark.parametrize("sigma", [1, 3])
def test_after_an_exclusion_the_sigma_is_that_of_dense_propagation(geodb, sql, sigma):
    campaign(geodb, "a", HEIGHTS, 1)
    geodb("observation", "exclude", "a.csv:4", "--reason", "doubt")
    geodb("adjust", "a", "--set", f"sigma_mm_per_sqrt_km={sigma}")
    rows = shifts(sql)
    expected = true_sigmas_m(estimator([0, 1, 3, 4, 5, 6, 7]) - estimator(range(8)))
    np.testing.assert_allclose([row.sigma_m for row in rows[1:]], expected, rtol=1e-6)
    assert {(row.relation, row.sigma_is_bound, row.significant, row.rate_m_yr) for row in rows} == {
        ("nested", False, False, None)
    }


def test_a_shift_that_independence_would_hide_is_significant(geodb, sql):
    campaign(geodb, "a", HEIGHTS, 1)
    observed = sql.value("SELECT dh_m FROM geodb.leveling_run WHERE file_line = 7")
    geodb("observation", "correct", "a.csv:7", f"dh_m={observed + 0.008}", "--reason", "plant a blunder")
    geodb("adjust", "a")
    geodb("observation", "exclude", "a.csv:7", "--reason", "blunder")
    geodb("adjust", "a")
    row, sigmas = shifts(sql, 2, 3)[1], [sql.by_vertex("a", version)["M1"].sigma_m for version in (2, 3)]
    assert row.significant
    assert abs(row.shift_m) < 1.96 * np.hypot(*sigmas)


def test_partly_shared_runs_give_a_bound_that_holds(geodb, sql):
    campaign(geodb, "a", HEIGHTS, 1)
    geodb("observation", "exclude", "a.csv:4", "--reason", "x")
    geodb("adjust", "a")
    geodb("observation", "include", "a.csv:4", "--reason", "x")
    geodb("observation", "exclude", "a.csv:3", "--reason", "x")
    geodb("adjust", "a")
    rows = shifts(sql, 2, 3)[1:]
    expected = true_sigmas_m(estimator([0, 2, 3, 4, 5, 6, 7]) - estimator([0, 1, 3, 4, 5, 6, 7]))
    assert all(row.sigma_is_bound and row.sigma_m >= sigma for row, sigma in zip(rows, expected, strict=True))


def test_two_campaigns_give_the_rate_of_a_sinking_mark(geodb, sql):
    campaign(geodb, "a", HEIGHTS, 1, "2010-06-01")
    campaign(geodb, "b", HEIGHTS - [0, 0, 0, 0.3, 0], 2, "2020-06-01")
    rows = shifts(sql)
    assert [row.significant for row in rows] == [False, False, False, True, False]
    assert (rows[3].relation, rows[3].years, rows[3].rate_m_yr) == (
        "independent",
        pytest.approx(10, abs=0.01),
        pytest.approx(-0.03, abs=1e-4),
    )
    np.testing.assert_allclose([row.sigma_m for row in rows[1:]], 2**0.5 * true_sigmas_m(estimator(range(8))))
    assert "rate mm/yr" in geodb("solution", "diff", "a", "b").out


def test_another_datum_is_not_taken_for_movement(geodb, sql):
    campaign(geodb, "a", HEIGHTS, 1, "2010-06-01")
    campaign(geodb, "b", HEIGHTS - [0, 0, 0, 0.3, 0], 2, "2020-06-01", control="M3,107")
    for reference, datum in [(None, "median mark"), ("m1", "reference mark")]:
        rows = shifts(sql, reference=reference)
        assert [row.vertex for row in rows if row.significant] == ["M3"]
        assert (rows[3].datum, rows[3].shift_m) == (datum, pytest.approx(2, abs=0.002))
        assert (rows[3].datum_shift_m, rows[3].relative_shift_m) == pytest.approx((2.3, -0.3), abs=0.002)
    assert "not in both" in geodb.error("solution", "diff", "a", "b", "--reference", "Q")


def test_new_control_values_and_a_free_datum_move_no_mark(triangle, geodb, sql):
    geodb("adjust", "net")
    geodb("observation", "correct", "control.csv:2", "height_m=100.25", "--reason", "new tie")
    geodb("adjust", "net")
    geodb("adjust", "net", "--set", "constraint=free")
    for new in (2, 3):
        assert [(row.datum_shift_m, row.significant) for row in shifts(sql, 1, new)] == [
            (pytest.approx(0.25), False)
        ] * 3


def test_a_replaced_file_is_not_a_second_campaign(triangle, geodb, sql):
    geodb("adjust", "net")
    geodb.load("leveling", TRIANGLE.replace("-3.003", "-3.002") + "\nC,D,1,1", "--replaces", 1, file="new.csv")
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,A,-1,1\nC,B,-2,1\nA,C,3.003,1", network="copy")
    geodb("adjust", "copy", "--set", "heights=leveled", "--set", "constraint=free")
    assert shifts(sql)[0].relation == "same runs"
    geodb("observation", "exclude", "new.csv:5", "--reason", "spur")
    geodb("adjust", "net")
    diff = geodb.json("solution", "diff", "net")
    assert [(row["subject"], row["change"]) for row in diff["inputs"]] == [
        ("leveling.csv (import 1)", "removed"), ("new.csv (import 3)", "added"),
    ]  # fmt: skip
    assert diff["shifts"][0]["relation"] == "same runs"


def test_the_changed_inputs_and_settings_are_listed(culiacan, geodb, sql):
    geodb("adjust", "culiacan")
    geodb("observation", "exclude", "leveling.csv:22", "--reason", "rod fell")
    geodb("observation", "correct", "gravity.csv:3", "gravity_mgal=978917.5", "--reason", "typo")
    geodb.load("vertices", "code,lat,lon\nSCT,24.6,-107.9")
    geodb("adjust", "culiacan", "--set", "heights=normal")
    assert sql("SELECT kind, subject, change, reason FROM geodb.compare_inputs(1, 2) WHERE change <> 'removed'") == [
        ("setting", "heights", "changed", None),
        ("gravity", "gravity.csv:3", "corrected", "typo"),
        ("leveling", "leveling.csv:22", "excluded", "rod fell"),
        ("vertex", "SCT", "changed", None),
    ]
    assert max(abs(row.shift_m or 0) for row in shifts(sql)) < 1e-5  # both are taken as normal heights
    assert "Removed  CORTINA" in geodb("solution", "diff", "culiacan@1", "culiacan@2").out
    geodb("adjust", "culiacan", "--set", "heights=leveled")
    assert {row.significant for row in shifts(sql, 2, 3)} == {None}
    assert "normal to leveled" in geodb("solution", "diff", "culiacan").out


def test_control_that_sank_is_movement_and_not_a_datum_shift(geodb, sql):
    campaign(geodb, "a", HEIGHTS, 1, "2010-06-01", control="M0,100\nM3,105")
    campaign(geodb, "b", HEIGHTS - [0, 0, 0, 0.1, 0], 2, "2020-06-01", control="M0,100\nM3,104.9")
    rows = shifts(sql)
    assert [row.rate_m_yr for row in rows] == pytest.approx([0, 0, 0, -0.01, 0], abs=1e-4)
    assert rows[0].datum == "moved control"


def test_the_bound_holds_where_a_shared_run_is_used_both_ways(geodb, sql):
    for network, others in [("a", "A,B,1,1\nC,D,1,1"), ("b", "A,C,2,1\nB,D,2,1")]:
        geodb.load("leveling", "from,to,dh_m,distance_km\nB,C,1,25", network=network, file="shared.csv")
        geodb.load("leveling", f"from,to,dh_m,distance_km\n{others}", network=network)
        geodb.load("control", "vertex,height_m\nA,0", network=network)
        geodb("adjust", network, "--set", "heights=leveled")
    assert shifts(sql)[3].sigma_m >= 0.001 * (4 * 25 + 4) ** 0.5


def test_a_shift_that_only_a_loose_bound_hides_is_left_open(geodb, sql):
    for network, last_m in [("a", 1), ("b", 0.98)]:
        runs = f"from,to,dh_m,distance_km,date\nA,B,5,80,{{0}}\nB,C,{last_m},2,{{0}}"
        geodb.load("leveling", runs.format(f"20{ord(network) - 87}-01-01"), network=network)
        geodb.load("control", "vertex,height_m\nA,0", network=network)
        geodb("adjust", network, "--set", "heights=leveled")
    assert shifts(sql, reference="B")[2].significant is None


def two_datums(geodb, old_control, new_control):
    """Stable ground, leveled twice: DP lies 50 km from each of DA and DB."""
    for network, year, runs, control in [("a", 2000, (5, 5), old_control), ("b", 2020, (5.001, 5.0005), new_control)]:
        rows = f"from,to,dh_m,distance_km,date\nDA,DP,{runs[0]},50,{year}-06-01\nDP,DB,{runs[1]},50,{year}-06-02"
        geodb.load("leveling", rows, network=network)
        geodb.load("control", f"vertex,height_m,vertical_datum\n{control}", network=network)
        geodb("adjust", network, "--set", "heights=leveled")


@pytest.mark.parametrize(("old", "new", "named"), [("NAVD29", "NAVD88", "NAVD88"), ("local", "local", "another local")])
def test_a_change_of_datum_is_named_and_is_not_uplift(geodb, sql, old, new, named):
    two_datums(geodb, f"DA,100,{old}\nDB,110,{old}", f"DA,100.6,{new}\nDB,110.602,{new}")
    rows = shifts(sql)
    assert [(row.significant, row.datum) for row in rows] == [(False, f"{old} to {named}, by common control")] * 3
    assert (rows[2].relative_shift_m, rows[2].sigma_m) == pytest.approx((0.00025, 0.001 * 50**0.5))
    assert geodb("solution", "diff", "a", "b").out.splitlines()[1:3] == [
        f"The datum changes from {old} to {named}.",
        "The heights shift by +600.0 mm to +602.0 mm with their datum. That is not counted as movement.",
    ]


def test_a_tilt_between_two_datums_leaves_the_marks_between_undecided(geodb, sql):
    for network, datum, last_m, noise_m in [("a", "NAVD29", 110, 0), ("b", "NAVD88", 110.1, 0.0001)]:
        runs = f"from,to,dh_m,distance_km\nA,P,{5 + noise_m},1\nP,B,{5.05 + noise_m},9"
        geodb.load("leveling", runs, network=network)
        geodb.load("control", f"vertex,height_m,vertical_datum\nA,100,{datum}\nB,{last_m},{datum}", network=network)
        geodb("adjust", network, "--set", "heights=leveled", "--set", "sigma_scale=apriori")
    assert [(row.significant, row.sigma_is_bound) for row in shifts(sql)] == [(False, False)] * 2 + [(None, True)]


def test_a_known_offset_between_two_datums_is_taken_off(geodb, sql):
    geodb.load("vertices", "code,lat,lon\nDA,45,-100\nDP,45,-100.5\nDB,45,-101")
    geodb.load("datums", "datum,offset_m2s2,sigma_m2s2\nOLD,5.8836,0.03\nNEW,0,0")  # 0.6 m at 9.806 m/s²
    two_datums(geodb, "DA,100,OLD", "DB,110.55,NEW")  # everything sank 50 mm
    rows = shifts(sql)
    assert {row.datum for row in rows} == {"OLD to NEW, by known offset"}
    assert [row.datum_shift_m for row in rows] == pytest.approx([0.6] * 3, abs=1e-4)
    assert (rows[1].relative_shift_m, rows[1].significant) == (pytest.approx(-0.05, abs=1e-4), True)
    assert rows[1].sigma_m == pytest.approx(np.hypot(0.01, 0.03 / 9.806), rel=1e-3)


def test_a_nine_meter_shift_is_the_headline_wherever_it_is_told(triangle, geodb):
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "approved")
    geodb("observation", "correct", "control.csv:2", "height_m=109", "--reason", "typo")
    night = geodb("recompute").out
    assert "3 marks moved since version 1 with their datum, which moved by up to 9.000 m" in night
    assert "0 significant" not in night
    assert "+9.000 m" in geodb("solution", "diff", "net").out.splitlines()[1]
    geodb("report", "net", "-o", "r.html")
    assert "with their datum, by up to 9.0000 m" in Path("r.html").read_text(encoding="utf-8")


def test_the_error_of_gravity_that_two_campaigns_share_cancels(geodb, sql):
    geodb.load("vertices", "code,lat,lon\nEA,19.5,-99\nEB,19.509,-99\nEC,19.52,-99")
    points = "19.65,-99.10,2250,977950\n19.40,-98.83,2300,977925\n19.30,-99.20,2400,977880"
    geodb.load("gravity", f"lat,lon,height_m,gravity_mgal\n{points}")
    for network, dh_m, spur in [("a", 1, ""), ("b", 0.94, ""), ("c", 0.9401, "EB,EC,1,1")]:
        runs = f"from,to,dh_m,distance_km\nEA,EB,{dh_m + 0.0003},1\nEB,EA,{0.0003 - dh_m},1\n{spur}"
        geodb.load("leveling", runs, network=network)
        geodb.load("control", "vertex,height_m\nEA,2240", network=network)
        geodb("adjust", network)
    # Two double runs of 1 km at 1 mm per root km.
    exact = (pytest.approx(0.001, rel=0.01), False, True)
    sank = shifts(sql)[1]
    assert (sank.sigma_m, sank.sigma_is_bound, sank.significant) == exact

    bounded = shifts(sql, 1, 3)[1]  # with another mark, SQL alone cannot tell that the errors are the same
    assert (bounded.sigma_is_bound, bounded.significant is not False) == (True, True)
    traced = geodb.json("solution", "diff", "a", "c")["shifts"][1]
    assert (traced["sigma_m"], traced["sigma_is_bound"], traced["significant"]) == exact


def test_the_error_of_a_geoid_that_two_campaigns_share_cancels(geodb):
    geodb.load("vertices", "code,lat,lon\nA,20,-100\nP,21,-100")
    for network, base_m, h_m in [("a", 120, 130), ("b", 120.001, 129.9)]:
        rows = f"code,h_m,geoid_m,height_m,sigma_m\nA,{base_m},20,100,0.01\nP,{h_m},20,,0.01"
        geodb.load("gnss-heights", rows, network=network)
        geodb("adjust", network, "--set", "method=point", "--set", "geoid_sigma_m=0.2")
    sank = geodb.json("solution", "diff", "a", "b")["shifts"][1]
    assert (sank["sigma_m"], sank["significant"]) == (pytest.approx(0.02, rel=0.01), True)  # four heights of 10 mm


def test_a_change_of_epoch_is_named_and_taken_off_the_positions(geodb):
    baselines = """from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2
        LPAZ,TP1,151.9818,410.4341,1017.6022,2025-01-01,2e-5,2e-5,2e-5"""
    geodb.load("baselines", baselines)
    geodb("adjust", "net")
    geodb("adjust", "net", "--set", "motion_model=none")
    station, row = sorted(geodb.json("solution", "diff", "net")["shifts"], key=lambda row: row["vertex"])
    assert (row["datum"], row["shift_m"]) == ("ITRF2008 at 2010.0 to ITRF2008 at 2025.0", pytest.approx(0.85, abs=0.01))
    left_m = [each[f"relative_{axis}_m"] for each in (station, row) for axis in ("east", "north", "up")]
    assert left_m == pytest.approx([0] * 6, abs=1e-4)
    assert "That is not movement" in geodb("solution", "diff", "net").out
    assert "--reference" in geodb.error("solution", "diff", "net", "--reference", "LPAZ", status=2)


def test_a_change_of_gravity_datum_is_named_and_taken_off(geodb):
    for network, datum, known_mgal, dg_mgal in [("a", "Potsdam", 978014, 1), ("b", "IGSN71", 978000, 1.05)]:
        geodb.load("gravimeter", f"from,to,dg_mgal\nG1,G2,{dg_mgal}", network=network)
        geodb.load("control", f"vertex,gravity_mgal,gravity_datum\nG1,{known_mgal},{datum}", network=network)
        geodb("adjust", network)
    row = geodb.json("solution", "diff", "a", "b")["shifts"][1]
    assert (row["datum"], row["relative_shift_mgal"]) == ("Potsdam to IGSN71", pytest.approx(0.05))
    assert "less datum" in geodb("solution", "diff", "a", "b").out


@pytest.mark.parametrize(("control", "is_bound"), [("A,100,0.02", False), ("A,100,0.02\nC,102,0.02", True)])
def test_the_error_of_weighted_control_does_not_hide_a_shift(geodb, sql, control, is_bound):
    for network, sunk_m in [("a", 0), ("b", 0.01)]:
        geodb.load("leveling", f"from,to,dh_m,distance_km\nA,B,{1 - sunk_m},1\nB,C,{1 + sunk_m},1", network=network)
        geodb.load("control", f"vertex,height_m,sigma_m\n{control}", network=network)
        geodb("adjust", network, "--set", "heights=leveled")
    row = shifts(sql)[1]
    assert (row.sigma_is_bound, row.significant) == (is_bound, None if is_bound else True)
    assert is_bound or row.sigma_m == pytest.approx(0.001 * 2**0.5)


def test_a_parents_shift_is_not_uplift_at_two_borrowed_marks(geodb, sql):
    geodb.load("gravity", "vertex,gravity_mgal\nA,978200\nB,978200\nC,978200\nD,978200")
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,500,1\nB,C,500,1", network="p")
    geodb.load("control", "vertex,height_m\nA,100", network="p")
    for version, network, year in [(1, "a", 2015), (2, "b", 2020)]:
        geodb("adjust", "p")
        geodb("solution", "publish", f"p@{version}", "--reason", "x")
        runs = (
            f"from,to,dh_m,distance_km,date\nB,D,250.000{version},1,{year}-01-01\nD,C,250.000{version},1,{year}-01-01"
        )
        geodb.load("leveling", runs, network=network, file=f"{network}.csv")
        geodb("network", "set", network, "control_from=p")
        geodb("adjust", network)
        geodb("observation", "correct", "control.csv:2", f"height_m={100 + 9 * version}", "--reason", "new datum")
    for old, new in [(1, 3), (2, 4)]:
        found = [(row.datum, row.relative_shift_m, row.significant) for row in shifts(sql, old, new)]
        assert found == [("common control", pytest.approx(0, abs=2e-5), False)] * 3


def test_a_known_offset_wins_over_common_control(geodb, sql):
    geodb.load("vertices", "code,lat,lon\nDA,45,-100\nDP,45,-100.5\nDB,45,-101")
    geodb.load("datums", "datum,offset_m2s2,sigma_m2s2\nOLD,5.8836,0.03\nNEW,0,0")  # 0.6 m at 9.806 m/s²
    two_datums(geodb, "DA,100,OLD", "DA,100.3,NEW")
    held = shifts(sql)[0]
    assert (held.datum, held.significant) == ("OLD to NEW, by known offset", True)
    assert held.relative_shift_m == pytest.approx(-0.3, abs=1e-4)


def test_a_lone_control_mark_that_changed_may_have_moved(geodb):
    two_datums(geodb, "DA,100,NAVD88", "DA,99.7,NAVD88")
    said = geodb("solution", "diff", "a", "b").out
    assert "The control (DA) changes by -300.0 mm. The data cannot tell" in said
    assert ("relative to DA" in said, "with their datum" in said) == (True, False)


def test_two_height_systems_are_named_and_not_tested(geodb, sql):
    for network, system, geoid_m in [("a", "orthometric", -5), ("b", "normal", -4.1)]:
        rows = f"code,h_m,geoid_m,height_m,height_system\nA,995,-5,1000,{system}\nC,3495,{geoid_m},,"
        geodb.load("gnss-heights", rows, network=network)
        geodb("adjust", network, "--set", "method=point")
    assert {(row.height_system, row.significant) for row in shifts(sql)} == {("orthometric to normal", None)}
    assert "from orthometric to normal" in geodb("solution", "diff", "a", "b").out.splitlines()[1]


@pytest.mark.parametrize("datum", ["free", "local"])
def test_unrelated_gravity_datums_are_not_one(geodb, datum):
    for network, ties, held in [("a", "A,B,10", "A,978000"), ("b", "A,B,10.05\nB,C,300", "B,978500")]:
        geodb.load("gravimeter", f"from,to,dg_mgal\n{ties}", network=network)
        geodb.load("control", f"vertex,gravity_mgal,gravity_datum\n{held},local", network=network)
        geodb("adjust", network, "--set", f"constraint={'free' if datum == 'free' else 'control'}")
    row = geodb.json("solution", "diff", "a", "b")["shifts"][1]
    assert (row["datum"], row["relative_shift_mgal"], row["sigma_mgal"]) == (f"{datum} to another {datum}", None, None)
    row = geodb.json("solution", "diff", "a", "b", "--reference", "a")["shifts"][1]
    assert row["relative_shift_mgal"] == pytest.approx(0.05)
    assert "not in both" in geodb.error("solution", "diff", "a", "b", "--reference", "C")
