"""Text whose cells are set apart by blanks: in fixed columns, or by runs of any length.

Counting words is not enough, since a name with a space and an empty cell together give the right count. So a row is
read by count where its words stand under their headers, by position where the file is clearly aligned, and is refused
where the two disagree without such evidence.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from geodb.errors import FileError, Problem
from geodb.formats.tables.limits import MOST_CELLS
from geodb.formats.tables.workbook import MOST_TITLE_ROWS, HeaderScore, NumberedRow
from geodb.messages import Message

WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
HEADER_WORD = re.compile(r'"[^"]*"(?!\S)|\S+(?: [(\[][^)\]]{0,20}[)\]](?!\S))?')  # with its unit
PHRASE = re.compile(r"\S+(?: \S+)*")
RULE = re.compile(r"[-=_+*~ ]*")
SAMPLED_ROWS = 1000
LONGEST_PLACED_LINE = 2000
DECIMAL_MARK = re.compile(r"(?<=\d)[.,](?=\d+$)")


class _Piece(NamedTuple):
    start: int
    end: int
    text: str


@dataclass
class _Column:
    """Where the header and the rows that are beyond doubt have this column."""

    header: _Piece
    start: int
    end: int
    edges: set[tuple[str, int]]

    def add(self, piece: _Piece) -> None:
        self.start, self.end = min(self.start, piece.start), max(self.end, piece.end)
        self.edges |= _edges(piece)


def aligned_score(lines: Sequence[str], score: HeaderScore) -> int:
    return max((score(_texts(_header(line, score))) for line in lines), default=0)


def aligned_rows(lines: Sequence[str], file: str, score: HeaderScore, head_only: bool) -> list[NumberedRow]:
    """With `head_only`, rows that cannot be read are left out."""
    at = max(range(min(len(lines), MOST_TITLE_ROWS)), key=lambda index: score(_texts(_header(lines[index], score))))
    header = _header(lines[at], score)
    sample = lines[at : at + SAMPLED_ROWS]
    if max(len(header), sum(len(line.split()) for line in sample) // len(sample)) * len(lines) > MOST_CELLS:
        raise FileError.single(file, Message("table.too-many-cells", most=MOST_CELLS))
    columns = [_Column(each, each.start, each.end, _edges(each)) for each in header]
    body = {number: line.expandtabs() for number, line in enumerate(lines[at + 1 :], at + 2) if _is_row(line)}
    rows, doubtful = {}, {}
    for number, line in body.items():
        counted = _counted(line, len(columns))
        if counted and _is_in_line(counted, header):
            rows[number] = _texts(counted)
            for column, piece in zip(columns, counted, strict=True):
                column.add(piece)
        else:
            doubtful[number] = counted
    has_gutters = _has_gutters(list(islice(body.values(), SAMPLED_ROWS)), header)
    placed = {number: _placed(body[number], columns) if has_gutters else None for number in doubtful}
    is_aligned = 2 * (len(rows) + sum(map(bool, placed.values()))) > len(body)

    problems = []
    for number, counted in doubtful.items():
        by_count = _texts(counted) if counted else None
        if cells := _settled(body[number], counted, placed[number], header, is_aligned) if has_gutters else by_count:
            rows[number] = cells
        elif not head_only:
            problems.append(Problem(number, None, Message("file.not-aligned", count=len(header))))
    if problems:
        raise FileError(file, problems)
    titles = [(number, _title(line, len(header))) for number, line in enumerate(lines[:at], 1)]
    return [*titles, (at + 1, _texts(header)), *sorted(rows.items())]


def _pieces(pattern: re.Pattern[str], line: str, start: int = 0, end: int | None = None) -> list[_Piece]:
    found = pattern.finditer(line, start, len(line) if end is None else end)
    return [_Piece(*each.span(), each[0]) for each in found]


def _texts(pieces: Sequence[_Piece]) -> list[str]:
    return [text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text for _, _, text in pieces]


def _title(line: str, width: int) -> list[str]:
    return _texts(_counted(line, width) or _pieces(PHRASE, line))


def _header(line: str, score: HeaderScore) -> list[_Piece]:
    """Words one blank apart are one header, unless they name several fields or no gap is wider."""
    line = re.sub(r"^ *[#%]", lambda found: " " * len(found[0]), line[:20_000].expandtabs())
    phrases, header = _pieces(PHRASE, line), []
    for phrase in phrases:
        words = _pieces(HEADER_WORD, line, phrase.start, phrase.end)
        header += words if len(phrases) == 1 or (len(words) > 1 and score(_texts(words)) > 1) else [phrase]
    return header


def _is_row(line: str) -> bool:
    is_comment = line.lstrip().startswith("#") and not re.search(r"(?<!\S)[-+]?[\d.,]*\d(?!\S)", line)
    return not RULE.fullmatch(line) and not is_comment


def _counted(line: str, count: int) -> list[_Piece] | None:
    for pattern in (PHRASE, WORD):
        if len(pieces := _pieces(pattern, line)) == count:
            return pieces
    return None


def _overlap(piece: _Piece, other: _Piece | _Column) -> bool:
    return piece.start < other.end and other.start < piece.end


def _is_in_line(pieces: Sequence[_Piece], header: Sequence[_Piece]) -> bool:
    """No piece reaches a neighbor's header, and one that may be the rest of a name stands under its own."""
    for (left, right), (left_header, right_header) in zip(pairwise(pieces), pairwise(header), strict=True):
        if left.end > right_header.start or right.start < left_header.end:
            return False
        if right.start - left.end == 1 and not _overlap(right, right_header):
            return False
    return True


