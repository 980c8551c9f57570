"""IGAC's rules for measuring heights with GNSS (annex 4, section 1)."""

import math
from pathlib import Path

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.formats.gnss.heights import read_occupations
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.store.connection import Row

LONGEST_LINE_KM = 20


def occupation(distance_km: float, excellent_geometry: bool, minutes: float = math.nan) -> Row:
    needed = max(18, math.ceil(15 + (3 if excellent_geometry else 5) * distance_km - 1e-9))
    faults = [f"the line of {distance_km:.1f} km is over {LONGEST_LINE_KM} km"] * (distance_km > LONGEST_LINE_KM)
    faults += [f"{minutes:g} minutes are fewer than the {needed} needed"] * (minutes < needed)
    return {"distance_km": distance_km, "needed_minutes": needed, "fault": " and ".join(faults) or None}


def chain_of_bases(xyz_m: Floats) -> Integers:
    """Each point's base along a profile. When the next point is out of reach, the last one becomes the base."""
    bases = np.zeros(len(xyz_m), dtype=int)
    for point in range(1, len(xyz_m)):
        too_far = np.linalg.norm(xyz_m[point] - xyz_m[bases[point - 1]]) > 1000 * LONGEST_LINE_KM
        bases[point] = point - 1 if too_far else bases[point - 1]
    return bases


def plan_file(path: Path, options: ReadOptions, excellent_geometry: bool) -> list[Row]:
    table = read_occupations(read_bytes(path), file_name(path), options)
    xyz_m, rows = (
        geodetic_to_ecef(table["lat"], table["lon"], 0),
        {code.lower(): at for at, code in enumerate(table["code"])},
    )
    named = np.array([rows.get((base or "").lower(), -1) for base in table["base"]])
    table.refuse(table.given("base") & (named < 0), "base", "the base needs a row of its own")
    bases = named if table.finish().given("base").any() else chain_of_bases(xyz_m)
    distances_km = (np.linalg.norm(xyz_m - xyz_m[bases], axis=1) / 1000).tolist()
    return [
        {"code": table["code"][at], "base": table["code"][base]}
        | occupation(distances_km[at], excellent_geometry, float(table["minutes"][at]))
        for at, base in enumerate(bases.tolist())
        if base not in (-1, at)
    ]
