"""PostGIS servers that last for one run of the tests, and the databases on them."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from geodb.store import programs
from geodb.store.cluster import Cluster

MEMORY_FOLDER = Path("/dev/shm")
ROOM_NEEDED_BYTES = 2 * 2**30
FOR_MANY_DATABASES = {
    "shared_preload_libraries": "postgis-3",  # or each session loads it, with GEOS and PROJ
    "autovacuum": "off",  # its visits to a template hold up the copying
}


def use_only_programs_in(folder):
    """Or geodb would choose the newest server that is installed."""
    programs.USUAL_FOLDERS.clear()
    os.environ["PATH"] = os.pathsep.join([str(folder), os.environ["PATH"]])
    if programs.server_folder() != folder.resolve():
        raise RuntimeError(f"The tests would run on {programs.server_folder()}, not on {folder}.")


@contextmanager
def temporary_cluster(settings=None, in_memory=False):
    """Without fsync it still survives the crash of its processes, though not that of the machine."""
    parent = MEMORY_FOLDER if in_memory and _memory_has_room() else None
    home = Path(tempfile.mkdtemp(prefix="geodb-test-", dir=parent))
    home.chmod(0o711)
    cluster = Cluster(home)
    try:
        cluster.start()
        with _administrator(cluster) as admin:
            for name, value in {"fsync": "off", **(settings or {})}.items():
                admin.execute(f"ALTER SYSTEM SET {name} = '{value}'")
        cluster.stop()
        cluster.start()
        yield cluster
    finally:
        cluster.stop()
        shutil.rmtree(cluster.folder, ignore_errors=True)
        shutil.rmtree(home)


def install_extensions_apart(url):
    """As on many managed servers: off the search path. A test's own SQL then writes extensions.ST_X(geom)."""
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute(
            """CREATE SCHEMA extensions; GRANT USAGE ON SCHEMA extensions TO PUBLIC;
               CREATE EXTENSION postgis SCHEMA extensions; CREATE EXTENSION fuzzystrmatch SCHEMA extensions"""
        )


def copy_database(cluster, template, name):
    with _administrator(cluster) as admin:
        # From version 15 on, the default is to pass every page through the log.
        strategy = "STRATEGY file_copy" if admin.info.server_version >= 150000 else ""
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template} {strategy}")


def drop_database(cluster, name):
    with _administrator(cluster) as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _administrator(cluster):
    return psycopg.connect(cluster.url("postgres"), autocommit=True)


def _memory_has_room():
    return os.access(MEMORY_FOLDER, os.W_OK) and shutil.disk_usage(MEMORY_FOLDER).free >= ROOM_NEEDED_BYTES
