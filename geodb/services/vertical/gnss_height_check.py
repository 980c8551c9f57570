"""Checking a network of GNSS heights: its benchmarks against the geoid, and IGAC's field rules."""

import numpy as np

from geodb.arrays import positions_in
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.geoid_check import judge_misfits
from geodb.services.leveling.inputs import places_of
from geodb.services.solutions.check_result import Check, finding
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, Task
from geodb.services.vertical import gnss_heights
from geodb.services.vertical.field_rules import chain_of_bases, occupation
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import geoid_used
from geodb.store.bulk import NO_ID
from geodb.wording import counted


def check(task: Task[GnssHeightSettings]) -> Check:
    result, tables = Check({}), gnss_heights.load_inputs(task).tables
    rows, benchmarks = tables["stations"], tables["benchmarks"]
    ids, firsts = np.unique(rows["vertex_id"], return_index=True)
    geoid = geoid_used(points := Points(task, ids), tables)
    at = firsts[points.numbers(benchmarks["vertex_id"])]
    marks = benchmarks | {name: rows[name][at] for name in ("lat_deg", "lon_deg")}
    marks["misfit_m"] = (rows["h_m"] - rows["geoid_m"])[at] - benchmarks["height_m"]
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
    ends, bases = rows["vertex_id"], rows["base_vertex_id"]
    ids = np.setdiff1d([ends, bases], NO_ID)
    places = places_of(task, ids, ["lat_deg", "lon_deg"])
    xyz_m = np.vstack([geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0), np.full(3, np.nan)])
    if task.settings.method == "profile" and (bases == NO_ID).all():
        for chain in dict.fromkeys(rows["chain"].tolist()):
            own = rows["chain"] == chain
            bases[own] = ends[own][chain_of_bases(xyz_m[positions_in(ids, ends[own])])]
    distances_km = np.linalg.norm(xyz_m[positions_in(ids, ends)] - xyz_m[positions_in(ids, bases)], axis=1) / 1000
    for row in np.flatnonzero(distances_km > 0):
        found = occupation(float(distances_km[row]), task.settings.excellent_geometry, float(rows["minutes"][row]))
        if fault := found["fault"]:
            pair = np.array([bases[row], ends[row]])
            result.findings.append(
                finding("field rule", f"{fault[0].upper()}{fault[1:]}.", pair, int(rows["observation_id"][row]))
            )
    if (unjudged := np.isnan(distances_km)).all() or (unjudged & (bases != NO_ID)).any():
        result.warnings.append(
            f"The field rules were not checked for {counted(int(unjudged.sum()), 'row')}: they need a base, and "
            f"positions."
        )
