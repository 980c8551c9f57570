"""Each test process has its own PostGIS server, and each test its own database on it."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from hypothesis import settings
from psycopg.rows import namedtuple_row

from geodb.cli.main import main
from geodb.services.demo import FILES
from geodb.store import schema
from geodb.store.cluster import Cluster
from tests.small_networks import TRIANGLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
database_numbers = itertools.count()


@pytest.fixture(autouse=True)
def _no_real_database(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("PG", "GEODB_", "LC_ALL", "LC_MESSAGES", "LANG"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GEODB_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@contextmanager
def temporary_cluster():
    home = Path(tempfile.mkdtemp(prefix="geodb-test-"))
    home.chmod(0o711)
    cluster = Cluster(home)
    try:
        cluster.start()
        with psycopg.connect(cluster.url("postgres"), autocommit=True) as admin:
            admin.execute("ALTER SYSTEM SET fsync = off")
            admin.execute("SELECT pg_reload_conf()")
        yield cluster
    finally:
        cluster.stop()
        shutil.rmtree(cluster.folder, ignore_errors=True)
        shutil.rmtree(home)


@pytest.fixture(scope="session")
def server():
    with temporary_cluster() as cluster:
        schema.upgrade(cluster.url())
        yield cluster


@pytest.fixture
def new_database(server):
    """Makes a database with the schema, or an empty one from template0, and gives its URL."""
    names = []

    def administer(statement):
        with psycopg.connect(server.url("postgres"), autocommit=True) as admin:
            admin.execute(statement)

    def create(template="geodb"):
        names.append(f"test_{next(database_numbers)}")
        administer(f"CREATE DATABASE {names[-1]} TEMPLATE {template}")
        return server.url(names[-1])

    yield create
    for name in names:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def url(new_database, monkeypatch, _no_real_database):
    address = new_database()
    monkeypatch.setenv("GEODB_URL", address)
    return address


class Sql:
    def __init__(self, url):
        self.connection = psycopg.connect(url, autocommit=True, row_factory=namedtuple_row)

    def __call__(self, query, *parameters):
        cursor = self.connection.execute(query, parameters or None)
        return cursor.fetchall() if cursor.description is not None else None

    def value(self, query, *parameters):
        return self(query, *parameters)[0][0]

    def column(self, query, *parameters):
        return [row[0] for row in self(query, *parameters)]

    def by_vertex(self, network, version=1):
        rows = self("SELECT * FROM geodb.adjusted_height WHERE network = %s AND version = %s", network, version)
        return {row.vertex: row for row in rows}


@pytest.fixture
def sql(url):
    session = Sql(url)
    yield session
    session.connection.close()


class Command:
    """Runs `geodb` in this process and checks its exit status."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments, status=0):
        with pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        out, err = self._capsys.readouterr()
        assert exited.value.code == status, out + err
        return SimpleNamespace(out=out, err=err)

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").out)

    def error(self, *arguments, status=1):
        return self(*arguments, status=status).err

    def load(self, kind, text, *options, network="net", file=None, status=0):
        path = Path(file or f"{kind}.csv")
        path.write_text("".join(line.strip() + "\n" for line in text.strip().splitlines()), encoding="utf-8")
        return self("import", kind, path, "--network", network, *options, status=status)


@pytest.fixture
def cli(capsys):
    return Command(capsys)


@pytest.fixture
def geodb(cli, url):
    return cli


@pytest.fixture
def culiacan(geodb):
    for kind, path in FILES.items():
        geodb("import", kind, path, "--network", "culiacan")


@pytest.fixture
def triangle(geodb):
    """A loop of three equal runs that misses by −3 mm, so each residual is +1 mm. A is fixed at 100 m."""
    geodb.load("leveling", TRIANGLE)
    geodb.load("control", "vertex,height_m\nA,100")
    geodb("network", "set", "net", "heights=leveled")


@pytest.fixture
def login(geodb, url):
    """Gives the URL of a login that has one role."""

    def create(role):
        geodb("db", "login", f"some_{role}", "--role", role, "--no-password")
        return url.replace("//geodb@", f"//some_{role}@")

    return create


@pytest.fixture
def start_worker(login, tmp_path):
    """Starts real worker processes, with no more than a worker's rights."""
    started = []

    def start(*options):
        with (tmp_path / "workers.log").open("a") as log:
            command = [sys.executable, "-m", "geodb", "worker", "--url", login("worker"), *options]
            started.append(subprocess.Popen(command, stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
    if started:
        print((tmp_path / "workers.log").read_text())


def wait_until(condition, patience_s=90):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


@pytest.fixture(scope="session")
def _demo_template(server):
    """The demo, run once. It ends by naming its three files."""
    with psycopg.connect(server.url("postgres"), autocommit=True) as admin:
        admin.execute("CREATE DATABASE demo TEMPLATE geodb")
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-m", "geodb", "demo", "-o", folder, "--url", server.url("demo")],
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        assert all(Path(line.split()[-1]).stat().st_size for line in done.stdout.splitlines()[-3:])


@pytest.fixture
def demo(_demo_template, new_database, monkeypatch, _no_real_database):
    """A copy of the database that the demo leaves, as the one that commands use."""
    monkeypatch.setenv("GEODB_URL", address := new_database("demo"))
    session = Sql(address)
    yield session
    session.connection.close()


@pytest.fixture
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("other people's files are not in ../shared/data")
    return SHARED_DATA
