"""The nightly job: a new version of each network whose inputs changed. It never publishes."""

import logging
from collections.abc import Callable, Iterator
from typing import cast

from typing_extensions import NotRequired, TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.progress import Progress, unreported
from geodb.services.jobs.time_limits import no_time_limits
from geodb.services.register.dependencies import dependency_order
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.comparing import Movement, movement
from geodb.services.solutions.stored import summary
from geodb.store.connection import Connection, ConnectionLostError, Row, fetch_rows, plain_errors
from geodb.store.wait_limit import NIGHT_WAIT_S
from geodb.store.watching import HeldUpError, limited_by_default

log = logging.getLogger(__name__)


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
    connection: Connection, progress: Progress = unreported, keep: Callable[[Recomputed], None] | None = None
) -> Iterator[Recomputed]:
    """One result per network that got a version or failed.

    Every network's inputs are read and compared. The staleness view only supplies the reasons.
    `keep` is given each new version's result within the transaction that stores it.
    """
    with no_time_limits(connection), limited_by_default(connection, NIGHT_WAIT_S):
        yield from _results(connection, progress, keep)


def _results(
    connection: Connection, progress: Progress, keep: Callable[[Recomputed], None] | None
) -> Iterator[Recomputed]:
    networks = [row for row in staleness(connection) if row["has_observations"]]
    last_held_up = None
    for number, before in enumerate(networks):
        progress(before["network"], 100 * number // len(networks))
        try:
            with plain_errors(), connection.transaction():
                result = _new_version(connection, before)
                if result and keep:
                    keep(result)
        except ConnectionLostError:
            raise
        except HeldUpError as error:
            if last_held_up == number - 1:  # two in a row: it is no one network's lock, and each would wait as long
                yield _failure(before, error.message)
                raise
            last_held_up, result = number, _failure(before, error.message)
        except GeodbError as error:
            result = _failure(before, error.message)
        except Exception as error:
            log.exception("Unexpected failure in %s", before["network"])
            result = _failure(before, Message("job.fault-in-geodb", exception=type(error).__name__, cause=str(error)))
        if result:
            yield result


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
