"""An export into an office's GeoPackage. GDAL reads back what geodb's SQL wrote."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
from pyproj import CRS

from geodb.errors import GeodbError
from geodb.formats.tables import geopackage
from geodb.formats.tables.writing import Features, write_features
from tests.writers import contents, files_limited_to

OFFICE = Path("out/office.gpkg")
POINT = np.array([struct.pack("<BIdd", 1, 1, 5, 6)], dtype=object)


@pytest.fixture(autouse=True)
def _folder(_no_real_database):
    OFFICE.parent.mkdir()


def export(count=3, crs="EPSG:4326", name="heights"):
    columns = {
        "code": np.array([f"P{each}" for each in range(count)], dtype=object),
        "height_m": np.arange(count) + 0.5,
    }
    places = np.arange(count, dtype=float)[:, None, None].repeat(2, axis=2)
    return write_features(Features(name, columns, "code", places, CRS(crs).to_wkt()), OFFICE)


def add_layer(name, crs="EPSG:6372", shapes=POINT):
    notes = [np.array(["mine"], dtype=object)]
    kind = None if shapes is None else "Point"
    pyogrio.raw.write(str(OFFICE), shapes, notes, ["note"], layer=name, geometry_type=kind, crs=kind and crs)


def first_column(layer, path=OFFICE, **options):
    return pyogrio.raw.read(path, layer=layer, **options)[3][0].tolist()


def opened(path=OFFICE):
    """A GIS brings the functions that the spatial index's triggers name."""
    package = sqlite3.connect(path, isolation_level=None)
    for name in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):
        package.create_function(f"ST_{name}", 1, lambda _: 0)
    return closing(package)


def test_layers_tables_styles_and_rasters_stay_and_no_backup_piles_up():
    shape = {"width": 2, "height": 2, "count": 1, "dtype": "float32", "transform": rasterio.Affine(1, 0, 0, 0, -1, 9)}
    with rasterio.open(OFFICE, "w", driver="GPKG", crs="EPSG:4326", raster_table="terrain", **shape) as raster:
        raster.write(np.full((1, 2, 2), 7, "float32"))
    export()
    add_layer("wells")
    add_layer("layer_styles", shapes=None)
    export(name="residuals")
    for count in (9, 5):
        assert export(count).backup is None

    assert list(contents("out")) == ["office.gpkg"]
    assert first_column("wells") == first_column("layer_styles") == ["mine"]
    assert (len(first_column("residuals")), pyogrio.read_info(OFFICE, "heights")["features"]) == (3, 5)
    assert first_column("heights", bbox=(3.5, 3.5, 20, 20)) == ["P4"]
    with rasterio.open(OFFICE) as raster:
        assert raster.read(1).tolist() == [[7, 7], [7, 7]]
    with opened() as package:
        assert package.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert package.execute("PRAGMA foreign_key_check").fetchall() == []


@pytest.mark.parametrize("crs", ["+proj=tmerc +lon_0=-70 +ellps=GRS80", "EPSG:6372", "EPSG:4979"])
def test_each_layer_keeps_its_own_crs(crs):
    theirs = CRS("+proj=tmerc +lon_0=-99 +ellps=GRS80")
    add_layer("wells", theirs.to_wkt())
    export(crs=crs)
    export(crs=crs)

    assert CRS(pyogrio.read_info(OFFICE, "wells")["crs"]).equals(theirs)
    assert CRS(pyogrio.read_info(OFFICE, "heights")["crs"]).equals(crs)
    with opened() as package:
        query = "SELECT geom, srs_id FROM heights, gpkg_geometry_columns WHERE table_name = 'heights'"
        geometry, crs_id = package.execute(query).fetchone()
        assert struct.unpack_from("<i", geometry, 4) == (crs_id,)
        assert package.execute("SELECT count(*) FROM gpkg_spatial_ref_sys WHERE srs_id > 4326").fetchone() == (2,)


@pytest.mark.filterwarnings("ignore:.*non conformant file extension")
def test_a_persons_layer_of_that_name_is_backed_up():
    add_layer("Heights")
    assert first_column("Heights", export().backup) == ["mine"]
    assert pyogrio.list_layers(OFFICE).tolist() == [["heights", "Point"]]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE heights SET height_m = height_m + 1e-9 WHERE code = 'P1'",
        "DELETE FROM heights WHERE code = 'P1'",
        "ALTER TABLE heights ADD COLUMN visited TEXT",
    ],
)
def test_nothing_is_lost_while_qgis_has_it_open(edit):
    export()
    add_layer("wells", shapes=None)
    with opened() as qgis:
        qgis.executescript(f"PRAGMA journal_mode = WAL; INSERT INTO wells (note) VALUES ('before'); {edit}")
        edited = qgis.execute("SELECT * FROM heights").fetchall()
        backup = export(5).backup
        qgis.execute("INSERT INTO wells (note) VALUES ('after')")
        assert qgis.execute("SELECT count(*) FROM heights").fetchone() == (5,)

    assert first_column("wells") == ["mine", "before", "after"]
    with opened(backup) as copy:
        assert copy.execute("SELECT * FROM heights").fetchall() == edited
    assert set(contents("out")) == {"office.gpkg", backup.name}


