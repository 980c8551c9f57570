import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest

import geodb as package
from geodb.formats.gnss.positions import read_point_list
from geodb.formats.gnss.stations import read_stations
from geodb.formats.options import ReadOptions
from geodb.geodesy.coordinates import ecef_to_enu
from tests.samples import SINEX
from tests.tables import REFERENCE

STATION = "code,x_m,y_m,z_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr"
PLACE = "-2312590.9,-4853743.6,3419740.4,ITRF2008"


def at(sql, epoch, frame=None):
    return {row.code: row for row in sql("SELECT * FROM geodb.stations_at(%s, %s)", epoch, frame)}


def xyz(row):
    return np.array([row.x_m, row.y_m, row.z_m])


def misses_mm(found, table):
    """The largest local component of each station's difference."""
    return {
        code: 1000 * np.abs(ecef_to_enu(xyz(found[code]) - given, found[code].lat_deg, found[code].lon_deg)).max()
        for code, given in zip(table["code"], table.stacked("x_m", "y_m", "z_m"), strict=True)
        if code in found
    }


def test_chet_in_sql_python_and_the_command(geodb, sql, url):
    expected = pytest.approx([179584.7265, -6048080.6585, 2010447.3572], abs=5e-4, rel=0)
    assert xyz(at(sql, 2011.0877)["CHET"]) == expected
    with package.connect(url) as register:
        assert [register.stations_at(2011.0877)[0][axis] for axis in ("x_m", "y_m", "z_m")] == expected
    rows = list(csv.DictReader(io.StringIO(geodb("epoch", "stations", "2011-01-29..2011-02-05", "--dms").out)))
    assert (len(rows), rows[0]["lat"][:13], rows[0]["lon"][:13]) == (25, "18 29 42.9964", "88 17 57.2099")


def test_inegis_printed_list_for_2012(sql):
    printed = read_point_list((REFERENCE / "rgna/printed-2012.csv").read_bytes(), "f", ReadOptions(epoch=2012))
    misses = misses_mm(at(sql, 2012), printed)
    # INEGI's list disagrees with its own annexes at these two. MEXI fits because its jump is derived from the list.
    assert {code: round(mm) for code, mm in misses.items() if mm > 5} == {"IMIE": 11, "ICEP": 13}
    assert len(misses) == 25


def test_the_built_in_stations_are_the_annexes(geodb, sql):
    query = """SELECT code, velocity_source, antenna, antenna_height_m, x_m, y_m, z_m, vx_m_yr, vy_m_yr, vz_m_yr
               FROM geodb.station"""
    built_in = sorted(sql(query))
    geodb("import", "stations", REFERENCE / "rgna/stations.csv", "--name", "again")
    assert set(sql.column("SELECT edition FROM geodb.station")) == {"again"}
    for imported, shipped in zip(sorted(sql(query)), built_in, strict=True):
        assert (imported[:4], imported[4:]) == (shipped[:4], pytest.approx(shipped[4:], abs=1e-7, rel=0))
    assert sql.value("SELECT count(*) FROM geodb.station_solution WHERE superseded") == 25
    geodb("import", "retract", 1, "--reason", "a test")
    assert set(sql.column("SELECT edition FROM geodb.station")) == {"RGNA 2012 edition"}


def test_displacements_apply_in_both_directions(geodb, sql):
    quake = np.array([0.110, -0.169, -0.166])
    assert xyz(at(sql, 2010.3)["MEXI"]) - xyz(at(sql, 2010.2)["MEXI"]) == pytest.approx(quake, abs=0.003)
    geodb.load("stations", f"{STATION}\nmexi,{PLACE},2020.0,0,0,0")
    geodb.load("displacements", "code,date,dx_mm,dy_mm,dz_mm\nMEXI,2022-03-01,10,0,0")
    start = xyz(at(sql, 2020)["MEXI"])
    assert xyz(at(sql, 2015)["MEXI"]) - start == pytest.approx([0, 0, 0], abs=1e-8)
    assert xyz(at(sql, 2009)["MEXI"]) - start == pytest.approx(-quake, abs=1e-8)
    assert xyz(at(sql, 2023)["MEXI"]) - start == pytest.approx([0.01, 0, 0], abs=1e-8)
    assert "older import" in at(sql, 2009)["MEXI"].warning
    assert "no such station" in geodb.load("displacements", "code,epoch,dx,dy,dz\nNONE,2020.0,1,0,0", status=1).err


def test_validity_intervals(geodb, sql):
    header = f"{STATION},valid_from,valid_to"
    rows = f"NEW1,{PLACE},2015,0.01,0,0,2012,2014\nNEW1,{PLACE},2015,0.02,0,0,2014,2018-01-01"
    geodb.load("stations", f"{header}\n{rows}")
    found = [at(sql, epoch).get("NEW1") for epoch in (2011, 2013, 2016, 2019)]
    assert [row and round(row.x_m + 2312590.9, 4) for row in found] == [None, -0.02, 0.02, None]
    assert (
        "the same time" in geodb.load("stations", f"{header}\n{rows.replace('2012,2014', '2012,2015')}", status=1).err
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"A,{PLACE},20110,0,0,0", "line 2, column epoch: expected a decimal year .* as in 2011.0"),
        (f"A,{PLACE},2011,-12.3,0,0", "Is it in mm a year"),
        (f"A,{PLACE.replace('ITRF2008', 'NAD27')},2011,0,0,0", "line 2, column frame: expected one of"),
        ("A,486599,2148163,2235,ITRF2008,2011,0,0,0", "not geocentric"),
    ],
)
def test_bad_stations(geodb, row, message):
    assert re.search(message, geodb.load("stations", f"{STATION}\n{row}", status=1).err)


