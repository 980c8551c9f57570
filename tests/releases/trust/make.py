"""Makes register.dump and values.json, with release 0.1.0, from the cases on which that release goes wrong.

Usage, in an empty GEODB_HOME: PYTHONPATH=SOURCE_OF_0.1.0 python make.py ../shared/cases/trust
"""

import json
import sys
import tempfile
from pathlib import Path

import geodb
from geodb.cli.main import main

FOLDER = Path(__file__).parent
VALUES = {
    "adjusted_height": "height_m, sigma_m, geopotential_m2s2, gravity_mgal",
    "adjusted_position": "x_m, y_m, z_m, h_m, sigma_e_m, sigma_n_m, sigma_u_m, relative_precision",
    "adjusted_gravity": "gravity_mgal, sigma_mgal",
    "common_point": "east_m, north_m, up_m",
}
CATALOG = "SELECT code, height_m, gravity_mgal, lat_deg, lon_deg, h_m FROM geodb.vertex_catalog ORDER BY vertex_id"
LEVELED, WEIGHTED, ROBUST = "heights=leveled", "control_from_as=weighted", "robust=true"


def run(*arguments):
    try:
        main(list(map(str, arguments)))
    except SystemExit as exited:
        if exited.code:
            raise RuntimeError(f"geodb {arguments} failed") from None


