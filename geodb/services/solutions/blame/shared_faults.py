"""The words for a fault that several observations share: a height at a set-up, the air, the geoid."""

import numpy as np

from geodb.adjust.hypotheses import OF_HEIGHTS, Cause
from geodb.messages import Message
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.phrases import Phrases, date_of


def sentence_of(phrases: Phrases, only: Candidate) -> Message:
    return Message(
        "blame.wrong-shared",
        what=_name(phrases, only, opens_sentence=True),
        amount=_amount(phrases, only),
        advice=Message("blame.shared-advice", cause=only.cause.name.lower()),
    )


def name_with_amount(phrases: Phrases, candidate: Candidate) -> Message:
    """Each has its own size, since they differ in unit and in sign."""
    return Message("blame.shared-with-amount", what=_name(phrases, candidate), amount=_amount(phrases, candidate))


def _name(phrases: Phrases, candidate: Candidate, opens_sentence: bool = False) -> Message:
    layout, rows, cause = phrases.layout, candidate.rows, candidate.cause
    if cause in OF_HEIGHTS:
        return Message(
            "blame.height-at",
            opens_sentence=opens_sentence,
            cause=cause.name.lower(),
            station=phrases.ends(rows[0])[0],
            set_up=phrases.set_up_place(candidate),
        )
    days = np.unique(np.floor(layout.days[rows]))
    return Message(
        "blame.model",
        opens_sentence=opens_sentence,
        cause=cause.name.lower(),
        marks=phrases.codes(candidate.marks),
        date=date_of(days[0]) if cause == Cause.REFRACTION and len(days) == 1 and np.isfinite(days[0]) else None,
    )


def _amount(phrases: Phrases, candidate: Candidate) -> Message:
    amount, is_negative = phrases.amount(candidate), candidate.size[0] < 0
    if candidate.cause in (Cause.GEOID_TILT, Cause.DEFLECTION):
        return Message("blame.off-by", amount=amount)
    if candidate.cause in (Cause.REFRACTION, Cause.DISTANCE_SCALE):
        return Message("blame.too-large", amount=amount, is_negative=is_negative)
    return Message("blame.too-high", amount=amount, is_negative=is_negative)
