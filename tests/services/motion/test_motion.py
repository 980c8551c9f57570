import csv
import io
import json
from pathlib import Path

import numpy as np
import psycopg
import pyproj
import pytest

import geodb as package
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef
from tests.tables import grid

MERIDA = 20 + 58 / 60 + 36.76569 / 3600, -(89 + 37 / 60 + 23.08179 / 3600), 56.487


def move(sql, lat, lon, start=2020, end=2010, options="", h=0):
    return sql(f"SELECT * FROM geodb.move_to_epoch(%s, %s, %s, %s, %s{options})", lat, lon, h, start, end)[0]


def local_shift(row, lat, lon):
    return ecef_to_enu(np.array([row.x_m, row.y_m, row.z_m]) - geodetic_to_ecef(lat, lon, 0), lat, lon)


def test_the_worked_examples_in_sql_and_python(sql, url):
    merida = geodetic_to_ecef(20 + 58 / 60 + 36.76572 / 3600, -(89 + 37 / 60 + 23.08145 / 3600), 56.487)
    gauge = [float(value) for value in ecef_to_geodetic([-1785577.6681, -5519716.3550, 2641535.2753])]
    with package.connect(url) as register:
        for place, epoch, model, expected in [
            (MERIDA, 2011.0877, None, merida),
            (gauge, 2018.8, "ITRF2008", [-1785577.5699, -5519716.3587, 2641535.3340]),
        ]:
            [in_sql] = sql("SELECT * FROM geodb.move_to_epoch(%s, %s, %s, %s, model => %s)", *place, epoch, model)
            for found in in_sql._asdict(), register.move_to_epoch(*place, epoch, model=model):
                assert np.linalg.norm(np.array([found[axis] for axis in ("x_m", "y_m", "z_m")]) - expected) < 5e-4
                assert (found["model"], found["plate"], found["warning"]) == (model or "ITRF2005", "NOAM", None)


def test_plate_motions_agree_with_proj(sql):
    rng = np.random.default_rng(1)
    for model, plate in sql(
        "SELECT model, plate FROM geodb.plate_pole WHERE import_id = -2 AND model > 'ITRF2005' AND model < 'S'"
    ):
        rotation = pyproj.Transformer.from_pipeline(f"+init={model}:{plate} +t_epoch=2010")
        for lat, lon, epoch in rng.uniform([-60, -180, 1990], [60, 0, 2040], (10, 3)).tolist():
            row = move(sql, lat, lon, 2010, epoch, f", '{model}', '{plate}'")
            expected = rotation.transform(*geodetic_to_ecef(lat, lon, 0), epoch)[:3]
            assert (row.x_m, row.y_m, row.z_m) == pytest.approx(expected, abs=1e-4, rel=0)


@pytest.mark.parametrize(
    ("model", "plate", "lat", "lon", "rate"),
    [
        ("ITRF2005", "NOAM", -4.291, -87.385, 0.192),
        ("ITRF2005", "PCFC", -62.569, 112.873, 0.682),
        ("ITRF2005", "CARB", 39.318, -104.279, 0.241),
        ("ITRF2005", "SOAM", -16.8, -129.631, 0.121),
        ("ITRF2005", "NAZC", 45.101, -101.441, 0.642),
        ("SOPAC", "NOAM", -4.222, -84.880, 0.198),
        ("SOPAC", "PCFC", -63.791, 110.244, 0.672),
    ],
)
def test_the_other_poles_match_their_published_polar_form(sql, model, plate, lat, lon, rate):
    [pole] = sql(
        "SELECT wx_rad_myr, wy_rad_myr, wz_rad_myr FROM geodb.plate_pole WHERE (model, plate) = (%s, %s)", model, plate
    )
    lat, lon = np.radians([lat, lon])
    axis = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    assert tuple(pole) == pytest.approx(np.radians(rate) * axis, abs=1e-5)


