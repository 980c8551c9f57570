"""IGAC's rules for measuring heights with GNSS (annex 4, section 1)."""

import math
from pathlib import Path
from typing import TypedDict

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.formats.gnss.heights import read_occupations
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message

LONGEST_LINE_KM = 20


class Occupation(TypedDict):
    distance_km: float
    needed_minutes: int
    fault: Message | None


class PlannedOccupation(Occupation):
    code: str
    base: str


def occupation(distance_km: float, excellent_geometry: bool, minutes: float = math.nan) -> Occupation:
    return Occupation(
        distance_km=distance_km,
        needed_minutes=needed_minutes(distance_km, excellent_geometry),
        fault=broken_rules(distance_km, excellent_geometry, minutes),
    )


def needed_minutes(distance_km: float, excellent_geometry: bool) -> int:
    return max(18, math.ceil(15 + (3 if excellent_geometry else 5) * distance_km - 1e-9))


def broken_rules(
    distance_km: float, excellent_geometry: bool, minutes: float, as_sentence: bool = False
) -> Message | None:
    needed = needed_minutes(distance_km, excellent_geometry)
    is_too_long, is_too_brief = distance_km > LONGEST_LINE_KM, minutes < needed
    if not (is_too_long or is_too_brief):
        return None
    return Message(
        "gnss-heights.field-rule",
        is_too_long=is_too_long,
        distance_km=distance_km,
        longest_km=LONGEST_LINE_KM,
        is_too_brief=is_too_brief,
        minutes=minutes,
        needed_minutes=needed,
        as_sentence=as_sentence,
    )


def chain_of_bases(xyz_m: Floats) -> Integers:
    """Each point's base along a profile. When the next point is out of reach, the last one becomes the base."""
    bases = np.zeros(len(xyz_m), dtype=int)
    for point in range(1, len(xyz_m)):
        too_far = np.linalg.norm(xyz_m[point] - xyz_m[bases[point - 1]]) > 1000 * LONGEST_LINE_KM
        bases[point] = point - 1 if too_far else bases[point - 1]
    return bases


def plan_file(path: Path, options: ReadOptions, excellent_geometry: bool) -> list[PlannedOccupation]:
    table = read_occupations(read_bytes(path), file_name(path), options)
    xyz_m = geodetic_to_ecef(table["lat"], table["lon"], 0)
    rows = {code.lower(): at for at, code in enumerate(table["code"])}
    named = np.array([rows.get((base or "").lower(), -1) for base in table["base"]])
    table.refuse(table.given("base") & (named < 0), "base", Message("gnss-heights.base-without-row"))
    bases = named if table.finish().given("base").any() else chain_of_bases(xyz_m)
    distances_km = (np.linalg.norm(xyz_m - xyz_m[bases], axis=1) / 1000).tolist()
    return [
        {
            "code": table["code"][at],
            "base": table["code"][base],
            **occupation(distances_km[at], excellent_geometry, float(table["minutes"][at])),
        }
        for at, base in enumerate(bases.tolist())
        if base not in (-1, at)
    ]
