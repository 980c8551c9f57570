"""Which marks a plan leaves open, and the observations that would settle them.

Every mark is held loosely. A motion that no observation sees is then held by that alone.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from geodb.arrays import Columns, Flags, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.planning.candidates import candidates_of
from geodb.services.planning.forecast import Forecast, Forecaster
from geodb.services.planning.layout import OF_HEIGHT_ALONE, UP, Layout
from geodb.services.planning.preparing import is_free
from geodb.services.planning.suggesting import Offer

LOOSE_SIGMA_M = 10.0
PASSES, PROBE_COUNT, LEAST_MOTION = 8, 3, 1e-4
MOST_REMEDIES = 20


def explain_undetermined(forecaster: Forecaster, layout: Layout) -> Message | None:
    """None where that is not why the plan fails."""
    try:
        loosely = forecaster.of(_held_loosely(layout))
        if not (is_open := _open_marks(loosely)).any():
            return None
        added = _remedies(forecaster, loosely, is_open)
    except GeodbError:
        return None
    return Message(
        "plan.undetermined",
        marks=layout.marks.named(is_open),
        remedies=_worded(layout, added) if added else [],
        is_enough=bool(added and _is_determined(forecaster, layout.with_rows(added))),
    )


def _held_loosely(layout: Layout) -> Layout:
    marks, held = layout.marks, layout.marks.held.copy()
    if is_free(layout) or not (held.any() or layout.of_kind("x", "y", "z").any() or "control_from" in layout.settings):
        held = _anchors(layout)
    sigmas_m = np.where(held, np.nan if is_free(layout) else marks.sigmas_m, LOOSE_SIGMA_M)
    has_height = held[:, UP:].any(axis=1)
    sigmas_m[has_height, UP:] = np.where(held, sigmas_m, np.nan)[has_height, UP:]
    everything = held | layout.usual_holds
    everything[has_height, UP:] = held[has_height, UP:]
    everything &= ~_held_by_register(layout)[:, None]
    loosened = layout.with_marks(held=everything, sigmas_m=sigmas_m, datum_axes=np.full(len(marks), None))
    return replace(loosened, settings=layout.settings | {"constraint": "control"})


def _held_by_register(layout: Layout) -> Flags:
    """The plan's own control would displace that of a parent or a station."""
    return layout.marks.is_known_control & ~layout.marks.held.any(axis=1) & (not is_free(layout))


def _anchors(layout: Layout) -> Flags:
    """A free network is judged from its best-connected line."""
    rows, held = layout.rows, np.zeros((len(layout.marks), 4), dtype=bool)
    if layout.marks.is_known_control.any() and not is_free(layout):
        return held
    lines = np.flatnonzero(rows["start"] >= 0)
    ties = np.bincount(np.append(rows["start"][lines], rows["end"][lines]), minlength=len(held))
    strength = np.minimum(ties[rows["start"]], ties[rows["end"]]) + len(layout) * ~layout.of_kind(*OF_HEIGHT_ALONE)
    best = lines[np.argmax(strength[lines])]
    held[rows["start"][best]], held[rows["end"][best], :UP] = True, not layout.of_kind("baseline").any()
    return held & layout.usual_holds


def _open_marks(loosely: Forecast) -> Flags:
    """Each pass keeps a motion that only the loose control holds, and shrinks any other a hundredfold or more."""
    system = loosely.outcome.adjustment.system
    design = system.design[np.flatnonzero(np.isclose(system.weights.sigmas, LOOSE_SIGMA_M))]
    hold = sparse.csr_array(design.T @ design) / LOOSE_SIGMA_M**2
    motions = np.random.default_rng(0).normal(size=(system.size, PROBE_COUNT))
    for _ in range(PASSES):
        motions = system.solve(hold @ motions)
    is_moving = np.abs(loosely.coordinates @ motions).max(axis=1) > LEAST_MOTION
    return np.isin(np.arange(len(loosely.layout.marks)), loosely.marks_of_coordinates[is_moving])


def _remedies(forecaster: Forecaster, loosely: Forecast, is_open: Flags) -> Columns | None:
    """An open motion has the loose variance, so whatever stops one gains about that. The shortest is taken."""
    candidates = candidates_of(loosely.layout, is_open)
    if candidates is None or not (useful := is_open[candidates["start"]] | is_open[candidates["end"]]).any():
        return None
    candidates = select_rows(candidates, useful)
    is_tie = is_open[candidates["start"]] != is_open[candidates["end"]]
    urgency = np.isin(np.arange(len(is_open)), [candidates[name][is_tie] for name in ("start", "end")]) * ~is_open
    offer = Offer.of(forecaster, loosely, candidates, urgency.astype(float), np.nan_to_num(loosely.sigmas_m))
    lengths_m = np.nan_to_num(loosely.layout.marks.apart_m(offer.rows["start"], offer.rows["end"]))
    is_unusual = ~np.isin(offer.rows["kind"], loosely.layout.rows["kind"])
    chosen: list[int] = []
    while len(chosen) < MOST_REMEDIES:
        stopped = np.round(offer.additions.gains(loosely.coordinates).sum(axis=0) / LOOSE_SIGMA_M**2, 2)
        if stopped.max() < 0.3:
            break
        chosen.append(int(np.lexsort((lengths_m, is_unusual, -stopped))[0]))
        offer.additions.take(chosen[-1])
    return select_rows(offer.rows, np.array(chosen)) if chosen else None


def _is_determined(forecaster: Forecaster, layout: Layout) -> bool:
    try:
        return forecaster.of(layout).is_whole
    except GeodbError:
        return False


def _worded(layout: Layout, added: Columns) -> list[Message]:
    codes = layout.marks.codes
    ends = zip(added["kind"], added["start"], added["end"], added["back"], strict=True)
    return [
        Message(
            "plan.observation", kind=kind, start=codes[start], end=codes[end], back=codes[back] if back >= 0 else None
        )
        for kind, start, end, back in ends
    ]
