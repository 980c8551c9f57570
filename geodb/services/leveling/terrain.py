"""The terrain terms of Niethammer's, Mader's and Mueller's heights: from a table, or from an elevation model."""

from pathlib import Path

import numpy as np

from geodb.arrays import Floats, positions_in
from geodb.errors import GeodbError
from geodb.formats.grids.elevations import TERRAIN_TERMS, Elevations, read_terrain_terms
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.terrain import terrain_corrections_mgal
from geodb.messages import Message, some
from geodb.services.leveling.product_records import SolutionMarks
from geodb.store import vertices
from geodb.store.connection import Connection


def terms_from_table(connection: Connection, marks: SolutionMarks, path: Path) -> Floats:
    """Three rows, with a column for each mark."""
    table = read_terrain_terms(read_bytes(path), file_name(path), ReadOptions())
    at = positions_in(marks["vertex_id"], vertices.find_ids(connection, table["vertex"].tolist()))
    terms = np.full((3, len(marks["code"])), np.nan)
    terms[:, at[at >= 0]] = table.stacked(*TERRAIN_TERMS)[at >= 0].T
    if lacking := marks["code"][np.isnan(terms[0])].tolist():
        raise GeodbError(Message("leveling.no-terrain-terms", file=table.file, marks=some(lacking)))
    return terms


def terms_from_elevations(marks: SolutionMarks, path: Path, radius_km: float, density_kg_m3: float) -> Floats:
    """Three rows, with a column for each mark."""
    if unlocated := marks["code"][np.isnan(marks["lat_deg"])].tolist():
        raise GeodbError(Message("leveling.terrain-needs-positions", marks=some(unlocated)))
    radius_m = 1000 * radius_km
    model = Elevations(path, marks["lat_deg"], marks["lon_deg"], radius_m)
    inner_m = min(model.cell_m / 2, radius_m / 2)
    by_mark = [
        terrain_corrections_mgal(model.around(at), height_m, inner_m, radius_m, density_kg_m3)
        for at, height_m in enumerate(marks["orthometric_m"].tolist())
    ]
    terms = np.array(by_mark).T
    if lacking := marks["code"][np.isnan(terms[0])].tolist():
        raise GeodbError(
            Message("leveling.void-in-elevations", file=path.name, radius_km=radius_km, marks=some(lacking))
        )
    return terms