def test_a_package_that_is_being_written_or_was_deleted_while_open_is_refused(monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_WAIT_S", 0)
    add_layer("wells", shapes=None)
    with opened() as qgis:
        qgis.executescript("PRAGMA journal_mode = WAL; DELETE FROM wells; BEGIN IMMEDIATE")
        with pytest.raises(GeodbError, match="another program has it open"):
            export()
        OFFICE.unlink()
        with pytest.raises(GeodbError, match="holds changes to an earlier file"):
            export()


def test_a_file_that_is_no_geopackage_is_backed_up():
    OFFICE.write_text("mine")
    assert export().backup.read_text() == "mine"
    assert first_column("heights") == ["P0", "P1", "P2"]


@pytest.mark.parametrize("earlier", ["wells", "heights"])
def test_a_disk_that_fills_at_any_point_leaves_the_package_as_it_was(earlier):
    add_layer(earlier)
    with opened() as package:
        package.executescript("CREATE TABLE photos AS SELECT zeroblob(100000)")
    before = contents("out")
    export(500)
    sizes = len(before["office.gpkg"]), OFFICE.stat().st_size
    for each in OFFICE.parent.iterdir():
        each.unlink()
    OFFICE.write_bytes(before["office.gpkg"])

    for limit in (0, sizes[0] - 1, sizes[0], sizes[1] - 1):
        with pytest.raises(GeodbError, match=r"^Cannot write out/office\.gpkg: [\w /]+$"), files_limited_to(limit):
            export(500)
        assert contents("out") == before


def layers(path=OFFICE):
    return pyogrio.list_layers(path)[:, 0].tolist()


def export_of_first_release(name):
    columns = [np.array(["old"], dtype=object), np.array(["ITRF2008"], dtype=object)]
    pyogrio.raw.write(
        str(OFFICE), POINT, columns, ["code", "frame"], layer=name, geometry_type="Point", crs="EPSG:4326"
    )


def test_a_file_of_only_geodbs_export_is_overwritten_by_another_kind():
    for name, count in (("heights", 3), ("residuals", 2), ("heights", 1)):
        assert export(count, name=name).backup is None
        assert layers() == [name]
        assert len(first_column(None)) == count


@pytest.mark.filterwarnings("ignore:.*non conformant file extension")
def test_an_export_of_the_first_release_is_overwritten_with_a_backup():
    export_of_first_release("adjusted_height")
    assert first_column("adjusted_height", export(name="residual").backup) == ["old"]
    assert layers() == ["residual"]


def test_a_persons_only_layer_stays_first_though_it_has_the_name_of_a_view():
    add_layer("residual")
    assert export().backup is None
    assert layers() == ["residual", "heights"]


def test_the_newest_export_stands_ahead_of_the_older_ones_among_a_persons_layers():
    add_layer("wells")
    export_of_first_release("adjusted_height")
    add_layer("roads")
    export(name="residuals")
    assert layers() == ["wells", "residuals", "adjusted_height", "roads"]
    export()
    export(name="residuals")
    assert layers() == ["wells", "residuals", "heights", "adjusted_height", "roads"]


def test_an_export_stays_first_when_a_person_adds_a_layer():
    export()
    add_layer("wells")
    export(1)
    assert layers() == ["heights", "wells"]


def test_an_edited_export_of_another_kind_stays_behind_the_new_one():
    export()
    with opened() as qgis:
        qgis.execute("UPDATE heights SET code = 'mine' WHERE code = 'P0'")
    assert export(name="residuals").backup is None
    assert layers() == ["residuals", "heights"]
    assert first_column("heights") == ["mine", "P1", "P2"]


def test_an_export_that_this_user_may_not_write_to_is_replaced_as_a_file(monkeypatch):
    export()
    earlier = OFFICE.stat().st_ino
    monkeypatch.setattr(geopackage.os, "access", lambda *_: False)  # root may write to any file
    export(1)
    assert OFFICE.stat().st_ino != earlier
    add_layer("wells")
    export(2)
    assert layers() == ["heights", "wells"]


def test_the_earlier_rows_do_not_linger_in_the_file():
    export(2000)
    export(1, name="residuals")
    assert b"P1999" not in OFFICE.read_bytes()
