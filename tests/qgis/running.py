"""Real QGIS, in the system's Python."""

import json
import subprocess
from pathlib import Path

import pytest


def qgis_runner():
    python = "/usr/bin/python3"
    if not Path(python).exists() or subprocess.run([python, "-c", "import qgis.core"], capture_output=True).returncode:
        pytest.skip("QGIS is not installed. scripts/setup ci installs Debian's python3-qgis")

    def run(*arguments):
        environment = {"PATH": "/usr/bin:/bin", "QT_QPA_PLATFORM": "offscreen", "HOME": str(Path.cwd())}
        environment["PGOPTIONS"] = "-c search_path=public,extensions"  # QGIS calls PostGIS by bare names
        command = [python, Path(__file__).with_name("in_qgis.py"), *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
        assert done.stdout, done.stderr  # QGIS may crash as it exits, so its status says nothing
        return json.loads(done.stdout.splitlines()[-1])

    return run
