"""Marks as a drawing in DXF R12, which every CAD program reads.

GDAL's writer takes no labels or attributes through pyogrio, and ezdxf's gives a point with no height a Z of 0.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geodb.formats.tables.features import Features, cells_of
from geodb.formats.tables.text import simplified

APPLICATION = "GEODB"
LONGEST_LAYER_NAME = 31
LINE_CHARACTERS = 100
LONGEST_STRING = 255
MOST_EXTENDED_BYTES = 15_000  # AutoCAD takes 16,383 for an entity
# Control characters, what CAD programs take for formatting, and all that the drawing's code page may lack.
ESCAPED = re.compile(r"\^|\\(?=[UM]\+)|[^ -~\xa0-\xff]")
WHITE, RED, GREEN, CYAN, GRAY = 7, 1, 3, 4, 8
# A negative color switches a layer off.
TEXT_LAYERS = {"CODES": WHITE, "HEIGHTS": CYAN, "FRAMES": GRAY, "NOTICES": RED, "NOTICE_TEXTS": -RED, "LEGEND": WHITE}
Tags = Iterator[tuple[int, object]]
Row = Mapping[str, Any]


def drawing_bytes(features: Features) -> bytes:
    """Rows with no place are left out."""
    from pyproj import CRS

    placed = ~np.isnan(features.places[:, 0]).any(axis=1)
    places = features.places[placed, 0]
    cells = zip(*(cells_of(values[placed]) for values in features.columns.values()), strict=True)
    rows = [dict(zip(features.columns, each, strict=True)) for each in cells]
    low, high = places.min(axis=0), places.max(axis=0)
    text_size = float(f"{max(0.5, (high - low).max() / (40 * len(rows) ** 0.5)):.1g}")
    layers = dict.fromkeys(sorted({_layer_of(row) for row in rows}), GREEN) | TEXT_LAYERS
    crs = CRS(features.crs)

    def tags() -> Tags:
        yield from _preamble(low - 20 * text_size, high + 20 * text_size, layers)
        yield from [(0, "SECTION"), (2, "ENTITIES")]
        legend = f"{':'.join(crs.to_authority() or [])} {crs.name}; X, Y: {crs.axis_info[0].unit_name}; Z: m"
        yield from _text("LEGEND", legend.strip(), low[0], low[1] - 15 * text_size, text_size)
        for row, (x, y) in zip(rows, places.tolist(), strict=True):
            yield from _point(features, row, x, y)
            for line, (layer, text) in enumerate(_labels(features, row)):
                yield from _text(layer, text, x + text_size, y + (0.5 - 1.5 * line) * text_size, text_size)
        yield from [(0, "ENDSEC"), (0, "EOF")]

    return "".join(f"{code:>3}\r\n{value}\r\n" for code, value in tags()).encode("cp1252")


def _height_m(row: Row) -> float | None:
    """Ellipsoidal only in a table that has no other, so that one drawing never mixes the two."""
    return row.get("height_m") if "height_m" in row else row.get("h_m")


def _height_reference(row: Row) -> str:
    if "height_m" not in row:
        return _joined("h", row.get("frame"))
    return _joined(row.get("vertical_datum"), row.get("height_system"))


def _layer_of(row: Row) -> str:
    """A surface made from one layer then has one datum, and no point that CAD would put at 0."""
    if _height_m(row) is None:
        return "MARKS_NO_HEIGHT"
    reference = simplified(_height_reference(row)).encode("ascii", "ignore").decode().upper()
    return f"MARKS_{reference}"[:LONGEST_LAYER_NAME]


def _point(features: Features, row: Row, x: float, y: float) -> Tags:
    yield from [(0, "POINT"), (8, _layer_of(row)), (10, f"{x:.4f}"), (20, f"{y:.4f}")]
    if (height_m := _height_m(row)) is not None:
        yield 30, f"{height_m:.5f}"
    yield 1001, APPLICATION
    room_bytes = MOST_EXTENDED_BYTES
    for name, value in row.items():
        if value is not None and name != "attributes":
            pieces = _pieces(f"{features.header(name)}={value}")
            size_bytes = sum(len(each) + 3 for each in pieces)
            if size_bytes > room_bytes:
                pieces, size_bytes = _pieces(f"{features.header(name)}=[…]"), 0
            room_bytes -= size_bytes
            yield from ((1000, each) for each in pieces)


def _labels(features: Features, row: Row) -> Iterator[tuple[str, str]]:
    status = row.get("status")
    yield "CODES", _joined(row[features.label], status not in (None, "active", "activo") and f"({status})")
    if (height_m := _height_m(row)) is not None:
        yield "HEIGHTS", _joined(f"{height_m:.4f} m", _height_reference(row), _remark(row.get("height_source")))
    if frame := _joined(row.get("frame"), row.get("epoch"), _remark(row.get("position_source"))):
        yield "FRAMES", frame
    if row.get("notice"):
        yield "NOTICES", f"! {features.header('notice')}"
        yield from (("NOTICE_TEXTS", line) for line in textwrap.wrap(row["notice"], LINE_CHARACTERS))


def _remark(source: str | None) -> str | None:
    return source and f"({source})"


def _joined(*words: object) -> str:
    return " ".join(str(each) for each in words if each)


def _text(layer: str, text: str, x: float, y: float, size: float) -> Tags:
    literal = re.sub("%{2,}", lambda found: "%%%" * len(found[0]), text)  # %%d would be a degree sign
    yield from [(0, "TEXT"), (8, layer), (10, f"{x:.4f}"), (20, f"{y:.4f}"), (40, size), (1, _escaped(literal))]


def _escaped(text: str) -> str:
    def escape(found: re.Match[str]) -> str:
        point = ord(found[0])
        if found[0] == "^":
            return "^ "
        return " " if point < 32 else f"\\U+{point if point <= 0xFFFF else 0xFFFD:04X}"

    return ESCAPED.sub(escape, text)


def _pieces(text: str) -> list[str]:
    """A long text goes on in further strings. No escape is split."""
    if len(whole := _escaped(text)) <= LONGEST_STRING:
        return [whole]
    pieces = [""]
    for character in re.findall(r"\\U\+....|\^ |.", whole):
        if len(pieces[-1]) + len(character) > LONGEST_STRING:
            pieces.append("")
        pieces[-1] += character
    return pieces


def _preamble(low: Any, high: Any, layers: Mapping[str, int]) -> Tags:
    yield from [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009"), (9, "$DWGCODEPAGE"), (3, "ANSI_1252")]
    yield from [(9, "$EXTMIN"), (10, low[0]), (20, low[1]), (9, "$EXTMAX"), (10, high[0]), (20, high[1])]
    yield from [(9, "$PDMODE"), (70, 3), (0, "ENDSEC"), (0, "SECTION"), (2, "TABLES")]
    middle = (low + high) / 2
    view = [(10, 0), (20, 0), (11, 1), (21, 1), (12, middle[0]), (22, middle[1]), (40, (high - low).max()), (41, 1.5)]
    tables: dict[str, Mapping[str, list[tuple[int, Any]]]] = {
        "VPORT": {"*ACTIVE": view},
        "LTYPE": {"CONTINUOUS": [(3, "Solid line"), (72, 65), (73, 0), (40, 0)]},
        "LAYER": {name: [(62, color), (6, "CONTINUOUS")] for name, color in layers.items()},
        "APPID": {APPLICATION: []},
    }
    for table, entries in tables.items():
        yield from [(0, "TABLE"), (2, table), (70, len(entries))]
        for name, properties in entries.items():
            yield from [(0, table), (2, name), (70, 0), *properties]
        yield 0, "ENDTAB"
    yield 0, "ENDSEC"
