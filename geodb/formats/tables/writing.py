"""Writing a table of results: CSV, XLSX, GeoPackage, GeoJSON or KML."""

import csv
import io
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Floats, as_objects
from geodb.errors import GeodbError
from geodb.formats.tables.geopackage import write_geopackage
from geodb.formats.tables.xlsx_writing import workbook_bytes
from geodb.messages import Message
from geodb.output import Written, drafted, inert, put_in_place

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".kml": "KML"}
SUFFIXES = (".csv", ".xlsx", *DRIVERS)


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
            draft.path.write_bytes(workbook_bytes(features.name, features.columns))
        else:
            draft.path.write_bytes(_layer_bytes(features, path))
        return put_in_place([draft])[0]


def _write_csv(features: Features, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:  # the mark tells Excel the encoding
        writer = csv.writer(file)
        writer.writerow(map(inert, features.columns))
        writer.writerows(zip(*map(_csv_cells, features.columns.values()), strict=True))


def _csv_cells(values: Array) -> list[Any]:
    cells: list[Any] = (
        np.where(np.isnan(values), np.array(None), values) if values.dtype.kind == "f" else values
    ).tolist()
    if values.dtype.kind not in "OU":
        return cells
    inert_texts = {cell: inert(cell) for cell in set(cells) if isinstance(cell, str)}
    return list(map(inert_texts.get, cells, cells))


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
