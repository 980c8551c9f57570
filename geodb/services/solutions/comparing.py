"""What differs between two solutions."""

from typing import Any, cast

from typing_extensions import NotRequired, TypedDict

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.solutions import queries
from geodb.services.solutions.datum_changes import datum_change
from geodb.services.solutions.records import SolutionSummary
from geodb.services.solutions.shifts import (
    SMALLEST_SHIFT_M,
    GravityShift,
    HeightShift,
    PositionShift,
    gravity_shifts,
    height_shifts,
    position_shifts,
)
from geodb.services.solutions.stored import has_heights_too, results_of, summary
from geodb.store.connection import Connection, fetch_rows, fetch_typed, fetch_value

MODEL_DETAILS = ("geoid", "geoid_import_id", "w0_m2s2")  # inputs that only a solution's details record

Shifts = list[HeightShift] | list[GravityShift] | list[PositionShift]


class InputChange(TypedDict):
    kind: str
    subject: str
    change: str
    old_value: Any
    new_value: Any
    observation_id: NotRequired[int | None]
    changed_by: str | None
    reason: str | None


class Comparison(TypedDict):
    old: SolutionSummary
    new: SolutionSummary
    inputs: list[InputChange]
    datum_change: Message | None
    epoch_change: Message | None  # of heights
    reference: str | None
    relative_to_control: list[str]
    shifts: Shifts  # by the quantity of their results; empty if those have none


class LargeShift(TypedDict):
    vertex: str
    shift: float


class Movement(TypedDict):
    """Shifts are in `unit`."""

    moved_count: int
    significant_count: int | None  # None where shifts are not tested
    datum_shift: float | None
    with_control: bool
    system_change: str | None
    added_count: int
    removed_count: int
    largest: list[LargeShift]
    unit: str
    datum_change: Message | None


def compare(connection: Connection, old_id: int, new_id: int, reference_vertex: str | None = None) -> Comparison:
    old, new = summary(connection, old_id), summary(connection, new_id)
    shifts = _shifts(connection, old, new, reference_vertex)
    heights = cast(list[HeightShift], shifts) if results_of(new, old).quantity == "height" else []
    return Comparison(
        old=old,
        new=new,
        inputs=_input_changes(connection, old, new),
        datum_change=datum_change(connection, old, new),
        epoch_change=_epoch_change(connection, old_id, new_id) if heights else None,
        reference=reference_vertex,
        relative_to_control=_doubtful_control(connection, new_id, heights),
        shifts=shifts,
    )


def movement(connection: Connection, old_id: int, new_id: int, most: int = 3) -> Movement | None:
    """The same in a few figures. None where there are no shifts to give."""
    old, new = summary(connection, old_id), summary(connection, new_id)
    results = results_of(new, old)
    if results != results_of(old, new) or results.quantity is None:
        return None
    has_both = has_heights_too(old) and has_heights_too(new)
    query = queries.MOVEMENT_BY_QUANTITY["position and height" if has_both else results.quantity]
    [figures] = fetch_rows(connection, query, {"old_id": old_id, "new_id": new_id, "most": most})
    return cast(Movement, figures | {"unit": results.unit, "datum_change": datum_change(connection, old, new)})


def _shifts(connection: Connection, old: SolutionSummary, new: SolutionSummary, reference_vertex: str | None) -> Shifts:
    results = results_of(new, old)
    if results.quantity == "height" or results != results_of(old, new):  # its SQL refuses two different quantities
        return height_shifts(connection, old, new, reference_vertex)
    if results.quantity == "gravity":
        return gravity_shifts(connection, old, new, reference_vertex)
    if reference_vertex is not None:
        raise UsageError(Message("comparison.reference-for-positions"))
    return position_shifts(connection, old, new) if results.quantity == "position" else []


def _epoch_change(connection: Connection, old_id: int, new_id: int) -> Message | None:
    [found] = fetch_rows(connection, queries.HEIGHTS_OF_OTHER_EPOCHS, [old_id, new_id])
    return (
        Message("height-epochs.other-epoch", count=found["count"], old=found["old"], new=found["new"])
        if found["count"]
        else None
    )


def _input_changes(connection: Connection, old: SolutionSummary, new: SolutionSummary) -> list[InputChange]:
    ids = [old["solution_id"], new["solution_id"]]
    changes = fetch_typed(connection, InputChange, "SELECT * FROM geodb.compare_inputs(%s, %s)", ids)
    models = [(key, old["details"].get(key), new["details"].get(key)) for key in MODEL_DETAILS]
    return changes + [
        InputChange(
            kind="model", subject=key, change="changed", old_value=was, new_value=now, changed_by=None, reason=None
        )
        for key, was, now in models
        if was != now
    ]


def _doubtful_control(connection: Connection, new_id: int, shifts: list[HeightShift]) -> list[str]:
    """Control whose value changed under one datum's name, along with the observations: it may itself have moved."""
    shifted = [
        row["vertex_id"]
        for row in shifts
        if row["datum_basis"] == "common control"
        and row["relation"] != "same runs"
        and (row["datum"] == row["datum_basis"] or row["old_datum"] == row["new_datum"])
        and abs(row["datum_shift_m"] or 0) >= SMALLEST_SHIFT_M
    ]
    return list(fetch_value(connection, queries.CONTROL_AMONG, [new_id, shifted])) if shifted else []
