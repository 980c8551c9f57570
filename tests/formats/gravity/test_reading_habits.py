"""Tables of readings as crews type them."""

import pytest

from geodb.formats.gravity.gravimeter import read_gravimeter
from geodb.formats.options import ReadOptions


def read(header, *rows):
    return read_gravimeter("\n".join([header, *rows]).encode(), "f.csv", ReadOptions(tide_applied="yes"))


def at(*times):
    table = read("station,date,time,reading_mgal", *(f"A,2024-03-11,{each},2100" for each in times))
    return [each.code for each in table.warnings]


@pytest.mark.parametrize(("other", "kept"), [(2100, [2100]), (3.5, [3.5, 0])])
def test_a_zero_is_an_empty_cell_only_among_large_readings(other, kept):
    table = read("station,time,reading_mgal", f"A,2024-03-11 08:00,{other}", "B,2024-03-11 09:00,0")
    assert table["reading_mgal"].tolist() == kept


def test_a_clock_that_turns_over_on_one_date_is_pointed_out():
    assert at("11:00", "12:30", "2:00")
    assert at("23:50", "00:20")
    assert not at("11:00", "12:30", "2:00 p.m.")
    assert not at("08:00", "17:00", "08:30")  # sorted by station


def test_spanish_headers_give_the_zone_and_the_height():
    table = read("Estación,Fecha,Hora GMT-6,Lectura (mGal),Altura instrumento (cm)", "A,2024-03-11,08:00,2100,21")
    assert str(table["observed_at"][0]) == "2024-03-11T14:00:00"
    assert table["instrument_height_m"][0] == pytest.approx(0.21)
