import pytest

from geodb.errors import FileError
from tests.formats.leveling.reading import book, read, said
from tests.levels import gsi

RUNS = "from,to,dh_m,distance_km,date\nA,B,100,1,2020-01-25"
WARM = "from,to,bs,fs,distance,temperature\nA,B,1.5,1,40,30"


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        (RUNS, {"marks": ["7"]}, "--mark"),
        (RUNS, {"turning_points": ["B"]}, "--turning-point"),
        (RUNS, {"temperature_difference_c": -1.0}, "--temperature-difference-c"),
        (gsi(), {"length_unit": "ft"}, "--length-unit"),
    ],
)
def test_an_option_that_the_format_cannot_honor_is_refused(text, options, flag):
    with pytest.raises(FileError, match=flag):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        (RUNS, {"rod_expansion_ppm": 9.0}, "--rod-expansion-ppm"),
        (gsi(), {"rod_expansion_ppm": 9.0}, "--rod-expansion-ppm"),
        (RUNS, {"date": "2021-01-01"}, "--date"),
        (WARM, {"temperature_c": 10.0}, "--temperature-c"),
        (book("A X B"), {"marks": ["*"], "turning_points": ["X"]}, "--turning-point"),
        (book("A X B"), {"turning_points": ["A"]}, "--turning-point"),
        ("vertex,dh_m,distance_km\nA,,\nB,1,1", {"marks": ["B"]}, "--mark"),
    ],
)
def test_an_option_that_changes_nothing_is_named(text, options, flag):
    assert said(read(text, **options)).startswith(flag)


def test_a_table_of_runs_takes_the_rod_corrections():
    table = read(RUNS, rod_scale_ppm=10.0, rod_expansion_ppm=1.0, temperature_c=30.0)
    assert table["dh_m"][0] == pytest.approx(100.002, abs=1e-9)
