"""NOAA's GTX: the south-west node, two steps and two counts, then big-endian floats from the south."""

import math
import struct

import numpy as np

from geodb.formats.grids.heights import GTX_VOID, HeightGrid
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

HEADER_BYTES = 40


def is_whole_gtx(data: bytes) -> bool:
    """It has no signature, so only its length tells."""
    return len(data) > HEADER_BYTES and len(data) == HEADER_BYTES + 4 * math.prod(_shape(data))


def read_gtx(data: bytes) -> HeightGrid:
    if not is_whole_gtx(data):
        raise ParseError(Message("grid-file.gtx-cut-short"))
    values = np.frombuffer(data, ">f4", offset=HEADER_BYTES).reshape(_shape(data))
    with np.errstate(invalid="ignore"):
        heights_m = np.where((values == GTX_VOID) | (np.abs(values) > 1000), np.float32("nan"), values)
    south_deg, west_deg, lat_step_deg, lon_step_deg = struct.unpack(">4d", data[:32])
    return HeightGrid(south_deg, west_deg, lat_step_deg, lon_step_deg, heights_m)


def _shape(data: bytes) -> tuple[int, ...]:
    return struct.unpack(">2I", data[32:HEADER_BYTES])
