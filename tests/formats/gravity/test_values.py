import pytest

from geodb.errors import FileError
from geodb.formats.gravity.values import read_gravity
from geodb.formats.options import ReadOptions


@pytest.mark.parametrize(("value", "unit"), [("978.917", "Gal"), ("9.78917", "m/s²"), ("978917105", "µGal")])
def test_gravity_in_another_unit_is_named(value, unit):
    with pytest.raises(FileError, match=f"looks like {unit}"):
        read_gravity(f"vertex,gravity_mgal\nA,{value}".encode(), "f.csv", ReadOptions())
