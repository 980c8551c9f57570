"""What the night did to a network, for the worker's log and for `geodb recompute`."""

from collections.abc import Iterator

from geodb.messages import Message, some
from geodb.services.jobs.recomputing import Recomputed
from geodb.services.solutions.comparing import Movement
from geodb.services.solutions.shifts import SMALLEST_SHIFT_M

MOST_REASONS = 5


def describe_result(result: Recomputed) -> str:
    """A headline, with the other lines indented under it."""
    if result["error"]:
        failure = Message("job.network-failed", network=result["network"], cause=result["error"])
        return str(failure).replace("\n", "\n  ")
    return "\n  ".join(map(str, _lines_of_new_version(result)))


def _lines_of_new_version(result: Recomputed) -> Iterator[Message]:
    yield Message(
        "job.new-version",
        network=result["network"],
        version=result["version"],
        is_tested=result["global_test_passed"] is not None,
        passed=result["global_test_passed"],
        flagged_count=result["flagged_count"],
    )
    if result["reasons"]:
        yield Message("job.reasons", reasons=some(result["reasons"], most=MOST_REASONS))
    if moved := result["movement"]:
        if moved["datum_change"]:
            yield Message("job.datum-changed", change=moved["datum_change"])
        if moved["system_change"]:
            yield Message("job.system-changed", change=moved["system_change"])
        yield _shifts(moved, result["previous_version"])
        if moved["added_count"] or moved["removed_count"]:
            yield Message("job.other-marks", added_count=moved["added_count"], removed_count=moved["removed_count"])


def _shifts(moved: Movement, since: int | None) -> Message:
    unit, count, significant_count = moved["unit"], moved["moved_count"], moved["significant_count"]
    if not moved["largest"]:
        return Message("job.nothing-moved", unit=unit, version=since)
    largest = some(
        [
            Message("job.shift", mark=row["vertex"], thousandths=row["shift"] * 1000, unit=unit)
            for row in moved["largest"]
        ]
    )
    if (moved["datum_shift"] or 0) < SMALLEST_SHIFT_M or moved["system_change"]:
        return Message(
            "job.moved",
            count=count,
            version=since,
            is_tested=significant_count is not None,
            significant_count=significant_count,
            largest=largest,
        )
    return Message(
        "job.moved-with-datum",
        count=count,
        version=since,
        with_control=moved["with_control"],
        datum_shift=moved["datum_shift"],
        unit=unit,
        significant_count=significant_count,
        largest=largest,
    )
