"""The nightly job: a new version of each network whose inputs changed. It never publishes."""

import logging
from collections.abc import Callable, Iterator

from geodb.errors import GeodbError
from geodb.progress import Progress, unreported
from geodb.services.register.dependencies import dependency_order
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.comparing import movement
from geodb.services.solutions.stored import summary
from geodb.store.connection import Connection, ConnectionLostError, Row, fetch_rows, plain_errors
from geodb.wording import THOUSANDTHS, amount, counted, listed

log = logging.getLogger(__name__)


def staleness(connection: Connection) -> list[Row]:
    """In dependency order."""
    rows = {row["network"]: row for row in fetch_rows(connection, "SELECT * FROM geodb.network_staleness")}
    return [rows[name] for name in dependency_order(connection) if name in rows]


def recompute(
    connection: Connection, progress: Progress = unreported, keep: Callable[[Row], None] | None = None
) -> Iterator[Row]:
    """One row per network that got a version or failed.

    Every network's inputs are read and compared. The staleness view only supplies the reasons.
    `keep` is given each new version's row within the transaction that stores it.
    """
    networks = [row for row in staleness(connection) if row["has_observations"]]
    for number, before in enumerate(networks):
        progress(before["network"], 100 * number // len(networks))
        told = {"network": before["network"], "reasons": before["reasons"], "error": None}
        try:
            with plain_errors(), connection.transaction():
                result = _recompute_network(connection, before)
                if result and keep:
                    keep(told | result)
        except ConnectionLostError:
            raise
        except GeodbError as error:
            result = {"error": str(error)}
        except Exception as error:
            log.exception("Unexpected failure in %s", before["network"])
            result = {"error": f"An unexpected {type(error).__name__}, which is a fault in geodb: {error}"}
        if result:
            yield told | result


def _recompute_network(connection: Connection, before: Row) -> Row | None:
    adjusted = adjust_network(connection, before["network"])
    if not adjusted.is_new:
        return None
    solution = summary(connection, adjusted.solution_id)
    figures = {
        key: solution[key] for key in ("solution_id", "version", "sigma0", "global_test_passed", "flagged_count")
    }
    moved = before["solution_id"] and movement(connection, before["solution_id"], adjusted.solution_id)
    return figures | {"previous_version": before["version"], "movement": moved}


def describe_result(result: Row) -> str:
    if result["error"]:
        return f"{result['network']}: FAILED. " + str(result["error"]).replace("\n", "\n  ")
    test = {True: "global test passed", False: "global test FAILED", None: "no redundancy"}[
        result["global_test_passed"]
    ]
    lines = [f"{result['network']}@{result['version']}: {test}, {result['flagged_count']:,} flagged"]
    lines += [f"because {listed(result['reasons'], most=5)}"] if result["reasons"] else []
    if moved := result["movement"]:
        unit = THOUSANDTHS[moved["unit"]]
        largest = listed([f"{row['vertex']} {row['shift'] * 1000:+.1f} {unit}" for row in moved["largest"]])
        since = f"since version {result['previous_version']}"
        if moved["datum_change"]:
            lines.append(f"the datum changed from {moved['datum_change']}")
        if moved.get("system_change"):
            lines.append(f"the heights changed from {moved['system_change']}, which the shifts include")
        if largest:
            count, significant = counted(moved["moved_count"], "mark"), moved["significant_count"]
            tested = "" if significant is None else f", {significant:,} significantly"
            if (moved["datum_shift"] or 0) >= 0.0001 and not moved.get("system_change"):
                size = amount(moved["datum_shift"], moved["unit"])
                tested = f" with their datum, which moved by up to {size}"
                if moved.get("with_control"):
                    tested = f" with their control, which changed by up to {size} (its own movement, or the datum's)"
                tested += f", and {significant:,} significantly beyond that" if significant else ""
            lines.append(f"{count} moved {since}{tested}; most: {largest}")
        else:
            lines.append(f"no mark moved by 0.1 {unit} {since}")
        if moved["added_count"] or moved["removed_count"]:
            lines.append(f"{counted(moved['added_count'], 'mark')} added, {moved['removed_count']:,} removed")
    return "\n  ".join(lines)
