"""Every message has words, whether or not a test reaches the line that makes it."""

import ast
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import geodb
from geodb.messages import Message, some, worded
from geodb.messages.templates import FOLDER, filled, names_in, template_of, templates_of

PACKAGE = Path(geodb.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def calls_of(*names):
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in names:
                yield f"{path}:{node.lineno}", node


def test_each_message_gives_just_the_values_that_its_template_names():
    for place, call in calls_of("Message"):
        assert isinstance(call.args[0], ast.Constant), f"{place}: a code is written out, so that a search finds it"
        assert {each.arg for each in call.keywords} == set(names_in(template_of(call.args[0].value))), place


def test_each_template_is_used():
    used = {call.args[0].value for _, call in calls_of("Message")}
    assert {f"{path.stem}.{name}" for path in FOLDER.glob("*.toml") for name in templates_of(path.stem)} == used


@pytest.mark.parametrize(
    ("template", "value", "words"),
    [
        ("{n:count run|runs}", 1, "1 run"),
        ("{n:count run|runs}", 1200, "1,200 runs"),
        ("{n:one it is|they are}", 0, "they are"),
        ("a{n:if , see {n}}", None, "a"),
        ("a{n:if , see {n}|.}", "{x}|y", "a, see {x}|y"),
        ("{n:choose a=left|b=right of {n}}", "b", "right of b"),
        ("{n:choose a=left}", "{c}", "{c}"),
        ("{n:join ; }", ["A", "B"], "A; B"),
        ("{n}", some("ABC", most=2), "A, B and 1 more"),
        ("{n:amount +m}", 0.012, "+12.0 mm"),
        ("{n:,.1f}", 1234.56, "1,234.6"),
        ("{n!r}", "a\n", "'a\\n'"),
    ],
)
def test_the_forms_of_a_field(template, value, words):
    assert filled(template, {"n": value}) == words


def test_a_stored_message_keeps_its_code_its_values_and_the_words_that_it_had():
    cause = Message("general.uncoded", text=some(["A", "B"], total=np.int64(9)))
    stored = json.loads(
        json.dumps(Message("file.problem", file=Path("a"), line=np.int32(3), column=None, cause=cause).as_json())
    )

    assert stored["text"] == "a, line 3: A, B and 7 more"
    assert Message.restored(stored).as_json() == stored
    assert str(Message.restored(stored | {"code": "long.gone"})) == stored["text"]


def test_a_result_keeps_its_text_and_gains_the_codes():
    @dataclass
    class Found:
        description: Message
        warnings: list

    message = Message("general.unknown-language", language="fr")
    text, values = "The language is en or es, not fr.", {"language": "fr"}

    assert worded(Found(message, [message])) == {
        "description": text,
        "code": "general.unknown-language",
        "values": values,
        "warnings": [text],
        "coded_warnings": [{"code": "general.unknown-language", "values": values, "text": text}],
    }


def test_no_refusal_is_made_of_bare_words():
    for place, call in calls_of("GeodbError", "UsageError", "ConnectionLostError"):
        assert not isinstance(call.args[0], ast.Constant | ast.JoinedStr | ast.BinOp), place
