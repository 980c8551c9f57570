"""The rings of a layer's polygons, in and out of WKB."""

import struct
from typing import Any

import numpy as np

from geodb.arrays import Floats

POLYGON, MULTIPOLYGON = 3, 6
LEAST_RING_POINTS = 4  # with the first one repeated
Polygon = list[Floats]  # the outer ring, and then its holes


def is_polygonal(shape: bytes | None) -> bool:
    return shape is not None and shape[1] in (POLYGON, MULTIPOLYGON)


def polygons_of(shape: bytes) -> list[Polygon]:
    """Of flat, little-endian WKB. An open ring is closed, and one too short to enclose anything is dropped."""
    polygons, at = [], 9 if shape[1] == MULTIPOLYGON else 0
    while at < len(shape):
        [ring_count], at = struct.unpack_from("<I", shape, at + 5), at + 9
        rings = []
        for _ in range(ring_count):
            ring = np.frombuffer(shape, "<f8", 2 * struct.unpack_from("<I", shape, at)[0], at + 4).reshape(-1, 2)
            at += 4 + ring.nbytes
            rings.append(ring if np.array_equal(ring[:1], ring[-1:]) else np.vstack([ring, ring[:1]]))
        if rings and len(rings[0]) >= LEAST_RING_POINTS:
            polygons.append([ring for ring in rings if len(ring) >= LEAST_RING_POINTS])
    return polygons


def transformed(polygons: list[Polygon], transformer: Any) -> list[Polygon]:
    return [[np.column_stack(transformer.transform(*ring.T.copy())) for ring in rings] for rings in polygons]


def as_wkb(polygons: list[Polygon]) -> bytes:
    parts = [struct.pack("<BII", 1, MULTIPOLYGON, len(polygons))]
    for rings in polygons:
        parts.append(struct.pack("<BII", 1, POLYGON, len(rings)))
        parts += [struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings]
    return b"".join(parts)
