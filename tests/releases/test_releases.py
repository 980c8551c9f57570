"""Each release leaves its interface and a database here, and every later one is held to them."""

import json
import os
from pathlib import Path

import pytest

from geodb import __version__
from tests.conftest import Sql
from tests.every_kind import load_every_kind
from tests.releases.interface import public_interface
from tests.samples import OPTIONS, SAMPLES

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/database.dump"))
FREEZING = os.environ.get("FREEZE_RELEASE")
OFFICIAL = """SELECT code, status, height_m, geopotential_m2s2, gravity_mgal, lat_deg, lon_deg, h_m
              FROM geodb.vertex_catalog ORDER BY vertex_id"""


def contents(sql, views):
    return {
        "row_counts": {view: sql.value(f"SELECT count(*) FROM geodb.{view}") for view in views},
        "official": [" ".join(map(str, row)) for row in sql(OFFICIAL)],
    }


@pytest.mark.parametrize("release", RELEASES)
def test_the_interface_of_a_release_is_still_there(release, sql):
    released = (FOLDER / release / "interface.txt").read_text(encoding="utf-8").splitlines()
    assert set(released) - public_interface(sql) == set()


@pytest.mark.parametrize("release", RELEASES)
def test_the_database_of_a_release_opens_whole_and_goes_on(release, cli, new_database, monkeypatch):
    released = json.loads((FOLDER / release / "contents.json").read_text(encoding="utf-8"))
    monkeypatch.setenv("GEODB_URL", url := new_database("template0"))

    verified = cli("db", "restore", FOLDER / release / "database.dump").out

    assert verified.count("verified") == released["row_counts"]["solution_summary"]
    assert contents(sql := Sql(url), released["row_counts"]) == released
    cli("solution", "rebuild", "leveling@2")
    cli("observation", "include", "leveling.csv:22", "--reason", "life goes on")
    cli("worker", "--until-empty")
    assert sql.column("SELECT state FROM geodb.job") == ["succeeded"]
    cli("recompute", "--dry-run")


@pytest.mark.skipif(not FREEZING, reason="runs once for a release: see docs/architecture.md")
def test_freeze_this_release(geodb, sql):
    for network in load_every_kind(geodb):
        geodb("solution", "publish", f"{network}@1", "--reason", "approved", "--force")
    for number, (name, (kind, data)) in enumerate(SAMPLES.items()):
        path = Path(name if "." in name else f"{name}.{'xlsx' if name == 'workbook' else name.lower()}")
        path.write_bytes(data)
        options = [f"--{option}={value}" for option, value in OPTIONS.get(name, {}).items()]
        geodb("import", kind, path, "--network", f"sample-{number}", "--allow-repeats", *options)
    survey = f"sample-{list(SAMPLES).index('CG-6')}"
    geodb("network", "set", survey, "drift_degree=0", "constraint=free")
    geodb("adjust", survey)
    for network in ("leveling", "gnss"):
        geodb("check", network)
    geodb("observation", "correct", "leveling.csv:3", "distance_km=3", "--reason", "a slip")
    geodb("adjust", "leveling")
    geodb("observation", "exclude", "leveling.csv:22", "--reason", "doubt")
    geodb("adjust", "leveling")
    geodb("solution", "prune", "leveling", "--keep", "1", "--older-than-days", "0")
    geodb("solution", "withdraw", "positions@1", "--reason", "superseded")
    geodb("import", "retract", sql.value("SELECT max(import_id) FROM geodb.import_summary"), "--reason", "wrong file")
    sql("UPDATE geodb.vertex_catalog SET status = 'destroyed', reason = 'road works' WHERE code = 'G2'")
    sql("SELECT geodb.submit('leveling')")

    (folder := FOLDER / __version__).mkdir(exist_ok=True)
    lines = sorted(public_interface(sql))
    views = sorted({line.split()[1].split(".")[0] for line in lines if line.startswith("view ")})
    (folder / "interface.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    found = contents(sql, views)
    (folder / "contents.json").write_text(json.dumps(found, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    geodb("db", "backup", folder / "database.dump", "--overwrite")
    assert found["row_counts"]["solution_summary"] == 11
