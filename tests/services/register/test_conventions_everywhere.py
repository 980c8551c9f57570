"""Conventions from SQL and from Python, and national frames in files."""

import psycopg
import pytest

import geodb as package
from geodb.resources import COUNTRIES_FOLDER
from geodb.services.register.profiles import read_profile
from tests.sql import Sql

BAD = [
    ("frame", "ITRF2041"),
    ("frame", "irtf 2014"),
    ("epoch", "NaN"),
    ("epoch", "18"),
    ("plate_model", "NUVEL"),
    ("height_system", "tall"),
    ("w0_m2s2", "6263685"),
    ("extent", "-66,-4,-81,13"),
    ("extent", "Colombia"),
    ("projection", "EPSG:4326"),
    ("projection", "ours"),
    ("built_in_stations", "all"),
    ("vertical_datum", " "),
    ("colour", "red"),
]


def test_an_editor_in_sql_has_the_profiles_and_the_rules_of_the_commands(sql, login):
    editor = Sql(login("editor"))
    with editor.connection:
        for path in COUNTRIES_FOLDER.glob("*.toml"):
            editor("SELECT geodb.use_country(%s, 'ours')", path.stem.title())
            stored = sql("SELECT name, value FROM geodb.convention WHERE revision = geodb._latest_revision()")
            assert dict(stored) == read_profile(path.stem)
        for name, value in BAD:
            with pytest.raises(psycopg.errors.RaiseException):
                editor("SELECT geodb.set_conventions(jsonb_build_object(%s::text, %s::text), 'why')", name, value)
            with pytest.raises(psycopg.errors.RaiseException, match="convention"):
                editor("INSERT INTO geodb.convention VALUES (%s, geodb._begin_change('set'), %s)", name, value)
        editor(
            """SELECT geodb.set_conventions('{"frame": "igs 20", "epoch": 2020.5, "projection": "EPSG:3116"}', 'why')"""
        )
    assert sql("SELECT frame, epoch FROM geodb.move_to_epoch(20, -100, 0, 2025)") == [("IGS20", 2020.5)]
    assert sql.value("SELECT changed_by FROM geodb.current_convention WHERE name = 'epoch'") == "some_editor"


def test_a_script_sets_conventions_and_adds_an_order(url):
    with package.connect() as db:
        assert db.use_country("colombia", reason="ours")["conventions"]["epoch"] == "2018.0"
        assert "cannot be carried" in db.set_conventions(frame="POSGAR07", epoch=2006.632)["warnings"][0]
        for name, value in BAD:
            with pytest.raises(package.GeodbError):
                db.set_conventions(**{name: value})
        db.set_conventions(projection="WGS 84 / UTM zone 18N")
        assert db.conventions().items() >= {"epoch": "2006.632", "projection": "EPSG:32618"}.items()
        db.add_leveling_order("N2", section_mm=5, line_mm=7, reason="ours")
        assert {row["order_code"]: row["line_tolerance_mm_per_sqrt_km"] for row in db.leveling_orders()}["N2"] == 7


def test_magna_sirgas_2018_is_itrf2014_at_2018_unless_the_file_gives_an_epoch(geodb, sql):
    geodb.load("vertices", "code,lat,lon,frame,epoch\nA,4.6,-74,Magna Sirgas 2018,\nB,4.7,-74,MAGNA-SIRGAS 2018,2024")
    geodb.load("vertices", "code,este,norte\nC,4880000,2066000", "--crs", "EPSG:9377", file="projected.csv")
    geodb.load("positions", "code,lat,lon,h_m,frame\nD,4.8,-74,0,MAGNA-SIRGAS 2018", "--epoch", "2025")
    stored = sql("SELECT frame, epoch FROM geodb.vertex_catalog ORDER BY code")
    assert stored == [("ITRF2014", epoch) for epoch in (2018, 2024, 2018, 2025)]
    assert "epoch is needed" in geodb.load("vertices", "code,lat,lon,frame\nE,5,-74,MAGNA-SIRGAS", status=1).err
