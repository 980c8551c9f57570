"""The plates of the other SIRGAS countries, and the ground where none fits."""

import re
from pathlib import Path

import numpy as np
import pytest
from pyproj.datadir import get_data_dir

from geodb.services.motion import moving
from geodb.services.motion.moves import Move
from geodb.store.schema import connect
from tests.services.motion.test_many_points import assert_same, strewn

MOVED = "geodb._try_to_move(lat, lon, 0, 2020, 2021, NULL, NULL, NULL, NULL, geodb._now()) m"
PLACES = f"""SELECT lat, lon, m.* FROM generate_series(-56, 23, 1) lat, generate_series(-92, -34, 1) lon, {MOVED}
             ORDER BY lat, lon"""
CITIES = {
    "Brasília": (-15.8, -47.9, "SOAM", None),
    "Montevideo": (-34.9, -56.2, "SOAM", None),
    "Paramaribo": (5.8, -55.2, "SOAM", None),
    "Havana": (23.1, -82.4, "NOAM", None),
    "San Andrés": (12.6, -81.7, "CARB", None),
    "Hanga Roa": (-27.1, -109.4, "NAZC", None),
    "Santiago": (-33.4, -70.7, "SOAM", "deforms in the Andes"),
    "Lima": (-12, -77, "SOAM", "deforms in the Andes"),
    "Managua": (12.1, -86.3, "CARB", "deforms in Central America"),
    "Santo Domingo": (18.5, -69.9, "CARB", "deforms in the northern Caribbean"),
    "Bogotá": (4.6, -74.1, None, "ITRF2014, ITRF2020"),
    "Panama": (9, -79.5, None, "ITRF2014, ITRF2020"),
    "La Paz": (-16.5, -68.1, None, "ITRF2014, ITRF2020"),
}


def test_a_city_gets_its_plate_or_a_warning_or_a_refusal(sql):
    for city, (lat, lon, plate, words) in CITIES.items():
        [row] = sql(f"SELECT m.* FROM (SELECT %s::float8 AS lat, %s::float8 AS lon) p, {MOVED}", lat, lon)
        said = row.error or row.warning
        assert row.plate == plate, city
        assert words in said if words else said is None, city


def test_the_poles_are_those_of_proj(sql):
    compared = 0
    for pole in sql("SELECT * FROM geodb.plate_pole WHERE model >= 'ITRF2008' AND model <> 'SOPAC' AND import_id = -2"):
        text = (Path(get_data_dir()) / pole.model).read_text(encoding="utf-8")
        line = re.search(rf"^<{pole.plate}>.*", text, re.M)[0]
        arcsec_yr = [float(re.search(rf"\+dr{axis}=(\S+)", line)[1]) for axis in "xyz"]
        ours = [pole.wx_rad_myr, pole.wy_rad_myr, pole.wz_rad_myr]
        assert ours == pytest.approx(np.radians(arcsec_yr) / 3600 * 1e6), pole
        compared += 1
    assert compared == 14


def test_a_long_list_in_south_america_gets_the_numbers_and_words_of_single_points(url, monkeypatch):
    monkeypatch.setattr(moving, "MOST_MOVED_SINGLY", 0)
    lat, lon = np.random.default_rng(1).uniform((-56, -92), (22, -55), (300, 2)).T
    with connect(url) as connection:
        moved = assert_same(connection, strewn(300, 1) | {"lat": lat, "lon": lon}, Move(2018))
    assert "deforms" in str(moved["warning"].tolist())


@pytest.mark.sweep
def test_the_outlines_against_pb2002(geodb, sql, shared_data):
    ours = sql(PLACES)
    geodb("import", "plates", shared_data / "grids/PB2002_plates.json")
    differing = [mine for mine, birds in zip(ours, sql(PLACES), strict=True) if mine.plate != birds.plate]
    assert [(mine.lat, mine.lon) for mine in differing if not (mine.error or mine.warning)] == []
    assert len([mine for mine in differing if mine.plate]) < 0.02 * len(ours)
