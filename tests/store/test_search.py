"""The indexed search, against its rule applied to every vertex in Python."""

import re
import unicodedata
from fractions import Fraction

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

WORDS = [
    "Presa",
    "Peñón",
    "de",
    "la",
    "los",
    "Baños",
    "Cerro",
    "Perro",
    "Cerrito",
    "San",
    "Santa",
    "Sanalona",
    "km",
    "007",
    "12",
    "Ñuble",
    "Øst",
    "Москва",
    "O'Higgins",
]
CODE_FORMS = ["BN-{:03}", "bn{}", "V{:05}", "{}", "GPS {}-A", "Ñ.{}/02", "{}00", "T²{}"]


def loose(text):
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    return [re.sub(r"(?<!\d)0+(?=\d)", "", word) for word in re.findall(r"[^\W_]+", plain)]


def likeness(typed, known):
    if typed in known:
        tenths = 8 if known.startswith(typed) else 7
        return 1 if typed == known else float((tenths + Fraction(len(typed), len(known))) / 10)
    if abs(len(known) - len(typed)) > 2:
        return 0
    return 0.7 * (1 - Levenshtein.distance(typed, known) / max(len(typed), len(known)))


def score(words, code, name):
    whole = "".join(words)
    if not name:
        return likeness(whole, code)
    worst = min(max(likeness(word, own) for own in [*name, code]) for word in words)
    return max(likeness(whole, code), 0.99 * max(likeness(whole, "".join(name)), 0.95 * worst))


def assert_as_the_rule(sql, queries, count=10):
    rows = sql("SELECT code, name FROM geodb.vertex_catalog ORDER BY vertex_id")
    known = [(code, "".join(loose(code)), loose(name or "")) for code, name in rows]
    for query in queries:
        words = loose(query)
        scored = [(code, score(words, *texts)) for code, *texts in known if words]
        best = sorted((each for each in scored if each[1] >= 0.43), key=lambda each: -each[1])[:count]
        found = sql("SELECT code, score FROM geodb.search_vertices(%s, %s)", query, count)
        assert [tuple(row) for row in found] == best, query


def load(geodb, names):
    geodb.load(
        "vertices", "\n".join(["code,lat,lon,name", *(f"{code},20,-100,{name}" for code, name in names.items())])
    )


def random_name(rng):
    return " ".join(rng.choice(WORDS, rng.integers(0, 5)))


def random_query(rng, names):
    code, name = list(names.items())[rng.integers(len(names))]
    text = rng.choice([code, name or code, " ".join(rng.permutation([*name.split(), code])[:3]), random_name(rng)])
    if rng.random() < 0.4:
        text = text[rng.integers(3) :][: rng.integers(1, 9)]
    for place in rng.integers(len(text) + 1, size=rng.choice([0, 0, 1, 2, 3])):
        text = text[:place] + rng.choice([*"ao1 ж%_", ""]) + text[place + rng.integers(2) :]
    return str(text)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(1, 4))])
def test_a_small_register_answers_as_if_every_vertex_were_read(geodb, sql, seed):
    rng = np.random.default_rng(seed)
    names = {rng.choice(CODE_FORMS).format(rng.integers(300)): random_name(rng) for _ in range(120)}
    load(geodb, dict(list(names.items())[:70]))
    load(geodb, dict(list(names.items())[70:]))
    for count in (1, 10, 1000):
        assert_as_the_rule(sql, [random_query(rng, names) for _ in range(60 if seed else 12)], count)


def test_a_large_register_gives_the_best_for_parts_and_single_slips(geodb, sql):
    numbers = np.random.default_rng(0).permutation(3200) + 10_000
    load(geodb, {f"BN-{number}": "Cerro Alto" if number % 2 else "Presa Alta" for number in numbers})
    load(geodb, {"LAST": "Presa del Cerro"})
    assert sql.column("SELECT code FROM geodb.search_vertices('cerro presa', 1)") == ["LAST"]
    assert_as_the_rule(sql, ["bn", "7", "bn129", "2999", "BN12345", "BN1234", "alta presa", "cerro 12345"])
    for typed in ("BM12345", "NB12345", "X12345"):
        assert sql.column("SELECT code FROM geodb.search_vertices(%s, 1)", typed) == ["BN-12345"]


def test_the_search_follows_edits_and_retractions(geodb, sql):
    queries = ["sanalona", "sanal", "presa", "resa", "vieja presa", "presavieja", "puente", "uen", "negro puente"]
    load(geodb, {"A": "Presa Sanalona", "B": "Presa Vieja", "C": ""})
    load(geodb, {"A": "Puente Negro", "C": "Presa Presa"})
    assert_as_the_rule(sql, queries)
    sql("UPDATE geodb.vertex_catalog SET name = 'Sanalona', reason = 'as on the plate' WHERE code = 'B'")
    assert_as_the_rule(sql, queries)
    sql("SELECT geodb.retract_import(2, 'the wrong file')")
    assert_as_the_rule(sql, queries)
    packed = sql("SELECT field, term FROM geodb.search_page, string_to_table(terms, ' ') term WHERE term <> ''")
    assert sorted(packed) == sorted(sql("SELECT DISTINCT field, term FROM geodb.search_term"))


def test_the_codes_of_a_retracted_file_do_not_crowd_out_the_real_ones(geodb, sql):
    load(geodb, {f"BN{number}": "" for number in range(100, 160)})
    sql("SELECT geodb.retract_import(1, 'the wrong codes')")
    load(geodb, {f"BN{number}": "" for number in range(1000, 1012)})
    assert sql.column("SELECT code FROM geodb.search_vertices('bn', 2)") == ["BN1000", "BN1001"]
    assert sql.column("SELECT code FROM geodb.search_vertices('bn100', 1)") == ["BN1000"]
    assert_as_the_rule(sql, ["bn", "bn1", "10", "bn159"])


def test_a_word_that_is_typed_twice_may_still_be_a_code(geodb, sql):
    load(geodb, {"T25": "Presa", "T26": ""})
    assert_as_the_rule(sql, ["t t", "t25 t25"])


def test_an_upgrade_indexes_the_vertices_that_were_there(geodb, sql):
    load(geodb, {"BN-007": "Peñón de los Baños", "BN-70": "", "--": "?"})
    for table in ("search_term", "search_page", "search_text"):
        sql(f"DROP TRIGGER append_only ON geodb.{table}; TRUNCATE geodb.{table}")
    geodb("db", "upgrade")
    assert_as_the_rule(sql, ["bn 7", "banos penon", "eno"])


def test_a_search_reads_no_table_whole(geodb, sql):
    load(geodb, {f"P{number}": f"Puente {number}" for number in range(2000)})
    read = """SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables
              WHERE relname IN ('vertex', 'search_term', 'search_text')"""
    sql("BEGIN")
    [before] = sql.column(read)
    assert sql.column("SELECT code FROM geodb.search_vertices('p1234')")[0] == "P1234"
    assert sql.column(read)[0] - before < 500
