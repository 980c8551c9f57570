import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.leveling.sea_level import read_sea_level
from geodb.formats.options import ReadOptions
from tests.advice import option_in
from tests.formats.leveling.reading import read, said

RUNS = "from,to,dh_m,distance_km,sigma_mm,setups,date\nB,C,1.5,0.9,1,12,2001-02-25\nA,B,{},{},{},{},{}"
SOUND = {"dh_m": 0.26, "distance_km": 1.1, "sigma_mm": 1, "setups": 9, "date": "2001-02-25"}
GAUGE = "year,month,level_mm\n" + "".join(f"1990,{month},{7000 + month}\n" for month in range(1, 12)) + "1990,12,"


def archive(**cells):
    return RUNS.format(*(SOUND | cells).values())


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("setups", 0),
        ("setups", -1),
        ("setups", 9999),
        ("setups", "NULL"),
        ("sigma_mm", 0),
        ("distance_km", 0),
        ("distance_km", -999),
        ("date", "0000-00-00"),
        ("date", "1899-12-30"),
        ("date", "-"),
    ],
)
def test_what_a_run_can_do_without_is_left_empty(name, cell):
    table = read(archive(**{name: cell}))
    assert (np.isnan(table[name]).tolist(), "line 3" in said(table)) == ([False, True], True)


@pytest.mark.parametrize("cells", [{"dh_m": ""}, {"dh_m": -999.9}, {"dh_m": "n/a"}, {"distance_km": 0, "sigma_mm": ""}])
def test_an_incomplete_run_is_left_out_only_on_request(cells):
    with pytest.raises(FileError, match=r"line 3.*--skip-incomplete"):
        read(archive(**cells))
    table = read(archive(**cells), skip_incomplete=True)
    assert (table["dh_m"].tolist(), "left out (line 3)" in said(table)) == ([1.5], True)


def test_the_exchange_table_keeps_an_agencys_gravity_and_drops_its_marks_for_none():
    marks = read(
        "vertex,dh_m,distance_km,lat,lon,gravity_mgal,gravity_source\n"
        "A,,,4.6,-74.1,977390.1,IGAC\nB,1,1,0,0,-9999,\nC,1,1,4.6,-74.2,977391,interpolada"
    ).parts["marks"]
    assert np.isnan([marks["lat"], marks["gravity_mgal"]]).tolist() == [[False, True, False], [False, True, True]]


@pytest.mark.parametrize("cell", ["-9999", "9999", "-32767", "NaN", "999999"])
def test_a_gauges_usual_marks_are_left_out(cell):
    table = read_sea_level((GAUGE + cell).encode(), "f", ReadOptions())
    assert (len(table), "line 13" in said(table)) == (11, True)


@pytest.mark.parametrize("cell", ["0", "-88888"])
def test_a_gauges_other_marks_must_be_named(cell):
    with pytest.raises(FileError, match="line 13") as refusal:
        read_sea_level((GAUGE + cell).encode(), "f", ReadOptions())
    value = float(option_in(str(refusal.value), "--no-value")[0].partition("=")[2])
    assert len(read_sea_level((GAUGE + cell).encode(), "f", ReadOptions(no_value=value))) == 11
