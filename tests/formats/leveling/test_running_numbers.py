import pytest

from tests.advice import options_in
from tests.formats.leveling.reading import book, read, runs, said
from tests.levels import gsi


@pytest.mark.parametrize(
    "lines",
    [
        ["A 1 2 3 B", "B 1 2 C"],
        ["A 1 2 B 3 C", "C 4 D"],
        ["A 1 B 3 C 5 D"],
        ["A 1 2 4 5 B"],
        ["A 1 2 3 B", "B 3 2 1 A"],
        ["A 1001 1002 1003 B"],
        ["A 101 102 B 201 202 C"],
        ["A 1 2 17 18 19 B"],
        ["A PL7 TP305 PC1 PC2 B"],
    ],
)
def test_a_count_is_not_doubted(lines):
    assert said(read(book(*lines))) == ""


@pytest.mark.parametrize(
    ("lines", "marks"),
    [
        (["A 101 305 207 B"], ["101", "305", "207"]),
        (["A 1 2 4501 3 4 B"], ["4501"]),
        (["A 1 2 4501 4502 3 B"], ["4501", "4502"]),
        (["A 1 12 2 B"], ["12"]),
        (["317 316 315 B"], ["316", "315"]),
        (["A 401 402 403 B", "402 1 C"], ["402"]),
        (["A PL1 CP204 PL2 B"], ["CP204"]),
    ],
)
def test_numbers_outside_the_count_come_with_the_options_that_keep_them(lines, marks):
    assert options_in(said(read(book(*lines)))) == [["--mark", each] for each in marks]
    assert set(marks) <= set(read(book(*lines), marks=marks)["to"])


def test_a_number_that_other_turning_points_bear_is_not_advised_as_a_mark():
    text = said(read(book("A 1 2 3 4 5 6 7 B", "B 1 7 2 C")))
    assert ("out of turn at 7" in text, "--mark 7" in text) == (True, False)


def test_a_high_count_gets_a_note():
    assert "count up from 101" in str(read(book("A 101 102 B")).notes[0])


def test_gsi_is_treated_alike():
    assert "--mark 305" in said(read(gsi(setups=[("A", "305", 1.5, 1.2), ("305", "B", 1.4, 0.3)])))


def test_a_number_that_was_declared_is_not_doubted():
    assert said(read(book("A 305 B"), turning_points=["305"])) == ""
    assert runs(read(book("A 305 B"), codes={"305": "BN-305"})) == [("A", "305", 0.25, 40), ("305", "B", 0.25, 40)]
