"""SIRGAS's CRD and VEL files: multi-year ones with spans of data, and weekly ones in Bernese's layout."""

import re

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.table import Table
from geodb.geodesy.epochs import decimal_year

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
        raise FileError.single(file, "the title names no reference frame. Pass --frame")
    if (epoch := _epoch(title) or options.epoch) is None:
        raise FileError.single(file, "the title states no epoch. Pass --epoch")
    names = ("vx_m_yr", "vy_m_yr", "vz_m_yr") if header[1] else ("x_m", "y_m", "z_m")
    has_spans, has_flags = "START" in header[0], "FLAG" in header[0]
    solutions, problems, unflagged = [], [], 0
    for number, line in enumerate(text[header.end() :].split("\n"), first_line):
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
            problems.append(Problem(number, None, f"this is not a whole station line: {line.strip()[:60]!r}"))
            continue
        if has_flags and not has_spans and not match[5]:  # Bernese did not estimate it
            unflagged += 1
            continue
        for name, value in zip(names, match.groups()[1:7:2] if has_spans else match.groups()[1:4], strict=True):
            setattr(solution, name, float(value))
        solutions.append(solution)
    if problems or not solutions:
        raise FileError(file, problems or [Problem(first_line, None, "there are no stations below the header")])
    table = solutions_table(file, solutions, frame)
    if stated_frame and stated_frame[1].lower() != frame.lower():
        table.warnings.append(f"The title says {stated_frame[1]}, but --frame {frame} was used.")
    if options.epoch not in (None, epoch):
        table.warnings.append(f"The title's epoch {epoch:.4f} was used, not --epoch.")
    if unflagged:
        table.warnings.append(f"Stations with no flag were not estimated, and were left out: {unflagged}.")
    return table


def _epoch(title: str) -> float | None:
    try:
        if moment := re.search(r"EPOCH: +(\d{4}-\d\d-\d\d) +(\d?\d):(\d\d)", title):
            return float(decimal_year(f"{moment[1]}T{moment[2]:0>2}:{moment[3]}"))
    except ValueError:
        pass
    if year := re.search(r"epoch:? +((?:19|20)\d\d\.\d+)", title, re.IGNORECASE):
        return float(year[1])
    return None
