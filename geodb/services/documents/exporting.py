"""A solution's results, its residuals or the catalog, as a file for a spreadsheet or a GIS."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from geodb.errors import GeodbError, UsageError
from geodb.formats.tables.writing import Features, write_features
from geodb.messages import Message
from geodb.output import Written
from geodb.services.documents.export_projection import GEOGRAPHIC, chosen_crs, coordinate_columns, projected
from geodb.services.documents.export_rows import PlacedRows, Selection, read_rows
from geodb.services.solutions.records import SolutionSummary, label_of
from geodb.services.solutions.stored import find_solution, notices, summary
from geodb.store.connection import Connection

__all__ = ["Exported", "Selection", "export_table"]


class Exported(NamedTuple):
    title: Message  # what was written
    row_count: int
    warnings: list[Message]
    written: Written


def export_table(connection: Connection, selection: Selection, path: Path) -> Exported:
    if selection.residuals and not selection.solution:
        raise UsageError(Message("export.residuals-of-nothing"))
    solution = summary(connection, find_solution(connection, selection.solution)) if selection.solution else None
    rows = read_rows(connection, solution, selection)
    if not len(rows.places):
        raise GeodbError(Message("export.nothing"))
    if solution is None:
        title, warnings = Message("export.of-catalog"), _rows_with_notices(rows)
    else:
        against = notices(connection, solution)
        title = Message("export.of-solution", solution=label_of(solution), official=solution["official"])
        rows, warnings = _with_notice(rows, against), _faults(solution) + against
    warnings += _rows_without_places(rows)
    features, of_projecting = _features(rows, selection.crs, path.suffix.lower())
    written = write_features(features, path)
    return Exported(title, len(rows.places), list(dict.fromkeys(warnings + of_projecting)), written)


def _faults(solution: SolutionSummary) -> list[Message]:
    failed = solution["global_test_passed"] is False
    if solution["trial"]:
        return [Message("export.trial", solution=label_of(solution), failed=failed)]
    return [Message("export.failed-test", solution=label_of(solution))] if failed else []


def _with_notice(rows: PlacedRows, against: list[Message]) -> PlacedRows:
    notice = np.full(len(rows.places), " ".join(map(str, against)) or None, dtype=object)
    return replace(rows, columns=rows.columns | {"notice": notice})


def _rows_with_notices(rows: PlacedRows) -> list[Message]:
    count = int(rows.columns["notice"].astype(bool).sum())
    return [Message("export.rows-with-notices", count=count, total=len(rows.places))] if count else []


def _rows_without_places(rows: PlacedRows) -> list[Message]:
    count = int(np.isnan(rows.places[:, 0, 0]).sum())
    return [Message("export.rows-without-places", count=count, total=len(rows.places))] if count else []


def _features(rows: PlacedRows, crs_name: str | None, suffix: str) -> tuple[Features, list[Message]]:
    """A chosen CRS adds columns. The geometry is in it too, where the format has geometry and allows that."""
    crs, frames = chosen_crs(crs_name, rows.places), rows.columns["frame"]
    if suffix in (".geojson", ".json") and not crs.to_epsg():
        raise UsageError(Message("export.geojson-needs-epsg"))
    columns, of_columns = rows.columns, list[Message]()
    if crs_name:
        coordinates, of_columns = projected(rows.places, frames, crs)
        columns = columns | coordinate_columns(coordinates, crs)
    file_crs = CRS(GEOGRAPHIC) if suffix == ".kml" else crs
    places, of_places = (rows.places, []) if suffix in (".csv", ".xlsx") else projected(rows.places, frames, file_crs)
    label = next(name for name in ("code", "vertex", "from_vertex") if name in columns)
    return Features(rows.view, columns, label, places, file_crs.to_wkt()), of_columns + of_places
