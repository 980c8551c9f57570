"""Every module is imported and every command is run, in a process that lacks what Windows lacks."""

import io
import json
import pkgutil
import shlex
import signal
import struct
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from tests.dynadjust_files import dna_files
from tests.like_windows import become_like_windows, python_like_windows

# In this order, after the demo and an import of each kind. A command that is not here is run with no arguments.
COMMANDS = """
import auto campaign/*.csv --network auto --dry-run
import list
import save 1 -o saved.csv
import leveling runs.csv --network net
import control fixed.csv --network net
network set net heights=leveled
adjust net
observation show runs.csv:2
observation correct runs.csv:2 dh_m=1.001 --reason "the field book"
observation exclude runs.csv:2 --reason doubt
observation include runs.csv:2 --reason "no doubt"
recompute
check net
solution list
solution show net
solution accuracy net A Peñón
solution diff net@1 net@2
solution verify --all
solution prune net --keep 1 --older-than-days 0
solution rebuild net@1
solution publish net@2 --reason approved
solution history
vertex Peñón
search Peñón
import areas states.geojson
search --area Sinaloa --status active
catalog areas
catalog drift --at 2030.0
catalog duplicates
catalog distinct A Peñón --reason "two discs"
report net -o net.html
datasheet FACITE -o facite.html
datasheet --network net --public --format pdf -o sheets
convention logo --remove
export net -o net.csv
export net -o net.xlsx
export culiacan -o net.gpkg
export culiacan -o net.gpkg
export culiacan -o net.geojson
export culiacan -o net.kml
export culiacan-gnss -o net.msr
qgis -o register.qgz
solution withdraw net@2 --reason disturbed
network list
network show net
network unset net heights
network settings
convention list
convention use mexico
convention orders
convention add-order N2 --section-mm 5 --line-mm 7 --reason why
convention set vertical_datum=NAVD88
leveling heights culiacan
leveling compare culiacan
leveling route culiacan V25368B V25388B
leveling exchange culiacan
leveling nodes culiacan --node FACITE
leveling potential weighed.csv
gravity interpolate places.csv
gravity drift static.txt
geoid list
geoid height 24.8 -107.4 --model wide
geoid check --model wide
geoid plan --km 4
plan runs.csv fixed.csv
datum list
datum potential normal.gfc places.csv
datum w0 normal.gfc sea.gtx --ellipsoid GRS80
import tide-gauge gauge.csv --name PORT
tide-gauge list
tide-gauge show PORT
tide-gauge tie PORT Q2 --above-zero-m 9.482 --network queued
station list
station near 24.63 -107.93
station velocity 24.63 -107.93
station fit week*.crd --station NEW1 --plot fit.png --save fit.csv
epoch stations 2011.0877
epoch point 20.97 -89.62 56.487 --from 2011.0877
epoch points places.csv --from 2011.0877
epoch models
import deflections plumb.csv --network sierra
import dynadjust a.stn a.msr a.geo --network project
import common-points common.csv --network shift
adjust shift
transform points shift old.csv
transform pipeline shift
catalog edit Peñón monument=Placa --reason described
catalog visit Peñón --date 2020-01-01 --status Bueno
import visits visits.txt
catalog visits Peñón
catalog step Peñón --date 2020-01-01 --step-m -0.01 --reason knocked
epoch height Peñón 2026.0
catalog withdraw-visit 1 --reason mistaken
catalog attach Peñón sketch.pdf
catalog attachments Peñón
catalog save-attachment 1 -o saved.pdf
catalog withdraw-attachment 1 --reason mistaken
job list
job cancel 1
import retract 1 --reason mistaken
import control spare.csv --network slip
catalog rename A A1 --reason renumbered
catalog rename A1 A --reason mistaken
catalog alias A A2 --reason theirs
catalog unalias A2 --reason mistaken
catalog merge A2 A --reason same
catalog unmerge A2 --reason mistaken
catalog reset A AR --date 2020-01-01 --reason rebuilt
catalog unreset AR --reason mistaken
catalog history A
network rename slip empty --reason mistaken
import move spare.csv moved --reason mistaken
network hide empty --reason mistaken
worker --until-empty
db url
db upgrade
db login windows_desk --role reader --no-password
db backup register.dump
"""
ONLY_FOR_THE_PRIVATE_DATABASE = ["db start", "db stop"]


