import pytest

from geodb.errors import FileError
from geodb.formats.grids.motion import read_poles, read_velocity_grid
from geodb.formats.options import ReadOptions

LAT, LON = "Latitude [dec degrees]", "Longitude [dec degrees]"
NORTH, EAST = "Velocity in N-S direction [m/a]", "Velocity in W-E direction [m/a]"
SIGMAS = [f"Uncertainty of velocity in {axis} direction [m/a]" for axis in ("N-S", "W-E")]
USUAL = "{lat} {lon} 0.0100 0.0020"


def legend(*meanings, after=" ", numbers="123456"):
    return "".join(f"Column {number}{after}{words}\n" for number, words in zip(numbers, meanings, strict=False))


def velocities(header, node, more="", encoding="utf-8"):
    nodes = "".join(node.format(lat=lat, lon=lon) + "\n" for lat in (5.0, 4.0) for lon in (-75.0, -74.0))
    return read_velocity_grid(f"{header}\n{nodes}{more}".encode(encoding), "v.txt", ReadOptions())


def codes(messages):
    return {each.code for each in messages}


@pytest.mark.parametrize(
    ("header", "node"),
    [
        (legend(LAT, LON, NORTH, EAST, after=": "), USUAL),
        (legend(LAT, LON, NORTH, EAST, numbers="2143"), USUAL),
        (legend(LAT, LON, NORTH, EAST, numbers="2143"), "{lon} {lat} 0.002 0.01"),
        (legend(LAT, LON, NORTH, EAST, *SIGMAS, after="\t"), USUAL.replace(" ", "\t") + "\t0.0005\t0.0007"),
        ("Sánchez, 1° x 1° in latitude and longitude\n" * 20 + legend(LAT, LON, NORTH, EAST), USUAL),
        (legend(LON, LAT, "East rate [mm/a]", "North rate [mm/a]"), "{lon} {lat} 2 10"),
        ("VEMOS2017inITRF2014", USUAL.replace(" ", ";")),
        ("", USUAL + " 0.0005 0.0007"),
    ],
    ids=["2009", "2015", "as numbered", "2022", "long title", "other order and unit", "no legend", "bare sigmas"],
)
def test_each_layout_of_vemos_gives_the_same_nodes(header, node):
    table = velocities(header, node, encoding="latin-1")
    assert table.stacked("lat", "lon", "north", "east", "up")[0] == pytest.approx([5, -75, 0.01, 0.002, 0])
    assert len(table) == 4


def test_a_misnumbered_legend_and_unused_sigmas_are_mentioned():
    table = velocities(legend(LAT, LON, NORTH, EAST, *SIGMAS, numbers="214365"), USUAL + " 0.0005 0.0007")
    assert "grid-file.legend-out-of-order" in codes(table.warnings)
    assert "largest 0.7 mm a year" in str(table.notes[0])


@pytest.mark.parametrize(
    ("header", "more", "cause"),
    [
        (legend(LAT, LON, "Velocity in X [m/a]", EAST), "", "line 3"),
        (legend(LAT, "Longitude [degrees west]", NORTH, EAST), "", "line 2"),
        (legend(LAT, LON, NORTH, NORTH), "", "each column once"),
        (legend(LAT, LON, NORTH, EAST), "3.0 -75.0 0.01", "line 10: expected 4 numbers"),
        (legend(LAT, LON, NORTH, EAST), "4.0 -75.0 0.01 0.009", "other values"),
    ],
    ids=["axis", "west", "twice", "cut", "two velocities"],
)
def test_a_doubtful_vemos_is_refused(header, more, cause):
    with pytest.raises(FileError, match=cause):
        velocities(header, USUAL, more)


def test_six_bare_columns_with_longitude_first_are_not_taken_for_vemos():
    gmt = "{lon} {lat} 0.002 0.01 0.0005 0.0007"
    with pytest.raises(FileError, match="Add a header"):
        velocities("", gmt)
    assert velocities("lon lat ve_m_yr vn_m_yr se sn", gmt).stacked("north", "east")[0] == pytest.approx([0.01, 0.002])


def test_a_node_that_is_given_twice_alike_counts_once():
    assert len(velocities("", USUAL, "4.0 -75.0 0.01 0.002")) == 4


def poles(unit, *rows):
    return read_poles("\n".join([f"plate,wx_{unit},wy_{unit},wz_{unit}", *rows]).encode(), "p.csv", ReadOptions())


def test_a_microplate_does_not_bar_a_model():
    table = poles("deg_myr", "BIG,0.1,-0.6,0.2", "MICRO,-44,25,-3")
    assert table["wx_rad_myr"] == pytest.approx([0.00174533, -0.76794487])
    assert "microplate" in str(table.warnings[0])


@pytest.mark.parametrize(
    "rows",
    [
        ["BIG,0.1,-0.6,0.2", "MICRO,-44,25,-3"],
        ["SLOW,-0.07,-0.08,-0.04", "BIG,0.1,-0.6,0.2"],
        ["FIXED,0,0,0", "BIG,0.1,-0.6,0.2"],
        ["EURA,-0.02,-0.15,0.12"],
        ["EURA,-0.0004,-0.0026,0.0037", "NOAM,0.024,-0.694,-0.063"],
    ],
)
def test_degrees_under_a_header_of_radians_are_refused(rows):
    with pytest.raises(FileError, match="Check the unit"):
        poles("rad_myr", *rows)


def test_radians_under_a_header_of_degrees_are_doubted():
    assert codes(poles("deg_myr", "NOAM,0.000152,-0.003338,-0.000251").warnings) == {"grid-file.slow-poles"}
