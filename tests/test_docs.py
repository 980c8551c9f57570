"""The manual's examples run, and print what it says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from geodb.store.programs import server_folder
from scripts import settings_page

ROOT = Path(__file__).parents[1]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.long
@pytest.mark.parametrize("then_the_others", [False, pytest.param(True, marks=pytest.mark.sweep)])
def test_the_tutorial_and_then_the_other_pages(sql, then_the_others):
    path = os.pathsep.join([str(Path(sys.executable).parent), str(server_folder()), os.environ["PATH"]])
    sql("SET search_path = public, extensions")  # the cookbook calls PostGIS
    printed = ""
    others = sorted({page.name for page in (ROOT / "docs").glob("*.md")} - {"tutorial.md"}) if then_the_others else []
    for language, text in [block for page in ["tutorial.md", *others] for block in blocks(page)]:
        if language == "console":  # needs a server or Docker
            continue
        if language == "text":
            assert text.strip() in printed
        elif language == "sql":
            assert sql(text) != [], text
        else:
            command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
            result = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
            assert result.returncode == 0, result.stderr
            printed = result.stdout


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_page_of_settings_is_what_the_help_says():
    assert settings_page.PAGE.read_text(encoding="utf-8") == settings_page.page(), "run scripts/settings_page.py"
