"""SINEX: station positions and velocities with their sigmas, post-seismic terms, antennas and discontinuities."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.errors import FileError, Problem
from geodb.formats.gnss import post_seismic
from geodb.formats.gnss.sinex_parameters import Covariances, Key, Parameter, fortran_number, sinex_epoch
from geodb.formats.gnss.station_sigmas import LARGEST_SIGMA
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.messages import Message, some

T = TypeVar("T")

LENGTHS_M = {"m": 1.0, "mm": 0.001}
RATES_M_YR = {
    f"{length}/{year}": factor
    for length, factor in (LENGTHS_M | {"cm": 0.01}).items()
    for year in ("y", "yr", "a", "year")
}
PARAMETERS = {f"STA{axis.upper()}": (f"{axis}_m", LENGTHS_M) for axis in "xyz"} | {
    f"VEL{axis.upper()}": (f"v{axis}_m_yr", RATES_M_YR) for axis in "xyz"
}
RELAXATION_YR = dict.fromkeys(("y", "yr", "a", "year", "m"), 1.0)  # IGN labels its years "m"
FRAME_NAME = re.compile(r"(?<![a-z])(ITRF ?(?:20\d\d|9\d)|IG[sbc]\d\d|SIRGAS\d{4})(?!\d)", re.IGNORECASE)


def is_sinex(text: str) -> bool:
    return bool(re.match(r"\s*%=SNX|(?:\*.*\n)*\+SOLUTION/", text))


def read_sinex(text: str, file: str, frame: str | None) -> Table:
    blocks = Blocks(text, file)
    breaks = [each for each in blocks.parse("SOLUTION/DISCONTINUITY", _discontinuity) if each]
    parameters = [each for each in blocks.parse("SOLUTION/ESTIMATE", read_parameter) if each]
    covariances = _covariances(blocks, parameters)
    blocks.has_bad_lines = bool(blocks.problems)
    solutions = _solutions(blocks, [each for each in parameters if each.name in PARAMETERS], covariances)
    of_terms = [each for each in parameters if each.name not in PARAMETERS and not blocks.has_bad_lines]
    terms = post_seismic.terms_of_sinex(of_terms, covariances, blocks.problems)
    _add_spans(solutions, blocks, breaks)
    antennas = _antennas(blocks)
    if blocks.problems or not (solutions or breaks or terms):
        raise FileError(file, blocks.problems or [Problem(None, None, Message("gnss-file.no-coordinates"))])

    warnings = []
    if blocks.passed_over:
        warnings.append(Message("gnss-file.antenna-lines-left-out", lines=some(sorted(blocks.passed_over))))
    if (solutions or terms) and not frame:
        frame, source = find_frame(blocks, file)
        warnings.append(Message("gnss-file.frame-guessed", frame=frame, source=source))
    table = solutions_table(file, list(solutions.values()), frame)
    table.warnings += warnings
    agency = header[1] if (header := re.match(r"\s*%=SNX +\S+ +(\w+)", text)) else None
    table.columns["agency"] = np.full(len(table), agency, dtype=object)
    if terms and frame:
        table.parts["post_seismic"] = post_seismic.terms_part(file, terms, frame, agency)
    table.parts["antennas"] = antennas
    events = [(each.line, each.key[0], each.epoch, None) for each in breaks]
    table.parts["events"] = _columns(events, file_line=int, code=object, epoch=float, description=object)
    return table


@dataclass(frozen=True)
class _Discontinuity:
    line: int
    key: Key
    epoch: float


class Blocks:
    def __init__(self, text: str, file: str) -> None:
        self.lines: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self.problems: list[Problem] = []
        self.passed_over: list[int] = []
        self.has_bad_lines = False
        inside, opened_at = None, 0
        for number, line in enumerate(text.split("\n"), 1):
            if line.startswith("+"):
                if inside:
                    break
                inside, opened_at = line[1:].strip(), number
            elif line.startswith("-") and inside:
                inside = None
            elif inside and line.strip() and not line.startswith("*") and "MATRIX_APRIORI" not in inside:
                self.lines[inside].append((number, line))
        if inside:
            raise FileError.single(file, Message("gnss-file.unclosed-block", block=inside), opened_at)

    def parse(self, block: str, read: Callable[[int, str], T]) -> Iterator[T]:
        for number, line in self.lines[block]:
            try:
                yield read(number, line)
            except ParseError as error:
                self.problems.append(Problem(number, None, error.message))
            except (ValueError, IndexError):
                if block.startswith("SITE/"):  # no coordinate depends on these
                    self.passed_over.append(number)
                else:
                    cause = Message("gnss-file.not-a-line-of-block", block=block, found=line.strip()[:80])
                    self.problems.append(Problem(number, None, cause))


def _key(text: str) -> Key:
    """From the twelve columns that hold the site, the point and the solution."""
    return text[:4].strip().upper(), text[5:7].strip(), text[8:].strip()


def _span(line: str) -> tuple[float, float]:
    start, end = line[16:].split()[:2]
    return sinex_epoch(start), sinex_epoch(end)


def _discontinuity(number: int, line: str) -> _Discontinuity | None:
    start, _ = _span(line)
    if line[42] != "P" or math.isnan(start):  # V lines are changes of velocity
        return None
    return _Discontinuity(line=number, key=_key(line[1:13]), epoch=start)


def data_spans(blocks: Blocks) -> dict[Key, tuple[float, float]]:
    return dict(blocks.parse("SOLUTION/EPOCHS", lambda _, line: (_key(line[1:13]), _span(line))))


def _add_spans(solutions: dict[Key, StationSolution], blocks: Blocks, breaks: list[_Discontinuity]) -> None:
    for key, (start, end) in data_spans(blocks).items():
        if key in solutions:
            solutions[key].data_from, solutions[key].data_to = start, end
    for each in breaks:
        if each.key in solutions:
            solutions[each.key].valid_from = each.epoch


def read_parameter(number: int, line: str) -> Parameter | None:
    name = line[7:13].strip()
    if name not in PARAMETERS and not post_seismic.PARAMETER_NAME.fullmatch(name):
        return None
    epoch, stated_unit, constraint, written, *rest = line[26:].split()
    if math.isnan(sinex_epoch(epoch)):
        raise ValueError
    units = PARAMETERS[name][1] if name in PARAMETERS else LENGTHS_M if name[0] == "A" else RELAXATION_YR
    if not (factor := units.get(stated_unit.lower())):
        raise ParseError(Message("gnss-file.unknown-unit", unit=stated_unit, expected=next(iter(units))))
    index, value = int(line[:6]) if line[:6].strip().isdigit() else -number, fortran_number(written) * factor
    key, sigma = _key(line[14:26]), _sigma(rest) * factor
    return Parameter(number, index, name, key, sinex_epoch(epoch), value, sigma, factor, constraint)


def _sigma(cells: list[str]) -> float:
    """Programs write zero, or stars, where they have none."""
    try:
        sigma = fortran_number(cells[0])
    except (ValueError, IndexError):
        return math.nan
    return min(sigma, LARGEST_SIGMA) if sigma > 0 else math.nan


def _covariances(blocks: Blocks, parameters: list[Parameter]) -> Covariances:
    """A week's matrix is long and holds no velocity, so it is not read. Nor are normal equations."""
    covariances = Covariances({each.index: each.key[0] for each in parameters})
    if any(not each.name.startswith("STA") for each in parameters):
        for block in [
            name for name in blocks.lines if re.fullmatch(r"SOLUTION/MATRIX_ESTIMATE +[LU] +CO(VA|RR)", name)
        ]:
            covariances.are_correlations = block.endswith("CORR")
            list(blocks.parse(block, covariances.read_line))
    return covariances


