"""RTKLIB, Trimble, DNA, Bernese and SINEX files as they come."""

import re
from pathlib import Path

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.baselines import join_baselines, read_baselines
from geodb.formats.gnss.stations import read_stations
from geodb.formats.options import ReadOptions
from tests.advice import option_in

# On the equator at Greenwich X is up, so a height shows in dx alone.
NAMES = "% inp file  : PT01.25o\n% inp file  : BS01.25o\n"
APPLIED = "% antenna1  : {:21} ( 0.0000  0.0000  {:.4f})\n% antenna2  : {:21} ( 0.0000  0.0000  {:.4f})\n"
HEIGHTS = "station,antenna_height_m\npt01,1.650\nBS01,0.120\n"


def pos(header=NAMES, epochs=((0, 1, 0.003),) * 3):
    """An epoch is its shift to the north, its quality and its sigma. The session starts on 2 April 2025 at 11:20."""
    lines = [
        f"2360 {300000 + 30 * at}.0 6378158.53 10.0 {north_m:.4f} {quality} 12 {sigma} {sigma} {sigma} 0 0 0 0 20"
        for at, (north_m, quality, sigma) in enumerate(epochs)
    ]
    titles = "%  GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m) age(s) ratio"
    return "\n".join([f"% program   : rnx2rtkp\n{header}% ref pos   : 6378137.0 0.0 0.0", titles, *lines, ""])


def baselines(*texts, **given):
    options = ReadOptions(**given)
    tables = [read_baselines(text.encode(), f"file{at}", options) for at, text in enumerate(texts)]
    join_baselines(tables, options)
    return tables[0]


def said(table):
    return " ".join(map(str, table.warnings))


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("", "no antenna height for BS01, PT01"),
        (APPLIED.format("", 0, "", 0), "height of zero for BS01, PT01"),
        (APPLIED.format("", 1.65, "", 0), "height of zero for BS01,"),
        (APPLIED.format("TRM5800", 1.65, "", 0.12), "but not at BS01"),
    ],
)
def test_a_header_that_leaves_doubt_of_the_antennas_gets_a_warning(header, warning):
    assert warning in said(baselines(pos(NAMES + header)))


@pytest.mark.parametrize(
    ("header", "heights", "dx_m"),
    [
        ("", HEIGHTS, 20),
        ("", "Estación;Altura de antena (mm)\nPT01;1650\nBS01;120\n", 20),
        ("", "station,date,antenna_height_m\nPT01,,9\nPT01,2025-04-01,3\nPT01,2025-04-02,1.65\nBS01,,0.12", 20),
        ("", "station,date,antenna_height_m\nPT01,2025-04-02T08:00,3\nPT01,2025-04-02T11:15,1.65\nBS01,,0.12", 20),
        (APPLIED.format("", 1.65, "", 0.12), HEIGHTS, 21.53),
        (APPLIED.format("", 1.65, "", 0), HEIGHTS, 21.65),
    ],
)
def test_a_side_file_gives_the_heights_that_were_not_applied(header, heights, dx_m):
    table = baselines(pos(NAMES + header), heights)
    assert table["dx_m"][0] == pytest.approx(dx_m, abs=1e-5)
    assert "may end at the antenna" not in said(table)


@pytest.mark.parametrize(
    ("header", "heights", "refusal"),
    [
        ("", "station,antenna_height_m\nPT01,1.65", "no row for BS01 on 2025-04-02"),
        ("", "station,height_m\nPT01,1.65", "no column for antenna_height_m"),
        ("", HEIGHTS + "PT01,1.7", "line 4.*another antenna height"),
        ("", HEIGHTS.replace("1.650", "1650"), "Is it in meters"),
        ("", "station,antenna_height_m,method\nPT01,1.65,Slant\nBS01,0.12,vertical", "line 2.*slant"),
        (APPLIED.format("", 1.5, "", 0.12), HEIGHTS, "already applied 1.5000 m"),
    ],
)
def test_heights_that_leave_doubt_are_refused(header, heights, refusal):
    with pytest.raises(FileError, match=refusal):
        baselines(pos(NAMES + header), heights)


def test_a_side_file_follows_renamed_columns_and_codes():
    given = {"columns": {"HI": "antenna_height_m"}, "codes": {"PT01": "BN 7"}}
    assert baselines(pos(), "station,HI\nBN 7,1.65\nBS01,0.12", **given)["dx_m"][0] == pytest.approx(20, abs=1e-5)


