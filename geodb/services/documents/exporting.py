"""A solution's results, its residuals or the catalog, as a file for a spreadsheet or a GIS."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from geodb.arrays import Array
from geodb.errors import GeodbError, UsageError
from geodb.formats.tables.features import Features
from geodb.formats.tables.shapefile_writing import shapefile_warnings
from geodb.formats.tables.writing import write_features, write_shapefile
from geodb.messages import Message
from geodb.output import Written
from geodb.services.documents.export_columns import public_coordinates, public_form, rounded, with_attributes
from geodb.services.documents.export_headers import headers, in_language, short_headers
from geodb.services.documents.export_projection import (
    GEOGRAPHIC,
    OWN_PROJECTION,
    are_shifted,
    chosen_crs,
    coordinate_columns,
    in_own_zones,
    projected,
)
from geodb.services.documents.export_rows import PlacedRows, Selection, read_rows
from geodb.services.register.conventions import current_conventions
from geodb.services.solutions.records import SolutionSummary, label_of
from geodb.services.solutions.stored import find_solution, notices, results_of, summary
from geodb.store.connection import Connection

__all__ = ["Exported", "Form", "Selection", "export_table"]


@dataclass(frozen=True, kw_only=True)
class Form:
    language: str = "en"
    public: bool = False
    full_precision: bool = False


class Exported(NamedTuple):
    title: Message  # what was written
    row_count: int
    warnings: list[Message]
    written: list[Written]


def export_table(connection: Connection, selection: Selection, path: Path, form: Form) -> Exported:
    suffix = path.suffix.lower()
    if selection.residuals and not selection.solution:
        raise UsageError(Message("export.residuals-of-nothing"))
    if selection.residuals and suffix == ".dxf":
        raise UsageError(Message("export.dxf-of-residuals"))
    if selection.solution and form.public:
        raise UsageError(Message("export.public-solution"))
    solution = summary(connection, find_solution(connection, selection.solution)) if selection.solution else None
    rows = read_rows(connection, solution, selection)
    if not len(rows.places):
        raise GeodbError(Message("export.nothing"))
    if solution is None:
        rows, warnings = public_form(connection, rows, form.language) if form.public else with_attributes(rows)
        if not len(rows.places):
            raise GeodbError(Message("export.nothing-official"))
        title, warnings = Message("export.of-catalog"), warnings + _rows_with_notices(rows)
    else:
        against = notices(connection, solution)
        title = Message("export.of-solution", solution=label_of(solution), official=solution["official"])
        rows, warnings = _with_notice(rows, against), _faults(solution) + against
        warnings += _quantities_left_out(solution)
    warnings += _rows_without_places(rows, suffix)
    own_projection = current_conventions(connection).get("projection") or None
    features, of_projecting = _features(rows, selection.crs, own_projection, form.public, suffix)
    features = _in_form(features, form)
    if suffix == ".shp":
        written = write_shapefile(features, path)
        warnings += shapefile_warnings(features, path)
    else:
        written = [write_features(features, path)]
    return Exported(title, len(rows.places), list(dict.fromkeys(warnings + of_projecting)), written)


def _in_form(features: Features, form: Form) -> Features:
    columns = features.columns if form.full_precision else rounded(features.columns)
    return replace(
        features,
        columns=in_language(columns, form.language),
        headers=headers(columns, form.language),
        short_headers=short_headers(form.language),
    )


def _quantities_left_out(solution: SolutionSummary) -> list[Message]:
    """A catalog's version may hold three, and a file has one."""
    shown = results_of(solution).quantity
    return [
        Message("adopted.not-exported", solution=label_of(solution), quantity=quantity, count=count)
        for quantity, count in solution["details"].get("adopted_counts", {}).items()
        if quantity != shown
    ]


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


def _rows_without_places(rows: PlacedRows, suffix: str) -> list[Message]:
    count, total = int(np.isnan(rows.places[:, 0, 0]).sum()), len(rows.places)
    if count and suffix == ".dxf":
        return [Message("export.rows-not-drawn", count=count, total=total)]
    return [Message("export.rows-without-places", count=count, total=total)] if count else []


def _features(
    rows: PlacedRows, asked_crs: str | None, own_projection: str | None, is_public: bool, suffix: str
) -> tuple[Features, list[Message]]:
    """A chosen CRS adds columns. The geometry is in it too, where the format has geometry and allows that."""
    crs_name = asked_crs or (OWN_PROJECTION if suffix == ".dxf" else None)
    if crs_name and crs_name.lower() == OWN_PROJECTION:
        crs_name = own_projection or "utm"
    crs, frames = chosen_crs(crs_name, rows.places), rows.columns["frame"]
    if suffix in (".geojson", ".json") and not crs.to_epsg():
        raise UsageError(Message("export.geojson-needs-epsg"))
    if suffix == ".dxf" and not crs.is_projected:
        raise UsageError(Message("export.dxf-needs-projection", crs=crs.name))
    added, of_columns, columns_crs = dict[str, Array](), list[Message](), crs
    if crs_name or (is_public and own_projection):
        columns_crs = crs if crs_name else CRS(own_projection).to_2d()
        coordinates, of_columns = projected(rows.places, frames, columns_crs)
        added = coordinate_columns(coordinates, columns_crs)
    elif is_public:
        added, of_columns = in_own_zones(rows.places, frames)
    if is_public:
        is_withheld = are_shifted(frames, columns_crs) & ~np.isnan(rows.places[:, 0, 0]) & (not crs_name)
        added = public_coordinates(added, rows, is_withheld)
        if is_withheld.any():
            of_columns = [each for each in of_columns if each.code != "export.general-shift"]
            of_columns.append(Message("export.not-shifted", count=int(is_withheld.sum())))
    file_crs = CRS(GEOGRAPHIC) if suffix == ".kml" else crs
    places, of_places = (rows.places, []) if suffix in (".csv", ".xlsx") else projected(rows.places, frames, file_crs)
    if suffix == ".dxf" and np.isnan(places).all():
        raise GeodbError(Message("export.nothing-to-project"))
    label = next(name for name in ("code", "vertex", "from_vertex") if name in rows.columns)
    return Features(rows.view, rows.columns | added, label, places, file_crs.to_wkt()), of_columns + of_places
