import pytest

from geodb.formats.leveling.sea_level import read_sea_level
from geodb.formats.options import ReadOptions


@pytest.mark.parametrize(
    "text",
    [
        "año,mes,día,hora,nivel_m\n2001,julio,2,0,1\n2001,7,2,12,2",
        "fecha,hora,nivel_m\n2001-07-02,00:00,1\n2001-07-02,12:00,2",
    ],
)
def test_a_gauges_moment_may_come_in_parts(text):
    table = read_sea_level(text.encode(), "f", ReadOptions())
    assert table["epoch"].tolist() == pytest.approx([2001 + 182 / 365, 2001.5], abs=1e-9)
