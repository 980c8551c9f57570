"""A command that is printed as advice acts on the database that --url named."""

import json
import re
import shlex
from pathlib import Path

import pytest


def suggested(text):
    return shlex.split(re.search(r"geodb (--url .*)", text)[1])


@pytest.mark.parametrize("comes_first", [True, False])
def test_advice_runs_on_the_named_database(triangle, geodb, url, monkeypatch, comes_first):
    monkeypatch.setenv("GEODB_URL", f"{url}&dbname=another" if "?" in url else f"{url}_another")
    given = ["--url", url.replace("//geodb@", "//geodb:s3cret@")]
    printed = geodb(*given, "adjust", "net") if comes_first else geodb("adjust", "net", *given)
    assert "s3cret" not in printed.out + printed.err
    assert "net@1" in geodb(*suggested(printed.out)).out


def test_a_refusal_names_the_database_and_the_next_command_forgets_it(geodb, url):
    Path("a.csv").write_text("code,lat,lon\nA,20,-100\n")
    refused = ("import", "vertices", "a.csv", "--replaces", "9")
    assert suggested(geodb.error(*refused, "--url", url)) == ["--url", url, "import", "list"]
    assert "See: geodb import list" in geodb.error(*refused)


def test_json_keeps_the_text_of_users(geodb, url):
    Path("a.csv").write_text("code,lat,lon,description\nA,20,-100,see geodb check\n")
    geodb("import", "vertices", "a.csv")
    assert '"see geodb check"' in json.dumps(geodb.json("vertex", "A", "--url", url))


def test_a_malformed_url_is_never_printed(cli):
    printed = cli("--url", "postgresql://ana:s3@cret@host/db", "adjust", "--help").out
    assert "Usage: geodb adjust" in printed
    assert "cret" not in printed
