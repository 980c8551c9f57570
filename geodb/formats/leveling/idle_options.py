"""Options that a file of leveling cannot honor, or that change nothing in it."""

import math

from geodb.errors import FileError
from geodb.formats.leveling.records import FieldLine
from geodb.formats.leveling.turning_points import matches
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.messages import Message, some


def refuse_options_of_setups(file: str, options: ReadOptions, marks_are_honored: bool) -> None:
    given = {
        "--mark": bool(options.marks) and not marks_are_honored,
        "--turning-point": bool(options.turning_points),
        "--temperature-difference-c": options.temperature_difference_c is not None,
    }
    if flags := [flag for flag, is_given in given.items() if is_given]:
        raise FileError.single(file, Message("leveling-file.no-setups", flags=flags))


def idle_corrections(lines: list[FieldLine], options: ReadOptions) -> list[Message]:
    """A table of runs has no `lines`."""
    setups = [setup for line in lines for setup in line.setups]
    warnings = []
    has_temperature = options.temperature_c is not None or any(not math.isnan(each.temperature_c) for each in setups)
    if options.rod_expansion_ppm and not has_temperature:
        warnings.append(Message("leveling-file.expansion-without-temperature"))
    for name in ("temperature_c", "temperature_difference_c"):
        if getattr(options, name) is not None and setups and not any(math.isnan(getattr(s, name)) for s in setups):
            warnings.append(Message("leveling-file.file-has-its-own", flag="--" + name.replace("_", "-")))
    return warnings


def idle_patterns(lines: list[FieldLine], runs: Table, options: ReadOptions) -> list[Message]:
    points = {sight.point for line in lines for setup in line.setups for sight in setup.backs + setup.fores}
    patterns = options.marks + options.turning_points
    warnings = []
    if idle := [pattern for pattern in patterns if not any(matches(point, [pattern]) for point in points)]:
        warnings.append(Message("leveling-file.unknown-points", patterns=some(idle)))
    marks = dict.fromkeys([*runs["from"][~runs["unnamed_start"]], *runs["to"][~runs["unnamed"]]])
    if kept := [mark for mark in marks if matches(mark, options.turning_points)]:
        warnings.append(Message("leveling-file.still-marks", points=some(kept)))
    return warnings
