"""A long list is moved in NumPy. Each point must get what `geodb.move_to_epoch` gives it alone."""

import numpy as np
import pytest

from geodb.services.motion import moving
from geodb.services.motion.moves import Move
from geodb.store.schema import connect
from tests.tables import grid

MOVES = [
    Move(),
    Move(2021.5, "ITRF93", "stations"),
    Move(2010.3, "itrf 2020", "ITRF2014", "pcfc"),
    Move(2030, model="Shear"),
]
# South, west, north and east: Mexico, the grids' corner of it, beside a station, its mirror image, and the world.
REGIONS = [
    (14, -118, 34, -86),
    (30.5, -116.5, 33.5, -113.5),
    (21, -103, 23, -101),
    (10, 80, 35, 120),
    (-95, -370, 95, 370),
]


def strewn(count, seed):
    random = np.random.default_rng(seed)
    boxes = np.array(REGIONS)[random.choice(len(REGIONS), count, p=[0.38, 0.38, 0.2, 0.02, 0.02])]
    lat, lon = random.uniform(boxes[:, :2], boxes[:, 2:]).T
    on_lines = random.random(count) < 0.1  # of the grids and the outlines
    lat[on_lines], lon[on_lines] = np.round(2 * lat[on_lines]) / 2, np.round(2 * lon[on_lines]) / 2

    def mostly(usual, *others):
        return np.where(random.random(count) < 0.85, usual, random.choice(np.array(others), count))

    return {
        "lat": lat,
        "lon": lon + mostly(0, 360),
        "h_m": mostly(random.uniform(-50, 4000, count), 0, 0, 0, 2e4),
        "epoch": mostly(random.uniform(2000, 2026, count), 2010, 2015.5, 2018.25, 1900),
        "frame": mostly("ITRF2008", None, None, "ITRF92", "itrf-2014", "NAD27").astype(object),
        "plate": mostly(None, None, None, "NOAM", "pcfc", "Atlantis"),
    }


def assert_same(connection, points, move):
    together, singly = moving.move_points(connection, points, move), moving.move_singly(connection, points, move)
    assert list(together) == list(singly)
    for name, expected in singly.items():
        if expected.dtype == object:
            assert together[name].tolist() == expected.tolist(), (move, name)
        else:
            np.testing.assert_allclose(together[name], expected, rtol=0, atol=1e-8, err_msg=f"{move} {name}")
    return together


@pytest.fixture
def restless(geodb, url, monkeypatch):
    """Two grids of velocities, of which the later has a hole; an earthquake's grid; and a station that jumped."""
    geodb.load("velocity-grid", grid("ve_mm_yr,vn_mm_yr", lambda lat, lon: f"{lat},{lon + 100}"), "--name", "shear")
    holey = grid("ve_mm_yr,vn_mm_yr,vu_mm_yr", lambda lat, lon: f"{lon + 90},{lat},-2").rsplit("\n", 1)[0]
    geodb.load("velocity-grid", holey, file="holey.csv")
    quake = grid("de_m,dn_m", lambda lat, _: f"{lat / 100},-0.2").rsplit("\n", 1)[0]
    geodb.load("displacement-grid", quake, "--epoch", "2015.5", file="quake.csv")
    geodb.load("displacements", "code,epoch,dx_m,dy_m,dz_m\nMEXI,2015.5,0.2,0,0\nINEG,2018.25,0,0.1,0")
    monkeypatch.setattr(moving, "MOST_MOVED_SINGLY", 0)
    with connect(url) as connection:
        yield connection


def test_a_long_list_gets_the_numbers_and_words_of_single_points(restless):
    moved = [assert_same(restless, strewn(150, seed), move) for seed, move in enumerate(MOVES)]
    said = " ".join(str(text) for each in moved for name in ("model", "warning", "error") for text in each[name])
    for expected in ("holey + quake", "shear", "stations (", "jumped", "differs from", "disagree", "boundary", "Asia"):
        assert expected in said


def test_so_does_a_move_that_is_refused_or_that_is_of_the_past(restless):
    [(first_state,)] = restless.execute("SELECT min(revision) FROM geodb.motion_state")
    for move in Move(model="no such model"), Move(to_frame="WGS84"), Move(1800), Move(revision=first_state):
        assert_same(restless, strewn(12, 1), move)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(len(MOVES)))
def test_so_do_longer_lists_by_every_kind_of_move(restless, seed):
    assert_same(restless, strewn(1000, 100 + seed), MOVES[seed])


def test_the_server_is_asked_about_few_of_many_points(url, monkeypatch):
    lat, lon = np.random.default_rng(1).uniform([20.5, -105], [29, -98], (20_000, 2)).T
    nothing = np.full(len(lat), None)
    points = {"lat": lat, "lon": lon, "h_m": 0 * lat, "epoch": 2000 + lat, "frame": nothing, "plate": nothing}
    asked, singly = [], moving.move_singly
    monkeypatch.setattr(moving, "move_singly", lambda *given: asked.append(len(given[1]["lat"])) or singly(*given))
    with connect(url) as connection:
        assert np.isfinite(moving.move_points(connection, points, Move())["x_m"]).all()
    assert sum(asked) < 200