def test_heights_given_later_replace_the_vector_and_never_count_twice(geodb, sql):
    Path("a.pos").write_text(pos())
    Path("h.csv").write_text(HEIGHTS)
    load = ("import", "baselines", "--network", "n")
    assert "same command" in geodb.error(*load, "h.csv")
    geodb(*load, "a.pos")
    geodb(*load, "h.csv", "a.pos", *option_in(geodb.error(*load, "h.csv", "a.pos"), "--replaces"))
    geodb(*load, "a.pos", "h.csv")
    assert "--replaces" not in geodb.error(*load, "a.pos")
    assert [row.dx_m for row in sql("SELECT * FROM geodb.baseline")] == [pytest.approx(20, abs=1e-5)]
    [stored] = sql("SELECT options, file FROM geodb.file_import WHERE options ? 'antenna_heights'")
    assert stored.options["antenna_heights"][1] == {"station": "pt01", "height_m": 1.65, "file": "h.csv", "line": 2}

    Path("b.pos").write_text(pos(header=""))
    refusal = geodb.error(*load, "b.pos")
    geodb(*load, "b.pos", *option_in(refusal, "--base", BASE="BS01"), *option_in(refusal, "--rover", ROVER="BN 7"))
    assert sql("SELECT from_vertex, to_vertex FROM geodb.baseline WHERE to_vertex = 'BN 7'") == [("BS01", "BN 7")]


def test_one_name_for_the_rovers_of_two_files_is_refused():
    with pytest.raises(FileError, match="both one name"):
        baselines(pos(header=""), pos(), base="BS01", rover="PT02")


@pytest.mark.parametrize(("quality", "sigma"), [(1, 0.003), (2, 0.2)])
def test_a_moving_rover_is_refused(quality, sigma):
    with pytest.raises(FileError, match="the rover moved"):
        baselines(pos(epochs=[(60 * at, quality, sigma) for at in range(6)]))


def test_converging_floats_pass_and_a_wrong_fix_gets_a_warning():
    converging = [
        (40, 5, 3),
        (14, 2, 0.5),
        (4, 2, 0.1),
        (0.9, 2, 0.02),
        (0.3, 2, 0.01),
        (0.01, 1, 0.003),
        (0, 1, 0.002),
    ]
    assert "Earlier epochs" not in said(baselines(pos(epochs=converging)))
    assert "up to 0.80 m" in said(baselines(pos(epochs=[(0.8, 1, 0.003), *converging[-2:]])))


TRIMBLE = """[General]
Source=Trimble Business Center
GPSVectors=MarkToMark
CoordinateUnits=meters
DistanceUnits=meters
[GPS]
Vector=1:?:A:B:1.5:2.5:3.5:4e-006:1e-006:0:5e-006:0:6e-006:1.7:1.5:PostProcessed:?:0.01:?:03 04 2021:10 20 30.0:03 04 2021:12 00 00.0:E
Vector=1:?:A:C:9.5:2.5:3.5:4e-006:1e-006:0:5e-006:0:6e-006:1.7:1.5:PostProcessed:?:0.01:?:03 04 2021:10 20 30.0:03 04 2021:12 00 00.0:D
"""  # noqa: E501


def test_trimble_vectors_load_only_from_mark_to_mark_in_meters():
    table = baselines(TRIMBLE)
    assert table.stacked("dx_m", "dz_m", "cxy_m2", "cyy_m2").tolist() == [[1.5, 3.5, 1e-6, 5e-6]]
    assert str(table["date"][0]) == "2021-04-03T10:20:30"
    assert "line 8" in said(table)
    for old, new in [("MarkToMark", "APCToAPC"), ("=meters", "=feet")]:
        with pytest.raises(FileError, match="Export"):
            baselines(TRIMBLE.replace(old, new))


def test_a_real_trimble_project_closes(geodb, sql, shared_data):
    geodb("import", "baselines", shared_data / "gnss/trimble/baselines.asc", "--network", "t")
    vectors = {(row.from_vertex, row.to_vertex): row for row in sql("SELECT * FROM geodb.baseline")}
    xyz = {ends: np.array([row.dx_m, row.dy_m, row.dz_m]) for ends, row in vectors.items()}
    loops = [xyz[a, b] + xyz[b, d] - xyz[a, d] for a, b in xyz for c, d in xyz if c == b and (a, d) in xyz]
    assert loops
    assert np.abs(loops).max() < 0.1


def test_a_dna_measurement_of_another_type_can_be_marked_out():
    vector = [f"G {'A':<20}{'B':<20}", "1.0 1e-6", "2.0 0 1e-6", "3.0 0 0 1e-6"]
    others = [f"D*{'A':<20}{'B':<20}1", f"D {'':<40}C", f"S*{'A':<20}{'B':<20} 12.5"]
    table = baselines("\n".join(["!#=DNA 3.01 MSR 01.01.2020 ITRF2014 01.01.2020 3", *others, *vector]), frame="IGS20")
    assert table["dz_m"].tolist() == [3]
    assert "left out: 2" in said(table)
    assert "ITRF2014, which was kept" in said(table)


XYZ = (-1041410.82552, -5906134.28153, 2168209.81798)


