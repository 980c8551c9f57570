"""The manual's own lines, run with RTKLIB on simulated RINEX whose marks and antenna heights are known."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gnss.baselines import join_baselines, read_baselines
from geodb.formats.options import ReadOptions
from tests import rinex

pytestmark = pytest.mark.skipif(
    not (shutil.which("rnx2rtkp") and rinex.CALIBRATIONS.exists()), reason="needs Debian's rtklib"
)

MANUAL = (Path(__file__).parents[3] / "docs" / "horizontal.md").read_text(encoding="utf-8")
CONFIGURATION, COMMAND = re.findall(r"```console\n(.*?)```", MANUAL.partition("## Baselines from RTKLIB")[2], re.S)[:2]
BASE, ROVER = (24.8, -107.4, 40.0), (24.81, -107.39, 55.0)
HEIGHTS = b"station,antenna_height_m\nN1,1.650\nCULC,0.120\n"
ONE_MODEL, OTHER_MODEL = "TRM5800", "TRM41249.00"


def process(configuration=CONFIGURATION, command=COMMAND, base_antenna=ONE_MODEL, east_m_s=0.0, heights=None):
    """The solution, and how far its vector is from the true one."""
    Path("marks.conf").write_text(configuration)
    Path("brdc.25n").write_text(rinex.navigation())
    Path("N1.25o").write_text(rinex.observations(*ROVER, ONE_MODEL, 1.650, east_m_s))
    Path("CULC.25o").write_text(rinex.observations(*BASE, base_antenna, 0.120))
    base_m = rinex.geocentric(*BASE)
    words = command.replace("X Y Z", " ".join(f"{each:.4f}" for each in base_m)).split()
    subprocess.run(words, check=True, capture_output=True)
    tables = [read_baselines(Path("N1.pos").read_bytes(), "N1.pos", ReadOptions())]
    tables += [read_baselines(heights, "heights.csv", ReadOptions())] if heights else []
    join_baselines(tables, ReadOptions())
    miss_m = np.linalg.norm(tables[0].stacked("dx_m", "dy_m", "dz_m")[0] - (rinex.geocentric(*ROVER) - base_m))
    print(f"missed by {miss_m:.4f} m")
    return tables[0], miss_m


def codes(messages):
    return [each.code.partition(".")[2] for each in messages]


@pytest.mark.parametrize("heights", [None, HEIGHTS])
def test_the_recipe_gives_the_vector_between_the_marks_with_two_antenna_models(heights):
    table, miss_m = process(base_antenna=OTHER_MODEL, heights=heights)
    assert miss_m < 0.001
    assert (table["from"][0], table["to"][0], table.warnings) == ("CULC", "N1", [])


def test_without_the_configuration_the_heights_stay_in_until_a_side_file_gives_them():
    bare = COMMAND.replace("-k marks.conf", "")
    table, miss_m = process(command=bare)
    assert miss_m == pytest.approx(1.53, abs=0.003)
    assert codes(table.warnings) == ["no-antenna-heights"]
    assert process(command=bare, heights=HEIGHTS)[1] < 0.002


def test_without_calibrations_the_phase_centers_stay_in_and_a_note_says_so():
    table, miss_m = process(re.sub("file-rcvantfile.*\n", "", CONFIGURATION), base_antenna=OTHER_MODEL)
    assert 0.005 < miss_m < 0.1
    assert "no-phase-centers" in codes(table.notes)


def test_a_rover_on_a_car_is_refused():
    with pytest.raises(FileError, match="the rover moved"):
        process(command=COMMAND.replace("-k marks.conf -p 3", "-p 2"), east_m_s=0.5)
