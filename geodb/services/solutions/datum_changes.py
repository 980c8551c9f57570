"""Whether two solutions refer to different datums, frames or epochs."""

from typing import Any

from geodb.messages import Message
from geodb.services.register.networks import first_name
from geodb.services.solutions import queries
from geodb.services.solutions.adopted import CATALOG_KIND
from geodb.services.solutions.records import SolutionFacts
from geodb.services.solutions.stored import has_heights_too, results_of
from geodb.store.connection import Connection, fetch_value

UNNAMED = {"free", "local"}
REFERENCES = {"heights": ["vertical_datums"], "gravity": ["gravity_datums"], "positions": ["frame", "epoch"]}


def datum_change(connection: Connection, old: SolutionFacts, new: SolutionFacts) -> Message | None:
    was, now = _datum_of(old, new), _datum_of(new, old)
    if _datum_meant(connection, old, new) != _datum_meant(connection, new, old):
        return Message("comparison.other-datum", old=was, new=now)
    is_gravity = results_of(old, new).quantity == results_of(new, old).quantity == "gravity"
    if is_gravity and _have_unrelated_gravity(connection, old, new):
        return Message("comparison.unrelated-datum", old=was, new=now)
    return None


def _compared_details(solution: SolutionFacts, other: SolutionFacts) -> dict[str, Any]:
    """A catalog or a combined network has a reference for each quantity. Only that of the compared one counts."""
    details = solution["details"]
    if solution["kind"] != CATALOG_KIND and not has_heights_too(solution):
        return details
    return {name: details[name] for name in REFERENCES[results_of(solution, other).name]}


def datum_names(solution: SolutionFacts, other: SolutionFacts) -> list[str]:
    """Of its heights or its gravity."""
    details = _compared_details(solution, other)
    return list(details.get("vertical_datums") or details.get("gravity_datums") or [])


def _datum_of(solution: SolutionFacts, other: SolutionFacts) -> Message:
    """What its values refer to: 'NAVD88', 'ITRF2008 at 2010.0'."""
    details = _compared_details(solution, other)
    if "frame" in details:
        return _frame_at(details["frame"], details["epoch"])
    return Message("comparison.datums", names=datum_names(solution, other))


def _frame_at(frame: str | None, epoch: float | None) -> Message:
    return Message("comparison.frame", frame=str(frame), epoch=epoch and round(epoch, 4))


def _datum_meant(connection: Connection, solution: SolutionFacts, other: SolutionFacts) -> str:
    """The same for each spelling of a datum, and for each name of a frame."""
    details = _compared_details(solution, other)
    if "frame" not in details:
        return str(_datum_of(solution, other)).casefold()
    frame = fetch_value(connection, "SELECT geodb._frame_meant(%s)", [details["frame"]])
    return str(_frame_at(frame, details["epoch"])).casefold()


def _have_unrelated_gravity(connection: Connection, old: SolutionFacts, new: SolutionFacts) -> bool:
    """A free survey counts from the mean of its own stations. `local` is one datum only if something shows it."""
    datums = {name.casefold() for name in datum_names(new, old)}
    if not datums & UNNAMED:
        return False
    ids = [old["solution_id"], new["solution_id"]]
    [(common_count, kept_control_count)] = connection.execute(queries.COMMON_GRAVITY_COUNTS, ids).fetchall()
    if "free" in datums:
        return not (old["network"] == new["network"] and common_count == old["vertex_count"] == new["vertex_count"])
    old_sources, new_sources = (
        {first_name(connection, each["network"]), *each["settings"].get("control_from", ())} for each in (old, new)
    )
    return not (kept_control_count or old_sources & new_sources)
