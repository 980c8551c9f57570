import csv
import json
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pyproj import Transformer

CORTINA = (-107.144610889, 24.815946167)


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_ogrinfo_opens_every_format(cli, demo):
    if not shutil.which("ogrinfo"):
        pytest.skip("ogrinfo is not installed. scripts/setup ci installs it")
    for suffix in ("csv", "xlsx", "gpkg", "geojson", "kml"):
        for arguments, count in [
            (["culiacan", "--crs", "EPSG:6372"], 21),
            (["culiacan", "--residuals"], 21),
            (["--bbox=-107.2,24,-107,25"], 2),
        ]:
            cli("export", *arguments, "-o", f"out.{suffix}")
            done = subprocess.run(
                ["ogrinfo", "-ro", "-al", f"out.{suffix}"], capture_output=True, text=True, check=True
            )
            assert (f"Feature Count: {count}\n" in done.stdout, "CORTINA" in done.stdout, done.stderr) == (
                True,
                True,
                "",
            ), suffix


@pytest.mark.parametrize(
    ("crs", "definition"),
    [
        ("EPSG:6372", "+proj=lcc +lat_0=12 +lon_0=-102 +lat_1=17.5 +lat_2=29.5 +x_0=2500000 +ellps=GRS80"),
        ("utm", "+proj=utm +zone=13 +ellps=WGS84"),
    ],
)
def test_projected_coordinates_are_the_plain_projection(cli, demo, crs, definition):
    expected = Transformer.from_pipeline(definition).transform(*CORTINA)
    for name in ("out.csv", "out.geojson"):
        assert not cli.json("export", "culiacan", "-o", name, "--crs", crs)["warnings"]
    [row] = [row for row in rows_of("out.csv") if row["vertex"] == "CORTINA"]
    assert (float(row["easting_m"]), float(row["northing_m"])) == pytest.approx(expected, abs=1e-4)
    assert (float(row["height_m"]), row["height_system"]) == (pytest.approx(156.11291, abs=1e-5), "orthometric")
    [feature] = [
        each
        for each in json.loads(Path("out.geojson").read_text())["features"]
        if each["properties"]["vertex"] == "CORTINA"
    ]
    assert feature["geometry"]["coordinates"] == pytest.approx(expected, abs=1e-4)


def test_an_old_datum_gets_a_warning_and_bad_options_their_cause(cli, demo):
    assert "may be meters off" in cli("export", "-o", "out.csv", "--crs", "EPSG:26713").err
    assert "no CRS" in cli.error("export", "-o", "out.csv", "--crs", "lambert", status=2)
    assert "nothing to export" in cli.error("export", "-o", "none.csv", "--bbox", "107,24,108,25")
    assert "none of" in cli.error("export", "-o", "out.doc", status=2)
    assert not Path("none.csv").exists()


def test_an_area_in_another_crs_filters_the_catalog(cli, demo):
    east, north = Transformer.from_crs(4326, 6372, always_xy=True).transform(*CORTINA)
    ring = [[east + x, north + y] for x, y in [(-500, -500), (500, -500), (0, 500), (-500, -500)]]
    area = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    Path("area.geojson").write_text(json.dumps(area | {"crs": {"type": "name", "properties": {"name": "EPSG:6372"}}}))
    cli("export", "-o", "out.csv", "--area", "area.geojson")
    assert [row["code"] for row in rows_of("out.csv")] == ["CORTINA"]


def test_text_stays_text_and_comes_back_as_it_was(geodb, sql, new_database):
    codes = ["=1+1", "007", "@SUM(1)", "<script>", "O'Higgins; --", "#N/A", "Peñón"]
    geodb.load("vertices", "code,lat,lon\n" + "\n".join(f"{code},20,-100" for code in codes))
    for suffix in ("csv", "xlsx", "kml", "gpkg"):
        geodb("export", "-o", f"out.{suffix}")
    assert [row["code"] for row in rows_of("out.csv")][:3] == ["'=1+1", "007", "'@SUM(1)"]
    assert [(cell.value, cell.data_type) for cell in openpyxl.load_workbook("out.xlsx").active["A"][1:]] == [
        (code, "s") for code in codes
    ]
    assert "<script>" not in Path("out.kml").read_text(encoding="utf-8")
    for suffix in ("csv", "xlsx", "gpkg"):
        assert geodb.json("import", "vertices", f"out.{suffix}")[0]["new_vertex_count"] == 0


def test_marks_in_an_old_datum_are_not_taken_for_geocentric(geodb, sql, triangle):
    geodb.load("vertices", "code,lat,lon,frame\nA,19.4,-99.1,NAD27\nB,19.41,-99.1,NAD27\nC,19.4,-99.11,NAD27")
    geodb("adjust", "net")
    assert not geodb.json("export", "net", "-o", "out.csv", "--crs", "EPSG:26714")["warnings"]
    own = Transformer.from_pipeline("+proj=utm +zone=14 +ellps=clrk66").transform(-99.1, 19.4)
    assert float(rows_of("out.csv")[0]["northing_m"]) == pytest.approx(own[1], abs=1e-4)
    assert "shift from NAD27" in geodb("export", "net", "-o", "out.gpkg", "--crs", "EPSG:6372").err
    assert "the row says NAD27" in geodb.error("import", "vertices", "out.gpkg")
    sql("UPDATE geodb.vertex_catalog SET lat_deg = 19.4001 WHERE code = 'A'")
    assert sql.value("SELECT frame FROM geodb.vertex_catalog WHERE code = 'A'") == "NAD27"
