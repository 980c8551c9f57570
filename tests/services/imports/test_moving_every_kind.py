"""A move repeats the corrections of every kind of observation."""

from pathlib import Path

import geodb as package
from tests.samples import OPTIONS, SAMPLES

STATES = """SELECT DISTINCT ON (observation_id) observation_id, content, excluded FROM geodb.observation_history
            WHERE import_id = %s ORDER BY observation_id, amendment DESC"""
NAMES = "control gravimeter positions baselines classical common-points gnss-heights datum-stations CG-6 RTKLIB"


def nudged(content):
    """Every number a little changed, and the date, by the names that a correction takes."""
    changes = {
        name: value + 1e-5
        for name, value in content.items()
        if isinstance(value, float) or name.endswith(("_m", "_mgal"))
    }
    if "observed" in content:
        changes.pop("observed", None)
        changes["observed_m" if content["kind"] == "distance" else "observed_deg"] = content["observed"] + 0.001
    return changes | ({"date": "2019-03-04T05:06:07"} if "observed_at" in content else {})


def test_corrections_and_exclusions_follow_each_kind(url, sql):
    with package.connect() as db:
        for name in NAMES.split():
            kind, data = SAMPLES[name]
            Path(f"{name}.txt").write_bytes(data)
            db.import_files(kind, f"{name}.txt", network=name, allow_repeats=True, **OPTIONS.get(name, {}))
            old_id = sql.value("SELECT max(import_id) FROM geodb.file_import")
            as_read = sql(STATES, old_id)
            changes = nudged(as_read[0].content)
            db.correct_observation(as_read[0].observation_id, reason="misread", **changes)
            db.exclude_observations(as_read[-1].observation_id, reason="doubted")
            amended = [row[1:] for row in sql(STATES, old_id)]
            assert amended[0][0] != as_read[0].content, name

            moved = db.move_import(old_id, f"right {name}", reason="slip")

            assert [row[1:] for row in sql(STATES, moved["import_id"])] == amended, name
