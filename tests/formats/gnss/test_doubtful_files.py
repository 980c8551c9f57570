"""Side files, pairs of files and titles that could put a right number in the wrong place."""

from pathlib import Path

import pytest

from geodb.errors import FileError
from geodb.formats.gnss.bernese import lend_epochs
from geodb.formats.grids.motion import read_velocity_grid
from geodb.formats.options import ReadOptions
from tests.advice import options_in
from tests.formats.gnss.test_solution_files import HEIGHTS, TRIMBLE, baselines, bernese, pos, said, stations

DATED = "station,date,antenna_height_m\nBS01,,0.12\n"  # the session is from 11:20 to 11:21


def test_a_height_noted_at_another_time_is_never_applied_silently():
    assert "line 3, was noted outside this session" in said(baselines(pos(), DATED + "PT01,2025-04-02T08:00,1.65"))
    assert "outside" not in said(baselines(pos(), DATED + "PT01,2025-04-02,1.65"))
    with pytest.raises(FileError, match="another antenna height"):
        baselines(pos(), DATED + "PT01,2025-04-02T08:00,1.2\nPT01,,1.65")


def test_a_time_within_the_session_comes_before_that_of_the_set_up_just_before():
    table = baselines(pos(), DATED + "PT01,2025-04-02T11:00,1.2\nPT01,2025-04-02T11:20,1.65")
    assert table["dx_m"][0] == pytest.approx(20, abs=1e-5)


def test_a_column_of_slant_heights_cannot_be_renamed_to_vertical_ones():
    with pytest.raises(FileError, match="holds slant heights"):
        baselines(
            pos(), "station,altura inclinada\nPT01,1.65\nBS01,0.12", columns={"altura inclinada": "antenna_height_m"}
        )


def test_sloping_ground_is_no_slant_height():
    remarks = "station,antenna_height_m,notas\nBS01,0.12,\nPT01,1.65,terreno inclinado"
    assert baselines(pos(), remarks)["dx_m"][0] == pytest.approx(20, abs=1e-5)
    with pytest.raises(FileError, match="slant"):
        baselines(pos(), remarks + " y altura inclinada")


def test_one_refusal_names_every_import_that_a_campaign_replaces(geodb, sql):
    Path("a.pos").write_text(pos())
    Path("b.pos").write_text(pos().replace("PT01", "PT02"))
    Path("c.pos").write_text(pos().replace("6378158.53", "6378158.55"))
    Path("h.csv").write_text(HEIGHTS + "PT02,1.65\n")
    load = ("import", "baselines", "--network", "n", "a.pos", "b.pos")
    assert "Give only one" in geodb.error(*load, "c.pos")
    geodb(*load)
    advice = [word for option in options_in(geodb.error(*load, "h.csv")) for word in option]
    geodb(*load, "h.csv", *advice)
    assert [row.dx_m for row in sql("SELECT * FROM geodb.baseline")] == [pytest.approx(20, abs=1e-5)] * 2


def test_a_disabled_trimble_vector_may_lack_values():
    assert baselines(TRIMBLE.replace("9.5:2.5:3.5:4e-006", "?:?:?:?"))["dx_m"].tolist() == [1.5]
    with pytest.raises(FileError, match="line 7: expected the vector's start"):
        baselines(TRIMBLE.replace("03 04 2021", "?"))


@pytest.mark.parametrize(
    ("position_flags", "velocity_flags", "paired"),
    [(("A", ""), ("A", "NNR"), [0]), (("A", "A"), ("", "A"), [1]), (("A", ""), ("", "A"), [])],
)
def test_a_velocity_goes_to_its_own_mark_of_two_at_a_site(position_flags, velocity_flags, paired):
    names = ["ZAAA 99999M001", "ZAAA 99999M002"]
    positions = stations(bernese(*zip(names, position_flags, strict=True)))
    velocities = stations(bernese(*zip(names, velocity_flags, strict=True), epoch="", values=(-0.008, 0, 0)))
    lend_epochs([positions, velocities], None)
    lines = [set(zip(each["code"], each.lines.tolist(), strict=True)) for each in (positions, velocities)]
    assert [line - 7 for _, line in lines[0] & lines[1]] == paired
    assert len(set(positions["code"]) & set(velocities["code"])) == len(paired)


@pytest.mark.parametrize(
    ("flag", "is_kept"), [*((each, False) for each in "RCUT"), *((each, True) for each in "PMAWNIF")]
)
def test_only_the_four_lowest_of_berneses_flags_are_left_out(flag, is_kept):
    assert ("ZBBB" in stations(bernese(("ZAAA", "A"), ("ZBBB", flag)))["code"]) == is_kept


def velocity_grid(header):
    nodes = "".join(f"{lat} {lon} 0.010 0.002\n" for lat in (4, 5) for lon in (-75, -74))
    return read_velocity_grid(f"{header}\n{nodes}".encode(), "f", ReadOptions())


def test_a_title_with_east_before_north_is_not_read_as_vemos():
    with pytest.raises(FileError, match="line 1: this names east before north"):
        velocity_grid("# B L Ve Vn")
    assert velocity_grid("lat lon ve_m_yr vn_m_yr")["east"][0] == 0.010
    assert velocity_grid("# B L Vn Ve")["north"][0] == 0.010


def test_velocities_may_be_named_for_latitude_and_longitude():
    table = velocity_grid("Lat Long v(Lat) v(Long)\n[deg] [deg] [m/a] [m/a]")
    assert (table["north"][0], table["east"][0]) == (0.010, 0.002)


def test_a_whole_table_is_not_offered_for_replacing_by_one_session(geodb):
    rows = ["from,to,dx_m,dy_m,dz_m,date", "BS01,PT01,20,10,0,2025-04-02T11:21", "BS01,PT02,5,5,5,2025-04-02T13:00"]
    geodb.load("baselines", "\n".join(rows))
    Path("a.pos").write_text(pos())
    Path("h.csv").write_text(HEIGHTS.replace("1.650", "1.5"))
    assert options_in(geodb.error("import", "baselines", "a.pos", "h.csv", "-n", "net")) == [["--allow-repeats"]]
