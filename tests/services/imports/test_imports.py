from pathlib import Path

import pytest

from tests.small_networks import TRIANGLE

EDITED = TRIANGLE.replace("-3.003", "-3.002")


def test_a_file_is_kept_and_loading_it_again_changes_nothing(triangle, geodb, sql):
    revision = sql.value("SELECT max(revision) FROM geodb.change_set")
    assert "nothing changed" in geodb.load("leveling", TRIANGLE, file="renamed.csv").out
    assert sql.value("SELECT max(revision) FROM geodb.change_set") == revision
    geodb("import", "save", 1, "-o", "back.csv")
    assert Path("back.csv").read_bytes() == Path("leveling.csv").read_bytes()


def test_an_edited_copy_is_refused_unless_it_replaces(triangle, geodb, sql):
    geodb("observation", "exclude", "2", "--reason", "doubt")
    message = geodb.load("leveling", EDITED, file="copy.csv", status=1).err
    assert "copy.csv, line 2: this repeats line 2 of leveling.csv" in message
    assert "--replaces 1" in message
    assert "does not carry over" in geodb.load("leveling", EDITED, "--replaces", 1, file="copy.csv").err
    assert "nothing changed" in geodb.load("leveling", EDITED, "--replaces", 1, file="copy.csv").out
    assert sql.column("SELECT dh_m FROM geodb.leveling_run ORDER BY observation_id") == [1, 2, -3.002]
    assert geodb.json("import", "list")[0]["retraction_reason"] == "replaced by copy.csv"


def test_a_copy_with_all_distances_edited_is_still_a_copy(triangle, geodb, sql):
    copy = TRIANGLE.replace(",1\n", ",2\n") + "0"
    geodb.load("leveling", copy, status=1)
    geodb.load("leveling", copy, "--allow-repeats")
    assert sql.value("SELECT count(*) FROM geodb.leveling_run") == 6


def test_leveling_again_on_another_day_is_no_copy(geodb, sql):
    for day, second in [(1, 2.001), (2, 2.002)]:
        geodb.load("leveling", f"from,to,dh_m,distance_km,date\nA,B,1,1,2020-01-0{day}\nB,C,{second},1,2020-01-0{day}")
    assert sql.value("SELECT count(*) FROM geodb.leveling_run") == 4


def test_gravity_serves_every_network_and_is_not_doubled(geodb, sql):
    text = "vertex,lat,lon,height_m,gravity_mgal\nA,,,,978000\n,20,-100,5,978100"
    geodb.load("gravity", text)
    assert "nothing changed" in geodb.load("gravity", text, network="other").out
    assert "repeats line 3" in geodb.load("gravity", text.replace("978000", "978001"), status=1).err
    places = sql.column("SELECT extensions.ST_AsText(geom) FROM geodb.gravity_value ORDER BY 1")
    assert places == ["POINT(-100 20)", None]


def test_a_vertex_has_one_control_height_in_a_network(triangle, geodb):
    assert "already has control" in geodb.load("control", "vertex,height_m\na,101", "--allow-repeats", status=1).err
    geodb.load("control", "vertex,x_m,y_m,z_m\nA,179584.7,-6048080.6,2010447.3")
    geodb.load("control", "vertex,height_m\nA,101", network="other")


@pytest.mark.parametrize("second", ["from,to,dh_m,distance_km\nC,D,oops,1", EDITED], ids=["bad line", "repeat"])
def test_several_files_load_whole_or_not_at_all(geodb, sql, second):
    Path("good.csv").write_text(TRIANGLE)
    Path("bad.csv").write_text(second)
    assert "bad.csv, line 2" in geodb.error("import", "leveling", "good.csv", "bad.csv", "--network", "net")
    assert sql.value("SELECT count(*) FROM (SELECT FROM geodb.network UNION ALL SELECT FROM geodb.vertex) stored") == 0


