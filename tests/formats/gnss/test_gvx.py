import re

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.baselines import read_baselines
from geodb.formats.options import ReadOptions
from tests.gnss_files import gvx, random_covariance

POINTS = [("A", 20, -100), ("B", 20.001, -100), ("Peñón", 20, -100.001), ("a", 20.00001, 260)]
VECTORS = [(0, 1, (6.5, 37.2, 104.0)), (0, 2, (-103.0, 18.1, 0.0)), (3, 2, (-103.002, 18.1, 0.001))]
COVARIANCE = random_covariance(9, 1)
FILE = gvx(POINTS, VECTORS, COVARIANCE, session=[0, 2])


def read(text):
    return read_baselines(text.encode(), "job.gvx", ReadOptions())


def test_vectors_keep_their_values_and_correlations_become_covariances():
    table = read(FILE)
    assert table.stacked("from", "to").tolist() == [["A", "B"], ["A", "Peñón"], ["a", "Peñón"]]
    assert table.stacked("dx_m", "dy_m", "dz_m").tolist() == [list(each[2]) for each in VECTORS]
    terms = table.stacked("cxx_m2", "cxy_m2", "cxz_m2", "cyy_m2", "cyz_m2", "czz_m2")[1]
    assert terms == pytest.approx(COVARIANCE[[3, 3, 3, 4, 4, 5], [3, 4, 5, 4, 5, 5]], rel=1e-12)
    assert (str(table["date"][0]), table["frame"][0]) == ("2010-01-01T10:20:30", "IGb14")
    assert (table["section"][0], table.warnings) == ("Post-processed", [])


@pytest.mark.parametrize("order", ["XYZ", "ZXY"])
@pytest.mark.parametrize("line_end", ["\r\n", ""])
def test_a_session_is_one_cluster(order, line_end):
    table = read(gvx(POINTS, VECTORS, COVARIANCE, [0, 2], order).replace("\n", line_end))
    [matrix] = table.parts["clusters"]["covariance"]
    at = (table["cluster_row"][[0, 2], None].astype(int) + np.arange(3)).ravel()
    own = [0, 1, 2, 6, 7, 8]
    assert matrix[np.ix_(at, at)] == pytest.approx(COVARIANCE[np.ix_(own, own)], rel=1e-12)
    assert np.isnan(table["cluster"][1])


def test_without_the_orbits_frame_a_vector_has_its_initial_points():
    assert read(FILE.replace("<REFERENCE_SYSTEM_ID>724</REFERENCE_SYSTEM_ID>", ""))["frame"][0] == "NAD 83(2011)"


def test_a_float_point_is_said():
    assert "ambiguities are not fixed" in str(read(FILE.replace("Fixed", "Float")).warnings[0])


@pytest.mark.parametrize(
    ("pattern", "new", "cause"),
    [
        ("meters", "US survey feet", "in meters"),
        ("<TERMINAL_POINT_ID>P1", "<TERMINAL_POINT_ID>P9", "no POINT has the ID 'P9'"),
        ("<ID>P1", "<ID>P0", "another POINT"),
        ("<PXY>[^<]*", "<PXY>1.2", "between -1 and 1"),
        ("<SDX>[^<]*", "<SDX>0.0000", "above zero"),
        ("<DY>[^<]*</DY>", "", "has no ECEF_DELTAS/DY"),
        ("<START>[^<]*", "<START>01/02/2010", "expected a time"),
        ('TOTAL_VECTORS="2"', 'TOTAL_VECTORS="3"', "for every pair"),
        ('ORDER="XYZ"', 'ORDER="NEU"', "ORDER"),
        ("<CORRELATIONS>[^,]*,", "<CORRELATIONS>", "nine correlations"),
        ("<CORRELATIONS>[^<]*", "<CORRELATIONS>1,1,1,1,1,1,1,1,1", "positive"),
        ("20.00001", "20.1", "same NAME"),
        ("<GNSS_VECTOR>.*", "", "no GNSS_VECTOR"),
    ],
)
def test_a_fault_is_refused_by_its_cause(pattern, new, cause):
    with pytest.raises(FileError, match=cause):
        read(re.sub(pattern, new, FILE))
