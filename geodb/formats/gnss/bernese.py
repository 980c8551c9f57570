"""The CRD and VEL files of the Bernese GNSS Software, versions 5.0 to 5.4."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

NUMBER = r"(-?\d*\.\d+|\*{5,})"  # Fortran fills a field that overflows with stars
STATION_LINE = re.compile(
    rf"\s*(?:\d+|\*{{3}})\s+(?P<name>\S.{{0,23}}?)\s+{NUMBER}\s+{NUMBER}\s+{NUMBER}(?P<rest>(?:\s+[^\s.]+){{0,8}})\s*"
)
DOMES = re.compile(r" \d{5}[MS]\d{3}$")
FARTHEST_FLAG = 7  # blanks after Z. What stands further right is in the column SYSTEM or PLATE
# From a RINEX header, from code alone, or from the screening of phases: see the help of Bernese's program CRDMERGE.
ROUGH_FLAGS = ("R", "C", "T", "U")


@dataclass(frozen=True)
class _Row:
    line: int
    name: str
    values: tuple[float, ...]
    flag: str


def read_bernese(
    numbered: Sequence[tuple[int, str]], header: str, file: str, names: Sequence[str], frame: str, epoch: float
) -> Table:
    """The lines below the header. `names` are those of its three columns of numbers."""
    rows = _rows(numbered, header, file)
    solutions = [StationSolution(row.line, row.name.upper(), None, epoch) for row in rows]
    for solution, row in zip(solutions, rows, strict=True):
        for name, value in zip(names, row.values, strict=True):
            setattr(solution, name, value)
    table = solutions_table(file, solutions, frame)
    table.columns["flag"] = np.array([row.flag for row in rows], dtype=object)
    if "FLAG" in header:
        _leave_out_by_flag(table, are_positions="x_m" in names)
    table.leave_out(np.isnan(table.stacked(*names).sum(axis=1)), Message("gnss-file.overflow"))
    _shorten_names(table)
    return table


def _rows(numbered: Sequence[tuple[int, str]], header: str, file: str) -> list[_Row]:
    has_column_after_flag = bool(re.search(r"FLAG\s+\S", header))
    rows: dict[tuple[object, ...], _Row] = {}  # a line that is merely repeated counts once
    problems, is_past_table = [], False
    for number, line in numbered:
        if not line.strip("- \t"):
            is_past_table = bool(rows)
        elif (match := STATION_LINE.fullmatch(line[:200])) and not _is_cut(match, number == numbered[-1][0]):
            rest = match["rest"].expandtabs(1)
            is_blank = not rest or (has_column_after_flag and len(rest) - len(rest.lstrip()) > FARTHEST_FLAG)
            values = tuple(np.nan if "*" in cell else float(cell) for cell in match.group(2, 3, 4))
            row = _Row(number, " ".join(match["name"].split()), values, "" if is_blank else rest.split()[0])
            rows.setdefault((row.name, row.values, row.flag), row)
        elif not is_past_table or line.lstrip()[0].isdigit():  # remarks may follow a blank line
            problems.append(Problem(number, None, Message("gnss-file.not-a-station-line", found=line.strip()[:60])))
    if problems or not rows:
        raise FileError(file, problems or [Problem(numbered[0][0], None, Message("gnss-file.no-stations"))])
    return list(rows.values())


def _is_cut(match: re.Match[str], is_unended: bool) -> bool:
    return is_unended and not match["rest"] and len(match[4].partition(".")[2]) < len(match[3].partition(".")[2])


def _leave_out_by_flag(table: Table, are_positions: bool) -> None:
    unflagged = table["flag"] == ""
    if unflagged.all():
        table.warnings.append(Message("gnss-file.no-flags"))
    elif unflagged.any():
        codes = some(table["code"][unflagged].tolist())
        lines = some(table.lines[unflagged].tolist())
        table.warnings.append(Message("gnss-file.unflagged-stations", count=codes.total, stations=codes, lines=lines))
        table.keep(~unflagged)
    if are_positions:
        table.leave_out(np.isin(table["flag"], ROUGH_FLAGS), Message("gnss-file.rough-flag"))


def _shorten_names(table: Table) -> None:
    """A name is usually a code and a DOMES number. It stays whole where its first word would stand for two marks."""
    table.columns["full_name"] = table["code"]
    names = table["code"].tolist()
    short = {name: _code_in(name) for name in names}
    uses = Counter(short.values())
    table.columns["code"] = np.array([short[name] if uses[short[name]] == 1 else name for name in names], dtype=object)
    if shared := [name for name, code in short.items() if uses[code] > 1]:
        table.warnings.append(Message("gnss-file.names-kept-whole", names=some(shared)))


def _code_in(name: str) -> str:
    first, _, rest = name.partition(" ")
    is_code = re.fullmatch(r"\w{4}|\w{4}\d\d[A-Z]{3}", first) or rest == first or re.fullmatch(r"\d{5}\w{4}", rest)
    return first if is_code else name


def lend_epochs(tables: Sequence[Table], given_epoch: float | None) -> None:
    """A VEL file states no epoch. It takes that of the CRD file in the same command, by which the two are paired."""
    positions = [each for each in tables if each.given("x_m").any() and not each.given("vx_m_yr").any()]
    for table in tables:
        if not len(table) or not np.isnan(table["epoch"]).all():
            continue
        partners = _partners(table, positions)
        epochs = sorted({float(each["epoch"][0]) for each in partners})
        if len(epochs) == 1 and epochs[0] != given_epoch:
            table.borrowed["epoch"] = epochs[0]
            taken = Message("gnss-file.epoch-from-crd", epoch=epochs[0], file=partners[0].file, instead=given_epoch)
            (table.notes if given_epoch is None else table.warnings).append(taken)
        elif given_epoch is None:
            cause = Message("gnss-file.vel-without-crd", frame=table["frame"][0], files=[p.file for p in partners])
            raise FileError.single(table.file, cause)
        table.columns["epoch"] = np.full(len(table), table.borrowed.get("epoch", given_epoch))
        if len(partners) == 1 and "full_name" in table.columns and "full_name" in partners[0].columns:
            _take_codes(table, partners[0])


def _take_codes(velocities: Table, positions: Table) -> None:
    """Each file shortens the names that it kept, but of two marks at one site they may have kept different ones."""
    code_of = dict(zip(positions["full_name"], positions["code"], strict=True))
    name_of = {code: name for name, code in code_of.items()}
    names = set(velocities["full_name"])

    def paired(name: str, code: str) -> str:
        other = name_of.get(code, "")
        is_another_mark = other in names or bool(DOMES.search(name) and DOMES.search(other))
        return str(code_of.get(name, name if is_another_mark else code))

    codes = np.array(list(map(paired, velocities["full_name"], velocities["code"])), dtype=object)
    if changed := codes[codes != velocities["code"]].tolist():
        velocities.columns["code"] = codes
        velocities.borrowed["codes_from_crd"] = changed
        velocities.warnings.append(Message("gnss-file.codes-from-crd", file=positions.file, codes=some(changed)))


def _partners(velocities: Table, positions: Sequence[Table]) -> list[Table]:
    """Of several that fit, the one with the same name."""
    frame, codes, stem = velocities["frame"][0].lower(), _sites(velocities), PurePath(velocities.file).stem.lower()
    fitting = [each for each in positions if each["frame"][0].lower() == frame and codes & _sites(each)]
    return [each for each in fitting if PurePath(each.file).stem.lower() == stem] or fitting


def _sites(table: Table) -> set[str]:
    return set(map(_code_in, table["code"]))
