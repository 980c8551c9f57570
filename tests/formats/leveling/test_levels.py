import re

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions
from tests.levels import FOOT, dini, gsi

RUNS = [("BN1", "BN2", 1.4, 2), ("BN2", "BN3", -1.0, 2)]


def read(text, **options):
    return read_leveling(text if isinstance(text, bytes) else text.encode(), "f", ReadOptions(**options), {})


def runs(table, digits=5):
    return list(zip(table["from"], table["to"], table["dh_m"].round(digits), table["setups"], strict=True))


@pytest.mark.parametrize("method", [1, 2, 3, 4])
@pytest.mark.parametrize(("unit", "width"), [("0", 8), ("1", 16), ("6", 8), ("7", 8), ("8", 16)])
def test_every_method_unit_and_width(method, unit, width):
    table = read(gsi(method, unit, width))
    assert (runs(table, 3), table.warnings) == (RUNS, [])
    assert table["distance_km"] == pytest.approx([0.08, 0.08], abs=1e-5)


@pytest.mark.parametrize(("unit", "per_m"), [("m", 1), ("ft", 1 / FOOT)])
def test_dini_with_discarded_readings_and_an_inverted_rod(unit, per_m):
    assert runs(read(dini(unit, per_m).encode("utf-16")), 4) == RUNS


def test_the_rule_for_turning_points_can_be_overridden():
    assert [run[1] for run in runs(read(gsi(), marks=["2"], turning_points=["bn2*"]))] == ["2", "BN3"]


def test_a_lost_set_up_marks_its_run():
    lines = gsi().split("\n")
    table = read("\n".join(lines[:8] + lines[11:]))
    assert (table["defect"][0], "-2.000 m of height and 40.00 m" in table["defect"][1]) == (None, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gsi()[:-8], "line 14: this is not a whole GSI record"),
        ("\n".join(gsi(2).split("\n")[:-3]), "line 18: this set-up has 1 backsight and 2 foresights"),
        (gsi().replace("331..8", "331..2"), "line 3: word 331 has the unit code 2"),
        (dini()[:-150], "line 21: this is not a whole M5 record"),
        ("point,backsight,foresight,back_distance,fore_distance\nA,,1.2,,20", "line 2: no backsight"),
        ("from,to,backsight,foresight,back_distance,fore_distance\nA,B,1500,1200,20,20", "Check the unit"),
        ("vertex,dh_m,distance_km\nA,1.5,1\nB,2,1\nC,,", "line 2, column dh_m: a line's first mark has no step"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(FileError, match=message):
        read(text)


def test_vidals_two_set_ups():
    table = read(
        "desde,hasta,atras1,adelante1,adelante2,atras2,distancia atras,distancia adelante\n"
        "A1,17,1.26,2.1683,2.1682,1.2598,19.77,19.77\n17,PLV251233,2.1518,1.2433,1.2434,2.1519,19.75,19.77"
    )
    assert table.parts["setups"]["dh_m"] == pytest.approx([-0.90835, 0.90850])
    assert (runs(table), table["distance_km"][0]) == ([("A1", "PLV251233", 0.00015, 2)], pytest.approx(0.15812 / 2))


BOOK = """punto;atrás;intermedia;adelante;dist atrás;dist adelante;temperatura
BN1;2,500;;;50;;30
poste;;1,000;;;;
PL-1;2,500;;0,500;50;50;30
BN2;;;0,500;;50;"""


def test_a_book_by_points_with_its_corrections():
    plain = read(BOOK, rod_expansion_ppm=0)
    assert (runs(plain), plain.parts["sights"]["dh_m"].tolist()) == ([("BN1", "BN2", 4, 2)], [1.5])
    assert read(BOOK, rod_scale_ppm=10, rod_expansion_ppm=1)["dh_m"][0] == pytest.approx(4 * (1 + 20e-6), abs=1e-9)
    # The ray's bending, integrated through air whose temperature goes as height to the −1/3.
    along = np.linspace(0, 50, 5001)
    gradients = [-((1.5 + rise * along / 50) ** (-4 / 3)) / 3 / (0.5 ** (-1 / 3) - 2.5 ** (-1 / 3)) for rise in (1, -1)]
    back_m, fore_m = (-1e-6 * np.trapezoid((50 - along) * each, along) for each in gradients)
    found_m = read(BOOK, rod_expansion_ppm=0, temperature_difference_c=-1)["correction_m"][0]
    assert found_m == pytest.approx(2 * (fore_m - back_m), rel=0.2)


def test_the_totals_of_real_files(shared_data):
    def totals(name):
        table = read((shared_data / "leveling" / name).read_bytes())
        return table, list(
            zip(table["dh_m"].round(5), (1000 * table["distance_km"]).round(2), table["setups"], strict=True)
        )

    table, found = totals("gsi/dna03-bffb.gsi")
    assert (found[0][:2], found[-1][:2], sum(table["setups"]), len(set(table["line"]))) == (
        (-0.46698, 100.5),
        (-0.45099, 1364.04),
        336,
        32,
    )
    assert re.search(r"Line 256: .*0\.65 mm.*Line 534: .*missing.*0\.664 m", " ".join(map(str, table.warnings)))
    assert totals("gsi/one-setup.gsi")[1] == [(0.10905, 46.06, 1)]
    assert totals("gsi/M_09012024-E06.GSI")[1] == [(-0.00013, 1010.21, 31)]
    for name, closures in [("E12", [0.00011, -0.00012]), ("PV16", [-0.00015])]:
        table, found = totals(f"gsi/M_20240108-{name}.GSI")
        assert ([each[0] for each in found], table["from"].tolist()) == (closures, table["to"].tolist())
    assert np.sum(totals("dini/251219.DAT")[1][:3], axis=0)[::2] == pytest.approx([-0.00075, 30])
    table, found = totals("dini/PUSH1609.DAT")
    assert (found[:2], table["unnamed"].any()) == ([(-0.254, 111.86, 7), (0.2527, 677.0, 38)], False)
