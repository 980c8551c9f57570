import os
import pty
import re
import subprocess
import sys

import pytest
import typer

from geodb.cli.contents import COMMANDS_BY_TASK
from geodb.cli.lazy import Command, Group
from geodb.cli.main import app


@pytest.mark.sweep
def test_the_demo_can_be_run_twice(cli, demo):
    assert "156.11291" in cli("demo").out
    assert [row["version"] for row in cli.json("solution", "list")] == [1, 1, 2]


def test_the_demo_does_not_mix_with_real_marks(geodb):
    geodb.load("vertices", "code,lat,lon\nV25982,24.7,-107.8")
    assert "would mix" in geodb.error("demo")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("vertex facite", "73.48729"),
        ("vertex MAREOGRAFO", "control.csv:2"),
        ("solution list culiacan", "culiacan@1"),
        ("solution show culiacan@1", "1528.15165"),
        ("network list", "culiacan"),
        ("network show culiacan", "conservative"),
        ("import list", "gravity.csv"),
        ("observation show leveling.csv:2", "dh_m=0.4351"),
        ("convention list", "ITRF2008"),
    ],
)
def test_commands_print_text_and_json(geodb, command, expected, culiacan):
    geodb("adjust", "culiacan")
    assert expected in geodb(*command.split()).out
    assert geodb.json(*command.split())


def test_mistakes_get_a_message_and_the_right_status(geodb, culiacan):
    geodb("adjust", "culiacan")
    for command, status, expected in [
        ("vertex FACTIE", 1, "Did you mean FACITE?"),
        ("adjust culiacán", 1, "The networks are: culiacan"),
        ("adjust culiacan --set height=normal", 2, "Did you mean heights?"),
        ("adjust culiacan --set heights=tall", 2, "'orthometric'"),
        ("adjust culiacan --set alpha=nan", 2, "alpha"),
        ("adjust culiacan --set heights", 2, "KEY=VALUE"),
        ("network set culiacan confidence=95", 2, "confidence"),
        ("solution show culiacan@9", 1, "Its latest is 1"),
        ("solution show culiacan@last", 2, "NETWORK@VERSION"),
        ("import leveling absent.csv", 2, "--network"),
        ("import leveling absent.csv --network x", 1, "absent.csv: cannot be read"),
        ("import retract 99 --reason x", 1, "no import 99"),
        ("convention set epoch=soon", 2, "decimal year"),
    ]:
        assert expected in geodb.error(*command.split(), status=status), command


def test_saved_settings_can_be_unset(triangle, geodb):
    assert geodb.json("network", "unset", "net", "heights")["settings"]["heights"] == "orthometric"


def heavy_libraries_after(*commands):
    script = f"""
import contextlib, sys
from geodb.cli.main import main
for command in {commands}:
    with contextlib.suppress(SystemExit):
        main([*command.split(), "--help"])
print(*{{"matplotlib", "numba", "numpy", "psycopg", "scipy", "sqlalchemy"}} & set(sys.modules), file=sys.stderr)"""
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )


def test_help_loads_nothing_heavy():
    groups = [entry.name for entries in COMMANDS_BY_TASK.values() for entry in entries if isinstance(entry, Group)]
    assert heavy_libraries_after("", *groups) == set()


def test_a_light_command_does_not_load_what_its_siblings_need():
    light = ["vertex", "network list", "solution list", "solution publish", "import list", "db start", "datum list"]
    assert heavy_libraries_after(*light) == {"psycopg"}
    assert heavy_libraries_after("import leveling", "station list", "geoid height") == {"numpy", "psycopg"}


def test_help_groups_the_commands_by_task(cli):
    assert re.search(r"^Heights and gravity:\n  leveling ", cli("--help").out, re.M)


def test_a_mistyped_command_gets_a_suggestion(cli):
    assert "Did you mean 'solution'" in cli.error("solutoin", status=2)
    assert "Did you mean 'leveling'" in cli.error("import", "levelling", status=2)


def test_with_json_a_refusal_ends_with_its_code(cli):
    text = "error: Write KEY=VALUE, not heights.\n"
    refused = cli("adjust", "net", "--set", "heights", "--json", status=2)

    assert refused.out == ""
    assert refused.err == text + '{"code": "command.not-an-assignment", "values": {"text": "heights"}}\n'
    assert cli.error("adjust", "net", "--set", "heights", status=2) == text


def leaves(command, path=()):
    for name, each in getattr(command, "commands", {}).items():
        yield from leaves(each, (*path, name)) if hasattr(each, "commands") else [((*path, name), each)]


def test_every_command_has_an_example_of_itself():
    commands = leaves(typer.main.get_command(app))
    assert [path for path, each in commands if f"geodb {' '.join(path)}" not in each.help.partition("Example")[2]] == []


def test_a_command_is_listed_by_the_first_sentence_of_its_help():
    def check(entries):
        for entry in entries:
            if isinstance(entry, Group):
                check(entry.entries() if callable(entry.entries) else entry.entries)
            elif isinstance(entry, Command):
                assert entry.build().help.startswith(entry.summary), entry.function

    for entries in COMMANDS_BY_TASK.values():
        check(entries)


def test_the_shell_completes_commands():
    words = {"_GEODB_COMPLETE": "complete_bash", "COMP_WORDS": "geodb solution pu", "COMP_CWORD": "2"}
    done = subprocess.run([sys.executable, "-m", "geodb"], env=os.environ | words, capture_output=True, text=True)
    assert done.stdout.split() == ["publish"]


def test_a_progress_bar_shows_on_a_terminal_alone(triangle):
    command, (ours, theirs) = [sys.executable, "-m", "geodb", "check", "net"], pty.openpty()
    subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"checking" in os.read(ours, 100_000)
    assert subprocess.run(command, capture_output=True).stderr == b""
