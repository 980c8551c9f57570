"""A process that lacks what Python lacks on Windows. The list is from "Availability" in Python's library manual.

python -X warn_default_encoding -m tests.like_windows network list
"""

import asyncio
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

MODULES = "fcntl pwd grp resource termios tty pty syslog readline curses"
NAMES = {
    os: "getuid geteuid getgid getegid setuid fork chown fchown lchown fchmod killpg setsid getpgid uname nice mkfifo "
    "statvfs sysconf getloadavg sched_getaffinity fdatasync sync pread pwrite lockf posix_fallocate getxattr setxattr "
    "O_DIRECTORY O_NOFOLLOW O_NONBLOCK O_CLOEXEC",
    signal: "SIGKILL SIGHUP SIGALRM SIGPIPE SIGQUIT SIGUSR1 SIGUSR2 SIGCHLD SIGXFSZ alarm setitimer pthread_sigmask",
}


def python_like_windows(*arguments):
    """The command of a Python that knows these tests, and warns of text files in the locale's encoding."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-X", "warn_default_encoding", *map(str, arguments)]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    )


def become_like_windows():
    sys.modules.update(dict.fromkeys(MODULES.split()))
    for module, names in NAMES.items():
        _hide_from_geodb(module, names.split())
    asyncio.SelectorEventLoop.add_signal_handler = asyncio.AbstractEventLoop.add_signal_handler
    warnings.filterwarnings("error", category=EncodingWarning, module="geodb")
    from geodb import system

    system.IS_WINDOWS = True


def _hide_from_geodb(module, names):
    """Libraries still get them: they see Linux, and have other code for Windows."""
    hidden = {name: vars(module).pop(name) for name in names if hasattr(module, name)}

    def attribute(name):
        if name not in hidden or sys._getframe(1).f_globals["__name__"].startswith("geodb"):
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return hidden[name]

    module.__getattr__ = attribute


if __name__ == "__main__":
    become_like_windows()
    from geodb.cli.main import run

    run()