def test_an_old_frame_is_moved_with_its_own_drift(sql):
    start = geodetic_to_ecef(22, -100, 0)
    modern = pyproj.Transformer.from_crs(4914, 5332).transform(*start, 1988)[:3]
    expected = pyproj.Transformer.from_pipeline("+init=ITRF2008:NOAM +t_epoch=1988").transform(*modern, 2010)[:3]
    row = move(sql, 22, -100, 1988, 2010, ", 'ITRF2008', frame => 'ITRF92', to_frame => 'ITRF2008'")
    assert (row.x_m, row.y_m, row.z_m) == pytest.approx(expected, abs=1e-4, rel=0)
    stays = move(sql, 22, -100, 1988, 2010, ", 'ITRF2008', frame => 'ITRF92'")
    back = pyproj.Transformer.from_crs(5332, 4914).transform(*expected, 2010)[:3]
    assert ((stays.x_m, stays.y_m, stays.z_m), stays.frame) == (pytest.approx(back, abs=1e-4, rel=0), "ITRF92")


@pytest.mark.parametrize(
    ("lat", "lon", "plate", "warning"),
    [
        (25.7, -100.3, "NOAM", None),
        (26.0, -111.35, "PCFC", "boundary of NOAM and PCFC"),
        (27.97, -114.05, "PCFC", None),
        (31.87, -116.6, "PCFC", "North of 31° N and west of 114° W"),
        (32.65, -115.47, "PCFC", "Station MEXI jumped 26 cm at 2010.26"),
        (16.85, -99.9, "NOAM", "boundary of COCO and NOAM"),
        (21.9, -102.3, "NOAM", "Station INEG, within 50 km, differs from the model by 3"),
        (14.1, -87.2, "CARB", None),
    ],
)
def test_the_plate_is_found_and_doubts_are_raised(sql, lat, lon, plate, warning):
    row = move(sql, lat, lon)
    assert row.plate == plate
    assert warning in row.warning if warning else row.warning is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("21, -89, 0, 20110", "decimal point missing, as in 2011.0"),
        ("21, -89, 0, 2373", "GPS week"),
        ("21, 89, 0, 2011", "positive east"),
        ("21, 89, 0, 2011, plate => 'NOAM'", "positive east"),
        ("-107, 24, 0, 2011", "swapped"),
        ("-89, 21, 0, 2011", "swapped"),
        ("21, -89, 0, 2011, frame => 'WGS84'", "names several frames"),
        ("21, -89, 0, 2011, model => 'NUVEL'", 'no model "NUVEL"'),
        ("14.1, -87.2, 0, 2011, model => 'ITRF2014'", "no plate CARB"),
        ("-15, 27, 0, 2011", "No plate outline"),
        ("21, -89, 'NaN', 2011", "h_m"),
    ],
)
def test_bad_input_names_its_likely_cause(sql, arguments, message):
    with pytest.raises(psycopg.Error, match=message):
        sql(f"SELECT geodb.move_to_epoch({arguments})")


def test_a_list_in_itrf08prs_style_may_mix_plates(geodb):
    Path("list.txt").write_text("20,58,36.76569,89,37,23.08179,56.487\r\n\r\nPAZ, 24,8,19.6, 110,19,9.6, -6.8\r\n")
    rows = list(csv.DictReader(io.StringIO(geodb("epoch", "points", "list.txt", "--from", "2011.0877", "--dms").out)))
    assert [(row["code"], row["plate"]) for row in rows] == [("1", "NOAM"), ("PAZ", "PCFC")]
    assert (rows[0]["lat"], rows[0]["lon"]) == ("20 58 36.76572 N", "89 37 23.08145 W")
    assert "--from" in geodb.error("epoch", "points", "list.txt")
    Path("list.txt").write_text("20,58,36.7,89,37,23.0,56\n20,58,36.7,89,37,56\n")
    assert "line 2: expected latitude" in geodb.error("epoch", "points", "list.txt", "--from", "2011")