def bernese(*rows, last="", datum="IGS20", epoch="EPOCH: 2024-01-01 00:00:00", values=XYZ):
    titles = "X (M)          Y (M)          Z (M)     FLAG" if epoch else "VX (M/Y)       VY (M/Y)       VZ (M/Y)  FLAG"
    numbers = "".join(f"{each:15.5f}" for each in values)
    lines = [f"{at:3}  {name:<16}{numbers}    {rest}" for at, (name, rest) in enumerate(rows, 1)]
    head = (
        f"Title\n{'-' * 80}\nLOCAL GEODETIC DATUM: {datum:<18}{epoch}\n\nNUM  STATION NAME           {titles}{last}\n"
    )
    return "\n".join([head, *lines, ""])


def stations(text, **given):
    return read_stations(text.encode(), "f", ReadOptions(**given))


def test_bernese_names_flags_and_systems():
    rows = [("ZAAA ZAAA", "A      G E"), ("ZBBB 99999M001", "IGS14"), ("Cerro Gordo", "W      GRE"), ("7", "I")]
    rows += [("PICO ALTO", "A"), ("PICO BAJO", "A"), ("ZCCC", "       G"), ("ZDDD", "R")]
    table = stations(bernese(*rows, last="     SYSTEM", datum="ITRF05") + "\nA remark\n")
    assert table["code"].tolist() == ["ZAAA", "ZBBB", "CERRO GORDO", "7", "PICO ALTO", "PICO BAJO"]
    assert (tuple(table.stacked("x_m", "y_m", "z_m")[0]), table["frame"][0], table["epoch"][0]) == (
        XYZ,
        "ITRF2005",
        2024,
    )
    assert "ZCCC (line 13)" in said(table)
    assert "(line 14)" in said(table)


def test_a_vel_file_takes_the_epoch_of_its_crd_file(geodb, sql):
    Path("a.CRD").write_text(bernese(("ZAAA 99999M001", "A"), ("ZBBB", "A")))
    rows = [("ZAAA 99999M001", "A    1+NK"), ("ZBBB", "     NOAM")]
    Path("b.VEL").write_text(bernese(*rows, last="   PLATE", epoch="", values=(-0.008, 0, -0.003)))
    assert "same command" in geodb.error("import", "stations", "b.VEL")
    geodb("import", "stations", "b.VEL", "a.CRD")
    found = sql("SELECT code, epoch, vx_m_yr FROM geodb.station WHERE code IN ('ZAAA', 'ZBBB') ORDER BY code")
    assert found == [("ZAAA", 2024, -0.008), ("ZBBB", 2024, None)]


def sinex(*solutions, unit="m/y"):
    """A solution is its code, its first year of data and its velocity."""
    spans, estimates = [], []
    for number, (code, year, rate) in enumerate(solutions, 1):
        spans.append(f" {code}  A {number:4} P {year}:001:00000 {year}:300:00000 {year}:150:00000")
        for kind, values, own in [("STA", XYZ, "m"), ("VEL", [rate] * 3, unit)]:
            estimates += [
                f"     1 {kind}{axis}   {code}  A {number:4} 15:001:00000 {own:<4} 2 {value:21.14e} 1.0e-03"
                for axis, value in zip("XYZ", values, strict=True)
            ]
    blocks = ["+SOLUTION/EPOCHS", *spans, "-SOLUTION/EPOCHS", "+SOLUTION/ESTIMATE", *estimates, "-SOLUTION/ESTIMATE"]
    return "\n".join(["%=SNX 2.02", *blocks, "%ENDSNX"])


def test_a_fast_solution_is_left_out_and_its_neighbors_do_not_fill_its_time():
    table = stations(sinex(("ZFST", 10, 0.01), ("ZFST", 11, -1.4), ("ZFST", 12, 0.05), ("ZICE", 10, 9)), frame="IGS20")
    assert table["vx_m_yr"].tolist() == [0.01, 0.05]
    assert (table["valid_to"][0], table["valid_from"][1]) == (2011, 2012)
    assert re.search("lines 15, 27.*ZFST, ZICE", said(table))


@pytest.mark.parametrize("rates", [(8,), (8, 12, 0.01), (0.3, 0.4, 0.9)])
def test_millimeters_labeled_as_meters_are_refused(rates):
    with pytest.raises(FileError, match="mm a year"):
        stations(sinex(*((f"ZAA{at}", 10, rate) for at, rate in enumerate(rates))), frame="IGS20")


def test_sinex_units_are_converted_or_named():
    for unit, rate in [("m/yr", 0.008), ("M/A", 0.008), ("mm/y", 8)]:
        assert stations(sinex(("ZAAA", 10, rate), unit=unit), frame="IGS20")["vx_m_yr"][0] == pytest.approx(0.008)
    with pytest.raises(FileError, match="'m/s' is unknown"):
        stations(sinex(("ZAAA", 10, 0), unit="m/s"), frame="IGS20")
