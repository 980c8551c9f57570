"""From a DiNi's records to lines of set-ups, whichever format it wrote them in."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from geodb.errors import Problem
from geodb.formats.leveling.records import FieldLine, Sight, drop_abandoned_setups, outside_lines_warnings, whole_lines
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.messages import Message

SIDES = {"Rb": "backs", "Rf": "fores", "Rz": "intermediates", "Lr": "backs", "Lv": "fores", "Lz": "intermediates"}
START = re.compile(r"(?:Start-Line|Zugbeginn) +a?([BFRV]+)")
END = ("End-Line", "Zugende")


@dataclass
class DiniRecord:
    info: str  # 27 characters: a text, or the point (8), its code (5), the time or a count (10), and the line (4)
    is_text: bool
    values_m: dict[str, float] = field(default_factory=dict)
    resolution_m: float = 0.0  # of the first value

    @property
    def is_discarded(self) -> bool:
        return "#####" in self.info

    def add(self, name: str, number: str, unit_m: float) -> None:
        self.values_m[name] = float(number) * unit_m
        self.resolution_m = self.resolution_m or unit_m / 10 ** len(number.partition(".")[2])


@dataclass
class _Dump:
    lines: list[FieldLine] = field(default_factory=list)
    is_open: bool = False
    resumed_count: int = 0  # set-ups of the line before Cont-Line
    unlined: list[int] = field(default_factory=list)

    def read_text(self, text: str) -> None:
        if started := START.match(text):
            self.lines.append(FieldLine(text[-4:].strip() or str(len(self.lines) + 1), len(started[1]) // 2))
            self.is_open, self.resumed_count = True, 0
        elif text.startswith("Cont-Line"):
            earlier = [line for line in self.lines if line.name == text[-4:].strip() and line.setups]
            if not earlier:
                raise ParseError(Message("leveling-file.continues-nothing"))
            last = earlier[-1]
            self.lines.append(FieldLine(last.name, last.readings_per_side, last.setups[-1].height_m))
            self.is_open, self.resumed_count = True, sum(len(line.setups) for line in earlier)
        elif text.startswith(END) and self.is_open:
            self.lines[-1].end_setup()
            self.is_open = False

    def read_values(self, number: int, record: DiniRecord) -> None:
        values = record.values_m
        side = next((name for name in SIDES if name in values), None)
        if values.keys() & {"R", "L"} or (side and not self.is_open):
            self.unlined.append(number)
            return
        if not self.is_open:
            return
        line = self.lines[-1]
        if side:
            distance_m = abs(values.get("HD", values.get("E", math.nan)))
            line.resolution_m = max(line.resolution_m, record.resolution_m)
            line.add(SIDES[side], Sight(number, record.info[:8].strip(), values[side], distance_m))
        elif values.keys() & {"Db", "Sr"}:
            if count := re.search(r"\d+", record.info[13:23]):
                line.stated_setup_count = int(count[0]) - self.resumed_count
        elif "Sh" in values:
            self._close(line, values)
        elif "Z" in values and (line.in_progress.backs or line.in_progress.fores):
            setup = line.end_setup()
            setup.height_m, setup.result_line = values["Z"], number
        elif "Z" in values and not line.setups:
            line.start_height_m = values["Z"]

    def _close(self, line: FieldLine, values: dict[str, float]) -> None:
        """The record's Z is the known height that the operator gave for the last point."""
        line.end_setup()
        if line.setups and not self.resumed_count:
            line.stated_dh_m = values["Sh"]
            if values.get("Z") == line.start_height_m and line.setups[0].backs:
                line.closes_on = line.setups[0].backs[0].point


def lines_of(text: str, file: str, parse: Callable[[str], DiniRecord]) -> tuple[list[FieldLine], list[Message]]:
    dump, problems = _Dump(), []
    for number, written in enumerate(text.split("\n"), 1):
        if not written.strip():
            continue
        try:
            record = parse(written)
            if record.is_text:
                dump.read_text(record.info)
            elif not record.is_discarded:
                dump.read_values(number, record)
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    warnings = drop_abandoned_setups(dump.lines)
    lines = whole_lines(file, dump.lines, problems)
    if dump.is_open:
        warnings.append(Message("leveling-file.no-end-line", name=dump.lines[-1].name))
    return lines, warnings + outside_lines_warnings(dump.unlined)