def test_a_table_may_give_each_point_its_epoch_and_frame(geodb):
    Path("a.csv").write_text("clave;latitud;longitud;h;fecha;marco\nA;21;-100;5;15/06/2020;IGS14\nB;21;100;5;2020,5;")
    assert "a.csv, line 3: The point at latitude 21.00000, longitude 100.00000 is in Asia" in geodb.error(
        "epoch", "points", "a.csv"
    )
    Path("a.csv").write_text(Path("a.csv").read_text().replace(";100;", ";-100;"))
    listed = geodb.json("epoch", "points", "a.csv")[0]
    [single] = geodb.json("epoch", "point", 21, -100, 5, "--from", "2020-06-15", "--frame", "IGS14")
    assert (listed["x_m"], listed["frame"]) == (single["x_m"], "ITRF2008")


def test_grids_take_precedence_where_they_cover(geodb, sql):
    geodb.load(
        "velocity-grid", grid("ve_mm_yr,vn_mm_yr,vu_mm_yr", lambda lat, lon: f"{lon + 100},{lat},-2"), "--name", "HTDP"
    )
    row = move(sql, 32.25, -115.5, 2012, 2022)
    assert (row.model, local_shift(row, 32.25, -115.5)) == ("HTDP", pytest.approx([-0.155, 0.3225, -0.02], abs=1e-7))
    assert "rigid" not in (row.warning or "")
    assert (move(sql, 31.9, -115.5).model, move(sql, 32.25, -115.5, options=", 'SOPAC'").model) == ("ITRF2005", "SOPAC")
    with pytest.raises(psycopg.Error, match="gives no velocity"):
        move(sql, 31.9, -115.5, options=", 'htdp'")

    before = local_shift(move(sql, 32.5, -115.5, 2012, 2010), 32.5, -115.5)
    geodb.load("displacement-grid", grid("de_m,dn_m", lambda *_: "0.1,-0.2"), "--epoch", "2010-04-04", file="quake.csv")
    back, forth = move(sql, 32.5, -115.5, 2012, 2010), move(sql, 32.5, -115.5, 2010, 2012)
    assert local_shift(back, 32.5, -115.5) - before == pytest.approx([-0.1, 0.2, 0], abs=1e-7)
    assert local_shift(forth, 32.5, -115.5) + before == pytest.approx([0.1, -0.2, 0], abs=1e-7)
    assert (back.model, "jumped" in (back.warning or ""), move(sql, 32.5, -115.5, 2011, 2012).model) == (
        "HTDP + quake",
        False,
        "HTDP",
    )
    assert "displacement at 2010.256" in geodb("epoch", "models").out


def test_a_missing_node_is_no_cover_and_a_scatter_is_no_grid(geodb, sql):
    text = grid("ve_m_yr,vn_m_yr", lambda *_: "0.01,0.01").rsplit("\n", 1)[0]
    geodb.load("velocity-grid", text, file="holey.csv")
    assert [move(sql, 32.5, lon).model for lon in (-115.5, -114.5)] == ["holey", "ITRF2005"]
    assert "off the grid's step" in geodb.load("velocity-grid", text + "\n32,-114.63,0,0", status=1).err


def test_the_stations_model_follows_its_stations(geodb, sql):
    [ineg] = sql("SELECT * FROM geodb.station WHERE code = 'INEG'")
    own = geodb.json("station", "velocity", ineg.lat_deg, ineg.lon_deg)
    assert (own["vy_m_yr"], own["vu_m_yr"]) == pytest.approx((0.0321, -0.035), abs=5e-4)
    peninsula = geodb.json("station", "velocity", 25, -111.5)
    assert (peninsula["used_model"], peninsula["ve_m_yr"]) == (
        "stations (IPAZ, LPAZ)",
        pytest.approx(-0.048, abs=0.002),
    )
    assert "disagree" in move(sql, 21.4, -101.8, options=", 'stations'").warning


