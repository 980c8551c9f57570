"""What geodb tells its user to type exists, survives a shell, and does what the message says."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

import geodb as package
from geodb.messages.templates import FOLDER, _alternatives, filled, templates_of
from geodb.services.settings import Settings
from tests.advice import FLAG, command_in, command_tree, commands_in, known_flags, option_in, options_in
from tests.small_networks import TRIANGLE

PACKAGE = Path(package.__file__).parent
AWKWARD = "-Presa d'El Cajón (2)"
# The names of values that need no quotes: numbers, and geodb's own words.
PLAIN = re.compile(r".*(_id|_h|_m|_km|_deg|epoch|line|count|version)|replaces|side|stated|decimal|date_order")


def readings_of(template):
    """The template with every branch written out, a plain value as 1, and any other value as an awkward name."""
    parts = []
    for literal, name, form, _ in Formatter().parse(template):
        keyword, _, rest = (form or "").partition(" ")
        parts.append(literal)
        if keyword in ("if", "one", "count", "choose"):
            branches = [each.partition("=")[2] if keyword == "choose" else each for each in _alternatives(rest)]
            parts.append("\n".join(map(readings_of, branches)) + "\n" * (keyword == "if"))
        elif keyword in ("shell", "argument"):
            parts.append(filled(f"{{value:{keyword}}}", {"value": "./" * (name == "path") + AWKWARD}))
        elif name == "kind":
            parts.append("KIND")
        elif name:
            parts.append("1" if form or PLAIN.fullmatch(name) else "<unquoted>")
    return "".join(parts)


def templates():
    for path in FOLDER.glob("*.toml"):
        for name, template in templates_of(path.stem).items():
            yield f"{path.stem}.{name}", readings_of(template)


def sql_texts():
    for path in (PACKAGE.parent / "db").rglob("*.sql"):
        if path.parent.name == "comments":  # they describe, and give no advice
            continue
        for text in re.findall(r"--[^\n]*|'((?:[^']|'')*)'", path.read_text(encoding="utf-8")):
            yield path.name, text


def printed_texts():
    for path in (PACKAGE / "cli" / "text").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield path.name, node.value


def faults_in(text):
    try:
        commands, options = commands_in(text), options_in(text)
    except AssertionError as error:
        yield str(error)
        return
    yield from (f"no option {flag}" for flag in FLAG.findall(text) if flag not in known_flags())
    for setting in (each[1].partition("=")[0] for each in options if each[0] == "--set" and each[1:]):
        if setting not in Settings.model_fields and not setting.isupper():
            yield f"no setting {setting}"
    for words in commands:
        yield from faults_of_command(words)


def faults_of_command(words):
    """A bare name is a mention. With arguments, it must have all that it needs."""
    path = max((each for each in command_tree() if each == tuple(words[: len(each)])), key=len)
    command, rest = command_tree()[path], words[len(path) :]
    if not rest or rest == ["--help"] or rest[0] == "KIND":
        return
    if hasattr(command, "commands"):
        yield f"no command {words}"
        return
    try:
        given, _, _ = command.make_parser(command.context_class(command)).parse_args(list(rest))
    except Exception as error:  # Typer keeps its classes of errors private
        yield f"{words}: {error}"
        return
    needed = [each.name for each in command.params if each.required]
    needed += ["reason"] * (path == ("solution", "publish") and "--dry-run" not in rest)
    yield from (f"{words} lacks {name}" for name in needed if not given.get(name))


def test_every_suggested_command_and_option_exists_and_is_quoted():
    texts = [*templates(), *sql_texts(), *printed_texts()]
    assert any(commands_in(text) for _, text in sql_texts())
    assert [f"{place}: {fault}" for place, text in texts for fault in faults_in(text)] == []


@pytest.mark.parametrize(
    "template",
    [
        "Run: geodb adjust {network}",
        "Run: geodb adjust {network:shell}",
        "Pass --name {name}.",
        "Pass --no-such-flag.",
        "Use --set hights=leveled.",
        "Run: geodb solution unknown",
        "Run: geodb adjust net --dms",
        "Run: geodb observation exclude 12",
    ],
)
def test_bad_advice_would_be_noticed(template):
    assert list(faults_in(readings_of(template)))


def test_advice_leads_from_runs_to_official_heights_whatever_the_name(geodb, sql):
    geodb.load("leveling", TRIANGLE, network=AWKWARD)
    advice = geodb.error("adjust", "--", AWKWARD)
    Path("control.csv").write_text("vertex,height_m\nA,100\n")
    [load_control] = [each for each in commands_in(advice, FILE="control.csv") if "control" in each]
    geodb(*load_control)
    geodb("network", "set", "--", AWKWARD, option_in(geodb.error("adjust", "--", AWKWARD), "--set")[1])
    geodb(*command_in(geodb.error("solution", "show", "--", AWKWARD)))

    geodb.load("leveling", "from,to,dh_m,distance_km\nC,D,1,1", network="spur", file="spur.csv")
    geodb("network", "set", "spur", "heights=leveled", f"control_from={AWKWARD}")
    geodb(*command_in(geodb.error("adjust", "spur"), VERSION=1))
    assert sql.value("SELECT height_m FROM geodb.vertex_catalog WHERE code = 'B'") == pytest.approx(101.001)
    geodb("adjust", "spur")
    geodb(*command_in(geodb.error("solution", "accuracy", "--", AWKWARD, "A", "Z")))


def test_pruned_results_come_back_as_advised(geodb):
    geodb.load("leveling", TRIANGLE, network="two words")
    geodb.load("control", "vertex,height_m\nA,100", network="two words")
    for height_m in (101, 102):
        geodb("network", "set", "two words", "heights=leveled")
        geodb("adjust", "two words")
        geodb("observation", "correct", "control.csv:2", f"height_m={height_m}", "--reason", "a new value")
    geodb("solution", "prune", "--keep", 1, "--older-than-days", 0)
    geodb(*command_in(geodb.error("solution", "accuracy", "two words@1", "A", "B")))
    geodb("solution", "accuracy", "two words@1", "A", "B")


def test_an_excerpt_is_not_advised_to_replace_the_whole_file(geodb):
    geodb.load("control", "vertex,height_m\nA,100\nB,101")
    excerpt = geodb.load("control", "vertex,height_m\nA,100.1", file="one.csv", status=1).err
    assert "1 row more than this file" in excerpt
    assert "--replaces 1" not in excerpt
    other = geodb.load("control", "vertex,height_m\nA,100.1\nC,5", file="other.csv", status=1).err
    assert "1 row that this file does not repeat" in other

    whole = "vertex,height_m\nA,100.1\nB,101"
    advice = geodb.load("control", whole, file="whole.csv", status=1).err
    geodb.load("control", whole, *option_in(advice, "--replaces"), file="whole.csv")
    assert "100.1" in geodb("observation", "show", "whole.csv:2").out


def test_a_blunder_is_corrected_as_advised(geodb, sql):
    heights_m = {"A": 0, "B": 1.5, "C": 3.25, "D": 7.125, "E": 2}
    runs = [f"{a},{b},{heights_m[b] - heights_m[a]},1" for a in heights_m for b in heights_m if a < b]
    runs[2] = runs[2].replace("7.125", "-7.125")
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km", *runs]))
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("network", "set", "net", "heights=leveled")
    correct, exclude = [each for each in commands_in(geodb("check", "net").out) if each[0] == "observation"]
    for command in (correct, exclude):
        geodb(*command)
        geodb("adjust", "net")
        assert sql.by_vertex("net")["D"].height_m == pytest.approx(107.125)


def test_a_geoid_becomes_a_quasigeoid_as_advised(geodb, sql):
    Path("g.txt").write_text("0 1 0 1 1 1\n1 2\n3 4")
    geodb("import", "geoid", "g.txt", *option_in(geodb("import", "geoid", "g.txt").err, "--surface"))
    assert sql.column("SELECT surface FROM geodb.geoid_model") == ["quasigeoid"]


def test_a_point_beyond_every_station_and_outline_gets_a_cause_and_not_a_database_error(geodb):
    refusal = geodb.error("station", "velocity", 4.5, -74.5)
    assert "The database refused" not in refusal
    assert "latitude 4.50000" in refusal
