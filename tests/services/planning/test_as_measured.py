"""A plan gives the a priori figures of the same network, once that is measured and adjusted in the database."""

from pathlib import Path

import pytest

import geodb as package
from tests.services.planning import plans
from tests.services.planning.plans import EARTH, LINES, PLANE, SIGMAS, assert_as_adjusted, write

EDGES = ["AB", "BC", "CD", "DA", "AE", "EC"]


@pytest.fixture
def register(url):
    with package.connect() as opened:
        yield opened


def measure(register, network, **files):
    for kind, file in files.items():
        register.import_files(kind, file, network=network)


def measured_baselines():
    rows = [
        (a, b, *(plans.geocentric(b) - plans.geocentric(a) + 0.001 * at), "2020-01-01")
        for at, (a, b) in enumerate(EDGES)
    ]
    return write("vectors.csv", "from,to,dx_m,dy_m,dz_m,date", rows)


def control_on_earth(**sigmas):
    rows = [(code, *EARTH[code], "ITRF2008", 2010, sigma) for code, sigma in sigmas.items()]
    return write("known.csv", "vertex,lat,lon,h_m,frame,epoch,sigma_m", rows)


def test_leveling_and_gnss_and_plane_networks(register):
    runs = ["A,B,2,,1-I", "B,C,3,,", "C,D,1,0.7,", "D,A,4,,2-I", "B,D,2.5,,", "D,E,1,,"]
    header, control = (
        "from,to,distance_km,sigma_mm,order",
        write("c.csv", "vertex,height_m,sigma_m", ["A,10,", "C,10,0.002"]),
    )
    settings = {"sigma_mm_per_sqrt_km": 1.5, "variance_scale": 2, "power": 0.9}
    plan = register.plan(write("runs.csv", header, runs), control, suggest=0, **settings)
    measure(
        register, "runs", leveling=write("m.csv", f"{header},dh_m", [f"{run},0.001" for run in runs]), control=control
    )
    assert_as_adjusted(plan, register, "runs", ["sigma_m"], heights="leveled", **settings)

    control, settings = control_on_earth(A="", C=0.004), {"centering_sigma_mm": 2, "vertical_variance_scale": 3}
    intended = write("b.csv", "from,to,dx_m,dy_m,dz_m", [(*edge, "", "", "") for edge in EDGES])
    plan = register.plan(plans.points(places=EARTH, fixed=""), intended, control, suggest=0, **settings)
    measure(register, "gps", baselines=measured_baselines(), control=control)
    assert_as_adjusted(
        plan, register, "gps", [*SIGMAS, "achieved_class", "accuracy_order"], motion_model="none", **settings
    )

    control = write("control.csv", "vertex,x_m,y_m,sigma_m", ["A,0,0,", "B,900,80,0.003"])
    intended = write("s.csv", "from,to,direction,distance_m", [(*line, "x", "x" * ("E" in line)) for line in LINES])
    plan = register.plan(plans.points(fixed=""), intended, control, suggest=0, centering_sigma_mm=1)
    rows = [(*line, plans.in_plane(*line)[0], plans.in_plane(*line)[1] if "E" in line else "") for line in LINES]
    measure(register, "plane", classical=write("m.csv", "from,to,direction_deg,distance_m", rows), control=control)
    assert_as_adjusted(plan, register, "plane", [*SIGMAS, "relative_precision"], centering_sigma_mm=1)


@pytest.mark.sweep
def test_sights_on_the_ellipsoid(register):
    control = control_on_earth(A="", B=0.01)
    intended = write("s.csv", "from,to,kind", [(*line, "direction+distance") for line in LINES])
    plan = register.plan(plans.points(places=EARTH, fixed=""), intended, control)
    rows = [(*line, *plans.on_earth(*line)[:2]) for line in LINES]
    measure(register, "net", classical=write("m.csv", "from,to,direction_deg,distance_m", rows), control=control)
    assert_as_adjusted(plan, register, "net", SIGMAS)


