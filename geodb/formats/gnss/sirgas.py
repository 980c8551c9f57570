"""CRD and VEL files: their titles, and SIRGAS's multi-year layout with spans of data. The rest are Bernese's."""

import math
import re
from collections.abc import Sequence

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.gnss.bernese import read_bernese
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message

HEADER = re.compile(r"^[ \t]*NUM[ \t]+STATION NAME[ \t]+(V?)X.*$", re.MULTILINE)
NUMBER = r" +(-?\d+\.\d+)"
STATION = r" *\d+ +(\w{4,9})(?: +\w{9})?"
WITH_SPAN = re.compile(rf"{STATION}{NUMBER * 6} +(\w+) +(\d+) +(\d{{4}}-\d\d-\d\d) +(\d{{4}}-\d\d-\d\d)\s*")


def is_sirgas(text: str) -> bool:
    return bool(HEADER.search(text[:20_000]))


def read_sirgas(text: str, file: str, options: ReadOptions) -> Table:
    """Velocities with no epoch are left without one, for `bernese.lend_epochs`."""
    header = HEADER.search(text)
    assert header
    title, first_line = text[: header.start()], text.count("\n", 0, header.end()) + 1
    if re.search(r"(?i)[(\[] *[cmk]m\b", header[0]):
        raise FileError.single(file, Message("gnss-file.header-not-in-meters"), first_line)
    stated_frame, stated_epoch = _frame(title), _epoch(title)
    if not (frame := options.frame or stated_frame):
        datum = re.search(r"DATUM: *(\S.*?) *(?:EPOCH|$)", title, re.MULTILINE)
        raise FileError.single(file, Message("gnss-file.no-frame-in-title", datum=datum and datum[1][:40]))
    if (epoch := stated_epoch or (math.nan if header[1] else options.epoch)) is None:
        raise FileError.single(file, Message("gnss-file.no-epoch-in-title"))
    numbered = list(enumerate(text[header.end() :].split("\n"), first_line))
    names = ("vx_m_yr", "vy_m_yr", "vz_m_yr") if header[1] else ("x_m", "y_m", "z_m")
    if "START" in header[0]:
        table = solutions_table(file, _read_spans(numbered, file, names, epoch), frame)
    else:
        table = read_bernese(numbered, header[0], file, names, frame, epoch)
    if stated_frame and stated_frame.lower() != frame.lower():
        table.warnings.append(Message("gnss-file.frame-overridden", stated=stated_frame, frame=frame))
    if stated_epoch and options.epoch not in (None, epoch):
        table.warnings.append(Message("gnss-file.epoch-from-title", epoch=epoch))
    return table


def _read_spans(
    numbered: Sequence[tuple[int, str]], file: str, names: Sequence[str], epoch: float
) -> list[StationSolution]:
    solutions, problems = [], []
    for number, line in numbered:
        if not line.strip("- \t"):
            continue
        try:
            if not (match := WITH_SPAN.fullmatch(line)):
                raise ValueError
            solution = StationSolution(number, match[1].upper(), f"{match[8]} {match[9]}", epoch)
            days = np.array([match[10], match[11]], dtype="datetime64[D]") + np.array([0, 1])
            solution.data_from, solution.data_to = decimal_year(days).tolist()
        except ValueError:
            problems.append(Problem(number, None, Message("gnss-file.not-a-station-line", found=line.strip()[:60])))
            continue
        for name, value, sigma in zip(names, match.groups()[1:7:2], match.groups()[2:7:2], strict=True):
            setattr(solution, name, float(value))
            setattr(solution, f"sigma_{name}", abs(float(sigma)))
        solutions.append(solution)
    if problems or not solutions:
        raise FileError(file, problems or [Problem(numbered[0][0], None, Message("gnss-file.no-stations"))])
    return solutions


def _frame(title: str) -> str | None:
    """Bernese's table of datums writes ITRF2005 as ITRF05 too, and numbers realizations, as in IGS14_0."""
    found = re.search(r"(?:Reference frame|DATUM:)\s+((?:IG|ITRF|SIRGAS)[^\W_]+)", title)
    return re.sub(r"^ITRF([0-2]\d)$", r"ITRF20\1", found[1]) if found else None


def _epoch(title: str) -> float | None:
    try:
        if moment := re.search(r"EPOCH: +(\d{4}-\d\d-\d\d) +(\d?\d):(\d\d)", title):
            return float(decimal_year(f"{moment[1]}T{moment[2]:0>2}:{moment[3]}"))
    except ValueError:
        pass
    if year := re.search(r"epoch:? +((?:19|20)\d\d\.\d+)", title, re.IGNORECASE):
        return float(year[1])
    return None
