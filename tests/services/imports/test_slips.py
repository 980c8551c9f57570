"""Recovering from slips: a corrected number, a retracted file, a network with no control."""

from tests.advice import commands_in

RUNS = "from,to,dh_m,distance_km\n"


def test_a_correction_takes_a_decimal_comma_unless_it_may_mark_thousands(geodb, triangle, sql):
    geodb("observation", "correct", 1, "dh_m=-1,0025", "distance_m=1250,5", "run=1,5", "--reason", "book")
    assert "1.234 or 1234" in geodb.error("observation", "correct", 1, "distance_m=1,234", "--reason", "book")
    assert "cannot be read" in geodb.error("observation", "correct", 1, "dh_m=1.234,5", "--reason", "book")
    stored = sql("SELECT dh_m, distance_km, run FROM geodb.leveling_run WHERE observation_id = 1")
    assert stored == [(-1.0025, 1.2505, "1,5")]


def test_a_file_is_retracted_by_a_name_that_is_its_alone_and_its_corrections_are_listed(geodb, triangle, sql):
    geodb.load("leveling", RUNS + "X,Y,1,1", network="other")
    geodb("observation", "correct", 2, "dh_m=2.002", "--reason", "page 12")
    refusal = geodb.error("import", "retract", "leveling.csv", "--reason", "slip")
    assert "1 (leveling of net), 3 (leveling of other)" in refusal
    assert "No import in use" in geodb.error("import", "retract", "absent.csv", "--reason", "slip")
    printed = geodb("import", "retract", "field/leveling.csv", "--network", "net", "--reason", "slip").out
    assert "page 12" in printed
    assert "dh_m=2.002" in printed
    assert sql.column("SELECT import_id FROM geodb.retraction") == [1]
    last = geodb.json("import", "retract", "leveling.csv", "--reason", "slip")
    assert (last["import_id"], last["amendments"]) == (3, [])


def test_a_piece_with_no_control_is_offered_official_heights_and_keeps_its_other_parents(geodb, triangle, sql):
    geodb.load("leveling", RUNS + "P,Q,5,1", network="far north")
    geodb.load("control", "vertex,height_m\nP,10", network="far north")
    geodb.load("leveling", RUNS + "B,X,0.5,1\nQ,Y,0.25,1", network="child")
    for network in ("net", "far north", "child"):
        geodb("network", "set", network, "heights=leveled")
    for network in ("net", "far north"):
        geodb("adjust", network)
        geodb("solution", "publish", f"{network}@1", "--reason", "good", "--force")
    for offer in ("Q 15.0000 m", "B 101.0010 m"):
        refusal = geodb.error("adjust", "child")
        assert offer in refusal
        geodb(*next(each for each in commands_in(refusal) if each[:2] == ["network", "set"]))
    geodb("adjust", "child")
    heights = sql.by_vertex("child")
    assert (round(heights["X"].height_m, 6), round(heights["Y"].height_m, 6)) == (101.501, 15.25)
    assert "; net@1)" in geodb("vertex", "B").out


def test_a_mistyped_code_gets_its_hint_again_after_a_retraction(geodb):
    geodb.load("leveling", RUNS + "BN-1234,BN-9000,1,1")
    for attempt in range(2):
        printed = geodb.load("leveling", RUNS + f"BN-9000,BN-1243,{attempt + 2},1", file="slip.csv")
        assert "added with no position: BN-1243 (did you mean BN-1234?)" in printed.out + printed.err
        geodb("import", "retract", "slip.csv", "--reason", "slip")
    printed = geodb.load("leveling", RUNS + "BN-9000,BN-1244,7,1", file="other.csv")
    assert "(did you mean BN-1234?)" in printed.out + printed.err