def write_inputs():
    """Gives the command that imports a sample of each kind."""
    from tests.areas import write_states
    from tests.dems import write_dem
    from tests.every_kind import TABLES
    from tests.formats.gravity.test_absolute import REPORT
    from tests.gravimeters import cg5
    from tests.samples import SAMPLES
    from tests.services.vertical.test_datums import write_normal_field

    months = [(year, month) for year in range(1990, 2010) for month in range(1, 13)]
    texts = {
        "runs.csv": "from,to,dh_m,distance_km\nA,B,1,1\nB,Peñón,2,1\nPeñón,A,-3.003,1",
        "fixed.csv": "vertex,height_m\nA,100",
        "spare.csv": "vertex,height_m\nA,100",
        "campaign/a.csv": "from,to,dh_m,distance_km\nX,Y,1.5,1",
        "places.csv": "code,lat,lon,h_m,height_m\nPeñón,24.8,-107.4,20,48",
        "weighed.csv": "code,lat,height_m,gravity_mgal\nPeñón,24.8,48,978900",
        **dna_files(),
        "common.csv": TABLES["transformation"]["common-points"],
        "plumb.csv": "vertex,xi_arcsec,eta_arcsec\nPeñón,-4.2,7.5",
        "old.csv": "code,lat,lon,h_m\nP,20.5,-100.5,0",
        "static.txt": cg5("1" * 49, drift=0.12, tide="NO", step_min=30),
        "gauge.csv": "date,level_m\n" + "".join(f"{year}-{month:02}-15,7.0{month:02}\n" for year, month in months),
        "wide.txt": "23 26 -109 -106 3 3\n-28 -28.1\n-28.2 -28.3",
    }
    for year in range(2010, 2022):
        texts[f"week{year}.crd"] = (
            f"WEEKLY\n{'-' * 80}\nLOCAL GEODETIC DATUM: IGS14             EPOCH: {year}-01-01 00:00:00\n\n"
            "NUM  STATION NAME           X (M)          Y (M)          Z (M)     FLAG\n\n"
            f"  1  NEW1 12345M001  -1733739.{year}0 -5528108.58540  2658500.5{year % 3}630    A\n"
        )
    Path("campaign").mkdir()
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8", newline="\r\n")
    write_normal_field()
    write_states("states.geojson")
    write_dem("dem.tif", np.arange(400).reshape(20, 20) % 7 * 300, -108, 25, 0.01)
    Path("sea.gtx").write_bytes(struct.pack(">4d2i14400f", -79, 1, 2, 2, 80, 180, *[0.5] * 14400))
    Path("sketch.pdf").write_bytes(b"%PDF-1.4")
    Path("absolute.txt").write_text(REPORT, encoding="utf-8")
    imports = ["import geoid wide.txt --name wide --surface geoid", "import dem dem.tif"]
    imports.append("import absolute absolute.txt --network absolute --dry-run")
    for kind, content in dict(reversed(SAMPLES.values())).items():
        Path(f"{kind}.txt").write_bytes(content)
        options = " --epoch 2019.9" * (kind == "displacement-grid") + " --network sample" * needs_network(kind)
        if kind != "visits":  # whose mark must be there first
            imports.append(f"import {kind} {kind}.txt --dry-run{options}")
    return imports


def needs_network(kind):
    from tests.advice import command_tree, flags_of

    return "--network" in flags_of(command_tree()["import", kind])


def run_each(commands):
    """In the other process. Each command prints to streams in cp1252, as Windows gives them to a pipe."""
    become_like_windows()
    import geodb
    from geodb.cli.main import main

    for module in pkgutil.walk_packages(geodb.__path__, "geodb."):
        if module.name != "geodb.__main__":
            import_module(module.name)
    failures = {}
    for command in commands:
        pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n", write_through=True)
        with redirect_stdout(pipe), redirect_stderr(pipe), pytest.raises((SystemExit, Exception)) as ended:
            main(shlex.split(command))
        printed = pipe.buffer.getvalue().decode("utf-8")
        if ended.type is not SystemExit:
            failures[command] = str(ended.getrepr(style="native"))
        elif command == "db status" and "error:" not in printed:
            continue  # its exit status tells of the register's health
        elif ended.value.code or "\r\r" in printed:
            failures[command] = printed
    print(json.dumps(failures))


def failures_of(commands):
    script = f"from tests.simulations.test_windows import run_each; run_each({commands!r})"
    process = python_like_windows("-c", script)
    out, err = process.communicate()
    assert process.returncode == 0, err
    return json.loads(out)


def test_every_command_works(geodb, sql, new_database):
    from tests.advice import command_tree

    geodb.load("leveling", "from,to,dh_m,distance_km\nQ1,Q2,1,1", network="queued", file="queued.csv")
    geodb.load("control", "vertex,height_m\nQ1,3", network="queued", file="queued-control.csv")
    geodb("network", "set", "queued", "heights=leveled")
    sql("SELECT geodb.submit('queued')")
    restore = f"db restore register.dump --url {shlex.quote(new_database('template0'))}"
    commands = ["demo", *write_inputs(), *COMMANDS.strip().splitlines(), restore]
    tried = [f"{each} " for each in [*commands, *ONLY_FOR_THE_PRIVATE_DATABASE]]
    every = [" ".join(path) for path, command in command_tree().items() if not hasattr(command, "commands")]
    commands += [name for name in every if not any(each.startswith(f"{name} ") for each in tried)]
    failures = failures_of(commands)
    assert not failures, "\n".join(f"{command}: {printed[-700:]}" for command, printed in failures.items())
    assert "Peñón" in Path("net.csv").read_text(encoding="utf-8")
    assert b"\r\r" not in Path("net.csv").read_bytes()


def test_the_worker_runs_a_job_and_ends_at_ctrl_c(sql, triangle):
    from tests.waiting import wait_until

    sql("SELECT geodb.submit('net')")
    worker = python_like_windows("-m", "tests.like_windows", "worker")
    try:
        wait_until(lambda: worker.poll() is not None or sql("SELECT FROM geodb.job WHERE state = 'succeeded'"))
        worker.send_signal(signal.SIGINT)
        _, log = worker.communicate(timeout=60)
    finally:
        worker.kill()
    assert worker.returncode == 0, log
