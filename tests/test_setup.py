"""Where scripts/setup takes missing programs from. It runs in a folder with no PostgreSQL, and installers are mocks."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from geodb.store import programs

ROOT = Path(__file__).parents[1]
TOOLS = "bash dirname cut awk sort tail cat cksum ln mkdir cp touch"
PYTHON = 'if [ "$2" = venv ]; then mkdir -p .venv/bin; cp "$0" .venv/bin/python; fi'
CONDA = """mkdir -p .conda/bin .conda/share/extension .conda/conda-meta
touch .conda/conda-meta/history
case "$*" in *postgis*) cp bin/id .conda/bin/initdb; touch .conda/share/extension/postgis.control ;; esac
case "$*" in *python=*) cp bin/spare-python .conda/bin/python ;; esac"""
FROM_CONDA_FORGE = "--override-channels --channel conda-forge"


@pytest.fixture
def setup(tmp_path):
    """Runs the script with these programs on PATH, each given as its shell code. Gives the installers' calls."""
    for folder in ("scripts", "bin"):
        Path(folder).mkdir()
    Path("scripts/setup").write_text((ROOT / "scripts/setup").read_text().replace("/usr/", f"{tmp_path}/usr/"))
    Path("pyproject.toml").touch()
    for tool in TOOLS.split():
        Path("bin", tool).symlink_to(shutil.which(tool))

    def run(mocks, status=0, **environment):
        Path("calls").write_text("")
        for name, code in ({"id": "echo 1000", "python3": PYTHON, "spare-python": PYTHON} | mocks).items():
            noted = f'echo {name} "$*" >>calls' if re.search("conda|mamba|apt", name) else ""
            Path("bin", name).write_text(f"#!/bin/sh\n{noted}\n{code}\n")
            Path("bin", name).chmod(0o755)
        environment["PATH"] = str(tmp_path / "bin")
        done = subprocess.run(["bash", "scripts/setup"], env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr if status else Path("calls").read_text()

    return run


@pytest.mark.parametrize(
    ("conda", "system"),
    [
        ("micromamba", {"apt-get": ""}),
        ("mamba", {"apt-get": "", "sudo": "exit 1"}),
        ("conda", {"sudo": ""}),
    ],
)
def test_without_sudo_or_apt_the_server_comes_from_conda_forge_once(setup, tmp_path, conda, system):
    [call] = setup({conda: CONDA} | system).splitlines()
    assert call.startswith(f"{conda} create")
    assert call.endswith(f"--prefix {tmp_path}/.conda {FROM_CONDA_FORGE} postgresql>=14 postgis>=3")
    assert Path(".venv/postgresql/bin/initdb").exists()
    assert setup({}) == ""


def test_with_a_url_only_a_missing_python_comes_from_conda_forge(setup, tmp_path):
    mocks = {"python3": "exit 1", "my-conda": CONDA}
    calls = setup(mocks, GEODB_URL="service=geodesy", CONDA_EXE=str(tmp_path / "bin/my-conda"))
    assert calls.endswith(f"{FROM_CONDA_FORGE} python=3.13\n")
    assert Path(".venv/bin/python").exists()
    assert setup(mocks, CONDA_EXE=str(tmp_path / "bin/my-conda")).startswith("my-conda install")


@pytest.mark.parametrize("rights", [{"id": "echo 0"}, {"sudo": 'case "$1" in -n) exit 1 ;; -v) ;; *) "$@" ;; esac'}])
def test_whoever_can_use_apt_uses_it(setup, rights):
    calls = setup({"apt-get": "", "conda": CONDA, "env": 'shift; "$@"'} | rights)
    assert "postgresql-postgis" in calls
    assert "conda" not in calls


def test_with_neither_it_names_both_ways(setup):
    said = setup({"apt-get": ""}, status=1)
    assert "apt-get install postgresql" in said
    assert "micromamba" in said


def test_geodb_finds_the_programs_in_its_environment(monkeypatch, tmp_path):
    program = tmp_path / "postgresql/bin/pg_dump"
    program.parent.mkdir(parents=True)
    program.write_text("#!/bin/sh\necho 'pg_dump (PostgreSQL) 99.1'")
    program.chmod(0o755)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert (99, program) in programs.installed_clients("pg_dump")


def test_the_image_has_the_library_that_rasterio_needs():
    assert re.search(r"apt-get install .*\blibexpat1\b", (ROOT / "Dockerfile").read_text())
