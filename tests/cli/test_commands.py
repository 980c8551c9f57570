import os
import pty
import subprocess
import sys

import pytest
import typer

import geodb as package
from geodb.cli.main import app
from geodb.services.demo import FILES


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


def test_help_loads_nothing_heavy():
    script = "import sys, geodb.cli.main; print({'numpy', 'psycopg', 'scipy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_python_api(url):
    with package.connect(url) as register:
        for kind, path in FILES.items():
            register.import_files(kind, path, network="culiacan")
        assert register.adjust("culiacan", heights="normal")["trial"]
        [row] = register.query("SELECT height_m FROM geodb.adjusted_height WHERE vertex = %s", ["CORTINA"])
        assert row["height_m"] == pytest.approx(156.10607, abs=2e-5)
        with pytest.raises(package.GeodbError, match="no network"):
            register.adjust("nowhere")


def leaves(command, path=()):
    for name, each in getattr(command, "commands", {}).items():
        yield from leaves(each, (*path, name)) if hasattr(each, "commands") else [((*path, name), each)]


def test_every_command_has_an_example_of_itself():
    commands = leaves(typer.main.get_command(app))
    assert [path for path, each in commands if f"geodb {' '.join(path)}" not in each.help.partition("Example")[2]] == []


def test_the_shell_completes_commands():
    words = {"_GEODB_COMPLETE": "complete_bash", "COMP_WORDS": "geodb solution pu", "COMP_CWORD": "2"}
    done = subprocess.run([sys.executable, "-m", "geodb"], env=os.environ | words, capture_output=True, text=True)
    assert done.stdout.split() == ["publish"]


def test_a_progress_bar_shows_on_a_terminal_alone(triangle):
    command, (ours, theirs) = [sys.executable, "-m", "geodb", "check", "net"], pty.openpty()
    subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"checking" in os.read(ours, 100_000)
    assert subprocess.run(command, capture_output=True).stderr == b""
