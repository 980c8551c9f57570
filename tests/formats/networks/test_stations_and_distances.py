"""DNA's station files, and distances that may not be reduced."""

import pytest

from geodb.errors import FileError
from geodb.formats.networks.classical import read_classical
from geodb.formats.networks.dna import read_dna
from geodb.formats.options import ReadOptions

ORIGIN = ("CCC", "XYZ", "6378137.0", "0.0", "0.0")


def dna_stations(*rows):
    lines = [
        f"{f'P{at}':<20}{constraint} {kind}" + "".join(f"{cell:>20}" for cell in cells)
        for at, (constraint, kind, *cells) in enumerate(rows)
    ]
    return read_dna("\n".join([f"!#=DNA 3.01 STN 01.01.2020 ITRF2014 01.01.2020 {len(rows)}", *lines]), "f.stn")


@pytest.mark.parametrize("lon", ["-90.0000", "-89.5960"])
def test_a_fixed_station_is_in_packed_degrees(lon):
    table = dna_stations(("CCC", "LLh", "0.0000", lon, "10.0"))
    assert table.stacked("x", "y", "z")[0] == pytest.approx([0, -6378147, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("row", "refusal"),
    [
        (("CCC", "LLh", "20.7500", "-100.1000", "10.0"), "below 60"),
        (("CCC", "LLh", "20.1075", "-100.1000", "10.0"), "below 60"),
        (("CCC", "LLH", "20.1000", "-100.1000", "10.0"), "ellipsoidal height"),
        (("CCF", "LLh", "20.1000", "-100.1000", "10.0"), "only some coordinates"),
        (("FFF", "XYZ", "6378.137", "0.0", "0.0"), "not on the Earth"),
    ],
)
def test_a_station_that_would_be_misplaced_is_refused(row, refusal):
    with pytest.raises(FileError, match=f"line 3.*{refusal}"):
        dna_stations(ORIGIN, row)


def test_a_station_in_utm_needs_its_zone():
    with pytest.raises(FileError, match=r"line 3.*zone"):
        dna_stations(ORIGIN, ("FFF", "UTM", "500000.0", "2000000.0", "10.0"))


@pytest.mark.parametrize(("column", "is_warned"), [("zenith", True), ("Ángulo cenital", True), ("remark", False)])
def test_a_column_of_vertical_angles_suggests_slope_distances(column, is_warned):
    table = read_classical(f"from,to,distance_m,{column}\nA,B,100.5,88\n".encode(), "f.csv", ReadOptions())
    assert any("slope distances" in str(each) for each in table.warnings) == is_warned
