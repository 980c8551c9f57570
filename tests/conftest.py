"""Each test process has its own PostGIS server, and each test its own database on it."""

import gc
import itertools
import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import settings

from geodb.services.demo import FILES
from geodb.store import schema
from tests.command import Command
from tests.servers import (
    FOR_MANY_DATABASES,
    copy_database,
    drop_database,
    install_extensions_apart,
    temporary_cluster,
    use_only_programs_in,
)
from tests.session_pool import SessionPool
from tests.small_networks import TRIANGLE
from tests.sql import Sql

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
database_numbers = itertools.count()


def pytest_addoption(parser):
    parser.addoption("--fresh-sessions", action="store_true", help="Give every command a new server process.")
    parser.addoption("--server-in-memory", action="store_true", help="Keep its files in /dev/shm, if there is room.")
    parser.addoption("--server-programs", type=Path, help="The folder of the PostgreSQL to test on.")


def pytest_configure(config):
    if folder := config.getoption("--server-programs"):
        use_only_programs_in(folder)


def pytest_collection_modifyitems(items):
    """A long test that starts last leaves the other cores idle."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))


def pytest_collection_finish():
    """Spares the collector its passes over the loaded libraries."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def _no_real_database(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("PG", "GEODB_", "LC_ALL", "LC_MESSAGES", "LANG"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GEODB_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def server(pytestconfig):
    with temporary_cluster(FOR_MANY_DATABASES, pytestconfig.getoption("--server-in-memory")) as cluster:
        install_extensions_apart(cluster.url())
        schema.upgrade(cluster.url())
        yield cluster


@pytest.fixture
def new_database(server):
    """Makes a database with the schema, or an empty one from template0, and gives its URL."""
    names = []

    def create(template="geodb"):
        names.append(f"test_{next(database_numbers)}")
        copy_database(server, template, names[-1])
        return server.url(names[-1])

    yield create
    for name in names:
        drop_database(server, name)


@pytest.fixture
def url(new_database, monkeypatch, _no_real_database):
    address = new_database()
    monkeypatch.setenv("GEODB_URL", address)
    return address


@pytest.fixture
def sql(url):
    session = Sql(url)
    yield session
    session.connection.close()


@pytest.fixture
def cli(capsys):
    return Command(capsys)


@pytest.fixture
def geodb(cli, url, pytestconfig):
    with closing(SessionPool(url)) as pool:
        if not pytestconfig.getoption("--fresh-sessions"):
            cli.around_each_call = pool.serving
        yield cli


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


@pytest.fixture(scope="session")
def _demo_template(server):
    """The demo, run once. It ends by naming its three files."""
    copy_database(server, "geodb", "demo")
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
