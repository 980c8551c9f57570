"""The ITRF's post-seismic terms: from the parameters of a SINEX file, or from IGN's fixed columns."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from geodb.arrays import Columns
from geodb.errors import FileError, Problem
from geodb.formats.gnss.sinex_parameters import Covariances, Parameter, sinex_epoch
from geodb.messages import Message

PARAMETER_NAME = re.compile(r"([AT])(LOG|EXP)_([ENUH])")
EARTHQUAKE_LINE = re.compile(r"^ ?(\w{4}) +(\w{1,2}) +\S{9} +(\d\d:\d{3}:\d{5}) +(?=E +\d)", re.MULTILINE)
COMPONENT_CELLS = re.compile(r" *([ENU]) +([0-4])((?: *-?\d*\.\d+)*)(?: +[A-Za-z]\w*)?\s*")
SHAPES_OF_MODEL = ((), ("log",), ("exp",), ("log", "exp"), ("exp", "exp"))
LARGEST_AMPLITUDE_M = 100


@dataclass
class Term:
    file_line: int
    code: str
    point: str | None
    epoch: float
    component: str
    shape: str
    amplitude_m: float
    relaxation_yr: float
    amplitude_errors_m: list[float] | None = None
    relaxation_errors_yr: list[float] | None = None


def terms_of_sinex(parameters: Sequence[Parameter], covariances: Covariances, problems: list[Problem]) -> list[Term]:
    """An earthquake may have two terms of one shape: the nth amplitude goes with the nth relaxation time."""
    halves: dict[tuple[object, ...], dict[str, list[Parameter]]] = defaultdict(lambda: {"A": [], "T": []})
    for each in parameters:
        halves[each.key[:2], each.epoch, each.name[1:]][each.name[0]].append(each)
    groups: dict[tuple[object, ...], list[tuple[Parameter, Parameter]]] = defaultdict(list)
    for found in halves.values():
        first = (found["A"] or found["T"])[0]
        if len(found["A"]) == len(found["T"]):
            groups[first.key[:2], first.name[-1]] += zip(found["A"], found["T"], strict=True)
        else:
            problems.append(Problem(first.line, None, Message("post-seismic.unpaired", station=first.key[0])))
    return [term for pairs in groups.values() for term in _of_one_component(pairs, covariances)]


def _of_one_component(pairs: Sequence[tuple[Parameter, Parameter]], covariances: Covariances) -> list[Term]:
    terms = [
        Term(
            file_line=amplitude.line,
            code=amplitude.key[0],
            point=amplitude.key[1].strip("-") or None,
            epoch=amplitude.epoch,
            component=amplitude.name[-1].replace("H", "U").lower(),
            shape=amplitude.name[1:4].lower(),
            amplitude_m=amplitude.value,
            relaxation_yr=relaxation.value,
        )
        for amplitude, relaxation in pairs
    ]
    covariance = covariances.among([each for pair in pairs for each in pair])
    if np.isfinite(covariance).all():
        variances, directions = np.linalg.eigh(covariance)
        root = (directions * np.sqrt(variances.clip(0))).tolist()
        for term, of_amplitude, of_relaxation in zip(terms, root[::2], root[1::2], strict=True):
            term.amplitude_errors_m, term.relaxation_errors_yr = of_amplitude, of_relaxation
    return terms


def is_ign_table(text: str) -> bool:
    return bool(EARTHQUAKE_LINE.search(text[:2000]))


def terms_of_ign_table(text: str, file: str) -> list[Term]:
    """Three lines for each earthquake at a station: east, north and up, in millimeters and years."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip() and line[0] not in "#*"]
    terms = []
    for start in range(0, len(lines), 3):
        number, line = lines[start]
        try:
            if not (head := EARTHQUAKE_LINE.match(line)) or math.isnan(epoch := sinex_epoch(head[3])):
                raise ValueError
            for offset, component in enumerate("ENU"):
                number, line = lines[start + offset]
                for shape, amplitude_mm, relaxation_yr in _of_line(line[0 if offset else head.end() :], component):
                    where = head[1].upper(), head[2], epoch, component.lower()
                    terms.append(Term(number, *where, shape, amplitude_mm / 1000, relaxation_yr))
        except (ValueError, IndexError):
            raise FileError.single(file, Message("post-seismic.bad-line", found=line.strip()[:80]), number) from None
    if not terms:
        raise FileError.single(file, Message("file.empty"))
    return terms


def _of_line(line: str, component: str) -> list[tuple[str, float, float]]:
    if not (cells := COMPONENT_CELLS.fullmatch(line[:100])) or cells[1] != component:
        raise ValueError
    shapes, values = SHAPES_OF_MODEL[int(cells[2])], list(map(float, re.findall(r"-?\d*\.\d+", cells[3])))
    used, spare = values[: 2 * len(shapes)], values[2 * len(shapes) :]
    if any(spare):
        raise ValueError
    return list(zip(shapes, used[::2], used[1::2], strict=True))


def terms_part(file: str, terms: Sequence[Term], frame: str, agency: str | None) -> Columns:
    """As `post_seismic_record` has them."""
    problems = [
        Problem(each.file_line, None, Message("post-seismic.impossible", station=each.code, most_m=LARGEST_AMPLITUDE_M))
        for each in terms
        if not (1e-6 < each.relaxation_yr < 1e6 and abs(each.amplitude_m) <= LARGEST_AMPLITUDE_M)
    ]
    if problems:
        raise FileError(file, problems)
    rows = [asdict(each) | {"term": number, "frame": frame, "agency": agency} for number, each in enumerate(terms, 1)]
    return {name: np.fromiter((row[name] for row in rows), dtype=object) for name in rows[0]}
