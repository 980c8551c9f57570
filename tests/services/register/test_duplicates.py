from benchmarks.messy_register import messy_register, score

OLD = """code,name,lat,lon,height_m
    BN-12,Puente Negro,24.8012345,-107.4012345,41.237
    BN-20,,24.8112345,-107.4012345,45.118
    BN-30,Escuela,24.8166667,-107.4166667,
    BN-40,,24.8312345,-107.4012345,50.123
    BN-50,Faro,24.8412345,-107.4012345,12.345
    BN 1-2,,20.1234567,-100.1234567,"""
NEW = """code,name,lat,lon,height_m
    bn 012,Puente Negro,24.8012365,-107.4012345,41.239
    BN-12A,Puente Negro,24.8012355,-107.4012345,41.237
    BN-21,,24.8112345,-107.4012345,45.118
    X7,Escuela,24.8166667,-107.4166667,
    BN40,,24.8312345,-107.4012345,50.623
    V991,Faro,24.8412346,-107.4012345,12.345"""


def test_a_pair_is_listed_with_its_evidence_until_staff_find_it_distinct(geodb, sql, login):
    geodb.load("vertices", OLD)
    warning = geodb.load("vertices", NEW, file="new.csv").err
    assert "bn 012 may be BN-12" in warning
    assert "BN-21" not in warning
    geodb.load("leveling", "from,to,dh_m,distance_km\nBN-50,V991,0.001,0.01")

    [pair] = geodb.json("catalog", "duplicates")
    assert (pair["code"], pair["other_code"], pair["verdict"]) == ("bn 012", "BN-12", "likely")
    assert pair["evidence_for"] == ["same-code", "same-name", "same-place", "same-height"]
    assert "geodb catalog merge" not in geodb("catalog", "duplicates").out
    against = {row.code: row.evidence_against for row in sql("SELECT * FROM geodb.likely_duplicates(true)")}
    assert against["BN-12A"] == against["BN-21"] == ["neighboring-codes"]
    assert against["X7"] == ["rounded-place"]
    assert against["BN40"] == ["different-heights"]
    assert against["V991"] == ["joined-by-observation"]

    geodb("catalog", "distinct", "BN-12", "BN 012", "--reason", "two discs", "--url", login("editor"))
    assert geodb.json("catalog", "duplicates") == []
    assert sql("SELECT changed_by, reason FROM geodb.distinct_pair") == [("some_editor", "two discs")]
    geodb("catalog", "distinct", "BN-12", "BN 012", "--undo", "--reason", "only one")
    assert len(geodb.json("catalog", "duplicates")) == 1


def test_a_messy_register_gives_few_misses_and_no_likely_false_alarm(geodb):
    table, planted = messy_register(600, seed=1)
    geodb.load("vertices", table)
    found = score(geodb.json("catalog", "duplicates"), planted)
    assert found["false_likely"] == 0
    assert found["missed"] <= 0.15 * len(planted)


def test_real_marks_a_reset_pair_and_a_merged_pair_are_not_listed(geodb, culiacan):
    geodb.load("vertices", "code,lat,lon\nP-1,20.1234567,-100.1234567\np1,20.1234567,-100.1234567\nQ-1,,\nQ 01,,")
    assert [pair["code"] for pair in geodb.json("catalog", "duplicates")] == ["p1", "Q 01"]
    geodb("catalog", "reset", "P-1", "p1", "--date", "2020-01-01", "--reason", "a new disc")
    geodb("catalog", "merge", "Q 01", "Q-1", "--reason", "one mark")
    assert geodb.json("catalog", "duplicates") == []
