import pytest

from geodb.formats.gravity.gravimeter import read_gravimeter
from geodb.formats.options import ReadOptions


@pytest.mark.parametrize(
    ("text", "contents"),
    [("from,to,dg_mgal\nA,B,1.5", "1 tie"), ("vertex,pressure_hpa\nA,900\nB,901", "2 set-ups")],
)
def test_a_table_says_what_its_rows_are(text, contents):
    assert str(read_gravimeter(text.encode(), "f.csv", ReadOptions()).contents) == contents
