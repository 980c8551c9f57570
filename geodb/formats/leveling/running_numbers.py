"""Of the numbers that a line passes as turning points, which are the level's count, and which may be marks."""

import re
from collections import Counter
from dataclasses import dataclass, field

from geodb.formats.leveling.records import FieldLine, Sight
from geodb.formats.leveling.turning_points import NEVER_A_MARK, matches
from geodb.formats.options import ReadOptions
from geodb.messages import Message, some

NUMBERED = re.compile(r"(.*?)([0-9]{1,16})")
LOWEST_MARK_NUMBER = 100  # below it, numbers that follow each other are a count wherever they start
MOST_ADVISED = 30


@dataclass
class _Count:
    """Follows the running numbers through a file."""

    last: int = 0  # also from the line before
    seen: set[int] = field(default_factory=set)
    odd: list[Sight] = field(default_factory=list)
    running: list[Sight] = field(default_factory=list)
    high_starts: list[Sight] = field(default_factory=list)

    def follow(self, sights: list[Sight], passed: set[int], marks: set[str]) -> None:
        """`sights` are all of one line, since a mark or a point beside the line may use up a number."""
        numbered = [
            (place, sight, int(found[2]))
            for place, sight in enumerate(sights)
            if id(sight) in passed and (found := NUMBERED.fullmatch(sight.point))
        ]
        # A crew that calls its turning points TP or PL keeps bare numbers for its marks.
        if sum(bool(NEVER_A_MARK.fullmatch(sight.point)) for sight in sights) >= len(numbered):
            self.odd += [sight for _, sight, _ in numbered if sight.point.isdecimal()]
            numbered = [each for each in numbered if not each[1].point.isdecimal()]
        last_place = 0
        for at, (place, sight, number) in enumerate(numbered):
            ahead = [each - number for _, _, each in numbered[at + 1 : at + 3]]
            is_first = last_place == 0 or sights[place - 1].point in marks  # a count may start anew at a mark
            reach = place - last_place + 1  # one number may be skipped
            goes_on = self.last < number <= self.last + reach or number <= (reach if is_first else 1)
            is_familiar = number < LOWEST_MARK_NUMBER or number in self.seen
            goes_back = number == self.last - 1 or (is_first and (number == self.last or ahead[:1] == [-1]))
            begins = ahead == [1, 2] or (is_first and (ahead[:1] == [1] or str(number - 1) == sights[place - 1].point))
            if not (goes_on or begins or (goes_back and is_familiar)):
                self.odd.append(sight)
                continue
            if not (goes_on or is_familiar):
                self.high_starts.append(sight)
            self.running.append(sight)
            self.seen.add(number)
            self.last, last_place = number, place


@dataclass(frozen=True)
class Doubts:
    warnings: list[Message]
    notes: list[Message]


def doubts_of_numbers(lines: list[FieldLine], passed: list[Sight], marks: set[str], options: ReadOptions) -> Doubts:
    """`passed` are the foresights that were taken for turning points, and `marks` the ends of the file's runs."""
    undeclared = {
        id(sight)
        for sight in passed
        if not NEVER_A_MARK.fullmatch(sight.point) and not matches(sight.point, options.turning_points)
    }
    count = _Count()
    for line in lines:
        count.follow(_sights_in_order(line), undeclared, marks)
    marks_elsewhere = [sight for sight in count.running if sight.point in marks and _is_high(sight.point)]
    doubtful = sorted(count.odd + marks_elsewhere, key=lambda sight: sight.line)
    names = Counter(sight.point for sight in doubtful)
    # --mark would join every point of a name, and a count gives the same name to different points.
    counted = {sight.point for sight in count.running if sight.point not in marks or not _is_high(sight.point)}
    warnings = []
    if safe := [name for name in names if name not in counted]:
        warnings.append(
            Message(
                "leveling-file.numbers-may-be-marks",
                points=some(safe, most=MOST_ADVISED),
                lines=some([sight.line for sight in doubtful if sight.point not in counted]),
                options=[Message("leveling-file.mark-option", point=name) for name in safe[:MOST_ADVISED]],
                replaces=None,
            )
        )
    if shared := [sight for sight in doubtful if sight.point in counted]:
        points = some(list(dict.fromkeys(sight.point for sight in shared)))
        warnings.append(
            Message("leveling-file.numbers-out-of-turn", points=points, lines=some([each.line for each in shared]))
        )
    starts = list(dict.fromkeys(sight.point for sight in count.high_starts if sight.point not in names))
    return Doubts(warnings, [Message("leveling-file.counts-from", points=some(starts))] if starts else [])


def _sights_in_order(line: FieldLine) -> list[Sight]:
    later = [sight for setup in line.setups for sight in [*setup.intermediates, setup.fores[0]]]
    return [line.setups[0].backs[0], *later]


def _is_high(point: str) -> bool:
    return not point.isdecimal() or len(point.lstrip("0")) >= len(str(LOWEST_MARK_NUMBER))
