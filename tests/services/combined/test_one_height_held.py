"""Control that holds only one of the two heights cannot show the bias between the geoid and the datum."""

import struct

import pytest

from tests.services.combined import mountain as truth
from tests.services.combined.mountain import CODES, XYZ, Mountain
from tests.services.combined.test_combined_networks import codes_of, rows_of, summary_of, xyz_of


@pytest.fixture
def net(geodb, tmp_path):
    (folder := tmp_path / "files").mkdir()
    mountain = Mountain(geodb, folder)
    mountain.baselines()
    mountain.leveling()
    mountain.plumb_lines()
    return mountain


def hold_in_plan(net, *height):
    header = "vertex,lat,lon,frame,epoch" + ",h_m,sigma_u_m" * bool(height)
    net.into("control", header, [["A", truth.LAT[0], truth.LON[0], "ITRF2008", 2010.0, *height]])


def list_h(net, h_m):
    rows = [["A", truth.LAT[0], truth.LON[0], h_m]]
    net.geodb("import", "vertices", net.write("vertices", "code,lat,lon,h_m", rows))


def test_a_site_datum_is_refused_until_a_mark_lists_a_rough_ellipsoidal_height(net, geodb, sql):
    hold_in_plan(net)
    net.into("control", "vertex,height_m", [["BM", 100.0]])
    assert "Give one mark a rough h_m" in geodb.error("adjust", "net")

    list_h(net, truth.H[0] + truth.N[0] + 20)
    net.adjust()

    mark = rows_of(sql, "adjusted_position")["C"]
    north_m = abs(mark.lat_deg - truth.LAT[2]) * 110_700
    assert 0.01 < north_m < mark.sigma_n_m < 0.04  # 20 m is 3 ppm of 5.5 km
    leveled_m = rows_of(sql, "adjusted_height")["B"].height_m
    assert leveled_m == pytest.approx(truth.HEIGHTS["B"] - truth.HEIGHTS["BM"] + 100, abs=0.005)
    assert sql.column("SELECT network FROM geodb.network_staleness WHERE stale") == []
    list_h(net, truth.H[0] + truth.N[0])
    assert sql.column("SELECT network FROM geodb.network_staleness WHERE stale") == ["net"]


@pytest.mark.sweep
def test_a_named_datum_far_from_a_listed_h_takes_its_level_from_that(net, sql):
    hold_in_plan(net)
    net.into("control", "vertex,height_m,vertical_datum", [["BM", 100.0, "CREST"]])
    list_h(net, truth.H[0] + truth.N[0])
    net.adjust()

    assert xyz_of(rows_of(sql, "adjusted_position"), CODES[:5]) == pytest.approx(XYZ[:5], abs=0.001)
    assert "combined.level-from-rough-h" in codes_of(sql)


@pytest.mark.sweep
def test_disconnected_site_datums_have_a_bias_each(geodb, sql, tmp_path):
    net = Mountain(geodb, tmp_path)
    net.baselines(["AB", "CD"])
    net.leveling([("A", "B"), ("C", "D")])
    net.plumb_lines()
    net.position("A")
    net.position("C")
    net.into("control", "vertex,height_m", [["B", 100.0], ["D", 100.0]])
    net.adjust()

    biases_m = [each["bias_m"] for each in summary_of(sql).details["geoid_biases"]]
    assert sorted(biases_m) == pytest.approx([truth.H[3] - 100, truth.H[1] - 100], abs=0.01)


@pytest.mark.sweep
def test_idle_settings_and_the_weak_heights_of_a_free_network_are_explained(geodb, sql, tmp_path):
    net = Mountain(geodb, tmp_path)
    net.leveling()
    geodb("network", "set", "net", "heights=leveled")
    net.baselines()
    net.plumb_lines()
    list_h(net, truth.H[0] + truth.N[0])
    net.adjust("constraint=free", "distance_sigma_mm=7")

    assert {"combined.heights-not-chosen", "weights.idle-setting", "combined.free-heights"} <= codes_of(sql)


@pytest.mark.sweep
def test_a_rough_ellipsoidal_height_gives_a_site_datum_its_positions(net, sql):
    hold_in_plan(net, truth.H[0] + truth.N[0], 5)
    net.into("control", "vertex,height_m", [["BM", 100.0]])
    net.adjust()

    assert xyz_of(rows_of(sql, "adjusted_position"), CODES[:5]) == pytest.approx(XYZ[:5], abs=0.001)
    assert "combined.level-from-rough-h" not in codes_of(sql)


@pytest.mark.sweep
def test_ellipsoidal_heights_from_a_named_datum_come_with_a_warning(net, sql):
    hold_in_plan(net)
    net.benchmark()
    net.adjust()

    assert rows_of(sql, "adjusted_position")["B"].h_m == pytest.approx(truth.H[1] + truth.N[1], abs=0.001)
    assert "combined.h-from-datum" in codes_of(sql)


def test_plain_heights_are_said_to_be_so_and_are_not_named_for_a_model_that_did_not_give_them(geodb, sql, tmp_path):
    (grid := tmp_path / "flat.gtx").write_bytes(struct.pack(">4d2i25f", 18.0, -100.0, 0.5, 0.5, 5, 5, *[-6.0] * 25))
    geodb("import", "geoid", grid, "--name", "FLAT", "--sigma-m", "0.1")
    net = Mountain(geodb, tmp_path)
    net.baselines()
    net.sights()
    net.into("deflections", "vertex,geoid_m", zip(CODES, truth.N, strict=True))
    net.position()
    net.adjust()

    assert {row.vertical_datum for row in rows_of(sql, "adjusted_height").values()} == {"h − N of the file"}
    assert "combined.plain-heights" in codes_of(sql)


@pytest.mark.sweep
def test_leveling_with_no_gravity_is_refused_where_the_setting_says_so(net, geodb):
    net.position()
    net.benchmark()

    assert "Gravity is missing at" in geodb.error("adjust", "net", "--set", "missing_gravity=refuse")


@pytest.mark.sweep
def test_a_parents_plain_heights_give_way_to_a_benchmark(net, geodb, sql):
    net.position()
    net.adjust()
    geodb("solution", "publish", "net@1", "--reason", "approved")
    child = Mountain(geodb, net.folder, "dam")
    child.sights()
    child.leveling([("BM", "F"), ("F", "B")])
    child.into("control", "vertex,height_m,vertical_datum", [["BM", truth.HEIGHTS["BM"] + 0.7, "NAVD88"]])
    child.adjust("control_from=net")

    leveled = rows_of(sql, "adjusted_height", "dam")["B"]
    assert (leveled.height_m, leveled.vertical_datum) == (pytest.approx(truth.HEIGHTS["B"] + 0.7, abs=0.001), "NAVD88")


@pytest.mark.sweep
def test_an_exact_geoid_puts_a_local_datum_at_sea_level_unless_a_known_h_says_otherwise(net, geodb, sql):
    hold_in_plan(net)
    net.into("control", "vertex,height_m", [["BM", 100.0]])
    geodb("adjust", "net", "--set", "geoid_sigma_m=0")
    assert "combined.local-datum-at-sea-level" in codes_of(sql)

    list_h(net, truth.H[0] + truth.N[0])
    assert "far from a known h" in geodb.error("adjust", "net", "--set", "geoid_sigma_m=0")
