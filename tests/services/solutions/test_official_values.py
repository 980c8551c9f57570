"""Which value is official, what publishing says of it, and the notices that it carries."""

import csv
import re
import struct
from pathlib import Path

import pytest

from tests.sql import Sql

TIES = "from,to,dg_mgal,sigma_mgal\n"
RUNS = "from,to,dh_m,distance_km\n"
POSITION = "code,epoch,lat,lon,h_m,sigma_e_m,sigma_n_m,sigma_u_m\n"
BASELINES = """from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2
    LPAZ,TP1,151.9818,410.4341,1017.6022,2025-01-01,2e-5,2e-5,2e-5
    LPAZ,TP1,151.9838,410.4361,1017.6042,2025-01-02,2e-5,2e-5,2e-5"""


@pytest.fixture
def network(geodb):
    """Loads and adjusts a network, and gives what publishing it printed."""

    def make(name, *settings, publish=("--reason", "approved"), **tables):
        for kind, text in tables.items():
            geodb.load(kind.replace("_", "-"), text, network=name, file=f"{name}-{kind}.csv")
        if settings:
            geodb("network", "set", name, *settings)
        version = geodb.json("adjust", name)["version"]
        return publish and geodb("solution", "publish", f"{name}@{version}", *publish)

    return make


def listed(sql, code):
    return sql("SELECT * FROM geodb.vertex_catalog WHERE code = %s", code)[0]


def test_a_rough_position_does_not_replace_a_precise_one_in_silence(network, geodb, sql, login):
    network("fine", positions=POSITION + "OP,2010.0,25,-102,1500,0.005,0.005,0.010")
    network("rough", positions=POSITION + "OP,2010.0,25.00002,-102.00001,1503,1,1,2", publish=None)
    revision = sql.value("SELECT geodb._latest_revision()")

    rehearsed = geodb("solution", "publish", "rough@1", "--dry-run", "--url", login("reader"))

    assert (sql.value("SELECT geodb._latest_revision()"), listed(sql, "OP").h_m) == (revision, pytest.approx(1500))
    [row] = Sql(login("reader"))("SELECT * FROM geodb.publication_effects(2) WHERE changed_count > 0")
    assert (row.quantity, row.less_precise_count) == ("position", 1)
    published = geodb("solution", "publish", "rough@1", "--reason", "x")
    for said in (rehearsed, published):
        # 0.00002° of latitude is 2.2155 m there, and 0.00001° of longitude 1.0095 m.
        assert "1 changed (most: OP 2.435 m horizontally and +3.000 m in h)" in said.out
        assert "fine also covers 1 mark" in said.err
        assert "whose sigma goes from 7.1 mm to 1.414 m" in said.err
    assert (listed(sql, "OP").radius_95_m, listed(sql, "OP").accuracy_order) == (pytest.approx(2.448, abs=0.005), None)
    assert "-3.000 m in h" in geodb("solution", "withdraw", "rough@1", "--reason", "x").out
    assert "95% radius 12.3 mm, order 5 cm" in geodb("vertex", "OP").out
    assert "--reason" in geodb.error("solution", "publish", "rough@1", status=2)


def test_an_absolute_station_outranks_an_older_tie_and_borrowed_control_does_not(network, sql):
    network("old", gravimeter=TIES + "OLD,ABS,20.4,0.3", control="vertex,gravity_mgal\nOLD,978480")
    said = network("abs", gravimeter=TIES + "ABS,X,10,0.01", control="vertex,gravity_mgal,sigma_mgal\nABS,978500,0.002")
    assert "1 added, 1 changed (most: ABS -0.400 mGal)" in said.out
    network("child", "control_from=old", gravimeter=TIES + "ABS,Y,1,0.01")
    control = "vertex,gravity_mgal,gravity_datum\nZ,978500,Potsdam"
    assert "not in the official IGSN71" in network("potsdam", gravimeter=TIES + "Z,ABS,14,0.01", control=control).err

    station = listed(sql, "ABS")
    assert (station.gravity_mgal, station.gravity_sigma_mgal) == pytest.approx((978500, 0.002), rel=0, abs=1e-6)