def test_imported_outlines_and_poles_serve_another_country(geodb, sql):
    square = {"type": "Polygon", "coordinates": [[[-60, -30], [-40, -30], [-40, 0], [-60, 0], [-60, -30]]]}
    geodb.load("plates", json.dumps({"features": [{"properties": {"Placa": "Sudamérica"}, "geometry": square}]}))
    geodb.load("plate-model", "plate,wx_mas_yr,wy_mas_yr,wz_mas_yr\nSA,0,0,1", "--name", "spin")
    geodb("convention", "set", "plate_model=spin", "frame=SIRGAS2022", "epoch=2015.0")
    row = move(sql, -10, -50, 2025, None)
    assert (row.model, row.plate, row.epoch, row.lon_deg) == (
        "SPIN",
        "SOAM",
        2015,
        pytest.approx(-50 - 0.01 / 3600, abs=1e-11),
    )


@pytest.mark.sweep
def test_our_outline_against_pb2002(geodb, sql, shared_data):
    places = """SELECT m.plate, m.warning FROM generate_series(13, 33, 0.25) lat, generate_series(-119, -85, 0.25) lon,
                geodb._try_to_move(lat, lon, 0, 2020, 2020, NULL, NULL, NULL, NULL, geodb._now()) m
                ORDER BY lat, lon"""
    ours = sql(places)
    geodb("import", "plates", shared_data / "grids/PB2002_plates.json")
    birds = sql(places)
    differing = [mine for mine, theirs in zip(ours, birds, strict=True) if mine.plate != theirs.plate]
    assert len(differing) < 0.005 * len(ours)
    assert all(mine.plate is None or mine.warning for mine in differing)
    assert move(sql, -15.8, -47.9).plate == "SOAM"


def test_vemos(geodb, sql, shared_data):
    geodb("import", "velocity-grid", shared_data / "grids/Velogrid2017.txt", "--name", "VEMOS2017")
    row = move(sql, 32, -109.5, 2010, 2020)
    assert (row.model, local_shift(row, 32, -109.5)) == ("VEMOS2017", pytest.approx([-0.0905, -0.0765, 0], abs=1e-7))
    assert move(sql, 28, -114).model == "ITRF2005"


def test_an_aftershock_adds_up_and_one_earthquake_counts_once(geodb, sql):
    geodb.load("displacement-grid", grid("de_m,dn_m", lambda *_: "0.3,0"), "--epoch", "2022-09-19", file="main.csv")
    after = "displacement-grid", grid("de_m,dn_m", lambda *_: "0.05,0"), "--epoch", "2022-09-22"
    assert "--replaces 1" in geodb.load(*after, status=1).err
    geodb.load(*after, "--allow-repeats")
    geodb.load("velocity-grid", grid("ve_m_yr,vn_m_yr", lambda *_: "0,0"))
    assert local_shift(move(sql, 32.5, -115, 2022, 2023, ", plate => 'PCFC'"), 32.5, -115)[0] == pytest.approx(0.35)
    eastern = grid("ve_m_yr,vn_m_yr", lambda *_: "0,0", lons=(115, 116))
    assert "positive east" in geodb.load("velocity-grid", eastern, status=1).err
    geodb.load("vertices", "code,lat,lon\nWUHAN,30.5,114.4")
    geodb.load("velocity-grid", eastern)


@pytest.mark.parametrize(
    "text",
    [
        "Plataforma1,20,58,36.76569,89,37,23.08179,56.487",
        "20 58 36.76569,89 37 23.08179,56.487",
        '"20";"58";"36.76569";"-89";"37";"23.08179";"56.487"',
        "lat,lon,h_m,epoch\n20 58 36.76569 N,89 37 23.08179 W,56.487,2011-01-29..2011-02-05",
    ],
)
def test_other_spellings_of_a_list(geodb, text):
    Path("list.txt").write_text(text)
    assert (
        "20 58 36.76572 N,89 37 23.08145 W" in geodb("epoch", "points", "list.txt", "--from", "2011.0877", "--dms").out
    )
