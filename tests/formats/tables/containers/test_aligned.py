"""In text that blanks divide, no value may land in another's column."""

import random

import pytest

from geodb.errors import FileError
from tests.formats.tables.containers.making import RUNS, runs, values, vertices


@pytest.mark.parametrize(
    "text",
    [
        "from to dh_m distance_km\nBN1 B 0.4351 2\nB C -4.5 13.25",
        "Line 4, 2019\n\n# from   to  dh_m distance_km\n-----  ---\nBN1  B 0.4351    2\n# checked\n B    C  -4.5 13.25",
        'from to dh_m distance_km\n"BN1" "B" 0.4351 2\n"B" "C" -4.5 13.25',
        "Desde  Hasta  Desnivel (m)  Distancia (km)\nBN1    B            0,4351               2\nB \t C  -4,5  13,25",
        "from    to      dh_m        distance_km\n"
        "BN1     B             0.4351          2\n"
        "B       C               -4.5      13.25",
    ],
)
def test_columns_are_fixed_or_set_apart_by_any_blanks(text):
    assert values(runs(text), *RUNS) == [("BN1", "B", 0.4351, 2), ("B", "C", -4.5, 13.25)]


def test_a_name_with_a_space_beside_an_empty_cell_shifts_nothing():
    table = vertices(
        "code   name       height_m     h_m  lat           lon\n"
        "BN 1   Faro           10.5    -8.5  24 37 36.3 N  -107.5\n"
        "BN2    Km 12                  -9.5  24  6  0.0 N  -107.5\n"
        "BN3                   12.5          24.5          -107.5\n"
    )
    assert values(table, "code", "name", "height_m", "h_m") == [
        ("BN 1", "Faro", 10.5, -8.5),
        ("BN2", "Km 12", None, -9.5),
        ("BN3", None, 12.5, None),
    ]
    assert table["lat"][1] == pytest.approx(24.1)


@pytest.mark.parametrize("row", ["BN 1 B 0.5 2", "A B 2", "A  B  2"])
def test_a_row_that_fits_neither_way_is_refused(row):
    with pytest.raises(FileError, match="line 3: the row does not fit the header's 4 columns"):
        runs(f"from to dh_m distance_km\nA B 0.5 2\n{row}")


def test_printed_tables_are_read_rightly_or_refused():
    draw, names, read_count = random.Random(1), ["code", "name", "height_m", "h_m", "lat", "lon"], 0
    for _ in range(200):
        rows = [
            (
                draw.choice(["A", "BN ", "10"]) + str(at),
                draw.choice([None, "Faro", "Km 12", "7", "El Alto 3"]),
                draw.choice([None, 5.25, 1234.5]),
                draw.choice([None, -8.5, 12.0]),
                24.5,
                -107.25,
            )
            for at in range(draw.randint(1, 6))
        ]
        texts = [names, *(["" if cell is None else str(cell) for cell in row] for row in rows)]
        widths = [max(map(len, column)) + draw.choice([0, 0, 3]) for column in zip(*texts, strict=True)]
        sides, gap = [draw.choice("<>") for _ in names], " " * draw.randint(1, 3)
        lines = [gap.join(map("{:{}{}}".format, row, sides, widths)) for row in texts]
        try:
            table = vertices("\n".join(lines))
        except FileError:
            continue
        assert values(table, *names) == rows, "\n".join(lines)
        read_count += 1
    assert read_count > 160
