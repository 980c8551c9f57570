"""DynAdjust's measurements as tables, with the columns in which geodb stores them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.networks.clusters import cluster_columns
from geodb.formats.networks.dna_records import (
    ANGULAR_TYPES,
    KINDS,
    ONE_STATION_TYPES,
    SCALES,
    Cluster,
    Measurement,
    unpacked,
)
from geodb.formats.networks.dna_stations import within_180
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef, local_axes
from geodb.geodesy.ellipsoids import GRS80
from geodb.messages import Message

ARCSEC_PER_RADIAN = math.degrees(3600)
LENGTH_TYPES = frozenset("CEMS")
LIMITS = {"H": 9000, "R": 9000, "L": 14000, "I": 90, "P": 90, "Z": 90} | dict.fromkeys(LENGTH_TYPES, 13_000_000)
HIGHEST_SET_UP_M = 1000
LARGEST_SIGMA = 1_000_000

Numbered = Sequence[tuple[int, Cluster]]


def numbered(clusters: Sequence[Cluster]) -> Numbered:
    """Each by its first line, or by the next number if it shares that line with another."""
    keys = [0]
    for cluster in clusters:
        keys.append(max(cluster.line, keys[-1] + 1))
    return list(zip(keys[1:], clusters, strict=True))


def vector_table(clusters: Numbered, file: str) -> Table:
    """Baselines, and points whose position needs no geoid. A point has no `from`."""
    rows, covariances = [], []
    for key, cluster in clusters:
        try:
            vectors_m, covariance = _geocentric(cluster)
        except ParseError as error:
            raise FileError.single(file, error.message, cluster.line) from None
        is_single = len(cluster.members) == 1
        shared = dict(zip(SCALES, cluster.scales, strict=True)) | {
            "frame": cluster.frame,
            "date": cluster.date,
            "cluster": math.nan if is_single else key,
            "excluded": cluster.is_ignored,
        }
        for index, member in enumerate(cluster.members):
            at = 3 * index
            own = covariance[at : at + 3, at : at + 3][np.triu_indices(3)]
            start, end = (member.first, member.second) if member.second else (None, member.first)
            values = dict(zip([*DIFFERENCES, *COVARIANCE_TERMS], [*vectors_m[index], *own], strict=True))
            rows.append({"line": member.line, "from": start, "to": end} | values | shared | {"cluster_row": at})
        covariances += [] if is_single else [(key, covariance)]
    table = Table.of_records(file, rows)
    table.parts["clusters"] = cluster_columns(table, covariances)
    return table


def _geocentric(cluster: Cluster) -> tuple[Floats, Floats]:
    if cluster.coordinates.upper() == "XYZ":
        vectors_m = np.array([each.values for each in cluster.members])
        if not cluster.members[0].second and (abs(np.linalg.norm(vectors_m, axis=1) - 6_370_000) > 20_000).any():
            raise ParseError(Message("network-file.not-on-earth"))
        return vectors_m, cluster.covariance
    if cluster.coordinates != "LLh":
        raise ParseError(Message("dna.unknown-cluster-type", found=cluster.coordinates[:20]))
    lat_deg, lon_deg, h_m = _geographic(cluster).T
    parallel_m, meridian_m = GRS80.radii_m(lat_deg)
    east, north, up = np.moveaxis(local_axes(lat_deg, lon_deg), 1, 0)
    by_latitude = north * (meridian_m + h_m)[:, None]
    by_longitude = east * (parallel_m + h_m * np.cos(np.radians(lat_deg)))[:, None]
    slopes, count = np.stack([by_latitude, by_longitude, up], axis=-1), len(h_m)
    blocks = np.einsum(
        "aij,ajbk,blk->aibl", slopes, cluster.covariance.reshape(count, 3, count, 3), slopes, optimize=True
    )
    covariance = blocks.reshape(cluster.covariance.shape)
    return geodetic_to_ecef(lat_deg, lon_deg, h_m), (covariance + covariance.T) / 2


def _geographic(cluster: Cluster) -> Floats:
    places = np.array(
        [(unpacked(lat), unpacked(lon), up) for lat, lon, up in (each.values for each in cluster.members)]
    )
    if (np.abs(places) > [90, 360, 9000]).any():
        raise ParseError(Message("network-file.not-on-earth"))
    return places


def fault_of(found: Measurement) -> Message | None:
    """What would keep it out of the register."""
    wanted = 1 if found.type in ONE_STATION_TYPES else 3 if found.type == "A" else 2
    codes = [code.lower() for code in (found.first, found.second, found.third)[:wanted]]
    if not all(codes):
        return Message("dna.needs-stations", type=found.type, count=wanted)
    if len(set(codes)) < wanted:
        return Message("network-file.angle-of-two-points") if wanted == 3 else Message("network-file.goes-to-itself")
    if found.type in LENGTH_TYPES and found.value <= 0:
        return Message("network-file.distance-not-positive")
    if abs(found.value) > (most := LIMITS.get(found.type, 360)):
        return Message("dna.beyond-limit", type=found.type, most=most, found=found.value)
    if not 0 < found.sigma <= LARGEST_SIGMA:
        return Message("dna.bad-sigma", most=LARGEST_SIGMA)
    if max(abs(found.instrument_height_m), abs(found.target_height_m)) > HIGHEST_SET_UP_M:
        return Message("dna.set-up-too-high", most_m=HIGHEST_SET_UP_M)
    return None


def survey_table(measurements: Sequence[Measurement], clusters: Numbered, file: str) -> Table:
    """The clusters have orthometric heights. Each value is a row, so that the adjustment applies the geoid."""
    rows, covariances = list(map(_survey_row, measurements)), []
    for key, cluster in clusters:
        try:
            covariances.append((key, covariance := _in_arcseconds(cluster)))
            rows += _point_rows(key, cluster, np.sqrt(np.diag(covariance)))
        except ParseError as error:
            raise FileError.single(file, error.message, cluster.line) from None
    dates = np.array([row.pop("date") for row in rows], dtype="datetime64[s]")
    table = Table.of_records(file, rows)
    table.columns["date"] = dates
    table.parts["clusters"] = cluster_columns(table, covariances)
    return table


def _survey_row(found: Measurement) -> dict[str, Any]:
    start, back, end = found.first, None, found.second
    if found.type == "A":
        back, end = found.second, found.third
    is_at_one_point, has_heights = found.type in ONE_STATION_TYPES, found.type in "SVZ"
    return {
        "line": found.line,
        "kind": KINDS[found.type],
        "from": None if is_at_one_point else start,
        "to": start if is_at_one_point else end,
        "back": back,
        "observed": _as_stored(found),
        "sigma": found.sigma,
        "instrument_height_m": float(found.instrument_height_m) if has_heights else math.nan,
        "target_height_m": float(found.target_height_m) if has_heights else math.nan,
        "direction_set": float(found.direction_set or math.nan),
        "cluster": math.nan,
        "cluster_row": math.nan,
        "date": found.date,
        "excluded": found.is_ignored,
    }


def _as_stored(found: Measurement) -> float:
    if found.type in "JQ":
        return within_180(found.value)
    if found.type == "V":  # one read in the second face is turned to the first
        return min(abs(found.value), 360 - abs(found.value))
    return found.value % 360 if found.type in ANGULAR_TYPES - set("IPZ") else found.value


def _in_arcseconds(cluster: Cluster) -> Floats:
    """And with its scales applied."""
    if (np.diag(cluster.covariance) <= 0).any():
        raise ParseError(Message("table.covariance-not-positive"))
    overall, *each_axis = cluster.scales
    factors = np.sqrt(overall * np.array(each_axis)) * [ARCSEC_PER_RADIAN, ARCSEC_PER_RADIAN, 1]
    stretch = np.tile(factors, len(cluster.members))
    return np.asarray(cluster.covariance * np.outer(stretch, stretch))


def _point_rows(key: int, cluster: Cluster, sigmas: Floats) -> list[dict[str, Any]]:
    rows = []
    for row, (value, sigma) in enumerate(zip(_geographic(cluster).ravel().tolist(), sigmas.tolist(), strict=True)):
        member = cluster.members[row // 3]
        found = Measurement(
            line=member.line,
            type="PQH"[row % 3],
            first=member.first,
            value=value,
            sigma=sigma,
            date=cluster.date,
            is_ignored=cluster.is_ignored,
        )
        if fault := fault_of(found):
            raise ParseError(fault)
        rows.append(_survey_row(found) | {"cluster": float(key), "cluster_row": float(row)})
    return rows