def test_the_official_epoch_outranks_a_later_publication(network, sql):
    network("carried", baselines=BASELINES)
    said = network("as-measured", "motion_model=none", baselines=BASELINES)
    assert "not at the official epoch 2010.0" in said.err
    assert "2 left to other networks" in said.out
    mark = listed(sql, "TP1")
    assert (mark.epoch, mark.lat_deg, mark.lon_deg) == pytest.approx((2010, 24.148798190, -110.319348465), abs=1e-8)


def test_the_agencys_datum_outranks_another_from_the_day_it_is_named(network, geodb, sql):
    for name, height_m in [("NAVD88", 100.6), ("NAVD29", 100)]:
        control = f"vertex,height_m,vertical_datum\nA,{height_m},{name}"
        said = network(name, "heights=leveled", leveling=RUNS + "A,B,1,1", control=control)
    assert "2 marks change from datum NAVD88 (leveled) to datum NAVD29 (leveled)" in said.err
    before = sql.value("SELECT clock_timestamp()")

    assert (
        "B: height from NAVD88@1, not NAVD29@1, +600.0 mm" in geodb("convention", "set", "vertical_datum=navd 88").err
    )

    assert listed(sql, "B").height_m == pytest.approx(101.6)
    assert sql.value("SELECT height_m FROM geodb.official_heights_at(%s) WHERE vertex = 'B'", before) == 101
    assert geodb.json("vertex", "B", "--history")[-1]["event"] == "official in its place"


@pytest.mark.parametrize(("typed_m", "source"), [(101.0, 1), (101.05, 2)])
def test_own_control_is_official_unless_it_copies_an_official_height(network, sql, typed_m, source):
    control = "vertex,height_m,vertical_datum\n{},{},NAVD88"
    network("first", "heights=leveled", leveling=RUNS + "A,B,1.0004,1", control=control.format("A", 100))
    network("second", "heights=leveled", leveling=RUNS + "B,C,1,1", control=control.format("B", typed_m))
    assert listed(sql, "B").height_solution_id == source


def test_what_is_built_on_an_untied_solution_needs_force_and_ranks_last(network, geodb, sql):
    control = "vertex,height_m,vertical_datum\nU0,1500,NAVD88"
    network("national", "heights=leveled", leveling=RUNS + "U0,UB,5.6,1", control=control)
    network("plain", gnss_heights="code,h_m,geoid_m\nUA,1480,-20", publish=("--reason", "x", "--force"))
    for name, parent, runs in [("child", "plain", "UA,UB,5,1"), ("grandchild", "child", "UB,UC,1,1")]:
        network(name, "heights=leveled", f"control_from={parent}", leveling=RUNS + runs, publish=None)
        assert geodb.json("solution", "publish", f"{name}@1", "--dry-run")["needs_force"]
        assert "built on the free network plain@1" in geodb.error("solution", "publish", f"{name}@1", "--reason", "x")
        geodb("solution", "publish", f"{name}@1", "--reason", "x", "--force")

    mark = listed(sql, "UB")
    assert (mark.height_m, mark.vertical_datum, mark.notice) == (pytest.approx(1505.6), "NAVD88", None)
    assert "grandchild@1 is built on plain@1, which was published by force" in listed(sql, "UC").notice


