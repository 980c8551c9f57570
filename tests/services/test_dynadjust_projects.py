"""DynAdjust's projects, imported, adjusted and exported."""

from pathlib import Path

import numpy as np
import pytest

from tests import dynadjust_files as files
from tests.dynadjust_files import MARKS, VECTOR_COVARIANCE, dna_cluster, header

RESULTS = """SELECT code, x_m, y_m, z_m FROM geodb.campaign_result JOIN geodb.vertex USING (vertex_id)
             WHERE solution_id = (SELECT max(solution_id) FROM geodb.solution)"""


def written(texts):
    for name, text in texts.items():
        Path(name).write_text(text)
    return list(texts)


def adjusted(sql):
    return {row.code: np.array(row[1:]) for row in sql(RESULTS)}


def test_every_type_gives_back_the_places_that_it_was_made_from(geodb, sql):
    told = geodb("import", "dynadjust", *sorted(written(files.dna_files())), "--network", "net")
    assert "refraction=0" in told.out + told.err
    summary = geodb.json("adjust", "net", "--set", "motion_model=none")
    # 16 single values, 3 directions, 3 baselines and 4 points; 12 coordinates less 5 held, and an orientation
    assert summary["dof"] == 16 + 3 + 9 + 12 - (12 - 5 + 1)
    assert summary["chi_square"] < 0.02
    for code, xyz_m in adjusted(sql).items():
        assert xyz_m == pytest.approx(files.xyz(code), abs=2e-4)
    excluded = sql("SELECT kind, observed FROM geodb.survey_observation WHERE excluded ORDER BY 1")
    assert excluded == [("direction", 12), ("slope_distance", 999)]


@pytest.mark.sweep
def test_an_export_reads_back_to_the_same_fit(geodb):
    texts = files.dna_files()
    texts["a.geo"] = texts["a.geo"].replace("-5.160", "-5.175").replace("6.000", "9.000")
    geodb("import", "auto", *written(texts), "--network", "net")
    geodb("network", "set", "net", "refraction=0.13", "variance_scale=2", "motion_model=none")
    assert len(geodb.json("export", "net", "-o", "out.msr")["files"]) == 3
    geodb("import", "dynadjust", "out.stn", "out.msr", "out.geo", "--network", "back")
    first, second = (geodb.json("adjust", name, "--set", "motion_model=none") for name in ("net", "back"))
    assert first["chi_square"] > 10
    assert (second["dof"], second["chi_square"]) == (first["dof"], pytest.approx(first["chi_square"], rel=2e-3))


@pytest.mark.sweep
def test_frames_have_dynadjusts_names_both_ways(geodb, sql):
    place = "".join(f"{each:20.4f}" for each in files.xyz(next(iter(MARKS))))
    baseline = dna_cluster("G", "", [(["A", "B"], [100, 20, 30])], VECTOR_COVARIANCE)
    texts = {
        "a.stn": f"{header('STN', 1, 'ITRF1992')}\n{'A':<20}CCC XYZ{place}",
        "a.msr": "\n".join([header("MSR", 1), *baseline]),
    }
    geodb("import", "baselines", *written(texts), "--network", "net")
    assert sql("SELECT frame FROM geodb.control_observation") == [("ITRF92",)]
    for ours, theirs in [("IGS20", "ITRF2020"), ("ITRF92", "ITRF1992")]:
        geodb("convention", "set", f"frame={ours}", "epoch=2020.0")
        geodb("export", "net", "-o", "out.msr")
        assert [Path(name).read_text().count(theirs) for name in ("out.stn", "out.msr")] == [1, 2]


@pytest.mark.sweep
@pytest.mark.parametrize(
    "names", [("urban-network.msr", "urban-network.stn"), ("urban-networkstn.xml", "urban-networkmsr.xml")]
)
def test_the_urban_sample_agrees_with_dynadjust(geodb, sql, shared_data, names):
    folder = shared_data / "urban"
    geodb("import", "dynadjust", *(folder / name for name in (*names, "urban-network.geo")), "--network", "net")
    summary = geodb.json("adjust", "net")
    assert (summary["dof"], summary["chi_square"]) == (742, pytest.approx(636.41, rel=0.001))
    listing = (folder / "dynadjust-1.2.8.adj").read_text().split("Adjusted Coordinates")[1].splitlines()[5:154]
    ours = adjusted(sql)
    for cells in map(str.split, listing):
        assert ours[cells[0]] == pytest.approx(list(map(float, cells[6:9])), abs=0.0005)


@pytest.mark.sweep
def test_one_observed_point_is_adjusted_by_itself(geodb, sql):
    point = dna_cluster("Y", "XYZ", [(["A"], files.xyz("P2"))], VECTOR_COVARIANCE)
    geodb("import", "baselines", *written({"a.msr": "\n".join([header("MSR", 3), *point])}), "--network", "net")
    assert geodb.json("adjust", "net", "--set", "motion_model=none")["dof"] == 0
    assert adjusted(sql)["A"] == pytest.approx(files.xyz("P2"), abs=1e-3)


@pytest.mark.sweep
def test_a_station_whose_code_belongs_to_a_distant_mark_is_doubted(geodb):
    geodb.load("vertices", "code,lat,lon\nP2,24,-107")
    told = geodb("import", "dynadjust", *written(files.dna_files()), "--network", "net")
    assert "already has P2 more than 1000 m" in told.err
