"""What differs on Windows, as far as Linux can show it. tests/simulations/test_windows.py runs every command."""

import io
import locale
import shutil
import sys
from pathlib import Path

import pytest

from geodb import system
from geodb.cli.main import main
from geodb.language import chosen_language
from geodb.quoting import shell_word
from geodb.store import programs, schema
from tests.like_windows import python_like_windows


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)


def test_a_command_needs_no_module_of_unix(triangle):
    out, err = python_like_windows("-m", "tests.like_windows", "network", "list").communicate()
    assert out.splitlines()[1:], err
    assert out.splitlines()[1].split()[0] == "net"


@pytest.mark.parametrize("command", ["network list", "db start", "db stop", "db url"])
def test_without_a_url_it_says_how_to_get_a_server(cli, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    refusal = cli.error(*command.split())
    assert "$env:GEODB_URL" in refusal
    assert "Stack Builder" in refusal
    assert not Path("home").exists()


def test_wildcards_name_files_and_nothing_else(geodb, sql, windows):
    Path("[2020]").mkdir()
    for code in "AB":
        Path(f"[2020]/{code}.csv").write_text(f"code,lat,lon\n{code},20,-100")
    geodb("import", "vertices", "[2020]/*.csv", "--reason", "*")
    assert sql.column("SELECT code FROM geodb.vertex_catalog ORDER BY code") == ["A", "B"]
    assert "*.txt" in geodb.error("import", "vertices", "*.txt")


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (r"C:\campaña\runs.csv:12", r"C:\campaña\runs.csv:12"),
        ("Presa d'El Cajón (2)", '''"Presa d'El Cajón (2)"'''),
        ("a,b", '"a,b"'),  # a list, to PowerShell
        ("@net", '"@net"'),
        ("a&b", '"a&b"'),
        ("", '""'),
        ("d'$x", "'d''$x'"),
        ("$x&y", '"..."'),
        ('a"&b', '"..."'),
    ],
)
def test_a_word_is_quoted_for_cmd_and_powershell(windows, text, word):
    assert shell_word(text) == word


def test_advice_has_double_quotes(geodb, windows):
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,1,1", network="two words")
    assert 'geodb adjust "two words"' in geodb.error("solution", "show", "two words")
    geodb("observation", "exclude", "leveling.csv:2", "--reason", "doubt")
    assert '--reason "..."' in geodb("observation", "show", "leveling.csv:2").out


@pytest.mark.parametrize(("asked", "code"), [("", "Peñón-Ω→".encode()), ("cp437", b"Pe\xa4\xa2n-\xea\\u2192")])
def test_redirected_csv_is_utf_8_unless_another_encoding_is_asked(windows, monkeypatch, asked, code):
    Path("p.csv").write_text("code,lat,height_m,gravity_mgal\nPeñón-Ω→,20,10,978600", encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    pipe = io.TextIOWrapper(io.BytesIO(), asked or "cp1252", newline="\r\n", write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    with pytest.raises(SystemExit, match="0"):
        main(["leveling", "potential", "p.csv"])
    _, row, end = pipe.buffer.getvalue().split(b"\r\n")
    assert (row.split(b",")[0], b"\r" in row, end) == (code, False, b"")


@pytest.mark.parametrize(("name", "language"), [("Spanish_Mexico.1252", "es"), ("es_CO", "es"), ("Estonian", "en")])
def test_the_language_is_the_locales(windows, monkeypatch, name, language):
    monkeypatch.setattr(locale, "setlocale", lambda category: name)
    assert chosen_language(None) == language


def test_a_copy_of_the_sql_with_crlf_finds_the_schema_current(geodb, monkeypatch):
    copy = Path(shutil.copytree(schema.SQL_FOLDER, "db"))
    for path in [*copy.rglob("*.sql"), copy / "order.txt"]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(schema, "SQL_FOLDER", copy)
    monkeypatch.setattr(schema, "_sql_sources", schema._sql_sources.__wrapped__)
    assert "was already" in geodb("db", "upgrade").out


def test_clients_are_found_in_program_files(monkeypatch, tmp_path):
    program = tmp_path / "Program Files/PostgreSQL/99/bin/pg_dump"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\necho 'pg_dump (PostgreSQL) 99.1'")
    program.chmod(0o755)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path / "Program Files"))
    assert (99, program) in programs.installed_clients("pg_dump")