def _has_gutters(lines: Sequence[str], header: Sequence[_Piece]) -> bool:
    """Whether blanks run down between all the headers, but for a few overlong cells. If not, only counting is left."""
    return all(
        any(
            4 * sum(bool(line[at : at + 1].strip()) for line in lines) <= len(lines)
            for at in range(left.end, right.start)
        )
        for left, right in pairwise(header)
    )


def _edges(piece: _Piece) -> set[tuple[str, int]]:
    mark = DECIMAL_MARK.search(piece.text)
    return {("start", piece.start), ("end", piece.end)} | ({("mark", piece.start + mark.start())} if mark else set())


def _placed(line: str, columns: Sequence[_Column]) -> list[str] | None:
    """By position, if each cell lies in one column and lines up with that column's other cells."""
    if len(line) > LONGEST_PLACED_LINE:
        return None
    spans: dict[int, tuple[int, int]] = {}
    for phrase in _pieces(PHRASE, line):
        words = _pieces(WORD, line, phrase.start, phrase.end)
        homes = [[at for at, each in enumerate(columns) if _overlap(word, each)] for word in words]
        if len(words) > 1 and not homes[0] and words[0].text[-1].isdigit() and words[1].text[0].isalpha():
            return None  # perhaps a number at the right of the column before
        for index, word in enumerate(words):
            # A word under no column goes with its neighbors, if they agree.
            under = set(homes[index]) or {
                *next(filter(None, homes[index::-1]), []),
                *next(filter(None, homes[index:]), []),
            }
            if len(under) != 1:
                return None
            at = under.pop()
            spans[at] = spans.get(at, word)[0], word.end
    cells = [""] * len(columns)
    for at, (start, end) in spans.items():
        cell = _Piece(start, end, line[start:end])
        is_padded_angle = re.fullmatch(r"\D{0,3}\d+\D +\d+\D* +\d[\d.,]*\D*|\D{0,3}\d+ +\d+ +\d[\d.,]*\D*", cell.text)
        if not _edges(cell) & columns[at].edges or ("  " in cell.text and not is_padded_angle):
            return None
        cells[at] = _texts([cell])[0]
    return cells


def _settled(
    line: str, counted: list[_Piece] | None, placed: list[str] | None, header: Sequence[_Piece], is_aligned: bool
) -> list[str] | None:
    """The cells of a row that does not simply stand under the header."""
    by_count = _texts(counted) if counted else None
    has_wide_gap = "  " in line.strip()
    if by_count and not has_wide_gap:
        is_header_spaced = any(right.start - left.end > 1 for left, right in pairwise(header))
        return None if placed and placed != by_count and is_header_spaced else by_count
    if placed == by_count:
        return by_count
    if placed and is_aligned:
        return placed if has_wide_gap or not any(" " in cell for cell in placed) else None
    if counted and _may_hide_a_gap(line, counted, header):
        return None
    return by_count


def _may_hide_a_gap(line: str, pieces: Sequence[_Piece], header: Sequence[_Piece]) -> bool:
    """Two pieces may be the words of one name, and a whole header has only blanks under it."""
    may_be_split = any(
        (right.start - left.end == 1 and not DECIMAL_MARK.search(left.text)) or " " in left.text + right.text
        for left, right in pairwise(pieces)
    )
    return may_be_split and any(not line[each.start : each.end].strip() for each in header)
