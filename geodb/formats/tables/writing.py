"""Writing a table of results: CSV, XLSX, GeoPackage, GeoJSON, KML, a shapefile or DXF."""

import csv
import io
import struct
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from geodb.arrays import Array, Floats, as_objects
from geodb.errors import GeodbError
from geodb.formats.tables.dxf_writing import drawing_bytes
from geodb.formats.tables.features import Features, cells_of
from geodb.formats.tables.geopackage import write_geopackage
from geodb.formats.tables.shapefile_writing import shapefile_parts
from geodb.formats.tables.xlsx_writing import workbook_bytes
from geodb.messages import Message
from geodb.output import Written, drafted, inert, put_in_place

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".kml": "KML"}
SUFFIXES = (".csv", ".xlsx", *DRIVERS, ".dxf", ".shp")

__all__ = ["SUFFIXES", "Features", "write_features", "write_shapefile"]


def write_features(features: Features, path: Path) -> Written:
    """In a format of one file."""
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        return write_geopackage(_layer_bytes(features, path), features.name, path)
    with drafted(path) as draft:
        if suffix == ".csv":
            _write_csv(features, draft.path)
        elif suffix == ".xlsx":
            draft.path.write_bytes(workbook_bytes(features.name, features.headed_columns()))
        elif suffix == ".dxf":
            draft.path.write_bytes(drawing_bytes(features))
        else:
            draft.path.write_bytes(_layer_bytes(features, path))
        return put_in_place([draft])[0]


def write_shapefile(features: Features, path: Path) -> list[Written]:
    """All of its files, or none."""
    with ExitStack() as stack:
        drafts = []
        for suffix, content in shapefile_parts(features).items():
            own_suffix = path.suffix if suffix == ".shp" else suffix.upper() if path.suffix.isupper() else suffix
            drafts.append(stack.enter_context(drafted(path.with_name(path.stem + own_suffix))))
            drafts[-1].path.write_bytes(content)
        return put_in_place(drafts)


def _write_csv(features: Features, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:  # the mark tells Excel the encoding
        writer = csv.writer(file)
        writer.writerow(map(inert, features.headed_columns()))
        writer.writerows(zip(*map(_csv_cells, features.columns.values()), strict=True))


def _csv_cells(values: Array) -> list[Any]:
    cells = cells_of(values)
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
    columns, creation = features.headed_columns(), {}
    if driver == "KML":  # its own fields are Name and Description, in any case
        columns = {"Name": features.columns[features.label]} | {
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
