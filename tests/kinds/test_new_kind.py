"""One module and one table make a kind of network. Nothing else in geodb knows of this one."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from sqlalchemy import Double, Integer

from geodb import kinds
from geodb.kinds.settings import ControlSettings
from geodb.services.settings import all_settings
from geodb.store import schema
from geodb.store.models import metadata
from geodb.store.models.base import required
from geodb.store.models.observations import observation_table
from tests.kinds import soundings

WELL = "vertex,height_m\nA,10.00\nA,10.02\nB,20.00\nB,20.01\nB,19.99"


@pytest.fixture
def well(geodb, url, monkeypatch):
    table = observation_table("sounding_observation", required("vertex_id", Integer), required("height_m", Double))
    try:
        with schema.migration_transaction(url) as transaction:
            table.create(transaction, checkfirst=True)
    finally:
        metadata.remove(table)
    monkeypatch.setattr(kinds, "DECLARING_MODULES", (*kinds.DECLARING_MODULES, soundings.__name__))
    assert "geodb db upgrade" in geodb.error("network", "list")
    geodb("db", "upgrade")
    assert "loaded 5 heights" in geodb.load("tape", WELL, network="well").out


def reasons(sql):
    return sql.value("SELECT reasons FROM geodb.network_staleness WHERE network = 'well'")


def test_it_is_imported_adjusted_verified_and_published(well, geodb, sql):
    assert reasons(sql) == ["it was never adjusted with its saved settings"]
    assert "well@1: global test passed" in geodb("adjust", "well").out
    assert "10.01000" in geodb("solution", "show", "well").out
    assert geodb("solution", "verify", "well@1").out == "well@1: verified\n"

    geodb("solution", "publish", "well@1", "--reason", "approved")

    official = sql("SELECT height_m, height_sigma_m FROM geodb.vertex_catalog WHERE code IN ('A', 'B') ORDER BY code")
    # The residuals are 1, 1, 0, 1 and 1 sigmas, on three degrees of freedom.
    assert official == [pytest.approx((10.01, 0.01 * (4 / 3 / 2) ** 0.5)), pytest.approx((20, 0.01 * (4 / 9) ** 0.5))]
    assert "10.01" in geodb("vertex", "A").out


def test_it_goes_stale_and_the_night_adjusts_it(well, geodb, sql):
    geodb("adjust", "well")
    geodb("solution", "publish", "well@1", "--reason", "approved")
    assert reasons(sql) == []
    geodb("observation", "correct", "tape.csv:2", "height_m=10.01", "--reason", "misread")
    geodb("network", "set", "well", "tape_sigma_m=0.02")
    geodb.load("vertices", "code,lat,lon\nA,20,-100")

    assert reasons(sql) == [
        "tape observations were corrected, excluded or included: 1",
        "the position or listed height changed at stations: 1",
        "the setting tape_sigma_m changed",
    ]
    assert "1 tape observation was corrected" in sql.value("SELECT notice FROM geodb.vertex_catalog WHERE code = 'A'")
    assert "A +5.0 mm" in geodb("recompute").out
    assert reasons(sql) == []
    assert "10.01000  10.01500      5.00" in geodb("solution", "diff", "well").out
    geodb("solution", "verify", "--all")


def test_a_new_algorithm_revision_makes_it_stale_and_gives_a_new_version(well, geodb, sql, monkeypatch):
    geodb("adjust", "well")
    monkeypatch.setattr(soundings, "KINDS", [replace(soundings.SOUNDINGS, algorithm_revision=3)])
    geodb("db", "upgrade")

    assert reasons(sql) == ["the algorithm was revised"]
    assert geodb.json("adjust", "well")["version"] == 2
    geodb("solution", "verify", "--all")


def test_it_has_its_help_its_settings_a_report_and_an_export(well, geodb):
    assert "sounded with a tape" in geodb("import", "--help").out
    assert "The sigma of one sounding." in geodb("network", "settings", "soundings").out
    shown = [line.split()[0] for line in geodb("network", "show", "well").out.splitlines()[1:]]
    assert set(shown) == {"tape_sigma_m", "confidence", "alpha", "power", "sigma_scale"}

    geodb("adjust", "well")
    geodb("report", "well", "-o", "report.html")
    geodb("export", "well", "-o", "heights.csv")

    assert "Soundings" in Path("report.html").read_text(encoding="utf-8")
    rows = csv.DictReader(Path("heights.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["height_m"]) for row in rows] == pytest.approx([10.01, 20])


def test_an_edited_copy_is_refused(well, geodb):
    assert "--replaces" in geodb.load("tape", WELL + "\nC,1", network="well", file="copy.csv", status=1).err


class Borrowing(soundings.SoundingSettings, ControlSettings):
    pass


class Clashing(soundings.SoundingSettings):
    gradient_mgal_per_m: float = 0.2


def redeclare(monkeypatch, settings):
    monkeypatch.setattr(soundings, "Other", settings, raising=False)
    monkeypatch.setattr(soundings, "KINDS", [replace(soundings.SOUNDINGS, settings=f"{soundings.__name__}:Other")])


def test_a_kind_that_forgets_its_parents_errors_stores_nothing(well, triangle, geodb, monkeypatch):
    redeclare(monkeypatch, Borrowing)
    assert "leave out the errors of its parents" in geodb.error("adjust", "well", "--set", "control_from=net")


def test_a_setting_cannot_take_another_kinds_default_unseen(well, monkeypatch):
    redeclare(monkeypatch, Clashing)
    with pytest.raises(TypeError, match="gradient_mgal_per_m"):
        all_settings()
