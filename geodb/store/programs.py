"""Finding PostgreSQL's programs, which most systems keep off PATH."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from geodb.errors import GeodbError
from geodb.messages import Message

OLDEST_MAJOR_VERSION = 14
USUAL_FOLDERS = [
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
    "Applications/Postgres.app/Contents/Versions/*/bin",
]


@cache
def installed_versions() -> dict[Path, int]:
    """Likely folders with the major version of the server in each (0 for none), newest first."""
    folders = _usual_folders()
    if on_path := shutil.which("initdb"):
        folders.insert(0, Path(on_path).resolve().parent)
    if pg_config := shutil.which("pg_config"):
        folders.append(Path(_output(pg_config, "--bindir")))
    versions = {folder: _major_version(folder / "initdb") for folder in dict.fromkeys(folders)}
    return dict(sorted(versions.items(), key=lambda item: -item[1]))


@cache
def server_folder(major: int | None = None) -> Path:
    """The programs of the newest PostgreSQL that has PostGIS, or those of one major version."""
    for folder, version in installed_versions().items():
        if version >= OLDEST_MAJOR_VERSION and major in (None, version) and _has_postgis(folder, version):
            return folder
    raise GeodbError(Message("server.not-installed", major=major, oldest_major=OLDEST_MAJOR_VERSION))


class Client(NamedTuple):
    major: int
    path: Path


def installed_clients(name: str) -> list[Client]:
    """Every pg_dump or pg_restore in the usual folders and on PATH, oldest first."""
    folders = _usual_folders() + [Path(folder) for folder in os.get_exec_path() if Path(folder).is_absolute()]
    file_name = f"{name}.exe" if sys.platform == "win32" else name
    paths = {folder / file_name for folder in folders if os.access(folder / file_name, os.X_OK)}
    return sorted(Client(major, path) for path in paths if (major := _major_version(path)))


def _usual_folders() -> list[Path]:
    folders = list(Path(sys.prefix).glob("postgresql/bin"))  # from conda-forge, linked there by scripts/setup
    if program_files := os.environ.get("PROGRAMFILES"):
        folders += Path(program_files).glob("PostgreSQL/*/bin")
    return folders + [folder for pattern in USUAL_FOLDERS for folder in Path("/").glob(pattern)]


def _major_version(program: Path) -> int:
    number = re.search(r"\d+", _output(program, "--version"))
    return int(number.group()) if number else 0


def _has_postgis(folder: Path, version: int) -> bool:
    shared = [
        Path(_output(folder / "pg_config", "--sharedir")),
        Path(f"/usr/share/postgresql/{version}"),
        folder.parent / "share",
        folder.parent / "share/pgsql",
    ]
    return any((place / "extension/postgis.control").exists() for place in shared)


def _output(program: Path | str, option: str) -> str:
    try:
        return os.fsdecode(subprocess.run([program, option], capture_output=True).stdout).strip()
    except OSError:
        return ""
