import numpy as np
import pytest

from geodb.errors import FileError
from tests.advice import option_in
from tests.formats.leveling.reading import read, runs, said

BOOK = """Punto,Lectura atrás,Lectura adelante,Distancia (m),Desnivel,Cota
KA,1.500,,,,100.000
PL1,1.200,1.000,60,0.500,100.500
KB,,0.900,50,0.300,100.800
KB,1.400,,,,100.800
PL1,1.100,1.300,60,0.100,100.900
KC,,0.700,60,0.400,101.300"""
A_TO_B = [("A", "B", 0.8, 110)]


def test_readings_make_a_book_whatever_was_computed_from_them():
    table = read(BOOK)
    assert (runs(table), said(table)) == ([("KA", "KB", 0.8, 110), ("KB", "KC", 0.5, 120)], "")
    assert np.isnan(table["imbalance_m"]).all()


@pytest.mark.parametrize(
    "text",
    [
        "point,bs,fs,distance\nA,1.5,,\nTP1,1.2,1.0,60\nB,,0.9,50",
        "point,bs,fs,distance\nA,1.5,,0\nTP1,1.2,1.0,60\nB,,0.9,50",
        "point,bs,fs,distance,dh\nA,1.5,,60,0.5\nTP1,1.2,1.0,50,0.3\nB,,0.9,,",
        "point,bs,fs,distance\nA,1.5,,28\nTP1,,1.0,32\nTP1,1.2,,25\nB,,0.9,25",
        "point,bs,fs,chainage_km\nA,1.5,,2\nTP1,1.2,1.0,2.06\nB,,0.9,2.11",
        "point,bs,fs,distance,dh\nA,1.5,,,\nTP1,1.2,1.0,60,\nB,,0.9,50,0.8",
        "point,bs,fs,distance,dh\nA,1.5,,,0\nTP1,1.2,1.0,60,0.5\nB,,0.9,50,0.8",
        "point,bs,is,fs,distance,dh,rl\nA,1.5,,,,,9\nX,,1.3,,,0.2,9.2\nTP1,1.2,,1.0,60,0.3,9.5\nB,,,0.9,50,0.3,9.8",
        "point,bs,fs,back dist,fore dist,dh (mm)\nA,1.5,,30,,\nTP1,1.2,1.0,25,30,500\nB,,0.9,,25,300",
        "from,to,bs,fs,distance_m,dh,height\nA,TP1,1.5,1.0,60,0.5,9.5\nTP1,B,1.2,0.9,50,0.3,9.8",
        "Estación,PV,V+,V-,Distancia,Desnivel\nE1,A,1.5,,,\nE2,PL1,1.2,1.0,60,0.5\nE2,B,,0.9,50,0.3",
        "Estación,(+),(-),Distancia\nA,1.5,,\nPL1,1.2,1.0,60\nB,,0.9,50",
        "Ponto;Ré;Vante;Dist Ré;Dist Vante;Data\nA;1,5;;30;;25/03/2024\nPA1;1,2;1;25;30;25/03/2024\nB;;0,9;;25;",
        "Estaca;Visada Ré;Visada Vante;Distância;Desnível\nA;1,5;;;\nAUX 1;1,2;1;60;0,5\nB;;0,9;50;0,3",
    ],
)
def test_the_layouts_of_books(text):
    table = read(text)
    assert (runs(table), said(table), table["defect"].tolist()) == (A_TO_B, "", [None])


def test_pa_is_a_mark_outside_portuguese_books():
    assert len(read("point,bs,fs,distance\nA,1.5,,\nPA1,1.2,1.0,60\nB,,0.9,50")) == 2


def test_a_slip_in_one_computed_column_is_outvoted():
    table = read(BOOK.replace("60,0.100", "60,0.200"))
    assert (table["dh_m"].tolist(), table["defect"].tolist()) == ([0.8, 0.5], [None, None])
    assert "Desnivel misses the readings by up to 100.0 mm in line 6" in said(table)


def test_a_reading_that_every_computed_column_contradicts_excludes_its_run():
    first, second = read(BOOK.replace("1.100,1.300", "1.100,1.800"))["defect"]
    assert (first, "line 6 is +0.500 m" in second) == (None, True)


def test_a_known_height_at_the_end_is_only_a_warning():
    table = read("point,bs,fs,distance,cota\nA,1.5,,,9\nTP1,1.2,1.0,60,9.5\nB,,0.9,50,9.812")
    assert (table["defect"][0], "12.0 mm in line 4" in said(table)) == (None, True)


def test_dashes_and_broken_formulas_do_not_bar_a_book():
    table = read("point,bs,fs,distance,cota\nA,1.5,-,-,9\nTP1,1.2,1.0,60,#REF!\nB,-,0.9,50,9.8")
    assert (runs(table), "cota was left empty in line 3" in said(table)) == (A_TO_B, True)


def test_runs_with_the_sums_of_their_sights_stay_runs():
    table = read("from,to,back,fore,dh_m,distance_km\n1,2,31.5,30.7,0.8,1\n2,3,20.5,20.0,0.5,1")
    assert runs(table) == [("1", "2", 0.8, 1000), ("2", "3", 0.5, 1000)]


def test_a_distance_that_only_grows_may_be_a_chainage():
    text = "point,bs,fs,Dist (m)\nA,1.5,,0\n1,1.2,1.0,60\n2,1,1,120\nB,,0.9,170"
    theirs, ours = option_in(said(read(text)), "--column")[1].split("=")
    assert runs(read(text, columns={theirs: ours})) == [("A", "B", 0.8, 170)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,bs,fs,dh\nA,1.5,,\nB,,1,0.5", "no column for distance_m, or"),
        ("point,bs,fs,distance\nA,1.5,,\n1,1.2,1.0,60\nB,,0.9,", "line 4, column distance: this set-up has no dist"),
        ("point,bs,distance_m,dh\nA,1.5,,\nB,,60,0.5", "no column for foresight_m"),
    ],
)
def test_books_that_lack_something(text, message):
    with pytest.raises(FileError, match=message):
        read(text)


def test_a_turning_point_cannot_tie_the_sections_of_an_exchange_table():
    text = "vertex,dh_m,distance_m\nA,,\nPL1,0.5,60\nB,0.3,50\nPL1,0.1,60\nC,0.4,60"
    with pytest.raises(FileError, match="PL1 is named like a turning point") as refusal:
        read(text)
    assert len(read(text, marks=option_in(str(refusal.value), "--mark")[1:])) == 4
