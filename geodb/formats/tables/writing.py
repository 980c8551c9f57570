"""Writing a table of results: CSV, XLSX, GeoPackage, GeoJSON or KML."""

import csv
import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Floats, as_objects
from geodb.errors import GeodbError
from geodb.formats.tables.geopackage import write_geopackage
from geodb.messages import Message
from geodb.output import Written, drafted, inert, put_in_place

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".kml": "KML"}
SUFFIXES = (".csv", ".xlsx", *DRIVERS)
MOST_SHEET_ROWS = 1_048_575


@dataclass(frozen=True)
class Features:
    name: str
    columns: Columns
    label: str  # the column that names a row
    places: Floats  # for each row, one point or the two ends of a line; NaN where it has none
    crs: str


def write_features(features: Features, path: Path) -> Written:
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        return write_geopackage(_layer_bytes(features, path), features.name, path)
    with drafted(path) as draft:
        if suffix == ".csv":
            _write_csv(features, draft.path)
        elif suffix == ".xlsx":
            draft.path.write_bytes(_workbook_bytes(features))
        else:
            draft.path.write_bytes(_layer_bytes(features, path))
        return put_in_place([draft])[0]


def _write_csv(features: Features, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:  # the mark tells Excel the encoding
        rows = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in _rows(features.columns))
        csv.writer(file).writerows(rows)


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    yield tuple(columns)
    cells = [
        np.where(np.isnan(each), np.array(None), each) if each.dtype.kind == "f" else each for each in columns.values()
    ]
    yield from zip(*(each.tolist() for each in cells), strict=True)


def _workbook_bytes(features: Features) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(features.places) > MOST_SHEET_ROWS:
        raise GeodbError(Message("workbook.too-many-rows-to-write", most=MOST_SHEET_ROWS))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(features.name)
    sheet.freeze_panes = "A2"
    for number, name in enumerate(features.columns, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(13, len(name) + 2)

    def as_text(text: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"  # never a formula or an error
        return cell

    try:
        for row in _rows(features.columns):
            sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        sheet.close()
    except OSError:  # of the temporary file that holds the rows; left open, it would fail again at exit
        with suppress(OSError, StopIteration, ValueError):
            sheet.close()
        raise
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _well_known_binary(places: Floats) -> Array:
    head = struct.pack("<BI", 1, 1) if places.shape[1] == 1 else struct.pack("<BII", 1, 2, 2)
    located = ~np.isnan(places.sum(axis=(1, 2)))
    return as_objects(
        [head + each.tobytes() if known else None for each, known in zip(places.astype("<f8"), located, strict=True)]
    )


def _layer_bytes(features: Features, path: Path) -> bytes:
    """GDAL writes to memory, because its drivers do not report a write that fails on a disk."""
    from pyogrio import errors, raw

    driver, content = DRIVERS[path.suffix.lower()], io.BytesIO()
    columns, creation = features.columns, {}
    if driver == "KML":  # its own fields are Name and Description, in any case
        columns = {"Name": columns[features.label]} | {
            f"{name}_" if name == "name" else name: each for name, each in columns.items()
        }
    elif driver == "GPKG":
        creation = {"VERSION": "1.2"}  # older QGIS warns of later ones
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw.write(
                content,
                _well_known_binary(features.places),
                list(columns.values()),
                list(columns),
                layer=features.name,
                driver=driver,
                geometry_type="Point" if features.places.shape[1] == 1 else "LineString",
                crs=features.crs,
                dataset_options=creation,
            )
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise GeodbError(Message("general.cannot-write", path=path, cause=str(error).partition("\n")[0])) from None
    return content.getvalue()
