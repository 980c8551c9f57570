import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.register.control import read_control


def test_control_sigmas_go_by_their_unit():
    text = "vertex,height_m,sigma_mm,geopotential (kGal m)\nA,5,2,\nB,,0,1.5"
    table = read_control(text.encode(), "f.csv", ReadOptions())
    np.testing.assert_array_equal([table["sigma_m"], table["geopotential_m2s2"]], [[0.002, np.nan], [np.nan, 15]])