def _solutions(blocks: Blocks, parameters: list[Parameter], covariances: Covariances) -> dict[Key, StationSolution]:
    by_key: dict[Key, dict[str, Parameter]] = defaultdict(dict)
    for each in parameters:
        by_key[each.key][each.name] = each
    solutions = {}
    for key, own in by_key.items():
        line, ordered = next(iter(own.values())).line, [own[name] for name in PARAMETERS if name in own]
        if len(own) not in (3, 6) or any(name not in own for name in ("STAX", "STAY", "STAZ")):
            if not blocks.has_bad_lines:  # a bad line is reported once
                blocks.problems.append(Problem(line, None, Message("gnss-file.incomplete-station", station=key[0])))
            continue
        solution = solutions[key] = StationSolution(line, key[0], f"{key[1]} {key[2]}", own["STAX"].epoch)
        for each in ordered:
            setattr(solution, PARAMETERS[each.name][0], each.value)
            setattr(solution, f"sigma_{PARAMETERS[each.name][0]}", each.sigma)
        if len(ordered) == 6 and covariances.covers(ordered):
            _add_local_sigmas(solution, covariances.among(ordered))
    return solutions


def _add_local_sigmas(solution: StationSolution, covariance: Floats) -> None:
    axes = local_axes(*ecef_to_geodetic(np.array([solution.x_m, solution.y_m, solution.z_m]))[:2])
    turn = np.kron(np.eye(2), axes)
    local = turn @ covariance @ turn.T
    sigmas = np.sqrt(local.diagonal().clip(0))
    for at, axis in enumerate("enu"):
        setattr(solution, f"sigma_{axis}_m", sigmas[at])
        setattr(solution, f"sigma_v{axis}_m_yr", sigmas[at + 3])
        most = sigmas[at] * sigmas[at + 3]
        setattr(solution, f"covariance_{axis}_m2_yr", np.clip(local[at, at + 3], -most, most))


