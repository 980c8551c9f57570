"""How long a connection waits for another's lock. None is as long as it takes."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from geodb.errors import UsageError
from geodb.messages import Message

# For work that runs with nobody watching, or that others queue behind.
NIGHT_WAIT_S = 600
UPGRADE_WAIT_S = 120

_asked_s: ContextVar[float | None] = ContextVar("asked_s", default=None)


def chosen_wait_s(default_s: float | None = None) -> float | None:
    """What `waiting_at_most` says, or else GEODB_WAIT."""
    if (asked_s := _asked_s.get()) is not None:
        return asked_s
    if variable := os.environ.get("GEODB_WAIT", "").strip():
        return parse_wait_s(variable, "GEODB_WAIT")
    return default_s


@contextmanager
def waiting_at_most(wait_s: float | None) -> Iterator[None]:
    """Holds for the connections that are opened inside. None changes nothing."""
    token = _asked_s.set(_asked_s.get() if wait_s is None else wait_s)
    try:
        yield
    finally:
        _asked_s.reset(token)


def parse_wait_s(given: str | float, name: str) -> float:
    """`inf` is allowed, and lifts a default limit."""
    try:
        wait_s = float(given)
    except (TypeError, ValueError):
        wait_s = math.nan
    if not wait_s >= 0:
        raise UsageError(Message("wait.not-seconds", name=name, text=str(given)))
    return wait_s
