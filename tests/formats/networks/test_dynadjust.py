"""DynAdjust's DNA and DynaML files as they come."""

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.baselines import read_baselines
from geodb.formats.networks.dynadjust import read_dynadjust
from geodb.formats.options import ReadOptions
from tests import dynadjust_files as files
from tests.dynadjust_files import MARKS, VECTOR_COVARIANCE, dna_cluster, dna_line, header

BASELINE = ("G", "", [(["A", "B"], [100, 20, 30])], VECTOR_COVARIANCE)
SLOPE = dna_line("S", ["A", "B"], 53.928, 0.005)


def read(text, file="f", reader=read_dynadjust):
    return reader(text.encode(), file, ReadOptions())


def measurements(*lines, count=1, reader=read_dynadjust):
    return read("\n".join([header("MSR", count), *lines]), reader=reader)


def station(constraints, kind, values, zone="", frame="ITRF2014", reader=read_dynadjust):
    line = f"{'A':<20}{constraints} {kind}{''.join(f'{each:>20}' for each in values)}{zone:>3}"
    return read(f"{header('STN', 1, frame)}\n{line}", reader=reader)


def test_dna_and_dynaml_give_the_same_rows():
    xml, dna = read(files.dynaml()), read(files.dna_files()["a.msr"])
    own = xml["sort"] != "station"
    assert len(set(dna["kind"].tolist()) - {None}) == 17
    for name in ("kind", "from", "to", "back", "excluded"):
        assert xml[name][own].tolist() == dna[name].tolist()
    for name in ("observed", "sigma", "instrument_height_m", "dx_m", "cxy_m2", "north_scale", "cluster_row"):
        assert xml[name][own] == pytest.approx(dna[name], abs=1e-7, nan_ok=True)
    assert len(set(xml.parts["clusters"]["cluster"])) == 2
    for table in (xml, dna):
        assert table.parts["clusters"]["covariance"][0] == pytest.approx(files.clusters()[1][3], abs=1e-15)


@pytest.mark.parametrize(
    ("constraints", "kind", "held"),
    [("CFF", "LLH", "n"), ("FCC", "LLh", "eu"), ("CFF", "UTM", "e"), ("FCF", "UTM", "n"), ("CCF", "LLH", "en")],
)
def test_a_constraint_follows_the_order_of_the_stations_coordinates(constraints, kind, held):
    values = ["500000", "2000000", "10"] if kind == "UTM" else ["19.3", "-99.15", "10"]
    table = station(constraints, kind, values, "N14")
    assert table["held"][0] == held
    assert table["h_m" if kind == "LLh" else "height_m"][0] == 10


def test_a_zone_is_southern_unless_it_says_otherwise():
    values = ["500000", "10000000", "0"]
    assert (station("FFF", "UTM", values, "19")["lat_deg"][0]) == pytest.approx(0, abs=1e-9)
    assert "taken as southern" in str(station("FFF", "UTM", values, "19").notes[0])
    north = station("FFF", "UTM", ["500000", "0", "0"], "N14")
    assert (north["lat_deg"][0], north["lon_deg"][0]) == pytest.approx((0, -99), abs=1e-9)


@pytest.mark.parametrize("reader", [read_dynadjust, read_baselines])
def test_dynadjusts_name_of_a_frame_becomes_ours(reader):
    assert station("CCC", "XYZ", ["6378137", "0", "0"], frame="ITRF1992", reader=reader)["frame"][0] == "ITRF92"


