"""A header of two or three rows, made into one: groups above the names, and units below them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from geodb.formats.tables.matching import Matcher
from geodb.formats.tables.split_angles import ANGLE_KINDS, is_later_part
from geodb.formats.tables.statements import DATUM, FAMILIES, HEMISPHERE_WORDS, unit_spelled
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows
from geodb.messages import Message

NUMBER = re.compile(r"[-+−]?[\d.,]*\d")
BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
# Under these, `latitude` or `height` names what the column is about, and not what it holds.
OTHER_QUANTITY = re.compile(r"(^|_)(sigma|desv|std|error|erro|precis|incert|uncert|veloc|corr|resid|dif|rms)")


def join_header_rows(source: TextRows, matcher: Matcher) -> TextRows:
    above = _padded(source.above, len(source.header))
    if any(above[1:]) and not any(map(NUMBER.fullmatch, above)):
        joined = _joined(above, source.header, matcher)
        loses_none = matcher.field_names(source.header) <= matcher.field_names(joined)
        if loses_none and _understood(joined, matcher) != _understood(source.header, matcher):  # or else it is a title
            source = replace(source, header=joined)
            source.warnings.append(Message("table.header-rows", line=source.header_line - 1))
    for _ in range(2):
        below = _padded(source.rows[0], len(source.header)) if source.rows else []
        if not _continues_header(source.header, below, matcher):
            break
        header = _joined(_padded(source.header, len(below)), below, matcher)
        source = replace(source, header=header, rows=source.rows[1:], lines=source.lines[1:])
    return source


def _padded(row: Sequence[str], width: int) -> list[str]:
    return [cell.strip() for cell in row] + [""] * (width - len(row))


def _understood(header: Sequence[str], matcher: Matcher) -> set[tuple[int, tuple[object, ...]]]:
    return {
        (at, (found.field.name, found.unit, found.hemisphere, found.datum))
        for at, found in enumerate(map(matcher.match, header))
        if found and (found.unit or not found.fault)
    }


def _continues_header(header: Sequence[str], row: Sequence[str], matcher: Matcher) -> bool:
    """A row of data has a number, or at least no unit where a number belongs, and it names no further column."""
    if any(map(NUMBER.fullmatch, row)) or not any(row):
        return False
    matches = list(map(matcher.match, header))
    for at, (found, cell) in enumerate(zip(matches, row, strict=False)):
        if found and found.field.kind == "code" and re.search(r"\d", cell):
            return False
        if found and found.field.kind not in ("code", "text"):
            if cell[:1].isdigit():
                return False
            further = matcher.match(f"{header[at]} {cell}")
            if further and (further.hemisphere, further.unit) != (found.hemisphere, found.unit):
                return True
            has_parts = found.field.kind in ANGLE_KINDS and any(map(is_later_part, row[at + 1 : at + 2]))
            if has_parts or (found.field.units and _is_unit(cell)):
                return True
    joined = _joined(_padded(header, len(row)), row, matcher)
    return len(matcher.field_names(joined)) > len(matcher.field_names(header))


def _is_unit(cell: str) -> bool:
    return bool(BRACKETED.fullmatch(cell) or unit_spelled(simplified(cell)) or cell in ("°", "º"))


def _joined(upper: Sequence[str], lower: Sequence[str], matcher: Matcher) -> list[str]:
    """A group's name stands over its first column, and reaches the empty cells to its right."""
    header, group = [], ""
    for at, (above, below) in enumerate(zip(upper, lower, strict=False)):
        is_continued = not above or (at > 0 and above == upper[at - 1])
        group = above or (group if below else "")
        found = matcher.match(group)
        is_angle = bool(found and found.field.kind in ANGLE_KINDS)
        if not below or below == above or (above and is_later_part(above) and _is_unit(below)):
            header.append(above)
        elif not group or (is_continued and is_angle and (is_later_part(below) or below.lower() in HEMISPHERE_WORDS)):
            header.append(below)
        elif found and not found.field.units and not is_continued and BRACKETED.fullmatch(below):
            header.append(above)  # such as a date's pattern
        elif _is_unit(below) or (is_angle and not simplified(below)):
            header.append(_with_remark(group, below.strip("()[]")))
        else:
            goes_on = any(lower[at + 1 : at + 2]) and not any(upper[at + 1 : at + 2])
            header.append(_name_in_group(group, below, matcher, is_alone=not is_continued and not goes_on))
    return header


def _with_remark(name: str, remark: str) -> str:
    if not simplified(remark) or simplified(remark) == simplified(" ".join(BRACKETED.findall(name))):
        return name
    return f"{name} ({remark})"


def _name_in_group(group: str, name: str, matcher: Matcher, is_alone: bool) -> str:
    """The group's unit or datum holds for each of its columns that states none."""
    label = BRACKETED.sub("", group).strip()
    remark = " ".join(BRACKETED.findall(group)) or (datum[0] if (datum := DATUM.search(group)) else "")
    spellings = [f"{label} {name}", f"{name} {label}"]
    if not OTHER_QUANTITY.search(simplified(label)):
        spellings.append(name)
    for spelling in spellings:
        if found := matcher.match(spelling):
            remarked = _with_remark(spelling, remark)
            return remarked if found.field.units and not found.unit and _bears_on(remarked, matcher) else spelling
    found = matcher.match(group)
    return group if is_alone and found and not found.field.units else f"{group} {name}"


def _bears_on(remarked: str, matcher: Matcher) -> bool:
    """A group's brackets may hold anything. A unit of the column's own quantity counts, even if it is refused."""
    found = matcher.match(remarked)
    if not found:
        return False
    return not found.fault or any(found.unit in family and family & found.field.units.keys() for family in FAMILIES)
