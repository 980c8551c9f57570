"""What SQL refuses or warns of reaches Python with a stable code."""

import re

import psycopg
import pytest

from geodb.errors import GeodbError
from geodb.resources import SQL_FOLDER
from geodb.store.connection import open_connection, plain_errors
from geodb.store.reranking import reranking_warning

TEXT_OR_COMMENT = re.compile(r"'[^']*'|--.*")
CODE = re.compile(r"\bCONSTRAINT = '[a-z]+(-[a-z]+)*'")


def raises_in(source):
    blanked = TEXT_OR_COMMENT.sub(lambda match: " " * len(match[0]), source)
    return [source[match.start() : match.end()] for match in re.finditer(r"(?i)\bRAISE\s[^;]*;", blanked)]


def refusal(url, statement):
    with open_connection(url) as connection, pytest.raises(GeodbError) as caught, plain_errors():
        connection.execute(statement)
    return caught.value


def test_every_raise_has_a_code():
    statements = [each for path in SQL_FOLDER.rglob("*.sql") for each in raises_in(path.read_text(encoding="utf-8"))]

    assert len(statements) > 60
    assert [each for each in statements if not CODE.search(each)] == []


def test_a_refusal_has_its_code_beside_its_words_and_its_hint(url):
    error = refusal(url, "SELECT geodb._network_id('nowhere')")

    assert error.code == "sql.no-such-network"
    assert str(error).startswith('There is no network named "nowhere".\nThe first import into a network creates it')
    assert error.__cause__.sqlstate == psycopg.errors.RaiseException.sqlstate


@pytest.mark.parametrize(
    ("statement", "code", "words"),
    [
        ("DO $$ BEGIN RAISE 'Mine.'; END $$", "general.uncoded", "Mine."),
        (
            "DO $$ BEGIN RAISE foreign_key_violation USING CONSTRAINT = 'no-such-row', MESSAGE = 'Gone.'; END $$",
            "sql.no-such-row",
            "The database refused this: Gone.",
        ),
        (
            "CREATE TEMP TABLE t (a integer UNIQUE); INSERT INTO t VALUES (1), (1)",
            "database.refused",
            "The database refused this: duplicate key",
        ),
    ],
)
def test_only_a_raise_that_names_a_code_has_one_of_sql(url, statement, code, words):
    error = refusal(url, statement)

    assert error.code == code
    assert str(error).startswith(words)


def test_a_reranking_lists_the_largest_shifts_first():
    same = {"quantity": "height", "old_solution": "a@1", "new_solution": "b@1", "unit": "m"}
    rows = [same | {"vertex_id": at, "vertex": f"V{at}", "shift": at / 1000 if at else None} for at in range(52)]

    lines = str(reranking_warning(rows, "convention")).splitlines()

    assert lines[:2] == [
        "This changes which solution gives the official value of 52 marks:",
        "  V51: height from b@1, not a@1, +51.0 mm",
    ]
    assert lines[-1] == "  and 2 more"
    assert str(reranking_warning(rows[:1], "rule")).endswith("1 mark:\n  V0: height from b@1, not a@1")