def test_a_point_in_latitude_and_longitude_has_its_covariance_in_radians():
    table = measurements(*dna_cluster("Y", "LLh", [(["A"], [0, 90, 0])], np.diag([1e-16, 4e-16, 0.25])))
    sigmas_m = np.sqrt(table.stacked("cxx_m2", "cyy_m2", "czz_m2")[0])
    assert sigmas_m == pytest.approx([2e-8 * 6378137, 0.5, 1e-8 * 6335439.327])
    cluster = dna_cluster("Y", "LLH", [(["A"], [-0.3, 90, 7])], np.diag([9.402e-9, 9.402e-9, 0.25]), (4, 1, 9, 1))
    table = measurements(*cluster)
    assert table["observed"] == pytest.approx([-0.5, 90, 7])
    assert table["sigma"] == pytest.approx([40, 120, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (dna_line("Z", ["A", "B"], -0.5, 2), (-0.5, 2, 1.606, 1.337)),
        (dna_line("V", ["A", "B"], 271, 2), (89, 2, 1.606, 1.337)),
        (SLOPE[:99], (53.928, 0.005, 0, 0)),
        (f"{SLOPE[:99]}{'':7}  1.500", (53.928, 0.005, 0, 1.5)),
        (f"{SLOPE[:99]}-12.345100.500", (53.928, 0.005, -12.345, 100.5)),
        (f"{SLOPE[:62]}  1053.928 0.005 1.6 1.3", (1053.928, 0.005, 1.6, 1.3)),
        (f"{SLOPE:<122}{'03.02.2019':>20}501       7", (53.928, 0.005, 1.606, 1.337)),
    ],
)
def test_values_are_read_where_they_touch_stray_or_are_absent(line, values):
    found = measurements(line).stacked("observed", "sigma", "instrument_height_m", "target_height_m")
    assert found[0] == pytest.approx(values)


def test_database_keys_and_stars_on_a_baselines_lines_are_passed_over():
    head, *lines = dna_cluster("G*", *BASELINE[1:])
    table = measurements(f"{head}520       5001", *(f" *{line[2:]:<140}521       5001" for line in lines))
    assert (table["dz_m"][0], table["czz_m2"][0], table["excluded"][0]) == (30, pytest.approx(16e-6), True)


@pytest.mark.parametrize(
    ("line", "refusal"),
    [
        (dna_line("S", ["A", "a"], 5, 0.005), "to itself"),
        (dna_line("A", ["A", "B"], 5, 1), "needs 3 stations"),
        (dna_line("S", ["A", "B"], 5, 0), "standard deviation above zero"),
        (dna_line("W", ["A", "B"], 5, 1), "no measurement of type 'W'"),
        (dna_line("B", ["A", "B"], 5.5, 1).replace(" 30 ", " 70 "), "below 60"),
        (dna_line("D", ["A", "B", "2"], 5, 1), "cut short"),
        (f"{SLOPE[:99]}      1.606", "not in their columns"),
        (SLOPE.replace("53.9280", "53,9280"), "expected a number"),
    ],
)
def test_a_faulty_measurement_is_refused_by_its_line(line, refusal):
    with pytest.raises(FileError, match=f"line 3.*{refusal}"):
        measurements(SLOPE, line)


def test_a_faulty_measurement_that_is_marked_out_is_left_out():
    singular = dna_cluster("G*", *BASELINE[1:3], np.zeros((3, 3)))
    table = measurements(SLOPE, dna_line("S*", ["A", "A"], 5, 0.005), *singular)
    assert len(table) == 1
    assert "left out: lines 3" in str(table.warnings[0])


def test_geocentric_axes_cannot_be_held_singly():
    with pytest.raises(FileError, match="give the station in LLh"):
        station("CCF", "XYZ", ["6378137", "0", "0"])


def test_a_scale_of_zero_is_none():
    table = measurements(*dna_cluster(*BASELINE, (2, 0, 0, 0)), reader=read_baselines)
    assert table.stacked("variance_scale", "north_scale", "east_scale", "up_scale").tolist() == [[2, 1, 1, 1]]


def test_a_header_may_count_values_in_place_of_records():
    point = list(dna_cluster("Y", "XYZ", [(["A"], files.xyz(next(iter(MARKS))))], VECTOR_COVARIANCE))
    table = measurements(*point, count=3, reader=read_baselines)
    assert (str(table.contents), table.warnings) == ("1 position", [])
    assert "cut short" in str(measurements(*point, count=2).warnings[0])


def test_the_import_of_baselines_names_the_command_for_other_types():
    with pytest.raises(FileError, match=r"type S.*geodb import dynadjust"):
        measurements(SLOPE, reader=read_baselines)
