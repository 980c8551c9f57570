"""SIRGAS's CRD and VEL files: multi-year ones with spans of data, and weekly ones in Bernese's layout."""

import re
from collections.abc import Iterable

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message

HEADER = re.compile(r"^ *NUM +STATION NAME +(V?)X.*$", re.MULTILINE)
NUMBER = r" +(-?\d+\.\d+)"
STATION = r" *\d+ +(\w{4,9})(?: +\w{9})?"
WITH_SPAN = re.compile(rf"{STATION}{NUMBER * 6} +(\w+) +(\d+) +(\d{{4}}-\d\d-\d\d) +(\d{{4}}-\d\d-\d\d)\s*")
WEEKLY = re.compile(rf"{STATION}{NUMBER * 3}(?: +([A-Z]\w*))?(?: +[A-Z]{{4}})?\s*")


def is_sirgas(text: str) -> bool:
    return bool(HEADER.search(text[:20_000]))


def read_sirgas(text: str, file: str, options: ReadOptions) -> Table:
    header = HEADER.search(text)
    assert header
    title, first_line = text[: header.start()], text.count("\n", 0, header.end()) + 1
    stated_frame = re.search(r"(?:Reference frame|LOCAL GEODETIC DATUM:) +((?:IG|ITRF)\w+)", title)
    if not (frame := options.frame or (stated_frame[1] if stated_frame else None)):
        raise FileError.single(file, Message("gnss-file.no-frame-in-title"))
    if (epoch := _epoch(title) or options.epoch) is None:
        raise FileError.single(file, Message("gnss-file.no-epoch-in-title"))
    numbered = enumerate(text[header.end() :].split("\n"), first_line)
    solutions, problems, unflagged = _read_stations(numbered, header, epoch)
    if problems or not solutions:
        raise FileError(file, problems or [Problem(first_line, None, Message("gnss-file.no-stations"))])
    table = solutions_table(file, solutions, frame)
    if stated_frame and stated_frame[1].lower() != frame.lower():
        table.warnings.append(Message("gnss-file.frame-overridden", stated=stated_frame[1], frame=frame))
    if options.epoch not in (None, epoch):
        table.warnings.append(Message("gnss-file.epoch-from-title", epoch=epoch))
    if unflagged:
        table.warnings.append(Message("gnss-file.unflagged-stations", count=unflagged))
    return table


def _read_stations(
    numbered: Iterable[tuple[int, str]], header: re.Match[str], epoch: float
) -> tuple[list[StationSolution], list[Problem], int]:
    """Also how many Bernese did not estimate."""
    names = ("vx_m_yr", "vy_m_yr", "vz_m_yr") if header[1] else ("x_m", "y_m", "z_m")
    has_spans, has_flags = "START" in header[0], "FLAG" in header[0]
    solutions, problems, unflagged = [], [], 0
    for number, line in numbered:
        if not line.strip("- \t"):
            continue
        match = (WITH_SPAN if has_spans else WEEKLY).fullmatch(line)
        try:
            if not match:
                raise ValueError
            solution = StationSolution(number, match[1].upper(), None, epoch)
            if has_spans:
                solution.label = f"{match[8]} {match[9]}"
                days = np.array([match[10], match[11]], dtype="datetime64[D]") + np.array([0, 1])
                solution.data_from, solution.data_to = decimal_year(days).tolist()
        except ValueError:
            problems.append(Problem(number, None, Message("gnss-file.not-a-station-line", found=line.strip()[:60])))
            continue
        if has_flags and not has_spans and not match[5]:
            unflagged += 1
            continue
        for name, value in zip(names, match.groups()[1:7:2] if has_spans else match.groups()[1:4], strict=True):
            setattr(solution, name, float(value))
        solutions.append(solution)
    return solutions, problems, unflagged


def _epoch(title: str) -> float | None:
    try:
        if moment := re.search(r"EPOCH: +(\d{4}-\d\d-\d\d) +(\d?\d):(\d\d)", title):
            return float(decimal_year(f"{moment[1]}T{moment[2]:0>2}:{moment[3]}"))
    except ValueError:
        pass
    if year := re.search(r"epoch:? +((?:19|20)\d\d\.\d+)", title, re.IGNORECASE):
        return float(year[1])
    return None
