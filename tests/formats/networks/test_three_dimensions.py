import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.networks.classical import read_classical
from geodb.formats.networks.deflections import read_deflections
from geodb.formats.options import ReadOptions
from geodb.formats.register.control import read_control


def read(text, reader=read_classical):
    return reader(text.encode(), "file.csv", ReadOptions())


def of_kind(table, kind, name="observed"):
    return table[name][table["kind"] == kind].tolist()


@pytest.mark.parametrize(
    "header",
    [
        "from,to,direction_deg,zenith_deg,slope_distance_m,instrument_height_m,target_height_m,refraction,"
        "sigma_arcsec,sigma_zenith_arcsec",
        "Estación,Visado,Dirección (gms),Ángulo cenital (gms),Distancia inclinada (m),Altura del instrumento (m),"
        "Altura del prisma (m),Refracción,Sigma (segundos),Sigma cenital (segundos)",
    ],
)
def test_a_total_stations_row_gives_three_observations_with_their_set_up(header):
    table = read(f"{header}\nA,B,10 30 00,88 15 00,1234.5,1.55,1.8,0.2,1,3")
    assert table["kind"].tolist() == ["direction", "zenith_angle", "slope_distance"]
    assert table["observed"].tolist() == [10.5, 88.25, 1234.5]
    assert table["sigma"][:2].tolist() == [1, 3]
    assert table.stacked("instrument_height_m", "target_height_m").tolist() == [[1.55, 1.8]] * 3
    assert of_kind(table, "zenith_angle", "refraction") == [0.2]
    assert not table.warnings


def test_face_right_is_turned_to_face_left():
    table = read("from,to,direction_gon,zenith_gon\nA,B,10,98\nA,B,210,302\nA,C,250,299\nA,D,70,99\nA,D,70,301")
    assert of_kind(table, "zenith_angle") == pytest.approx([88.2, 88.2, 90.9, 89.1, 89.1])
    assert of_kind(table, "direction") == pytest.approx([9, 9, 45, 63, 63])
    assert not table.warnings


def test_a_stations_astronomic_position_counts_once():
    place = "19 00 36 N,98 42 00 W"
    table = read(
        f"station,to,astronomic_azimuth_deg,astronomic_lat,astronomic_lon\nA,B,5,{place}\nA,C,9,{place}\nD,,,20,261"
    )
    assert of_kind(table, "astronomic_latitude") == pytest.approx([19.01, 20])
    assert of_kind(table, "astronomic_longitude") == pytest.approx([-98.7, -99])
    assert of_kind(table, "astronomic_latitude", "to") == ["A", "D"]
    assert of_kind(table, "astronomic_latitude", "from") == [None, None]


def test_a_vertical_angle_may_be_below_the_horizon():
    assert read("from,to,vertical_angle_dms\nA,B,-0 30 00\nA,C,-2 15 00")["observed"].tolist() == [-0.5, -2.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vertical_angle_deg\nA,B,88.5\nA,C,89.1", "look like zenith angles"),
        ("zenith_deg\nA,B,1.5\nA,C,-0.9", "look like vertical angles"),
        ("zenith_deg\nA,B,1.5\nB,A,358.5", "look like vertical angles"),
        ("zenith_deg\nA,B,92.5\nB,A,107.51", "these are gons"),
        ("zenith_gon\nA,B,82.5\nB,A,97.51", "these are degrees"),
        ("zenith\nA,B,92.5", "degrees or gons"),
        ("zenith_deg\nA,B,92.5\nA,C,91\nA,D,-88", "cannot be negative"),
        ("zenith_deg,vertical_angle_deg\nA,B,88,2", "not both"),
        ("distance_m,slope_distance_m\nA,B,100,101", "count twice"),
        ("zenith_deg,hi_m\nA,B,88,1.5\nA,C,91,", "Repeat it on each"),
        ("slope_distance_m\nA,B,0", "above zero"),
        ("slope_distance_m\nA,,10", "empty"),
        ("leveled_dh_m\nA,B,1.5", "sigma_dh_mm"),
    ],
)
def test_a_slip_in_a_sight_is_refused_by_name(text, cause):
    with pytest.raises(FileError, match=cause):
        read(f"from,to,{text}")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("zenith_deg\nA,B,99.5\nA,C,100.7", "the horizon in gons"),
        ("zenith_gon\nA,B,89.5\nA,C,90.7", "the horizon in degrees"),
        ("zenith_deg\nA,B,1.5\nA,C,2.5", "near the zenith"),
        ("zenith_deg,target_height_m\nA,B,91,180", "centimeters"),
    ],
)
def test_what_may_be_a_slip_is_doubted(text, doubt):
    assert doubt in " ".join(map(str, read(f"from,to,{text}").warnings))


def test_deflections_take_a_common_sigma_where_they_lack_their_own():
    text = "vertex,ξ (arcsec),eta_arcsec,geoid_m,sigma_arcsec,sigma_eta_arcsec\nA,-4,7,-5.5,0.5,0\nB,,,-5.6,0.5,"
    table = read(text, read_deflections)
    np.testing.assert_equal(table.stacked("sigma_xi_arcsec", "sigma_eta_arcsec"), [[0.5, 0], [np.nan, np.nan]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("xi_arcsec,eta_arcsec\nA,4,", "eta"), ("xi,eta\nA,4,5", "unit"), ("geoid_m\nA,4\na,5", "line 2")],
)
def test_bad_deflections_are_refused(text, cause):
    with pytest.raises(FileError, match=cause):
        read(f"vertex,{text}", read_deflections)


def test_control_may_hold_some_components_and_weigh_others():
    header = "vertex,lat,lon,height_m,held_components,sigma_m,sigma_e_m,sigma_u_m"
    table = read(f"{header}\nA,19,-98,5,N E,,,\nB,19.1,-98,5,,0.02,0,\nC,,,5,u,,,0.03", read_control)
    assert table["held_components"].tolist() == ["en", None, "u"]
    expected = [[np.nan] * 4, [np.nan, np.nan, 0.02, 0.02], [0.03, np.nan, np.nan, np.nan]]
    np.testing.assert_equal(table.stacked("sigma_m", "sigma_e_m", "sigma_n_m", "sigma_u_m"), expected)


@pytest.mark.parametrize(
    ("row", "cause"), [("19,-98,,u", "no height"), (",,5,en", "no position"), (",,5,z", "letters")]
)
def test_control_cannot_hold_what_it_does_not_give(row, cause):
    with pytest.raises(FileError, match=cause):
        read(f"vertex,lat,lon,height_m,held_components\nA,{row}", read_control)