def test_stations_within_500_km(geodb):
    found = geodb.json("station", "near", "24 37 36 N", "-107.9259")
    assert [row["code"] for row in found] == ["CULC", "LPAZ", "IPAZ", "IDGO", "CHI3"]
    assert "CULC" in geodb("station", "list").out


def test_sirgas_week_2373(sql, shared_data):
    week = read_stations((shared_data / "gnss/sirgas/sir25P2373.excerpt.crd").read_bytes(), "f", ReadOptions())
    assert (set(week["epoch"]), set(week["frame"])) == ({2025.5}, {"IGb20"})
    misses = misses_mm(at(sql, 2025.5, "IGb20"), week)
    assert all(misses[code] < 15 for code in ("CHET", "ICAM", "MERI", "MTY2")), misses
    assert all(80 < misses[code] < 300 for code in ("COL2", "INEG", "MEXI")), misses


def test_sirgas_multi_year_solutions_supersede_and_hold_their_own_jumps(geodb, sql, shared_data):
    folder = shared_data / "gnss/sirgas"
    assert "needs its VEL file" in geodb("import", "stations", folder / "SIRGAS2022_XYZ.excerpt.CRD").err
    assert at(sql, 2020)["MEXI"].edition == "RGNA 2012 edition"
    geodb("import", "stations", folder / "SIRGAS2022_XYZ.excerpt.VEL")
    before, after = (at(sql, epoch, "IGb14")["MEXI"] for epoch in (2009, 2012))
    assert (before.x_m, after.x_m) == pytest.approx(
        (-2312591.15431 + 6 * 0.0228, -2312591.02774 + 3 * 0.02281), abs=1e-6, rel=0
    )
    week = read_stations((folder / "sir25P2373.excerpt.crd").read_bytes(), "f", ReadOptions())
    assert misses_mm(at(sql, 2025.5, "IGb20"), week)["MEXI"] < 30
    geodb("import", "stations", folder / "sir25P2373.excerpt.crd")
    assert (at(sql, 2025.5)["MEXI"].edition, at(sql, 2025)["MEXI"].edition) == (
        "sir25P2373.excerpt",
        "SIRGAS2022_XYZ.excerpt",
    )


@pytest.mark.sweep
def test_real_sinex_files(geodb, sql, shared_data):
    folder = shared_data / "gnss/sinex"
    assert "file's name" in geodb("import", "stations", folder / "IGb08_noCov.snx").err
    assert sql.value("SELECT count(*) FROM geodb.station_solution WHERE import_id = 1") == 2952 / 6
    first, second = (at(sql, epoch)["MANA"] for epoch in (2003, 2007))
    assert first.y_m == pytest.approx(-6222925.71260713 - 2 * 6.91745645815081e-04, abs=1e-6, rel=0)
    assert second.y_m == pytest.approx(-6222925.71280773 + 2 * 3.84473326809136e-03, abs=1e-6, rel=0)
    assert "gap" in at(sql, 2005)["MANA"].warning
    assert sql("SELECT antenna, antenna_height_m FROM geodb.station_antenna WHERE code = 'ALBH' LIMIT 1") == [
        ("AOAD/M_T EMRA", 0.1)
    ]
    geodb("import", "stations", folder / "disconts20201205.snx")
    assert "unknown size" in at(sql, 2016)["ALBH"].warning
    geodb("import", "stations", folder / "STR1AUSPOS.SNX")
    assert at(sql, 2025.911, "IGS20")["ALIC"].x_m == pytest.approx(-4052052.96884358, abs=1e-6, rel=0)


def test_sinex_needs_a_frame_and_all_its_lines(geodb, sql):
    for text, message in [
        (SINEX, "Pass --frame"),
        (SINEX[:-30], "line 2: the block SOLUTION/ESTIMATE never ends"),
        (SINEX.replace("STAZ", "LOD "), "line 3: station TEST lacks a coordinate"),
        (SINEX.replace("-4.85", "-4,85"), "line 4: this is not a line of"),
    ]:
        Path("week.snx").write_text(text)
        assert message in geodb.error("import", "stations", "week.snx")
    Path("week.snx").write_bytes(SINEX.replace("\n", "\r\n").encode())
    geodb("import", "stations", "week.snx", "--frame", "itrf08")
    assert at(sql, 1999)["TEST"].z_m == pytest.approx(3419740.4, abs=1e-6, rel=0)


def test_a_new_edition_neither_misplaces_nor_hides_a_station(geodb, sql):
    assert (
        "m from its place in RGNA 2012" in geodb.load("stations", f"{STATION}\nCHET,{PLACE},2020,0,0,0", status=1).err
    )
    geodb.load("stations", f"{STATION},valid_from,valid_to\nMEXI,{PLACE},2020,0,0,0,2019,2022")
    assert ("older one" in at(sql, 2012)["MEXI"].warning, at(sql, 2020)["MEXI"].edition) == (True, "stations")
    assert "valid at that epoch: MEXI" in geodb("epoch", "stations", "2023").err