def read_ign_terms(text: str, file: str, frame: str | None) -> Table:
    """IGN's fixed columns hold what its SINEX file of post-seismic terms does, without the sigmas."""
    terms, table = post_seismic.terms_of_ign_table(text, file), solutions_table(file, [], frame)
    if not frame:
        if len(named := FRAME_NAME.findall(file)) != 1:
            raise FileError.single(file, Message("post-seismic.no-frame"))
        table.warnings.append(Message("gnss-file.frame-guessed", frame=named[0], source="name"))
    table.parts["post_seismic"] = post_seismic.terms_part(file, terms, frame or named[0], "IGN")
    return table


def _antennas(blocks: Blocks) -> Columns:
    def eccentricity(number: int, line: str) -> tuple[str, float, float]:
        start = np.nan_to_num(_span(line)[0])
        try:
            return line[1:5].upper(), start, float(line[46:54]) if line[42:45] == "UNE" else math.nan
        except ValueError:  # the height is then unknown, not the one before
            blocks.passed_over.append(number)
            return line[1:5].upper(), start, math.nan

    heights = defaultdict(list)
    for code, start, up_m in sorted(blocks.parse("SITE/ECCENTRICITY", eccentricity)):
        heights[code].append((start, up_m))

    def antenna(number: int, line: str) -> tuple[int, str, str, float, float, float]:
        code, (start, end) = line[1:5].upper(), _span(line)
        in_force = [up_m for since, up_m in heights[code] if not since > start + 0.003] or [math.nan]
        return number, code.strip(), " ".join(line[42:62].split()), in_force[-1], start, end

    types = {"file_line": int, "code": object, "antenna": object, "antenna_height_m": float}
    return _columns(list(blocks.parse("SITE/ANTENNA", antenna)), **types, valid_from=float, valid_to=float)


def _columns(rows: list[Any], **types: type) -> Columns:
    return {name: np.array([row[at] for row in rows], dtype=kind) for at, (name, kind) in enumerate(types.items())}


def find_frame(blocks: Blocks, file: str) -> tuple[str, str]:
    sources = {
        "name": file,
        "comments": "\n".join(line for name in ("FILE/REFERENCE", "FILE/COMMENT") for _, line in blocks.lines[name]),
        "antenna-model": "\n".join(line for _, line in blocks.lines["SITE/GPS_PHASE_CENTER"]),
    }
    for source, text in sources.items():
        # IGS names its weekly products by year (igs20P2100), which is no frame.
        found = {match.upper() for match in FRAME_NAME.findall(re.sub(r"(?i)igs\d\dP\d+", "", text))}
        if len(found) == 1:
            return found.pop(), source
    raise FileError.single(file, Message("gnss-file.no-frame-in-sinex"))
