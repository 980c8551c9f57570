"""Gama's own test networks against Gama's results, and what goes out to it."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

POSITIONS = "SELECT * FROM geodb.adjusted_position WHERE network = %s"


def gama_result(path):
    """Coordinates by (point, axis), their sigmas, the degrees of freedom and sigma0."""
    root = ElementTree.parse(path).getroot()
    values = {
        (point.findtext("{*}id").strip(), each.tag[-1].lower()): float(each.text)
        for point in root.find(".//{*}adjusted")
        for each in point[1:]
    }
    matrix = root.find(".//{*}cov-mat")
    size, band = (int(matrix.findtext("{*}" + name)) for name in ("dim", "band"))
    cells = np.array([float(each.text) for each in matrix.findall("{*}flt")])
    diagonal = np.cumsum([0, *(min(band + 1, size - row) for row in range(size - 1))])
    figures = [float(root.findtext(".//{*}" + name)) for name in ("degrees-of-freedom", "aposteriori", "apriori")]
    axes = root.find("{*}network-general-parameters").get("axes-xy")
    names = {axis: "sigma_e_m" if way in "ew" else "sigma_n_m" for axis, way in zip("xy", axes, strict=True)}
    sigmas = dict(zip(values, np.sqrt(cells[diagonal]) / 1000, strict=False))
    return values, sigmas, names | {"z": "sigma_u_m"}, figures[0], figures[1] / figures[2]


def test_all_of_gamas_networks_in_one_database_match_gama_and_survive_an_export(geodb, sql, shared_data):
    files = sorted((shared_data / "gama").glob("*.gkf"))
    assert len(files) == 18
    for file in files:
        geodb("import", "gama", file, "--network", file.stem)
        geodb("export", file.stem, "-o", "again.gkf")
        geodb("import", "gama", "again.gkf", "--network", f"{file.stem}-again")
    for file in files:
        values, sigmas, sigma_names, dof, sigma0 = gama_result(file.with_suffix(".xml"))
        for network in (file.stem, f"{file.stem}-again"):
            summary = geodb.json("adjust", network)
            assert (summary["dof"], summary["sigma0"] or 0) == (dof, pytest.approx(sigma0, rel=1e-3, abs=1e-5)), network
            ours = {row.vertex: row._asdict() for row in sql(POSITIONS, network)}
            for (point, axis), value in values.items():
                assert ours[point][f"{axis}_m"] == pytest.approx(value, abs=1e-4), (network, point)
                assert ours[point][sigma_names[axis]] == pytest.approx(sigmas[point, axis], rel=5e-3), (network, point)
    assert sql.value("SELECT count(*) FROM geodb.vertex_catalog WHERE code IN ('1', 'A')") == 0
    geodb("solution", "verify", "--all")


def network(body, attributes="", parameters=""):
    return f"""<gama-local><network {attributes}><parameters sigma-apr="1" {parameters}/>
        <points-observations>{body}</points-observations></network></gama-local>"""


@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
@pytest.mark.parametrize("angles", ["left-handed", "right-handed"])
def test_every_convention_puts_a_polar_point_in_the_same_place(geodb, sql, axes, angles):
    """B is 100 m north of A. C is 50 m away, at an azimuth of atan(3/4)."""

    def on_axes(east, north):
        return [{"e": east, "w": -east, "n": north, "s": -north}[way] for way in axes]

    gons = np.degrees(np.arctan2(3, 4)) / 0.9 * (1 if angles == "left-handed" else -1) % 400
    body = f"""<point id="A" x="0" y="0" fix="xy"/>
        <point id="B" x="{on_axes(0, 100)[0]}" y="{on_axes(0, 100)[1]}" fix="xy"/>
        <point id="C" adj="xy"/><obs from="A"><direction to="B" val="0" stdev="5"/>
        <direction to="C" val="{gons}" stdev="5"/><distance to="C" val="50" stdev="2"/></obs>"""
    geodb.load("gama", network(body, f'axes-xy="{axes}" angles="{angles}"'), file="a.gkf")
    geodb("adjust", "net")
    [point] = sql(POSITIONS + " AND vertex = 'C'", "net")
    assert [point.x_m, point.y_m] == pytest.approx(on_axes(30, 40), abs=1e-6)
    assert (point.semimajor_m, point.azimuth_deg) == pytest.approx((0.002, 36.87), abs=1e-5)


@pytest.mark.parametrize(
    ("observation", "cause"),
    [
        ('<z-angle to="B" val="100"/>', "no stdev"),
        ('<s-distance to="B" val="100" stdev="1" to_dh="1650"/>', "to_dh is too large"),
        ('<distance to="B" val="100"/>', "no stdev"),
        ('<distance to="B" val="nan" stdev="1"/>', "nan"),
        ('<distance to="A" val="1" stdev="1"/>', "to itself"),
    ],
)
def test_what_is_not_adjusted_is_refused_by_name_and_line(geodb, observation, cause):
    body = f'<point id="A" x="0" y="0" fix="xy"/><point id="B" adj="xy"/>\n<obs from="A">{observation}</obs>'
    error = geodb.load("gama", network(body), file="a.gkf", status=1).err
    assert cause in error
    assert "line 3" in error


def test_leveling_goes_out_with_the_same_residuals(geodb, sql, culiacan):
    ours = geodb.json("adjust", "culiacan")
    geodb("export", "culiacan", "-o", "out.gkf")
    geodb("import", "gama", "out.gkf", "--network", "back")
    assert geodb.json("adjust", "back")["sigma0"] == pytest.approx(ours["sigma0"], rel=1e-5)
    theirs = sql.by_vertex("back")
    for code, row in sql.by_vertex("culiacan").items():
        assert theirs[code].height_m == pytest.approx(row.dynamic_m, abs=1e-7)
    assert "dynamic" in Path("out.gkf").read_text()
