import csv
import re
from pathlib import Path

import numpy as np
import pytest

from tests.gravimeters import CGXTOOL, ROUTE, TRUTH, cg5


def adjusted(geodb, sql, *settings, network="net", column="gravity_mgal"):
    solution = geodb.json("adjust", network, *(each for setting in settings for each in ("--set", setting)))
    query = f"SELECT vertex, {column} FROM geodb.adjusted_gravity WHERE solution_id = %s"
    return dict(sql(query, solution["solution_id"]))


def near(values, mgal=1e-4):
    return pytest.approx(values, abs=mgal, rel=0)


@pytest.fixture
def base(geodb):
    geodb.load("control", "vertex,gravity_mgal\n1,978900")


@pytest.mark.parametrize("tide", ["YES", "NO"])
def test_a_day_across_utc_midnight_with_drift_and_the_tide_applied_once(geodb, sql, base, tide):
    assert "tide" not in geodb.load("gravimeter", cg5(ROUTE, drift=0.3, tide=tide)).err
    for settings in [
        (),
        ("tide=computed", "drift_degree=2"),
        ("gravity_weights=scatter",),
        ("gravity_weights=travel_time",),
    ]:
        assert adjusted(geodb, sql, *settings) == near(TRUTH)
    assert sql("SELECT estimate FROM geodb.meter_parameter WHERE version = 1") == [(near(0.3, 1e-3),)]
    [last] = sql("SELECT * FROM geodb.gravity_closure WHERE version = 1 AND vertex = '1' AND station_count = 6")
    assert (last.misclosure_mgal, last.tolerance_mgal) == near((0.3 * 4.5 / 24, 1.96 * 0.01414 + 0.2 * 4.5 / 24))
    assert geodb("solution", "verify", "--all").out.count("verified") >= 4


def test_every_statistic_equals_a_dense_computation(geodb, sql):
    noise = np.random.default_rng(0).normal(0, 0.01, len(ROUTE))
    geodb.load("gravimeter", cg5(ROUTE, extra=dict(enumerate(noise))))
    geodb.load("control", "vertex,gravity_mgal,sigma_mgal\n1,978900,0.005\n3,978950.26,0.02")
    design = np.zeros((11, 6))
    design[range(11), [int(each) - 1 for each in ROUTE + "13"]] = 1
    design[:9, 4], design[:9, 5] = 1, np.arange(9)
    sigmas = np.array([0.01] * 9 + [0.005, 0.02])
    observed = np.r_[[TRUTH[each] for each in ROUTE] + noise, 978900, 978950.26] - 978900
    cofactors = np.linalg.inv((design.T / sigmas**2) @ design)
    solved = cofactors @ (design.T / sigmas**2) @ observed
    assert list(adjusted(geodb, sql, "sigma_scale=apriori").values()) == near(solved[:4] + 978900, 2e-5)
    assert sql.column("SELECT sigma_mgal FROM geodb.adjusted_gravity ORDER BY vertex") == near(
        np.diag(cofactors)[:4] ** 0.5, 1e-9
    )
    redundancy = 1 - np.diag(design @ cofactors @ design.T) / sigmas**2
    found = np.array(sql("SELECT redundancy, w, mdb FROM geodb.residual ORDER BY position")).T
    expected = [redundancy, (design @ solved - observed) / sigmas / redundancy**0.5, 4.132 * sigmas / redundancy**0.5]
    assert found == pytest.approx(np.array(expected), abs=2e-3)


def test_a_tare_and_a_blunder(geodb, sql, base):
    geodb.load("gravimeter", cg5(ROUTE, extra=dict.fromkeys(range(5, 9), 0.2)))
    assert adjusted(geodb, sql, "tares=100/2018-05-01T23:20") == near(TRUTH)
    assert sql.value("SELECT estimate FROM geodb.meter_parameter WHERE parameter = 'tare'") == near(0.2)
    assert "no survey was under way" in geodb.error("adjust", "net", "--set", "tares=2018-05-01T13:20")
    geodb.load("gravimeter", cg5(ROUTE, extra={6: 0.2}), "--replaces", 2)
    command = re.search(r"geodb (observation exclude gravimeter.csv:33-36) ", geodb("adjust", "net").out)
    geodb(*command[1].split(), "--reason", "a truck passed")
    assert sql.value("SELECT stale FROM geodb.network_staleness")
    assert "µGal" in geodb("recompute").out
    assert adjusted(geodb, sql) == near(TRUTH)
    assert "a truck passed" in geodb("solution", "diff", "net@2", "net@3").out


def test_scales_are_applied_or_estimated(geodb, sql, base):
    geodb.load("gravimeter", cg5(ROUTE) + cg5(ROUTE, meter="0200", scale=1.001, drift=-0.1))
    assert adjusted(geodb, sql) != near(TRUTH, 0.01)
    assert adjusted(geodb, sql, "calibration=200:1.001") == near(TRUTH)
    assert adjusted(geodb, sql, "meter_scale=estimated") == near(TRUTH)
    assert sql("SELECT meter, round(estimate) FROM geodb.meter_parameter WHERE parameter = 'scale'") == [("200", 1000)]
    assert "lacks: 7" in geodb.error("adjust", "net", "--set", "calibration=7:1.001")
    assert "no use for" in geodb.error("adjust", "net", "--set", "heights=normal", status=2)


