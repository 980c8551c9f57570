"""Three dimensions in a local system: Gama's networks against its results, and simulated ones against their truth."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from tests.services.horizontal.test_gama import POSITIONS, gama_result, network

TRUTH = {"A": (0, 0, 100), "B": (400, 20, 150), "C": (30, 300, 210), "D": (380, 330, 60), "E": (200, 140, 330)}


def point(code, role, placed=True):
    x, y, z = TRUTH[code]
    return f'<point id="{code}" {role} ' + (f'x="{x}" y="{y}" z="{z}"/>' if placed else "/>")


def sights(start, targets, tags, from_dh=0, to_dh=0):
    """With x to the north."""
    elements = []
    for end in targets:
        north, east, up = np.add(TRUTH[end], [0, 0, to_dh - from_dh]) - TRUTH[start]
        values = {
            "direction": (np.arctan2(east, north) * 200 / np.pi - 37) % 400,
            "s-distance": np.linalg.norm([north, east, up]),
            "z-angle": np.arctan2(np.hypot(north, east), up) * 200 / np.pi,
        }
        elements += [f'<{tag} to="{end}" val="{values[tag]:.9f}" stdev="3" to_dh="{to_dh}"/>' for tag in tags.split()]
    return f'<obs from="{start}" from_dh="{from_dh}">{"".join(elements)}</obs>\n'


def adjusted(geodb, sql, body, name="net", parameters=""):
    Path(f"{name}.gkf").write_text(network(body, parameters=parameters))
    geodb("import", "gama", f"{name}.gkf", "--network", name)
    summary = geodb.json("adjust", name)
    return summary, {row.vertex: (row.x_m, row.y_m, row.z_m) for row in sql(POSITIONS, name)}


@pytest.mark.sweep
def test_gamas_networks_in_three_dimensions_match_gama_and_survive_an_export(geodb, sql, shared_data):
    files = sorted((shared_data / "gama-3d").glob("*.gkf"))
    assert len(files) == 6
    for file in files:
        geodb("import", "gama", file, "--network", file.stem)
        geodb("export", file.stem, "-o", "again.gkf")
        geodb("import", "gama", "again.gkf", "--network", f"{file.stem}-again")
        values, sigmas, sigma_names, dof, sigma0 = gama_result(file.with_suffix(".xml"))
        for name in (file.stem, f"{file.stem}-again"):
            summary = geodb.json("adjust", name)
            assert (summary["dof"], summary["sigma0"]) == (dof, pytest.approx(sigma0, rel=1e-3, abs=1e-5)), name
            ours = {row.vertex: row._asdict() for row in sql(POSITIONS, name)}
            for (code, axis), value in values.items():
                assert ours[code][f"{axis}_m"] == pytest.approx(value, abs=1e-4), (name, code)
                assert ours[code][sigma_names[axis]] == pytest.approx(sigmas[code, axis], rel=5e-3), (name, code)
    geodb("solution", "verify", "--all")


EVERYTHING = "direction s-distance z-angle"
FIXED = "".join(point(code, 'fix="xyz"') for code in "ABCD") + point("E", 'adj="xyz"', placed=False)
TO_FIND = {
    "polar": sights("A", "B", "direction")
    .replace("</obs>", sights("A", "E", EVERYTHING, 1.6, 2).split(">", 1)[1])
    .replace('from_dh="0"', 'from_dh="1.6"'),
    "free-station": sights("E", "AB", EVERYTHING, 1.5, 0.3),
    "intersection": sights("A", "BE", "direction z-angle") + sights("B", "AE", "direction"),
    "resection-on-two": sights("E", "AC", "direction z-angle", 1.5) + sights("E", "D", "z-angle"),
    "trilateration": sights("E", "ABCD", "s-distance", 1.5, 2),
}


@pytest.mark.sweep
def test_a_point_with_no_approximate_coordinates_is_found(geodb, sql):
    for name, observations in TO_FIND.items():
        assert adjusted(geodb, sql, FIXED + observations, name)[1]["E"] == pytest.approx(TRUTH["E"], abs=1e-5), name


@pytest.mark.sweep
def test_a_free_network_has_the_defect_that_its_observations_leave(geodb, sql):
    for tags, defect, orientations in [(EVERYTHING, 4, 5), ("direction z-angle", 5, 5), ("s-distance", 6, 0)]:
        observations = "".join(sights(code, [each for each in TRUTH if each != code], tags) for code in TRUTH)
        for placed in (True, False):
            body = "".join(point(code, 'adj="XYZ"', placed) for code in TRUTH) + observations
            summary, found = adjusted(geodb, sql, body, f"defect-{defect}-{placed}")
            assert summary["dof"] == 20 * len(tags.split()) - 15 - orientations + defect
            scales = [
                np.linalg.norm(np.subtract(found[a], found[b])) / np.linalg.norm(np.subtract(TRUTH[a], TRUTH[b]))
                for a, b in combinations(TRUTH, 2)
            ]
            assert scales == pytest.approx([scales[0] if defect == 5 and not placed else 1] * 10, abs=1e-8)


def test_what_is_undetermined_or_gross_is_named_and_left_out(geodb, sql):
    body = FIXED + '<point id="LONE" adj="xyz"/><point id="LOOSE" x="9" y="9" z="9" adj="xyz"/>'
    body += sights("E", "ABCD", EVERYTHING)
    body += """<obs from="A"><s-distance to="LONE" val="50" stdev="1"/><s-distance to="LOOSE" val="92" stdev="1"/></obs>
        <height-differences><dh from="A" to="E" val="1500" stdev="1"/></height-differences>"""
    summary, found = adjusted(geodb, sql, body)
    assert (summary["dof"], sorted(found)) == (8, sorted(TRUTH))
    assert found["E"] == pytest.approx(TRUTH["E"], abs=1e-6)
    for words in ("in position: LONE", "in position: LOOSE", "Left out for that: line 4", "taken as flat"):
        assert words in " ".join(summary["warnings"])


def test_the_later_role_of_a_point_wins_and_the_unit_of_output_is_no_sense(geodb, sql):
    body = """<point id="A" z="100" fix="z"/><point id="B" z="101.5" fix="z"/><point id="C" adj="z"/>
        <point id="B" adj="z"/><height-differences><dh from="A" to="B" val="1" stdev="1"/>
        <dh from="B" to="C" val="1" stdev="1"/><dh from="A" to="C" val="2.002" stdev="1"/></height-differences>"""
    found = adjusted(geodb, sql, body, parameters='angles="360"')[1]
    assert (found["B"][2], found["C"][2]) == pytest.approx((101.0007, 102.0013), abs=5e-5)


@pytest.mark.sweep
def test_what_a_network_in_space_lacks_is_named(geodb):
    ends = point("A", 'fix="xyz"') + point("B", 'fix="xyz"') + "".join(point(code, 'adj="xyz"') for code in "CDE")
    distances = "".join(sights(a, [b], "s-distance") for a, b in combinations(TRUTH, 2))
    geodb.load("gama", network(ends + distances), file="a.gkf")
    assert "zenith angles or three known heights" in geodb.error("adjust", "net")
    Path("b.gkf").write_text(network(FIXED + sights("E", "ABC", "s-distance")))
    geodb("import", "gama", "b.gkf", "--network", "mirrored")
    assert "no approximate position that the observations settle: E" in geodb.error("adjust", "mirrored")
