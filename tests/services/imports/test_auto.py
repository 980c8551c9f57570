"""geodb import auto."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio

from geodb import connect
from geodb.services.demo import FILES
from tests.advice import option_in, options_in

CULIACAN = FILES["vertices"].parent
RUNS = "from,to,dh_m,distance_km\nA,B,1.0,1\nB,C,2.0,1\nC,A,-3.001,1\n"
VECTORS = "from,to,dx_m,dy_m,dz_m,date\nA,B,100,200,300,2020-01-01\n"
RINEX = f"{'     2.11           OBSERVATION DATA    G (GPS)':60}RINEX VERSION / TYPE\n"


def folder(files):
    for name, content in files.items():
        path = Path("my campaign", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return "my campaign"


def placed(results):
    return [(each["file"], each["kind"], each.get("network")) for each in results]


def test_a_folder_loads_in_order_with_a_network_for_each_kind_of_observations(geodb):
    said = geodb("import", "auto", CULIACAN, "--network", "c").out

    assert "vertices.csv: taken for vertices by its name, since its content fits control too; loaded 21" in said
    assert "these went to c-gnss, apart from c" in said
    assert "README.md: skipped (notes)" in said
    again = geodb.json("import", "auto", CULIACAN, "--network", "c")
    assert placed(again) == [
        ("vertices.csv", "vertices", None),
        ("gravity.csv", "gravity", None),
        ("leveling.csv", "leveling", "c"),
        ("baselines.csv", "baselines", "c-gnss"),
        ("control.csv", "control", "c"),
        ("README.md", None, None),
    ]
    assert not any(each.get("changed") for each in again)
    for kind, path in FILES.items():
        assert "already loaded" in geodb("import", kind, path, "--network", "c").out


def test_the_observations_settle_tables_whose_names_say_nothing(url):
    for number, path in enumerate(FILES.values()):
        shutil.copy(path, f"{number}.csv")

    with connect(url) as register:
        results = register.import_files("auto", *sorted(Path().glob("?.csv")), network="c", dry_run=True)

    assert [(each["file"], each["kind"]) for each in results] == [(f"{n}.csv", kind) for n, kind in enumerate(FILES)]


@pytest.mark.parametrize(
    ("name", "text", "kinds"),
    [
        ("results.csv", "vertex,height_m\nA,10\nB,11\nC,13\n", ["control"]),
        ("points.csv", "code,lat,lon\nZ,20,-100\n", ["vertices", "control"]),
        ("control.csv", "code,name,lat,lon\nZ,Peak,20,-100\n", ["vertices", "control"]),
    ],
)
def test_it_asks_where_a_wrong_guess_would_store_wrong_values(geodb, name, text, kinds):
    command = ["import", "auto", folder({"runs.csv": RUNS, name: text}), "--network", "n"]

    answers = [each for each in options_in(geodb.error(*command)) if each[0] == "--kind"]

    assert geodb.json("import", "list") == []
    assert [answer[1].rpartition("=")[2] for answer in answers] == kinds
    assert (name, kinds[-1], "n") in placed(geodb.json(*command, *answers[-1]))


def test_what_holds_no_data_is_listed_and_unreadable_data_stops_everything(geodb):
    others = {
        "photos/1.jpg": b"\xff\xd8\xff\xe0\0\x10JFIF\0",
        ".git/x.csv": RUNS,
        "~$runs.xlsx": b"\x05owner\0\0",
        "runs.csv.bak": RUNS,
        "diary.txt": "We leveled from the bridge on 3 May.\nIt rained all day.\n",
    }
    command = ["import", "auto", folder({"runs.csv": RUNS, "x.txt": "A 1.5 7\nB 2.5 8\n", **others}), "-n", "n"]

    refusal = geodb.error(*command)
    results = geodb.json(*command, *option_in(refusal, "--skip"))

    assert "x.txt: this looks like data" in refusal
    assert [each["changed"] for each in results if each["kind"]] == [True]
    assert {each["file"] for each in results[1:]} == {
        "1.jpg",
        ".git",
        "~$runs.xlsx",
        "runs.csv.bak",
        "diary.txt",
        "x.txt",
    }


def test_one_bad_cell_does_not_make_a_table_another_kinds(geodb):
    marks = "code,lat,lon,h_m,status\nA,20,-100,5,active\nB,21,-100,5,purple\n"

    refusal = geodb.error("import", "auto", folder({"a.csv": marks}), "-n", "n")

    assert "a.csv, line 3, column status" in refusal


def test_a_refusal_while_storing_undoes_the_files_before_it(geodb):
    files = {"runs.csv": RUNS, "control 1.csv": "vertex,height_m\nA,1\n", "control 2.csv": "vertex,height_m\nA,2\n"}

    assert "which this command loads too" in geodb.error("import", "auto", folder(files), "-n", "n")
    assert geodb.json("import", "list") == []


def test_control_goes_to_the_network_that_adjusts_its_quantity(geodb):
    both = "vertex,height_m,lat,lon,h_m\nB,11,20,-100,1\n"
    files = {"r.csv": RUNS, "v.csv": VECTORS, "control-xyz.csv": "vertex,lat,lon,h_m\nA,20,-100,0\n", "a.20o": RINEX}
    command = ["import", "auto", folder(files | {"control.csv": both}), "-n", "n"]

    results = placed(geodb.json(*command, *option_in(geodb.error(*command), "--into")))

    assert results[2:] == [
        ("control-xyz.csv", "control", "n-gnss"),
        ("control.csv", "control", "n"),
        ("a.20o", None, None),
    ]


def test_raw_gnss_without_its_baselines_is_not_passed_over(geodb):
    assert "a.20o: this is a RINEX file" in geodb.error(
        "import", "auto", folder({"r.csv": RUNS, "a.20o": RINEX}), "-n", "n"
    )


def test_an_option_reaches_only_the_files_that_it_concerns(geodb):
    files = {"r.csv": RUNS.replace("dh_m", "rise"), "v.csv": VECTORS}

    results = geodb.json("import", "auto", folder(files), "-n", "n", "--column", "rise=dh_m", "--order", "3")

    assert placed(results) == [("r.csv", "leveling", "n"), ("v.csv", "baselines", "n-gnss")]
    assert "already loaded" in geodb("import", "baselines", "my campaign/v.csv", "-n", "n-gnss").out


def test_a_geoid_that_is_refused_does_not_become_an_elevation_model(geodb):
    for name, crs, height_m in [("old.tif", "EPSG:4248", 20), ("hills.tif", "EPSG:4326", 900)]:
        shape = {"width": 4, "height": 4, "count": 1, "dtype": "float32"}
        with rasterio.open(
            name, "w", crs=crs, transform=rasterio.Affine(0.01, 0, -70, 0, -0.01, -10), **shape
        ) as raster:
            raster.write(np.full((1, 4, 4), height_m, "float32"))

    assert "import dem" not in geodb.error("import", "geoid", "old.tif")
    assert "old.tif=geoid" in geodb.error("import", "auto", "old.tif")
    assert placed(geodb.json("import", "auto", "hills.tif")) == [("hills.tif", "dem", None)]
    assert "=geoid" in geodb.error("import", "auto", shutil.copy("hills.tif", "geoid-in-cm.tif"))