def test_a_free_survey_and_one_with_no_control(geodb, sql):
    geodb.load("gravimeter", cg5(ROUTE, drift=0.2))
    assert "4 marks: 1, 2, 3, 4" in geodb.error("adjust", "net")
    mean = np.mean(list(TRUTH.values()))
    for weights in ("equal", "travel_time"):
        found = adjusted(geodb, sql, "constraint=free", f"gravity_weights={weights}")
        assert found == near({code: value - mean for code, value in TRUTH.items()})


def test_a_day_with_no_repeat_owns_up_to_its_unknown_drift(geodb, sql, base):
    geodb.load("gravimeter", cg5("12", step_min=360))
    assert "Too few stations were repeated" in geodb("adjust", "net").err
    assert adjusted(geodb, sql, column="sigma_mgal")["2"] == near(np.hypot(0.01 * 2**0.5, 0.3 / 4))


def test_heights_and_pressure_from_a_side_file(geodb, sql, base):
    geodb.load("vertices", "code,lat,lon,height_m\n2,24.8,-107.4,0")
    geodb.load("gravimeter", cg5("121", extra={0: -0.1 * 0.3086, 1: -0.3 * 0.25 - 0.003, 2: -0.2 * 0.3086}))
    setups = """vertex,time,instrument_height_cm,pressure_hpa,gradient_mgal_per_m
        1,2018-05-01 13:02,31.1,,
        2,,51.1,1023.25,0.25
        1,2018-05-01T21:32Z,41.1,,
        1,2018-05-02 08:00,99,,"""
    geodb.load("gravimeter", setups, file="setups.csv")
    assert "line 5 of the side file" in geodb("adjust", "net").err
    assert adjusted(geodb, sql)["2"] == near(TRUTH["2"])


def test_outliers_and_tilts_are_left_out_with_a_record(geodb, sql, base):
    lines = cg5(ROUTE).split("\n")
    lines[12], lines[17] = lines[12].replace(" 3870.", " 3871."), lines[17].replace(" 1.0 -1.0", " 60.0 -1.0")
    geodb.load("gravimeter", "\n".join(lines))
    assert adjusted(geodb, sql) == near(TRUTH)
    flags = sql.column("SELECT flags FROM geodb.gravity_occupation WHERE flags IS NOT NULL ORDER BY id")
    assert flags == ["outlying: line 13", "tilted: line 18"]


def test_a_wrong_zone_or_position_shows_in_the_tide(geodb, sql, base):
    assert "UTC were 7 h later" in geodb.load("gravimeter", cg5(ROUTE).replace("\t7.0", "\t0.0"), "--dry-run").err
    assert (
        "tide"
        not in geodb.load("gravimeter", cg5(ROUTE).replace("\t7.0", "\t0.0"), "--dry-run", "--utc-offset", -7).err
    )
    geodb.load("vertices", "code,lat,lon\n" + "\n".join(f"{code},24.8,-107.4" for code in TRUTH))
    assert "given another position" in geodb.load("gravimeter", cg5(ROUTE, lon=80)).err
    assert adjusted(geodb, sql) != near(TRUTH, 0.003)
    assert adjusted(geodb, sql, "tide=computed") == near(TRUTH)


def test_overlapping_dumps_count_once_and_an_edited_one_is_refused(geodb, sql, base):
    monday, tuesday = cg5(ROUTE), cg5("121", start="2018-05-02 09:00")
    geodb.load("gravimeter", monday)
    assert "36 readings repeat" in geodb.load("gravimeter", monday + tuesday).err
    assert geodb.json("adjust", "net")["details"]["reading_count"] == 48
    assert "nothing to load" in geodb.load("gravimeter", tuesday, status=1).err
    assert "--replaces" in geodb.load("gravimeter", monday.replace(" 3870.", " 3871."), status=1).err
    assert "loaded 12 readings" in geodb.load("gravimeter", monday + tuesday, "--from", "2018-05-02", network="b").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cg5("12")[:-9], "line 16: expected a date"),
        (cg5("12")[:-40], "line 16: expected the 15 columns"),
        (cg5("12").replace("GMT", "XYZ"), "line 9: no header line above gives GMT DIFF"),
        (cg5("12").replace("LINE-----STATION", "LAT---LONG"), "no Note line"),
        (CGXTOOL.rsplit("\n", 1)[0], "Is it cut"),
        (cg5("12").replace("DATE\n", "DATE\n/ Note: 1 0.465\n"), "should be in centimeters"),
        ("vertex,instrument_height_m\nA,0.5\na,0.9", "line 3, column instrument_height_m: an earlier row"),
        ("from,to,dg_mgal\nA,B,32566.5", "Is it in µGal"),
        ("from,to,dg\nA,B,32.5", "gives no unit"),
        ("vertex,instrument_height_m\nA,46.5", "centimeters"),
    ],
)
def test_bad_files(geodb, text, message):
    assert message in geodb.load("gravimeter", text, status=1).err


