"""PostGIS's text for a geometry, which is extended WKB in hexadecimal, as GeoJSON's dictionaries."""

import math
import struct
from io import BytesIO
from typing import Any

from geodb.errors import GeodbError
from geodb.messages import Message

Geometry = dict[str, Any]

TYPES = dict(enumerate(["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"], 1))
COLLECTION = 7
HAS_Z, HAS_M, HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def geometry_of(hexadecimal: str) -> Geometry | None:
    """An empty geometry is none."""
    return _Reader(BytesIO(bytes.fromhex(hexadecimal))).geometry()


def srid_of(hexadecimal: str) -> int | None:
    return _Reader(BytesIO(bytes.fromhex(hexadecimal))).srid


class _Reader:
    """Of one geometry. Each part of a collection has a header of its own."""

    def __init__(self, stream: BytesIO) -> None:
        self._stream = stream
        self._byte_order = "<" if stream.read(1) == b"\x01" else ">"
        flags = self._integer()
        self._type_number = flags & ~(HAS_Z | HAS_M | HAS_SRID)
        self._axis_count = 3 if flags & HAS_Z else 2
        self._measure_count = 1 if flags & HAS_M else 0
        self.srid = self._integer() if flags & HAS_SRID else None

    def geometry(self) -> Geometry | None:
        if self._type_number == COLLECTION:
            parts = self._parts()
            return {"type": "GeometryCollection", "geometries": parts} if parts else None
        if self._type_number not in TYPES:
            raise GeodbError(Message("api.unknown-geometry"))
        coordinates = self._coordinates()
        return {"type": TYPES[self._type_number], "coordinates": coordinates} if coordinates else None

    def _coordinates(self) -> list[Any]:
        match TYPES[self._type_number]:
            case "Point":
                point = self._point()
                return [] if math.isnan(point[0]) else point
            case "LineString":
                return self._line()
            case "Polygon":
                return [self._line() for _ in range(self._integer())]
        return [part["coordinates"] for part in self._parts()]

    def _parts(self) -> list[Geometry]:
        return [part for _ in range(self._integer()) if (part := _Reader(self._stream).geometry())]

    def _line(self) -> list[list[float]]:
        return [self._point() for _ in range(self._integer())]

    def _point(self) -> list[float]:
        return list(self._unpack(f"{self._axis_count + self._measure_count}d")[: self._axis_count])

    def _integer(self) -> int:
        return int(self._unpack("I")[0])

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        ordered = self._byte_order + layout
        return struct.unpack(ordered, self._stream.read(struct.calcsize(ordered)))
