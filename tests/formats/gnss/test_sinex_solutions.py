import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.baselines import read_baselines
from geodb.formats.options import ReadOptions
from tests.gnss_files import random_covariance, sinex_solution

PLACES_M = {"AAAA": (-1041410.8255, -5906134.2815, 2168209.8180), "BBBB": (-1041310.1, -5906100.2, 2168300.3)}
COVARIANCE = random_covariance(8, 2)


def read(text, frame="ITRF2008"):
    return read_baselines(text.encode(), "day.snx", ReadOptions(frame=frame))


def said(table):
    return " ".join(map(str, table.warnings))


@pytest.mark.parametrize("form", [f"{half} {kind}" for half in "LU" for kind in ("COVA", "CORR", "INFO")])
def test_every_form_of_matrix_gives_the_marginal_covariance(form):
    table = read(sinex_solution(PLACES_M, COVARIANCE, form, epoch="24:061:43200"))
    assert table.parts["clusters"]["covariance"][0] == pytest.approx(COVARIANCE[:6, :6], rel=1e-9)
    assert table["cyz_m2"][1] == pytest.approx(COVARIANCE[4, 5], rel=1e-9)
    assert table.stacked("dx_m", "dy_m", "dz_m") == pytest.approx(np.array(list(PLACES_M.values())), abs=1e-7, rel=0)
    assert (str(table["date"][0]), table["from"][0], table.warnings) == ("2024-03-01T12:00:00", None, [])


def test_a_solution_with_no_matrix_says_so_and_keeps_its_sigmas():
    table = read(sinex_solution(PLACES_M, COVARIANCE, None))
    assert "no SOLUTION/MATRIX_ESTIMATE" in said(table)
    assert (table["cxx_m2"][1], table["cxy_m2"][1]) == pytest.approx((COVARIANCE[3, 3], 0), rel=1e-4)


def test_a_matrix_without_the_variance_factor_takes_the_estimates_sigmas():
    estimates = sinex_solution(PLACES_M, 4 * COVARIANCE).partition("+SOLUTION/MATRIX")[0]
    table = read(estimates + "".join(sinex_solution(PLACES_M, COVARIANCE).partition("+SOLUTION/MATRIX")[1:]))
    assert "0.5 times" in said(table)
    assert table.parts["clusters"]["covariance"][0] == pytest.approx(4 * COVARIANCE[:6, :6], rel=1e-4)


def test_of_a_stations_solutions_that_of_the_reference_epoch_is_kept():
    text = sinex_solution(PLACES_M, COVARIANCE).replace("BBBB  A    1", "AAAA  A    2")
    spans = " AAAA  A    1 P 01:001:00000 05:001:00000\n AAAA  A    2 P 05:002:00000 15:001:00000\n"
    table = read(text.replace("%ENDSNX", f"+SOLUTION/EPOCHS\n{spans}-SOLUTION/EPOCHS"))
    assert table["dx_m"].tolist() == [PLACES_M["BBBB"][0]]
    assert table.parts["clusters"]["covariance"][0] == pytest.approx(COVARIANCE[3:6, 3:6], rel=1e-9)


def test_two_points_of_a_site_are_two_marks():
    table = read(sinex_solution(PLACES_M, COVARIANCE).replace("BBBB  A", "AAAA  B"))
    assert table["to"].tolist() == ["AAAA-A", "AAAA-B"]


def test_normal_equations_without_a_datum_are_refused():
    only_the_difference = np.kron([[1, -1], [-1, 1]], np.eye(3)) * 1e6
    rows = [f"{i + 1:6}{j + 1:6} {only_the_difference[i, j]:21.14e}" for i in range(6) for j in range(i + 1)]
    block = "\n".join(["+SOLUTION/MATRIX_ESTIMATE L INFO", *rows, "-SOLUTION/MATRIX_ESTIMATE L INFO"])
    with pytest.raises(FileError, match="no datum"):
        read(sinex_solution(PLACES_M, COVARIANCE[:6, :6], None).replace("%ENDSNX", block))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("STAY   BBBB", "STAX   BBBB", "stands earlier"),
        ("     8     7", "     9     7", "parameter 9"),
        ("-SOLUTION/MATRIX_ESTIMATE L COVA", "", "never ends"),
        ("e+06", "e+03", "not on the Earth"),
    ],
)
def test_a_fault_is_refused_by_its_cause(old, new, cause):
    with pytest.raises(FileError, match=cause):
        read(sinex_solution(PLACES_M, COVARIANCE).replace(old, new))


def test_real_solutions_are_read(shared_data):
    table = read((shared_data / "gnss/sinex/STR1AUSPOS.SNX").read_text(), frame=None)
    [matrix] = table.parts["clusters"]["covariance"]
    assert (len(table), table["frame"][0], matrix[1, 4]) == (15, "IGS20", 0.42263910365637e-06)
    assert "ALIC" in table.borrowed["constrained_stations"]
    table = read((shared_data / "gnss/sinex/IGb08_noCov.snx").read_text("latin-1"))
    assert len(set(table["to"])) == len(table)
    assert table.borrowed["without_matrix"]
    assert "velocities" in said(table)
