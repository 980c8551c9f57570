"""A user's text cannot command the terminal, nor pass for a line of geodb's."""

import csv
import io
import logging
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from geodb.cli import main
from geodb.cli.printing import note, print_csv
from geodb.cli.progress import progress_bar
from geodb.cli.streams import filtered_streams
from geodb.quoting import escaped, shell_word

HOSTILE = "a\x1b[2J\x07\x7f\x9b\u202e\u2066\rb"
SHOWN = r"a\x1b[2J\x07\x7f\x9b\u202e\u2066\rb"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_every_control_is_escaped_and_no_letter():
    directions = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
    for character in map(chr, range(0x2100)):
        commands = unicodedata.category(character) in ("Cc", "Zl", "Zp")
        assert (escaped(character) != character) == (commands or unicodedata.bidirectional(character) in directions)


def test_stored_text_is_escaped_and_forges_no_line_while_json_is_exact(geodb, sql, triangle):
    text, shown = f"{HOSTILE}\nforged\t9", rf"{SHOWN}\nforged\t9"
    loaded = geodb.load("vertices", "code,lat,lon\nA,20,-100", file=f"{text}.csv")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", text)
    sql("UPDATE geodb.vertex_catalog SET name = %s WHERE code = 'A'", text)
    commands = ["import list", "solution history", "vertex A", "search A"]
    for printed in [loaded.out, *(geodb(*each.split()).out for each in commands)]:
        assert shown in printed
        assert printed.replace("\n", "").isprintable()
        assert "\nforged" not in printed
    assert geodb.json("vertex", "A")["name"] == text


def test_refusals_are_escaped(cli):
    assert SHOWN in cli.error("leveling", "potential", HOSTILE)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_usage_errors_are_escaped(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stderr", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    with pytest.raises(SystemExit, match="2"):
        main.main(["network", "list", "a\x1b]0;title\x07\u202e"])
    assert r"a\x1b]0;title\x07\u202e" in stream.buffer.getvalue().decode()


def test_the_log_is_escaped_and_gets_no_forged_entry(cli, monkeypatch):
    def log_and_end(*_, **__):
        logging.getLogger("geodb.services.jobs").info("%s", f"{HOSTILE}\n2026-01-01 Job 1 succeeded")
        sys.exit(0)

    monkeypatch.setattr(main, "app", log_and_end)
    assert cli().err == f"{SHOWN}\n  2026-01-01 Job 1 succeeded\n"


def test_csv_is_exact_in_a_pipe_and_escaped_on_a_terminal(monkeypatch):
    for stream, cell in [(io.StringIO(), "a\x1b[2J"), (Terminal(), r"a\x1b[2J")]:
        monkeypatch.setattr(sys, "stdout", stream)
        with filtered_streams():
            print_csv([{"name": "a\x1b[2J"}], as_json=False)
        assert list(csv.reader(stream.getvalue().splitlines())) == [["name"], [cell]]


def test_the_bar_is_drawn_and_what_is_printed_beside_it_is_escaped(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with filtered_streams(), progress_bar("starting") as report:
        report("stage\x1b[2J", 50)
        note(HOSTILE)
    drawn = terminal.getvalue()
    assert "\x1b[?25l" in drawn  # hides the cursor
    assert SHOWN in drawn
    assert r"stage\x1b[2J" in drawn
    assert "\x1b[2J" not in drawn


def test_advice_with_a_control_character_runs_as_printed():
    name = f"{HOSTILE}\n1 d'\\ñ$HOME"
    assert shell_word(name).isprintable()
    subprocess.run(["bash", "-c", f"printf %s {shell_word(name)} > word"], check=True)
    assert Path("word").read_bytes().decode() == name
