"""The private PostgreSQL cluster: made and started on demand, and reachable only by its owner's socket."""

import hashlib
import logging
import os
import shlex
import shutil
import stat
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import psycopg

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store.programs import server_folder
from geodb.store.session_setup import SESSION_SETUP

if TYPE_CHECKING:
    import pwd

log = logging.getLogger(__name__)

NAME = "geodb"  # of the database and of its superuser
PORT = 5432  # only names the socket file: the server listens on no address
LONGEST_SOCKET_FOLDER_BYTES = 80
START_TIMEOUT_S = 300
UNIX_MODULES = ("fcntl", "pwd")  # imported only where they are used, since Windows has neither
ROOT_CLUSTERS = Path("/var/lib/geodb")
CONFIGURATION = """
# geodb
listen_addresses = ''
shared_buffers = 256MB
work_mem = 64MB
maintenance_work_mem = 256MB
max_wal_size = 4GB
random_page_cost = 1.1
jit = off
"""


class Cluster:
    def __init__(self, home: Path | None = None) -> None:
        self.home = (home or _default_home()).expanduser().resolve()

    @property
    def folder(self) -> Path:
        return (self.home / "cluster").resolve()

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def socket_folder(self) -> Path:
        beside = self.folder / "socket"
        # libpq and the server both split a list of folders at commas.
        if len(bytes(beside)) <= LONGEST_SOCKET_FOLDER_BYTES and not set(str(beside)) & set(",\"'"):
            return beside
        return Path("/tmp") / f"geodb-{os.geteuid()}-{hashlib.sha256(bytes(self.folder)).hexdigest()[:16]}"

    def url(self, database: str = NAME) -> str:
        return f"postgresql://{NAME}@/{database}?host={quote(bytes(self.socket_folder))}&port={PORT}"

    def start(self) -> str:
        """Make and start the cluster as far as needed, and give its URL."""
        _require_unix()
        try:
            if not self._answers(NAME):
                with self._lock():
                    self._start_alone()
        except OSError as error:
            raise GeodbError(Message("server.unusable-home", home=self.home, cause=error)) from None
        return self.url()

    def running_url(self) -> str | None:
        """Starts nothing."""
        _require_unix()
        return self.url() if self._is_private(self.socket_folder) and self._server_is_alive() else None

    def stop(self) -> bool:
        """Whether there was a server to stop."""
        _require_unix()
        if not self._server_is_alive():
            return False
        with self._lock():
            self._run("pg_ctl", "stop", "--mode=fast", "--pgdata", self.data)
        return True

    def _start_alone(self) -> None:
        if not self.data.exists():
            self._create()
        if self._server_is_alive() and not self.socket_folder.exists():  # a cleaner of /tmp took it
            self._run("pg_ctl", "stop", "--mode=fast", "--pgdata", self.data)
        deadline = time.monotonic() + START_TIMEOUT_S
        while self._server_is_alive() and not self._answers("postgres"):  # starting up, or shutting down
            if time.monotonic() > deadline:
                raise GeodbError(Message("server.no-answer", log=self.folder / "server.log"))
            time.sleep(0.1)
        if not self._server_is_alive():
            self._launch()
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(SESSION_SETUP)
            if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [NAME]).rowcount:
                connection.execute(f"CREATE DATABASE {NAME}")

    def _create(self) -> None:
        server_folder()  # fail before anything is made
        link = self.home / "cluster"
        if link.is_symlink() and not link.exists():
            raise GeodbError(Message("server.dangling-link", link=link, folder=self.folder))
        if self._account and not link.exists() and not self._account_can_enter(self.home):
            ROOT_CLUSTERS.mkdir(parents=True, exist_ok=True)
            ROOT_CLUSTERS.chmod(0o711)
            link.symlink_to(tempfile.mkdtemp(prefix="cluster-", dir=ROOT_CLUSTERS))
            log.info("%s", Message("server.linked-for-root", link=link))
        log.info("%s", Message("server.creating", folder=self.folder))
        self._make_private_folder(self.folder)
        unfinished = self.folder / "data.new"
        shutil.rmtree(unfinished, ignore_errors=True)
        self._run("initdb", "--auth=trust", "--encoding=UTF8", "--locale=C", "-U", NAME, "-D", unfinished)
        with (unfinished / "postgresql.conf").open("a", encoding="utf-8") as configuration:
            configuration.write(CONFIGURATION)
        unfinished.rename(self.data)

    def _launch(self) -> None:
        self._make_private_folder(self.socket_folder)
        # No server is alive, so these are stale, even if another process now has the number in them.
        (self.data / "postmaster.pid").unlink(missing_ok=True)
        (self.socket_folder / f".s.PGSQL.{PORT}.lock").unlink(missing_ok=True)
        options = shlex.join(["-k", str(self.socket_folder), "-p", str(PORT)])
        server_log = self.folder / "server.log"
        try:
            self._run(
                "pg_ctl",
                "start",
                "-t",
                str(START_TIMEOUT_S),
                "-D",
                self.data,
                "-l",
                server_log,
                "-o",
                options,
            )
        except GeodbError as error:
            logged = server_log.read_text(encoding="utf-8", errors="replace") if server_log.exists() else ""
            last_lines = logged.splitlines()[-5:]
            raise GeodbError(Message("server.did-not-start", cause=error.message, log_lines=last_lines)) from None

    def _answers(self, database: str) -> bool:
        if not self._is_private(self.socket_folder):
            return False
        try:
            psycopg.connect(self.url(database), connect_timeout=10).close()
        except psycopg.OperationalError:
            return False
        return True

    def _server_is_alive(self) -> bool:
        """Whether any process of the server is left. They all work in the data folder."""
        import psutil

        if not (self.data / "postmaster.pid").exists():
            return False
        data = str(self.data)
        for process in psutil.process_iter(["name"]):
            if process.info["name"] in ("postgres", "postmaster"):
                try:
                    if process.cwd() == data:
                        return True
                except psutil.AccessDenied:  # root in a container may not look into other accounts
                    if (self.data / "postmaster.pid").read_bytes().split()[:1] == [b"%d" % process.pid]:
                        return True
                except psutil.Error:
                    continue
        return False

    @cached_property
    def _account(self) -> "pwd.struct_passwd | None":
        """Who runs the server in place of root."""
        import pwd

        if os.geteuid():
            return None
        try:
            return pwd.getpwnam("postgres")
        except KeyError:
            return pwd.getpwnam("nobody")

    def _account_can_enter(self, folder: Path) -> bool:
        return self._execute(["test", "-x", str(folder)]).returncode == 0

    def _is_private(self, folder: Path) -> bool:
        try:
            status = folder.lstat()
        except OSError:
            return False
        owner = self._account.pw_uid if self._account else os.geteuid()
        return stat.S_ISDIR(status.st_mode) and status.st_uid == owner and not status.st_mode & 0o077

    def _make_private_folder(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, exist_ok=True)
        if self._account and folder.lstat().st_uid == 0:
            os.chown(folder, self._account.pw_uid, self._account.pw_gid, follow_symlinks=False)
        if not self._is_private(folder):
            raise GeodbError(Message("server.folder-not-private", folder=folder))

    @contextmanager
    def _lock(self) -> Iterator[None]:
        import fcntl

        self.home.mkdir(parents=True, exist_ok=True)
        with (self.home / "cluster.lock").open("wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _run(self, program: str, *arguments: str | Path) -> None:
        version_file = self.data / "PG_VERSION"
        major = int(version_file.read_bytes()) if version_file.exists() else None
        result = self._execute([str(server_folder(major) / program), *map(str, arguments)])
        if result.returncode:
            raise GeodbError(Message("server.program-failed", program=program, cause=result.stderr.strip()))

    def _execute(self, command: list[str]) -> subprocess.CompletedProcess[str]:
        account = self._account
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            cwd="/",
            env=environment | {"LC_ALL": "C"},
            user=account.pw_uid if account else None,
            group=account.pw_gid if account else None,
            extra_groups=[] if account else None,
        )


def _require_unix() -> None:
    if not all(map(find_spec, UNIX_MODULES)):
        raise GeodbError(Message("server.none-on-windows"))


def _default_home() -> Path:
    if home := os.environ.get("GEODB_HOME"):
        return Path(home)
    import platformdirs

    return platformdirs.user_data_path("geodb")
