"""What is said of a solution keeps its words in --json, and has its code beside them."""

from geodb.services.solutions import stored
from geodb.store import schema

CORRECT = ("observation", "correct", "leveling.csv:2", "distance_km=2", "--reason", "misread")


def codes(found, key):
    assert [each["text"] for each in found[f"coded_{key}"]] == found[key]
    return [each["code"] for each in found[f"coded_{key}"]]


def test_stored_warnings_and_later_notices_are_in_step(triangle, geodb):
    geodb.load("control", "vertex,height_m\nFAR,5", file="far.csv")
    assert codes(geodb.json("adjust", "net"), "warnings") == ["marks.control-not-reached"]
    geodb("solution", "publish", "net@1", "--reason", "approved")
    geodb(*CORRECT)

    shown = geodb.json("solution", "show", "net")

    assert codes(shown, "warnings") == ["marks.control-not-reached", "sql.notice-inputs"]
    assert codes(shown, "notices") == ["sql.notice-inputs"]
    assert shown["coded_warnings"][0]["values"] == {"marks": {"items": ["FAR"], "total": 1}}


def test_a_warning_from_before_there_were_codes_keeps_its_words(triangle, geodb, url, monkeypatch):
    solution_id = geodb.json("adjust", "net")["solution_id"]
    with schema.connect(url) as connection:
        old = stored.summary(connection, solution_id) | {"warnings": ["As {0.1.0} said."], "coded_warnings": None}
    monkeypatch.setattr(stored, "summary", lambda *_: old)

    shown = geodb.json("solution", "show", "net")

    assert (shown["warnings"], codes(shown, "warnings")) == (["As {0.1.0} said."], ["general.uncoded"])


def test_the_night_gives_codes_to_its_reasons_and_its_failures(triangle, geodb):
    [first] = geodb.json("recompute")
    assert codes(first, "reasons") == ["sql.stale-never-adjusted"]
    geodb(*CORRECT)
    geodb("network", "set", "net", "alpha=0.01")
    [second] = geodb.json("recompute")
    assert codes(second, "reasons") == ["sql.stale-inputs", "sql.stale-settings"]

    geodb.load("leveling", "from,to,dh_m,distance_km\nX,Y,1,1", file="apart.csv")
    assert '"error_code": "adjustment.obstacles"' in geodb("recompute", "--json", status=1).out
