"""A shapefile's parts, as bytes. GDAL cannot write them to memory, and does not report a write that fails on a disk."""

import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geodb.arrays import Array
from geodb.formats.tables.features import Features, cells_of, csv_bytes
from geodb.formats.tables.text import simplified
from geodb.messages import Message, some

LONGEST_NAME = 10
LONGEST_TEXT_BYTES = 254
CUT_MARK = "[…]"
MOST_DECIMALS = 15
FIELDS_SUFFIX, TEXTS_SUFFIX = ".fields.csv", ".texts.csv"
INDEX_SUFFIXES = (".qix", ".sbn", ".sbx")  # a GIS adds these, and goes on trusting them


class _Field(NamedTuple):
    kind: str
    width: int
    decimals: int
    cells: list[Any]


def shapefile_parts(features: Features) -> dict[str, bytes]:
    """By suffix. Two tables go with it: what each field's name stands for, and the whole of each text that was cut."""
    import shapefile
    from pyproj import CRS

    names = field_names(features)
    fields = {names[header]: _field(values) for header, values in features.headed_columns().items()}
    shp, shx, dbf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    are_points = features.places.shape[1] == 1
    shape_type = shapefile.POINT if are_points else shapefile.POLYLINE
    with shapefile.Writer(shp=shp, shx=shx, dbf=dbf, shapeType=shape_type, encoding="utf-8") as writer:
        for name, each in fields.items():
            writer.field(name, each.kind, each.width, each.decimals)
        unplaced = np.asarray(np.isnan(features.places).any(axis=(1, 2)))
        records = zip(*(each.cells for each in fields.values()), strict=True)
        for place, has_no_place, record in zip(features.places.tolist(), unplaced, records, strict=True):
            if has_no_place:
                writer.null()
            elif are_points:
                writer.point(*place[0])
            else:
                writer.line([place])
            writer.record(*record)
    labels = features.columns[features.label]
    whole_texts = [
        [str(row + 1), labels[row] or "", names[header], text] for header, row, text in _long_texts(features)
    ]
    crs = CRS(features.crs)
    return {
        ".shp": shp.getvalue(),
        ".shx": shx.getvalue(),
        ".dbf": dbf.getvalue(),
        ".prj": (crs.to_wkt("WKT1_ESRI") or crs.to_wkt()).encode(),
        ".cpg": b"UTF-8",
        FIELDS_SUFFIX: csv_bytes([["field", "column"], *([name, header] for header, name in names.items())]),
        TEXTS_SUFFIX: csv_bytes([["record", features.header(features.label), "field", "text"], *whole_texts]),
    }


def shapefile_warnings(features: Features, path: Path) -> list[Message]:
    warnings = []
    if headers := [header for header, _, _ in _long_texts(features)]:
        columns, file = some(list(dict.fromkeys(headers))), path.stem + TEXTS_SUFFIX
        warnings.append(Message("export.texts-cut", count=len(headers), columns=columns, mark=CUT_MARK, file=file))
    if indexes := [each.name for each in map(path.with_suffix, INDEX_SUFFIXES) if each.exists()]:
        warnings.append(Message("export.old-index", files=indexes))
    return warnings


def field_names(features: Features) -> dict[str, str]:
    """By header. The fixed names are given out first, so that no other column can take one."""
    headers = list(map(features.header, features.columns))
    names = {header: features.short_headers[header] for header in headers if header in features.short_headers}
    for header in (each for each in headers if each not in names):
        plain = simplified(header).encode("ascii", "ignore").decode()
        plain = plain if plain[:1].isalpha() else f"f_{plain}"
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        candidates = (plain[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        names[header] = next(each for each in candidates if each not in names.values())
    return {header: names[header] for header in headers}


def _long_texts(features: Features) -> Iterator[tuple[str, int, str]]:
    for header, values in features.headed_columns().items():
        if values.dtype.kind in "OU":
            for row, text in enumerate(values.tolist()):
                if text and len(text.encode()) > LONGEST_TEXT_BYTES:
                    yield header, row, text


def _field(values: Array) -> _Field:
    cells = cells_of(values)
    if values.dtype.kind == "b":
        return _Field("L", 1, 0, cells)
    if values.dtype.kind in "OU":
        fitted = {text: _fitted(text or "") for text in set(cells)}
        return _Field("C", max(1, *(len(text.encode()) for text in fitted.values())), 0, [fitted[c] for c in cells])
    known = values[np.isfinite(values)]
    decimals = 0
    if values.dtype.kind == "f":
        exact = (count for count in range(1, MOST_DECIMALS) if (known.round(count) == known).all())
        decimals = next(exact, MOST_DECIMALS)
    width = len(f"-{np.abs(known).max(initial=0):.{decimals}f}")
    return _Field("N", width, decimals, cells)


def _fitted(text: str) -> str:
    if len(encoded := text.encode()) <= LONGEST_TEXT_BYTES:
        return text
    return encoded[: LONGEST_TEXT_BYTES - len(CUT_MARK.encode())].decode(errors="ignore") + CUT_MARK
