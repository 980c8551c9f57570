"""Checking a network of GNSS heights: its benchmarks against the geoid, and IGAC's field rules."""

import numpy as np

from geodb.arrays import Columns, Floats, Integers, positions_in
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message
from geodb.services.leveling.geoid_check import Misfits, judge_misfits
from geodb.services.leveling.inputs import places_of
from geodb.services.solutions.check_result import Check, finding
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, Task
from geodb.services.vertical import gnss_heights
from geodb.services.vertical.benchmarks import benchmarks_in
from geodb.services.vertical.field_rules import broken_rules, chain_of_bases
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import geoid_used, stations_in
from geodb.store.bulk import NO_ID


def check(task: Task[GnssHeightSettings]) -> Check:
    result, tables = Check({}), gnss_heights.load_inputs(task).tables
    rows, benchmarks = stations_in(tables), benchmarks_in(tables)
    ids, firsts = np.unique(rows["vertex_id"], return_index=True)
    points = Points(task, ids)
    geoid = geoid_used(points, tables)
    at = firsts[points.numbers(benchmarks["vertex_id"])]
    marks = Misfits(
        vertex_id=benchmarks["vertex_id"],
        lat_deg=rows["lat_deg"][at],
        lon_deg=rows["lon_deg"][at],
        vertical_datum=benchmarks["vertical_datum"],
        misfit_m=(rows["h_m"] - rows["geoid_m"])[at] - benchmarks["height_m"],
    )
    judge_misfits(task.connection, marks, geoid.name or "the file's geoid", geoid.sigma_m, result)
    result.warnings += points.obstacles + points.warnings
    _check_field_rules(task, result)
    return result


def _check_field_rules(task: Task[GnssHeightSettings], result: Check) -> None:
    rows = task.read(
        f"""SELECT *, import_id || coalesce(profile, '') AS chain
            FROM geodb._gnss_height_observation_at(%(revision)s) o WHERE {IN_USE}""",
        {"observation_id": "int8", "vertex_id": "int4", "base_vertex_id": "int4", "minutes": "float8", "chain": "text"},
    )
    bases, distances_km = _lines(task, rows)
    for row in np.flatnonzero(distances_km > 0):
        distance_km, minutes = float(distances_km[row]), float(rows["minutes"][row])
        if fault := broken_rules(distance_km, task.settings.excellent_geometry, minutes, as_sentence=True):
            pair = np.array([bases[row], rows["vertex_id"][row]])
            result.findings.append(finding("field rule", fault, pair, int(rows["observation_id"][row])))
    if (unjudged := np.isnan(distances_km)).all() or (unjudged & (bases != NO_ID)).any():
        result.warnings.append(Message("gnss-heights.field-rules-unchecked", count=int(unjudged.sum())))


def _lines(task: Task[GnssHeightSettings], rows: Columns) -> tuple[Integers, Floats]:
    """Each row's base, and the kilometers to it. A profile that names no base has them as IGAC chains them."""
    ends, bases = rows["vertex_id"], rows["base_vertex_id"].copy()
    ids = np.setdiff1d([ends, bases], NO_ID)
    places = places_of(task, ids, ["lat_deg", "lon_deg"])
    xyz_m = np.vstack([geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0), np.full(3, np.nan)])
    if task.settings.method == "profile" and (bases == NO_ID).all():
        for chain in dict.fromkeys(rows["chain"].tolist()):
            own = rows["chain"] == chain
            bases[own] = ends[own][chain_of_bases(xyz_m[positions_in(ids, ends[own])])]
    return bases, np.linalg.norm(xyz_m[positions_in(ids, ends)] - xyz_m[positions_in(ids, bases)], axis=1) / 1000