def test_a_corrected_parent_leaves_a_notice_everywhere_until_its_heirs_follow(network, geodb, sql):
    geodb.load("vertices", "code,lat,lon\nD,20,-100")
    network("top", "heights=leveled", leveling=RUNS + "A,B,1,1", control="vertex,height_m\nA,100")
    network("mid", "heights=leveled", "control_from=top", leveling=RUNS + "B,C,1,1")
    network("low", "heights=leveled", "control_from=mid", leveling=RUNS + "C,D,1,1")
    assert listed(sql, "D").notice is None

    geodb("observation", "correct", "top-control.csv:2", "height_m=109", "--reason", "typo")
    assert "top@1, whose inputs have changed since: 1 control observation was corrected" in listed(sql, "D").notice
    said = network("top")
    assert "2 changed (most: A +9.000 m, B +9.000 m)" in said.out
    assert "in this order: mid, low" in said.err

    notice = "low@1 is built on top@1, which has been superseded by top@2."
    assert (listed(sql, "B").notice, listed(sql, "D").notice) == (None, f"Height: {notice}")
    geodb("datasheet", "D", "-o", "d.html")
    geodb("report", "low", "-o", "r.html")
    shown = [geodb("vertex", "D").out, geodb("network", "list").out, geodb("solution", "show", "low").err]
    for text in shown + [Path(name).read_text(encoding="utf-8") for name in ("d.html", "r.html")]:
        assert notice in text
    for what, label in [((), "code"), (("low",), "vertex")]:
        assert geodb("export", *what, "-o", "e.csv").err.count("warning") == 2  # and of rows with no place
        with Path("e.csv").open(encoding="utf-8-sig") as file:
            assert notice in next(row["notice"] for row in csv.DictReader(file) if row[label] == "D")
    sql("UPDATE geodb.vertex_catalog SET name = 'still editable' WHERE code = 'D'")

    network("mid")
    network("low")
    assert (listed(sql, "D").height_m, listed(sql, "D").notice) == (pytest.approx(112), None)
    assert "mid, low" in geodb("solution", "withdraw", "top@2", "--reason", "x").err
    assert "top@2, which has been withdrawn" in listed(sql, "D").notice


def test_only_a_lasting_change_to_what_it_used_counts_against_a_solution(network, geodb, sql):
    geodb.load("gravity", "vertex,gravity_mgal\nA,978000\nB,978001\nELSEWHERE,978002")
    network("net", leveling=RUNS + "A,B,1,1\nB,A,-1,1", control="vertex,height_m\nA,100")
    geodb("observation", "exclude", "net-leveling.csv:2", "--reason", "doubt")
    assert "1 leveling observation was excluded" in listed(sql, "B").notice
    geodb("observation", "include", "net-leveling.csv:2", "--reason", "fine")
    geodb("observation", "correct", "gravity.csv:4", "gravity_mgal=978003", "--reason", "typo")
    geodb.load("leveling", RUNS + "B,C,1,1", file="more.csv")
    geodb("observation", "correct", "more.csv:2", "dh_m=2", "--reason", "typo")
    assert listed(sql, "B").notice is None

    geodb("observation", "correct", "gravity.csv:3", "gravity_mgal=978003", "--reason", "typo")
    for import_id in (1, 2):
        geodb("import", "retract", import_id, "--reason", "wrong file")
    for change in ("1 gravity value was corrected", "gravity.csv was retracted", "net-leveling.csv was retracted"):
        assert change in listed(sql, "B").notice


def test_gravity_that_was_interpolated_from_a_retracted_file_gives_a_notice(network, geodb, sql):
    points = (
        "lat,lon,height_m,gravity_mgal\n{0}.65,-99.10,2250,977950\n{0}.40,-98.83,2300,977925\n{0}.3,-99.2,2400,977900"
    )
    geodb.load("gravity", points.format(19), file="near.csv")
    geodb.load("gravity", points.format(25), file="far.csv")
    geodb.load("vertices", "code,lat,lon\nA,19.5,-99\nB,19.509,-99")
    network("net", leveling=RUNS + "A,B,1,1", control="vertex,height_m\nA,2240")
    geodb("import", "retract", 2, "--reason", "wrong file")
    assert "changed" not in (listed(sql, "B").notice or "")
    geodb("import", "retract", 1, "--reason", "wrong file")
    assert "near.csv was retracted" in listed(sql, "B").notice


def test_a_corrected_reference_station_gives_a_notice(network, geodb, sql):
    network("survey", baselines=BASELINES)
    station = "code,x_m,y_m,z_m,vx_m_yr,vy_m_yr,vz_m_yr,frame,epoch\n{},{},{},{},{},{},{},ITRF2008,2010.0"
    query = "SELECT x_m + 0.1 AS x_m, y_m, z_m, vx_m_yr, vy_m_yr, vz_m_yr FROM geodb.station WHERE code = %s"
    for code, expected in [("INEG", False), ("LPAZ", True)]:
        [now] = sql(query, code)
        geodb.load("stations", station.format(code, *now), file=f"{code}.csv")
        assert ("reference station" in (listed(sql, "TP1").notice or "")) == expected


