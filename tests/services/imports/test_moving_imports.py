"""Moving an import to the network that it belongs to."""

STATE = "SELECT network, dh_m, line, excluded FROM geodb.leveling_run WHERE file = 'more.csv' ORDER BY file_line"


def test_a_moved_import_keeps_its_corrections_and_both_networks_go_stale(geodb, triangle, sql, login):
    more = "de;a;desnivel;km;line\nA;B;1,5;1;L1\nB;C;9;1;L1\nC;D;3;1;L1"
    geodb.load("leveling", more, "--column", "km=distance_km", file="more.csv")
    geodb("observation", "correct", "more.csv:2", "dh_m=1.0005", "line=L2", "--reason", "page 12")
    geodb("observation", "exclude", "more.csv:3", "--reason", "wrong mark")
    geodb("observation", "correct", "more.csv:4", "to=A", "line=", "--reason", "page 13")
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,Z,4,1", network="right")
    geodb("network", "set", "right", "heights=leveled", "constraint=free")
    geodb("recompute")

    printed = geodb("import", "move", "more.csv", "right", "--reason", "slip", "--url", login("editor")).out
    assert "from net to right" in printed
    assert sql(STATE) == [("right", 1.0005, "L2", False), ("right", 9, "L1", True), ("right", 3, None, False)]
    assert geodb.json("observation", "show", "more.csv:4")[-1]["content"]["to_vertex"] == "A"
    assert "page 12 (geodb, " in geodb("observation", "show", "more.csv:2").out
    assert sql.column("SELECT stale FROM geodb.network_staleness") == [True, True]
    assert geodb("solution", "verify", "--all").out.count("verified") == 2


def test_a_move_that_would_double_or_change_observations_changes_nothing(geodb, triangle, sql):
    geodb("import", "leveling", "leveling.csv", "--network", "right")
    geodb("convention", "set", "vertical_datum=OTHER")
    assert "already has leveling.csv" in geodb.error("import", "move", 1, "right", "--reason", "slip")
    geodb.load("control", "vertex,height_m\nA,7", network="right", file="other.csv")
    assert "right already has line 2 of other.csv" in geodb.error("import", "move", 2, "right", "--reason", "slip")
    assert "already in net" in geodb.error("import", "move", 1, "NET", "--reason", "slip")
    assert "would not give the same rows" in geodb.error("import", "move", 2, "new", "--reason", "slip")
    assert sql("SELECT (SELECT count(*) FROM geodb.retraction) AS retracted, count(*) FROM geodb.network") == [(0, 2)]


def test_a_tie_to_a_tide_gauge_is_not_moved_away_from_its_readings(geodb):
    geodb.load("control", "vertex,height_m\nA,2", file="gauge-tie.csv")
    assert "tie the mark again" in geodb.error("import", "move", 1, "other", "--reason", "slip")
