"""A suspect's description, put together from a kind's phrases."""

from geodb.adjust.diagnosis import Fault
from geodb.adjust.hypotheses import SHARED, Cause
from geodb.messages import Message, Some, some
from geodb.services.solutions.blame import shared_faults
from geodb.services.solutions.blame.candidates import MOVES, Candidate
from geodb.services.solutions.blame.phrases import Phrases

MOST_LINES_NAMED, MOST_SHARED_NAMED = 3, 5


def description_of(phrases: Phrases, fault: Fault, candidates: list[Candidate]) -> Message:
    if fault.may_be_block:
        return _block_or(phrases, candidates)
    if fault.located and not fault.singled_out:
        heights = shared_faults.name_with_amount(phrases, candidates[1])
        return Message("blame.wrong-sight", observation=_alone(phrases, candidates[0]), heights=heights)
    return _alone(phrases, candidates[0]) if fault.singled_out else _among(phrases, candidates)


def _alone(phrases: Phrases, only: Candidate) -> Message:
    row, rows = only.rows[0], phrases.evidence.rows
    match only.cause:
        case Cause.OBSERVATION:
            return Message(
                "blame.wrong-observation",
                observation=phrases.observation_name(row, opens_sentence=True),
                amount=phrases.directed_amount(only),
                component=rows.component[row] if rows.kind[row] == "vector" else None,
            )
        case Cause.SECTION:
            return Message("blame.wrong-section", amount=phrases.amount(only), section=phrases.sections_name([only]))
        case Cause.LINE:
            return Message("blame.wrong-line", amount=phrases.amount(only), line=phrases.line_name(only))
        case Cause.CONTROL:
            return Message(
                "blame.wrong-control",
                mark=phrases.marks_name([only]),
                amount=phrases.directed_amount(only),
                look_alike=phrases.control_look_alike(),
                caveat=phrases.control_caveat(),
            )
        case Cause.SET_UP:
            return Message(
                "blame.wrong-set-up",
                set_up=phrases.set_up_place(only),
                amount=phrases.directed_amount(only),
                has_antenna=phrases.layout.on_tripods[1][row],
            )
        case Cause.MOVED_MARK | Cause.RECENT_MOVE:
            [move] = phrases.moves_names([only])
            return Message("blame.moved-mark", move=move, amount=phrases.move_amount(only))
        case _:
            return shared_faults.sentence_of(phrases, only)


def _block_or(phrases: Phrases, candidates: list[Candidate]) -> Message:
    first = candidates[0]
    return Message(
        "blame.block-or-blunder",
        amount=phrases.amount(first),
        ends=phrases.codes(first.marks[[0, -1]] if len(first.marks) > 1 else first.marks),
        on_tripods=phrases.layout.on_tripods[0][first.rows[0]],
        moves=phrases.moves_names(candidates),
        places=_places(phrases, candidates),
    )


def _among(phrases: Phrases, candidates: list[Candidate]) -> Message:
    first = candidates[0]
    amount, places, moves = phrases.amount(first), _places(phrases, candidates), phrases.moves_names(candidates)
    is_one_place = len({(each.cause, frozenset(each.marks.tolist())) for each in candidates}) == 1
    doubt = Message("blame.cannot-tell", is_one_place=is_one_place and first.cause != Cause.OBSERVATION)
    if first.cause in MOVES:
        return Message(
            "blame.move-or-blunder",
            between_campaigns=first.cause == Cause.MOVED_MARK,
            amount=amount,
            moves=moves,
            places=places,
            doubt=doubt,
        )
    if first.cause in SHARED:
        return Message("blame.misfit-from-one-of", places=places, moves=moves, doubt=doubt)
    caveat = phrases.control_caveat() if first.cause == Cause.CONTROL else None
    return Message("blame.blunder-in-one-of", amount=amount, places=places, moves=moves, doubt=doubt, caveat=caveat)


def _places(phrases: Phrases, candidates: list[Candidate]) -> list[Message | Some]:
    """Of the candidates that are not moves. The likeliest comes first, but lines are always last."""
    of = {cause: [each for each in candidates if each.cause == cause] for cause in Cause}
    name_of = {
        Cause.OBSERVATION: phrases.observations_name,
        Cause.CONTROL: phrases.control_name,
        Cause.SET_UP: phrases.set_ups_name,
        Cause.SECTION: phrases.sections_name,
    }
    ordered = sorted(name_of, key=lambda cause: cause != candidates[0].cause)
    places: list[Message | Some] = [name_of[cause](of[cause]) for cause in ordered if of[cause]]
    if shared := [each for each in candidates if each.cause in SHARED]:
        names = [shared_faults.name_with_amount(phrases, each) for each in shared[:MOST_SHARED_NAMED]]
        names += [Message("blame.others-like-it", count=more)] if (more := len(shared) - len(names)) else []
        places = [*names, *places] if candidates[0].cause in SHARED else [*places, *names]
    named_rows = {row for each in of[Cause.OBSERVATION] + of[Cause.SECTION] for row in each.rows.tolist()}
    lines = [phrases.line_name(each) for each in of[Cause.LINE] if not named_rows.issuperset(each.rows.tolist())]
    return [*places, some(list(dict.fromkeys(lines)), most=MOST_LINES_NAMED)] if lines else places
