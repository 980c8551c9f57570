import pytest

from tests.advice import option_in
from tests.formats.leveling.reading import book, read, runs, said

A_TO_B = [("A", "B", 0.8, 110)]


@pytest.mark.parametrize("header", ["Punto,+,-,Dist", "point,bs,fs,distance"])
def test_a_minus_on_every_foresight_is_not_an_inverted_rod(header):
    table = read(f"{header}\nA,+1.500,,\nPL1,+1.200,-1.000,60\nB,,-0.900,50")
    assert runs(table) == A_TO_B
    assert "Every foresight is negative" in said(table)


def test_a_mark_in_a_ceiling_keeps_its_sign():
    table = read("point,bs,fs,distance\nA,1.5,,\nTP1,1.2,1.0,60\nB,,-0.9,50")
    assert runs(table) == [("A", "B", 2.6, 110)]
    assert "inverted rod, as under a ceiling, in line 4" in said(table)


def test_a_row_of_sums_is_no_set_up():
    table = read("Punto,Atrás,Adelante,Dist\nA,1.5,,\nPL1,1.2,1.0,60\nSuma,2.7,1.0,60\nB,,0.9,50\nTotal:,12.7,1.9,110")
    assert runs(table) == A_TO_B
    assert "(line 4)" in said(table)
    assert "(line 6)" in said(table)


@pytest.mark.parametrize(
    "text",
    [
        "point,bs,fs,distance\nA,1.5,0,0\nTP1,1.2,1.0,60\nB,0,0.9,50",
        "point,bs,fs,back dist,fore dist\nA,1.5,0,30,0\nTP1,1.2,1.0,25,30\nB,0,0.9,0,25",
    ],
)
def test_zeros_stand_for_empty_cells_where_the_first_row_shows_it(text):
    assert runs(read(text)) == A_TO_B


def test_turning_points_written_with_dots_do_not_join_lines():
    assert runs(read(book("A PL1 B").replace("PL1", "P.L. 1"))) == [("A", "B", 0.5, 80)]


def test_numbers_between_named_turning_points_may_be_marks():
    assert "--mark 2 --mark 3" in said(read(book("A PL1 2 PL2 3 PL3 B")))
    assert not said(read(book("A 1 2 PL1 3 B")))


def test_a_chainage_that_starts_anew_with_each_line_is_put_right_as_advised(geodb, sql):
    line = "{},1.5,,0\nTP1,1.5,1.25,30\nTP2,1.5,1.25,60\n{},,1.25,90\n"
    text = "point,bs,fs,distance\n" + line.format("A", "B") + line.format("C", "D")
    advice = geodb.load("leveling", text).err
    geodb.load("leveling", text, *option_in(advice, "--column"), *option_in(advice, "--replaces"))
    assert sql("SELECT distance_km FROM geodb.leveling_run") == [(pytest.approx(0.09),)] * 2