@pytest.mark.parametrize(
    ("day", "told_first", "warns"), [("", False, True), ("2020-01-01", True, True), ("2020-01-01", False, False)]
)
def test_control_on_a_destroyed_mark_is_warned_of_unless_it_was_observed_before(
    network, geodb, sql, day, told_first, warns
):
    network("parent", "heights=leveled", leveling=RUNS + "A,B,1,1", control="vertex,height_m\nA,100")
    destroy = "UPDATE geodb.vertex_catalog SET status = 'destroyed' WHERE code IN ('A', 'B')"
    if told_first:
        sql(destroy)
    runs = f"from,to,dh_m,distance_km,date\nA,C,2,1,{day}\nC,B,-1,1,{day}"
    geodb.load("leveling", runs, network="later")
    geodb.load("control", "vertex,height_m,height_system\nA,100,leveled", network="later")
    geodb("network", "set", "later", "heights=leveled", "control_from=parent")
    sql(destroy)
    for command in [("adjust", "later"), ("solution", "publish", "later@1", "--reason", "x")]:
        said = geodb(*command).err
        assert [f"control mark {code} is destroyed" in said for code in "AB"] == [warns, warns]


def test_only_new_networks_take_their_heights_from_the_convention(geodb):
    def heights(network):
        found = geodb.json("network", "show", network)
        return found["settings"]["heights"], found["saved"]

    geodb.load("leveling", RUNS + "A,B,1,1", network="old")
    geodb("convention", "set", "height_system=normal")
    geodb.load("vertices", "code,lat,lon\nA,5,-75\nB,5.01,-75")
    geodb.load("gravity", "vertex,gravity_mgal\nA,977800\nB,977800")
    geodb.load("leveling", RUNS + "A,B,1,1", network="new")
    geodb.load("control", "vertex,height_m\nA,1000", network="new")
    geodb("network", "set", "new", "alpha=0.01")
    geodb("convention", "set", "height_system=orthometric")

    assert (heights("old"), heights("new")) == (("orthometric", []), ("normal", ["alpha"]))
    assert geodb.json("adjust", "new")["settings"]["heights"] == "normal"


STATION = "code,lat,lon,h_m,frame,epoch,ve_m_yr,vn_m_yr,vu_m_yr\nREF1,22,-100,{},ITRF2008,2010.0,{},-0.004,0\n"
FROM_REF1 = "from,to,dx_m,dy_m,dz_m,date\nREF1,P,1000,0,0,2020-01-01"
CONTROL = "vertex,height_m,vertical_datum\n{},{},NAVD88"


def test_a_station_is_compared_with_the_record_that_the_solution_used(network, geodb, sql):
    geodb.load("stations", STATION.format(2000, -0.008), file="1.csv")
    network("n", baselines=FROM_REF1)
    for number, h_m, replacing in [(2, 2001.5, ()), (3, "2001.50", ("--replaces", 3)), (4, "2000.0", ())]:
        geodb.load("stations", STATION.format(h_m, -0.008), *replacing, file=f"{number}.csv")
        assert ("reference station REF1" in (listed(sql, "P").notice or "")) == (number < 4)


def test_a_changed_jump_or_neighbors_velocity_gives_a_notice(network, geodb, sql):
    jump = "code,epoch,dx_m,dy_m,dz_m\nREF1,{},0,{},0"
    geodb.load("stations", STATION.format(2000, -0.08))
    geodb.load("displacements", jump.format(2015.0, 2.6))
    network("n", baselines=FROM_REF1)
    network("p", "motion_model=stations", positions="code,epoch,lat,lon,h_m\nQ,2025.0,22.01,-100,1000")
    geodb.load("displacements", jump.format(2024.0, 1), file="later.csv")
    assert listed(sql, "P").notice is None
    geodb.load("displacements", jump.format(2015.0, 0.26), "--replaces", 2, file="right.csv")
    assert ("jumps of the reference station REF1" in listed(sql, "P").notice, listed(sql, "Q").notice) == (True, None)
    geodb.load("stations", STATION.format(2000, -0.008), "--replaces", 1, file="slower.csv")
    assert "reference station REF1" in listed(sql, "Q").notice


