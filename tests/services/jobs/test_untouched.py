"""A night reads only the networks that something can have touched."""

from dataclasses import replace

import pytest

from geodb.kinds import network_kind
from geodb.services.jobs import recomputing, untouched


@pytest.fixture
def night(triangle, culiacan, geodb, monkeypatch):
    """Runs one, and gives the networks that it read. The view is blinded, so that only the night's own rule counts."""
    geodb("recompute")
    read, adjust, staleness = [], recomputing.adjust_network, recomputing.staleness

    def noting(connection, name):
        read.append(name)
        return adjust(connection, name)

    def run():
        read.clear()
        geodb("recompute")
        return sorted(read)

    monkeypatch.setattr(recomputing, "adjust_network", noting)
    monkeypatch.setattr(recomputing, "staleness", lambda given: [row | {"stale": False} for row in staleness(given)])
    return run


def test_a_new_campaign_and_a_correction_stay_within_their_networks(night, geodb):
    assert night() == []
    geodb.load("leveling", "from,to,dh_m,distance_km\nSCT,NEW,1,1", network="other", file="other.csv")
    geodb.load("control", "vertex,height_m\nSCT,2", network="other", file="other-control.csv")
    geodb.load("vertices", "code,lat,lon\nNEW,24.7,-107.9", network="other")
    geodb.load("gravity", "vertex,gravity_mgal\nNEW,978910", network="other", file="new.csv")
    assert night() == ["other"]
    geodb("observation", "correct", "3", "dh_m=-3", "--reason", "typo")
    assert night() == ["net"]
    geodb("network", "set", "culiacan", "alpha=0.01")
    assert night() == ["culiacan"]


def test_a_change_that_is_not_known_to_be_confined_has_every_network_read(night, geodb, sql):
    for change in (
        lambda: geodb.load("gravity", "vertex,gravity_mgal\nSCT,978917.5", network="other", file="g.csv"),
        lambda: geodb.load("vertices", "code,lat,lon\nSCT,24.6,-107.9", network="other"),
        lambda: geodb("solution", "publish", "net@1", "--reason", "approved"),
        lambda: sql("SELECT geodb._begin_change('something of a later release')"),
    ):
        change()
        assert night() == ["culiacan", "net"]
    assert night() == []


def test_a_release_with_another_algorithm_has_them_read(night, monkeypatch):
    monkeypatch.setattr(untouched, "network_kind", lambda name: replace(network_kind(name), algorithm_revision=99))
    assert night() == ["culiacan", "net"]