def test_vidals_tie_from_cgxtool(geodb, sql):
    geodb.load("gravimeter", CGXTOOL, "--code", "100=FACITE")
    geodb.load("control", "vertex,gravity_mgal\nFACITE,978900")
    assert adjusted(geodb, sql)["566"] == near(978900 - 32.5665)
    assert adjusted(geodb, sql, column="sigma_mgal")["566"] == near(0.021, 5e-4)
    geodb.load("control", "vertex,gravity_mgal\n101,978900", "--replaces", 2)
    assert adjusted(geodb, sql, column="sigma_mgal")["566"] == near(np.hypot(0.0166, 0.0103))


def test_ties_weighted_by_travel_time(geodb, sql, base):
    geodb.load("gravimeter", "desde;hasta;dg (mGal);horas\n1;B;10,00;1\nB;C;5,00;1\nC;1;-14,60;2")
    assert adjusted(geodb, sql, "gravity_weights=travel_time") == near({"1": 978900, "B": 978909.9, "C": 978914.8})
    assert sql("SELECT round(abs(misclosure_mgal)::numeric, 3)::text, hours, passed FROM geodb.gravity_closure") == [
        ("0.400", 4, False)
    ]


def test_the_drift_constant(cli):
    Path("static.txt").write_text(cg5("1" * 49, drift=0.12, tide="NO", step_min=30))
    assert cli.json("gravity", "drift", "static.txt")["new_drift_mgal_day"] == near(0.62)
    Path("static.txt").write_text(cg5(ROUTE))
    assert "one station" in cli.error("gravity", "drift", "static.txt")


def test_riga(geodb, sql, shared_data):
    folder = shared_data / "gravity/riga-2010"
    with (folder / "published.csv").open() as file:
        published = {row["vertex"]: float(row["gravity_mgal"]) for row in csv.DictReader(file)} | {"80006": 981772.192}
    for kind, name in [
        ("vertices", "vertices.csv"),
        ("control", "control.csv"),
        ("gravimeter", "cg5.txt"),
        ("gravimeter", "setups.csv"),
    ]:
        geodb("import", kind, folder / name, "--network", "net")
        if kind == "gravimeter":
            assert adjusted(geodb, sql) == near(published, 0.015)
    assert sql.value("SELECT count(instrument_height_m) FROM geodb.gravity_occupation") == 14


@pytest.mark.parametrize("window", [("2013-09-15 05:39", "2013-09-15 20:00"), ("2013-09-15", "2013-09-15")])
def test_benin(geodb, sql, shared_data, base, window):
    folder = shared_data / "gravity/benin-2013"
    geodb("import", "gravimeter", folder / "cg5.txt", "--network", "net", "--from", window[0], "--to", window[1])
    printed = (folder / "published-2013-09-15.txt").read_text().split("Final results")[1].split("Drift")[0]
    published = {code: float(value) for code, value in re.findall(r"^(\d+) +(\S+)", printed, re.MULTILINE)}
    assert adjusted(geodb, sql) == near(
        {code: 978900 + value - published["1"] for code, value in published.items()}, 0.006
    )


def test_three_cg6_meters_close_their_triangle(geodb, sql, shared_data):
    dumps = sorted(shared_data.glob("gravity/cg6/*"))
    geodb("import", "gravimeter", *dumps, "--network", "net")
    geodb("import", "gravimeter", *dumps[6:], "--network", "steadiest")
    together, alone = (adjusted(geodb, sql, "constraint=free", network=name) for name in ("net", "steadiest"))
    assert together == near(alone, 0.02)
    assert together["1089"] - together["1253"] == near(4042.0229 - 3890.8027, 0.03)  # means of raw readings
    assert sql("SELECT count(*), max(abs(residual)) < 0.05 FROM geodb.residual WHERE network = 'net'") == [(39, True)]


def test_stations_heights_and_pressures_in_notes(geodb, sql, shared_data):
    geodb("import", "gravimeter", *sorted(shared_data.glob("gravity/cg5/*")), "--network", "net")
    query = (
        "SELECT vertex, instrument_height_m, pressure_hpa FROM geodb.gravimeter_reading WHERE (file, "
        "file_line) = (%s, %s)"
    )
    assert sql(query, "e220706b.TXT", 43) == [("0-071-01", pytest.approx(0.463), 958.6)]
    assert sql(query, "n221005b.TXT", 44) == [("1-173-05", -0.11, None)]
    first = sql.value("SELECT min(read_at AT TIME ZONE 'UTC')::text FROM geodb.gravimeter_reading WHERE vertex = '2.1'")
    assert first == "2019-05-23 04:50:29"


def test_notes_and_lines_of_a_numbered_dump(geodb, sql):
    text = cg5("121").replace("DATE\n", "DATE\n/ Note: 1 46.5\n/ Note: viento\n")
    assert "notes in line 10" in geodb.load("gravimeter", text, "--line-in-code").err
    assert sql("SELECT vertex, instrument_height_m FROM geodb.gravimeter_reading ORDER BY file_line")[3:5] == [
        ("1-1", 0.465),
        ("1-2", None),
    ]