def load(case, kind, file, *options):
    """`file` is one of the case's, or else the text of a table."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(sys.argv[1], case, file)
        if "\n" in file:
            (path := Path(folder, f"{kind}.csv")).write_text(file + "\n", encoding="utf-8")
        run("import", kind, path, "--allow-repeats", *options)


def network(case, name, files, settings="", trials=(), publish=True):
    """Version 1 has the saved settings. One more trial follows the others, so that those can be pruned."""
    for kind, file in files:
        load(case, kind, file, "--network", name)
    if settings:
        run("network", "set", name, *settings.split())
    for trial in ["", "confidence=0.9", *trials, "confidence=0.99"]:
        run("adjust", name, *(f"--set={each}" for each in trial.split()))
    if publish:
        run("solution", "publish", f"{name}@1", "--reason", "approved", "--force")


def leveling():
    usual = [("leveling", "runs.csv"), ("control", "control.csv")]
    case = "leveling-parent-sigma"
    network(case, "lp", [("leveling", "parent.csv"), ("control", "control.csv")], LEVELED, ["constraint=free"])
    network(case, "lc", [("leveling", "child.csv")], f"{LEVELED} control_from=lp", [WEIGHTED, f"{WEIGHTED} {ROBUST}"])
    runs = "from,to,dh_m,distance_km\nLN,LM,1.0002,1\nLM,L9,-1.9995,2"
    network(case, "lg", [("leveling", runs)], f"{LEVELED} control_from=lc,lp {WEIGHTED}")
    network("moved-mark-blamed-on-good-runs", "wm", usual, LEVELED, [ROBUST, "variance_components=era"])
    network("section-two-epochs", "c4", usual[:1], f"{LEVELED} constraint=free", [ROBUST], publish=False)
    for year in (2000, 2020):
        files = [("leveling", f"runs{year}.csv"), ("control", f"control{year}.csv")]
        network("diff-datum-change-as-uplift", f"d{year}", files, LEVELED)

    case = "control-gravity-hides-blunder"
    for kind, file in [("vertices", "vertices.csv"), ("vertices", "vertices-model.csv"), ("gravity", "gravity.csv")]:
        load(case, kind, file)
    network(case, "cg", usual, trials=[LEVELED, ROBUST, "heights=dynamic"])
    files = [("leveling", "runs-model.csv"), ("control", "control-model.csv")]
    network(case, "cm", files, "missing_gravity=model")
    load(case, "vertices", "code,lat,lon\nCX,19.409,-99.090")
    network(case, "cc", [("leveling", "from,to,dh_m,distance_km\nCP,CX,1.05,1")], "control_from=cg", [WEIGHTED])
    load("arbitrary-datum-gravity", "vertices", "vertices.csv")
    network("arbitrary-datum-gravity", "ad", usual)
    load("normal-sigma-omits-gravity", "vertices", "vertices.csv")
    network("normal-sigma-omits-gravity", "ns", usual, "heights=normal missing_gravity=model", ["heights=orthometric"])
    load("diff-shared-gravity-error", "vertices", "vertices.csv")
    for year in (2024, 2025):
        network("diff-shared-gravity-error", f"e{year}", [("leveling", f"runs{year}.csv"), usual[1]])


def gravity():
    case = "occupation-two-levels"
    network(case, "c1", [("gravimeter", "survey.dat"), ("control", "control.csv")], trials=["gravity_weights=scatter"])
    network(case, "c2", [("gravimeter", "three.dat"), ("control", "control-three.csv")])
    case = "official-value-replaced-silently"
    for age in ("old", "abs"):
        network(case, f"og{age}", [("gravimeter", f"ties-{age}.csv"), ("control", f"control-{age}.csv")])
    ties = "from,to,dg_mgal,sigma_mgal\nOX,OY,1.000,0.01\nOY,OABS,-11.010,0.01"
    network(case, "ogc", [("gravimeter", ties)], "control_from=ogabs", [WEIGHTED, "constraint=free"])
    files = [("leveling", "from,to,dh_m,distance_km\nOABS,OX,-50,2\nOX,OABS,50.001,2")]
    network(case, "ol", [*files, ("control", "vertex,height_m\nOABS,1000")])


def positions():
    for name, file in [("op1", "precise.csv"), ("op2", "rough.csv")]:
        network("official-value-replaced-silently", name, [("positions", file)])
    network("positions-weights", "pw", [("positions", "positions.csv")])
    usual = [("baselines", "baselines.csv"), ("control", "control.csv")]
    network("catalog-wrong-epoch-wins", "t1", usual[:1])
    network("catalog-wrong-epoch-wins", "t2", usual[:1], "motion_model=none")
    network("station-as-control-row", "sr0", usual[:1], publish=False)
    network("station-as-control-row", "sr", usual)
    trials = [ROBUST, "variance_components=kind", "constraint=free"]
    network("control-blamed-on-baselines", "ctl", usual, trials=trials, publish=False)
    case = "gnss-parent-sigma"
    network(case, "gp", [("baselines", "parent.csv"), usual[1]])
    network(case, "gc", [("baselines", "child.csv")], "control_from=gp", [WEIGHTED, f"{WEIGHTED} {ROBUST}"])
    case = "class-along-line"
    network(case, "kc", [("classical", "azimuths.csv"), ("classical", "distances.csv"), usual[1]], trials=[ROBUST])
    network(case, "kg", [usual[0], ("control", "control-gnss.csv")])
    sights = "from,to,azimuth_deg,distance_m\nKC,KX,45,1414.21\nKX,KC,225.0002,1414.22"
    network(case, "kx", [("classical", sights)], "control_from=kc", [WEIGHTED, f"{WEIGHTED} {ROBUST}"])
    points = [f"T{lat}{lon},{lat},-{lon},0,{lat}.0005,-{lon}.0002,1" for lat in (20, 21) for lon in (100, 101)]
    header = "vertex,source_lat,source_lon,source_h_m,target_lat,target_lon,target_h_m"
    network(case, "tr", [("common-points", "\n".join([header, *points]))], trials=["parameters=3"])


def heights_from_gnss():
    network("gnss-profile-sigma", "fp", [("gnss-heights", "profile.csv")], "method=profile", ["method=point"])
    case = "local-label-merges-datums"
    for name in "ab":
        network(case, f"x{name}", [("leveling", f"{name}.csv"), ("control", f"control-{name}.csv")], LEVELED)
    network(case, "xg", [("gnss-heights", "gnss.csv")], trials=["control_from=xa method=point"])
    case = "untied-parent-becomes-official"
    network(case, "un", [("leveling", "national.csv"), ("control", "control.csv")], LEVELED)
    network(case, "ug", [("gnss-heights", "gnss.csv")])
    network(case, "ul", [("leveling", "runs.csv")], f"{LEVELED} control_from=ug", [WEIGHTED])
    stations = "code,h_m,geoid_m\nN0,520.10,20\nN5,1770.05,20\nN10,3020.12,20"
    geoid = "geoid_surface=quasigeoid geoid_w0_m2s2=IHRS geoid_tide_system=mean-tide"
    network(case, "dw", [("datum-stations", stations)], f"leveling_from=ns {geoid}")


def stored_values():
    with geodb.connect() as register:
        queries = {
            view: f"SELECT network, version, vertex, {columns} FROM geodb.{view} ORDER BY solution_id, vertex_id"
            for view, columns in VALUES.items()
        }
        return {
            name: {"query": query, "rows": [list(row.values()) for row in register.query(query)]}
            for name, query in (queries | {"vertex_catalog": CATALOG}).items()
        }


if __name__ == "__main__":
    assert geodb.__version__ == "0.1.0"
    for make in (leveling, gravity, positions, heights_from_gnss):
        make()
    text = json.dumps(stored_values(), separators=(",", ":")).replace("],[", "],\n[")
    (FOLDER / "values.json").write_text(text + "\n", encoding="utf-8")
    run("solution", "prune", "--keep", "1")
    run("db", "backup", FOLDER / "register.dump", "--overwrite")
