"""What Gama's attributes mean, by its schema and its parser."""

import pytest

from geodb.errors import FileError
from geodb.formats.networks.gama import read_gama
from geodb.formats.options import ReadOptions

POINTS = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="xyz"/><point id="C" adj="XYz"/>'


def read(body, parameters="", defaults=""):
    text = f"""<gama-local><network><parameters {parameters}/>
        <points-observations {defaults}>{POINTS}{body}</points-observations></network></gama-local>"""
    return read_gama(text.encode(), "a.gkf", ReadOptions())


def test_heights_and_stdevs_come_from_the_nearest_level():
    table = read(
        """<obs from="A" from_dh="1.5"><s-distance to="B" val="4000" to_dh="2" stdev=""/>
        <z-angle to="B" val="100" from_dh="1.2"/>
        <angle to="B" rs="C" val="9-0-0" stdev="2" bs_dh="3" fs_dh="4"/></obs>""",
        defaults='distance-stdev="1 2 0.5" zenith-angle-stdev="10"',
    )
    assert table["sigma"] == pytest.approx([0.005, 3.24, 2])
    assert table["instrument_height_m"].tolist() == [1.5, 1.2, 1.5]
    assert table["target_height_m"].tolist() == [2, 0, 4]
    assert (table["back"][2], table["to"][2], table["back_height_m"][2]) == ("B", "C", 3)


def test_a_zenith_angle_of_the_second_face_turns_its_correlations():
    table = read("""<obs from="A"><z-angle to="B" val="270-30-0"/><s-distance to="B" val="10"/>
        <cov-mat dim="2" band="1">4 1 9</cov-mat></obs>""")
    assert table["observed"].tolist() == [89.5, 10]
    assert table.parts["clusters"]["covariance"][0].ravel() == pytest.approx([4, -0.001, -0.001, 9e-6])


def test_roles_are_of_the_plane_and_the_height_apart():
    table = read("""<point id="A" adj="Z"/><point id="C" z="5" fix="Z" adj="z"/><point id="T" x="1" y="1" adj="z"/>
        <obs from="A"><z-angle to="T" val="99" stdev="1"/><distance to="T" val="1" stdev="1"/></obs>""")
    assert table.parts["points"]["fixed_axes"].tolist() == ["xy", None, "z", "xy"]
    assert table.parts["points"]["datum_axes"].tolist() == ["z", None, "xy", None]
    assert table["kind"].tolist() == ["zenith_angle"]


def test_what_is_read_otherwise_than_by_gama_is_said():
    table = read(
        """<vectors><vec from="A" to="B" dx="1" dy="2" dz="3" from_dh="1.5" to_dh="2"/>
        <cov-mat dim="3" band="0">1 1 1</cov-mat></vectors>
        <obs><z-angle from="A" to="B" val="99" stdev="1" todh="2"/></obs>""",
        'latitude="50" tol-abs="250"',
    )
    assert table["observed"][2] == 2.5
    settings = {name: values[0] for name, values in table.parts["settings"].items()}
    assert (settings["curvature"], settings["refraction"], settings["gross_tolerance_m"]) == (True, 0, 0.25)
    for words in ("no todh on <z-angle>", "brought down to their marks", "tangent plane"):
        assert words in " ".join(map(str, table.warnings))


@pytest.mark.parametrize("parameter", ['sigma-apr="0"', 'tol-abs="-1"', 'angles="180"'])
def test_a_parameter_that_gama_refuses_is_refused(parameter):
    with pytest.raises(FileError, match=parameter.split("=")[0]):
        read('<obs from="A"><distance to="B" val="1" stdev="1"/></obs>', parameter)
