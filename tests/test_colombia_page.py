"""docs/colombia.md runs as printed, and gives the coordinates that its files were made from."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from tests import pages

PAGE = pages.text_of("colombia.md")
STEPS = pages.steps_of("colombia.md")
TRUTH_M = {  # easting, northing and ellipsoidal height in EPSG:9377, at 2018.0
    "EST1": (4879000, 2069000, 2580),
    "EST2": (4902000, 2101000, 2610),
    "P1": (4885500, 2078200, 2575),
    "P2": (4893100, 2084700, 2660),
    "P3": (4880400, 2090300, 2590),
}
COLUMNS = ("easting_m", "northing_m", "h_m")


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def measured_xyz_m(code):
    """In ITRF2020 at 2025.5, by PROJ and the plane that the page's four velocities lie on."""
    easting_m, northing_m, h_m = TRUTH_M[code]
    lon, lat = Transformer.from_crs(9377, 20046, always_xy=True).transform(easting_m, northing_m)
    ground = f"+proj=topocentric +ellps=GRS80 +lat_0={lat} +lon_0={lon} +h_0={h_m}"
    east_m, north_m = 7.5e-3 * (3 + lon + 74), 7.5e-3 * (14 + lat - 5)
    moved_m = Transformer.from_pipeline(ground).transform(east_m, north_m, 0, direction="INVERSE")
    return np.array(Transformer.from_crs(7789, 9988).transform(*moved_m, 2025.5)[:3])


def test_the_files_of_the_page_follow_from_the_truth():
    files = dict(STEPS)
    for row in rows(files["cat control.csv"]):
        assert [float(row[f"{axis}_m"]) for axis in "xyz"] == pytest.approx(measured_xyz_m(row["vertex"]), abs=1e-4)
    for row in rows(files["cat baselines.csv"]):
        true_m = measured_xyz_m(row["to"]) - measured_xyz_m(row["from"])
        assert [float(row[f"d{axis}_m"]) for axis in "xyz"] == pytest.approx(true_m, abs=0.006)


def test_the_page_publishes_the_truth_and_another_country_does_not_relabel_it(geodb, sql):
    pages.follow("colombia.md", geodb)

    exported = {row["code"]: row for row in rows(Path("catalog.csv").read_text(encoding="utf-8-sig"))}
    for code, true_m in TRUTH_M.items():
        assert [float(exported[code][name]) for name in COLUMNS] == pytest.approx(true_m, abs=0.004)
    printed = re.findall(r"^\| (P\d) \| (\S+) \| (\S+) \| (\S+) \|", PAGE, re.M)
    assert len(printed) == 3
    for code, *figures in printed:
        assert [float(exported[code][name]) for name in COLUMNS] == pytest.approx(list(map(float, figures)), abs=0.001)

    project = Transformer.from_crs(20046, 9377, always_xy=True).transform
    adjusted = sql("SELECT * FROM geodb.adjusted_position WHERE control IS NULL")
    assert len(adjusted) == 9
    for row in adjusted:
        errors_m = np.subtract([*project(row.lon_deg, row.lat_deg), row.h_m], TRUTH_M[row.vertex])
        assert (np.abs(errors_m) < 2 * np.array([row.sigma_e_m, row.sigma_n_m, row.sigma_u_m])).all()
        assert row.network != "local" or row.sigma_e_m < 0.004

    catalog = "SELECT code, lat_deg, lon_deg, h_m, frame, epoch FROM geodb.vertex_catalog ORDER BY code"
    before = sql(catalog)
    assert "keep their own frame and epoch: sabana@2" in geodb("convention", "use", "mexico").err
    assert sql(catalog) == before
    assert {(row.frame, row.epoch) for row in before} == {("ITRF2014", 2018)}
    assert geodb("solution", "verify", "--all").out.count("verified") == 3
