"""A plan's points, or its observations and the suggested ones, as a file for a spreadsheet or a GIS."""

from pathlib import Path
from typing import Any

import numpy as np

from geodb.adjust.survey import axes_matrix
from geodb.arrays import Array, Columns, Floats, as_objects
from geodb.errors import GeodbError
from geodb.formats.tables.features import Features
from geodb.formats.tables.shapefile_writing import shapefile_warnings
from geodb.formats.tables.writing import write_features, write_shapefile
from geodb.messages import Message
from geodb.output import Written
from geodb.services.documents.export_projection import GEOGRAPHIC
from geodb.services.planning.result import Plan, Row

TABLES, IN_ANY_SYSTEM = (".csv", ".xlsx"), (".gpkg", ".shp")
SUFFIXES = (*TABLES, *IN_ANY_SYSTEM, ".geojson", ".json", ".kml")
LOCAL_SYSTEM = 'LOCAL_CS["local",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
TEXTS = ("control", "achieved_class", "accuracy_order", "back_vertex", "to_vertex", "file", "suggested")


def export_plan(plan: Plan, path: Path, of_observations: bool) -> tuple[list[Written], list[Message]]:
    suffix, is_local = path.suffix.lower(), "x_m" in plan["points"][0]
    places = _places(plan, is_local)
    if suffix not in TABLES and np.isnan(list(places.values())).all():
        raise GeodbError(Message("plan.nothing-to-map"))
    if is_local and suffix not in (*TABLES, *IN_ANY_SYSTEM):
        raise GeodbError(Message("plan.not-on-earth", extensions=[*TABLES, *IN_ANY_SYSTEM]))
    if of_observations:
        rows: list[dict[str, Any]] = [each | {"suggested": None} for each in plan["observations"]]
        rows += [
            {name: each.get(name) for name in rows[0]} | {"suggested": each["purpose"]} for each in plan["suggestions"]
        ]
        name, label = "planned_observation", "from_vertex"
        ends: list[tuple[str, str]] = [(each["from_vertex"], each["to_vertex"] or each["from_vertex"]) for each in rows]
        shapes = np.array([[places.get(code, np.full(2, np.nan)) for code in pair] for pair in ends])
    else:
        rows, name, label = plan["points"], "planned_point", "vertex"
        shapes = np.array(list(places.values()))[:, None]
    features = Features(name, _columns(rows), label, shapes, LOCAL_SYSTEM if is_local else GEOGRAPHIC)
    if suffix == ".shp":
        return write_shapefile(features, path), shapefile_warnings(features, path)
    return [write_features(features, path)], []


def _places(plan: Plan, is_local: bool) -> dict[str, Floats]:
    """East, then north."""
    names = ("x_m", "y_m") if is_local else ("lon_deg", "lat_deg")
    turn = axes_matrix(plan["settings"].get("axes", "en") if is_local else "en")[:2, :2]
    return {each["vertex"]: np.array([each[name] for name in names], dtype=float) @ turn for each in plan["points"]}


def _columns(rows: list[Row]) -> Columns:
    def column(name: str) -> Array:
        cells = [each[name] for each in rows]
        is_text = name in TEXTS or any(isinstance(cell, str) for cell in cells)
        return as_objects(cells) if is_text else np.array(cells, dtype=float).round(9 if "_deg" in name else 6)

    return {name: column(name) for name in rows[0]}