def gama(name, roles, with_places=True, has_values=True):
    def point(code):
        x, y, z = PLANE[code]
        place = f'x="{y}" y="{x}" z="{z}"' if with_places or "fix" in roles.get(code, "") else ""
        return f'<point id="{code}" {place} {roles.get(code, roles["other"])}/>'

    def sight(start, end):
        azimuth, _, zenith, slope = plans.in_plane(start, end) if has_values else (0, 0, 90, 1)
        values = {"direction": azimuth / 0.9, "z-angle": zenith / 0.9, "s-distance": slope}
        return "".join(f'<{tag} to="{end}" val="{value}" stdev="4"/>' for tag, value in values.items())

    sets = [f'<obs from="{at}">{"".join(sight(*each) for each in LINES if each[0] == at)}</obs>' for at in "ABCD"]
    leveled = """<height-differences><dh from="A" to="E" val="50"/><dh from="E" to="C" val="-90"/>
                 <cov-mat dim="2" band="1">4 1 3</cov-mat></height-differences>"""
    body = "\n".join([*map(point, PLANE), *sets, leveled])
    Path(name).write_text(
        f"<gama-local><network><points-observations>{body}</points-observations></network></gama-local>"
    )
    return name


@pytest.mark.sweep
@pytest.mark.parametrize(
    "roles",
    [{"A": 'fix="xyz"', "B": 'fix="xy" adj="z"', "other": 'adj="xyz"'}, {"E": 'adj="xyz"', "other": 'adj="XYZ"'}],
)
def test_a_gama_file_in_three_dimensions_whatever_its_values(register, roles):
    plan = register.plan(gama("plan.gkf", roles, has_values=False))
    measure(register, "net", gama=gama("measured.gkf", roles))
    assert plan["free"] == ("A" not in roles)
    assert_as_adjusted(plan, register, "net", SIGMAS)
    if not plan["free"]:
        assert_as_adjusted(register.plan(gama("bare.gkf", roles, with_places=False)), register, "net", SIGMAS)


@pytest.mark.sweep
def test_measured_values_place_the_marks_and_a_parent_gives_control(register):
    vectors, control = measured_baselines(), control_on_earth(A="")
    plan = register.plan(vectors, control)
    assert "plan.placed-by-values" in [each["code"] for each in plan["coded_warnings"]]
    measure(register, "gps", baselines=vectors, control=control)
    assert_as_adjusted(plan, register, "gps", SIGMAS, motion_model="none")

    runs = write("parent.csv", "from,to,dh_m,distance_km", ["A,B,1,4", "B,C,1,4"])
    measure(register, "parent", leveling=runs, control=write("h.csv", "vertex,height_m", ["A,10"]))
    register.set_settings("parent", heights="leveled")
    register.adjust("parent")
    register.publish("parent@1", reason="first")
    runs = write("child.csv", "from,to,dh_m,distance_km", ["B,N1,0.5,1", "N1,C,0.5,1"])
    plan = register.plan(runs, control_from="parent")
    measure(register, "child", leveling=runs)
    assert_as_adjusted(
        plan, register, "child", ["sigma_m", "network_sigma_m"], heights="leveled", control_from="parent"
    )
    assert plans.by_vertex(plan)["N1"]["network_sigma_m"] > 0.002


@pytest.mark.sweep
@pytest.mark.parametrize("with_others", [False, True])
def test_raw_sights_on_the_ellipsoid_alone_and_with_baselines_and_runs(register, with_others):
    rows = [(code, *EARTH[code], EARTH[code][2], "ITRF2008", 2010) for code in "AB"]
    control = write("control.csv", "vertex,lat,lon,h_m,height_m,frame,epoch", rows)
    header = "from,to,direction_deg,zenith_angle_deg,slope_distance_m,hi,ht,sigma_zenith_arcsec"
    values = [(*line, *(plans.on_earth(*line)[at] for at in (0, 2, 3)), 1.5, 1.5, 3) for line in LINES]
    measured = {"classical": write("sights.csv", header, values)}
    intended = [write("s.csv", header, [(*line, "", "", "", 1.5, 1.5, 3) for line in LINES])]
    if with_others:
        runs = [(a, b, PLANE[b][2] - PLANE[a][2], 1.2) for a, b in ["AE", "EC", "CB"]]
        measured |= {"baselines": measured_baselines(), "leveling": write("runs.csv", "from,to,dh_m,distance_km", runs)}
        intended += [write("baselines.csv", "from,to", map(tuple, EDGES)), "runs.csv"]
    plan = register.plan(plans.points(places=EARTH, fixed=""), *intended, control, suggest=1, centering_sigma_mm=1)
    assert plan["kind"] == "combined"
    [suggestion] = plan["suggestions"]
    assert suggestion["predicted_mean_sigma_m"] == pytest.approx(suggestion["mean_sigma_m"], rel=1e-4)
    measure(register, "net", **measured, control=control)
    assert_as_adjusted(plan, register, "net", SIGMAS, 1e-4, centering_sigma_mm=1, motion_model="none")