def test_a_dry_run_stores_nothing(geodb, sql):
    assert "would load 3 runs" in geodb.load("leveling", TRIANGLE, "--dry-run").out
    assert geodb.json("network", "list") == geodb.json("import", "list") == []


def test_codes_are_text_in_any_case_and_slips_get_suggestions(geodb, sql):
    geodb.load("vertices", "code,lat,lon\n007,20,-100\nPEÑÓN,20,-100.1\nV25982,20,-100.2")
    warning = geodb.load("leveling", "from,to,dh_m,distance_km\n peñón ,7,1,1\n007,V25892,1,1\nv25892,7,1,1").err
    assert "7 (did you mean 007?), V25892 (did you mean V25982?)" in warning
    assert sql("SELECT from_vertex, to_vertex FROM geodb.leveling_run ORDER BY observation_id") == [
        ("PEÑÓN", "7"), ("007", "V25892"), ("V25892", "7"),
    ]  # fmt: skip
    assert sql.column("SELECT code FROM geodb.vertex_catalog WHERE geom IS NULL ORDER BY 1") == ["7", "V25892"]


def test_a_retraction_takes_runs_and_stray_codes_out_of_use(triangle, geodb, sql):
    geodb("adjust", "net")
    geodb("import", "retract", 1, "--reason", "wrong network")
    assert sql.column("SELECT code FROM geodb.vertex_catalog") == ["A"]
    assert sql.column("SELECT file FROM geodb.residual") == ["leveling.csv"] * 3
    assert "no observations" in geodb.error("adjust", "net")
    assert "already retracted" in geodb.error("import", "retract", 1, "--reason", "again")
    assert "loaded 3 runs" in geodb.load("leveling", TRIANGLE).out


def test_vertices_take_the_latest_values_that_are_not_retracted(geodb, sql):
    state = "SELECT lat_deg, name, status, attributes FROM geodb.vertex_catalog"
    geodb.load("vertices", "code,lat,lon,name,Estado\nA,20,-100,O'Higgins; --,Sinaloa")
    assert "moved by more than 100 m: A" in geodb.load("vertices", "code,lat,lon,status\na,21,-100,Destruido").err
    geodb.load("vertices", "code,lat,lon,placa\nA,22,-100,bronce")
    assert sql(state) == [(22, "O'Higgins; --", "destroyed", {"Estado": "Sinaloa", "placa": "bronce"})]
    geodb("import", "retract", 2, "--reason", "x")
    geodb("import", "retract", 3, "--reason", "x")
    assert sql(state) == [(20, "O'Higgins; --", "active", {"Estado": "Sinaloa"})]
    second = sql.value("SELECT revision FROM geodb.import_summary WHERE import_id = 2")
    assert sql.column("SELECT lat_deg FROM geodb._vertices_at(%s)", second) == [21]


def test_conventions_fill_in_and_say_so(geodb, sql):
    geodb("convention", "set", "frame=SIRGAS2000", "epoch=2000.4")
    assert "frame SIRGAS2000, epoch 2000.4" in geodb.load("vertices", "code,lat,lon\nA,-15,-47").err
    assert sql("SELECT frame, epoch FROM geodb.vertex_catalog") == [("SIRGAS2000", 2000.4)]


def test_the_default_epoch_is_not_put_on_another_frame(geodb):
    assert (
        "line 2, column frame: an epoch is needed"
        in geodb.load("vertices", "code,lat,lon,frame\nA,20,-100,ITRF92", status=1).err
    )


def test_a_reversed_copy_is_doubted(triangle, geodb):
    reversed_runs = "from,to,dh_m,distance_km\nB,A,-1,1\nC,B,-2,1\nA,C,3.003,1"
    assert "rounded or reversed" in geodb.load("leveling", reversed_runs).err


def test_using_the_marks_of_the_demo_is_pointed_out(geodb):
    geodb("demo")
    assert "from geodb demo: SCT." in geodb.load("leveling", "from,to,dh_m,distance_km\nSCT,MINE,1,1").err
