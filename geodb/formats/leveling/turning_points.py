"""Which points of a line are marks, and which only carried the rod."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from geodb.formats.options import ReadOptions

TURNING_POINT = re.compile(r"(?i)[0-9.]*|(t\.?p|p\.?l|p\.?c|c\.?p)\.?[ _.-]?[0-9]{0,3}")
NEVER_A_MARK = re.compile(r"(?i)(t\.?p|p\.?l)\.?[ _.-]?[0-9]{0,3}")  # PC and CP also stand for control points
# Ponto auxiliar and ponto de mudança. In other languages, these letters name marks.
PORTUGUESE_TURNING_POINT = re.compile(r"(?i)(p\.?a|p\.?m|aux)\.?[ _.-]?[0-9]{0,3}")


def is_mark(point: str, options: ReadOptions) -> bool:
    if point and matches(point, options.marks):
        return True
    return not (TURNING_POINT.fullmatch(point) or matches(point, options.turning_points))


def is_named(point: str, options: ReadOptions) -> bool:
    return is_mark(point, options) or matches(point, options.codes)


def next_number(point: str) -> str | None:
    """What a level that counts its points would call the next one."""
    return str(int(point) + 1) if re.fullmatch("[0-9]{1,16}", point) else None


def matches(point: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(point.lower(), pattern.lower()) for pattern in patterns)
