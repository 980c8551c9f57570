import base64
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import geodb as package
from geodb.kinds import network_kinds
from geodb.qgis.layers import layers
from geodb.qgis.styles import style_elements
from geodb.report.pages import CLOSURE_KINDS
from tests.every_kind import load_every_kind

HOSTILE = ["<script>alert(1)</script>", "=1+1", "O'Higgins; -- $x_$ {{7*7}}"]


def text_of(path):
    return re.sub(r"\s+", " ", re.sub(r"(?s)<style>.*</style>|<[^>]*>", " ", Path(path).read_text(encoding="utf-8")))


def test_a_report_gives_its_verdict_first_and_compares_with_the_official_version(cli, demo):
    cli("solution", "publish", "culiacan-gnss@2", "--reason", "x")
    cli("report", "culiacan-gnss@1", "-o", "r.html")
    text = text_of("r.html")
    parts = [
        "global test failed",
        "Network",
        "Control",
        "with 2 beyond tolerance",
        "Worst observations",
        "baselines.csv:8",
    ]
    parts += ["Residuals", "Reliability", "The official version is 2. Vertices moved: 5", "Inputs and settings"]
    assert re.search(".*".join(parts), text)
    assert not re.search(r"""(src|href)=["'](?!data:)""", Path("r.html").read_text())


def test_every_kind_of_solution_has_a_report_and_an_export(geodb):
    networks = load_every_kind(geodb)
    assert set(networks) == set(network_kinds())
    for number, network in enumerate(networks):
        geodb("report", network, "-o", "r.html", "--lang", ["es", "en"][number % 2])
        assert f"{network}, versi" in text_of("r.html")
        assert geodb.json("export", network, "-o", "r.gpkg")["row_count"] > 1


def test_a_datasheet_names_the_solution_behind_each_figure(cli, demo):
    cli("solution", "publish", "culiacan-gnss@2", "--reason", "x")
    cli("datasheet", "cortina", "-o", "d.html", "--lang", "es")
    parts = [
        "24°48′57.40",
        "ITRF2008, época 2010.0",
        "oficial culiacan-gnss@2",
        "156.1129",
        "oficial culiacan@1",
        "978869.248",
        "566 3.32",
        "se hizo oficial",
    ]
    assert re.search(".*".join(parts), text_of("d.html"))


def test_every_phrase_has_its_spanish():
    folder, phrases = (
        Path(package.__file__).parent,
        {*(kind.title for kind in network_kinds().values()), *CLOSURE_KINDS.values()},
    )
    for path in [*(folder / "report").rglob("*.html"), *(folder / "report").glob("*.py")]:
        phrases |= {
            found[1] for found in re.findall(r"""\b(?:_|say)\((["'])(.+?)\1""", path.read_text(encoding="utf-8"))
        }
    for layer in layers(lambda text: phrases.add(text) or text):
        list(style_elements(layer, lambda text: phrases.add(text) or text))
    spanish = json.loads((folder / "spanish.json").read_text(encoding="utf-8"))
    assert not phrases - spanish.keys()
    assert all(re.findall("{.*?}", key) == re.findall("{.*?}", text) for key, text in spanish.items())


@pytest.fixture
def hostile_report(geodb):
    first, second, third = HOSTILE
    geodb.load(
        "vertices", f"code,lat,lon,name,<b>\n{first},20,-100,{first},<i>\n{second},20.01,-100,,\n{third},20,-100.01,,"
    )
    geodb.load(
        "leveling",
        f"from,to,dh_m,distance_km\n{first},{second},1,1\n{second},{third},1,1\n{third},{first},-2.5,1",
        file="<b>.csv",
    )
    geodb.load("control", f"vertex,height_m,vertical_datum\n{first},1,<u>")
    geodb("adjust", "net", "--set", "heights=leveled")
    geodb("report", "net", "-o", "r.html")
    geodb("datasheet", first, "-o", "d.html")


def test_users_text_stays_text(hostile_report):
    for name in ("r.html", "d.html"):
        page = Path(name).read_text(encoding="utf-8")
        assert not re.search("<(script|b|i|u)>", page)
        assert "&lt;script&gt;" in page
        assert "{{7*7}}" in page
        assert all(b"<script" not in base64.b64decode(each) for each in re.findall('base64,([^"]*)', page))


def test_chromium_prints_it_with_its_figures(hostile_report):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed. scripts/setup ci installs it")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking "
        "disable-component-update disable-sync"
    )
    command = [
        chromium,
        *(f"--{flag}" for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0)),
        f"--user-data-dir={Path.cwd() / 'profile'}",
    ]
    subprocess.run(
        [*command, "--print-to-pdf=r.pdf", Path("r.html").resolve().as_uri()],
        capture_output=True,
        timeout=120,
        check=True,
    )
    printed = Path("r.pdf").read_bytes()
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 4
    assert len(printed) > 30_000


def test_a_continuous_station_has_a_datasheet(geodb):
    geodb("datasheet", "ineg", "-o", "d.html")
    assert re.search("21°51′22.*ITRF2008, epoch 2010.0.*Continuous station", text_of("d.html"))