def test_gravity_in_a_foreign_datum_yields_to_measured_and_outranked_gravity_gives_a_notice(network, geodb, sql):
    def survey(name, datum, known_mgal):
        control = f"vertex,gravity_mgal,gravity_datum\n{name},{known_mgal},{datum}"
        return network(name, gravimeter=TIES + f"{name},B,-2,0.01", control=control)

    geodb.load("gravity", "vertex,gravity_mgal\nA,977800\nB,977798")
    network("lev", leveling=RUNS + "A,B,10,1", control=CONTROL.format("A", 2500))
    assert "1 added, 1 left to other networks" in survey("X", "Potsdam", 977814).out
    assert (listed(sql, "B").gravity_mgal, listed(sql, "B").gravity_datum) == (977798, "IGSN71")
    assert geodb.json("adjust", "lev")["version"] == 1

    survey("Y", "IGSN71", 977800.1)
    network("lev")
    assert "readjusted" not in survey("W", "IGSN71", 977800.11).err
    assert "in this order: lev" not in survey("V", "Potsdam", 977815).err
    network("lev")
    assert "in this order: lev" in survey("Z", "IGSN71", 977803).err
    assert "took the gravity of B from W@1, and Z@1 now outranks" in listed(sql, "A").notice


def test_an_outranked_benchmark_gives_a_notice_and_is_listed_for_readjustment(network, geodb, sql):
    network("lev1", "heights=leveled", leveling=RUNS + "A,B,10,1", control=CONTROL.format("A", 1000))
    network("gps", "method=point", gnss_heights="code,h_m,geoid_m\nB,1005,-5\nDAM,1020,-5")
    network("spur", "heights=leveled", "control_from=gps", leveling=RUNS + "DAM,E,1,1")
    network("lev2", "heights=leveled", leveling=RUNS + "A,B,9.4,1", control=CONTROL.format("A", 1000), publish=None)
    assert geodb.json("solution", "publish", "lev2@1", "--dry-run")["networks_to_readjust"] == ["gps", "spur"]
    assert listed(sql, "DAM").notice is None
    assert "in this order: gps, spur" in network("lev2").err
    for code in ("DAM", "E"):
        assert "took the height of B from lev1@1, and lev2@1 now outranks" in listed(sql, code).notice
    network("gps")
    network("spur")
    assert (listed(sql, "DAM").height_m, listed(sql, "DAM").notice) == (pytest.approx(1024.4), None)


def test_a_typed_copy_gets_a_notice_when_its_source_changes(network, geodb, sql):
    spur = "".join(f"\nA,S{number},1,1" for number in range(40))  # too large to be read whole
    network("p", "heights=leveled", leveling=RUNS + "A,B,5,1" + spur, control=CONTROL.format("A", 100))
    network("k", "heights=leveled", leveling=RUNS + "B,C,5,1", control=CONTROL.format("B", 105))
    assert listed(sql, "C").notice is None
    geodb("observation", "correct", "p-control.csv:2", "height_m=109", "--reason", "typo")
    assert "The control of k is a typed copy" in network("p").err
    assert "typed copy of the height of B from p@1, and p@2 now gives another" in listed(sql, "C").notice
    geodb("observation", "correct", "k-control.csv:2", "height_m=114", "--reason", "follow p")
    network("k")
    assert listed(sql, "C").notice is None
    assert "typed copy" in geodb("solution", "withdraw", "p@2", "--reason", "x").err
    assert "from p@2, which is no longer official" in listed(sql, "C").notice


