import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pyogrio import raw
from pyproj import Transformer

from tests.samples import features

PLACE = (-107.925915778, 24.626750028)


def write_layer(name, crs, place=PLACE, **options):
    shapes = np.array([struct.pack("<BI2d", 1, 1, *place)], dtype=object)
    values = [np.array(["007"], dtype=object), np.array(["Peñón"], dtype=object), np.array([1.526])]
    raw.write(name, shapes, values, ["CLAVE", "NOMBRE", "ALTURA"], geometry_type="Point", crs=crs, **options)


@pytest.mark.parametrize(("name", "options"), [("v.gpkg", {}), ("v.geojson", {}), ("v.shp", {"encoding": "cp1252"})])
def test_a_projected_layer_gives_what_the_table_would(geodb, sql, name, options):
    lambert = Transformer.from_pipeline(
        "+proj=lcc +lat_0=12 +lon_0=-102 +lat_1=17.5 +lat_2=29.5 +x_0=2500000 +ellps=GRS80"
    )
    write_layer(name, "EPSG:6372", lambert.transform(*PLACE), **options)
    geodb("import", "vertices", name)
    [row] = sql("SELECT * FROM geodb.vertex_catalog")
    assert (row.code, row.name, row.listed_height_m, row.frame, row.epoch) == ("007", "Peñón", 1.526, "ITRF2008", 2010)
    assert (row.lon_deg, row.lat_deg) == pytest.approx(PLACE, abs=1e-10)
    assert "nothing changed" in geodb("import", "vertices", name).out


def test_the_crs_names_the_frame_and_a_layer_needs_one_and_points(geodb, sql):
    write_layer("old.shp", "EPSG:4267")
    geodb("import", "vertices", "old.shp")
    assert sql("SELECT frame, lat_deg FROM geodb.vertex_catalog") == [("NAD27", PLACE[1])]
    Path("old.prj").unlink()
    assert ".prj" in geodb.error("import", "vertices", "old.shp")
    Path("line.geojson").write_text(features({"type": "LineString", "coordinates": [[0, 1], [1, 1]]}, code="A"))
    assert "line 1: the feature is not one point" in geodb.error("import", "vertices", "line.geojson")


def test_a_geopackage_gives_its_coordinate_epoch(geodb, sql):
    write_layer("v.gpkg", "EPSG:9000")
    with closing(sqlite3.connect("v.gpkg")) as package:  # the extension gpkg_crs_wkt_1_1
        package.executescript(
            """ALTER TABLE gpkg_spatial_ref_sys ADD epoch DOUBLE;
               UPDATE gpkg_spatial_ref_sys SET epoch = 2021.5 WHERE srs_id = 9000"""
        )
    geodb("import", "vertices", "v.gpkg")
    assert sql("SELECT frame, epoch FROM geodb.vertex_catalog") == [("ITRF2014", 2021.5)]


def test_a_datum_with_no_name_must_be_named(geodb, sql):
    write_layer("v.shp", "+proj=longlat +ellps=clrk66")
    assert "--frame" in geodb.error("import", "vertices", "v.shp", "--epoch", "2010")
    geodb("import", "vertices", "v.shp", "--frame", "NAD27")
    assert sql("SELECT frame, lat_deg FROM geodb.vertex_catalog") == [("NAD27", PLACE[1])]


def test_nothing_of_a_feature_is_dropped_or_rewritten_unsaid(geodb, sql):
    point = {"type": "Point", "coordinates": [*PLACE, 12.5]}
    Path("v.geojson").write_text(features(point, code="10-12-01", lat=24.7, lon=PLACE[0]))
    said = geodb("import", "vertices", "v.geojson", "--dry-run").err
    assert "point_z=height_m" in said
    assert "attribute lat differs" in said
    assert "attribute lon" not in said
    geodb("import", "vertices", "v.geojson", "--column", "point_z=height_m")
    assert sql("SELECT code, listed_height_m FROM geodb.vertex_catalog") == [("10-12-01", 12.5)]
