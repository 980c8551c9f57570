"""Control that holds only one of the two heights cannot show the bias between the geoid and the datum."""

import struct

import pytest

from tests.services.combined import mountain as truth
from tests.services.combined.mountain import CODES, XYZ, Mountain
from tests.services.combined.test_combined_networks import codes_of, rows_of, xyz_of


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


def test_a_site_datum_gives_no_ellipsoidal_height_and_the_catalog_says_why(net, geodb, sql):
    hold_in_plan(net)
    net.into("control", "vertex,height_m", [["BM", 100.0]])
    net.adjust()
    geodb("solution", "publish", "net@1", "--reason", "approved")

    (mark,) = sql("SELECT h_m, height_m, notice FROM geodb.vertex_catalog WHERE code = 'B'")
    assert mark.h_m is None
    assert mark.height_m == pytest.approx(truth.HEIGHTS["B"] - truth.HEIGHTS["BM"] + 100, abs=0.005)
    assert "as if that datum were at sea level" in mark.notice


@pytest.mark.sweep
def test_a_rough_ellipsoidal_height_gives_a_site_datum_its_positions(net, sql):
    hold_in_plan(net, truth.H[0] + truth.N[0], 5)
    net.into("control", "vertex,height_m", [["BM", 100.0]])
    net.adjust()

    assert xyz_of(rows_of(sql, "adjusted_position"), CODES[:5]) == pytest.approx(XYZ[:5], abs=0.001)
    assert "combined.h-from-local-datum" not in codes_of(sql)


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
