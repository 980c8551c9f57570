"""A misfit between campaigns that are years apart, which a mark's motion explains better than a blunder."""

import numpy as np

from geodb.adjust.hypotheses import CAMPAIGN_GAP_DAYS, Cause
from geodb.adjust.still_marks import tied_visit_counts
from geodb.arrays import Flags, Integers
from geodb.messages import Message
from geodb.services.leveling.epochs import Dating
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.diagnosis_result import Suspect

DAYS_PER_YEAR = 365.25
MOST_MOVES_WEIGHED = 10


def as_moved_junction(
    describer: Describer, prepared: Prepared, found: Suspect, candidates: list[Candidate]
) -> Suspect | None:
    """None unless every run that might be to blame agrees with its repeats, and a mark had years in which to move."""
    task = prepared.marks.task
    causes = {each.cause for each in candidates}
    if not task.algorithm.dated_heights or task.settings.vertical_motion != "none":
        return None
    if Cause.OBSERVATION in causes or Cause.SECTION not in causes or len(found["candidates"]) != len(candidates):
        return None
    is_control = _is_control(prepared)
    may_move = ~is_control & ~Dating.of(prepared).is_stable
    moves = [each for each in candidates if each.cause == Cause.MOVED_MARK and may_move[each.marks[0]]]
    if len(moves) > MOST_MOVES_WEIGHED:
        return None
    years = [np.diff(describer.gap_days(each))[0] / DAYS_PER_YEAR for each in moves]
    codes = [describer.codes(each.marks)[0] for each in moves]
    slow = [at for at, span in enumerate(years) if task.settings.stable_years < span < np.inf]
    if not slow:
        return None
    moves, first, named = [moves[at] for at in slow], moves[slow[0]], list(dict.fromkeys(codes[at] for at in slow))
    is_alone = len(moves) == 1
    description = Message(
        "height-epochs.moved-junction",
        move=describer.moves_names(moves)[0],
        amount=describer.move_amount(first) if is_alone else describer.amount(first),
        rate_mm_yr=1000 * first.length / years[slow[0]],
        control=describer.marks_name(rivals) if (rivals := _at_control(candidates, is_control)) else None,
        can_estimate=is_alone and _has_rate(describer, prepared, int(first.marks[0])),
        network=task.network.name,
    )
    likeliest_first = sorted(
        found["candidates"], key=lambda each: each["kind"] != "moved_mark" or each["vertices"][0] not in named
    )
    return {
        **found,
        "kind": "moved_mark",
        "vertices": named,
        "vertex_ids": prepared.marks.ids[first.marks].tolist(),
        "candidates": likeliest_first,
        "observation_ids": [],
        "blunder_m": float(first.size[0]),
        "lines": [],
        "description": description,
    }


def _at_control(candidates: list[Candidate], is_control: Flags) -> list[Candidate]:
    return [each for each in candidates if each.cause >= Cause.CONTROL and is_control[each.marks[0]]]


def is_worth_estimating(describer: Describer, prepared: Prepared) -> bool:
    """Whether vertical_motion=estimate would adjust this static network, and determine the rates of most marks."""
    task, is_control = prepared.marks.task, _is_control(prepared)
    if not task.algorithm.dated_heights or task.settings.vertical_motion != "none":
        return False
    counts = _tied_visits(describer, prepared)
    return bool(counts.all() and 2 * (counts[~is_control] > 1).sum() > (~is_control).sum())


def _has_rate(describer: Describer, prepared: Prepared, mark: int) -> bool:
    """Whether vertical_motion=estimate would adjust this network, and determine this mark's rate."""
    counts = _tied_visits(describer, prepared)
    return bool(counts.all() and counts[mark] > 1)


def _tied_visits(describer: Describer, prepared: Prepared) -> Integers:
    """For each mark, how often runs of one time tie it to control. Never, if any run has no date."""
    network, is_control = prepared.network, _is_control(prepared)
    years = describer.layout.days[: len(network.start)] / DAYS_PER_YEAR
    if np.isnan(years).any():
        return np.zeros(len(is_control), dtype=int)
    return tied_visit_counts(network.start, network.end, years, is_control, CAMPAIGN_GAP_DAYS / DAYS_PER_YEAR)


def _is_control(prepared: Prepared) -> Flags:
    is_control = np.zeros(len(prepared.marks), dtype=bool)
    is_control[prepared.control.known.marks] = not prepared.is_free
    return is_control
