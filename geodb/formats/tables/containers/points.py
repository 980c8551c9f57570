"""The points of KML and GPX as rows. Both are on WGS 84, and neither says what its heights are above."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from geodb.errors import FileError, Problem
from geodb.formats.tables import fields
from geodb.formats.tables.containers.stored_values import text_cell
from geodb.formats.tables.fields import Field, match_header
from geodb.formats.tables.limits import MOST_CELLS, MOST_COLUMNS
from geodb.formats.tables.text import simplified
from geodb.formats.tables.workbook import NumberedRow, StoredNumber
from geodb.formats.tables.xml_tree import Element
from geodb.messages import Message, some

CODE = Field("code", "code", fields.VERTEX_LABELS)
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)
LISTED_PLACE_TOLERANCE_DEG = 1e-4


@dataclass
class Point:
    number: int  # among the file's features; it stands for the line
    name: str
    lat: str
    lon: str
    z: str = ""
    attributes: dict[str, str] = field(default_factory=dict)


def descendants(element: Element, *tags: str) -> Iterator[Element]:
    """The outermost ones, in the file's order."""
    for child in element.children:
        if child.tag in tags:
            yield child
        else:
            yield from descendants(child, *tags)


def child_text(element: Element, tag: str) -> str:
    return text_cell("".join(each.text() for each in element.all(tag)[:1]).strip())


def stored_number(text: str) -> str:
    """XML's decimal mark is the point."""
    return StoredNumber(text) if NUMBER.fullmatch(text) else text


def point_rows(points: list[Point], file: str, renamed: Mapping[str, str]) -> tuple[list[NumberedRow], list[Message]]:
    """The first row is the header, in line 0. A point's name is its code, unless an attribute is."""
    if not points:
        raise FileError.single(file, Message("layer.no-points"))
    names = list(dict.fromkeys(name for point in points for name, value in point.attributes.items() if value))
    if len(names) > MOST_COLUMNS or len(names) * len(points) > MOST_CELLS:
        raise FileError.single(file, Message("table.too-wide", most_columns=MOST_COLUMNS, most_cells=MOST_CELLS))
    _refuse_other_datum(points, names, file)
    columns = {"lat": [stored_number(each.lat) for each in points], "lon": [stored_number(each.lon) for each in points]}
    notes = []
    if any(each.name for each in points):
        meanings = {simplified(theirs): ours for theirs, ours in renamed.items()}
        has_code = any(match_header(meanings.get(simplified(name), name)[:100], [CODE]) for name in names)
        columns["name" if has_code or "name" in meanings else "code"] = [each.name for each in points]
    if any(NUMBER.fullmatch(each.z) and float(each.z) for each in points):
        columns["point_z"] = [stored_number(each.z) for each in points]
        if "point_z" not in map(simplified, renamed):
            notes.append(Message("layer.z-kept"))
    for name in names:
        cells = [each.attributes.get(name, "") for each in points]
        place = match_header(name[:100], [fields.LATITUDE, fields.LONGITUDE])
        if place and (apart := _apart(points, cells, columns[place.field.name])):
            notes.append(Message("layer.attribute-differs", attribute=name, features=some(apart)))
        columns[f"listed_{name}" if place or name.lower() in columns else name] = cells
    rows = [(point.number, list(row)) for point, row in zip(points, zip(*columns.values(), strict=True), strict=True)]
    return [(0, list(columns)), *rows], notes


def _apart(points: list[Point], listed: list[str], own: list[str]) -> list[int]:
    def degrees(cell: str) -> float:
        return float(cell) if NUMBER.fullmatch(cell) else math.nan

    pairs = zip(points, map(degrees, listed), map(degrees, own), strict=True)
    return [point.number for point, one, other in pairs if abs(one - other) > LISTED_PLACE_TOLERANCE_DEG]


def _refuse_other_datum(points: list[Point], names: list[str], file: str) -> None:
    """A GIS shifts the points to WGS 84 when it exports them, and leaves their attributes."""
    for name in names:
        if simplified(name) == "datum" or match_header(name[:100], [fields.FRAME]):
            from geodb.geodesy.projections import old_datum

            problems = [
                Problem(each.number, name, Message("layer.other-datum", row_frame=frame, layer_frame="WGS 84"))
                for each in points
                if (frame := each.attributes.get(name)) and old_datum(frame)
            ]
            if problems:
                raise FileError(file, problems)
