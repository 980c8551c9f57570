"""Trimble's and Zeiss's M5 format, as DiNi levels write it."""

import math
import re
from dataclasses import dataclass, field

from geodb.errors import Problem
from geodb.formats.leveling.records import FieldLine, Sight, outside_lines_warnings, whole_lines
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.messages import Message

METERS_BY_UNIT = {"m": 1.0, "ft": 0.3048, "in": 0.0254}
SIDES = {"Rb": "backs", "Rf": "fores", "Rz": "intermediates", "Lr": "backs", "Lv": "fores", "Lz": "intermediates"}
VALUE = re.compile(r"(\w\w?) +(-?\d{1,9}\.(\d{1,9})) +(\w+)")


def is_dini(text: str) -> bool:
    return bool(re.search(r"^For[ _]M5\|", text[:2000], re.MULTILINE))


@dataclass
class _Dump:
    lines: list[FieldLine] = field(default_factory=list)
    is_open: bool = False
    resumed_count: int = 0  # set-ups of the line before Cont-Line
    unlined: list[int] = field(default_factory=list)

    def read_text(self, text: str) -> None:
        if started := re.match(r"Start-Line +a?([BFRV]+)", text):
            self.lines.append(FieldLine(text[-4:].strip() or str(len(self.lines) + 1), len(started[1]) // 2))
            self.is_open, self.resumed_count = True, 0
        elif text.startswith("Cont-Line"):
            earlier = [line for line in self.lines if line.name == text[-4:].strip() and line.setups]
            if not earlier:
                raise ParseError(Message("leveling-file.continues-nothing"))
            last = earlier[-1]
            self.lines.append(FieldLine(last.name, last.readings_per_side, last.setups[-1].height_m))
            self.is_open, self.resumed_count = True, sum(len(line.setups) for line in earlier)
        elif text.startswith("End-Line"):
            self.is_open = False

    def read_values(self, number: int, kind: str, info: str, blocks: list[str]) -> None:
        values, resolution_m = _values(blocks)
        side = next((name for name in SIDES if name in values), None)
        if not self.is_open:
            self.unlined += [number] if side or "R" in values else []
            return
        line, point = self.lines[-1], info[:8].strip()
        if side:
            line.resolution_m = max(line.resolution_m, resolution_m)
            line.add(SIDES[side], Sight(number, point, values[side], abs(values.get("HD", values.get("E", math.nan)))))
        elif kind == "KD2" and (count := re.search(r"\d+", info[8:22])):
            line.stated_setup_count = int(count[0]) - self.resumed_count
        elif "Sh" in values:  # its Z is the known height that the operator gave for the last point
            if line.setups and values.get("Z") == line.start_height_m and not self.resumed_count:
                line.closes_on = line.setups[0].backs[0].point if line.setups[0].backs else None
        elif "Z" in values and (line.in_progress.backs or line.in_progress.fores):
            setup = line.end_setup()
            setup.height_m, setup.result_line = values["Z"], number
        elif "Z" in values and not line.setups:
            line.start_height_m = values["Z"]


def read_dini(text: str, file: str) -> tuple[list[FieldLine], list[Message]]:
    dump, problems = _Dump(), []
    for number, record in enumerate(text.split("\n"), 1):
        cells = record.split("|")
        try:
            if not record.strip():
                continue
            if len(cells) < 7 or not re.fullmatch("For[ _]M5", cells[0].strip()):
                raise ParseError(Message("leveling-file.not-an-m5-record", record=record[-40:].strip()))
            kind, info = cells[2][:3].strip(), cells[2][4:]
            if kind == "TO":
                dump.read_text(info)
            elif "#####" not in info:  # a reading that the operator discarded
                dump.read_values(number, kind, info, cells[3:6])
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    lines = whole_lines(file, dump.lines, problems)
    warnings = [Message("leveling-file.no-end-line", name=lines[-1].name)] if dump.is_open else []
    return lines, warnings + outside_lines_warnings(dump.unlined)


def _values(blocks: list[str]) -> tuple[dict[str, float], float]:
    """Also the last digit's worth in the first block."""
    values, resolutions_m = {}, []
    for block in filter(None, map(str.strip, blocks)):
        found = VALUE.fullmatch(block)
        if found and found[4] in METERS_BY_UNIT:
            values[found[1]] = float(found[2]) * METERS_BY_UNIT[found[4]]
            resolutions_m.append(METERS_BY_UNIT[found[4]] / 10 ** len(found[3]))
        elif block.split()[0] in (*SIDES, "HD", "Z"):
            raise ParseError(Message("leveling-file.not-a-length", found=block))
    return values, resolutions_m[0] if resolutions_m else 0
