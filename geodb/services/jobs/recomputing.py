"""The nightly job: a new version of each network whose inputs changed. It never publishes."""

import logging
from collections.abc import Callable, Iterator
from typing import cast

from typing_extensions import NotRequired, TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.progress import Progress, unreported
from geodb.services.jobs import queries
from geodb.services.jobs.time_limits import no_time_limits
from geodb.services.jobs.untouched import confirm_untouched
from geodb.services.register.dependencies import dependency_order
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.comparing import Movement, movement
from geodb.services.solutions.stored import summary
from geodb.store.changes import latest_revision
from geodb.store.connection import (
    Connection,
    ConnectionLostError,
    Row,
    fetch_pairs,
    fetch_rows,
    fetch_value,
    plain_errors,
)
from geodb.store.wait_limit import NIGHT_WAIT_S
from geodb.store.watching import HeldUpError, limited_by_default

log = logging.getLogger(__name__)


class _HeldByAnotherError(Exception):
    """Another connection is adjusting the network."""


class Staleness(TypedDict):
    """A row of the view `network_staleness`."""

    network_id: int
    network: str
    version: int | None  # its last that is no trial
    solution_id: int | None
    stale: bool
    reasons: list[Message]
    has_observations: bool
    unpublished: bool


class Recomputed(TypedDict):
    """Either `error` says why the network failed, or the other keys describe its new version."""

    network: str
    reasons: list[Message]
    error: Message | None
    solution_id: NotRequired[int]
    version: NotRequired[int]
    sigma0: NotRequired[float | None]
    global_test_passed: NotRequired[bool | None]
    flagged_count: NotRequired[int]
    previous_version: NotRequired[int | None]
    movement: NotRequired[Movement | None]


def staleness(connection: Connection) -> list[Staleness]:
    """In dependency order."""
    found = fetch_rows(connection, "SELECT * FROM geodb._network_staleness")
    rows = {row["network"]: _with_coded_reasons(row) for row in found}
    return [rows[name] for name in dependency_order(connection) if name in rows]


def _with_coded_reasons(row: Row) -> Staleness:
    by_topic = zip(row.pop("topics"), row["reasons"], strict=True)
    reasons = [Message.from_sql(f"stale-{topic}", text) for topic, text in by_topic]
    return cast(Staleness, row | {"reasons": reasons})


def recompute(
    connection: Connection,
    progress: Progress = unreported,
    keep: Callable[[Recomputed], None] | None = None,
    assisting: bool = False,
) -> Iterator[Recomputed]:
    """One result per network that got a version or failed.

    Every network's inputs are read and compared, unless nothing can have touched them. The staleness view supplies
    the reasons, and never spares a network on its own. `keep` is given each new version's result within the
    transaction that stores it.

    Any number of these can run at once, and share the networks. Since none publishes, no result depends on who is
    first. A network that another holds is put off to the end. When `assisting`, it is left to the other.
    """
    with no_time_limits(connection), limited_by_default(connection, NIGHT_WAIT_S):
        yield from _Night(connection, keep).results(progress, assisting)


class _Night:
    def __init__(self, connection: Connection, keep: Callable[[Recomputed], None] | None) -> None:
        self._connection, self._keep = connection, keep
        self._revision = latest_revision(connection)
        self._readings_at_start = fetch_pairs(connection, queries.LAST_READINGS)
        self._was_held_up = False

    def results(self, progress: Progress, assisting: bool) -> Iterator[Recomputed]:
        networks = self._networks_to_read()
        put_off: list[Staleness] = []
        for number, before in enumerate(networks):
            progress(before["network"], 100 * (number - len(put_off)) // len(networks))
            try:
                yield from self._attempt(before, may_wait=False)
            except _HeldByAnotherError:
                put_off.append(before)
        for number, before in enumerate([] if assisting else put_off, len(networks) - len(put_off)):
            progress(before["network"], 100 * number // len(networks))
            yield from self._attempt(before, may_wait=True)

    def _networks_to_read(self) -> list[Staleness]:
        networks = [row for row in staleness(self._connection) if row["has_observations"]]
        current_ids = [row["solution_id"] for row in networks if row["solution_id"] and not row["stale"]]
        untouched_ids = confirm_untouched(self._connection, current_ids, self._revision)
        return [row for row in networks if row["solution_id"] not in untouched_ids]

    def _attempt(self, before: Staleness, may_wait: bool) -> Iterator[Recomputed]:
        was_held_up, self._was_held_up = self._was_held_up, False
        try:
            with plain_errors(), self._connection.transaction():
                self._hold(before["network_id"], may_wait)
                result = None if self._was_read_meanwhile(before) else _new_version(self._connection, before)
                if result and self._keep:
                    self._keep(result)
        except (ConnectionLostError, _HeldByAnotherError):
            raise
        except HeldUpError as error:
            if was_held_up:  # two in a row: it is no one network's lock, and each would wait as long
                yield _failure(before, error.message)
                raise
            self._was_held_up, result = True, _failure(before, error.message)
        except GeodbError as error:
            result = _failure(before, error.message)
        except Exception as error:
            log.exception("Unexpected failure in %s", before["network"])
            result = _failure(before, Message("job.fault-in-geodb", exception=type(error).__name__, cause=str(error)))
        if result:
            yield result

    def _hold(self, network_id: int, may_wait: bool) -> None:
        if may_wait:
            self._connection.execute("SELECT geodb._hold_network(%s)", [network_id])
        elif not fetch_value(self._connection, "SELECT geodb._try_to_hold_network(%s)", [network_id]):
            raise _HeldByAnotherError

    def _was_read_meanwhile(self, before: Staleness) -> bool:
        """By another, who saw all that this night must see."""
        network_id = before["network_id"]
        query = f"{queries.LAST_READINGS} WHERE l.network_id = %s"
        reading = fetch_pairs(self._connection, query, [network_id]).get(network_id)
        if reading is None or reading == self._readings_at_start.get(network_id):
            return False
        _, seen = reading
        return bool(seen >= self._revision)


def _failure(before: Staleness, error: Message) -> Recomputed:
    return Recomputed(network=before["network"], reasons=before["reasons"], error=error)


def _new_version(connection: Connection, before: Staleness) -> Recomputed | None:
    adjusted = adjust_network(connection, before["network"])
    if not adjusted.is_new:
        return None
    solution, previous_id = summary(connection, adjusted.solution_id), before["solution_id"]
    return Recomputed(
        network=before["network"],
        reasons=before["reasons"],
        error=None,
        solution_id=solution["solution_id"],
        version=solution["version"],
        sigma0=solution["sigma0"],
        global_test_passed=solution["global_test_passed"],
        flagged_count=solution["flagged_count"],
        previous_version=before["version"],
        movement=movement(connection, previous_id, adjusted.solution_id) if previous_id else None,
    )