def test_a_corrected_place_gives_a_notice_where_it_was_an_input(network, geodb, sql):
    Path("g.gtx").write_bytes(struct.pack(">4d2i9f", 19, 259, 1, 1, 3, 3, *[-5] * 3, *[-8] * 3, *[-11] * 3))
    places = "code,lat,lon\nA,19.5,-100\nDAM,{0},-100\nB,{0},-100\nC,{0},-100\nD,19.5,-100"
    geodb.load("vertices", places.format(20.55))
    geodb("import", "geoid", "g.gtx", "--name", "G", "--surface", "geoid")
    geodb.load("gravity", "vertex,gravity_mgal\nA,978300\nB,978300\nC,978300\nD,978300")
    network("gps", "method=point", gnss_heights="code,h_m,height_m\nA,993.5,1000\nDAM,1100,")
    network("normal", "heights=normal", leveling=RUNS + "A,B,1,1", control=CONTROL.format("A", 1000))
    network("helmert", leveling=RUNS + "D,C,1,1", control=CONTROL.format("D", 1000))
    for lat_deg, noticed in [(20.5501, []), (19.55, ["DAM", "B"])]:
        geodb.load("vertices", places.format(lat_deg), file=f"{lat_deg}.csv")
        assert [code for code in ("DAM", "B", "C") if "listed place" in (listed(sql, code).notice or "")] == noticed


def test_publishing_compares_heights_of_one_system(network, geodb):
    geodb.load("vertices", "code,lat,lon\nA,20,-100\nB,20.01,-100\nC,20.02,-100")
    geodb.load("gravity", "vertex,gravity_mgal\nA,978200\nB,978100\nC,978100")
    network("helmert", leveling=RUNS + "A,B,500,1", control=CONTROL.format("A", 1000))
    assert (
        "also covers" not in network("normal", "heights=normal", "control_from=helmert", leveling=RUNS + "B,C,5,1").err
    )
    heights = "code,h_m,geoid_m,height_m,height_system\nU,995,-5,{},{}"
    network("o", "method=point", gnss_heights=heights.format(1000, "orthometric"))
    said = network("n", "method=point", gnss_heights=heights.format(999.9, "normal"))
    assert "100.0 mm away (orthometric against normal heights)" in said.err


def test_an_alias_is_no_change_of_frame(network, geodb):
    network("net", baselines=BASELINES)
    geodb("convention", "set", "frame=IGb08")
    assert "datum changed" not in geodb("recompute").out
    assert "ITRF2008" not in geodb("solution", "publish", "net@2", "--reason", "x").err
    assert "is in ITRF2008" not in geodb("solution", "publish", "net@1", "--dry-run").err


def test_publishing_datum_stations_says_how_the_offset_changes(network, geodb):
    stations = "code,lat,lon,h_m,geoid_m,height_m,vertical_datum,gravity_mgal\nA,20,-100,995,-5,1000.5,NAT,978300"
    settings = ("geoid_surface=quasigeoid", "geoid_w0_m2s2=IHRS", "geoid_tide_system=tide-free")
    network("d", *settings, datum_stations=stations)
    geodb("observation", "correct", "d-datum_stations.csv:2", "height_m=1000.7", "--reason", "typo")
    change_mm = re.search(r"offset of the datum NAT changes .* by (\S+) mm", network("d").err)[1]
    assert float(change_mm) == pytest.approx(-200, abs=1)


def test_a_replaced_tide_gauge_series_gives_a_notice_unless_it_only_grew(network, geodb, sql):
    def load(level_m, end, *options):
        rows = [f"{year}-{month:02}-15,{level_m}" for year in range(1990, end) for month in range(1, 13)]
        geodb.load("tide-gauge", "\n".join(["date,level_m", *rows]), "--name", "PORT", *options)

    load(1, 2012)
    geodb.load("leveling", RUNS + "TG,C,5,1")
    geodb("tide-gauge", "tie", "PORT", "TG", "--above-zero-m", 9.482, "--network", "net")
    network("net", "heights=leveled")
    load(1, 2015, "--replaces", 1)
    assert listed(sql, "C").notice is None
    load(1.5, 2015, "--replaces", 4)
    assert "mean sea level of PORT" in listed(sql, "C").notice
